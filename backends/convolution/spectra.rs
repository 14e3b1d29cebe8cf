//! Convolution from line to line, as sums over the lines' spectra: down an image's rows, or through a volume's
//! slices.
//!
//! One more transform would pad that axis, and make the kernel's spectrum as long as the padded axis. These sums
//! keep it as long as the kernel, and run within the first-level cache.
//!
//! A complex sum `Σ (k + i l)(a + i b)` takes three real ones, of `k a`, of `l b` and of `(k + l)(a + b)`.

use realfft::num_complex::Complex;

use super::ahead::Ahead;
use super::axis::overlap;
use crate::Scalar;
use crate::kernels::prefetch::LINE;
use crate::kernels::{Kernel, Lanes};
use crate::support::slices::Access;

/// Frequencies taken together: a multiple of any vector's width.
pub(super) const TILE: usize = 16;
/// Lines of the result that stay in registers while the taps go by.
const AT_ONCE: usize = 8;
/// Taps that share the loads of the lines.
const TAPS_AT_ONCE: usize = 4;

/// Complex numbers, each real part before its imaginary one.
type Pairs<F> = [F; 2 * TILE];

#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Tile<F>(Pairs<F>);

impl<F: Scalar> Tile<F> {
    pub(super) const ZERO: Self = Self([F::ZERO; 2 * TILE]);

    /// Takes as many of `values` as there are.
    #[inline(never)]
    fn read(&mut self, values: &[F]) -> &Pairs<F> {
        self.0.iter_mut().zip(values).for_each(|(slot, &value)| *slot = value);
        &self.0
    }
}

/// Through a copy, the shuffles in and out of a line would take a tenth of a product's time.
#[allow(unsafe_code)]
fn parts<F>(values: &mut [Complex<F>]) -> &mut [F] {
    // SAFETY: `Complex<F>` is `repr(C)` with two fields of `F`, so it is laid out as `[F; 2]`. The borrow is passed on.
    unsafe { core::slice::from_raw_parts_mut(values.as_mut_ptr().cast(), 2 * values.len()) }
}

/// A [`Tile`]'s real parts, its imaginary parts, and their sums, in the order that takes the fewest shuffles.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Triple<F>([[F; TILE]; 3]);

impl<F: Scalar> Triple<F> {
    pub(super) const ZERO: Self = Self([[F::ZERO; TILE]; 3]);

    /// Takes a tile, or its conjugate.
    #[inline(always)]
    fn set<L: Lanes<F>>(&mut self, lanes: L, pairs: &Pairs<F>, conjugate: bool) {
        let (pairs, count) = (lanes.split(pairs).0, TILE / L::WIDTH);
        let parts = lanes.split_mut(self.0.as_flattened_mut()).0;
        for i in 0..count {
            let [re, im] = lanes.part(pairs[2 * i], pairs[2 * i + 1], 1);
            let im = if conjugate { lanes.sub(lanes.nothing(), im) } else { im };
            (parts[i], parts[count + i], parts[2 * count + i]) = (re, im, lanes.add(re, im));
        }
    }

    /// Writes the complex sums that these three real ones stand for.
    #[inline(always)]
    fn join<L: Lanes<F>>(&self, lanes: L, pairs: &mut Pairs<F>) {
        let (pairs, count) = (lanes.split_mut(pairs).0, TILE / L::WIDTH);
        for i in 0..count {
            let (re, im) = (self.vector(lanes, i), self.vector(lanes, count + i));
            let mixed = lanes.sub(self.vector(lanes, 2 * count + i), lanes.add(re, im));
            [pairs[2 * i], pairs[2 * i + 1]] = lanes.part(lanes.sub(re, im), mixed, 1);
        }
    }

    #[inline(always)]
    fn vector<L: Lanes<F>>(&self, lanes: L, index: usize) -> L::Vector {
        lanes.split(self.0.as_flattened()).0[index]
    }
}

/// Stores the transform of the kernel's line number `tap` in a [`Filter::spectrum`].
#[inline(never)]
pub(super) fn set_tap<F: Scalar>(spectrum: &mut [Tile<F>], tap: usize, line: &mut [Complex<F>]) {
    let taps = spectrum.len() / line.len().div_ceil(TILE);
    for (tiles, part) in spectrum.chunks_mut(taps).zip(parts(line).chunks(2 * TILE)) {
        tiles[tap].read(part);
    }
}

/// What [`Filter`] needs as scratch for so many lines, earlier ones included.
pub(super) fn scratch_len(lines: usize, taps: usize) -> usize {
    taps + lines + 2 * (AT_ONCE - 1)
}

/// Replaces the lines in `sheet` by those of the product.
pub(super) struct Filter<'a, F> {
    pub(super) transposed: bool,
    /// The first line that the first result reads, counting the earlier ones.
    pub(super) first_read: isize,
    /// How many lines `sheet` holds before and after.
    pub(super) counts: (usize, usize),
    /// For each line, `len` frequencies.
    pub(super) sheet: &'a mut [Complex<F>],
    pub(super) len: usize,
    /// For each tile of those frequencies, all taps.
    pub(super) spectrum: &'a [Tile<F>],
    /// For each tile, any lines that come before `sheet`. They are replaced by as many of the latest.
    pub(super) earlier: &'a mut [Tile<F>],
    pub(super) scratch: &'a mut [Triple<F>],
    /// What to fetch meanwhile.
    pub(super) ahead: [Ahead; 2],
}

#[inline(never)]
pub(super) fn filter<F: Scalar>(filter: Filter<'_, F>) {
    F::dispatch(filter);
}

impl<F: Scalar> Kernel<F> for Filter<'_, F> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<F>>(self, lanes: L) {
        const MARGIN: usize = AT_ONCE - 1;
        let Self {
            transposed,
            first_read,
            counts: (new, results),
            sheet,
            len,
            spectrum,
            earlier,
            scratch,
            mut ahead,
        } = self;
        let tiles = len.div_ceil(TILE);
        let (tap_count, kept) = (spectrum.len() / tiles, earlier.len() / tiles);
        let (taps, lines) = scratch.split_at_mut(tap_count);
        // The margin in front is never written.
        lines.span_mut(MARGIN + kept + new, MARGIN).fill(Triple::ZERO);
        let (mut sums, mut short) = ([Triple::ZERO; AT_ONCE], Tile::ZERO);
        let (sheet, len) = (parts(sheet), 2 * len);
        for (index, given) in spectrum.chunks_exact(tap_count).enumerate() {
            let (bins, earlier) = (2 * index * TILE..len, earlier.span_mut(index * kept, kept));
            for (step, tap) in taps.iter_mut().enumerate() {
                tap.set(lanes, &given[if transposed { step } else { tap_count - 1 - step }].0, transposed);
            }
            for (copy, line) in lines.span_mut(MARGIN, kept).iter_mut().zip(&*earlier) {
                copy.set(lanes, &line.0, false);
            }
            earlier.copy_within(new.min(kept).., 0);
            let read = lines.span_mut(MARGIN + kept, new).iter_mut().zip(sheet.chunks(len));
            for (number, (copy, line)) in read.enumerate() {
                let line = &line[bins.clone()];
                let pairs = line.first_chunk().unwrap_or_else(|| short.read(line));
                copy.set(lanes, pairs, false);
                if let Some(Tile(latest)) = earlier.get_mut((kept + number).wrapping_sub(new)) {
                    *latest = *pairs;
                }
            }
            for (block, out) in sheet.span_mut(0, results * len).chunks_mut(AT_ONCE * len).enumerate() {
                let front = first_read + (block * AT_ONCE + MARGIN) as isize;
                let steps = overlap(front, tap_count, kept + new + MARGIN);
                let read = lines.get(steps.start.wrapping_add_signed(front)..).unwrap_or_default();
                let taps = taps.get(steps).unwrap_or_default();
                for index in 0..3 * TILE / L::WIDTH {
                    for ahead in &mut ahead {
                        ahead.advance((2 * AT_ONCE * size_of::<L::Vector>()).div_ceil(3 * LINE));
                    }
                    for (sum, found) in sums.iter_mut().zip(real_sums(lanes, taps, read, index)) {
                        lanes.split_mut(sum.0.as_flattened_mut()).0[index] = found;
                    }
                }
                for (sum, line) in sums.iter().zip(out.chunks_mut(len)) {
                    let line = &mut line[bins.clone()];
                    if let Some(pairs) = line.first_chunk_mut() {
                        sum.join(lanes, pairs);
                    } else {
                        sum.join(lanes, &mut short.0);
                        line.copy_from_slice(&short.0[..line.len()]);
                    }
                }
            }
        }
    }
}

/// `Σ taps[t] · lines[first + t]` for each `first` of a block, in the vector of this `index`.
#[inline(always)]
fn real_sums<F: Scalar, L: Lanes<F>>(
    lanes: L,
    taps: &[Triple<F>],
    mut lines: &[Triple<F>],
    index: usize,
) -> [L::Vector; AT_ONCE] {
    let (mut sums, (groups, rest)) = ([lanes.splat(F::ZERO); AT_ONCE], taps.as_chunks::<TAPS_AT_ONCE>());
    for taps in groups {
        add_taps(lanes, taps, &mut lines, index, &mut sums);
    }
    for tap in rest {
        add_taps(lanes, core::array::from_ref(tap), &mut lines, index, &mut sums);
    }
    sums
}

/// Adds the terms of `N` taps, and leaves the `lines` from the next tap's on.
#[inline(always)]
#[allow(clippy::needless_range_loop, reason = "constant ranges unroll where iterators over arrays may not")]
fn add_taps<F: Scalar, L: Lanes<F>, const N: usize>(
    lanes: L,
    taps: &[Triple<F>; N],
    lines: &mut &[Triple<F>],
    index: usize,
    sums: &mut [L::Vector; AT_ONCE],
) {
    let read = &lines[..AT_ONCE + N - 1];
    for tap in 0..N {
        for first in 0..AT_ONCE {
            let (tap, line) = (taps[tap].vector(lanes, index), read[first + tap].vector(lanes, index));
            sums[first] = lanes.mul_add(tap, line, sums[first]);
        }
    }
    *lines = &lines[N..];
}
