//! The residual-ratio rule for boosting.

use super::memory::Previous;
use super::{Compose, FirstStep, Rule, Verdict};
use crate::scalar::ratio;
use crate::support::checks;
use crate::{Error, Greedy, Position, Scalar};

/// Stops at the first `m` with `rₘ₊₁ / rₘ ≥ 1 − 4 K log(2p / α) / n`. It needs no noise level.
///
/// A step of boosting at the learning rate `ν` gains only `ν (2 − ν)` of a full one, so the last term is
/// multiplied by that: see [`Greedy::step_gain`].
///
/// The rule looks one step ahead and returns iterate `m`. With few rows the [`bound`](Self::bound) is near
/// or below zero, and it stops at once.
///
/// ```
/// use earlystop::rules::ResidualRatio;
///
/// assert!(ResidualRatio::<f64>::new(1000, 1000)?.bound() > 0.9);
/// assert!(ResidualRatio::<f64>::new(20, 10)?.bound() < 0.0);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct ResidualRatio<T> {
    shape: (usize, usize),
    /// The share of the residual that a full step can gain from noise alone.
    chance_gain: T,
    residuals: Previous<T>,
}

impl<T: Scalar> ResidualRatio<T> {
    /// The rule for `n` rows and `p` columns, with `K = 1.2` and `α = 0.05`.
    ///
    /// # Errors
    /// If the shape is empty.
    pub fn new(rows: usize, cols: usize) -> Result<Self, Error> {
        let shape = checks::not_empty(rows, cols)?;
        Self { shape, chance_gain: T::ZERO, residuals: Previous::NONE }.with_any_constants(None, None)
    }

    /// [`with_constants`](Self::with_constants), with the default for one that is not given.
    pub(crate) fn with_any_constants(
        self,
        penalty: Option<T>,
        significance: Option<T>,
    ) -> Result<Self, Error> {
        self.with_constants(penalty.unwrap_or(ratio(6, 5)), significance.unwrap_or(ratio(1, 20)))
    }

    /// Sets the penalty `K` and the significance level `α`.
    ///
    /// # Errors
    /// Unless `K` is finite and positive and `0 < α < 1`.
    pub fn with_constants(self, penalty: T, significance: T) -> Result<Self, Error> {
        self.with_sides(2, penalty, significance)
    }

    /// The same with `log(p/α)` in place of `log(2p/α)`, as `EarlyStoppingPy` has it.
    ///
    /// # Errors
    /// As [`with_constants`](Self::with_constants).
    pub fn with_one_sided_constants(self, penalty: T, significance: T) -> Result<Self, Error> {
        self.with_sides(1, penalty, significance)
    }

    fn with_sides(self, sides: usize, penalty: T, significance: T) -> Result<Self, Error> {
        checks::positive("penalty", penalty)?;
        checks::require(
            significance > T::ZERO && significance < T::ONE,
            "significance level",
            "above 0 and below 1",
        )?;
        let (rows, cols) = self.shape;
        let log = (T::from_usize(sides) * T::from_usize(cols)).ln() - significance.ln();
        Ok(Self { chance_gain: ratio::<T>(4, rows) * penalty * log, ..self })
    }

    /// The ratio of residuals from which a full step counts as noise.
    pub fn bound(&self) -> T {
        T::ONE - self.chance_gain
    }
}

impl<T: Scalar, P: Greedy<Scalar = T> + ?Sized> Rule<P> for ResidualRatio<T> {
    fn observe(&mut self, progress: &P) -> Verdict<T> {
        let (iteration, after) = (progress.iteration(), progress.residual());
        let before = self.residuals.advance(iteration, after);
        let bound = T::ONE - progress.step_gain() * self.chance_gain;
        Verdict::stop_if(before.is_some_and(|before| after >= bound * before), iteration.saturating_sub(1))
    }

    /// With nothing left to gain, the next ratio is 1.
    fn conclude(&mut self, last: &P) -> Option<Position<T>> {
        Some(last.iteration().into())
    }
}

impl<T> Compose for ResidualRatio<T> {}
impl<T> FirstStep for ResidualRatio<T> {}
