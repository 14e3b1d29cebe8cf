//! The automatic stop of Richardson–Lucy.

use alloc::vec::Vec;

use super::engine::{Engine, Stop};
use super::follow::Follow;
use super::policy::{Decided, Decision, Job};
use super::reference::Reference;
use super::{Note, start};
use crate::kernels::norm;
use crate::noise::statistics::{mean, square};
use crate::rules::CountsTwin;
use crate::scalar::ratio;
use crate::{Error, Scalar};

impl<T: Scalar> Job<'_, T> {
    /// The twin's stop. It takes the rows' noise to be independent, so unless that behaves as counts do, the stop
    /// of conjugate gradients keeps it from fitting noise that is correlated, as a photograph's is.
    pub(super) fn by_counts(&self, engine: &mut Engine<'_, T>) -> Decided<T> {
        let (settings, rows, cap) = (self.settings, self.response.len(), self.settings.max_iterations);
        let are_whole = self.response.iter().all(|&count| count == T::from_usize(count.to_usize()));
        let trial = Some(cap.map_or(TRIAL, |cap| cap.min(TRIAL)));
        let mut twin = CountsTwin::new(rows, self.design.cols())?;
        let mut trace = None;
        if are_whole {
            let found = engine.run(Stop::Counts(&mut twin, None), trial, self.observer)?;
            trace = Some(found).filter(|_| twin.dispersion().is_none_or(is_poisson));
            if trace.as_ref().is_some_and(|trace| !trace.outcome.reached() && trial != cap) {
                trace = Some(engine.run(Stop::Counts(&mut twin, None), cap, self.observer)?);
            }
        }
        let trace = match trace {
            Some(trace) => trace,
            None => {
                let reference = self.without_background(engine)?;
                let (finding, residual) = (reference.finding, reference.trace.outcome.residual());
                let is_coloured = self.is_picture() || finding.correlation.is_some();
                let floor = is_coloured.then(|| residual * ratio(4, 5));
                let found = engine.run(Stop::Counts(&mut twin, floor), cap, self.observer)?;
                if floor.is_some_and(|floor| found.residuals.iter().any(|&residual| residual <= floor)) {
                    let follow = Follow::new(&finding, [residual, square(norm(self.response))], rows, false);
                    let trace = engine.run(Stop::Follow(follow), cap, self.observer)?;
                    let note = settings.counts.then_some(Note::NotCounts { dispersion: None });
                    return Ok(Decision::automatic(trace, Some(finding.level)).noting(note));
                }
                found
            }
        };
        let dispersion = twin.dispersion();
        let level = dispersion.map(|dispersion| (dispersion * mean(self.response)).sqrt());
        let odd = dispersion.filter(|&dispersion| settings.counts && !is_poisson(dispersion));
        let says_little = trace.outcome.reached()
            && trace.outcome.stop().iteration() == 0
            && trace.outcome.residual() > square(norm(self.response)) * ratio(1, 100);
        Ok(Decision::automatic(trace, level)
            .noting(odd.map(|dispersion| Note::NotCounts { dispersion: Some(dispersion.to_f64()) }))
            .noting(says_little.then_some(Note::MostlyNoise)))
    }

    fn without_background(&self, engine: &mut Engine<'_, T>) -> Result<Reference<T>, Error> {
        let background = self.settings.background.unwrap_or(T::ZERO);
        let response = &Vec::from_iter(self.response.iter().map(|&count| count - background));
        let start = self.blur.map(|blur| start::local_means(blur, response)).transpose()?;
        Reference::find(&Job { response, start: start.as_deref(), ..*self }, engine)
    }
}

/// The steps within which the noise of whole numbers must show itself to be that of counts.
const TRIAL: usize = 300;

fn is_poisson<T: Scalar>(dispersion: T) -> bool {
    dispersion > ratio(3, 5) && dispersion < ratio(5, 3)
}
