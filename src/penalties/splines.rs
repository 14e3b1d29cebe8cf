//! Smooths with quadratic B-splines. Applied again and again to what it leaves, it gives their least-squares fit.

use super::grid::Axis;
use crate::Scalar;
use crate::noise::statistics::square;
use crate::scalar::ratio;
use crate::support::slices::{Access, at};

/// The scalars for an axis of this length, with knots at least `spacing` apart.
pub(super) fn splines_len(len: usize, spacing: usize) -> usize {
    2 * (intervals(len, spacing) + 2)
}

fn intervals(len: usize, spacing: usize) -> usize {
    (len / spacing.max(2)).max(1)
}

/// Replaces each line along an `axis` by the spline whose coefficients are its weighted means.
pub(super) fn smooth<T: Scalar>(values: &mut [T], axis: Axis, spacing: usize, memory: &mut [T]) {
    let count = intervals(axis.len, spacing);
    let (means, _) = memory.span_mut(0, splines_len(axis.len, spacing)).as_chunks_mut::<2>();
    let pitch = ratio::<T>(count, axis.len);
    // The first of the three splines that cover an index, and their values there.
    let cover = |index: usize| {
        let place = (T::from_usize(index) + ratio(1, 2)) * pitch;
        let first = place.to_usize().min(count - 1);
        let u = place - T::from_usize(first);
        let (left, right) = (square(T::ONE - u) * ratio(1, 2), square(u) * ratio(1, 2));
        (first, [left, T::ONE - left - right, right])
    };
    for block in values.chunks_mut(axis.block()) {
        for line in 0..axis.stride {
            means.fill([T::ZERO; 2]);
            for index in 0..axis.len {
                let ((first, shares), value) = (cover(index), at(block, line + index * axis.stride));
                for ([sum, weight], &share) in means.span_mut(first, 3).iter_mut().zip(&shares) {
                    (*sum, *weight) = (*sum + share * value, *weight + share);
                }
            }
            means.iter_mut().for_each(|[sum, weight]| *sum = *sum / *weight);
            for index in 0..axis.len {
                let (first, shares) = cover(index);
                let terms = means.span(first, 3).iter().zip(&shares);
                block.put(
                    line + index * axis.stride,
                    terms.fold(T::ZERO, |sum, (mean, &share)| sum + mean[0] * share),
                );
            }
        }
    }
}
