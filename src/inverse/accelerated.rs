//! Projected gradient descent with Nesterov's momentum.

use super::descent::{Bounds, Descent, workspace_len};
use crate::auto::method::inverse;
use crate::iteration::shell::{Method, Shell, estimator};
use crate::{Backend, Error, ResidualVector, Scalar};

type WithMomentum<T> = Descent<T, true>;

/// [`Landweber`](crate::Landweber)'s iteration with the momentum `(k − 1)/(k + 2)` after `k` steps.
///
/// It is the fast way to keep to bounds: `k` steps go about as far as `k²/8` without momentum, and each still
/// reads the design once. The residual can rise from one step to the next, but never above its start.
///
/// ```
/// use earlystop::{Accelerated, prelude::*};
///
/// let blur = [[0.6, 0.4, 0.0], [0.2, 0.6, 0.2], [0.0, 0.4, 0.6]];
/// let mut descent = Accelerated::new(&blur, &[0.41, 0.59, 0.40])?.with_bounds(Some(0.0), None)?;
/// let outcome = descent.run(Discrepancy::from_noise_level(0.01, 3)?);
/// assert!(outcome.reached() && descent.estimate()[1] > 0.85);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Clone)]
pub struct Accelerated<B: Backend, S>(Shell<WithMomentum<B::Scalar>, B, S>);

estimator!(Accelerated<B: Backend>(WithMomentum), workspace_len(ROWS, COLS), inlined);
inverse!(Accelerated(WithMomentum));

#[cfg(feature = "alloc")]
impl<T: Scalar, B: Backend<Scalar = T>> Accelerated<B, alloc::vec::Vec<T>> {
    /// Starts from zero, with the learning rate `1 / λ₁²`.
    ///
    /// # Errors
    /// If the shapes do not fit, or a value is not finite or is out of range.
    pub fn new(design: B, response: &[T]) -> Result<Self, Error> {
        Shell::allocate(Descent::NEW, design, response, workspace_len, B::scratch_len).map(Self)
    }
}

impl<T: Scalar, B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> Accelerated<B, S> {
    /// The same in [`workspace::accelerated`](crate::workspace::accelerated) scalars.
    ///
    /// # Errors
    /// If the shapes do not fit, the workspace is too small, or a value is not finite or is out of range.
    pub fn with_workspace(design: B, response: &[T], workspace: S) -> Result<Self, Error> {
        Shell::new(Descent::NEW, design, response, workspace, workspace_len).map(Self)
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
}

impl<B: Backend, S: AsRef<[B::Scalar]>> ResidualVector for Accelerated<B, S> {
    fn residual_vector(&self) -> &[B::Scalar] {
        self.0.show().details.residual_vector
    }
}
