//! Slice access without a panic path.
//!
//! Sizes are checked once, at set-up. The optimiser cannot see that, and firmware must be able to show
//! that an iteration cannot panic, so the iteration indexes through these. A miss is a bug in this crate:
//! debug builds assert, release builds touch nothing.

use crate::Scalar;

/// Panic-free indexing.
pub(crate) trait Access<T> {
    fn span(&self, start: usize, len: usize) -> &[T];
    fn span_mut(&mut self, start: usize, len: usize) -> &mut [T];
    fn put(&mut self, index: usize, value: T);
}

impl<T> Access<T> for [T] {
    #[inline(always)]
    fn span(&self, start: usize, len: usize) -> &[T] {
        debug_assert!(start + len <= self.len());
        self.get(start..start.wrapping_add(len)).unwrap_or_default()
    }

    #[inline(always)]
    fn span_mut(&mut self, start: usize, len: usize) -> &mut [T] {
        debug_assert!(start + len <= self.len());
        self.get_mut(start..start.wrapping_add(len)).unwrap_or_default()
    }

    #[inline(always)]
    fn put(&mut self, index: usize, value: T) {
        debug_assert!(index < self.len());
        if let Some(slot) = self.get_mut(index) {
            *slot = value;
        }
    }
}

/// The number at `index`.
#[inline(always)]
pub(crate) fn at<T: Scalar>(values: &[T], index: usize) -> T {
    debug_assert!(index < values.len());
    values.get(index).copied().unwrap_or(T::ZERO)
}

/// The index stored at `index`.
#[inline(always)]
pub(crate) fn index_at(indices: &[u32], index: usize) -> usize {
    debug_assert!(index < indices.len());
    indices.get(index).map_or(0, |&stored| stored as usize)
}

/// Cuts `len` elements off the front of `rest`, or all that are left.
#[inline]
pub(crate) fn take<'a, T>(rest: &mut &'a mut [T], len: usize) -> &'a mut [T] {
    let all = core::mem::take(rest);
    let (front, back) = all.split_at_mut_checked(len.min(all.len())).unwrap_or_default();
    *rest = back;
    front
}

#[inline]
pub(crate) fn copy<T: Copy>(from: &[T], to: &mut [T]) {
    debug_assert_eq!(from.len(), to.len());
    for (to, from) in to.iter_mut().zip(from) {
        *to = *from;
    }
}

#[inline]
pub(crate) fn swap<T>(values: &mut [T], a: usize, b: usize) {
    if let Ok([a, b]) = values.get_disjoint_mut([a, b]) {
        core::mem::swap(a, b);
    }
}
