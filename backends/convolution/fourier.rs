//! Convolution by FFT. The Toeplitz matrix is a corner of a circulant one, which the transform makes
//! diagonal; its transpose has the conjugate spectrum. A volume is transformed slice by slice.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::ops::Range;
use core::panic::RefUnwindSafe;

use realfft::num_complex::Complex;
use realfft::{ComplexToReal, FftNum, RealFftPlanner, RealToComplex};
use rustfft::{Fft, FftPlanner};

use super::Taps;
use super::ahead::Ahead;
use super::axis::{Axis, read_padded};
use super::circulant::Circulant;
use super::grid::{Block, Grid, Layout, STRIP};
use super::route::Route;
use super::spectra::{self, Filter, TILE, Tile, Triple};
use super::workers::{self, Idle};
use crate::kernels::prefetch::{LINE, fetch};
use crate::kernels::threads;
use crate::kernels::vectorised;
use crate::support::allocation::allocate;
use crate::support::slices::Access;
use crate::{Error, Scalar};

struct Transforms<F> {
    row: Arc<dyn RealToComplex<F>>,
    row_inverse: Arc<dyn ComplexToReal<F>>,
    column: Arc<dyn Fft<F>>,
    column_inverse: Arc<dyn Fft<F>>,
}

impl<F: FftNum> Transforms<F> {
    fn new(height: usize, width: usize) -> Self {
        let (mut rows, mut columns) = (RealFftPlanner::new(), FftPlanner::new());
        Self {
            row: rows.plan_fft_forward(width),
            row_inverse: rows.plan_fft_inverse(width),
            column: columns.plan_fft_forward(height),
            column_inverse: columns.plan_fft_inverse(height),
        }
    }

    fn scratch_len(&self) -> usize {
        (self.row.get_scratch_len())
            .max(self.row_inverse.get_scratch_len())
            .max(self.column.get_inplace_scratch_len())
            .max(self.column_inverse.get_inplace_scratch_len())
    }
}

pub(super) struct Plan<F> {
    axes: [Axis; 3],
    height: usize,
    width: usize,
    segment: Option<usize>,
    layout: Layout,
    transforms: Transforms<F>,
    /// The kernel's transform over `height · width`, column after column. For a volume that would be half as large
    /// as the data's, so only its rows are transformed here: by frequency, then by slice, then by row.
    spectrum: Vec<Complex<F>>,
    idle: Idle<Buffers<F>>,
}

// A transform has no state, and a product that panics drops its buffers.
impl<F> RefUnwindSafe for Plan<F> {}

struct Buffers<F> {
    grid: Grid<Complex<F>>,
    workers: Vec<Worker<F>>,
}

struct Worker<F> {
    line: Vec<F>,
    /// A strip of rows, or the columns of a group of frequencies in all slices.
    strip: Vec<Complex<F>>,
    /// For a volume: one column of the kernel's transform, that column in all its slices, and the sums' scratch.
    column: Vec<Complex<F>>,
    taps: Vec<Tile<F>>,
    tiles: Vec<Triple<F>>,
    scratch: Vec<Complex<F>>,
}

impl<F: FftNum + Scalar> Plan<F> {
    const ZERO: Complex<F> = Complex::new(F::ZERO, F::ZERO);

    pub(super) fn new(taps: Taps<'_, F>, circulant: Circulant) -> Result<Self, Error> {
        let [deep, down, _] = taps.axes;
        let Circulant { height, width, segment } = circulant;
        // The FFT library aborts if memory runs out, so ask for all that is needed first.
        let slices = deep.input.max(deep.output);
        let size = (height * width).saturating_mul(slices);
        let needed = (height * width).saturating_mul(2 * (slices + deep.taps) + 4);
        if Vec::<F>::new().try_reserve_exact(needed).is_err() {
            return Err(Error::TooLarge { size });
        }
        let rows = (deep.input * down.input).max(deep.output * down.output);
        let mut plan = Self {
            axes: taps.axes,
            height,
            width,
            segment,
            layout: Layout::new(rows, width / 2 + 1, if deep.is_flat() { STRIP } else { 1 }),
            transforms: Transforms::new(height, width),
            spectrum: Vec::new(),
            idle: Idle::new(),
        };
        plan.transform_kernel(taps)?;
        Ok(plan)
    }

    fn transform_kernel(&mut self, taps: Taps<'_, F>) -> Result<(), Error> {
        let ([deep, down, across], height, width) = (self.axes, self.height, self.width);
        let (bins, rows) = (self.layout.bins, deep.taps * down.taps);
        let mut buffers = self.buffers();
        let Worker { line, strip, scratch, .. } = &mut buffers.workers[0];
        let (mut spectrum, transformed) = (allocate(Self::ZERO, bins * rows)?, strip.span_mut(0, bins));
        let scale = F::ONE / <F as Scalar>::from_usize(height * width);
        let left = if self.segment.is_some() { 0 } else { across.least_lag };
        for row in 0..rows {
            wrap(taps.row(row / down.taps, row % down.taps), left, F::ZERO, line);
            self.transform_row(line, transformed, scratch);
            for (bin, &value) in transformed.iter().enumerate() {
                spectrum.put(bin * rows + row, value * scale);
            }
        }
        if deep.is_flat() && height > 1 {
            let by_rows = core::mem::replace(&mut spectrum, allocate(Self::ZERO, bins * height)?);
            for (taps, column) in by_rows.chunks(rows).zip(spectrum.chunks_mut(height)) {
                self.transform_taps(taps, column, scratch);
            }
        }
        self.spectrum = spectrum;
        self.idle.put(buffers);
        Ok(())
    }

    /// A column of the kernel's transform, from one frequency of a slice's rows.
    fn transform_taps(&self, taps: &[Complex<F>], column: &mut [Complex<F>], scratch: &mut [Complex<F>]) {
        wrap(taps, self.axes[1].least_lag, Self::ZERO, column);
        self.transforms.column.process_with_scratch(column, scratch);
    }

    fn is_signal(&self) -> bool {
        self.height == 1 && self.axes[0].is_flat()
    }

    fn buffers(&self) -> Buffers<F> {
        let ([deep, _, across], layout) = (self.axes, self.layout);
        let zeros = |len| alloc::vec![Self::ZERO; len];
        let slices = deep.input.max(deep.output);
        let (strip, workers) = if self.is_signal() {
            (layout.bins, self.segment.map_or(1, |segment| across.output / segment / 4))
        } else {
            let rows = slices * self.height;
            ((STRIP * layout.bins).max(layout.group_len.min(layout.bins) * rows), rows / STRIP / 4)
        };
        let if_deep = |len| if deep.is_flat() { 0 } else { len };
        let worker = |_| Worker {
            line: alloc::vec![F::ZERO; self.width],
            strip: zeros(strip),
            column: zeros(if_deep(self.height)),
            taps: alloc::vec![Tile::ZERO; if_deep(self.height.div_ceil(TILE) * deep.taps)],
            tiles: alloc::vec![Triple::ZERO; if_deep(spectra::scratch_len(slices, deep.taps))],
            scratch: zeros(self.transforms.scratch_len()),
        };
        Buffers {
            grid: if self.is_signal() { Layout { bands: 0, ..layout } } else { layout }.grid(Self::ZERO),
            workers: (0..workers::count(workers)).map(worker).collect(),
        }
    }

    /// Where the segment of the results from `left` on begins in a row of `x`, and they in its product.
    fn offsets(&self, transposed: bool, left: usize) -> (isize, isize) {
        let across = self.axes[2];
        self.segment
            .map_or((0, 0), |_| (across.first_read(transposed, left), across.wrapped(transposed) as isize))
    }

    /// Whole, or by overlapping segments of which the part free of wrapped taps is kept.
    fn filter_signal(&self, workers: &mut [Worker<F>], transposed: bool, x: &[F], out: &mut [F]) {
        let len = self.segment.unwrap_or(out.len()).max(1);
        share(workers, out.len(), (out, len), |worker, index, out| {
            let (start, wrapped) = self.offsets(transposed, index * len);
            let Worker { line, strip, scratch, .. } = worker;
            read_padded(x, start, line);
            self.transform_row(line, strip, scratch);
            multiply(strip, &self.spectrum, transposed);
            self.restore_row(strip, line, scratch);
            read_padded(line, wrapped, out);
        });
    }

    /// Three sweeps, in each of which every line is on its own, so threads do not change the result. Rows and
    /// slices of padding are never transformed. It fills the columns `cols`, which are one segment or all.
    fn filter_slices(
        &self,
        buffers: &mut Buffers<F>,
        transposed: bool,
        x: &[F],
        cols: Range<usize>,
        out: &mut [F],
    ) {
        let (start, wrapped) = self.offsets(transposed, cols.start);
        let (Buffers { grid, workers }, layout) = (buffers, &self.layout);
        let Layout { bins, band_len, groups, .. } = *layout;
        let ((in_width, out_width), size) =
            (self.axes[2].lengths(transposed), layout.bands * band_len * bins);

        share(workers, size, (&mut grid.by_bands, groups), |worker, index, band| {
            let rows = x.chunks(band_len * in_width).nth(index).unwrap_or_default();
            for (i, rows) in rows.chunks(STRIP * in_width).enumerate() {
                // What a short strip carries beyond its rows is never read.
                let strip = worker.strip.span_mut(0, STRIP * bins);
                for (row, transformed) in rows.chunks(in_width).zip(strip.chunks_mut(bins)) {
                    fetch_below(&row[(start.max(0) as usize).min(in_width)..], self.width, in_width);
                    read_padded(row, start, &mut worker.line);
                    self.transform_row(&mut worker.line, transformed, &mut worker.scratch);
                }
                layout.put_strip(band, i * STRIP, strip);
            }
        });
        layout.hand_over(grid);
        share(workers, size, (&mut grid.by_groups, layout.bands), |worker, index, group| {
            self.filter_columns(worker, index, group, transposed);
        });
        layout.hand_over(grid);
        share(workers, size, (out, STRIP * out_width), |worker, index, out| {
            let (first, strip) = (index * STRIP, worker.strip.span_mut(0, STRIP * bins));
            layout.get_strip(grid.by_bands.span(first / band_len * groups, groups), first % band_len, strip);
            for (row, out) in strip.chunks_exact_mut(bins).zip(out.chunks_mut(out_width)) {
                fetch_below(&out[cols.clone()], self.width, out_width);
                self.restore_row(row, &mut worker.line, &mut worker.scratch);
                read_padded(&worker.line, wrapped, &mut out[cols.clone()]);
            }
        });
    }

    /// All that happens to the group of frequencies number `index`, while it is in cache.
    fn filter_columns(
        &self,
        worker: &mut Worker<F>,
        index: usize,
        group: &mut [Block<Complex<F>>],
        transposed: bool,
    ) {
        let ([deep, down, _], layout, height) = (self.axes, &self.layout, self.height);
        let ((slices, out_slices), (rows, out_rows)) = (deep.lengths(transposed), down.lengths(transposed));
        let (Worker { strip, column, taps, tiles, scratch, .. }, bins) = (worker, layout.bins_of(index));

        let columns = strip.span_mut(0, bins.len() * slices * height);
        // There is either one frequency or one slice.
        let place =
            |column: usize, rows: usize| if deep.is_flat() { (column, 0) } else { (0, column * rows) };
        for (batch, columns) in columns.chunks_mut(STRIP * height).enumerate() {
            for (i, column) in columns.chunks_mut(height).enumerate() {
                let ((values, padding), (bin, first)) =
                    (column.split_at_mut(rows), place(batch * STRIP + i, rows));
                layout.get_column(group, bin, first, values);
                padding.fill(Self::ZERO);
            }
            self.transforms.column.process_with_scratch(columns, scratch);
        }
        if deep.is_flat() {
            multiply(columns, self.spectrum.span(bins.start * height, columns.len()), transposed);
        } else {
            let len = deep.taps * down.taps;
            for (slice, rows) in self.spectrum.span(index * len, len).chunks(down.taps).enumerate() {
                self.transform_taps(rows, column, scratch);
                spectra::set_tap(taps, slice, column);
            }
            spectra::filter(Filter {
                transposed,
                first_read: deep.first_read(transposed, 0),
                counts: (slices, out_slices),
                sheet: strip,
                len: height,
                spectrum: taps,
                earlier: &mut [],
                scratch: tiles,
                ahead: [Ahead::NOTHING; 2],
            });
        }
        let columns = strip.span_mut(0, bins.len() * out_slices * height);
        for (batch, columns) in columns.chunks_mut(STRIP * height).enumerate() {
            self.transforms.column_inverse.process_with_scratch(columns, scratch);
            for (i, column) in columns.chunks(height).enumerate() {
                let (bin, first) = place(batch * STRIP + i, out_rows);
                layout.put_column(group, bin, first, column.span(0, out_rows));
            }
        }
    }

    fn transform_row(&self, line: &mut [F], row: &mut [Complex<F>], scratch: &mut [Complex<F>]) {
        let done = self.transforms.row.process_with_scratch(line, row, scratch);
        debug_assert!(done.is_ok());
    }

    fn restore_row(&self, row: &mut [Complex<F>], line: &mut [F], scratch: &mut [Complex<F>]) {
        // It reports the rounding errors in the two bins that should be real, and rightly ignores them.
        let _ = (self.transforms.row_inverse).process_with_scratch(row, line, scratch);
    }
}

impl<F: FftNum + Scalar> Route<F> for Plan<F> {
    fn name(&self) -> &'static str {
        "Fourier"
    }

    fn product(&self, transposed: bool, x: &[F], out: &mut [F]) {
        let width = self.axes[2].lengths(transposed).1;
        let len = self.segment.unwrap_or(width);
        self.idle.lend(
            || self.buffers(),
            |buffers| {
                if self.is_signal() {
                    return self.filter_signal(&mut buffers.workers, transposed, x, out);
                }
                for left in (0..width).step_by(len) {
                    self.filter_slices(buffers, transposed, x, left..width.min(left + len), out);
                }
            },
        );
    }
}

/// Calls `job(worker, number, piece)` on all pieces of a sweep over `size` values, with a worker for each thread.
fn share<W: Send, E: Send>(
    workers: &mut [W],
    size: usize,
    (all, len): threads::Pieces<'_, E>,
    job: impl Fn(&mut W, usize, &mut [E]) + Sync,
) {
    workers::share(workers, size, (all, len), |worker, first, run| {
        run.chunks_mut(len).enumerate().for_each(|(i, piece)| job(worker, first + i, piece));
    });
}

/// Asks for what lies two rows below the first `len` of `values`, in an image of this `width`.
fn fetch_below<F>(values: &[F], len: usize, width: usize) {
    let below = values.as_ptr().wrapping_add(2 * width).cast::<u8>();
    (0..len.min(values.len()) * size_of::<F>()).step_by(LINE).for_each(|i| fetch(below.wrapping_add(i)));
}

/// Puts `taps` on a circle from the position `lag` on, with zeros elsewhere.
fn wrap<E: Copy>(taps: &[E], lag: isize, zero: E, circle: &mut [E]) {
    circle.fill(zero);
    let (before, after) = circle.split_at_mut(lag.rem_euclid(circle.len() as isize) as usize);
    after.iter_mut().chain(before).zip(taps).for_each(|(slot, &tap)| *slot = tap);
}

/// `values *= spectrum`, or its conjugate.
fn multiply<F: Scalar>(values: &mut [Complex<F>], spectrum: &[Complex<F>], conjugate: bool) {
    let sign = if conjugate { -F::ONE } else { F::ONE };
    vectorised::<F, _>(
        #[inline(always)]
        move || {
            for (z, k) in values.iter_mut().zip(spectrum) {
                let (re, im) = (k.re, sign * k.im);
                *z = Complex::new(z.re * re - z.im * im, z.re * im + z.im * re);
            }
        },
    );
}
