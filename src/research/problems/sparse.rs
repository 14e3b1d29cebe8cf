//! Sparse linear models on a square standard normal design.

use alloc::vec::Vec;

use super::{Design, random::Stream};
use crate::{Error, support::allocation::tabulate};

/// The ℓ¹ norm of every coefficient vector.
const NORM: f64 = 10.0;

/// Coefficients that fall like `j^(−power)`.
pub(super) fn decaying(n: usize, power: i32, stream: &mut Stream) -> Result<(Design, Vec<f64>), Error> {
    build(n, |index| (index as f64 + 1.0).powi(-power), stream)
}

/// `blocks` blocks of `length` equal coefficients, each block half the size of the one before.
pub(super) fn blocks(
    n: usize,
    blocks: usize,
    length: usize,
    stream: &mut Stream,
) -> Result<(Design, Vec<f64>), Error> {
    build(
        n,
        |index| {
            if index < blocks * length { 0.5f64.powi((index / length) as i32) } else { 0.0 }
        },
        stream,
    )
}

fn build(n: usize, size: impl Fn(usize) -> f64, stream: &mut Stream) -> Result<(Design, Vec<f64>), Error> {
    let design = Design::from_columns(n, tabulate(n * n, |_| stream.normal())?);
    Ok((design, scaled(n, NORM, size)?))
}

/// `n` coefficients of these relative sizes, whose ℓ¹ norm is `norm`.
pub(super) fn scaled(n: usize, norm: f64, size: impl Fn(usize) -> f64) -> Result<Vec<f64>, Error> {
    let mut sizes = tabulate(n, size)?;
    let total: f64 = sizes.iter().map(|size| size.abs()).sum();
    sizes.iter_mut().for_each(|size| *size = norm * *size / total);
    Ok(sizes)
}
