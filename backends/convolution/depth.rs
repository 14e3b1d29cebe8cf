//! Convolution from slice to slice, as sums over the slices' spectra.
//!
//! A third transform would pad the stack, and make the kernel's spectrum as deep as the padded stack. These
//! sums keep it as deep as the kernel, and run within the first-level cache.

use realfft::num_complex::Complex;

use super::axis::{Axis, overlap};
use crate::Scalar;
use crate::kernels::{Kernel, Lanes};
use crate::support::slices::Access;

/// Frequencies taken together: a multiple of any vector's width.
pub(super) const TILE: usize = 16;
/// Slices of the result that stay in registers while the taps go by.
const AT_ONCE: usize = 4;

/// Complex numbers with their parts apart, which vectors multiply without shuffling.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Tile<F> {
    re: [F; TILE],
    im: [F; TILE],
}

impl<F: Scalar> Tile<F> {
    pub(super) const ZERO: Self = Self { re: [F::ZERO; TILE], im: [F::ZERO; TILE] };

    /// Takes the first of `values`.
    #[inline(always)]
    pub(super) fn read(&mut self, values: &[Complex<F>]) {
        match values.first_chunk::<TILE>() {
            Some(&whole) => self.read_each(&whole),
            None => self.read_each(values),
        }
    }

    #[inline(always)]
    fn read_each(&mut self, values: &[Complex<F>]) {
        for ((re, im), z) in self.re.iter_mut().zip(&mut self.im).zip(values) {
            (*re, *im) = (z.re, z.im);
        }
    }

    #[inline(always)]
    fn write(&self, values: &mut [Complex<F>]) {
        match values.first_chunk_mut::<TILE>() {
            Some(whole) => *whole = core::array::from_fn(|i| Complex::new(self.re[i], self.im[i])),
            None => {
                for ((&re, &im), z) in self.re.iter().zip(&self.im).zip(values) {
                    *z = Complex::new(re, im);
                }
            }
        }
    }

    #[inline(always)]
    fn vectors<L: Lanes<F>>(&self, lanes: L, index: usize) -> [L::Vector; 2] {
        [lanes.split(&self.re).0[index], lanes.split(&self.im).0[index]]
    }
}

/// The tiles that [`Filter`] needs as scratch.
pub(super) fn scratch_len(deep: Axis) -> usize {
    deep.input.max(deep.output) + 2 * (AT_ONCE - 1)
}

/// Replaces the slices in `sheet` by those of the product.
pub(super) struct Filter<'a, F> {
    pub(super) deep: Axis,
    pub(super) transposed: bool,
    /// For each slice, `height` frequencies.
    pub(super) sheet: &'a mut [Complex<F>],
    pub(super) height: usize,
    /// For each tile of those frequencies, all taps.
    pub(super) spectrum: &'a [Tile<F>],
    pub(super) scratch: &'a mut [Tile<F>],
}

impl<F: Scalar> Kernel<F> for Filter<'_, F> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<F>>(self, lanes: L) {
        const MARGIN: usize = AT_ONCE - 1;
        let Self { deep, transposed, sheet, height, spectrum, scratch } = self;
        let (slices, results) = deep.lengths(transposed);
        // The margin in front is never written.
        scratch.span_mut(MARGIN + slices, MARGIN).fill(Tile::ZERO);
        let (zero, mut sums) = (lanes.splat(F::ZERO), [Tile::ZERO; AT_ONCE]);
        for (tile, taps) in spectrum.chunks_exact(deep.taps).enumerate() {
            let bins = tile * TILE..height;
            for (copy, slice) in scratch.span_mut(MARGIN, slices).iter_mut().zip(sheet.chunks(height)) {
                copy.read(&slice[bins.clone()]);
            }
            for (block, out) in sheet.span_mut(0, results * height).chunks_mut(AT_ONCE * height).enumerate() {
                let front = deep.first_read(transposed, block * AT_ONCE) + MARGIN as isize;
                let steps = overlap(front, deep.taps, slices + MARGIN);
                let read = scratch.get(steps.start.wrapping_add_signed(front)..).unwrap_or_default();
                for index in 0..TILE / L::WIDTH {
                    let mut parts = [[zero; 2]; AT_ONCE];
                    for (step, read) in steps.clone().zip(read.windows(AT_ONCE)) {
                        let tap = if transposed { step } else { deep.taps - 1 - step };
                        let [re, im] = taps[tap].vectors(lanes, index);
                        let minus_im = lanes.sub(zero, im);
                        let (im, minus_im) = if transposed { (minus_im, im) } else { (im, minus_im) };
                        for (sum, slice) in parts.iter_mut().zip(read) {
                            let [a, b] = slice.vectors(lanes, index);
                            sum[0] = lanes.mul_add(b, minus_im, lanes.mul_add(a, re, sum[0]));
                            sum[1] = lanes.mul_add(b, re, lanes.mul_add(a, im, sum[1]));
                        }
                    }
                    for (sum, [re, im]) in sums.iter_mut().zip(parts) {
                        lanes.split_mut(&mut sum.re).0[index] = re;
                        lanes.split_mut(&mut sum.im).0[index] = im;
                    }
                }
                for (sum, slice) in sums.iter().zip(out.chunks_mut(height)) {
                    sum.write(&mut slice[bins.clone()]);
                }
            }
        }
    }
}
