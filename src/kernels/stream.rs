//! The one loop behind every dense product.

// Constant ranges unroll where iterators over arrays may not.
#![allow(clippy::needless_range_loop)]

use core::ops::Range;

use super::Lanes;
use super::prefetch::fetch_early;
use crate::Scalar;

/// The length from which it pays to start a line with a part vector, so that the rest are aligned.
const WORTH_ALIGNING: usize = 256;

/// Takes the dot products of the `READ` lines with `x`, and adds the `ADD` lines, times `weights`, to
/// each of `sums`. All have the length `len`.
pub(super) struct Stream<'a, 'b, T, const READ: usize, const ADD: usize, const SUMS: usize> {
    pub(super) len: usize,
    pub(super) read: [&'a [T]; READ],
    pub(super) x: &'a [T],
    pub(super) add: [&'a [T]; ADD],
    pub(super) weights: [[T; SUMS]; ADD],
    pub(super) sums: &'a mut [&'b mut [T]; SUMS],
}

pub(super) const FETCHED: usize = 4;

/// How a [`Stream`] walks through memory.
#[derive(Clone, Copy)]
pub(super) enum Walk {
    Forwards,
    /// From the end, which is still in the first cache if the lines were just read.
    Backwards,
    /// Forwards, while fetching the lines at these addresses from main memory.
    Fetching([*const u8; FETCHED]),
}

/// Hides a number's origin from the optimiser. Left to itself, it steps a pointer for every line and runs
/// out of registers, where one offset serves them all.
#[inline(always)]
pub(super) fn opaque(value: usize) -> usize {
    #[cfg(all(target_arch = "x86_64", not(miri)))]
    #[allow(unsafe_code)]
    // SAFETY: there is no instruction, and the register keeps its value.
    let value = unsafe {
        let mut value = value;
        core::arch::asm!("/* {0} */", inout(reg) value, options(pure, nomem, nostack, preserves_flags));
        value
    };
    value
}

/// `count` vectors of each line from `start`.
#[inline(always)]
fn vectors<T, L: Lanes<T>, const N: usize>(
    lanes: L,
    lines: [&[T]; N],
    start: usize,
    count: usize,
) -> Option<[&[L::Vector]; N]> {
    let mut vectors = [&[][..]; N];
    for i in 0..N {
        vectors[i] = lanes.split(lines[i].get(start..)?).0.get(..count)?;
    }
    Some(vectors)
}

impl<T: Scalar, const READ: usize, const ADD: usize, const SUMS: usize> Stream<'_, '_, T, READ, ADD, SUMS> {
    /// Returns the dot products.
    #[inline(always)]
    pub(super) fn run<L: Lanes<T>>(mut self, lanes: L, walk: Walk) -> [T; READ] {
        let zero = lanes.splat(T::ZERO);
        let (mut dots, mut factors) = ([zero; READ], [[zero; SUMS]; ADD]);
        for i in 0..ADD {
            for k in 0..SUMS {
                factors[i][k] = lanes.splat(self.weights[i][k]);
            }
        }
        let mut start = 0;
        if L::ALIGNS && self.len >= WORTH_ALIGNING && !matches!(walk, Walk::Fetching(_)) {
            let first = self.read.first().or(self.add.first()).map_or(0, |line| line.as_ptr().addr());
            start = (first / size_of::<T>()).wrapping_neg() % L::WIDTH;
            self.part(lanes, 0..start, &mut dots, &factors);
            // Each entry then meets the same others in its lane, so the address changes no result.
            for i in 0..READ {
                dots[i] = lanes.rotate_down(dots[i], start);
            }
        }
        let count = (self.len - start) / L::WIDTH;
        self.whole(lanes, start, count, walk, &mut dots, &factors);
        self.part(lanes, start + count * L::WIDTH..self.len, &mut dots, &factors);

        let mut totals = [T::ZERO; READ];
        for i in 0..READ {
            totals[i] = lanes.sum(dots[i]);
        }
        totals
    }

    #[inline(always)]
    fn whole<L: Lanes<T>>(
        &mut self,
        lanes: L,
        start: usize,
        count: usize,
        walk: Walk,
        dots: &mut [L::Vector; READ],
        factors: &[[L::Vector; SUMS]; ADD],
    ) -> Option<()> {
        let (read, add) = (vectors(lanes, self.read, start, count)?, vectors(lanes, self.add, start, count)?);
        let [x] = if READ > 0 { vectors(lanes, [self.x], start, count)? } else { [&[][..]] };
        let mut sums: [&mut [L::Vector]; SUMS] = core::array::from_fn(|_| Default::default());
        for (vectors, sum) in sums.iter_mut().zip(self.sums.iter_mut()) {
            *vectors = lanes.split_mut(sum.get_mut(start..)?).0.get_mut(..count)?;
        }
        for step in 0..count {
            let j = if matches!(walk, Walk::Backwards) { count - 1 - step } else { step };
            let offset = opaque(j * size_of::<L::Vector>());
            if let Walk::Fetching(lines) = walk {
                for line in lines {
                    fetch_early(line.wrapping_add(offset));
                }
            }
            // SAFETY: `offset` is that of vector `j < count`, and every slice here was cut to `count` vectors
            // above. Checked indexing spills the lines' addresses.
            #[allow(unsafe_code)]
            unsafe {
                for i in 0..READ {
                    dots[i] = lanes.mul_add(
                        *read[i].as_ptr().byte_add(offset),
                        *x.as_ptr().byte_add(offset),
                        dots[i],
                    );
                }
                let mut totals = [lanes.splat(T::ZERO); SUMS];
                for k in 0..SUMS {
                    totals[k] = *sums[k].as_ptr().byte_add(offset);
                }
                for i in 0..ADD {
                    let entry = *add[i].as_ptr().byte_add(offset);
                    for k in 0..SUMS {
                        totals[k] = lanes.mul_add(entry, factors[i][k], totals[k]);
                    }
                }
                for k in 0..SUMS {
                    *sums[k].as_mut_ptr().byte_add(offset) = totals[k];
                }
            }
        }
        Some(())
    }

    /// Fewer entries than a vector.
    #[inline(always)]
    fn part<L: Lanes<T>>(
        &mut self,
        lanes: L,
        Range { start, end }: Range<usize>,
        dots: &mut [L::Vector; READ],
        factors: &[[L::Vector; SUMS]; ADD],
    ) -> Option<()> {
        if L::WIDTH == 1 || start >= end {
            return None;
        }
        for i in 0..READ {
            let entries = lanes.load_tail(self.read[i].get(start..end)?);
            dots[i] = lanes.mul_add(entries, lanes.load_tail(self.x.get(start..end)?), dots[i]);
        }
        for k in 0..SUMS {
            let part = self.sums[k].get_mut(start..end)?;
            let mut total = lanes.load_tail(part);
            for i in 0..ADD {
                total = lanes.mul_add(lanes.load_tail(self.add[i].get(start..end)?), factors[i][k], total);
            }
            lanes.store_tail(part, total);
        }
        Some(())
    }
}
