//! Landweber's iteration: gradient descent on the residual.

use super::descent::{Bounds, Descent, Rate, bound_for, squared_norm, workspace_len};
use super::leap::{self, Memory, Witness};
use crate::auto::method::inverse;
use crate::iteration::shell::{Method, Shell, estimator};
use crate::rules::{Observation, Rule};
use crate::support::{checks, diagnosis};
use crate::{Backend, Error, Outcome, ResidualVector, Scalar};

type Plain<T> = Descent<T, false>;

/// Landweber's iteration, `f ← f + ω Aᵀ(y − A f)`, optionally projected on bounds.
///
/// It is the gentlest of the inverse methods: a stop that is late by half costs little. It also takes the most
/// steps, which [`leap_with_workspace`](Self::leap_with_workspace) and `leap` make cheap.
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

estimator!(Landweber<B: Backend>(Plain), workspace_len(ROWS, COLS), inlined);
inverse!(Landweber(Plain));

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
    /// Unless one read of the design shows the rate to be safe, `λ₁` is estimated from below. So a rate a hair
    /// above the limit may pass here. The run then ends with [`Reason::Diverged`](crate::Reason::Diverged) as soon as
    /// the residual rises.
    ///
    /// # Errors
    /// Unless `0 < ω < 2 / λ₁²`. The error gives that limit.
    pub fn with_learning_rate(mut self, rate: T) -> Result<Self, Error> {
        checks::positive("learning rate", rate)?;
        let (descent, mut frame) = self.0.open();
        let (bound, has_moved) = (bound_for(&mut frame, rate), frame.m > 0);
        let squared = bound.unwrap_or_else(|| squared_norm(&mut frame, Some(T::from_usize(2) / rate)));
        if !squared.is_finite() {
            return Err(diagnosis::design_fault(frame.design));
        }
        if rate * squared >= T::from_usize(2) {
            return Err(Error::LearningRate { limit: (T::from_usize(2) / squared).reported() });
        }
        descent.rate = Some(Rate { omega: rate, lambda: squared.sqrt() });
        if bound.is_none() || has_moved || self.0.is_halted() {
            self.0.begin()?;
        }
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

    /// [`run`](crate::Estimator::run) for a rule that needs only the residual's norm, in far fewer passes over the
    /// design: at most about `5 √m` for `m` steps, and a few dozen if the singular values fall fast.
    ///
    /// The rule sees every iteration. The residuals and the estimate are those of stepping, to about 10⁻¹⁰ in
    /// `f64`. The basis takes at most 2²³ scalars, or two vectors if they are longer.
    ///
    /// It takes plain steps under bounds, on a tiny design, at first, and where rounding decides them. If the
    /// backend turns out not to be linear, or its transpose not to match, it goes back to iteration 0 and steps.
    ///
    /// ```
    /// use earlystop::{backends::Convolution, prelude::*};
    ///
    /// let blur = Convolution::new([0.25, 0.5, 0.25], 200)?;
    /// let readings = Vec::from_iter((0..200).map(|i| f64::from(i % 7)));
    /// let mut landweber = Landweber::new(&blur, &readings)?;
    /// let outcome = landweber.leap(Discrepancy::from_noise_level(0.02, 200)?)?;
    /// assert!(outcome.reached() && outcome.iterations() > 1000);
    /// # Ok::<(), earlystop::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is no memory for the basis.
    #[cfg(feature = "alloc")]
    pub fn leap(&mut self, mut rule: impl Rule<Observation<T>>) -> Result<Outcome<T>, Error> {
        self.leap_before(&mut (), &mut rule, &mut self.leap_memory()?)
    }

    #[cfg(feature = "alloc")]
    pub(crate) fn leap_memory(&self) -> Result<alloc::vec::Vec<T>, Error> {
        leap::reserve(self.0.problem().0)
    }

    /// `leap` without a heap: [`run`](crate::Estimator::run) in far fewer passes, with the basis in
    /// [`workspace::leap`](crate::workspace::leap) scalars.
    ///
    /// # Errors
    /// If the workspace is too small.
    pub fn leap_with_workspace(
        &mut self,
        mut rule: impl Rule<Observation<T>>,
        mut workspace: &mut [T],
    ) -> Result<Outcome<T>, Error> {
        self.leap_before(&mut (), &mut rule, &mut workspace)
    }

    pub(crate) fn leap_before(
        &mut self,
        witness: &mut impl Witness<T>,
        rule: &mut impl Rule<Observation<T>>,
        memory: &mut impl Memory<T>,
    ) -> Result<Outcome<T>, Error> {
        let (design, _) = self.0.problem();
        checks::room(leap::workspace_len(design.rows(), design.cols(), 1), memory.room())?;
        Ok(leap::run(&mut self.0, memory, rule, witness))
    }
}

impl<B: Backend, S: AsRef<[B::Scalar]>> ResidualVector for Landweber<B, S> {
    fn residual_vector(&self) -> &[B::Scalar] {
        self.0.show().details.residual_vector
    }
}
