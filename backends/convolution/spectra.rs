//! Convolution from line to line, as sums over the lines' spectra: down an image's rows, or through a volume's
//! slices.
//!
//! One more transform would pad that axis, and make the kernel's spectrum as long as the padded axis. These sums
//! keep it as long as the kernel, and run within the first-level cache.

use core::array::from_fn;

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
pub(super) const AT_ONCE: usize = 4;

/// Complex numbers with their parts apart, which vectors multiply without shuffling.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Tile<F> {
    re: [F; TILE],
    im: [F; TILE],
}

impl<F: Scalar> Tile<F> {
    pub(super) const ZERO: Self = Self { re: [F::ZERO; TILE], im: [F::ZERO; TILE] };

    /// Takes the first of `values`, with their imaginary parts times `sign`.
    #[inline(always)]
    fn read(&mut self, values: &[Complex<F>], sign: F) {
        let Some(whole) = values.first_chunk::<TILE>() else { return self.read_part(values, sign) };
        *self = Self { re: from_fn(|i| whole[i].re), im: from_fn(|i| sign * whole[i].im) };
    }

    #[inline(never)]
    fn read_part(&mut self, values: &[Complex<F>], sign: F) {
        for ((re, im), z) in self.re.iter_mut().zip(&mut self.im).zip(values) {
            (*re, *im) = (z.re, sign * z.im);
        }
    }

    #[inline(always)]
    fn write(&self, values: &mut [Complex<F>], sign: F) {
        let Some(whole) = values.first_chunk_mut::<TILE>() else { return self.write_part(values, sign) };
        *whole = from_fn(|i| Complex::new(self.re[i], sign * self.im[i]));
    }

    #[inline(never)]
    fn write_part(&self, values: &mut [Complex<F>], sign: F) {
        for ((&re, &im), z) in self.re.iter().zip(&self.im).zip(values) {
            *z = Complex::new(re, sign * im);
        }
    }

    #[inline(always)]
    fn vectors<L: Lanes<F>>(&self, lanes: L, index: usize) -> [L::Vector; 2] {
        [lanes.split(&self.re).0[index], lanes.split(&self.im).0[index]]
    }
}

/// Stores the transform of the kernel's line number `tap` in a [`Filter::spectrum`].
#[inline(never)]
pub(super) fn set_tap<F: Scalar>(spectrum: &mut [Tile<F>], tap: usize, line: &[Complex<F>]) {
    let taps = spectrum.len() / line.len().div_ceil(TILE);
    for (tiles, part) in spectrum.chunks_mut(taps).zip(line.chunks(TILE)) {
        tiles[tap].read(part, F::ONE);
    }
}

/// The tiles that [`Filter`] needs as scratch for so many lines, earlier ones included.
pub(super) fn scratch_len(lines: usize) -> usize {
    lines + 2 * (AT_ONCE - 1)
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
    pub(super) scratch: &'a mut [Tile<F>],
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
        // `Σ k̄ z` is the conjugate of `Σ k z̄`.
        let sign = if transposed { -F::ONE } else { F::ONE };
        let tiles = len.div_ceil(TILE);
        let (tap_count, kept) = (spectrum.len() / tiles, earlier.len() / tiles);
        // The margin in front is never written.
        scratch.span_mut(MARGIN + kept + new, MARGIN).fill(Tile::ZERO);
        let (zero, mut sums) = (lanes.splat(F::ZERO), [Tile::ZERO; AT_ONCE]);
        for (tile, taps) in spectrum.chunks_exact(tap_count).enumerate() {
            let (bins, earlier) = (tile * TILE..len, earlier.span_mut(tile * kept, kept));
            scratch.span_mut(MARGIN, kept).copy_from_slice(earlier);
            for (copy, line) in scratch.span_mut(MARGIN + kept, new).iter_mut().zip(sheet.chunks(len)) {
                copy.read(&line[bins.clone()], sign);
            }
            earlier.copy_from_slice(scratch.span(MARGIN + new, kept));
            for (block, out) in sheet.span_mut(0, results * len).chunks_mut(AT_ONCE * len).enumerate() {
                let front = first_read + (block * AT_ONCE + MARGIN) as isize;
                let steps = overlap(front, tap_count, kept + new + MARGIN);
                let read = scratch.get(steps.start.wrapping_add_signed(front)..).unwrap_or_default();
                for index in 0..TILE / L::WIDTH {
                    let mut parts = [[zero; 2]; AT_ONCE];
                    for ahead in &mut ahead {
                        ahead.advance(size_of_val(&parts) / LINE);
                    }
                    let mut tap =
                        if transposed { steps.start } else { (tap_count - 1).wrapping_sub(steps.start) };
                    for read in read.windows(AT_ONCE).take(steps.len()) {
                        let [re, im] = taps[tap].vectors(lanes, index);
                        let minus_im = lanes.sub(zero, im);
                        tap = tap.wrapping_add_signed(if transposed { 1 } else { -1 });
                        for (sum, line) in parts.iter_mut().zip(read) {
                            let [a, b] = line.vectors(lanes, index);
                            sum[0] = lanes.mul_add(b, minus_im, lanes.mul_add(a, re, sum[0]));
                            sum[1] = lanes.mul_add(b, re, lanes.mul_add(a, im, sum[1]));
                        }
                    }
                    for (sum, [re, im]) in sums.iter_mut().zip(parts) {
                        lanes.split_mut(&mut sum.re).0[index] = re;
                        lanes.split_mut(&mut sum.im).0[index] = im;
                    }
                }
                for (sum, line) in sums.iter().zip(out.chunks_mut(len)) {
                    sum.write(&mut line[bins.clone()], sign);
                }
            }
        }
    }
}
