//! Which rule stops one response, and what is said about it.

use alloc::vec::Vec;

use super::engine::{Design, Engine, Stop};
use super::follow::Follow;
use super::reference::Reference;
use super::trace::{Observer, Trace};
use super::{Note, Rule, Solve};
use crate::backends::Convolution;
use crate::kernels::norm;
use crate::noise::level_from_differences;
use crate::noise::statistics::{is_correlated, is_in_order, square};
use crate::rules::{Discrepancy, Periodogram, is_picture};
use crate::scalar::{min, ratio};
use crate::{Error, Reason, Scalar};

/// One response, which an [`Engine`] has loaded.
pub(crate) struct Job<'a, T> {
    pub(crate) settings: &'a Solve<T>,
    pub(crate) design: Design<'a, T>,
    /// The design, if it is known to be a convolution.
    pub(crate) blur: Option<&'a Convolution<T, &'a [T]>>,
    pub(crate) response: &'a [T],
    pub(crate) start: Option<&'a [T]>,
    pub(crate) observer: Observer<'a, T>,
}

/// A stop, and how it came about.
pub(super) struct Decision<T> {
    pub(super) trace: Trace<T>,
    pub(super) rule: Rule,
    pub(super) noise_level: Option<T>,
    pub(super) threshold: Option<T>,
    pub(super) notes: Vec<Note>,
}

impl<T> Decision<T> {
    fn noting(mut self, note: impl Into<Option<Note>>) -> Self {
        self.notes.extend(note.into());
        self
    }
}

type Decided<T> = Result<Decision<T>, Error>;

impl<T: Scalar> Job<'_, T> {
    #[inline(never)]
    pub(super) fn decide(&self, engine: &mut Engine<'_, T>) -> Decided<T> {
        let settings = self.settings;
        match (settings.named_rule(), settings.noise_level) {
            (Some(Rule::Auto), _) => self.automatic(engine),
            (Some(rule), _) => self.literal(engine, rule).and_then(|decision| self.warn(engine, decision)),
            (None, None) if settings.method.is_some() => self.by_own_rule(engine),
            // Even the true level stops a photograph too early.
            (None, Some(level)) if settings.method.is_some() || !self.is_picture() => {
                self.by_level(engine, level, None)
            }
            (None, _) => self.automatic(engine),
        }
    }

    /// The same stop, without the checks that could only warn of it.
    #[cfg(feature = "studies")]
    pub(crate) fn stop(&self, engine: &mut Engine<'_, T>) -> Result<Trace<T>, Error> {
        let decision = match self.settings.named_rule() {
            Some(rule) => self.literal(engine, rule),
            None => self.decide(engine),
        };
        Ok(decision?.trace)
    }

    /// A named rule to the letter.
    fn literal(&self, engine: &mut Engine<'_, T>, rule: Rule) -> Decided<T> {
        let (settings, rows) = (self.settings, self.response.len());
        let (mut level, mut threshold, mut periodogram) = (settings.noise_level, None, None);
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
                    (_, true) => Stop::TwoStep(rule, level),
                    _ => Stop::Discrepancy(rule),
                }
            }
        };
        let trace = engine.run(stop, settings.max_iterations, self.observer)?;
        let note = periodogram.and_then(|mut rule| self.white_response(&mut rule));
        Ok(Decision { trace, rule, noise_level: level, threshold, notes: Vec::from_iter(note) })
    }

    /// Adds the warnings for a stop that must stand.
    fn warn(&self, engine: &mut Engine<'_, T>, mut decision: Decision<T>) -> Decided<T> {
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

    /// Adds what a stop's own run shows to be wrong.
    fn inspect(&self, decision: Decision<T>) -> Decision<T> {
        let Trace { correlation, outcome, .. } = decision.trace;
        let blown_up =
            decision.trace.blow_up(self.response).map(|growth| Note::BlownUp { growth: growth.to_f64() });
        // A fixed count or a missed rule makes no claim on the residual.
        let claims_noise = outcome.reached() && !matches!(decision.rule, Rule::Iterations(_));
        let is_coloured = correlation > T::ZERO && is_correlated(correlation, self.response.len());
        let correlated =
            (claims_noise && is_coloured && !self.is_fitted(&decision.trace) && is_in_order(self.response))
                .then(|| Note::CorrelatedResidual { correlation: correlation.to_f64() });
        decision.noting(blown_up).noting(correlated)
    }

    fn automatic(&self, engine: &mut Engine<'_, T>) -> Decided<T> {
        let Some(level) = self.settings.noise_level else {
            let reference = Reference::find(self, engine)?;
            return self.adopt(engine, reference);
        };
        if level == T::ZERO {
            return self.by_level(engine, level, None);
        }
        // The level is news if the twin missed noise or signal; otherwise the twin makes more of this very draw.
        let reference = Reference::find(self, engine)?;
        let found = reference.finding.level;
        if reference.trace.outcome.reached() && level < found + found && found < level * ratio(5, 4) {
            return self.adopt(engine, reference);
        }
        self.by_level(engine, level, Some(reference))
    }

    /// The automatic stop, for the engine's method.
    fn adopt(&self, engine: &mut Engine<'_, T>, reference: Reference<T>) -> Decided<T> {
        let Reference { mut trace, finding, says_little, .. } = reference;
        if !matches!(engine, Engine::Cg(_)) {
            let residuals = [trace.outcome.residual(), square(norm(self.response))];
            let follow = Follow::new(&finding, residuals, self.response.len(), self.settings.is_bounded());
            trace = engine.run(Stop::Follow(follow), self.settings.max_iterations, self.observer)?;
        }
        let (correlation, magnification) =
            (finding.correlation.map(T::to_f64), finding.magnification.map(T::to_f64));
        let misses =
            trace.outcome.residual() > T::from_usize(2 * self.response.len()) * square(finding.level);
        let decision = Decision {
            trace,
            rule: Rule::Auto,
            noise_level: Some(finding.level),
            threshold: None,
            notes: Vec::new(),
        }
        .noting(correlation.map(|correlation| Note::CorrelatedNoise { correlation }))
        .noting(
            magnification
                .filter(|&factor| factor > 10.0)
                .map(|magnification| Note::ExactFit { magnification }),
        )
        .noting(says_little.then_some(Note::MostlyNoise));
        // The twin has judged the residual's colour, but not that of a run which bounds held back.
        let is_unjudged = magnification.is_some() || (misses && self.settings.is_bounded());
        Ok(if is_unjudged { self.inspect(decision) } else { decision })
    }

    /// The guarded discrepancy rule, unless the data contradict its level.
    fn by_level(
        &self,
        engine: &mut Engine<'_, T>,
        level: T,
        mut reference: Option<Reference<T>>,
    ) -> Decided<T> {
        let (rows, differences) = (self.response.len(), self.differences());
        let chance = T::ONE + T::from_usize(3) / T::from_usize(rows).sqrt();
        let is_borne_out =
            differences.is_some_and(|found| found <= level * chance && level <= found * ratio(3, 1));
        if reference.is_none() && level > T::ZERO && !is_borne_out && rows >= 16 {
            reference = Some(Reference::find(self, engine)?);
        }
        let correct = |engine: &mut Engine<'_, T>, reference: Reference<T>| {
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
        let mut trace = engine.run(Stop::Guarded(rule), self.settings.max_iterations, self.observer)?;
        if level == T::ZERO && self.settings.is_automatic() && trace.outcome.reason() == Reason::Exhausted {
            trace.outcome.reason = Reason::RuleMet;
        }
        let went_far = trace.outcome.reason() == Reason::Exhausted || trace.blow_up(self.response).is_some();
        if reference.is_none() && level > T::ZERO && went_far {
            reference = Some(Reference::find(self, engine)?);
        }
        let may_be_low = |found: T| level < min(found, differences.unwrap_or(found)) * chance;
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

    /// GCV for truncated SVD and the periodogram for the others, unless the automatic stop shows them wrong.
    fn by_own_rule(&self, engine: &mut Engine<'_, T>) -> Decided<T> {
        let is_svd = matches!(engine, Engine::Svd(..));
        let mut periodogram =
            (!is_svd).then(|| Periodogram::new(self.response.len())).transpose()?.map(Periodogram::or_best);
        let reference = Reference::find(self, engine)?;
        let mut cap = self.settings.max_iterations;
        if matches!(engine, Engine::Cg(_)) && reference.trace.outcome.reached() {
            // So far past the automatic stop, no stop is sound.
            let far = reference.trace.outcome.iterations().saturating_mul(10).saturating_add(100);
            cap = Some(cap.map_or(far, |cap| cap.min(far)));
        }
        let (stop, rule) = periodogram
            .as_mut()
            .map_or((Stop::Gcv, Rule::Gcv), |rule| (Stop::Periodogram(rule), Rule::Periodogram));
        let trace = engine.run(stop, cap, self.observer)?;
        let never_white = periodogram.as_ref().is_some_and(Periodogram::gave_up) && !self.is_fitted(&trace);
        let white_response = periodogram.as_mut().and_then(|rule| self.white_response(rule));

        let was_early = reference.finds_early(&trace, self.response);
        let was_cut_short =
            !trace.outcome.reached() && Some(trace.outcome.iterations()) != self.settings.max_iterations;
        let was_late =
            reference.finds_late(&trace) && !(self.settings.is_bounded() && trace.outcome.reached());
        if was_early || was_late || (was_cut_short && reference.trace.outcome.reached()) {
            return Ok(self
                .adopt(engine, reference)?
                .noting(white_response)
                .noting(Note::StopCorrected { was_early }));
        }
        let decision = Decision {
            trace,
            rule,
            noise_level: Some(reference.finding.level),
            threshold: None,
            notes: Vec::new(),
        };
        Ok(self.inspect(decision.noting(white_response).noting(never_white.then_some(Note::NeverWhite))))
    }

    /// Whether the residual is little more than rounding.
    fn is_fitted(&self, trace: &Trace<T>) -> bool {
        trace.outcome.residual() <= T::EPSILON * square(norm(self.response))
    }

    fn white_response(&self, rule: &mut Periodogram<T>) -> Option<Note> {
        let is_zero = self.response.iter().all(|&value| value == T::ZERO);
        (!is_zero && rule.looks_white(self.response)).then_some(Note::ResponseLooksWhite)
    }

    /// The noise level from differences, if the rows are in order and enough.
    fn differences(&self) -> Option<T> {
        let shape = self.blur.map_or((1, self.response.len()), Convolution::output_shape);
        let suits = self.response.len() >= 16 && is_in_order(self.response);
        suits.then(|| level_from_differences(self.response, shape).ok()).flatten()
    }

    pub(super) fn is_picture(&self) -> bool {
        self.blur.is_some_and(is_picture)
    }
}
