//! Where the run for a convolution begins, if that is left to us.

use alloc::vec::Vec;

use crate::backends::Convolution;
use crate::noise::statistics::square;
use crate::scalar::{max, min, ratio};
use crate::support::allocation::allocate;
use crate::{Backend, Error, Scalar};

/// [`Convolution::start`].
pub(super) fn local_means<T: Scalar>(blur: &Convolution<T, &[T]>, response: &[T]) -> Result<Vec<T>, Error> {
    let mut start = allocate(T::ZERO, blur.cols())?;
    blur.start(response, &mut start, &mut allocate(T::ZERO, blur.rows() + blur.cols())?)?;
    Ok(start)
}

/// The same, with each row counted by its precision: what a poor row puts in the start would stay there.
pub(super) fn weighted_means<T: Scalar>(
    blur: &Convolution<T, &[T]>,
    response: &[T],
    levels: &[T],
) -> Result<Vec<T>, Error> {
    let (best, least) = (levels.iter().copied().fold(levels[0], min), ratio::<T>(1, 10_000));
    let (weights, response) =
        (levels.iter().map(|&level| max(square(best / level), least)), patched(response, levels));
    let weighted = Vec::from_iter(weights.clone().zip(&response).map(|(weight, &y)| weight * y));
    let [sums, cover, unit] = [weighted, Vec::from_iter(weights), alloc::vec![T::ONE; levels.len()]]
        .map(|rows| local_means(blur, &rows));
    let mut start = local_means(blur, &response)?;
    for (((value, sum), cover), unit) in start.iter_mut().zip(sums?).zip(cover?).zip(unit?) {
        // A kernel with negative parts can cancel the weights.
        if cover / unit > least * ratio(1, 2) {
            *value = sum / (cover / unit);
        }
    }
    Ok(start)
}

/// The response with each stretch of rows that are left out bridged by a straight line.
pub(super) fn patched<T: Scalar>(response: &[T], levels: &[T]) -> Vec<T> {
    let (mut patched, mut first) = (response.to_vec(), 0);
    for stretch in levels.chunk_by(|a, b| a.is_finite() == b.is_finite()) {
        let end = first + stretch.len();
        if !stretch[0].is_finite() {
            let (before, after) = (response[..first].last(), response.get(end));
            let [from, to] =
                [before.or(after), after.or(before)].map(|value| value.map_or(T::ZERO, |&value| value));
            for (step, value) in patched[first..end].iter_mut().enumerate() {
                *value = from + (to - from) * ratio(step + 1, stretch.len() + 1);
            }
        }
        first = end;
    }
    patched
}
