//! The discrepancy principle: stop when the residual reaches the noise.

use super::memory::Previous;
use super::{Compose, FirstStep, Rule, Verdict, selection_cost};
use crate::scalar::max;
use crate::support::checks;
use crate::{Error, Greedy, Interpolates, Position, Progress, Scalar};

/// Stops at the first iteration whose squared residual is at most a threshold `κ`.
///
/// | for | whose residual is | use |
/// |---|---|---|
/// | an inverse method | the sum `‖y − A f‖²` | [`from_noise_level`](Self::from_noise_level) |
/// | OMP, boosting or a tree | the mean `‖y − f‖² / n` | [`from_noise_variance`](Self::from_noise_variance) |
///
/// ```
/// use earlystop::rules::Discrepancy;
///
/// let rule = Discrepancy::from_noise_level(0.5, 100)?;
/// assert_eq!(rule.threshold(), 25.0);
/// assert_eq!(rule.with_safety_factor(2.0)?.threshold(), 100.0);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Discrepancy<T> {
    threshold: T,
}

impl<T: Scalar> Discrepancy<T> {
    /// The rule with threshold `κ`.
    ///
    /// # Errors
    /// If the threshold is negative or not finite.
    pub fn new(threshold: T) -> Result<Self, Error> {
        Ok(Self { threshold: checks::non_negative("threshold", threshold)? })
    }

    /// The rule for an inverse problem whose `rows` observations each have noise of standard deviation
    /// `δ`: `κ = n δ²`.
    ///
    /// For a regression that is `n` times too high, and is met at once. Use
    /// [`from_noise_variance`](Self::from_noise_variance) there.
    ///
    /// # Errors
    /// If the noise level is negative, or it or the threshold is not finite.
    pub fn from_noise_level(noise_level: T, rows: usize) -> Result<Self, Error> {
        checks::non_negative("noise level", noise_level)?;
        Self::new(T::from_usize(rows) * noise_level * noise_level)
    }

    /// The rule for a regression, whose residual is a mean, with noise of variance `σ²`: `κ = σ²`.
    ///
    /// # Errors
    /// If the variance is negative or not finite.
    pub fn from_noise_variance(noise_variance: T) -> Result<Self, Error> {
        Ok(Self { threshold: checks::non_negative("noise variance", noise_variance)? })
    }

    /// [`new`](Self::new) for a `const` or `static`, where the threshold cannot be checked. One that is
    /// negative or NaN is never met.
    ///
    /// ```
    /// use earlystop::rules::{Discrepancy, Interpolated};
    ///
    /// const RULE: Interpolated<f32> = Discrepancy::constant(64.0 * 0.05 * 0.05).interpolated();
    /// ```
    pub const fn constant(threshold: T) -> Self {
        Self { threshold }
    }

    /// Multiplies the noise level by `factor`, and so the threshold by its square. A little above 1, it
    /// guards against noise that happens to exceed its expectation, at which the rule stops far too late.
    ///
    /// # Errors
    /// If the factor is not positive, or it or the threshold is not finite.
    pub fn with_safety_factor(self, factor: T) -> Result<Self, Error> {
        checks::positive("safety factor", factor)?;
        Self::new(self.threshold * factor * factor)
    }

    /// `κ`.
    pub const fn threshold(&self) -> T {
        self.threshold
    }

    /// Stops between two iterations, where the residual equals the threshold.
    pub const fn interpolated(self) -> Interpolated<T> {
        Interpolated { threshold: self.threshold, residuals: Previous::NONE }
    }

    /// Lets the threshold grow to `κ (1 + C m log p / n)` at step `m` of boosting on `n` rows and `p`
    /// columns.
    ///
    /// # Errors
    /// If the constant `C` is negative or not finite, or the shape is empty.
    pub fn growing(self, constant: T, rows: usize, cols: usize) -> Result<Growing<T>, Error> {
        let rate = checks::non_negative("growth constant", constant)? * selection_cost(rows, cols)?;
        Ok(Growing {
            threshold: self.threshold,
            slope: checks::non_negative("threshold's growth", self.threshold * rate)?,
        })
    }
}

impl<P: Progress + ?Sized> Rule<P> for Discrepancy<P::Scalar> {
    fn observe(&mut self, progress: &P) -> Verdict<P::Scalar> {
        Verdict::stop_if(progress.residual() <= self.threshold, progress.iteration())
    }
}

/// The rule made by [`Discrepancy::interpolated`].
#[derive(Debug, Clone, Copy)]
pub struct Interpolated<T> {
    threshold: T,
    residuals: Previous<T>,
}

impl<T: Scalar, P: Interpolates<Scalar = T> + ?Sized> Rule<P> for Interpolated<T> {
    fn observe(&mut self, progress: &P) -> Verdict<T> {
        let (iteration, after) = (progress.iteration(), progress.residual());
        match self.residuals.advance(iteration, after) {
            Some(before) if before > self.threshold && after <= self.threshold => {
                // The residual at m + α is after + (1 − α)² (before − after).
                let fraction = max(T::ZERO, T::ONE - ((self.threshold - after) / (before - after)).sqrt());
                Verdict::Stop(
                    Position::new(iteration.saturating_sub(1), fraction).unwrap_or(iteration.into()),
                )
            }
            _ => Verdict::stop_if(after <= self.threshold, iteration),
        }
    }
}

/// The rule made by [`Discrepancy::growing`].
#[derive(Debug, Clone, Copy)]
pub struct Growing<T> {
    threshold: T,
    slope: T,
}

impl<T: Scalar, P: Greedy<Scalar = T> + ?Sized> Rule<P> for Growing<T> {
    fn observe(&mut self, progress: &P) -> Verdict<T> {
        let threshold = self.threshold + self.slope * T::from_usize(progress.iteration());
        Verdict::stop_if(progress.residual() <= threshold, progress.iteration())
    }
}

impl<T> Compose for Discrepancy<T> {}
impl<T> Compose for Interpolated<T> {}
impl<T> Compose for Growing<T> {}
impl<T> FirstStep for Discrepancy<T> {}
impl<T> FirstStep for Growing<T> {}
