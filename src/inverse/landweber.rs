//! Landweber's iteration: gradient descent on the residual.

use super::descent::{Bounds, Descent, Rate, squared_norm, workspace_len};
use crate::iteration::shell::{Method, Shell, estimator};
use crate::support::{checks, diagnosis};
use crate::{Backend, Error, ResidualVector, Scalar};

type Plain<T> = Descent<T, false>;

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
#[derive(Clone)]
pub struct Landweber<B: Backend, S>(Shell<Plain<B::Scalar>, B, S>);

estimator!(Landweber<B: Backend>(Plain), workspace_len(ROWS, COLS));

#[cfg(feature = "alloc")]
impl<T: Scalar, B: Backend<Scalar = T>> Landweber<B, alloc::vec::Vec<T>> {
    /// Starts from zero, with the learning rate `1 / λ₁²`.
    ///
    /// # Errors
    /// If the shapes do not fit, or a value is not finite or is out of range.
    pub fn new(design: B, response: &[T]) -> Result<Self, Error> {
        Shell::allocate(Descent::NEW, design, response, workspace_len, B::scratch_len).map(Self)
    }
}

impl<T: Scalar, B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> Landweber<B, S> {
    /// Starts from zero, with the learning rate `1 / λ₁²`, in
    /// [`workspace::landweber`](crate::workspace::landweber) scalars.
    ///
    /// # Errors
    /// If the shapes do not fit, the workspace is too small, or a value is not finite or is out of range.
    pub fn with_workspace(design: B, response: &[T], workspace: S) -> Result<Self, Error> {
        Shell::new(Descent::NEW, design, response, workspace, workspace_len).map(Self)
    }

    /// Sets the learning rate `ω` and returns to iteration 0.
    ///
    /// `λ₁` is estimated from below, so a rate a hair above the limit may pass here. The run then ends
    /// with [`Reason::Diverged`](crate::Reason::Diverged) as soon as the residual rises.
    ///
    /// # Errors
    /// Unless `0 < ω < 2 / λ₁²`. The error gives that limit.
    pub fn with_learning_rate(mut self, rate: T) -> Result<Self, Error> {
        checks::positive("learning rate", rate)?;
        let (descent, mut frame) = self.0.open();
        let squared = squared_norm(&mut frame, Some(T::from_usize(2) / rate));
        if !squared.is_finite() {
            return Err(diagnosis::design_fault(frame.design));
        }
        if rate * squared >= T::from_usize(2) {
            return Err(Error::LearningRate { limit: (T::from_usize(2) / squared).reported() });
        }
        descent.rate = Some(Rate { omega: rate, lambda: squared.sqrt() });
        self.0.begin()?;
        Ok(self)
    }

    /// Keeps every entry of the estimate within the bounds, and returns to iteration 0, which is the start
    /// value projected on them.
    ///
    /// # Errors
    /// If a bound is not finite, or the lower exceeds the upper.
    pub fn with_bounds(mut self, lower: Option<T>, upper: Option<T>) -> Result<Self, Error> {
        self.0.method.bounds = Bounds::new(lower, upper)?;
        self.0.begin()?;
        Ok(self)
    }

    /// [`restart`](crate::Estimator::restart) from the start value `f₀` in place of zero.
    ///
    /// # Errors
    /// If a vector has the wrong length, is not finite or is out of range.
    pub fn restart_from(&mut self, response: &[T], start: &[T]) -> Result<(), Error> {
        self.0.restart(response, Some(start))
    }

    /// `ω`. Unless it was given, the first call or step estimates it with at most 32 passes over the design.
    pub fn learning_rate(&mut self) -> T {
        let (descent, frame) = self.0.open();
        descent.rate(frame).omega
    }
}

impl<B: Backend, S: AsRef<[B::Scalar]>> ResidualVector for Landweber<B, S> {
    fn residual_vector(&self) -> &[B::Scalar] {
        self.0.show().details.residual_vector
    }
}
