//! The stop for a noise level that was given.

use alloc::vec::Vec;

use super::engine::{Engine, Stop};
use super::policy::{Decided, Decision, Job};
use super::reference::Reference;
use super::{Method, Note, Rule};
use crate::auto::search::{Finding, Pilot};
use crate::rules::Discrepancy;
use crate::scalar::{min, ratio};
use crate::{Reason, Scalar};

impl<T: Scalar> Job<'_, T> {
    /// The guarded discrepancy rule, unless the data contradict its level.
    pub(super) fn by_level(
        &self,
        engine: &mut dyn Engine<'_, T>,
        level: T,
        mut reference: Option<Reference<T>>,
    ) -> Decided<T> {
        let (rows, differences) = (self.response.len(), self.differences());
        let chance = T::ONE + T::from_usize(3) / T::from_usize(rows).sqrt();
        // A camera's noise is too smooth for differences to see, so a picture always gets the twin's word.
        let is_borne_out =
            differences.is_some_and(|found| found <= level * chance && level <= found * ratio(3, 1));
        if reference.is_none() && level > T::ZERO && (!is_borne_out || self.is_picture()) && rows >= 16 {
            reference = Some(Reference::find(self, engine)?);
        }
        let correct = |engine: &mut dyn Engine<'_, T>, reference: Reference<T>| {
            let note = Note::NoiseLevelCorrected {
                given: level.to_f64(),
                estimated: reference.finding.level.to_f64(),
            };
            Ok(self.adopt(engine, reference)?.noting(note))
        };
        let contradiction =
            reference.as_ref().filter(|reference| reference.contradicts(level, differences, rows));
        let estimated = contradiction.map(|reference| reference.finding.level);
        let is_wrong = |reference: &mut Reference<T>| {
            estimated.is_some_and(|found| found < level || reference.finding.is_certain)
        };
        if let Some(reference) = reference.take_if(is_wrong) {
            return correct(engine, reference);
        }

        let rule = Discrepancy::from_noise_level(level, rows)?;
        // Under bounds the threshold is often out of reach.
        let stop = match engine.method() {
            Method::Accelerated if level > T::ZERO => {
                let finding = Finding { level, ..Finding::NOTHING };
                Stop::Bounded(Pilot { finding, threshold: rule.threshold(), holds_under_bounds: true })
            }
            _ => Stop::Guarded(rule),
        };
        let mut trace = engine.run(stop, self.settings.max_iterations, self.observer)?;
        if level == T::ZERO && self.settings.is_automatic() && trace.outcome.reason() == Reason::Exhausted {
            trace.outcome.reason = Reason::RuleMet;
        }
        let went_far = trace.outcome.reason() == Reason::Exhausted || trace.blow_up(self.response).is_some();
        if reference.is_none() && level > T::ZERO && went_far {
            reference = Some(Reference::find(self, engine)?);
        }
        let may_be_low =
            |found: T| self.is_picture() || level < min(found, differences.unwrap_or(found)) * chance;
        let is_late = |reference: &Reference<T>| {
            let is_sure = reference.finding.is_certain || !trace.outcome.reached();
            is_sure
                && reference.knows_noise()
                && may_be_low(reference.finding.level)
                && reference.finds_late(&trace)
        };
        if let Some(reference) = reference.filter(is_late) {
            return match level < reference.finding.level * ratio(19, 20) {
                true => correct(engine, reference),
                false => Ok(self.adopt(engine, reference)?.noting(Note::StopCorrected { was_early: false })),
            };
        }
        let was_guarded =
            level > T::ZERO && trace.outcome.reached() && trace.outcome.residual() > rule.threshold();
        let (noise_level, threshold) = (Some(level), Some(rule.threshold()));
        let decision = Decision { trace, rule: Rule::Discrepancy, noise_level, threshold, notes: Vec::new() };
        let doubt = estimated
            .map(|found| Note::NoiseLevelInDoubt { given: level.to_f64(), estimated: found.to_f64() });
        Ok(self.inspect(decision.noting(doubt).noting(was_guarded.then_some(Note::StopGuarded))))
    }
}
