//! Truncated SVD, with triplets computed as the steps ask for them.
//!
//! ```text
//! c = ⟨r, u⟩,   f ← f + (c / λ) v,   r ← r − c u        (λ, u, v) the next singular triplet
//! ```

mod basis;
pub(super) mod bidiagonal;
mod chain;
mod diagonal;
mod lanczos;

use self::lanczos::Lanczos;
use super::rank_tolerance;
use crate::iteration::estimator::{Internal, from_arrays};
use crate::kernels::{add_scaled, dot, norm};
use crate::scalar::min;
use crate::support::slices::{Access, at, copy, take};
use crate::support::{checks, diagnosis};
use crate::workspace;
use crate::{Backend, Error, Estimator, Position, Progress, Reason, ResidualVector, Scalar, Spectral};

/// Truncated SVD: step `m` adds the part of the solution along the `m`-th singular vector.
///
/// Triplets are computed only a little further than the stop, to full precision, in order and with their
/// multiplicities, and are kept for the next response. A diagonal design needs none computed. Singular
/// values below `(8 + √max(n, p)) ε λ₁` count as zero.
///
/// ```
/// use earlystop::prelude::*;
///
/// let blur = [[0.8, 0.2, 0.0], [0.2, 0.6, 0.2], [0.0, 0.2, 0.8]];
/// let mut svd = TruncatedSvd::new(&blur, &[1.01, 0.99, 1.0])?;
/// let outcome = svd.run(Discrepancy::from_noise_level(0.05, 3)?);
/// assert_eq!(outcome.stop().iteration(), 1);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct TruncatedSvd<B: Backend, S> {
    design: B,
    memory: S,
    shape: (usize, usize),
    /// Absent for a diagonal design.
    lanczos: Option<Lanczos<B::Scalar>>,
    iteration: usize,
    residual: B::Scalar,
    /// The latest singular value and coefficient.
    latest: [B::Scalar; 2],
    /// A bound on `‖f‖`, to see overflow coming.
    size: B::Scalar,
}

struct Parts<'a, T> {
    estimate: &'a mut [T],
    residual: &'a mut [T],
    response: &'a mut [T],
    triplets: &'a mut [T],
}

impl<'a, T> Parts<'a, T> {
    #[inline]
    fn of(mut memory: &'a mut [T], (rows, cols): (usize, usize)) -> Self {
        let mut next = |len| take(&mut memory, len);
        Self { estimate: next(cols), residual: next(rows), response: next(rows), triplets: memory }
    }
}

#[cfg(feature = "alloc")]
impl<T: Scalar, B: Backend<Scalar = T>> TruncatedSvd<B, alloc::vec::Vec<T>> {
    /// Starts from zero, with room for all triplets or as many as fit 2²⁸ scalars, 32 at least. Memory is
    /// touched only as it is used.
    ///
    /// # Errors
    /// If the shapes do not fit, or a value is not finite or is out of range.
    pub fn new(design: B, response: &[T]) -> Result<Self, Error> {
        let (rows, cols) = checks::shape(&design, response)?;
        let (len, scratch) = match design.diagonal() {
            Some(_) => (workspace::truncated_svd_diagonal(rows), 0),
            None => (
                workspace::generous(rows.min(cols), |k| workspace::truncated_svd(rows, cols, k)),
                design.scratch_len(),
            ),
        };
        let memory = crate::support::allocation::allocate(T::ZERO, len.saturating_add(scratch))?;
        Self::build(design, response, memory, len)
    }
}

from_arrays!(TruncatedSvd, workspace::truncated_svd(ROWS, COLS, 1));

impl<T: Scalar, B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> TruncatedSvd<B, S> {
    /// Starts from zero, in [`workspace::truncated_svd`] or [`workspace::truncated_svd_diagonal`] scalars.
    /// The workspace's length sets how many steps there is room for.
    ///
    /// # Errors
    /// If the shapes do not fit, there is no room for one step, or a value is not finite or is out of range.
    pub fn with_workspace(design: B, response: &[T], workspace: S) -> Result<Self, Error> {
        let len = workspace.as_ref().len();
        Self::build(design, response, workspace, len)
    }

    /// The first `len` scalars of `memory` are for triplets; the rest is the backend's scratch.
    fn build(design: B, response: &[T], mut memory: S, len: usize) -> Result<Self, Error> {
        let shape @ (rows, cols) = checks::shape(&design, response)?;
        let lanczos = if let Some(entries) = design.diagonal() {
            checks::room(workspace::truncated_svd_diagonal(rows), len)?;
            diagonal::sort(entries, shape, Parts::of(memory.as_mut(), shape).triplets)?;
            None
        } else {
            let size = |triplets| workspace::truncated_svd(rows, cols, triplets);
            checks::room(size(1), len)?;
            Some(Lanczos::new(shape, workspace::capacity(len, rows.min(cols), size)))
        };
        let mut this = Self {
            design,
            memory,
            shape,
            lanczos,
            iteration: 0,
            residual: T::ZERO,
            latest: [T::ZERO; 2],
            size: T::ZERO,
        };
        this.restart(response)?;
        let Parts { estimate, residual, .. } = Parts::of(this.memory.as_mut(), shape);
        this.design.apply_transpose(residual, estimate);
        diagnosis::start(&this.design, &[], residual, estimate)?;
        estimate.fill(T::ZERO);
        Ok(this)
    }

    /// Computes the first `count` triplets now, or as many as there are and fit, and takes no step.
    ///
    /// If the number of steps is known, this is faster than letting them ask for batches, and each step
    /// then takes only a few vector operations. The estimates change only by rounding, or by the choice of
    /// basis within a repeated singular value.
    pub fn compute_triplets(&mut self, count: usize) {
        if let (Some(lanczos), Some(last)) = (&mut self.lanczos, count.checked_sub(1)) {
            lanczos.want(count);
            // The step that finds no triplet will report why.
            let _ = lanczos.triplet(&self.design, Parts::of(self.memory.as_mut(), self.shape).triplets, last);
        }
    }

    /// Sets up iteration 0.
    fn begin(&mut self) {
        let Parts { estimate, residual, response, .. } = Parts::of(self.memory.as_mut(), self.shape);
        estimate.fill(T::ZERO);
        copy(response, residual);
        (self.iteration, self.residual, self.latest, self.size) =
            (0, dot(residual, residual), [T::ZERO; 2], T::ZERO);
    }
}

/// The weight `c / λ` of a step, if the estimate stays finite.
fn weight<T: Scalar>(size: &mut T, [value, coefficient]: [T; 2]) -> Result<T, Reason> {
    let weight = coefficient / value;
    let grown = norm(&[*size, weight]);
    if !(grown + grown).is_finite() {
        return Err(Reason::NotFinite);
    }
    *size = grown;
    Ok(weight)
}

impl<T: Scalar, B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> Estimator for TruncatedSvd<B, S> {
    fn step(&mut self) -> Result<(), Reason> {
        let Parts { estimate, residual, triplets, .. } = Parts::of(self.memory.as_mut(), self.shape);
        let (latest, after);
        if let Some(lanczos) = &mut self.lanczos {
            let (value, left, right) = lanczos.triplet(&self.design, triplets, self.iteration)?;
            latest = [value, dot(residual, left)];
            add_scaled(weight(&mut self.size, latest)?, right, estimate);
            add_scaled(-latest[1], left, residual);
            after = dot(residual, residual);
        } else {
            let entries = self.design.diagonal().unwrap_or_default();
            let index;
            (index, after) = diagonal::next(
                entries,
                triplets,
                self.iteration,
                rank_tolerance(self.shape.0, self.shape.1),
            )?;
            let (entry, part) = (at(entries, index), at(residual, index));
            latest = [entry.abs(), if entry < T::ZERO { -part } else { part }];
            estimate.put(index, weight(&mut self.size, latest)?);
            residual.put(index, T::ZERO);
        }
        (self.iteration, self.residual, self.latest) =
            (self.iteration + 1, min(self.residual, after), latest);
        Ok(())
    }

    fn estimate(&self) -> &[T] {
        self.memory.as_ref().span(0, self.shape.1)
    }

    fn restart(&mut self, response: &[T]) -> Result<(), Error> {
        checks::response(response, self.shape.0)?;
        let parts = Parts::of(self.memory.as_mut(), self.shape);
        copy(response, parts.response);
        if self.lanczos.is_none() {
            diagonal::sum_tails(response, parts.triplets);
        }
        self.begin();
        Ok(())
    }
}

impl<T: Scalar, B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> Internal for TruncatedSvd<B, S> {
    fn go_back(&mut self, to: Position<T>) {
        self.begin();
        while self.iteration < to.iteration() && self.step().is_ok() {}
    }

    fn details(&self) -> (&[T], [T; 2]) {
        (self.residual_vector(), self.latest)
    }
}

impl<B: Backend, S> Progress for TruncatedSvd<B, S> {
    type Scalar = B::Scalar;

    fn iteration(&self) -> usize {
        self.iteration
    }

    fn residual(&self) -> B::Scalar {
        self.residual
    }
}

impl<B: Backend, S: AsRef<[B::Scalar]>> ResidualVector for TruncatedSvd<B, S> {
    fn residual_vector(&self) -> &[B::Scalar] {
        self.memory.as_ref().span(self.shape.1, self.shape.0)
    }
}

impl<B: Backend, S: AsRef<[B::Scalar]>> Spectral for TruncatedSvd<B, S> {
    fn singular_value(&self) -> B::Scalar {
        self.latest[0]
    }

    fn coefficient(&self) -> B::Scalar {
        self.latest[1]
    }
}
