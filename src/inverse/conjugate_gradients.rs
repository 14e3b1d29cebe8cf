//! Conjugate gradients as an estimator.

use super::cgls::{Cgls, Coefficients, workspace_len};
use crate::auto::method::inverse;
use crate::iteration::shell::{Method, Shell, estimator};
use crate::support::checks;
use crate::{Backend, Error, Interpolates, ResidualVector, Scalar};

/// Conjugate gradients on the normal equations, which can stop between two iterations.
///
/// It needs the fewest passes over the design of the inverse methods. From zero it tends to the
/// least-squares solution of least norm.
///
/// ```
/// use earlystop::prelude::*;
///
/// let a = Dense::from_rows([0.6, 0.4, 0.0, 0.2, 0.6, 0.2, 0.0, 0.4, 0.6], 3, 3)?;
/// let mut cg = ConjugateGradients::new(&a, &[0.41, 0.59, 0.40])?;
/// let outcome = cg.run(Discrepancy::from_noise_level(0.01, 3)?.interpolated());
/// assert!(outcome.reached() && (outcome.residual() - 3e-4_f64).abs() < 1e-12);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Clone)]
pub struct ConjugateGradients<B: Backend, S>(Shell<Cgls<B::Scalar>, B, S>);

estimator!(ConjugateGradients<B: Backend>(Cgls), workspace_len(ROWS, COLS), inlined);
inverse!(ConjugateGradients(Cgls));

#[cfg(feature = "alloc")]
impl<T: Scalar, B: Backend<Scalar = T>> ConjugateGradients<B, alloc::vec::Vec<T>> {
    /// Starts from zero.
    ///
    /// # Errors
    /// If the shapes do not fit, or a value is not finite or is out of range.
    pub fn new(design: B, response: &[T]) -> Result<Self, Error> {
        Shell::allocate(Cgls::NEW, design, response, workspace_len, B::scratch_len).map(Self)
    }
}

impl<T: Scalar, B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> ConjugateGradients<B, S> {
    /// Starts from zero, in [`workspace::conjugate_gradients`](crate::workspace::conjugate_gradients)
    /// scalars.
    ///
    /// # Errors
    /// If the shapes do not fit, the workspace is too small, or a value is not finite or is out of range.
    pub fn with_workspace(design: B, response: &[T], workspace: S) -> Result<Self, Error> {
        Shell::new(Cgls::NEW, design, response, workspace, workspace_len).map(Self)
    }

    /// [`restart`](crate::Estimator::restart) from the start value `f₀` in place of zero.
    ///
    /// # Errors
    /// If a vector has the wrong length, is not finite or is out of range.
    pub fn restart_from(&mut self, response: &[T], start: &[T]) -> Result<(), Error> {
        self.0.restart(response, Some(start))
    }

    /// Ends a run, as [`Reason::Exhausted`](crate::Reason::Exhausted), at the first iterate whose `‖Aᵀ r‖` is at most
    /// `least`. Otherwise only rounding ends it. It returns to iteration 0.
    ///
    /// # Errors
    /// If that is negative or not finite.
    pub fn with_least_gradient(mut self, least: T) -> Result<Self, Error> {
        self.0.method.set_least_gradient(checks::non_negative("least gradient", least)?);
        if self.0.position() > 0.into() || self.0.is_halted() {
            self.0.begin()?;
        }
        Ok(self)
    }

    /// The scalars of the step just taken.
    pub(crate) fn coefficients(&self) -> Coefficients<T> {
        self.0.method.coefficients()
    }
}

impl<B: Backend, S> Interpolates for ConjugateGradients<B, S> {}

impl<B: Backend, S: AsRef<[B::Scalar]>> ResidualVector for ConjugateGradients<B, S> {
    fn residual_vector(&self) -> &[B::Scalar] {
        self.0.show().details.residual_vector
    }
}
