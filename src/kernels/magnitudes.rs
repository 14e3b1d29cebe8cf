//! `‖A‖₁ ‖A‖∞`, which is at least `λ₁²`, and close to it for a blur.

use super::matrix::Lines;
use super::{Kernel, Lanes};
use crate::Scalar;
use crate::scalar::max;

/// The lines before the first look at the bound so far.
const FIRST_LOOK: usize = 64;

/// The bound of `count` lines, unless it reaches `limit`, which for most other matrices shows within a few lines.
/// `add(k, sums)` adds the magnitudes in line `k` to `sums`, and returns their total.
#[inline(always)]
pub(crate) fn bound<T: Scalar>(
    count: usize,
    limit: T,
    sums: &mut [T],
    mut add: impl FnMut(usize, &mut [T]) -> T,
) -> Option<T> {
    sums.fill(T::ZERO);
    let (mut longest, mut bound, mut next_look) = (T::ZERO, T::ZERO, FIRST_LOOK);
    for line in 1..=count {
        longest = max(longest, add(line - 1, sums));
        if line == next_look.min(count) {
            bound = longest * sums.iter().fold(T::ZERO, |largest, &sum| max(largest, sum));
            next_look = next_look.saturating_mul(8);
            if bound >= limit {
                return None;
            }
        }
    }
    Some(bound)
}

/// [`bound`] of a stored matrix, whose lines are as long as `sums`.
pub(crate) struct Magnitudes<'a, T, M> {
    pub(crate) lines: &'a M,
    pub(crate) count: usize,
    pub(crate) limit: T,
    pub(crate) sums: &'a mut [T],
}

impl<T: Scalar, M: Lines<T>> Kernel<T> for Magnitudes<'_, T, M> {
    type Output = Option<T>;

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) -> Option<T> {
        bound(
            self.count,
            self.limit,
            self.sums,
            #[inline(always)]
            |index, sums| {
                let ((line, line_tail), (sums, sums_tail)) =
                    (lanes.split(self.lines.line(index)), lanes.split_mut(sums));
                let zero = lanes.splat(T::ZERO);
                let mut total = zero;
                for (sum, &entry) in sums.iter_mut().zip(line) {
                    let negative = lanes.min(entry, lanes.sub(zero, entry));
                    (*sum, total) = (lanes.sub(*sum, negative), lanes.sub(total, negative));
                }
                sums_tail.iter_mut().zip(line_tail).fold(lanes.sum(total), |total, (sum, entry)| {
                    *sum = *sum + entry.abs();
                    total + entry.abs()
                })
            },
        )
    }
}
