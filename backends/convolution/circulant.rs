//! The size of the transforms for a convolution, and whether they pay.

use super::axis::Axis;
use super::depth::TILE;

/// The transforms of one slice.
#[derive(Debug, Clone, Copy)]
pub(super) struct Circulant {
    pub(super) height: usize,
    pub(super) width: usize,
    /// The results that each transform gives, if a long signal goes in overlapping segments.
    pub(super) segment: Option<usize>,
}

impl Circulant {
    pub(super) fn around([deep, down, across]: [Axis; 3]) -> Self {
        let (height, width) = (period(down), period(across));
        // Short transforms stay in cache, and these spend at most a sixth on the overlap.
        let short = (across.taps.min(width / 8) * 6).next_power_of_two().max(1024);
        if deep.is_flat() && height == 1 && across.taps > 0 && 4 * short <= width {
            return Self { height, width: short, segment: Some(short - across.taps + 1) };
        }
        Self { height, width, segment: None }
    }

    /// Compares the two routes' costs, in multiply-adds of the direct one, as measured with AVX-512.
    pub(super) fn is_faster(&self, [deep, down, across]: [Axis; 3]) -> bool {
        const EDGES_OF_A_ROW: f64 = 1000.0;
        const VALUE_AND_STAGE: f64 = 6.0;
        /// Beyond this many values a transform leaves the cache, and costs half as much again.
        const CACHED: f64 = 500_000.0;

        let sums = |axis: Axis| axis.output as f64 * axis.taps.min(2 * axis.input) as f64;
        let size = self.height as f64 * self.width as f64;
        let transforms = self.segment.map_or(1, |len| across.output.div_ceil(len));
        let slices = (deep.input + deep.output) as f64 / 2.0;
        let stages = size.log2().max(12.0) * if size > CACHED { 1.5 } else { 1.0 };
        let mut fourier = VALUE_AND_STAGE * transforms as f64 * slices * size * stages;
        if !deep.is_flat() {
            // Half as many complex numbers, at four multiply-adds each.
            fourier += 2.0 * sums(deep) * self.height.next_multiple_of(TILE) as f64 * self.width as f64;
        }
        let rows = if deep.is_flat() { sums(down) } else { sums(deep) * sums(down) };
        // A few taps are summed exactly as written, whatever the shape.
        deep.taps * down.taps * across.taps > 16 && rows * (sums(across) + EDGES_OF_A_ROW) > fourier
    }
}

/// The least length at which the circulant's corner is free of wrapped taps, rounded up to one that
/// transforms fast.
fn period(axis: Axis) -> usize {
    let before = axis.least_lag.min(0).unsigned_abs();
    let after = (axis.least_lag + axis.taps as isize - 1).max(0) as usize;
    let least = (axis.output + before).max(axis.input + after);
    if least == 1 {
        return 1;
    }
    [1, 3, 5, 9, 15, 27, 45, 81]
        .into_iter()
        .map(|odd| odd * least.div_ceil(odd).next_power_of_two().max(8))
        .fold(usize::MAX, usize::min)
}
