//! The stop of proximal descent.

use super::{Compose, Rule, Verdict};
use crate::penalties::Penalty;
use crate::scalar::{max, ratio};
use crate::solve::Survey;
use crate::support::checks;
use crate::{Backend, Error, Progress, Proximal, Scalar};

/// Stops [`Proximal`] once its weight has faded to the one that the noise [calls for](Penalty::last_weight), or to a
/// millionth of its first.
#[derive(Debug, Clone, Copy)]
pub struct Faded<T> {
    pub(crate) level: T,
    /// As in [`Noise`](crate::penalties::Noise).
    pub(crate) gain: T,
    pub(crate) share: T,
}

impl<T: Scalar> Faded<T> {
    /// For noise of this standard deviation in the response.
    ///
    /// # Errors
    /// If that is negative or not finite.
    pub fn new(noise_level: T) -> Result<Self, Error> {
        let level = checks::non_negative("noise level", noise_level)?;
        Ok(Self { level, gain: T::from_usize(4), share: ratio(1, 8) })
    }

    /// For the noise that a survey has found. That also tells how much detail the record holds, so it stops better.
    pub fn from_survey(survey: &Survey<T>) -> Self {
        let bound = &survey.bound;
        Self { level: bound.level, gain: bound.gain(), share: max(T::ONE - bound.freedom, T::EPSILON) }
    }
}

impl<T: Scalar, B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>, P: Penalty<T>> Rule<Proximal<B, S, P>>
    for Faded<T>
{
    fn observe(&mut self, run: &Proximal<B, S, P>) -> Verdict<T> {
        let has_faded = || run.weight() <= run.last_weight(self.level, self.gain, self.share);
        Verdict::stop_if(run.iteration() > 0 && has_faded(), run.iteration())
    }
}

impl<T> Compose for Faded<T> {}
