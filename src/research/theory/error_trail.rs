//! Both errors of an inverse method, followed step by step with no product of their own.

use alloc::{vec, vec::Vec};
use core::fmt;

use super::{ErrorPath, Norm};
use crate::backend::subtract_from;
use crate::kernels::norm;
use crate::support::checks;
use crate::{Backend, ConjugateGradients, Error, Estimator, Input, Position, Progress, ResidualVector};

/// The weak and the strong [`ErrorPath`] of a run that may go on.
///
/// With `ε = y − A f`, the weak error `‖A (fₘ − f)‖²` is `‖ε − rₘ‖²`, so it is read from the residual.
///
/// ```
/// use earlystop::{prelude::*, problems::Problem, theory::{ErrorTrail, Norm}};
///
/// let smooth = Problem::Smooth.generate(1000, 0.1, 0)?;
/// let mut cg = ConjugateGradients::new(smooth.design(), smooth.response())?;
/// let mut errors = ErrorTrail::new(smooth.design(), smooth.truth(), smooth.response())?;
/// errors.record(&cg)?;
/// while !errors.is_settled(Norm::Weak, &cg) && cg.step().is_ok() {
///     errors.record(&cg)?;
/// }
/// let (early, oracle) = (cg.iteration(), errors.path(Norm::Weak).empirical_oracle());
/// while cg.step().is_ok() {
///     errors.record(&cg)?;
/// }
/// assert!(2 * early < cg.iteration() && errors.path(Norm::Weak).empirical_oracle() == oracle);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Clone)]
pub struct ErrorTrail {
    weak: ErrorPath,
    strong: ErrorPath,
    /// `‖ε‖`.
    noise: f64,
    /// Empty if it is zero.
    start: Vec<f64>,
}

impl ErrorTrail {
    /// Paths with no iterate yet.
    ///
    /// # Errors
    /// If the truth or the response has the wrong length or is not finite.
    pub fn new(design: impl Backend<Scalar = f64>, truth: &[f64], response: &[f64]) -> Result<Self, Error> {
        checks::vector(Input::Truth, truth, design.cols())?;
        checks::vector(Input::Response, response, design.rows())?;
        let mut noise = vec![0.0; response.len()];
        design.apply(truth, &mut noise);
        subtract_from(response, &mut noise);
        let (weak, strong) = (ErrorPath::new(&noise)?, ErrorPath::new(truth)?);
        Ok(Self { weak, strong, noise: norm(&noise), start: Vec::new() })
    }

    /// Adds the iterate at which `estimator` stands, if it is the next one, and otherwise does nothing.
    ///
    /// # Errors
    /// If its shape is not the design's, or an error is not finite.
    pub fn record(
        &mut self,
        estimator: &(impl Estimator<Scalar = f64> + ResidualVector),
    ) -> Result<(), Error> {
        for (path, iterate) in
            [(&mut self.weak, estimator.residual_vector()), (&mut self.strong, estimator.estimate())]
        {
            if estimator.position() == path.errors().len().into() {
                path.push(iterate)?;
            }
        }
        if estimator.position() == 0.into() && estimator.estimate().iter().any(|&value| value != 0.0) {
            self.start = estimator.estimate().to_vec();
        }
        Ok(())
    }

    /// The errors so far.
    pub fn path(&self, norm: Norm) -> &ErrorPath {
        if norm == Norm::Weak { &self.weak } else { &self.strong }
    }

    /// [`ErrorPath::empirical_oracle`] among the iterations up to `iteration`.
    pub fn oracle(&self, norm: Norm, iteration: usize) -> usize {
        self.path(norm).until(iteration).empirical_oracle()
    }

    /// [`ErrorPath::interpolated_oracle`] among the positions up to `iteration`.
    pub fn interpolated_oracle(&self, norm: Norm, iteration: usize) -> Position<f64> {
        self.path(norm).until(iteration).interpolated_oracle()
    }

    /// Whether no position after that of conjugate gradients can have less error than one recorded.
    ///
    /// Their residual only falls, so the weak error stays above `(‖ε‖ − ‖rₘ‖)²`. Their distance from the start
    /// only grows, so the strong error stays above `(‖fₘ − f₀‖ − ‖f − f₀‖)²`. Twice the least error is asked
    /// of these bounds, to allow for rounding.
    pub fn is_settled<B: Backend<Scalar = f64>>(
        &self,
        which: Norm,
        cg: &ConjugateGradients<B, Vec<f64>>,
    ) -> bool {
        let path = self.path(which);
        let Some(least) = path.errors().get(path.empirical_oracle()) else { return false };
        let margin = if which == Norm::Weak {
            self.noise - cg.residual().sqrt()
        } else if self.start.is_empty() {
            norm(cg.estimate()) - path.errors()[0].sqrt()
        } else {
            let mut moved = self.start.clone();
            subtract_from(cg.estimate(), &mut moved);
            norm(&moved) - path.errors()[0].sqrt()
        };
        margin > (2.0 * least).sqrt()
    }
}

impl fmt::Debug for ErrorTrail {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ErrorTrail").field("weak", &self.weak).field("strong", &self.strong).finish()
    }
}
