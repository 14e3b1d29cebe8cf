//! Convolution by FFT. The Toeplitz matrix is a corner of a circulant one, which the transform makes
//! diagonal; its transpose has the conjugate spectrum. A volume is transformed slice by slice.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::any::TypeId;
use core::fmt;
use core::panic::AssertUnwindSafe;
use std::sync::{Mutex, MutexGuard, PoisonError};

use realfft::num_complex::Complex;
use realfft::{ComplexToReal, FftNum, RealFftPlanner, RealToComplex};
use rustfft::{Fft, FftPlanner};

use super::Taps;
use super::axis::{Axis, read_padded};
use super::circulant::Circulant;
use super::depth::{self, TILE, Tile};
use super::grid::{Block, Grid, Layout, STRIP};
use crate::kernels::threads;
use crate::kernels::vectorised;
use crate::support::allocation::allocate;
use crate::support::slices::{Access, at};
use crate::{Error, Scalar};

/// The most threads that share a product.
const MOST_THREADS: usize = 16;

/// A plan in the precision of the design.
#[derive(Clone)]
pub(super) enum Fourier {
    Single(Arc<AssertUnwindSafe<Plan<f32>>>),
    Double(Arc<AssertUnwindSafe<Plan<f64>>>),
}

impl fmt::Debug for Fourier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fourier").finish_non_exhaustive()
    }
}

impl Fourier {
    /// A plan, if `T` is a type that the transforms work in and they beat the direct sums.
    pub(super) fn if_faster<T: Scalar>(taps: Taps<'_, T>) -> Result<Option<Self>, Error> {
        let (scalar, circulant) = (TypeId::of::<T>(), Circulant::around(taps.axes));
        Ok(if !circulant.is_faster(taps.axes) {
            None
        } else if scalar == TypeId::of::<f32>() {
            let plan = Plan::new(taps, circulant, Transforms::single)?;
            Some(Self::Single(Arc::new(AssertUnwindSafe(plan))))
        } else if scalar == TypeId::of::<f64>() {
            let plan = Plan::new(taps, circulant, Transforms::double)?;
            Some(Self::Double(Arc::new(AssertUnwindSafe(plan))))
        } else {
            None
        })
    }

    /// `out = A x`, or `Aᵀ x` if `transposed`.
    #[cfg_attr(feature = "std", inline(never))]
    pub(super) fn product<T: Scalar>(&self, transposed: bool, x: &[T], out: &mut [T]) {
        match self {
            Self::Single(plan) => plan.product(transposed, x, out),
            Self::Double(plan) => plan.product(transposed, x, out),
        }
    }
}

/// Converts between two names of one type.
#[inline(always)]
fn convert<A: Scalar, B: Scalar>(value: A) -> B {
    B::from_f64(value.to_f64())
}

struct Transforms<F> {
    row: Arc<dyn RealToComplex<F>>,
    row_inverse: Arc<dyn ComplexToReal<F>>,
    column: Arc<dyn Fft<F>>,
    column_inverse: Arc<dyn Fft<F>>,
}

// These two are not generic, so that the FFT library is compiled here and not again in each user's crate.
impl Transforms<f32> {
    #[inline(never)]
    fn single(height: usize, width: usize) -> Self {
        Self::new(height, width)
    }
}

impl Transforms<f64> {
    #[inline(never)]
    fn double(height: usize, width: usize) -> Self {
        Self::new(height, width)
    }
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
    /// The transform of a signal's or an image's kernel over `height · width`, column after column.
    spectrum: Vec<Complex<F>>,
    /// In its place for a volume, those of the kernel's slices: by column, then by tile, then by slice.
    tiles: Vec<Tile<F>>,
    /// A product takes a set out and holds no lock meanwhile, so threads neither wait nor deadlock.
    idle: Mutex<Vec<Buffers<F>>>,
}

struct Buffers<F> {
    grid: Grid<Complex<F>>,
    workers: Vec<Worker<F>>,
}

struct Worker<F> {
    line: Vec<F>,
    /// A strip of rows, or the columns of a group of frequencies in all slices.
    strip: Vec<Complex<F>>,
    tiles: Vec<Tile<F>>,
    scratch: Vec<Complex<F>>,
}

impl<F: FftNum + Scalar> Plan<F> {
    const ZERO: Complex<F> = Complex::new(F::ZERO, F::ZERO);

    fn new<T: Scalar>(
        taps: Taps<'_, T>,
        circulant: Circulant,
        transforms: fn(usize, usize) -> Transforms<F>,
    ) -> Result<Self, Error> {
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
            transforms: transforms(height, width),
            spectrum: Vec::new(),
            tiles: Vec::new(),
            idle: Mutex::default(),
        };
        plan.transform_kernel(&|slice, row, col| convert(at(taps.row(slice, row), col)))?;
        Ok(plan)
    }

    fn transform_kernel(&mut self, tap: &dyn Fn(usize, usize, usize) -> F) -> Result<(), Error> {
        let ([deep, down, across], height, width) = (self.axes, self.height, self.width);
        let (bins, tiles_of_a_column) = (self.layout.bins, height.div_ceil(TILE));
        let mut buffers = self.buffers();
        let Worker { line, strip, scratch, .. } = &mut buffers.workers[0];
        let (mut spectrum, row) = (allocate(Self::ZERO, height * bins)?, strip.span_mut(0, bins));
        if !deep.is_flat() {
            self.tiles = allocate(Tile::ZERO, bins * tiles_of_a_column * deep.taps)?;
        }
        let scale = F::ONE / <F as Scalar>::from_usize(height * width);
        let wrapped = |axis: Axis, tap: usize, period: usize| {
            let least_lag = if self.segment.is_some() { 0 } else { axis.least_lag };
            (least_lag + tap as isize).rem_euclid(period as isize) as usize
        };
        for slice in 0..deep.taps {
            spectrum.fill(Self::ZERO);
            for i in 0..down.taps {
                line.fill(F::ZERO);
                for j in 0..across.taps {
                    line.put(wrapped(across, j, width), tap(slice, i, j));
                }
                self.transform_row(line, row, scratch);
                for (bin, &value) in row.iter().enumerate() {
                    spectrum.put(bin * height + wrapped(down, i, height), value * scale);
                }
            }
            self.transforms.column.process_with_scratch(&mut spectrum, scratch);
            let parts = spectrum.chunks(height).flat_map(|column| column.chunks(TILE));
            for (taps, part) in self.tiles.chunks_mut(deep.taps).zip(parts) {
                taps[slice].read(part);
            }
        }
        if deep.is_flat() {
            self.spectrum = spectrum;
        }
        self.idle().push(buffers);
        Ok(())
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
        let most = if cfg!(feature = "parallel") { MOST_THREADS } else { 1 };
        let worker = |_| Worker {
            line: alloc::vec![F::ZERO; self.width],
            strip: zeros(strip),
            tiles: alloc::vec![Tile::ZERO; if deep.is_flat() { 0 } else { depth::scratch_len(deep) }],
            scratch: zeros(self.transforms.scratch_len()),
        };
        Buffers {
            grid: if self.is_signal() { Layout { bands: 0, ..layout } } else { layout }.grid(Self::ZERO),
            workers: (0..workers.clamp(1, most)).map(worker).collect(),
        }
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Buffers<F>>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[cfg_attr(feature = "std", inline(never))]
    fn product<T: Scalar>(&self, transposed: bool, x: &[T], out: &mut [T]) {
        let idle = self.idle().pop();
        let mut buffers = idle.unwrap_or_else(|| self.buffers());
        if self.is_signal() {
            self.filter_signal(&mut buffers.workers, transposed, x, out);
        } else {
            self.filter_slices(&mut buffers, transposed, x, out);
        }
        self.idle().push(buffers);
    }

    /// Whole, or by overlapping segments of which the part free of wrapped taps is kept.
    fn filter_signal<T: Scalar>(&self, workers: &mut [Worker<F>], transposed: bool, x: &[T], out: &mut [T]) {
        let (axis, len) = (self.axes[2], self.segment.unwrap_or(out.len()).max(1));
        share(workers, out.len(), (out, len), |worker, index, out| {
            let (start, wrapped) = match self.segment {
                Some(_) => {
                    (axis.first_read(transposed, index * len), if transposed { 0 } else { axis.taps - 1 })
                }
                None => (0, 0),
            };
            let Worker { line, strip, scratch, .. } = worker;
            read_padded(x, start, line, convert);
            self.transform_row(line, strip, scratch);
            multiply(strip, &self.spectrum, transposed);
            self.restore_row(strip, line, scratch);
            read_padded(line, wrapped as isize, out, convert);
        });
    }

    /// Three sweeps, in each of which every line is on its own, so threads do not change the result. Rows and
    /// slices of padding are never transformed.
    fn filter_slices<T: Scalar>(&self, buffers: &mut Buffers<F>, transposed: bool, x: &[T], out: &mut [T]) {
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
                    read_padded(row, 0, &mut worker.line, convert);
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
                self.restore_row(row, &mut worker.line, &mut worker.scratch);
                read_padded(&worker.line, 0, out, convert);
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
        let (Worker { strip, tiles, scratch, .. }, bins) = (worker, layout.bins_of(index));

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
            let len = height.div_ceil(TILE) * deep.taps;
            let spectrum = self.tiles.span(index * len, len);
            F::dispatch(depth::Filter { deep, transposed, sheet: strip, height, spectrum, scratch: tiles });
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

/// Calls `job(worker, number, piece)` on all pieces of a sweep over `size` values, with a worker for each thread.
fn share<W: Send, E: Send>(
    workers: &mut [W],
    size: usize,
    (all, len): threads::Pieces<'_, E>,
    job: impl Fn(&mut W, usize, &mut [E]) + Sync,
) {
    let count = threads::count(size.saturating_mul(16)).min(workers.len());
    let each = all.len().div_ceil(len).div_ceil(count);
    threads::zip(
        true,
        count,
        (workers, 1),
        (all, each * len),
        threads::unused(),
        |thread, worker, own, _| {
            let [worker] = worker else { return };
            for (i, piece) in own.chunks_mut(len).enumerate() {
                job(worker, thread * each + i, piece);
            }
        },
    );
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
