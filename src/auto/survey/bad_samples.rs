//! Finds the samples that no signal behind the kernel explains.
//!
//! Whatever is real is as wide as the kernel, and has flanks. So two kinds of sample are bad:
//!
//! - A **spike** is a run, narrower than the kernel, that jumps out of calm neighbours and back.
//! - A **stuck value** is the least, the greatest or zero, and is reached by cliffs: a dropout, a code for a missing
//!   value, a blank frame or a mask. If a slope runs into it and is cut off, it is the limit of a saturated sensor.

use super::gaps::gap;
use crate::Scalar;
use crate::backends::Blur;
use crate::scalar::{max, min, ratio, roundings};
use crate::support::slices::Access;

/// The least length of an axis along which anything is judged, and of a record.
const LEAST_LINE: usize = 8;
const LEAST_SAMPLES: usize = 16;
/// The most samples in a spike, and the neighbours on either side that show what is calm.
const LONGEST: usize = 16;
const FLANK: usize = 16;
/// A jump is this many times its nearest neighbours, and what is typical of the record.
const STEEP: usize = 4;
/// It is this many times three quarters of its flanks.
const CALM: usize = 7;

/// What was found.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Faults {
    /// The number of spikes and stuck samples, and where the first lies.
    pub(crate) bad: usize,
    pub(crate) first: usize,
    pub(crate) saturated: usize,
}

/// Makes gaps of the bad samples, and sets to zero their `weights`, if there are any, and those of saturated ones. These
/// keep their value, which is nearer the truth than any of their neighbours.
#[inline(never)]
pub(crate) fn screen<T: Scalar>(blur: &Blur<'_, T>, values: &mut [T], weights: &mut [T]) -> Faults {
    let mut faults = Faults { first: usize::MAX, ..Faults::default() };
    if values.len() < LEAST_SAMPLES || !blur.averages() {
        return faults;
    }
    let record = &mut Record { values, lines: lines(blur) };
    let mut condemn = |values: &mut [T], index: usize, is_saturated: bool| {
        if let Some(weight) = weights.get_mut(index) {
            *weight = T::ZERO;
        }
        if is_saturated {
            faults.saturated += 1;
        } else {
            (faults.bad, faults.first) = (faults.bad + 1, faults.first.min(index));
            values.put(index, gap());
        }
    };
    let [least, greatest] = record.range();
    let mut scale = record.scale([least, greatest]);
    for (value, is_limit) in [(least, true), (greatest, true), (T::ZERO, false)] {
        let is_new = is_limit || (least < value && value < greatest);
        let Some(is_saturated) = record.stuck(value, &scale).filter(|&cut| is_new && (is_limit || !cut))
        else {
            continue;
        };
        for index in 0..record.values.len() {
            if record.at(index) == value {
                condemn(record.values, index, is_saturated);
            }
        }
    }
    // Large spikes hide smaller ones.
    for _ in 0..3 {
        let mut has_found = false;
        for line in record.lines.into_iter().filter(|line| line.longest > 0) {
            let mut index = 0;
            while let Some((first, count)) = record.next_spike(&line, &mut index, scale.jump()) {
                (0..count).for_each(|step| condemn(record.values, first + step * line.stride, false));
                has_found = true;
            }
        }
        if !has_found {
            break;
        }
        scale = record.scale([least, greatest]);
    }
    faults
}

/// An axis of the record.
#[derive(Clone, Copy)]
struct Line {
    len: usize,
    stride: usize,
    /// Whether the kernel's peak has a neighbour along it of a fifth its size.
    is_blurred: bool,
    /// The longest run that is narrower than every cut through the kernel.
    longest: usize,
}

fn lines<T: Scalar>(blur: &Blur<'_, T>) -> [Line; 3] {
    let (shape, taps, (top, peak)) = (blur.response_shape(), blur.kernel_shape(), blur.peak());
    let tap = |index: usize| blur.kernel.get(index).map_or(T::ZERO, |tap| tap.abs());
    let (mut lines, mut stride, mut tap_stride) =
        ([Line { len: 1, stride: 1, is_blurred: false, longest: 0 }; 3], 1, 1);
    for (line, (&len, &taps)) in lines.iter_mut().zip(shape.iter().rev().zip(taps.iter().rev())) {
        let (mut narrowest, mut is_blurred) = (LONGEST + 1, false);
        let place = |index: usize| index / tap_stride.max(1) % taps.max(1);
        for first in (0..blur.kernel.len()).filter(|&index| place(index) == 0) {
            let cut = (0..taps).map(|step| tap(first + step * tap_stride));
            let highest = cut.clone().fold(T::ZERO, max);
            let above = |part: usize| cut.clone().filter(|&tap| tap * T::from_usize(part) >= highest).count();
            is_blurred |= first + place(top) * tap_stride == top && above(5) > 1 && len >= LEAST_LINE;
            if highest * T::from_usize(20) >= peak {
                narrowest = narrowest.min(if above(5) > 2 { above(20) } else { 1 });
            }
        }
        *line = Line { len, stride, is_blurred, longest: if is_blurred { narrowest - 1 } else { 0 } };
        (stride, tap_stride) = (stride * len, tap_stride * taps);
    }
    lines
}

impl Line {
    fn place(&self, index: usize) -> usize {
        index / self.stride.max(1) % self.len.max(1)
    }
}

/// What is typical of a record, away from its least and its greatest value.
struct Scale<T> {
    /// The mean magnitude of a second difference.
    bend: T,
    /// The least step between neighbours that is not rounding.
    quantum: T,
    /// Whether a quarter of the second differences are more than rounding.
    is_noisy: bool,
}

impl<T: Scalar> Scale<T> {
    /// The least jump that is worth a look.
    fn jump(&self) -> T {
        T::from_usize(STEEP) * max(self.bend, self.quantum + self.quantum)
    }
}

struct Record<'a, T> {
    values: &'a mut [T],
    lines: [Line; 3],
}

impl<T: Scalar> Record<'_, T> {
    fn at(&self, index: usize) -> T {
        self.values.get(index).copied().unwrap_or_else(gap)
    }

    /// The value so many `steps` along a line from `index`, whose `place` on it is given; a gap beyond its ends.
    #[inline(never)]
    fn along(&self, line: &Line, (index, place): (usize, usize), steps: isize) -> T {
        let is_inside = place.wrapping_add_signed(steps) < line.len;
        if is_inside { self.at(index.wrapping_add_signed(steps * line.stride as isize)) } else { gap() }
    }

    fn range(&self) -> [T; 2] {
        let limit = T::ONE / T::MIN_POSITIVE;
        self.values
            .iter()
            .fold([limit, -limit], |[least, most], &value| [min(least, value), max(most, value)])
    }

    #[inline(never)]
    fn scale(&self, [least, greatest]: [T; 2]) -> Scale<T> {
        let stride = self.lines.iter().find(|line| line.is_blurred).map_or(1, |line| line.stride);
        let (mut sum, mut quantum, mut count, mut bent) = (T::ZERO, greatest - least, 0, 0);
        // Some thousand samples say enough; an odd step meets every phase of a pattern.
        for index in (0..self.values.len()).step_by((self.values.len() >> 11) | 1) {
            let [a, b, c] = [0, 1, 2].map(|steps| self.at(index + steps * stride));
            let (step, rounding) = ((b - a).abs(), roundings::<T>(16) * b.abs());
            quantum = if step > rounding { min(quantum, step) } else { quantum };
            if [a, b, c].iter().all(|&value| least < value && value < greatest) {
                let bend = ((c - b) - (b - a)).abs();
                (sum, count, bent) = (sum + bend, count + 1, bent + usize::from(bend > rounding));
            }
        }
        let rounding = roundings::<T>(16) * min(least.abs(), greatest.abs());
        Scale { bend: sum / T::from_usize(count.max(1)) + rounding, quantum, is_noisy: 4 * bent > count }
    }

    /// If the samples of this `value` are stuck, whether it is by saturation.
    #[inline(never)]
    fn stuck(&self, value: T, scale: &Scale<T>) -> Option<bool> {
        let is_full_scale = value >= T::from_usize(255) && value.to_usize().wrapping_add(1).is_power_of_two();
        let least_slope =
            if is_full_scale { T::from_usize(8) * scale.quantum } else { scale.jump() * ratio(1, 2) };
        let (mut count, mut flats, mut edges, mut cliffs, mut slopes) = (0, 0, 0, 0, 0);
        for index in (0..self.values.len()).filter(|&index| self.at(index) == value) {
            count += 1;
            for (line, side) in
                self.lines.iter().filter(|line| line.is_blurred).flat_map(|line| [(line, 1), (line, -1)])
            {
                let [near, far] =
                    [side, 2 * side].map(|steps| self.along(line, (index, line.place(index)), steps));
                let (jump, next) = ((near - value).abs(), (far - near).abs());
                flats += usize::from(near == value);
                if jump > T::ZERO && far != value && next.is_finite() {
                    let is_cliff = jump > T::from_usize(STEEP) * next + scale.jump();
                    // A plateau that was blurred is approached ever more slowly.
                    let is_slope = jump * T::from_usize(STEEP) > next && jump > least_slope;
                    (edges, cliffs, slopes) =
                        (edges + 1, cliffs + usize::from(is_cliff), slopes + usize::from(is_slope));
                }
            }
        }
        // Most of a record is its background, and a record without noise has plateaus of its own.
        if edges == 0 || 2 * count > self.values.len() {
            return None;
        }
        // Noise that is clipped here and there leaves no plateau, and a step behind a lag leaves one by a single slope.
        let is_cut = flats >= edges.max(4)
            && 2 * slopes > edges + usize::from(!is_full_scale)
            && (scale.is_noisy || is_full_scale);
        let needed = if count < 8 { 9 } else { 6 };
        if scale.is_noisy && 10 * cliffs >= needed * edges { Some(false) } else { is_cut.then_some(true) }
    }

    /// The first sample and the length of the next spike whose jump lies at `index` or later.
    #[inline(never)]
    fn next_spike(&self, line: &Line, index: &mut usize, least: T) -> Option<(usize, usize)> {
        loop {
            let from = |steps: usize| self.values.get(*index + steps * line.stride..).unwrap_or_default();
            let mut triples = from(0).iter().zip(from(1)).zip(from(2));
            *index += triples.position(|((&a, &b), &c)| ((c - b) - (b - a)).abs() > least)? + 1;
            let middle = *index - 1 + line.stride;
            if let Some(found) = self.spike_beside(line, (middle, line.place(middle))) {
                return Some(found);
            }
        }
    }

    /// The spike that begins after the bent sample at `origin`, or that lies between it and the line's start.
    fn spike_beside(&self, line: &Line, origin @ (index, place): (usize, usize)) -> Option<(usize, usize)> {
        let value = |steps| self.along(line, origin, steps);
        let bend = |steps: isize| (value(steps + 1) - value(steps)) - (value(steps) - value(steps - 1));
        let height = bend(0);
        // Whether the sample at `foot` is the last calm one before a jump in the direction `inward`.
        let is_foot = |foot: isize, inward: isize| {
            let (jump, top) = (bend(foot) / height, bend(foot + inward) / height);
            let flank = |steps: isize| (bend(foot - inward * steps) / height).abs() / jump;
            let (is_corner, is_rounded) = (top > -jump * ratio(1, 2), flank(1) > ratio(1, STEEP));
            let vote =
                |flank: T| isize::from(flank <= ratio(1, CALM)) - 3 * isize::from(flank > ratio(1, CALM));
            jump > ratio(1, 2)
                && !is_corner
                && !is_rounded
                && (1..=FLANK as isize).map(flank).map(vote).sum::<isize>() >= 0
        };
        // At an end there is one jump only. A step behind a lag makes that too, and so do zeros beyond the record,
        // which take up to half of the last value.
        let is_end = |count: usize, outward: isize| {
            let (last, slope) = (value(outward) / value(0), (value(0) - value(-outward)) / height);
            let fades = last > ratio(2, 5) && last < ratio(9, 10);
            count <= line.longest.min(2) && line.len >= 2 * FLANK && !fades && slope.abs() < ratio(1, 2)
        };
        if is_end(place, -1) && is_foot(0, -1) {
            return Some((index - place * line.stride, place));
        }
        let to_end = line.len - 1 - place;
        let is_last =
            |&count: &usize| if count == to_end { is_end(count, 1) } else { is_foot(count as isize + 1, -1) };
        let count =
            (1..=line.longest.min(to_end)).take_while(|&count| count > 1 || is_foot(0, 1)).find(is_last)?;
        Some((index + line.stride, count))
    }
}
