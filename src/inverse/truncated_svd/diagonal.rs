//! The triplets of a diagonal design: its entries by falling magnitude, the lowest index first on a tie.
//!
//! The memory holds that order, then the residual after each step, so a step takes constant time.

use crate::support::checks;
use crate::support::slices::{Access, at, take};
use crate::support::sorting::heapsort;
use crate::{Error, Input, Reason, Scalar};

pub(super) fn sort<T: Scalar>(
    entries: &[T],
    (rows, cols): (usize, usize),
    memory: &mut [T],
) -> Result<(), Error> {
    checks::length(Input::Design, rows, entries.len())?;
    checks::length(Input::Design, cols, entries.len())?;
    checks::indexable::<T>(rows)?;
    let order = memory.span_mut(0, rows);
    order.iter_mut().enumerate().for_each(|(index, slot)| *slot = T::from_usize(index));
    if !entries.is_sorted_by(|a, b| a.abs() >= b.abs()) {
        let magnitude = |index: T| at(entries, index.to_usize()).abs();
        heapsort(order, |a, b| magnitude(a) > magnitude(b) || (magnitude(a) == magnitude(b) && a < b));
    }
    Ok(())
}

/// Sums from the far end, so that no residual is a difference.
pub(super) fn sum_tails<T: Scalar>(response: &[T], mut memory: &mut [T]) {
    let (order, tails) = (take(&mut memory, response.len()), take(&mut memory, response.len()));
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
pub(super) fn next<T: Scalar>(
    entries: &[T],
    memory: &[T],
    done: usize,
    tolerance: T,
) -> Result<(usize, T), Reason> {
    let magnitude = |step| at(entries, at(memory, step).to_usize()).abs();
    if done >= entries.len() || magnitude(done) <= tolerance * magnitude(0) {
        return Err(Reason::Exhausted);
    }
    Ok((at(memory, done).to_usize(), at(memory, entries.len() + done)))
}
