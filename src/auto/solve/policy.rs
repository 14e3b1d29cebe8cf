//! Which rule stops one response, and what is said about it.

use alloc::vec::Vec;

use super::bounded::BoundedTwin;
use super::engine::{Design, Engine, Stop};
use super::follow::Follow;
use super::log::Observer;
use super::reference::Reference;
use super::trace::Trace;
use super::{Method, Note, Rule, Solve};
use crate::backends::Convolution;
use crate::kernels::norm;
use crate::noise::level_from_differences;
use crate::noise::statistics::{is_correlated, is_in_order, square};
use crate::rules::{Periodogram, is_picture};
use crate::scalar::ratio;
use crate::{Error, Scalar};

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
    pub(super) fn automatic(trace: Trace<T>, noise_level: Option<T>) -> Self {
        Self { trace, rule: Rule::Auto, noise_level, threshold: None, notes: Vec::new() }
    }

    pub(super) fn noting(mut self, note: impl Into<Option<Note>>) -> Self {
        self.notes.extend(note.into());
        self
    }
}

pub(super) type Decided<T> = Result<Decision<T>, Error>;

impl<T: Scalar> Job<'_, T> {
    #[inline(never)]
    pub(super) fn decide(&self, engine: &mut Engine<'_, T>) -> Decided<T> {
        let settings = self.settings;
        match (settings.named_rule(), settings.level()) {
            (Some(Rule::Auto), _) => self.automatic(engine),
            (Some(rule), _) => self.literal(engine, rule).and_then(|decision| self.warn(engine, decision)),
            (None, Some(_)) if engine.method() == Method::RichardsonLucy => {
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
    pub(crate) fn stop(&self, engine: &mut Engine<'_, T>) -> Result<Trace<T>, Error> {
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
        let is_coloured = correlation > T::ZERO && is_correlated(correlation, self.response.len());
        let correlated =
            (claims_noise && is_coloured && !self.is_fitted(&decision.trace) && is_in_order(self.response))
                .then(|| Note::CorrelatedResidual { correlation: correlation.to_f64() });
        decision.noting(blown_up).noting(correlated)
    }

    pub(super) fn automatic(&self, engine: &mut Engine<'_, T>) -> Decided<T> {
        if engine.method() == Method::RichardsonLucy {
            return self.by_counts(engine);
        }
        let Some(level) = self.settings.level() else {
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
    pub(super) fn adopt(&self, engine: &mut Engine<'_, T>, reference: Reference<T>) -> Decided<T> {
        let Reference { mut trace, finding, says_little, .. } = reference;
        if !matches!(engine, Engine::Cg(_)) {
            let residuals = [trace.outcome.residual(), square(norm(self.response))];
            let follow = Follow::new(&finding, residuals, self.response.len(), self.settings.is_bounded());
            let stop = if self.settings.is_bounded() && finding.level > T::ZERO {
                // The twin takes the noise to be white. Where bounds do much, as on a dark sky, it must go on.
                let is_coloured = (self.is_picture() && !self.settings.binds(&trace.estimate))
                    || finding.correlation.is_some();
                let threshold = if is_coloured { follow.threshold } else { T::ZERO };
                Stop::Bounded(BoundedTwin::new(self, engine.method(), finding.level, threshold)?)
            } else {
                Stop::Follow(follow)
            };
            trace = engine.run(stop, self.settings.max_iterations, self.observer)?;
        }
        let (correlation, magnification) =
            (finding.correlation.map(T::to_f64), finding.magnification.map(T::to_f64));
        let misses =
            trace.outcome.residual() > T::from_usize(2 * self.response.len()) * square(finding.level);
        let decision = Decision::automatic(trace, Some(finding.level))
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
        let shape = self.blur.map_or((1, self.response.len()), Convolution::output_shape);
        let suits = self.response.len() >= 16 && is_in_order(self.response);
        suits.then(|| level_from_differences(self.response, shape).ok()).flatten()
    }

    pub(super) fn is_picture(&self) -> bool {
        self.blur.is_some_and(is_picture)
    }
}
