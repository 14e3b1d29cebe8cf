//! The triplets of a diagonal design: its entries by falling magnitude, the lowest index first on a tie.

use crate::inverse::rank_tolerance;
use crate::support::checks;
use crate::support::slices::at;
use crate::support::sorting::heapsort;
use crate::support::vectors::vectors;
use crate::{Error, Input, Reason, Scalar};

vectors! {
    /// With these a step takes constant time.
    pub(super) struct Order(size) {
        /// The index that each step takes.
        order: size,
        /// The residual after each step.
        tails: size,
    }
}

pub(super) fn sort<T: Scalar>(
    entries: &[T],
    (rows, cols): (usize, usize),
    memory: &mut [T],
) -> Result<(), Error> {
    checks::length(Input::Design, rows, entries.len())?;
    checks::length(Input::Design, cols, entries.len())?;
    checks::indexable::<T>(rows)?;
    let order = Order::of(memory, rows).order;
    order.iter_mut().enumerate().for_each(|(index, slot)| *slot = T::from_usize(index));
    if !entries.is_sorted_by(|a, b| a.abs() >= b.abs()) {
        let magnitude = |index: T| at(entries, index.to_usize()).abs();
        heapsort(order, |a, b| magnitude(a) > magnitude(b) || (magnitude(a) == magnitude(b) && a < b));
    }
    Ok(())
}

/// Sums from the far end, so that no residual is a difference.
pub(super) fn sum_tails<T: Scalar>(response: &[T], memory: &mut [T]) {
    let Order { order, tails, .. } = Order::of(memory, response.len());
    let (mut sum, mut lost) = (T::ZERO, T::ZERO);
    for (index, tail) in order.iter().zip(tails).rev() {
        *tail = sum;
        let value = at(response, index.to_usize());
        let term = value * value - lost;
        sum = sum + term;
        lost = (sum - *tail) - term;
    }
}

/// The index that step `done + 1` takes, and the residual after it.
pub(super) fn next<T: Scalar>(entries: &[T], memory: &[T], done: usize) -> Result<(usize, T), Reason> {
    let size = entries.len();
    let Order { order, tails, .. } = Order::of(memory, size);
    let magnitude = |step| at(entries, at(order, step).to_usize()).abs();
    if done >= size || magnitude(done) <= rank_tolerance::<T>(size, size) * magnitude(0) {
        return Err(Reason::Exhausted);
    }
    Ok((at(order, done).to_usize(), at(tails, done)))
}
