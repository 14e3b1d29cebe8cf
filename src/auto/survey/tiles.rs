//! Welch's periodogram of a record's gradient, and the kernel's gain at the same frequencies.
//!
//! Differences flatten the spectrum, so that little leaks from low frequencies. Tiles overlap by half, and hang a
//! quarter over the edges, where the record is mirrored: the taper would hide a signal that lies at an end.

use super::fourier::{add_neighbours, scrambled, transform};
use crate::Scalar;
use crate::backends::Blur;
use crate::noise::statistics::square;
use crate::scalar::{min, ratio};
use crate::support::slices::{Access, at};

/// The side of a tile that suits a record with one, two and three blurred axes.
const SIDES: [usize; 3] = [256, 64, 32];

/// How a record is cut.
#[derive(Clone, Copy)]
pub(super) struct Tiles {
    shape: [usize; 3],
    /// 1 along an axis that is not blurred.
    pub(super) sides: [usize; 3],
}

impl Tiles {
    /// The tiles that resolve the kernel's gain, or the largest that have at most `room` values.
    pub(super) fn new<T: Scalar>(blur: &Blur<'_, T>, room: usize) -> Self {
        let (shape, taps, unknowns) = (blur.response_shape(), blur.kernel_shape(), blur.unknowns_shape());
        let axes = taps.iter().filter(|&&taps| taps > 1).count();
        let (least, per_tap) = (SIDES[axes.clamp(1, 3) - 1], if axes > 1 { 2 } else { 4 });
        let mut tiles = Self { shape, sides: [1; 3] };
        for (side, ((len, taps), unknowns)) in
            tiles.sides.iter_mut().zip(shape.into_iter().zip(taps).zip(unknowns))
        {
            let most = least.max(taps.saturating_mul(per_tap)).min(len).min(unknowns);
            *side = if taps > 1 && most >= 4 { 1 << most.ilog2() } else { 1 };
        }
        while tiles.len() > room.max(1) {
            if let Some(longest) = tiles.sides.iter_mut().max() {
                *longest /= 2;
            }
        }
        tiles
    }

    /// Tiles of at most this `side` along each axis of a record of this `shape`.
    #[cfg(feature = "alloc")]
    pub(super) fn covering(shape: [usize; 3], side: usize) -> Self {
        Self { shape, sides: shape.map(|len| if len >= 4 { 1 << len.min(side).ilog2() } else { 1 }) }
    }

    pub(super) fn len(&self) -> usize {
        self.sides.iter().product()
    }

    pub(super) fn axes(&self) -> usize {
        self.sides.iter().filter(|&&side| side > 1).count()
    }

    /// Fills `power` with the periodogram of the gradient of `record · unit`, which is right once each frequency is
    /// averaged with its negative. Returns the number of samples that it rests on.
    ///
    /// Of a large record it takes some tiles, each with a chance that grows with its roughness, and weighs them by
    /// the inverse of that chance. So the few places that hold a signal are not missed.
    #[inline(never)]
    pub(super) fn periodogram<T: Scalar>(
        &self,
        record: &[T],
        unit: T,
        [power, re, im]: [&mut [T]; 3],
    ) -> usize {
        let count: usize = self.counts().iter().product();
        let wanted = (record.len() / 16).max(1 << 14).div_ceil(self.len().max(1)).clamp(16, 64);
        let roughness =
            |tile| if count > wanted { self.roughness(record, unit, tile) + T::EPSILON } else { T::ONE };
        let total = (0..count).fold(T::ZERO, |total, tile| total + roughness(tile));
        // Hann's taper, as `add_neighbours` applies it, has a mean square of 3/2.
        let scale = (0..self.axes()).fold(ratio::<T>(1, count * self.len()), |scale, _| scale * ratio(2, 3));

        let mut flush = |re: &mut [T], im: &mut [T]| {
            transform(re, im, self.sides);
            for part in [re, im] {
                add_neighbours(part, self.sides, -ratio::<T>(1, 2));
                for (power, value) in power.iter_mut().zip(part) {
                    (*power, *value) = (*power + square(*value), T::ZERO);
                }
            }
        };
        let (mut due, mut has_half) = (ratio::<T>(1, 2), false);
        for tile in 0..count {
            let chance = min(
                T::ONE,
                T::from_usize(wanted) * (roughness(tile) / total + ratio(1, count)) * ratio(1, 2),
            );
            due = due + chance;
            if due < T::ONE {
                continue;
            }
            due = due - T::ONE;
            // One transform takes two real tiles.
            for axis in (0..3).zip(self.sides).filter(|&(_, side)| side > 1).map(|(axis, _)| axis) {
                let into = if has_half { &mut *im } else { &mut *re };
                self.differences(record, unit * (scale / chance).sqrt(), (tile, axis), into);
                if has_half {
                    flush(re, im);
                }
                has_half = !has_half;
            }
        }
        if has_half {
            flush(re, im);
        }
        record.len().min(wanted * self.len())
    }

    /// Fills `gain` with `|K|²` for the kernel times `unit`, smoothed as the taper smooths a spectrum.
    #[inline(never)]
    pub(super) fn gain<T: Scalar>(
        &self,
        (kernel, shape): (&[T], [usize; 3]),
        unit: T,
        [gain, im]: [&mut [T]; 2],
    ) {
        for (index, &tap) in kernel.iter().enumerate() {
            if let Some(value) = gain.get_mut(scrambled(place(index, shape), self.sides)) {
                *value = *value + tap * unit;
            }
        }
        transform(gain, im, self.sides);
        let scale = (0..self.axes()).fold(T::ONE, |scale, _| scale * ratio(2, 3));
        gain.iter_mut().zip(im).for_each(|(re, im)| *re = scale * (square(*re) + square(*im)));
        add_neighbours(gain, self.sides, ratio(1, 4));
    }

    /// The number of tiles along each axis.
    fn counts(&self) -> [usize; 3] {
        let mut counts = self.shape;
        counts.iter_mut().zip(self.sides).for_each(|(len, side)| *len = len.div_ceil((side / 2).max(1)));
        counts
    }

    /// Where a tile begins along each axis.
    #[inline(never)]
    fn corner(&self, tile: usize) -> [isize; 3] {
        let counts = self.counts();
        let place = place(tile, counts);
        core::array::from_fn(|axis| {
            let (side, gaps) = (self.sides[axis], counts[axis].saturating_sub(1).max(1));
            let span = self.shape[axis] - (side / 2).max(1);
            // In two parts, so that no product overflows.
            let start = span / gaps * place[axis] + span % gaps * place[axis].min(gaps) / gaps;
            start as isize - (side / 4) as isize
        })
    }

    /// The squared differences in the middle of a tile. The middles cover the record.
    fn roughness<T: Scalar>(&self, record: &[T], unit: T, tile: usize) -> T {
        let (corner, [_, height, width]) = (self.corner(tile), self.shape);
        let [slices, rows, cols] = core::array::from_fn(|axis| {
            let first = (corner[axis] + (self.sides[axis] / 4) as isize) as usize;
            first..first + (self.sides[axis] / 2).max(1)
        });
        let stride =
            [height * width, width, 1][self.sides.iter().rposition(|&side| side > 1).unwrap_or(2).min(2)];
        let mut sum = T::ZERO;
        for line in slices.flat_map(|slice| rows.clone().map(move |row| slice * height + row)) {
            let first = line * width + cols.start;
            let steps =
                record.span(first, cols.len()).iter().zip(record.get(first + stride..).unwrap_or_default());
            sum = steps.fold(sum, |sum, (&here, &next)| sum + square((next - here) * unit));
        }
        sum
    }

    /// Fills `out` with a tile of the differences along an axis, times `unit`, as [`transform`] wants them.
    fn differences<T: Scalar>(&self, record: &[T], unit: T, (tile, along): (usize, usize), out: &mut [T]) {
        let (corner, [_, height, width]) = (self.corner(tile), self.shape);
        let stride = [height * width, width, 1][along.min(2)];
        let source = |axis: usize, offset: usize| {
            let len = (self.shape[axis] - usize::from(axis == along)) as isize;
            let index = corner[axis] + offset as isize;
            index.max(-1 - index).min(2 * len - 1 - index) as usize
        };
        for slice in 0..self.sides[0] {
            for row in 0..self.sides[1] {
                let line = (source(0, slice) * height + source(1, row)) * width;
                for col in 0..self.sides[2] {
                    let index = line + source(2, col);
                    let step = at(record, index + stride) - at(record, index);
                    out.put(scrambled([slice, row, col], self.sides), step * unit);
                }
            }
        }
    }
}

/// The slice, row and column of the value number `index`.
pub(super) fn place(index: usize, [_, height, width]: [usize; 3]) -> [usize; 3] {
    let (line, height, width) = (index / width.max(1), height.max(1), width.max(1));
    [line / height, line % height, index % width]
}
