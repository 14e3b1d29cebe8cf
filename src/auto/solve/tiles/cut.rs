//! Boxes in a record, and how large its tiles are.

use alloc::vec::Vec;
use core::array::from_fn;
use core::ops::Range;

/// A box in a record: its slices, rows and columns.
pub type Region = [Range<usize>; 3];

/// The values that a stop is chosen on. The vectors of such a tile stay in the last-level cache. A fuzzer's
/// records are tiny.
const PILOT_VALUES: usize = if cfg!(fuzzing) { 16 } else { 1 << 17 };
/// Tiles begin at multiples of these, so that a penalty's blocks lie where they would in the whole record.
pub(super) const GRAIN: [usize; 3] = [4, 8, 8];

pub(super) fn whole(shape: [usize; 3]) -> Region {
    shape.map(|side| 0..side)
}

pub(super) fn sides(region: &Region) -> [usize; 3] {
    region.each_ref().map(ExactSizeIterator::len)
}

pub(super) fn count(shape: [usize; 3]) -> usize {
    shape.into_iter().fold(1, usize::saturating_mul)
}

/// Where each row of `region` lies among the values of a region that it is `within`.
pub(super) fn rows(region: &Region, within: &Region) -> impl Iterator<Item = Range<usize>> + use<> {
    let [slices, lines, columns] =
        from_fn(|axis| region[axis].start - within[axis].start..region[axis].end - within[axis].start);
    let ([_, height, width], left, len) = (sides(within), columns.start, columns.len());
    let starts =
        slices.flat_map(move |slice| lines.clone().map(move |line| (slice * height + line) * width + left));
    starts.map(move |start| start..start + len)
}

/// The part `region` of the `values` of a region that it is `within`.
pub(super) fn part<T: Copy>(values: &[T], region: &Region, within: &Region) -> Vec<T> {
    let mut part = Vec::with_capacity(count(sides(region)));
    rows(region, within).for_each(|row| part.extend_from_slice(&values[row]));
    part
}

/// Every box of a grid that has so many along each axis.
fn grid(counts: [usize; 3], span: impl Fn(usize, usize) -> Range<usize>) -> impl Iterator<Item = Region> {
    (0..count(counts)).map(move |index| {
        let place = [index / counts[2] / counts[1], index / counts[2] % counts[1], index % counts[2]];
        from_fn(|axis| span(axis, place[axis]))
    })
}

/// The sides of the part of a record that its stop is chosen on. That is all of it, unless it is more than twice as much.
pub(super) fn pilot(shape: [usize; 3], kernel_shape: [usize; 3]) -> [usize; 3] {
    let mut sides: [usize; 3] = from_fn(|axis| (2 * kernel_shape[axis]).next_power_of_two().min(shape[axis]));
    while count(sides) < PILOT_VALUES
        && let Some(axis) =
            (0..3).rev().filter(|&axis| sides[axis] < shape[axis]).min_by_key(|&axis| sides[axis])
    {
        sides[axis] = (2 * sides[axis]).min(shape[axis]);
    }
    if count(shape) / 2 > count(sides) { sides } else { shape }
}

/// Boxes of at most these `sides` and about one size, which fill a record.
pub(super) fn cells(shape: [usize; 3], sides: [usize; 3]) -> impl Iterator<Item = Region> {
    let counts: [usize; 3] = from_fn(|axis| shape[axis].div_ceil(sides[axis]));
    grid(counts, move |axis, place| {
        let (side, longer) = (shape[axis] / counts[axis], shape[axis] % counts[axis]);
        let [start, end] = [place, place + 1].map(|place| place * side + place.min(longer));
        start..end
    })
}

/// The box of these `sides` in a record that is most nearly centred on `region`.
pub(super) fn around(region: &Region, sides: [usize; 3], shape: [usize; 3]) -> Region {
    from_fn(|axis| {
        let start = region[axis].start.midpoint(region[axis].end).saturating_sub(sides[axis] / 2);
        let start = start.min(shape[axis] - sides[axis]);
        start..start + sides[axis]
    })
}

/// Cores that fill a record, each of which is solved with an overlap around it.
#[derive(Debug, Clone, Copy)]
#[cfg_attr(feature = "model-file", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Cut {
    shape: [usize; 3],
    pub(super) core: [usize; 3],
    pub(super) overlap: [usize; 3],
}

impl Cut {
    /// The largest tiles that `fit`, or the smallest that are worth solving. They are cut further for the cache, while
    /// their overlaps add less than half to the work.
    pub(super) fn new(shape: [usize; 3], overlap: [usize; 3], fits: impl Fn([usize; 3]) -> bool) -> Self {
        let mut cut = Self { shape, core: shape, overlap };
        while let Some(finer) = cut.finer() {
            let is_cached = count(cut.largest()) <= PILOT_VALUES;
            if fits(cut.largest()) && (is_cached || finer.work() / 3 > count(shape) / 2) {
                break;
            }
            cut = finer;
        }
        cut
    }

    /// The next smaller tiles, cut across the axis where that adds least work.
    fn finer(&self) -> Option<Self> {
        let across = |axis: usize| {
            let (mut finer, grain) = (*self, GRAIN[axis]);
            let even = |parts: usize| self.shape[axis].div_ceil(parts).next_multiple_of(grain);
            let most = (self.core[axis] - self.core[axis] / 16).saturating_sub(1) / grain * grain;
            finer.core[axis] = even(self.shape[axis].div_ceil(most.max(1)));
            (finer.core[axis] < self.core[axis] && finer.core[axis] >= self.overlap[axis]).then_some(finer)
        };
        (0..3).filter_map(across).min_by_key(Self::work)
    }

    fn counts(&self) -> [usize; 3] {
        from_fn(|axis| self.shape[axis].div_ceil(self.core[axis]))
    }

    pub(super) fn len(&self) -> usize {
        count(self.counts())
    }

    /// The values of all tiles together.
    fn work(&self) -> usize {
        count(from_fn(|axis| self.shape[axis] + 2 * self.overlap[axis] * (self.counts()[axis] - 1)))
    }

    /// The sides of the largest tile.
    pub(super) fn largest(&self) -> [usize; 3] {
        from_fn(|axis| {
            (self.core[axis] + self.overlap[axis] * (self.counts()[axis] - 1).min(2)).min(self.shape[axis])
        })
    }

    pub(super) fn cores(self) -> impl Iterator<Item = Region> {
        grid(self.counts(), move |axis, place| {
            place * self.core[axis]..((place + 1) * self.core[axis]).min(self.shape[axis])
        })
    }

    /// The tile around a core.
    pub(super) fn tile(&self, core: &Region) -> Region {
        from_fn(|axis| {
            core[axis].start.saturating_sub(self.overlap[axis])
                ..(core[axis].end + self.overlap[axis]).min(self.shape[axis])
        })
    }
}
