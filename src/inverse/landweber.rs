//! Landweber's iteration: gradient descent on the residual.
//!
//! ```text
//! f ← P(f + ω Aᵀ(y − A f))        P projects on the bounds, if there are any
//! ```

use super::spectral_norm;
use crate::iteration::estimator::{Internal, from_arrays};
use crate::kernels::{dot, norm, vectorised};
use crate::scalar::{max, min, roundings};
use crate::support::slices::{Access, copy, take};
use crate::support::{checks, diagnosis};
use crate::workspace;
use crate::{Backend, Error, Estimator, Input, Pass, Position, Progress, Reason, ResidualVector, Scalar};

/// Landweber's iteration, `f ← f + ω Aᵀ(y − A f)`, optionally projected on bounds.
///
/// It is the slowest and gentlest of the inverse methods: a stop that is late by half costs little.
///
/// ```
/// use earlystop::prelude::*;
///
/// let blur = [[0.6, 0.4, 0.0], [0.2, 0.6, 0.2], [0.0, 0.4, 0.6]];
/// let mut landweber = Landweber::new(&blur, &[0.41, 0.59, 0.40])?.with_bounds(Some(0.0), None)?;
/// let outcome = landweber.run(Discrepancy::from_noise_level(0.01, 3)?);
/// assert!(outcome.reached() && landweber.estimate()[1] > 0.85);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Landweber<B: Backend, S> {
    design: B,
    memory: S,
    shape: (usize, usize),
    bounds: Bounds<B::Scalar>,
    /// Found when first needed, as a rate that is given takes less work to check.
    rate: Option<Rate<B::Scalar>>,
    iteration: usize,
    residual: B::Scalar,
    /// The larger of `‖y‖` and the first residual's norm: what rounding is relative to.
    scale: B::Scalar,
    halt: Option<Reason>,
}

#[derive(Debug, Clone, Copy)]
struct Rate<T> {
    value: T,
    /// `λ₁`, estimated from below.
    design_norm: T,
}

#[derive(Debug, Clone, Copy)]
struct Bounds<T> {
    lower: Option<T>,
    upper: Option<T>,
}

impl<T: Scalar> Bounds<T> {
    #[inline(always)]
    fn project(self, value: T) -> T {
        let value = self.lower.map_or(value, |lower| max(value, lower));
        self.upper.map_or(value, |upper| min(value, upper))
    }
}

struct Parts<'a, T> {
    estimate: &'a mut [T],
    residual: &'a mut [T],
    gradient: &'a mut [T],
    response: &'a mut [T],
    start: &'a mut [T],
    spare: [&'a mut [T]; 2],
    scratch: &'a mut [T],
}

impl<'a, T> Parts<'a, T> {
    #[inline]
    fn of(mut memory: &'a mut [T], (rows, cols): (usize, usize)) -> Self {
        let mut next = |len| take(&mut memory, len);
        Self {
            estimate: next(cols),
            residual: next(rows),
            gradient: next(cols),
            response: next(rows),
            start: next(cols),
            spare: [next(cols), next(rows)],
            scratch: memory,
        }
    }
}

#[cfg(feature = "alloc")]
impl<T: Scalar, B: Backend<Scalar = T>> Landweber<B, alloc::vec::Vec<T>> {
    /// Starts from zero, with the learning rate `1 / λ₁²`.
    ///
    /// # Errors
    /// If the shapes do not fit, or a value is not finite or is out of range.
    pub fn new(design: B, response: &[T]) -> Result<Self, Error> {
        let (rows, cols) = checks::shape(&design, response)?;
        let len = workspace::landweber(rows, cols).saturating_add(design.scratch_len());
        Self::with_workspace(design, response, crate::support::allocation::allocate(T::ZERO, len)?)
    }
}

from_arrays!(Landweber, workspace::landweber(ROWS, COLS));

impl<T: Scalar, B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> Landweber<B, S> {
    /// Starts from zero, with the learning rate `1 / λ₁²`, in [`workspace::landweber`] scalars.
    ///
    /// # Errors
    /// If the shapes do not fit, the workspace is too small, or a value is not finite or is out of range.
    pub fn with_workspace(design: B, response: &[T], workspace: S) -> Result<Self, Error> {
        let shape = checks::shape(&design, response)?;
        checks::room(workspace::landweber(shape.0, shape.1), workspace.as_ref().len())?;
        let bounds = Bounds { lower: None, upper: None };
        let (residual, scale) = (T::ZERO, T::ZERO);
        let mut this = Self {
            design,
            memory: workspace,
            shape,
            bounds,
            rate: None,
            iteration: 0,
            residual,
            scale,
            halt: None,
        };
        this.restart(response)?;
        Ok(this)
    }

    /// Sets the learning rate `ω` and returns to iteration 0.
    ///
    /// `λ₁` is estimated from below, so a rate a hair above the limit may pass here. The run then ends
    /// with [`Reason::Diverged`] as soon as the residual rises.
    ///
    /// # Errors
    /// Unless `0 < ω < 2 / λ₁²`. The error gives that limit.
    pub fn with_learning_rate(mut self, rate: T) -> Result<Self, Error> {
        checks::positive("learning rate", rate)?;
        let squared = self.squared_norm(Some(T::from_usize(2) / rate));
        if !squared.is_finite() {
            return Err(diagnosis::design_fault(&self.design));
        }
        if rate * squared >= T::from_usize(2) {
            return Err(Error::LearningRate { limit: (T::from_usize(2) / squared).reported() });
        }
        self.rate = Some(Rate { value: rate, design_norm: squared.sqrt() });
        self.begin()?;
        Ok(self)
    }

    /// Keeps every entry of the estimate within the bounds, and returns to iteration 0, which is the start
    /// value projected on them.
    ///
    /// # Errors
    /// If a bound is not finite, or the lower exceeds the upper.
    pub fn with_bounds(mut self, lower: Option<T>, upper: Option<T>) -> Result<Self, Error> {
        checks::require(lower.is_none_or(T::is_finite), "lower bound", "finite")?;
        checks::require(upper.is_none_or(T::is_finite), "upper bound", "finite")?;
        checks::require(
            lower.zip(upper).is_none_or(|(lower, upper)| lower <= upper),
            "lower bound",
            "at most the upper bound",
        )?;
        self.bounds = Bounds { lower, upper };
        self.begin()?;
        Ok(self)
    }

    /// [`restart`](Estimator::restart) from the start value `f₀` in place of zero.
    ///
    /// # Errors
    /// If a vector has the wrong length, is not finite or is out of range.
    pub fn restart_from(&mut self, response: &[T], start: &[T]) -> Result<(), Error> {
        checks::vector(Input::Start, start, self.shape.1)?;
        self.load(response)?;
        copy(start, Parts::of(self.memory.as_mut(), self.shape).start);
        self.begin()
    }

    /// `ω`. Unless it was given, the first call or step estimates it with at most 32 passes over the design.
    pub fn learning_rate(&mut self) -> T {
        self.rate().value
    }

    fn rate(&mut self) -> Rate<T> {
        self.rate.unwrap_or_else(|| {
            let squared = self.squared_norm(None);
            let value = if squared == T::ZERO { T::ONE } else { T::ONE / squared };
            // The estimate used the iteration's vectors; they were checked when first filled.
            let _ = self.begin();
            if !(value.is_finite() && value > T::ZERO) {
                self.halt = Some(Reason::NotFinite);
            }
            *self.rate.insert(Rate { value, design_norm: squared.sqrt() })
        })
    }

    fn squared_norm(&mut self, limit: Option<T>) -> T {
        let Parts { estimate, residual, gradient, spare: [vector, zero], scratch, .. } =
            Parts::of(self.memory.as_mut(), self.shape);
        spectral_norm::squared(&self.design, limit, [estimate, gradient, vector], [residual, zero], scratch)
    }

    fn load(&mut self, response: &[T]) -> Result<(), Error> {
        checks::response(response, self.shape.0)?;
        let parts = Parts::of(self.memory.as_mut(), self.shape);
        copy(response, parts.response);
        parts.start.fill(T::ZERO);
        Ok(())
    }

    /// Sets up iteration 0.
    fn begin(&mut self) -> Result<(), Error> {
        let Parts { estimate, residual, gradient, response, start, scratch, .. } =
            Parts::of(self.memory.as_mut(), self.shape);
        estimate.iter_mut().zip(start).for_each(|(estimate, start)| *estimate = self.bounds.project(*start));
        self.design.residual_and_gradient(estimate, response, residual, gradient, Pass::new(0, scratch));
        (self.iteration, self.halt, self.residual) = (0, None, dot(residual, residual));
        self.scale = max(norm(response), self.residual.sqrt());
        diagnosis::start(&self.design, estimate, residual, gradient).inspect_err(|_| {
            estimate.fill(T::ZERO);
            copy(response, residual);
            (self.residual, self.halt) = (dot(residual, residual), Some(Reason::NotFinite));
        })
    }

    /// Takes a step. If it fails, the vectors are spoilt.
    fn advance(&mut self, rate: Rate<T>) -> Result<(), Reason> {
        let Parts { estimate, residual, gradient, response, scratch, .. } =
            Parts::of(self.memory.as_mut(), self.shape);
        // Entries that decay for ever would become subnormal, and slow.
        let negligible = T::EPSILON * T::EPSILON * self.scale * rate.value * rate.design_norm;
        descend(estimate, gradient, rate.value, negligible, self.bounds);
        self.design.residual_and_gradient(
            estimate,
            response,
            residual,
            gradient,
            Pass::new(self.iteration + 1, scratch),
        );
        let (before, after) = (self.residual, dot(residual, residual));
        if !after.is_finite() {
            return Err(Reason::NotFinite);
        }
        if after >= before * (T::ONE - roundings(8)) {
            let size = norm(estimate);
            let rounding = roundings::<T>(64) * (self.scale + rate.design_norm * size);
            if after.sqrt() > before.sqrt() * (T::ONE + T::EPSILON.sqrt()) + rounding {
                return Err(Reason::Diverged);
            }
            let noise = roundings::<T>(2) * (rate.value * rate.design_norm * after.sqrt() + size);
            if is_stationary(estimate, gradient, rate.value, noise, self.bounds) {
                self.halt = Some(Reason::Exhausted);
            }
        }
        self.iteration += 1;
        self.residual = min(before, after);
        Ok(())
    }

    /// Computes iteration `target` again from the start.
    fn replay(&mut self, mut target: usize) {
        let rate = self.rate();
        while self.begin().is_ok() {
            while self.iteration < target && self.advance(rate).is_ok() {}
            if self.iteration == target {
                break;
            }
            // A backend that is not repeatable failed earlier than before.
            target = self.iteration / 2;
        }
    }
}

fn descend<T: Scalar>(estimate: &mut [T], gradient: &[T], rate: T, negligible: T, bounds: Bounds<T>) {
    vectorised::<T, _>(
        #[inline(always)]
        move || {
            for (value, &slope) in estimate.iter_mut().zip(gradient) {
                let moved = *value + rate * slope;
                *value = bounds.project(if moved.abs() < negligible { T::ZERO } else { moved });
            }
        },
    );
}

/// Whether the next step would move the estimate by no more than `noise`.
fn is_stationary<T: Scalar>(estimate: &[T], gradient: &[T], rate: T, noise: T, bounds: Bounds<T>) -> bool {
    let mut moved = T::ZERO;
    estimate.iter().zip(gradient).all(|(&value, &slope)| {
        let change = bounds.project(value + rate * slope) - value;
        if change != T::ZERO {
            moved = moved + (change / noise) * (change / noise);
        }
        moved <= T::ONE
    })
}

impl<T: Scalar, B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> Estimator for Landweber<B, S> {
    fn step(&mut self) -> Result<(), Reason> {
        let rate = self.rate();
        self.halt.map_or(Ok(()), Err)?;
        self.advance(rate).inspect_err(|&reason| {
            self.replay(self.iteration);
            self.halt = Some(reason);
        })
    }

    fn estimate(&self) -> &[T] {
        self.memory.as_ref().span(0, self.shape.1)
    }

    fn restart(&mut self, response: &[T]) -> Result<(), Error> {
        self.load(response)?;
        self.begin()
    }
}

impl<T: Scalar, B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> Internal for Landweber<B, S> {
    fn go_back(&mut self, to: Position<T>) {
        self.replay(to.iteration());
    }

    fn details(&self) -> (&[T], [T; 2]) {
        (self.residual_vector(), [T::ZERO; 2])
    }
}

impl<B: Backend, S> Progress for Landweber<B, S> {
    type Scalar = B::Scalar;

    fn iteration(&self) -> usize {
        self.iteration
    }

    fn residual(&self) -> B::Scalar {
        self.residual
    }
}

impl<B: Backend, S: AsRef<[B::Scalar]>> ResidualVector for Landweber<B, S> {
    fn residual_vector(&self) -> &[B::Scalar] {
        self.memory.as_ref().span(self.shape.1, self.shape.0)
    }
}
