//! A rule that was named, and the warnings about its stop.

use alloc::vec::Vec;

use super::engine::{Engine, Stop};
use super::policy::{Decided, Decision, Job};
use super::reference::Reference;
use super::{Note, Rule};
use crate::Scalar;
use crate::rules::{Discrepancy, Periodogram, TwoStep};
use crate::scalar::ratio;

impl<T: Scalar> Job<'_, T> {
    /// A named rule to the letter.
    pub(super) fn literal(&self, engine: &mut dyn Engine<'_, T>, rule: Rule) -> Decided<T> {
        let (settings, rows) = (self.settings, self.response.len());
        let (mut level, mut threshold, mut periodogram) = (settings.level(), None, None);
        let stop = match rule {
            Rule::Auto => return self.automatic(engine),
            Rule::Iterations(count) => Stop::Iterations(count),
            Rule::Gcv => Stop::Gcv,
            Rule::Periodogram => Stop::Periodogram(periodogram.insert(Periodogram::new(rows)?)),
            Rule::Discrepancy => {
                let plain = match (settings.threshold, level) {
                    (Some(threshold), _) => Discrepancy::new(threshold)?,
                    (None, level) => Discrepancy::from_noise_level(level.unwrap_or(T::ZERO), rows)?,
                };
                // A threshold alone stands for the level whose default it would be.
                let level = *level.get_or_insert((plain.threshold() / T::from_usize(rows)).sqrt());
                let rule = plain.with_safety_factor(settings.safety_factor.unwrap_or(T::ONE))?;
                threshold = Some(rule.threshold());
                match (settings.interpolates, settings.takes_second_step) {
                    (true, _) => Stop::Interpolated(rule),
                    (_, true) => {
                        let rule = TwoStep::truncated_svd(rule, level)?;
                        Stop::TwoStep(
                            settings.aic_constant.into_iter().try_fold(rule, TwoStep::with_penalty)?,
                        )
                    }
                    _ => Stop::Discrepancy(rule),
                }
            }
        };
        let trace = engine.run(stop, settings.max_iterations, self.observer)?;
        let note = periodogram.and_then(|mut rule| self.white_response(&mut rule));
        Ok(Decision { trace, rule, noise_level: level, threshold, notes: Vec::from_iter(note) })
    }

    /// Adds the warnings for a stop that must stand.
    pub(super) fn warn(&self, engine: &mut dyn Engine<'_, T>, mut decision: Decision<T>) -> Decided<T> {
        let (differences, rows) = (self.differences(), self.response.len());
        decision.noise_level = decision.noise_level.or(differences);
        let mut decision = self.inspect(decision);
        let Some(level) = decision.threshold.map(|threshold| (threshold / T::from_usize(rows)).sqrt()) else {
            return Ok(decision);
        };
        let is_odd =
            differences.is_some_and(|found| level < found * ratio(3, 4) || level > found * ratio(3, 1));
        if is_odd || !decision.notes.is_empty() {
            let reference = Reference::find(self, engine)?;
            if reference.contradicts(level, differences, rows) {
                let (given, estimated) = (level.to_f64(), reference.finding.level.to_f64());
                decision.notes.retain(|note| !matches!(note, Note::CorrelatedResidual { .. }));
                decision.notes.insert(0, Note::NoiseLevelInDoubt { given, estimated });
            }
        }
        Ok(decision)
    }
}
