//! A run of any method, kept as plain numbers so that it can be compared with another.

use alloc::{boxed::Box, vec::Vec};

use super::engine::Design;
use super::log::{Log, Observer, size};
use crate::auto::search::{Finding, Search, Searching};
use crate::inverse::leap::Witness;
use crate::kernels::norm;
use crate::noise::statistics::{correlation, square};
use crate::rules::{self, Compose, Observation};
use crate::scalar::{max, ratio};
use crate::{Error, Estimator, Landweber, Outcome, Progress, ResidualVector, Scalar};

#[derive(Clone)]
pub(crate) struct Trace<T> {
    pub(crate) estimate: Vec<T>,
    pub(crate) outcome: Outcome<T>,
    pub(super) residuals: Vec<T>,
    /// The residual's, from row to row.
    pub(super) correlation: T,
    /// As in the [`Log`].
    milestones: Vec<[T; 2]>,
}

impl<T: Scalar> Trace<T> {
    /// Runs from iteration 0.
    pub(super) fn of<E: Estimator<Scalar = T> + ResidualVector>(
        estimator: &mut E,
        rule: &mut dyn rules::Rule<E>,
        cap: Option<usize>,
        observer: Observer<'_, T>,
    ) -> Self {
        // Iteration 0 lies behind any other.
        let _ = estimator.rewind(0);
        let mut log = Log::new(observer);
        let observe = &mut |run: &E| log.iterate(run.iteration(), run.residual(), run.estimate(), &[]);
        let outcome = estimator.run_with(&mut *capped(rule, cap), observe as &mut dyn FnMut(&E));
        Self::ended(estimator, outcome, log)
    }

    /// The same under a search that has seen iteration 0, at which `estimator` stands. It ends at the best step.
    pub(super) fn of_search<E: Estimator<Scalar = T> + ResidualVector>(
        estimator: &mut E,
        (search, memory): (&mut impl Search<E>, &mut [T]),
        cap: Option<usize>,
        observer: Observer<'_, T>,
    ) -> (Self, Finding<T>) {
        let mut trace = Self::of(estimator, &mut Searching(search, memory), cap, observer);
        if search.best() < estimator.position() && estimator.rewind(search.best()).is_ok() {
            trace.stand_with(estimator);
        }
        (trace, search.finding())
    }

    /// The same by leaps.
    pub(super) fn of_leap(
        landweber: &mut Landweber<Design<'_, T>, Vec<T>>,
        memory: &mut Vec<T>,
        rule: &mut dyn rules::Rule<Observation<T>>,
        cap: Option<usize>,
        observer: Observer<'_, T>,
    ) -> Result<Self, Error> {
        landweber.rewind(0)?;
        let mut log = Log::new(observer);
        let outcome = landweber.leap_before(&mut log, &mut capped(rule, cap), memory)?;
        Ok(Self::ended(landweber, outcome, log))
    }

    fn ended<E: Estimator<Scalar = T> + ResidualVector>(
        estimator: &E,
        outcome: Outcome<T>,
        log: Log<'_, T>,
    ) -> Self {
        let Log { residuals, milestones, .. } = log;
        let mut trace = Self { estimate: Vec::new(), outcome, residuals, correlation: T::ZERO, milestones };
        trace.stand_with(estimator);
        trace
    }

    /// Takes the stop from where `estimator` stands.
    fn stand_with<E: Estimator<Scalar = T> + ResidualVector>(&mut self, estimator: &E) {
        self.estimate = estimator.estimate().to_vec();
        self.correlation = correlation(estimator.residual_vector(), estimator.residual(), 1);
        (self.outcome.stop, self.outcome.residual) = (estimator.position(), estimator.residual());
    }

    /// One channel of a joint run, with its own `residuals`.
    pub(super) fn part(&self, estimate: Vec<T>, residuals: Vec<T>) -> Self {
        let residual = residuals.get(self.outcome.stop.iteration()).copied().unwrap_or(self.outcome.residual);
        let outcome = Outcome { residual, ..self.outcome };
        Self { estimate, outcome, residuals, correlation: self.correlation, milestones: Vec::new() }
    }

    /// Makes the estimate of a run on `y − A f₀` one of `y`. The sizes on its way are then unknown.
    pub(super) fn shift(&mut self, start: &[T]) {
        self.estimate.iter_mut().zip(start).for_each(|(value, &start)| *value = *value + start);
        let start = size(start);
        self.milestones.iter_mut().for_each(|milestone| milestone[1] = milestone[1] + start);
    }

    /// The factor by which the estimate grew once `response` was all but fitted, if that is past belief.
    pub(super) fn blow_up(&self, response: &[T]) -> Option<T> {
        let (last, whole) = (size(&self.estimate), square(norm(response)));
        let growth = |&[residual, size]: &[T; 2]| {
            let stalled = residual <= self.outcome.residual * ratio(2, 1) && residual < whole * ratio(1, 4);
            let least = match () {
                () if stalled => 2,
                () if residual < whole * ratio(1, 100) => 10,
                () => return None,
            };
            (size > T::ZERO && last > size * T::from_usize(least)).then(|| last / size)
        };
        self.milestones.iter().filter_map(growth).reduce(max)
    }
}

fn capped<'a, P: Progress>(
    rule: &'a mut dyn rules::Rule<P>,
    cap: Option<usize>,
) -> Box<dyn rules::Rule<P> + 'a> {
    match cap {
        Some(cap) => Box::new(rule.capped(cap)),
        None => Box::new(rule),
    }
}
