//! A design that acts on smooth unknowns: `A M`, with `M` close to `(L + c I)^(−1/2)` for the Laplacian `L`.
//!
//! ```text
//! M = S₀ (a₀ + S₁ (a₁ + S₂ (a₂ + …)))       aⱼ ∝ ℓⱼ, and each length ℓⱼ is 4 times the last
//! Sⱼ = Π over the axes of (I + ℓⱼ² L)⁻¹      a tridiagonal solve along each line, with Neumann ends
//! ```
//!
//! A wave of frequency `ω` passes the levels with `ℓ < 1/ω`, whose weights sum to about `1/ω`. The factors commute,
//! so `M` is symmetric. It needs no transform, and takes any number of axes.

use core::cell::RefCell;
use core::fmt;

use crate::scalar::{max, ratio};
use crate::support::checks;
use crate::support::slices::{Access, at, copy, take};
use crate::{Backend, Error, Pass, Scalar};

const MOST_AXES: usize = 4;

pub(crate) const fn smoothed_len(cols: usize) -> usize {
    cols.saturating_mul(2)
}

/// Any design, made to prefer smooth solutions: a signal, an image or a volume.
///
/// It is `A M` for a smoothing `M`. A method finds `z`, and [`smooth`](Self::smooth) gives the solution `f = M z`.
/// Stopping early then keeps the gradient of `f` small, in place of its size, and does not pull its ends to zero.
/// That suits a derivative or a temperature, and harms peaks and edges.
///
/// Products go through the workspace, so one `Smoothed` serves one thread.
///
/// ```
/// use earlystop::{backends::Smoothed, prelude::*};
///
/// // Only the middle value is seen, and its neighbours follow it.
/// let design = Smoothed::new([[0.0, 0.0, 1.0_f64, 0.0, 0.0]], &[5])?;
/// let mut cg = ConjugateGradients::new(&design, &[3.0])?;
/// assert!(cg.run(Iterations::new(1)).reached());
/// let mut f = [0.0; 5];
/// design.smooth(cg.estimate(), &mut f)?;
/// assert!((f[2] - 3.0).abs() < 1e-12 && 0.0 < f[0] && f[0] < f[1] && f[1] < f[2]);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Clone)]
pub struct Smoothed<B, S> {
    design: B,
    memory: RefCell<S>,
    /// Filled up with ones.
    shape: [usize; MOST_AXES],
}

#[cfg(feature = "alloc")]
impl<T: Scalar, B: Backend<Scalar = T>> Smoothed<B, alloc::vec::Vec<T>> {
    /// The unknowns form an array of this `shape`, whose last axis runs fastest.
    ///
    /// # Errors
    /// Unless the shape has at most four axes, and as many values as the design has columns.
    pub fn new(design: B, shape: &[usize]) -> Result<Self, Error> {
        let memory = crate::support::allocation::allocate(T::ZERO, smoothed_len(design.cols()))?;
        Self::with_workspace(design, shape, memory)
    }
}

impl<T: Scalar, B: Backend<Scalar = T>, S: AsMut<[T]>> Smoothed<B, S> {
    /// The same in [`workspace::smoothed`](crate::workspace::smoothed) scalars.
    ///
    /// # Errors
    /// As `new`, or if the workspace is too small.
    pub fn with_workspace(design: B, shape: &[usize], mut workspace: S) -> Result<Self, Error> {
        let (_, cols) = checks::not_empty(design.rows(), design.cols())?;
        let count = shape.iter().try_fold(1_usize, |count, &len| count.checked_mul(len));
        let requirement = "at most four axes that hold a value for each column of the design";
        checks::require(shape.len() <= MOST_AXES && count == Some(cols), "shape", requirement)?;
        checks::room(smoothed_len(cols), workspace.as_mut().len())?;
        let shape = core::array::from_fn(|axis| shape.get(axis).copied().unwrap_or(1));
        Ok(Self { design, memory: RefCell::new(workspace), shape })
    }

    /// Fills `solution` with `M z`, for a method's `estimate` `z`.
    ///
    /// # Errors
    /// If a slice has not one value for each column.
    pub fn smooth(&self, estimate: &[T], solution: &mut [T]) -> Result<(), Error> {
        for len in [estimate.len(), solution.len()] {
            checks::length(crate::Input::Coefficients, self.design.cols(), len)?;
        }
        self.with(|_, pivots| self.filter(estimate, solution, pivots));
        Ok(())
    }

    /// Lends two vectors. No product calls another of the same design, so they are always free.
    fn with(&self, job: impl FnOnce(&mut [T], &mut [T])) {
        if let Ok(mut memory) = self.memory.try_borrow_mut() {
            let mut memory = memory.as_mut();
            job(take(&mut memory, self.design.cols()), memory);
        }
    }

    /// `out = M z`. The weights sum to about 1.
    fn filter(&self, z: &[T], out: &mut [T], pivots: &mut [T]) {
        let longest = self.shape.into_iter().max().unwrap_or(1);
        out.fill(T::ZERO);
        for (length, weight) in levels(longest_smoothing::<T>(longest)) {
            crate::kernels::add_scaled(weight, z, out);
            let mut stride = 1;
            for len in self.shape.into_iter().rev().filter(|&len| len > 1) {
                diffuse(out, stride, length * length, pivots.span_mut(0, len));
                stride *= len;
            }
        }
    }
}

/// The longest `ℓ` for unknowns with this longest side.
pub(crate) fn longest_smoothing<T: Scalar>(side: usize) -> T {
    max(ratio(side, 8), T::ONE)
}

/// Each `ℓ` and its weight, from the longest.
fn levels<T: Scalar>(longest: T) -> impl Iterator<Item = (T, T)> {
    let quarters = |&(length, weight): &(T, T)| Some((length * ratio(1, 4), weight * ratio(1, 4)));
    core::iter::successors(Some((longest, ratio(3, 4))), quarters).take_while(|level| level.0 >= ratio(1, 4))
}

/// What `M` passes of a wave along one axis, whose eigenvalue of `L` is given.
pub(crate) fn smoothing_gain<T: Scalar>(longest: T, laplacian: T) -> T {
    levels(longest)
        .fold(T::ZERO, |gain, (length, weight)| (gain + weight) / (T::ONE + length * length * laplacian))
}

/// Applies `(I + c L)⁻¹` along an axis that has a value for each of `pivots`, `stride` apart.
pub(crate) fn diffuse<T: Scalar>(values: &mut [T], stride: usize, c: T, pivots: &mut [T]) {
    // Each pivot is kept as its excess over `c`, which no subtraction then spoils, and stored as its inverse.
    let (len, mut excess) = (pivots.len(), T::ONE);
    for (index, pivot) in pivots.iter_mut().enumerate() {
        *pivot = T::ONE / if index + 1 < len { excess + c } else { excess };
        excess = T::ONE + excess * (c * *pivot);
    }
    for block in values.chunks_mut((len * stride).max(1)) {
        if stride == 1 {
            let mut carried = T::ZERO;
            for (value, &pivot) in block.iter_mut().zip(&*pivots) {
                let sum = *value + carried;
                (*value, carried) = (sum * pivot, sum * (c * pivot));
            }
            let pairs = block.iter_mut().zip(&*pivots).rev();
            pairs.fold(T::ZERO, |next, (value, &pivot)| {
                *value = *value + (c * pivot) * next;
                *value
            });
            continue;
        }
        let mut before: &[T] = &[];
        for (line, &pivot) in block.chunks_mut(stride.max(1)).zip(&*pivots) {
            line.iter_mut().zip(before).for_each(|(value, &before)| *value = *value + c * before);
            line.iter_mut().for_each(|value| *value = *value * pivot);
            before = line;
        }
        let mut after: &[T] = &[];
        for (back, line) in block.rchunks_mut(stride.max(1)).enumerate() {
            let share = c * at(pivots, len.wrapping_sub(back + 1));
            line.iter_mut().zip(after).for_each(|(value, &after)| *value = *value + share * after);
            after = line;
        }
    }
}

impl<T: Scalar, B: Backend<Scalar = T>, S: AsMut<[T]>> Backend for Smoothed<B, S> {
    type Scalar = T;

    fn rows(&self) -> usize {
        self.design.rows()
    }

    fn cols(&self) -> usize {
        self.design.cols()
    }

    fn apply(&self, z: &[T], out: &mut [T]) {
        self.with(|f, pivots| {
            self.filter(z, f, pivots);
            self.design.apply(f, out);
        });
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        self.with(|g, pivots| {
            self.design.apply_transpose(y, g);
            self.filter(g, out, pivots);
        });
    }

    fn residual_and_gradient(
        &self,
        z: &[T],
        y: &[T],
        residual: &mut [T],
        gradient: &mut [T],
        pass: Pass<'_, T>,
    ) {
        self.with(|spare, pivots| {
            self.filter(z, spare, pivots);
            self.design.residual_and_gradient(spare, y, residual, gradient, pass);
            copy(gradient, spare);
            self.filter(spare, gradient, pivots);
        });
    }

    fn scratch_len(&self) -> usize {
        self.design.scratch_len()
    }

    fn work(&self) -> usize {
        self.design.work()
    }

    fn find_non_finite(&self) -> Option<(usize, usize)> {
        self.design.find_non_finite()
    }
}

impl<B: Backend, S> fmt::Debug for Smoothed<B, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Smoothed").field("shape", &self.shape).finish_non_exhaustive()
    }
}
