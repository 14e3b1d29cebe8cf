//! Carries the automatic stop of conjugate gradients over to another method, by its residual.

use crate::rules::{Finding, Rule, Verdict};
use crate::scalar::{max, min, ratio};
use crate::{Position, Progress, Scalar};

/// Stops at the residual of the automatic stop, or where the run has stalled near it, as under bounds.
#[derive(Debug, Clone, Copy)]
pub(super) struct Follow<T> {
    pub(super) threshold: T,
    /// The residual of pure noise, with room for chance.
    noise: T,
    /// What doubling the steps must gain to be worth the noise that it fits.
    least_gain: T,
    is_bounded: bool,
    /// The least residual so far, and at the last iteration whose number is a power of two.
    least: Option<T>,
    mark: Option<T>,
}

impl<T: Scalar> Follow<T> {
    /// `residual` is that of the automatic stop, and `whole` that of no fit at all.
    pub(super) fn new(
        finding: &Finding<T>,
        [residual, whole]: [T; 2],
        rows: usize,
        is_bounded: bool,
    ) -> Self {
        let (variance, count) = (finding.level * finding.level, T::from_usize(rows));
        Self {
            // A gentler method comes near that residual long before it reaches it.
            threshold: max(residual + variance * ratio(3, 2), T::EPSILON * T::EPSILON.sqrt() * whole),
            noise: variance * count * ratio(6, 5),
            least_gain: variance * (count - finding.freedom) * ratio(1, 5),
            is_bounded,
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
            let bounds_misfit =
                |gain| self.is_bounded && iteration >= 256 && gain < residual * ratio(1, 1000);
            stalls = gain.is_some_and(|gain| {
                (residual <= self.noise && gain < self.least_gain) || bounds_misfit(gain)
            });
        }
        if stalls || residual <= self.threshold { Verdict::Stop(iteration.into()) } else { Verdict::Continue }
    }

    fn conclude(&mut self, last: &P) -> Option<Position<T>> {
        Some(last.iteration().into())
    }
}
