//! Rows that hold no noise of their own: empty ones, and copies of others. The probe must have none there either,
//! or they would count as degrees of freedom, and the noise would seem less than it is.

use crate::Scalar;
use crate::scalar::roundings;
use crate::support::slices::{Access, at};

/// Makes `probe` zero in the empty rows, and equal in rows that repeat. A row is known by its response `y` and by its
/// entry of the `image` of a random vector. `table` is a cache of row numbers, so a few copies may be missed.
pub(super) fn match_rows<T: Scalar>(probe: &mut [T], [y, image]: [&[T]; 2], table: &mut [T]) {
    table.fill(T::ZERO);
    for (row, (&value, &entry)) in y.iter().zip(image).enumerate() {
        let hash = value.reported().to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
        let slot = hash as usize % table.len().max(1);
        match at(table, slot).to_usize().checked_sub(1) {
            _ if value == T::ZERO && entry == T::ZERO => probe.put(row, T::ZERO),
            None => table.put(slot, T::from_usize(row + 1)),
            Some(first) => {
                let is_same = |values: &[T], own: T| {
                    values
                        .get(first)
                        .is_some_and(|&other| (other - own).abs() <= roundings::<T>(64) * own.abs())
                };
                if y.get(first) == Some(&value) && is_same(image, entry) {
                    probe.put(row, at(probe, first));
                }
            }
        }
    }
}
