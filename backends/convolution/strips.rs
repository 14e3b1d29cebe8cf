//! Convolution of an image by short transforms along its rows, and sums of their spectra down the columns.
//!
//! The image is cut into overlapping strips of columns, and each is walked from the top down with a few rows at
//! hand. Nothing is transposed, and all stays in cache whatever the image's size. As the kernel is real, two
//! strips go through one complex transform, as its real and imaginary parts. Rows are transformed one by one, so
//! threads do not change the result.

use alloc::sync::Arc;
use alloc::{vec, vec::Vec};
use core::panic::RefUnwindSafe;

use rustfft::num_complex::Complex;
use rustfft::{Fft, FftNum, FftPlanner};

use super::Taps;
use super::ahead::Ahead;
use super::axis::{Axis, overlap, read_padded};
use super::route::Route;
use super::spectra::{self, Filter, TILE, Tile, Triple};
use super::workers::{self, Idle};
use crate::kernels::prefetch::LINE;
use crate::kernels::vectorised;
use crate::support::allocation::allocate;
use crate::support::slices::take;
use crate::{Error, Scalar};

/// Rows transformed before they are summed.
const BATCH: usize = 32;
/// Lengths that transform fast and are whole tiles.
const WIDTHS: [usize; 15] = [64, 96, 128, 144, 192, 256, 288, 384, 432, 512, 576, 768, 1024, 1536, 2048];
/// Those that `rustfft` takes in a single butterfly, which is faster yet.
const SINGLE: [usize; 3] = [128, 256, 512];

/// The length of the transforms, and what a product then costs in multiply-adds of the direct sums.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    width: usize,
    pub(super) cost: f64,
}

impl Cut {
    pub(super) fn of([deep, down, across]: [Axis; 3]) -> Self {
        const VALUE_AND_STAGE: f64 = 10.0;
        const TAP: f64 = 3.0;
        const EDGES_OF_A_ROW: f64 = 1500.0;
        const FEWEST_ROWS: usize = 4;
        /// Complex numbers that fit the second-level cache.
        const CACHED: usize = 30_000;

        let mut best = Self { width: 0, cost: f64::INFINITY };
        if !deep.is_flat() || down.output < FEWEST_ROWS {
            return best;
        }
        for width in WIDTHS.into_iter().filter(|&width| width > across.taps) {
            let pairs = |len: usize| len.div_ceil(2 * (width + 1 - across.taps)) as f64;
            let stages = (width as f64).log2() * if SINGLE.contains(&width) { 0.87 } else { 1.0 };
            let transforms = VALUE_AND_STAGE * width as f64 * stages + EDGES_OF_A_ROW;
            let sums = TAP * (width * down.taps) as f64;
            let spilled = if width * (BATCH + 2 * down.taps) > CACHED { 1.15 } else { 1.0 };
            let rows =
                (down.output + down.taps / 2) as f64 * (pairs(across.input) + pairs(across.output)) / 2.0;
            let cost = rows * (transforms + sums) * spilled;
            if cost < best.cost {
                best = Self { width, cost };
            }
        }
        best
    }
}

pub(super) struct Strips<F> {
    axes: [Axis; 3],
    width: usize,
    forward: Arc<dyn Fft<F>>,
    inverse: Arc<dyn Fft<F>>,
    /// The transforms of the kernel's rows: by tile, then by row.
    spectrum: Vec<Tile<F>>,
    idle: Idle<Vec<Worker<F>>>,
}

// A transform has no state, and a product that panics drops its buffers.
impl<F> RefUnwindSafe for Strips<F> {}

struct Worker<F> {
    /// A batch of rows, and room to [align](aligned) it.
    sheet: Vec<Complex<F>>,
    earlier: Vec<Tile<F>>,
    column: Vec<Triple<F>>,
    /// A row of each of the two strips.
    lines: Vec<F>,
    scratch: Vec<Complex<F>>,
}

impl<F: FftNum + Scalar> Strips<F> {
    const ZERO: Complex<F> = Complex::new(F::ZERO, F::ZERO);

    pub(super) fn new(taps: Taps<'_, F>, Cut { width, .. }: Cut) -> Result<Self, Error> {
        let (mut planner, rows) = (FftPlanner::new(), taps.axes[1].taps);
        let (forward, inverse) = (planner.plan_fft_forward(width), planner.plan_fft_inverse(width));
        let spectrum = allocate(Tile::ZERO, width / TILE * rows)?;
        let mut this = Self { axes: taps.axes, width, forward, inverse, spectrum, idle: Idle::new() };
        let mut buffers = this.buffers();
        let (Worker { sheet, scratch, .. }, count) = (&mut buffers[0], <F as Scalar>::from_usize(width));
        let line = &mut sheet[..width];
        for row in 0..rows {
            line.fill(Self::ZERO);
            line.iter_mut().zip(taps.row(0, row)).for_each(|(z, &tap)| z.re = tap / count);
            this.forward.process_with_scratch(line, scratch);
            spectra::set_tap(&mut this.spectrum, row, line);
        }
        this.idle.put(buffers);
        Ok(this)
    }

    fn buffers(&self) -> Vec<Worker<F>> {
        let down = self.axes[1];
        let scratch = self.forward.get_inplace_scratch_len().max(self.inverse.get_inplace_scratch_len());
        let worker = |_| Worker {
            sheet: vec![Self::ZERO; BATCH * self.width + LINE],
            earlier: vec![Tile::ZERO; self.width / TILE * (down.taps - 1)],
            column: vec![Triple::ZERO; spectra::scratch_len(BATCH + down.taps - 1, down.taps)],
            lines: vec![F::ZERO; 2 * self.width],
            scratch: vec![Self::ZERO; scratch + LINE],
        };
        (0..workers::count(down.output / down.taps.max(BATCH / 2))).map(worker).collect()
    }

    /// Fills the pair of strips from column `left` on, in the rows `out`, of which the first has the number `top`.
    fn pair(
        &self,
        worker: &mut Worker<F>,
        transposed: bool,
        x: &[F],
        (top, left): (usize, usize),
        out: &mut [F],
    ) {
        let ([_, down, across], width) = (self.axes, self.width);
        let Worker { sheet, earlier, column, lines, scratch } = worker;
        let (sheet, scratch) = (aligned(sheet), aligned(scratch));
        let ((in_width, out_width), len) = (across.lengths(transposed), width + 1 - across.taps);
        let (top, start) = (down.first_read(transposed, top), across.first_read(transposed, left));
        let (reach, total) = (down.taps - 1, down.taps - 1 + out.len() / out_width);
        let (mut read, mut out) = (0, out);
        while read < total {
            // The first rows only fill `earlier`.
            let rows = BATCH.min(if read < reach { reach } else { total } - read);
            let results = if read < reach { 0 } else { rows };
            // Rows beyond the image are zero, and so are their transforms.
            let inside = overlap(top + read as isize, rows, x.len() / in_width);
            let (above, below) = sheet[..rows * width].split_at_mut(inside.start * width);
            let (within, below) = below.split_at_mut(inside.len() * width);
            above.fill(Self::ZERO);
            below.fill(Self::ZERO);
            let first = (read + inside.start).wrapping_add_signed(top);
            for (row, line) in x.chunks(in_width).skip(first).zip(within.chunks_mut(width)) {
                let (re, im) = lines.split_at_mut(width);
                weave(window(row, start, re), window(row, start + len as isize, im), line);
            }
            transform(&*self.forward, within, scratch);
            let (next, batch) = (top + (read + rows) as isize, take(&mut out, results * out_width));
            let ahead = [
                Ahead::new(x, in_width, next..next + BATCH as isize, start..start + (len + width) as isize),
                Ahead::new(batch, out_width, 0..isize::MAX, left as isize..(left + 2 * len) as isize),
            ];
            spectra::filter(Filter {
                transposed,
                first_read: 0,
                counts: (rows, results),
                sheet,
                len: width,
                spectrum: &self.spectrum,
                earlier,
                scratch: column,
                ahead,
            });
            transform(&*self.inverse, &mut sheet[..results * width], scratch);
            for (line, out) in sheet.chunks_mut(width).zip(batch.chunks_mut(out_width)) {
                let out = &mut out[left..out_width.min(left + 2 * len)];
                let (re, im) = out.split_at_mut(len.min(out.len()));
                unweave(&line[across.wrapped(transposed)..], re, im);
            }
            read += rows;
        }
    }
}

impl<F: FftNum + Scalar> Route<F> for Strips<F> {
    fn name(&self) -> &'static str {
        "FourierStrips"
    }

    fn product(&self, transposed: bool, x: &[F], out: &mut [F]) {
        let across = self.axes[2];
        let (width, pair_len) = (across.lengths(transposed).1, 2 * (self.width + 1 - across.taps));
        self.idle.lend(
            || self.buffers(),
            |workers| {
                workers::share(workers, out.len(), (out, width), |worker, top, out| {
                    for left in (0..width).step_by(pair_len) {
                        self.pair(worker, transposed, x, (top, left), out);
                    }
                });
            },
        );
    }
}

/// Transforms any number of whole `lines`.
fn transform<F: FftNum>(fft: &dyn Fft<F>, lines: &mut [Complex<F>], scratch: &mut [Complex<F>]) {
    if !lines.is_empty() {
        fft.process_with_scratch(lines, scratch);
    }
}

/// All but [`LINE`] of `values`, from the start of a cache line if their own alignment allows.
fn aligned<T>(values: &mut [T]) -> &mut [T] {
    let (len, padding) = (values.len() - LINE, values.as_ptr().addr().wrapping_neg() % LINE / size_of::<T>());
    &mut values[padding..][..len]
}

/// As many values of `row` from `start` on as `padded` holds, copied there only if some lie outside.
fn window<'a, F: Scalar>(row: &'a [F], start: isize, padded: &'a mut [F]) -> &'a [F] {
    let inside = usize::try_from(start).ok().and_then(|start| row.get(start..start + padded.len()));
    inside.unwrap_or_else(|| {
        read_padded(row, start, padded);
        padded
    })
}

fn weave<F: Scalar>(re: &[F], im: &[F], line: &mut [Complex<F>]) {
    vectorised::<F, _>(
        #[inline(always)]
        move || line.iter_mut().zip(re.iter().zip(im)).for_each(|(z, (&re, &im))| *z = Complex::new(re, im)),
    );
}

/// `im` may be the shorter.
fn unweave<F: Scalar>(line: &[Complex<F>], re: &mut [F], im: &mut [F]) {
    vectorised::<F, _>(
        #[inline(always)]
        move || {
            let (both, alone) = re.split_at_mut(im.len());
            both.iter_mut().zip(im).zip(line).for_each(|((re, im), z)| (*re, *im) = (z.re, z.im));
            alone.iter_mut().zip(&line[both.len()..]).for_each(|(re, z)| *re = z.re);
        },
    );
}
