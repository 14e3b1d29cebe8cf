//! A column's rows in ascending order, kept so through every split.
//!
//! An entry is a row number. Its top bit says that the row's value exceeds that of the entry before, so
//! that a threshold fits between them. The search for a split thus never reads the design.

use crate::support::slices::{Access, at, index_at};
use crate::{Columns, Scalar};

pub(super) const RISES: u32 = 1 << 31;

#[inline(always)]
pub(super) fn row(entry: u32) -> usize {
    (entry & !RISES) as usize
}

/// Sorts column `col` into `order`, equal values by row. `values` is scratch of the same length, and
/// `scratch` of twice that. Returns whether the column is finite.
pub(super) fn sort<T: Scalar>(
    design: &impl Columns<Scalar = T>,
    col: usize,
    order: &mut [u32],
    values: &mut [T],
    scratch: &mut [u32],
) -> bool {
    design.column(col, values);
    let finite = values.iter().all(|value| value.is_finite());
    if finite {
        order.iter_mut().zip(0..u32::MAX).for_each(|(entry, row)| *entry = row);
        #[cfg(not(target_os = "none"))]
        super::radix::sort(values, order, scratch);
        #[cfg(target_os = "none")]
        sort_exactly(values, order);
    }
    let _ = scratch;
    finite
}

/// Sorts entries that hold bare rows, and marks where the value rises among them.
pub(super) fn sort_exactly<T: Scalar>(values: &[T], entries: &mut [u32]) {
    let value = |entry| at(values, row(entry));
    let before = |a, b| value(a) < value(b) || (value(a) == value(b) && a < b);
    #[cfg(not(target_os = "none"))]
    entries.sort_unstable_by(|&a, &b| before(b, a).cmp(&before(a, b)));
    #[cfg(target_os = "none")]
    crate::support::sorting::heapsort(entries, before);
    let mut last = None;
    for entry in entries {
        let current = value(*entry);
        if last.replace(current) != Some(current) {
            *entry |= RISES;
        }
    }
}

/// One bit a row: whether it goes to the left child.
pub(super) fn mark(goes_left: &mut [u32], entries: &[u32], left: bool) {
    for &entry in entries {
        let (word, bit) = (row(entry) / 32, row(entry) % 32);
        goes_left.put(word, (index_at(goes_left, word) as u32 & !(1 << bit)) | (u32::from(left) << bit));
    }
}

/// Moves the rows marked left to the front, keeping the order on both sides, without a branch.
pub(super) fn partition(entries: &mut [u32], goes_left: &[u32], scratch: &mut [u32]) {
    let (mut lefts, mut rights) = (0, 0);
    // A rise among the rows that went the other way is a rise for the next row on this side.
    let (mut left_rises, mut right_rises) = (0, 0);
    for index in 0..entries.len() {
        let entry = index_at(entries, index) as u32;
        let left = (index_at(goes_left, row(entry) / 32) as u32 >> (entry % 32)) & 1;
        let (to_left, to_right) = (entry | left_rises, entry | right_rises);
        entries.put(lefts, to_left);
        scratch.put(rights, to_right);
        left_rises = to_left & ((left ^ 1) << 31);
        right_rises = to_right & (left << 31);
        lefts += left as usize;
        rights += (left ^ 1) as usize;
    }
    crate::support::slices::copy(scratch.span(0, rights), entries.span_mut(lefts, rights));
}
