//! Bounds on the gains of a large node's columns, from its residuals rounded to a byte each.
//!
//! A scan reads the residuals at random, and those of a large node outgrow the cache. The bytes do so eight times
//! later, and rule out nearly all columns, so that few are scanned.

use super::numbering::CACHED;
use super::order::row;
use crate::Scalar;
use crate::scalar::{max, roundings};
use crate::support::slices::{Access, at};

/// What the largest residual becomes.
const FULL: f64 = i8::MAX as f64;
/// Sums are looked at whenever their rows have grown by one part in this many.
const LOOKS: usize = 512;

/// Whether the bounds save a node of this size more than they cost. Making the bytes takes a pass of its own.
pub(super) fn pays(rows: usize, cols: usize) -> bool {
    rows > CACHED && cols >= 10
}

pub(super) struct Coarse<'a, T> {
    /// Under the rows' numbers. Their length is a power of two, so a mask both finds an entry's row and spares a check.
    bytes: &'a [i8],
    largest: T,
}

impl<'a, T: Scalar> Coarse<'a, T> {
    /// For the node of these `entries`, whose residuals are not all zero. The scratch is a value for each entry, and
    /// two bytes for each residual.
    pub(super) fn new(entries: &[u32], residuals: &[T], (values, words): (&mut [T], &'a mut [u32])) -> Self {
        let bytes: &mut [i8] = pulp::bytemuck::cast_slice_mut(words);
        let (bytes, mut largest) = (bytes.span_mut(0, residuals.len().next_power_of_two()), T::ZERO);
        for (value, &entry) in values.iter_mut().zip(entries) {
            *value = at(residuals, row(entry));
            largest = max(largest, value.abs());
        }
        for (&value, &entry) in values.iter().zip(entries) {
            let size = FULL * (value / largest).to_f64();
            bytes.put(row(entry), (size + 0.5_f64.copysign(size)) as i8);
        }
        Self { bytes, largest }
    }

    /// At least any gain that a [`Scan`](super::scan::Scan) of this column finds.
    pub(super) fn bound(&self, entries: &[u32]) -> T {
        let Some(mask) = self.bytes.len().checked_sub(1) else { return T::ZERO };
        let byte = |&entry: &u32| i64::from(self.bytes[entry as usize & mask]);
        // Half a unit for a byte's rounding, and more for that of the scan.
        let slack = 0.5 + FULL * roundings::<T>(64).to_f64();
        let (rows, mut cut, mut sums, mut bound) = (entries.len(), 0, [0_i64; 2], 0.0_f64);
        while cut < rows / 2 {
            let block = (1 + cut / LOOKS).min(rows / 2 - cut);
            let before = sums;
            sums[0] += entries.span(cut, block).iter().map(byte).sum::<i64>();
            sums[1] += entries.span(rows - cut - block, block).iter().map(byte).sum::<i64>();
            // Within the block a sum can stray only so far that it still reaches its end.
            let ends = (before[0] + sums[0]).abs().max((before[1] + sums[1]).abs());
            let farthest = 0.5 * (ends as f64 + FULL * block as f64) + slack * (cut + block) as f64;
            let weight = rows as f64 / ((cut + 1) as f64 * (rows - cut - 1) as f64);
            (bound, cut) = (bound.max(farthest * weight * farthest), cut + block);
        }
        T::from_f64(bound / (FULL * FULL)) * self.largest * self.largest
    }
}

#[cfg(test)]
mod tests {
    use std::{vec, vec::Vec};

    use super::*;

    /// The bound, and the largest gain by its definition.
    fn bound_and_gain(rows: usize, shape: impl Fn(usize) -> f64) -> (f64, f64) {
        let mean = (0..rows).map(&shape).sum::<f64>() / rows as f64;
        let residuals: Vec<_> = (0..rows).map(|row| shape(row) - mean).collect();
        let (mut sum, mut gain) = (0.0, 0.0_f64);
        for left in 1..rows {
            sum += residuals[left - 1];
            gain = gain.max(sum * sum * rows as f64 / (left * (rows - left)) as f64);
        }
        let entries: Vec<_> = (0..rows as u32).collect();
        (Coarse::new(&entries, &residuals, (&mut vec![0.0; rows], &mut vec![0; rows])).bound(&entries), gain)
    }

    #[test]
    fn no_gain_exceeds_the_bound() {
        for rows in [2, 3, 1001, 20_000] {
            for edge in [1, 2, 700, 9_999, 10_007, 19_999].map(|edge| 1 + (edge - 1) % (rows - 1)) {
                let step = |row| f64::from(row < edge);
                let noise = |row: usize| (row as f64).powi(2).sin();
                let shapes: [&dyn Fn(usize) -> f64; 4] = [
                    &step,
                    &|row| noise(row) - step(row),
                    // All but one byte are zero.
                    &|row| step(row) + if row == rows / 3 { 260.0 } else { 0.0 },
                    &|row| 1e-100 * noise(row),
                ];
                for (case, shape) in shapes.into_iter().enumerate() {
                    let (bound, gain) = bound_and_gain(rows, shape);
                    assert!(gain <= bound, "shape {case}, {rows} rows, edge {edge}: {gain} > {bound}");
                }
            }
        }
    }

    #[test]
    fn the_bound_is_close_where_a_split_gains_much() {
        let (bound, gain) = bound_and_gain(20_000, |row| f64::from(row < 7000) + (row as f64).powi(2).sin());
        assert!(bound < 1.1 * gain, "{bound} and {gain}");
    }
}
