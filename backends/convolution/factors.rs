//! Whether a kernel is a product of one factor for each axis, as a Gaussian or a box is.

use alloc::vec::Vec;

use super::Taps;
use crate::Scalar;

/// The roundings by which a product may miss the kernel, relative to the sum of its magnitudes. That sum bounds
/// the design's norm, so the design changes no more than a transform's rounding would change it.
const ROUNDINGS: f64 = 8.0;

/// The factors for deep, down and across: the three lines through the largest tap, the first two divided by it.
pub(super) fn find<T: Scalar>(taps: Taps<'_, T>) -> Option<[Vec<T>; 3]> {
    let [deep, down, _] = taps.axes;
    let rows = || (0..deep.taps).flat_map(|slice| (0..down.taps).map(move |row| (slice, row)));
    let (mut peak, mut place) = (T::ZERO, (0, 0, 0));
    for (slice, row) in rows() {
        for (col, &tap) in taps.row(slice, row).iter().enumerate() {
            if tap.abs() > peak.abs() {
                (peak, place) = (tap, (slice, row, col));
            }
        }
    }
    if peak == T::ZERO {
        return None;
    }
    let (slice, row, col) = place;
    let mut factors: [Vec<T>; 3] = [
        (0..deep.taps).map(|slice| taps.row(slice, row)[col] / peak).collect(),
        (0..down.taps).map(|row| taps.row(slice, row)[col] / peak).collect(),
        taps.row(slice, row).to_vec(),
    ];
    // The far tails of a bell would make subnormal products, which are slow.
    for (factor, largest) in factors.iter_mut().zip([T::ONE, T::ONE, peak]) {
        let negligible = factor.iter_mut().filter(|tap| (**tap / largest).abs() < T::EPSILON * T::EPSILON);
        negligible.for_each(|tap| *tap = T::ZERO);
    }

    // In units of the peak, so that no sum overflows.
    let (mut miss, mut weight, unit) = (0.0, 0.0, peak.to_f64());
    for (slice, row) in rows() {
        let scale = factors[0][slice].to_f64() * factors[1][row].to_f64();
        for (tap, across) in taps.row(slice, row).iter().zip(&factors[2]) {
            let tap = tap.to_f64() / unit;
            miss += (tap - scale * (across.to_f64() / unit)).abs();
            weight += tap.abs();
        }
    }
    (miss <= ROUNDINGS * T::EPSILON.to_f64() * weight).then_some(factors)
}
