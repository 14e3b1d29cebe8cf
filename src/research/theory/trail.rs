//! A run that can be extended, and asked about any of its iterations.

use alloc::{vec, vec::Vec};
use core::fmt;

use crate::rules::{Observation, Rule, Verdict};
use crate::support::checks;
use crate::{Error, Estimator, Position, Reason, Spectral};

/// An estimator with the residuals of all the iterations that it has reached.
///
/// Unlike a [`Path`](crate::Path) it can go on, and it keeps no estimates: it takes its estimator to the
/// iteration that is asked for.
///
/// ```
/// use earlystop::{prelude::*, theory::Trail};
///
/// let mut trail = Trail::new(TruncatedSvd::new(Diagonal::new([4.0, 2.0, 1.0]), &[4.0, 2.0, 1.0])?);
/// assert_eq!(trail.search(Discrepancy::new(2.0)?, |_| true), Ok(2.into()));
/// assert_eq!(trail.residuals(), [21.0, 5.0, 1.0]);
/// assert_eq!(trail.at(1)?.estimate(), [1.0, 0.0, 0.0]);
/// assert_eq!(trail.extend(|svd| svd.iteration() < 3), Ok(()));
/// assert_eq!(trail.aic(1.0, 2.0)?, [0.0, -0.875, -1.375, -0.375]);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Clone)]
pub struct Trail<E> {
    estimator: E,
    residuals: Vec<f64>,
}

impl<E: Estimator<Scalar = f64>> Trail<E> {
    /// Takes `estimator` back to iteration 0, and begins there.
    pub fn new(mut estimator: E) -> Self {
        if estimator.position() > 0.into() {
            estimator.go_back(0.into());
        }
        Self { residuals: vec![estimator.residual()], estimator }
    }

    /// The residual of every iteration reached, from 0.
    pub fn residuals(&self) -> &[f64] {
        &self.residuals
    }

    /// The furthest iteration reached.
    pub fn last(&self) -> usize {
        self.residuals.len() - 1
    }

    /// The estimator at a position. Going back costs what [`rewind`](Estimator::rewind) does, so ask in
    /// rising order.
    ///
    /// # Errors
    /// If it lies past the furthest iteration, or between iterations of a method that does not interpolate.
    pub fn at(&mut self, position: impl Into<Position<f64>>) -> Result<&E, Error> {
        let position = position.into();
        checks::require(position.ceiling() <= self.last(), "position", "within the recorded path")?;
        while self.estimator.position() < position && self.estimator.step().is_ok() {}
        self.estimator.rewind(position)?;
        Ok(&self.estimator)
    }

    /// Steps on from the furthest iteration for as long as `go_on` says so.
    ///
    /// # Errors
    /// If no step is left before that.
    pub fn extend(&mut self, mut go_on: impl FnMut(&E) -> bool) -> Result<(), Reason> {
        while self.estimator.iteration() < self.last() {
            self.estimator.step()?;
        }
        while go_on(&self.estimator) {
            self.estimator.step()?;
            self.residuals.push(self.estimator.residual());
        }
        Ok(())
    }

    /// Shows `rule` the residuals from iteration 0, and gives its stop. Past the furthest iteration it steps
    /// on, for as long as `go_on` says so.
    ///
    /// # Errors
    /// If no step is left, or with [`Reason::IterationCap`] if `go_on` or the rule gives up.
    pub fn search(
        &mut self,
        mut rule: impl Rule<Observation<f64>>,
        mut go_on: impl FnMut(&E) -> bool,
    ) -> Result<Position<f64>, Reason> {
        let mut iteration = 0;
        loop {
            let seen = Observation::new(iteration, self.residuals[iteration]).or(Err(Reason::NotFinite))?;
            match rule.observe(&seen) {
                Verdict::Stop(stop) => return Ok(stop),
                Verdict::GiveUp => return Err(Reason::IterationCap),
                Verdict::Continue => iteration += 1,
            }
            if iteration > self.last() {
                match self.extend(|estimator| estimator.iteration() < iteration && go_on(estimator)) {
                    Err(Reason::Exhausted) => return rule.conclude(&seen).ok_or(Reason::Exhausted),
                    Err(reason) => return Err(reason),
                    Ok(()) if iteration > self.last() => return Err(Reason::IterationCap),
                    Ok(()) => {}
                }
            }
        }
    }
}

impl<E: Estimator<Scalar = f64> + Spectral> Trail<E> {
    /// `Σⱼ≤ₘ (K δ² − ⟨y, uⱼ⟩²) / λⱼ²` at every iteration reached: what
    /// [`TwoStep::truncated_svd`](crate::rules::TwoStep::truncated_svd) minimises.
    ///
    /// # Errors
    /// If the noise level `δ` or the penalty `K` is negative or not finite, or the criterion overflows.
    pub fn aic(&mut self, noise_level: f64, penalty: f64) -> Result<Vec<f64>, Error> {
        let price = checks::non_negative("penalty", penalty)?
            * checks::non_negative("noise level", noise_level)?.powi(2);
        let mut values = vec![0.0];
        for iteration in 1..=self.last() {
            let svd = self.at(iteration)?;
            let change = (price - svd.coefficient().powi(2)) / svd.singular_value() / svd.singular_value();
            values.push(values[iteration - 1] + change);
        }
        checks::require(values[self.last()].is_finite(), "information criterion", "finite")?;
        Ok(values)
    }
}

impl<E> fmt::Debug for Trail<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trail").field("recorded", &self.residuals.len()).finish_non_exhaustive()
    }
}
