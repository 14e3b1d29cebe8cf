//! The automatic stop of conjugate gradients: the answer by default, and the yardstick for any other.

use super::engine::Engine;
use super::log::size;
use super::policy::Job;
use super::trace::Trace;
use crate::kernels::norm;
use crate::noise::statistics::{distance, square};
use crate::rules::{Finding, PictureTwin, Twin};
use crate::scalar::{max, min, ratio};
use crate::{ConjugateGradients, Error, Estimator, Scalar};

pub(super) struct Reference<T> {
    pub(super) trace: Trace<T>,
    pub(super) finding: Finding<T>,
    /// Whether most of the response is taken for noise.
    pub(super) says_little: bool,
    /// How far from this estimate another may lie and still be as good.
    tolerance: T,
}

impl<T: Scalar> Reference<T> {
    /// Uses `engine` if that is conjugate gradients.
    pub(super) fn find(job: &Job<'_, T>, engine: &mut Engine<'_, T>) -> Result<Self, Error> {
        let (response, cap) = (job.response, job.settings.max_iterations);
        let mut own;
        let cg = match engine {
            Engine::Cg(cg) => return Self::run(job, cg, cap),
            _ => {
                own = ConjugateGradients::new(job.design, response)?;
                &mut own
            }
        };
        job.start.map(|start| cg.restart_from(response, start)).transpose()?;
        Self::run(job, cg, None)
    }

    fn run(
        job: &Job<'_, T>,
        cg: &mut ConjugateGradients<super::engine::Design<'_, T>, alloc::vec::Vec<T>>,
        cap: Option<usize>,
    ) -> Result<Self, Error> {
        macro_rules! under {
            ($rule:expr) => {{
                let mut rule = $rule;
                (Trace::of(cg, &mut rule, cap, job.observer), rule.finding())
            }};
        }
        let (mut trace, finding) = match job.blur {
            Some(blur) if job.is_picture() => under!(PictureTwin::new(blur, job.response)?),
            Some(blur) => under!(Twin::new(blur, job.response)?.for_signal()),
            None => under!(Twin::new(job.design, job.response)?),
        };
        let finding = finding.expect("every run shows its rule iteration 0");
        if !trace.outcome.reached() {
            cg.rewind(finding.iteration)?;
            trace.stand_with(cg);
        }
        let (whole, rows) = (square(norm(job.response)), T::from_usize(job.response.len()));
        // Many small steps give a sharp measure of the error; a few large ones do not.
        let (extent, factor) = (
            size(&trace.estimate),
            ratio::<T>(if rows - finding.freedom > T::from_usize(40) { 1 } else { 4 }, 2),
        );
        let doubt =
            if finding.level == T::ZERO { extent * ratio(1, 5) } else { finding.uncertainty * factor };
        Ok(Self {
            says_little: square(finding.level) * rows > whole * ratio(1, 2),
            tolerance: max(min(doubt, ratio::<T>(3, 5) * extent), ratio::<T>(1, 100) * extent),
            trace,
            finding,
        })
    }

    /// Whether it has found white noise, and so can contradict a level.
    pub(super) fn knows_noise(&self) -> bool {
        let Finding { level, correlation, freedom, .. } = self.finding;
        let has_found = level > T::ZERO && correlation.is_none() && freedom >= T::from_usize(16);
        self.trace.outcome.reached() && has_found && !self.says_little
    }

    /// Whether the noise is surely not of this `level`. In ordered rows, the level from their `differences`
    /// must agree, which a rough signal, or noise that is smooth, would not.
    pub(super) fn contradicts(&self, level: T, differences: Option<T>, rows: usize) -> bool {
        let Finding { level: found, freedom, .. } = self.finding;
        let second = differences.unwrap_or(found);
        let (low, high) = (min(found, second), max(found, second));
        let margin = ratio::<T>(9, 10) * (T::ONE - ratio::<T>(7, 4) / freedom.sqrt());
        let sees_floor = high < low + low && freedom >= max(T::from_usize(48), ratio(rows, 4));
        self.knows_noise() && (level < margin * low || (sees_floor && level > T::from_usize(3) * high))
    }

    /// Whether `other` fits more than this does, and has a different estimate for it.
    pub(super) fn finds_late(&self, other: &Trace<T>) -> bool {
        let is_later = other.outcome.residual() < self.trace.outcome.residual();
        self.trace.outcome.reached() && is_later && (!other.outcome.reached() || self.differs(other))
    }

    /// Whether `other`, which met its rule, leaves far more of `response`, or clearly more with a different
    /// estimate.
    pub(super) fn finds_early(&self, other: &Trace<T>, response: &[T]) -> bool {
        let chance = T::from_usize(6) * (T::from_usize(2) / max(self.finding.freedom, T::ONE)).sqrt();
        let mut sound = self.trace.outcome.residual() * (ratio::<T>(6, 5) + chance);
        if self.finding.magnification.is_some_and(|factor| factor > T::from_usize(10)) {
            // Such an exact fit may have missed the noise that the other saw.
            sound = max(sound, square(norm(response)) * ratio(1, 10));
        }
        let both_ended = self.trace.outcome.reached() && other.outcome.reached();
        let leaves_signal = self.knows_noise() && other.outcome.residual() > sound * ratio(3, 1);
        both_ended && other.outcome.residual() > sound && (leaves_signal || self.differs(other))
    }

    fn differs(&self, other: &Trace<T>) -> bool {
        distance(&other.estimate, &self.trace.estimate) > self.tolerance
    }
}
