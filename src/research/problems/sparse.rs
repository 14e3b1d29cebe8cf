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
    let total: f64 = (0..n).map(&size).sum();
    let design = Design::from_columns(n, tabulate(n * n, |_| stream.normal())?);
    Ok((design, (0..n).map(|index| NORM * size(index) / total).collect()))
}
