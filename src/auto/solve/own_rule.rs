//! The stop for a method that was named, with no noise level.

use alloc::vec::Vec;

use super::engine::{Engine, Stop};
use super::policy::{Decided, Decision, Job};
use super::reference::Reference;
use super::{Method, Note, Rule};
use crate::Scalar;
use crate::rules::Periodogram;

impl<T: Scalar> Job<'_, T> {
    /// GCV for truncated SVD and the periodogram for the others, unless the automatic stop shows them wrong.
    pub(super) fn by_own_rule(&self, engine: &mut dyn Engine<'_, T>) -> Decided<T> {
        let is_svd = engine.method() == Method::TruncatedSvd;
        let mut periodogram =
            (!is_svd).then(|| Periodogram::new(self.response.len())).transpose()?.map(Periodogram::or_best);
        let reference = Reference::find(self, engine)?;
        let mut cap = self.settings.max_iterations;
        if engine.as_cg().is_some() && reference.trace.outcome.reached() {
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
}
