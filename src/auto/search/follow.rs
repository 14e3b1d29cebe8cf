//! Carries the automatic stop of conjugate gradients over to another method, by its residual.

use super::Pilot;
use crate::rules::{Rule, Verdict};
use crate::scalar::{min, ratio};
use crate::{Position, Progress, Scalar};

/// Stops at the residual of the automatic stop, or where the run has stalled near it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Follow<T> {
    pub(crate) threshold: T,
    /// The residual of pure noise, with room for chance.
    noise: T,
    /// What doubling the steps must gain to be worth the noise that it fits.
    least_gain: T,
    /// The least residual so far, and at the last iteration whose number is a power of two.
    least: Option<T>,
    mark: Option<T>,
}

impl<T: Scalar> Follow<T> {
    pub(crate) fn new(&Pilot { finding, threshold, .. }: &Pilot<T>, rows: usize) -> Self {
        let (variance, count) = (finding.level * finding.level, T::from_usize(rows));
        Self {
            threshold,
            noise: variance * count * ratio(6, 5),
            least_gain: variance * (count - finding.freedom) * ratio(1, 5),
            least: None,
            mark: None,
        }
    }
}

impl<T: Scalar, P: Progress<Scalar = T>> Rule<P> for Follow<T> {
    fn observe(&mut self, progress: &P) -> Verdict<T> {
        let (iteration, residual) = (progress.iteration(), progress.residual());
        // Momentum makes the residual rise and fall.
        let residual = *self.least.insert(self.least.map_or(residual, |least| min(least, residual)));
        let mut stalls = false;
        if iteration.is_power_of_two() {
            let gain = self.mark.replace(residual).map(|before| before - residual).filter(|_| iteration >= 8);
            stalls = gain.is_some_and(|gain| residual <= self.noise && gain < self.least_gain);
        }
        if stalls || residual <= self.threshold { Verdict::Stop(iteration.into()) } else { Verdict::Continue }
    }

    fn conclude(&mut self, last: &P) -> Option<Position<T>> {
        Some(last.iteration().into())
    }
}
