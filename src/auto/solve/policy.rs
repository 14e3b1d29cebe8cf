//! Which rule stops one response, and what is said about it.

use alloc::vec::Vec;

use super::engine::{Design, Engine, Stop};
use super::log::Observer;
use super::reference::Reference;
use super::trace::Trace;
use super::{Note, Rule, Solve};
use crate::auto::checks::{Finished, Kind, left_over};
use crate::auto::problem::{Account, Problem};
use crate::auto::search::{Finding, Follow, Pilot};
use crate::auto::survey::room_for;
use crate::kernels::norm;
use crate::noise::level_from_differences;
use crate::noise::statistics::{is_in_order, square};
use crate::rules::Periodogram;
use crate::scalar::ratio;
use crate::support::allocation::allocate;
use crate::{Backend, Error, Scalar};

/// One response, which an [`Engine`] has loaded.
pub(crate) struct Job<'a, T: Scalar> {
    pub(crate) settings: &'a Solve<T>,
    /// The problem and the record as they were given, but for gaps and bad samples.
    pub(crate) problem: Problem<'a, dyn Backend<Scalar = T> + 'a>,
    pub(crate) record: &'a [T],
    /// The same as the method has them: weighted and smoothed.
    pub(crate) design: Design<'a, T>,
    pub(crate) response: &'a [T],
    pub(crate) start: Option<&'a [T]>,
    pub(crate) observer: Observer<'a, T>,
}

/// A stop, and how it came about.
pub(crate) struct Decision<T> {
    pub(super) trace: Trace<T>,
    pub(super) rule: Rule,
    pub(super) noise_level: Option<T>,
    pub(super) threshold: Option<T>,
    pub(super) notes: Vec<Note>,
}

impl<T: Scalar> Decision<T> {
    /// A stop that was decided elsewhere, and is not checked.
    pub(super) fn fixed(trace: Trace<T>) -> Self {
        let rule = Rule::Iterations(trace.outcome.iterations());
        Self { trace, rule, noise_level: None, threshold: None, notes: Vec::new() }
    }

    pub(super) fn noting(mut self, note: impl Into<Option<Note>>) -> Self {
        self.notes.extend(note.into());
        self
    }
}

pub(crate) type Decided<T> = Result<Decision<T>, Error>;

impl<T: Scalar> Job<'_, T> {
    #[inline(never)]
    pub(super) fn decide(&self, engine: &mut dyn Engine<'_, T>) -> Decided<T> {
        let settings = self.settings;
        match (settings.named_rule(), settings.level()) {
            (Some(Rule::Auto), _) => self.automatic(engine),
            (Some(rule), _) => self.literal(engine, rule).and_then(|decision| self.warn(engine, decision)),
            (None, _) if engine.method().row().has_penalty => self.automatic(engine),
            (None, Some(_)) if engine.method().row().is_for_counts => {
                self.literal(engine, Rule::Discrepancy).and_then(|decision| self.warn(engine, decision))
            }
            // The discrepancy rule stops before bounds have done their work.
            (None, _) if settings.method.is_none() && settings.is_bounded() => self.automatic(engine),
            (None, None) if settings.has_classical_method() => self.by_own_rule(engine),
            // Even the true level stops a photograph too early.
            (None, Some(level)) if settings.method.is_some() || !self.is_picture() => {
                self.by_level(engine, level, None)
            }
            (None, _) => self.automatic(engine),
        }
    }

    /// The same stop, without the checks that could only warn of it.
    #[cfg(feature = "studies")]
    pub(crate) fn stop(&self, engine: &mut dyn Engine<'_, T>) -> Result<Trace<T>, Error> {
        let decision = match self.settings.named_rule() {
            Some(rule) => self.literal(engine, rule),
            None => self.decide(engine),
        };
        Ok(decision?.trace)
    }

    /// Adds what a stop's own run shows to be wrong.
    pub(super) fn inspect(&self, decision: Decision<T>) -> Decision<T> {
        let Trace { correlation, outcome, .. } = decision.trace;
        let blown_up =
            decision.trace.blow_up(self.response).map(|growth| Note::BlownUp { growth: growth.to_f64() });
        // A fixed count or a missed rule makes no claim on the residual.
        let claims_noise = outcome.reached() && !matches!(decision.rule, Rule::Iterations(_));
        let is_judged = claims_noise && !self.is_fitted(&decision.trace);
        let correlated = left_over(self.response, correlation).filter(|_| is_judged);
        decision.noting(blown_up).noting(correlated)
    }

    pub(super) fn automatic(&self, engine: &mut dyn Engine<'_, T>) -> Decided<T> {
        if let Some(decided) = engine.own_stop(self) {
            return decided;
        }
        let Some(level) = self.settings.level() else {
            let reference = Reference::find(self, engine)?;
            return self.adopt(engine, reference);
        };
        if level == T::ZERO {
            return self.by_level(engine, level, None);
        }
        // The level is news if the search missed noise or signal; otherwise the search makes more of this very draw.
        let reference = Reference::find(self, engine)?;
        let found = reference.finding.level;
        let is_sure = reference.trace.outcome.reached() && reference.finding.period.is_none();
        if is_sure && level < found + found && found < level * ratio(5, 4) {
            return self.adopt(engine, reference);
        }
        self.by_level(engine, level, Some(reference))
    }

    /// The automatic stop, for the engine's method.
    pub(super) fn adopt(&self, engine: &mut dyn Engine<'_, T>, reference: Reference<T>) -> Decided<T> {
        let Reference { trace, finding, .. } = reference;
        if engine.as_cg().is_some() {
            return Ok(self.checked(trace, finding, Kind::Linear));
        }
        let (settings, vectors) = (self.settings, [self.response, &trace.estimate]);
        let pilot = Pilot::new(
            finding,
            vectors,
            trace.outcome.residual(),
            settings.bounds,
            self.problem.design.blur().is_some(),
        );
        let stop = match settings.is_bounded() {
            true => Stop::Bounded(pilot),
            false => Stop::Follow(Follow::new(&pilot, self.response.len())),
        };
        let trace = engine.run(stop, settings.max_iterations, self.observer)?;
        let kind = if settings.is_bounded() {
            Kind::Bounded { correlation: trace.correlation }
        } else {
            Kind::Linear
        };
        Ok(self.checked(trace, finding, kind))
    }

    /// An automatic stop with its notes.
    pub(super) fn checked(&self, trace: Trace<T>, finding: Finding<T>, kind: Kind<T>) -> Decision<T> {
        let finished =
            Finished { finding, response: self.response, residual: trace.outcome.residual(), kind };
        Decision {
            trace,
            rule: Rule::Auto,
            noise_level: Some(finding.level),
            threshold: None,
            notes: finished.notes().collect(),
        }
    }

    /// Surveys the record.
    pub(super) fn account(&self) -> Result<Account<T>, Error> {
        let (design, rows) = (self.problem.design, self.record.len());
        let products = rows + design.cols();
        let len = design.blur().map_or(products, |blur| match blur.is_open() {
            true => room_for(&blur),
            false => rows + room_for(&blur).max(products),
        });
        Ok(self.problem.survey_kept(self.record, self.start.is_some(), &mut allocate(T::ZERO, len)?))
    }

    /// Whether the residual is little more than rounding.
    pub(super) fn is_fitted(&self, trace: &Trace<T>) -> bool {
        trace.outcome.residual() <= T::EPSILON * square(norm(self.response))
    }

    pub(super) fn white_response(&self, rule: &mut Periodogram<T>) -> Option<Note> {
        let is_zero = self.response.iter().all(|&value| value == T::ZERO);
        (!is_zero && rule.looks_white(self.response)).then_some(Note::ResponseLooksWhite)
    }

    /// The noise level from differences, if the rows are in order and enough.
    pub(super) fn differences(&self) -> Option<T> {
        let (values, shape, unit) = match self.problem.design.blur().map(|blur| blur.response_shape()) {
            Some([depth, height, width]) => {
                (self.record, (depth * height, width), self.problem.typical_level)
            }
            None => (self.response, (1, self.response.len()), T::ONE),
        };
        let suits = values.len() >= 16 && is_in_order(values);
        Some(suits.then(|| level_from_differences(values, shape).ok())?? / unit)
    }

    pub(super) fn is_picture(&self) -> bool {
        self.problem.design.blur().is_some_and(|blur| blur.is_picture())
    }
}
