//! Sorting in place.

use super::slices::{Access, swap};

/// Heapsort: small, in place and free of recursion and panics, unlike the standard library's.
pub(crate) fn heapsort<T: Copy>(values: &mut [T], before: impl Fn(T, T) -> bool) {
    let mut unbuilt = values.len() / 2;
    let mut end = values.len();
    while end > 1 {
        if unbuilt > 0 {
            unbuilt -= 1;
        } else {
            end -= 1;
            swap(values, 0, end);
        }
        let heap = values.span_mut(0, end);
        let mut parent = unbuilt;
        while let (Some(&top), Some(&left)) = (heap.get(parent), heap.get(2 * parent + 1)) {
            let (child, larger) = match heap.get(2 * parent + 2) {
                Some(&right) if before(left, right) => (2 * parent + 2, right),
                _ => (2 * parent + 1, left),
            };
            if !before(top, larger) {
                break;
            }
            swap(heap, parent, child);
            parent = child;
        }
    }
}

/// The order of two numbers, for the standard library's sorts. NaN counts as equal to any.
#[cfg(feature = "alloc")]
pub(crate) fn rising<T: PartialOrd>(a: &T, b: &T) -> core::cmp::Ordering {
    a.partial_cmp(b).unwrap_or(core::cmp::Ordering::Equal)
}
