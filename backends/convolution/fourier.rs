//! Convolution by FFT. The Toeplitz matrix is a corner of a circulant one, which the transform makes
//! diagonal; its transpose has the conjugate spectrum.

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
use crate::kernels::threads;
use crate::kernels::vectorised;
use crate::support::allocation::allocate;
use crate::support::slices::Access;
use crate::{Error, Scalar};

/// Lines transposed together, so that whole cache lines are used.
const STRIP: usize = 8;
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
    axes: [Axis; 2],
    height: usize,
    width: usize,
    segment: Option<usize>,
    /// The frequencies of a real row.
    bins: usize,
    transforms: Transforms<F>,
    /// The kernel's transform over `height · width`, column after column.
    spectrum: Vec<Complex<F>>,
    /// A product takes a set out and holds no lock meanwhile, so threads neither wait nor deadlock.
    idle: Mutex<Vec<Buffers<F>>>,
}

#[derive(Clone)]
struct Buffers<F> {
    by_rows: Vec<Complex<F>>,
    by_columns: Vec<Complex<F>>,
    workers: Vec<Worker<F>>,
}

#[derive(Clone)]
struct Worker<F> {
    line: Vec<F>,
    strip: Vec<Complex<F>>,
    scratch: Vec<Complex<F>>,
}

impl<F: FftNum + Scalar> Plan<F> {
    const ZERO: Complex<F> = Complex::new(F::ZERO, F::ZERO);

    fn new<T: Scalar>(
        taps: Taps<'_, T>,
        circulant: Circulant,
        transforms: fn(usize, usize) -> Transforms<F>,
    ) -> Result<Self, Error> {
        let [down, across] = taps.axes;
        let Circulant { height, width, segment } = circulant;
        let bins = width / 2 + 1;
        // The FFT library aborts if memory runs out, so ask for all that is needed first.
        let size = (height * width).saturating_mul(8);
        if Vec::<F>::new().try_reserve_exact(size).is_err() {
            return Err(Error::TooLarge { size: height * width });
        }
        let mut plan = Self {
            axes: taps.axes,
            height,
            width,
            segment,
            bins,
            transforms: transforms(height, width),
            spectrum: Vec::new(),
            idle: Mutex::default(),
        };

        let mut buffers = plan.buffers();
        let mut spectrum = allocate(Self::ZERO, height * bins)?;
        let scale = F::ONE / <F as Scalar>::from_usize(height * width);
        let wrapped = |axis: Axis, tap: usize, period: usize| {
            let least_lag = if segment.is_some() { 0 } else { axis.least_lag };
            (least_lag + tap as isize).rem_euclid(period as isize) as usize
        };
        if let Some(worker) = buffers.workers.first_mut() {
            let row = &mut alloc::vec![Self::ZERO; bins][..];
            for i in 0..down.taps {
                worker.line.fill(F::ZERO);
                for (j, &tap) in taps.row(i).iter().enumerate() {
                    worker.line.put(wrapped(across, j, width), convert(tap));
                }
                plan.transform_row(&mut worker.line, row, &mut worker.scratch);
                for (bin, &value) in row.iter().enumerate() {
                    spectrum.put(bin * height + wrapped(down, i, height), value * scale);
                }
            }
            let columns = &plan.transforms.column;
            columns.process_with_scratch(&mut spectrum, &mut worker.scratch);
        }
        plan.spectrum = spectrum;
        plan.idle().push(buffers);
        Ok(plan)
    }

    fn buffers(&self) -> Buffers<F> {
        let zeros = |len| alloc::vec![Self::ZERO; len];
        let (strip, image, workers) = match (self.height, self.segment) {
            (1, None) => (1, 0, 1),
            (1, Some(segment)) => (1, 0, self.axes[1].output / segment / 4),
            (height, _) => (STRIP.min(height), height * self.bins, height / STRIP / 4),
        };
        let most = if cfg!(feature = "parallel") { MOST_THREADS } else { 1 };
        let worker = Worker {
            line: alloc::vec![F::ZERO; self.width],
            strip: zeros(strip * self.bins),
            scratch: zeros(self.transforms.scratch_len()),
        };
        Buffers {
            by_rows: zeros(image),
            by_columns: zeros(image),
            workers: alloc::vec![worker; workers.clamp(1, most)],
        }
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Buffers<F>>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn product<T: Scalar>(&self, transposed: bool, x: &[T], out: &mut [T]) {
        let idle = self.idle().pop();
        let mut buffers = idle.unwrap_or_else(|| self.buffers());
        if self.height > 1 {
            self.filter_image(&mut buffers, transposed, x, out);
        } else {
            self.filter_signal(&mut buffers.workers, transposed, x, out);
        }
        self.idle().push(buffers);
    }

    /// Whole, or by overlapping segments of which the part free of wrapped taps is kept.
    fn filter_signal<T: Scalar>(&self, workers: &mut [Worker<F>], transposed: bool, x: &[T], out: &mut [T]) {
        let (axis, len) = (self.axes[1], self.segment.unwrap_or(out.len()).max(1));
        share(workers, out, len, |worker, first, strip| {
            for (i, out) in strip.chunks_mut(len).enumerate() {
                let (start, wrapped) = match self.segment {
                    Some(_) => (
                        axis.first_read(transposed, (first + i) * len),
                        if transposed { 0 } else { axis.taps - 1 },
                    ),
                    None => (0, 0),
                };
                let Worker { line, strip, scratch } = worker;
                read_padded(x, start, line, convert);
                self.transform_row(line, strip, scratch);
                multiply(strip, &self.spectrum, transposed);
                self.restore_row(strip, line, scratch);
                read_padded(line, wrapped as isize, out, convert);
            }
        });
    }

    /// Three sweeps, in each of which every line is on its own, so threads do not change the result.
    fn filter_image<T: Scalar>(&self, buffers: &mut Buffers<F>, transposed: bool, x: &[T], out: &mut [T]) {
        let Buffers { by_rows, by_columns, workers } = buffers;
        let (height, bins) = (self.height, self.bins);
        let [(rows, _), (in_width, out_width)] = self.axes.map(|axis| axis.lengths(transposed));

        let by_rows = by_rows.span_mut(0, rows * bins);
        share(workers, by_rows, bins, |worker, first, strip| {
            for (i, row) in strip.chunks_exact_mut(bins).enumerate() {
                read_padded(x.span((first + i) * in_width, in_width), 0, &mut worker.line, convert);
                self.transform_row(&mut worker.line, row, &mut worker.scratch);
            }
        });
        share(workers, by_columns, height, |worker, first, strip| {
            transpose((by_rows, bins), first, (strip, height));
            for column in strip.chunks_exact_mut(height) {
                column.span_mut(rows, height - rows).fill(Self::ZERO);
            }
            let transforms = &self.transforms;
            (transforms.column).process_with_scratch(strip, &mut worker.scratch);
            let spectrum = self.spectrum.span(first * height, strip.len());
            multiply(strip, spectrum, transposed);
            (transforms.column_inverse).process_with_scratch(strip, &mut worker.scratch);
        });
        share(workers, out, out_width, |worker, first, out| {
            let strip = worker.strip.span_mut(0, out.len() / out_width * bins);
            transpose((by_columns, height), first, (strip, bins));
            for (row, out) in strip.chunks_exact_mut(bins).zip(out.chunks_mut(out_width)) {
                self.restore_row(row, &mut worker.line, &mut worker.scratch);
                read_padded(&worker.line, 0, out, convert);
            }
        });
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

/// Calls `job(worker, first line, strip)` on all strips of `lines`, with a worker for each thread.
fn share<W: Send, E: Send>(
    workers: &mut [W],
    lines: &mut [E],
    line_len: usize,
    job: impl Fn(&mut W, usize, &mut [E]) + Sync,
) {
    let count = threads::count(lines.len().saturating_mul(16)).min(workers.len());
    let each = lines.len().div_ceil(line_len).div_ceil(count);
    threads::zip(
        true,
        count,
        (workers, 1),
        (lines, each * line_len),
        threads::unused(),
        |piece, worker, lines, _| {
            let [worker] = worker else { return };
            for (i, strip) in lines.chunks_mut(STRIP * line_len).enumerate() {
                job(worker, piece * each + i * STRIP, strip);
            }
        },
    );
}

/// Fills the lines of `to` with the entries number `first`, `first + 1`, … of each line of `from`.
fn transpose<E: Copy>((from, from_len): (&[E], usize), first: usize, (to, to_len): (&mut [E], usize)) {
    let count = to.len() / to_len;
    for (position, line) in from.chunks_exact(from_len).enumerate() {
        for (i, &value) in line.span(first, count).iter().enumerate() {
            to.put(i * to_len + position, value);
        }
    }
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
