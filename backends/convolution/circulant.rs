//! The size of the transforms for a convolution, and whether they pay.

use super::axis::Axis;
use super::spectra::TILE;

/// Values, of the data and the kernel's spectrum together, that stay in the last-level cache.
const CACHED: usize = 1 << 20;

/// The transforms of one slice.
#[derive(Debug, Clone, Copy)]
pub(super) struct Circulant {
    pub(super) height: usize,
    pub(super) width: usize,
    /// The results that each transform across gives, if rows go in overlapping segments.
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
        // Nor need the transforms of all rows be held at once, if they are many and the overlap is under a fifth.
        let size = (deep.input.max(deep.output) + deep.taps).saturating_mul(height).saturating_mul(width);
        let longest = across.input.max(across.output);
        let most =
            if height > 1 && across.taps > 0 { size.div_ceil(CACHED).min(longest / 64).min(64) } else { 1 };
        let cuts = (2..=most).rev().map(|count| fast_len(longest.div_ceil(count) + across.taps - 1));
        cuts.map(|short| (short, short - across.taps + 1))
            .find(|&(short, len)| longest.div_ceil(len) * short <= width + width / 5)
            .map_or(Self { height, width, segment: None }, |(width, len)| Self {
                height,
                width,
                segment: Some(len),
            })
    }

    /// In multiply-adds of the direct sums.
    pub(super) fn cost(&self, [deep, _, across]: [Axis; 3]) -> f64 {
        const VALUE_AND_STAGE: f64 = 6.0;

        let size = self.height as f64 * self.width as f64;
        let transforms = self.segment.map_or(1, |len| across.output.div_ceil(len));
        let slices = (deep.input + deep.output) as f64 / 2.0;
        let stages = size.log2().max(12.0) * if size > CACHED as f64 / 2.0 { 1.5 } else { 1.0 };
        let mut cost = VALUE_AND_STAGE * slices * size * stages;
        if !deep.is_flat() {
            // Half as many complex numbers, at four multiply-adds each.
            cost += 2.0 * deep.sums() * self.height.next_multiple_of(TILE) as f64 * self.width as f64;
        }
        transforms as f64 * cost
    }
}

/// The least length at which the circulant's corner is free of wrapped taps, rounded up to one that
/// transforms fast.
fn period(axis: Axis) -> usize {
    let before = axis.least_lag.min(0).unsigned_abs();
    let after = (axis.least_lag + axis.taps as isize - 1).max(0) as usize;
    fast_len((axis.output + before).max(axis.input + after))
}

fn fast_len(least: usize) -> usize {
    if least == 1 {
        return 1;
    }
    [1, 3, 5, 9, 15, 27, 45, 81]
        .into_iter()
        .map(|odd| odd * least.div_ceil(odd).next_power_of_two().max(8))
        .fold(usize::MAX, usize::min)
}
