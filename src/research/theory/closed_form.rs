//! The two linear methods, written in the singular basis.

use alloc::{vec, vec::Vec};
use core::fmt;

use super::{Norm, Risk, Svd, Terms, landweber, risk::Curve, truncation};
use crate::kernels::dot;
use crate::support::checks;
use crate::{Error, Input};

/// Truncated SVD or Landweber in closed form: any iteration directly, without those before it.
///
/// ```
/// use earlystop::{prelude::*, theory::{ClosedForm, Svd}};
///
/// // Iterating would take 2.3 million steps.
/// let svd = Svd::new(Diagonal::new([1.0, 1e-3]))?;
/// let landweber = ClosedForm::landweber(&svd, 1.0)?;
/// let stop = landweber.discrepancy_stop(&[1.0, 1.0], 0.01)?.unwrap();
/// assert_eq!(stop, 2_302_584);
/// assert!((landweber.estimate(&[1.0, 1.0], stop)?[1] - 900.0).abs() < 1e-3);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Clone)]
pub struct ClosedForm<'a> {
    svd: &'a Svd,
    /// None for truncated SVD.
    learning_rate: Option<f64>,
    start: Vec<f64>,
}

impl<'a> ClosedForm<'a> {
    /// Truncated SVD. Iterations past the rank equal the last one.
    pub fn truncated_svd(svd: &'a Svd) -> Self {
        Self { svd, learning_rate: None, start: vec![0.0; svd.right.len] }
    }

    /// Landweber's iteration.
    ///
    /// # Errors
    /// Unless `0 < learning_rate < 2 / λ₁²`.
    pub fn landweber(svd: &'a Svd, learning_rate: f64) -> Result<Self, Error> {
        let largest = svd.singular_values().first().copied().unwrap_or(0.0);
        if !(learning_rate > 0.0 && learning_rate * largest * largest < 2.0) {
            return Err(Error::LearningRate { limit: 2.0 / largest / largest });
        }
        Ok(Self { learning_rate: Some(learning_rate), ..Self::truncated_svd(svd) })
    }

    /// Sets iteration 0, which is zero by default.
    ///
    /// # Errors
    /// If `start` has the wrong length or is not finite.
    pub fn with_start(self, start: &[f64]) -> Result<Self, Error> {
        checks::vector(Input::Start, start, self.start.len())?;
        Ok(Self { start: start.to_vec(), ..self })
    }

    /// Bias² and variance along the path, for a known truth and noise of standard deviation `noise_level`.
    ///
    /// # Errors
    /// If the truth has the wrong length or is not finite, the noise level is not positive, or a square of
    /// either is out of range.
    pub fn risk(&self, norm: Norm, truth: &[f64], noise_level: f64) -> Result<Risk, Error> {
        checks::vector(Input::Truth, truth, self.start.len())?;
        checks::positive("noise level", noise_level)?;
        checks::require(
            (noise_level * noise_level).is_normal(),
            "noise level",
            "a number whose square is in range",
        )?;
        let values = self.svd.singular_values();
        let (gaps, null_part) =
            self.svd.right.resolve(truth.iter().zip(&self.start).map(|(f, start)| f - start).collect());
        let terms = match norm {
            Norm::Strong => Terms {
                signal: gaps,
                noise: values.iter().map(|value| noise_level / value).collect(),
                floor: null_part,
            },
            Norm::Weak => Terms {
                signal: gaps.iter().zip(values).map(|(gap, value)| gap * value).collect(),
                noise: vec![noise_level; values.len()],
                floor: 0.0,
            },
        };
        self.curve(&terms, Input::Truth).map(Risk)
    }

    /// The estimate after `iteration` steps on `response`.
    ///
    /// # Errors
    /// If the response has the wrong length, is not finite or is out of range, or the estimate overflows.
    pub fn estimate(&self, response: &[f64], iteration: usize) -> Result<Vec<f64>, Error> {
        let (residual, _) = self.first_residual(response)?;
        let factor = |index: usize, value: f64| match self.learning_rate {
            Some(rate) => landweber::filter_factor(rate * value * value, iteration),
            None => f64::from(index < iteration),
        };
        let parts = residual.iter().zip(self.svd.singular_values()).enumerate();
        let mut estimate = self.start.clone();
        self.svd
            .right
            .add(parts.map(|(index, (part, &value))| factor(index, value) * part / value), &mut estimate);
        if !estimate.iter().all(|value| value.is_finite()) {
            return Err(Error::Range { input: Input::Design });
        }
        Ok(estimate)
    }

    /// The first iteration whose squared residual is at most `threshold`, by bisection; none if the
    /// threshold is out of reach.
    ///
    /// # Errors
    /// If the response has the wrong length, is not finite or is out of range, or the threshold is negative
    /// or not finite.
    pub fn discrepancy_stop(&self, response: &[f64], threshold: f64) -> Result<Option<usize>, Error> {
        checks::non_negative("threshold", threshold)?;
        // The residual falls just as a bias² does.
        let (signal, floor) = self.first_residual(response)?;
        let terms = Terms { noise: vec![0.0; signal.len()], signal, floor };
        Ok(self.curve(&terms, Input::Response)?.first_crossing(threshold))
    }

    /// `y − A f₀` along the left singular vectors, and the squared norm of the rest.
    fn first_residual(&self, response: &[f64]) -> Result<(Vec<f64>, f64), Error> {
        checks::response(response, self.svd.left.len)?;
        let (mut parts, rest) = self.svd.left.resolve(response.to_vec());
        let start = self.svd.right.resolve(self.start.clone()).0;
        for ((part, start), value) in parts.iter_mut().zip(start).zip(self.svd.singular_values()) {
            *part -= value * start;
        }
        Ok((parts, rest))
    }

    fn curve(&self, terms: &Terms, input: Input) -> Result<Curve, Error> {
        if !(dot(&terms.signal, &terms.signal) + terms.floor).is_finite() {
            return Err(Error::Range { input });
        }
        Ok(match self.learning_rate {
            Some(rate) => {
                let gains = self.svd.singular_values().iter().map(|value| rate * value * value);
                Curve::Landweber(landweber::Curve::new(terms, gains))
            }
            None => Curve::Truncation(truncation::curve(terms)),
        })
    }
}

impl fmt::Debug for ClosedForm<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ClosedForm")
            .field("svd", &self.svd)
            .field("learning_rate", &self.learning_rate)
            .finish_non_exhaustive()
    }
}
