//! Builds the rule that a [`Stopping`] names, and runs an estimator under it.
//!
//! Each function takes the rules that only its kind of method has, and passes the rest down.

use super::{Settings, Stopping};
use crate::rules::{Compose, Discrepancy, Gcv, Periodogram, Rule, TwoStep};
use crate::{Error, Estimator, Interpolates, Outcome, ResidualVector, Spectral};

type Stopped = Result<Outcome<f64>, Error>;

/// What the rules are told about the data.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stops {
    discrepancy: Discrepancy<f64>,
    noise_level: f64,
    shape: (usize, usize),
    cap: usize,
}

impl Stops {
    /// The residual of pure noise is `noise_level²` times `terms`.
    pub(super) fn new(
        settings: &Settings,
        noise_level: f64,
        terms: usize,
        shape: (usize, usize),
    ) -> Result<Self, Error> {
        let discrepancy = match settings.threshold {
            Some(threshold) => Discrepancy::new(threshold)?,
            None => Discrepancy::from_noise_level(noise_level, terms)?,
        };
        Ok(Self { discrepancy, noise_level, shape, cap: settings.max_iterations })
    }

    fn run<E: Estimator<Scalar = f64>>(&self, estimator: &mut E, rule: impl Rule<E> + Compose) -> Stopped {
        estimator.rewind(0)?;
        Ok(estimator.run(rule.capped(self.cap)))
    }

    fn any(&self, estimator: &mut impl Estimator<Scalar = f64>, rule: Stopping) -> Stopped {
        match rule {
            Stopping::Discrepancy => self.run(estimator, self.discrepancy),
            Stopping::Safe(factor) => self.run(estimator, self.discrepancy.with_safety_factor(factor)?),
            _ => Err(Error::Parameter { name: "rule", requirement: "one that the method has" }),
        }
    }

    pub(super) fn inverse(
        &self,
        estimator: &mut (impl Estimator<Scalar = f64> + ResidualVector),
        rule: Stopping,
    ) -> Stopped {
        match rule {
            Stopping::Periodogram => self.run(estimator, Periodogram::new(self.shape.0)?),
            _ => self.any(estimator, rule),
        }
    }

    pub(super) fn spectral(
        &self,
        estimator: &mut (impl Estimator<Scalar = f64> + Spectral),
        rule: Stopping,
    ) -> Stopped {
        match rule {
            Stopping::TwoStep => {
                self.run(estimator, TwoStep::truncated_svd(self.discrepancy, self.noise_level)?)
            }
            Stopping::Gcv => self.run(estimator, Gcv::new()),
            _ => self.inverse(estimator, rule),
        }
    }

    pub(super) fn interpolating(
        &self,
        estimator: &mut (impl Estimator<Scalar = f64> + Interpolates),
        rule: Stopping,
    ) -> Stopped {
        match rule {
            Stopping::Interpolated => self.run(estimator, self.discrepancy.interpolated()),
            _ => self.any(estimator, rule),
        }
    }
}
