//! A design whose rows have noise of unequal size.

use core::cell::RefCell;
use core::fmt;

use crate::backend::{ColumnSweep, Reading, Weigh, column_sweep, subtract_from};
use crate::support::checks;
use crate::support::slices::take;
use crate::support::vectors::vectors;
use crate::{Backend, Error, Input, Pass, Scalar};

vectors! {
    struct Vectors(rows) {
        /// Zero for a row that is left out.
        weights: rows,
        /// Vectors with a place for every row of the design.
        given: rows,
        found: rows,
    }
}

pub(crate) const fn weighted_len(rows: usize) -> usize {
    Vectors::len(rows)
}

/// Any design with each row divided by its noise level, so that the noise of every row has the level 1.
///
/// Rows of level infinity are left out, so [`rows`](Backend::rows) may be fewer than the design's. Solve for the
/// response that [`weigh`](Self::weigh) gives. The matrices of this crate are still read once a step.
///
/// Products go through the workspace, so one `Weighted` serves one thread.
///
/// ```
/// use earlystop::{backends::Weighted, prelude::*};
///
/// // Three readings of one value: a good one, a poor one and a broken one.
/// let design = Weighted::new([[1.0_f64]; 3], &[1.0, 2.0, f64::INFINITY])?;
/// let mut response = [0.0; 2];
/// design.weigh(&[10.0, 15.0, f64::NAN], &mut response)?;
/// let mut cg = ConjugateGradients::new(&design, &response)?;
/// assert!(cg.run(Iterations::new(1)).reached());
/// assert!((cg.estimate()[0] - 11.0).abs() < 1e-12);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Clone)]
pub struct Weighted<B, S> {
    design: B,
    memory: RefCell<S>,
    kept: usize,
}

#[cfg(feature = "alloc")]
impl<T: Scalar, B: Backend<Scalar = T>> Weighted<B, alloc::vec::Vec<T>> {
    /// `levels` are the standard deviations of the noise, one for each row.
    ///
    /// # Errors
    /// If their number is wrong, one is not above zero or is out of range, or all are infinite.
    pub fn new(design: B, levels: &[T]) -> Result<Self, Error> {
        let memory = crate::support::allocation::allocate(T::ZERO, weighted_len(levels.len()))?;
        Self::with_workspace(design, levels, memory)
    }
}

impl<T: Scalar, B: Backend<Scalar = T>, S: AsMut<[T]>> Weighted<B, S> {
    /// The same in [`workspace::weighted`](crate::workspace::weighted) scalars.
    ///
    /// # Errors
    /// As `new`, or if the workspace is too small.
    pub fn with_workspace(design: B, levels: &[T], mut workspace: S) -> Result<Self, Error> {
        let (rows, _) = checks::not_empty(design.rows(), design.cols())?;
        checks::length(Input::NoiseLevels, rows, levels.len())?;
        checks::room(weighted_len(rows), workspace.as_mut().len())?;
        let kept = checks::noise_levels(levels)?;
        let weights = Vectors::of(workspace.as_mut(), rows).weights;
        for (weight, &level) in weights.iter_mut().zip(levels) {
            *weight = if level.is_finite() { T::ONE / level } else { T::ZERO };
        }
        Ok(Self { design, memory: RefCell::new(workspace), kept })
    }

    /// Fills `weighted` with the rows of `response` that are kept, each divided by its level. The others may hold
    /// anything.
    ///
    /// # Errors
    /// If a slice has the wrong length, or a row that is kept is not finite.
    pub fn weigh(&self, response: &[T], weighted: &mut [T]) -> Result<(), Error> {
        checks::length(Input::Response, self.design.rows(), response.len())?;
        checks::length(Input::Response, self.kept, weighted.len())?;
        let fault = self.with(|Vectors { weights, .. }| {
            gather(response, weights, weighted, |value, weight| value * weight);
            response.iter().zip(&*weights).position(|(value, &weight)| weight > T::ZERO && !value.is_finite())
        });
        fault.map_or(Ok(()), |index| Err(Error::NotFinite { input: Input::Response, index }))
    }

    /// No product calls another of the same design, so the workspace is always free.
    fn with<R: Default>(&self, job: impl FnOnce(Vectors<&mut [T]>) -> R) -> R {
        let memory = self.memory.try_borrow_mut();
        memory.map(|mut memory| job(Vectors::of(memory.as_mut(), self.design.rows()))).unwrap_or_default()
    }
}

/// From all rows to those that are kept.
fn gather<T: Scalar>(all: &[T], weights: &[T], mut kept: &mut [T], scale: impl Fn(T, T) -> T) {
    for (&value, &weight) in all.iter().zip(weights).filter(|(_, weight)| **weight > T::ZERO) {
        take(&mut kept, 1).fill(scale(value, weight));
    }
}

/// The other way, with zeros for the rest.
fn spread<T: Scalar>(kept: &[T], weights: &[T], all: &mut [T], scale: impl Fn(T, T) -> T) {
    let mut kept = kept.iter();
    for (value, &weight) in all.iter_mut().zip(weights) {
        let next = if weight > T::ZERO { kept.next() } else { None };
        *value = next.map_or(T::ZERO, |&kept| scale(kept, weight));
    }
}

impl<T: Scalar, B: Backend<Scalar = T>, S: AsMut<[T]>> Backend for Weighted<B, S> {
    type Scalar = T;

    fn rows(&self) -> usize {
        self.kept
    }

    fn cols(&self) -> usize {
        self.design.cols()
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        self.with(|Vectors { weights, found, .. }| {
            self.design.apply(x, found);
            gather(found, weights, out, |value, weight| value * weight);
        });
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        self.with(|Vectors { weights, given, .. }| {
            spread(y, weights, given, |value, weight| value * weight);
            self.design.apply_transpose(given, out);
        });
    }

    fn residual_and_gradient(
        &self,
        x: &[T],
        y: &[T],
        residual: &mut [T],
        gradient: &mut [T],
        pass: Pass<'_, T>,
    ) {
        if !matches!(self.design.reading(), Reading::ByRows) {
            self.apply(x, residual);
            subtract_from(y, residual);
            return self.apply_transpose(residual, gradient);
        }
        self.with(|Vectors { weights, given, found, .. }| {
            spread(y, weights, given, |value, _| value);
            self.design.residual_and_gradient(x, given, found, gradient, pass.scaled(weights));
            gather(found, weights, residual, |value, _| value);
        });
    }

    fn image_and_gradients(
        &self,
        x: &[T],
        y: &[T],
        image: &mut [T],
        normal: &mut [T],
        gradient: &mut [T],
        pass: Pass<'_, T>,
    ) -> bool {
        matches!(self.design.reading(), Reading::ByRows)
            && self.with(|Vectors { weights, given, found, .. }| {
                spread(y, weights, given, |value, _| value);
                let fused =
                    self.design.image_and_gradients(x, given, found, normal, gradient, pass.scaled(weights));
                if fused {
                    gather(found, weights, image, |value, _| value);
                }
                fused
            })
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

    fn check_non_negative(&self) -> Result<(), Error> {
        self.design.check_non_negative()
    }

    fn reading(&self) -> Reading<'_, T> {
        column_sweep(&self.design).map_or(Reading::Plain, |_| Reading::ByColumns(self))
    }
}

impl<T: Scalar, B: Backend<Scalar = T>, S: AsMut<[T]>> ColumnSweep<T> for Weighted<B, S> {
    fn gradient_and_image(
        &self,
        y: &[T],
        weigh: Weigh<'_, T>,
        gradient: &mut [T],
        image: &mut [T],
        pass: Pass<'_, T>,
    ) {
        let Some(sweep) = column_sweep(&self.design) else { return };
        self.with(|Vectors { weights, given, found, .. }| {
            spread(y, weights, given, |value, weight| value * weight);
            sweep.gradient_and_image(given, weigh, gradient, found, pass);
            gather(found, weights, image, |value, weight| value * weight);
        });
    }
}

impl<B: Backend, S> fmt::Debug for Weighted<B, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shape = (self.design.rows(), self.design.cols());
        f.debug_struct("Weighted").field("shape", &shape).field("kept", &self.kept).finish_non_exhaustive()
    }
}
