//! Where a run begins, if that is left to us.

use alloc::vec::Vec;

use super::engine::Design;
use crate::auto::problem::Problem;
use crate::noise::statistics::square;
use crate::scalar::{max, min, ratio};
use crate::support::allocation::allocate;
use crate::{Error, Scalar};

/// The core's start value, if it has one: for a convolution, the local means.
pub(super) fn plain<T: Scalar>(design: Design<'_, T>, record: &[T]) -> Result<Option<Vec<T>>, Error> {
    let [start, image, spare] =
        [design.cols(), design.rows(), design.cols()].map(|len| allocate(T::ZERO, len));
    let mut start = start?;
    Ok(Problem::plain(design).start(record, [&mut start, &mut image?, &mut spare?]).then_some(start))
}

/// The local means with each row counted by its precision: what a poor row puts in the start would stay there.
pub(super) fn weighted_means<T: Scalar>(
    design: Design<'_, T>,
    response: &[T],
    levels: &[T],
) -> Result<Vec<T>, Error> {
    let (best, least) = (levels.iter().copied().fold(levels[0], min), ratio::<T>(1, 10_000));
    let local_means = |rows: &[T]| plain(design, rows).map(Option::unwrap_or_default);
    let weights = levels.iter().map(|&level| max(square(best / level), least));
    let weighted = Vec::from_iter(weights.clone().zip(response).map(|(weight, &y)| weight * y));
    let [sums, cover, unit] =
        [weighted, Vec::from_iter(weights), alloc::vec![T::ONE; levels.len()]].map(|rows| local_means(&rows));
    let mut start = local_means(response)?;
    for (((value, sum), cover), unit) in start.iter_mut().zip(sums?).zip(cover?).zip(unit?) {
        // A kernel with negative parts can cancel the weights.
        if cover / unit > least * ratio(1, 2) {
            *value = sum / (cover / unit);
        }
    }
    Ok(start)
}
