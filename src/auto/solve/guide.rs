//! What the automatic stop of conjugate gradients tells a run under a penalty: the noise, and how far it may stray.

use alloc::vec::Vec;

use super::Note;
use super::policy::{Decision, Job};
use super::reference::Reference;
use super::trace::Trace;
use crate::auto::checks::Kind;
use crate::auto::search::{Finding, binds};
use crate::kernels::norm;
use crate::noise::statistics::distance;
use crate::penalties::Grid;
use crate::rules::Faded;
use crate::scalar::{max, ratio};
use crate::{Error, Scalar};

pub(super) struct Guide<T> {
    reference: Reference<T>,
    /// The noise level that is followed, and the same with the kernel's own error.
    level: T,
    error: T,
    note: Option<Note>,
    /// The degrees of freedom of the linear fit, for each unknown.
    share: T,
}

impl<T: Scalar> Guide<T> {
    /// `shape` is that of the unknowns.
    pub(super) fn find(job: &Job<'_, T>, shape: &[usize]) -> Result<Self, Error> {
        let (reference, rows) = (Reference::fly(job)?, job.response.len());
        let found = reference.finding.level;
        let (level, note) = match job.settings.level() {
            Some(given) if given > T::ZERO && reference.contradicts(given, job.differences(), rows) => {
                let (is_wrong, [stated, estimated]) =
                    (found < given || reference.finding.is_certain, [given, found].map(T::to_f64));
                match is_wrong {
                    true => (found, Some(Note::NoiseLevelCorrected { given: stated, estimated })),
                    false => (given, Some(Note::NoiseLevelInDoubt { given: stated, estimated })),
                }
            }
            given => (given.unwrap_or(found), None),
        };
        // A kernel that is a little off errs by a part of the gradient.
        let misfit = match job.problem.design.blur() {
            Some(blur) => {
                let weight = blur.sums().1 / job.problem.typical_level;
                Grid::new(shape)?.variation(&reference.trace.estimate) * weight * ratio(7, 100)
            }
            None => T::ZERO,
        };
        let used = max(T::from_usize(rows) - reference.finding.freedom, T::ONE);
        let share = used / T::from_usize(job.design.cols());
        Ok(Self { reference, level, error: norm(&[level, misfit]), note, share })
    }

    pub(super) fn rule(&self) -> Faded<T> {
        Faded { level: self.error, gain: self.reference.finding.gain, share: self.share }
    }

    /// The rule for channels that stop together.
    pub(super) fn joint_rule(guides: &[Self]) -> Faded<T> {
        let typical = |part: fn(Faded<T>) -> T| {
            let parts = Vec::from_iter(guides.iter().map(|guide| part(guide.rule())));
            norm(&parts) / T::from_usize(parts.len()).sqrt()
        };
        let (level, gain) = (typical(|rule| rule.level), typical(|rule| rule.gain));
        Faded { level, gain, share: typical(|rule| rule.share) }
    }

    /// Whether a penalty has nothing to add to an exact fit, or to bounds that do much, as on a dark sky. It would
    /// also take hum for detail.
    pub(super) fn suffices(&self, job: &Job<'_, T>) -> bool {
        let Reference { finding, trace, .. } = &self.reference;
        let is_solved = finding.level == T::ZERO && job.design.rows() >= job.design.cols();
        is_solved
            || finding.is_short
            || finding.period.is_some()
            || (job.is_picture() && binds(job.settings.bounds, &trace.estimate))
    }

    /// Whether `unknowns` lie further from the linear estimate than a kernel's survey says the truth can, and are far
    /// rougher, as when a fault was taken for detail.
    pub(super) fn rejects(&self, job: &Job<'_, T>, unknowns: &[T]) -> bool {
        job.problem.design.blur().is_some_and(|blur| {
            let rows = blur.cropped_rows(unknowns).zip(blur.cropped_rows(&self.reference.trace.estimate));
            let gaps = Vec::from_iter(rows.map(|(ours, linear)| distance(ours, linear)));
            let variation = |f| Grid::new(&blur.unknowns_shape()).map_or(T::ZERO, |grid| grid.variation(f));
            variation(unknowns) > variation(&self.reference.trace.estimate) * ratio(3, 2)
                && norm(&gaps) > self.reference.finding.uncertainty * T::from_usize(3)
        })
    }

    pub(super) fn decision(&self, job: &Job<'_, T>, trace: Trace<T>) -> Decision<T> {
        // What an exact fit would have magnified is no matter here.
        let finding =
            Finding { level: self.level, magnification: None, growth: T::ONE, ..self.reference.finding };
        let kind = if job.settings.is_bounded() {
            Kind::Bounded { correlation: trace.correlation }
        } else {
            Kind::Linear
        };
        job.checked(trace, finding, kind).noting(self.note)
    }
}
