//! What the run on a typical tile prescribes for all tiles.

use crate::auto::solve::engine::{Engine, Stop};
use crate::auto::solve::policy::{Decided, Decision, Job};
use crate::auto::solve::scene::Floor;
use crate::auto::solve::trace::Trace;
use crate::auto::solve::{Method, PenaltyKind, Plan, Solution};
use crate::rules::{Compose, Iterations, Rule, Verdict};
use crate::scalar::ratio;
use crate::{Backend, ConjugateGradients, Error, Estimator, Position, Progress, Scalar};

/// That of one response.
#[derive(Debug, Clone, Copy)]
#[cfg_attr(feature = "model-file", derive(serde::Serialize, serde::Deserialize))]
pub(in crate::auto::solve) struct Course<T> {
    pub(in crate::auto::solve) steps: usize,
    /// The plain steps that those are worth. Conjugate gradients suit their steps to each tile, and stop by this.
    pub(super) reach: T,
    pub(in crate::auto::solve) penalty: Option<PenaltyKind>,
    pub(in crate::auto::solve) first_weight: T,
    pub(in crate::auto::solve) is_coupled: bool,
    pub(super) floor: Floor<T>,
}

impl<T: Scalar> Course<T> {
    /// From the `solution` of the pilot's response number `channel`.
    pub(super) fn of(pilot: &Plan<'_, T>, channel: usize, solution: &Solution<T>) -> Result<Self, Error> {
        let stop = solution.outcome.stop();
        let steps = T::from_usize(stop.ceiling());
        let reach = match solution.method {
            Method::ConjugateGradients => reach_at(pilot, channel, stop)?,
            Method::Landweber | Method::RichardsonLucy if !solution.has_momentum => steps,
            _ => steps * steps * ratio(1, 8),
        };
        let Solution { penalty, first_weight, is_coupled, .. } = *solution;
        Ok(Self {
            steps: stop.ceiling(),
            reach,
            penalty,
            first_weight,
            is_coupled,
            floor: pilot.records[channel].floor.flatten(),
        })
    }

    /// Runs a method that has no penalty.
    pub(in crate::auto::solve) fn follow(
        &self,
        job: &Job<'_, T>,
        engine: &mut dyn Engine<'_, T>,
    ) -> Decided<T> {
        let Some(cg) = engine.as_cg() else {
            return engine.run(Stop::Iterations(self.steps), None, job.observer).map(Decision::fixed);
        };
        let rule = &mut Reaching { missing: self.reach, weight: weight(job), lead: T::ZERO };
        Ok(Decision::fixed(Trace::of(cg, rule, Some(self.steps.saturating_mul(3)), job.observer)))
    }
}

/// What the design's gain is divided by, for a reach.
fn weight<T: Scalar>(job: &Job<'_, T>) -> T {
    job.problem.design.blur().map_or(T::ONE, |blur| blur.sums().1) / job.problem.typical_level
}

/// The reach of conjugate gradients at their `stop`.
fn reach_at<T: Scalar>(pilot: &Plan<'_, T>, channel: usize, stop: Position<T>) -> Result<T, Error> {
    let posed = pilot.pose(channel)?;
    let (weight, mut engine) = (weight(&posed.job(&|_, _| {})), pilot.engine(&posed.recast)?);
    let (mut reach, mut lead) = (T::ZERO, T::ZERO);
    for step in 1..=stop.ceiling() {
        let Some(cg) = engine.as_cg() else { break };
        let _ = cg.run(Iterations::new(step));
        let part = if step > stop.iteration() { stop.fraction() } else { T::ONE };
        reach = reach + part * cg.coefficients().stride(weight, &mut lead);
    }
    Ok(reach)
}

/// Stops conjugate gradients where their reach has grown by what is `missing`.
struct Reaching<T> {
    missing: T,
    weight: T,
    lead: T,
}

impl<T: Scalar, B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> Rule<ConjugateGradients<B, S>>
    for Reaching<T>
{
    fn observe(&mut self, run: &ConjugateGradients<B, S>) -> Verdict<T> {
        let Some(last) = run.iteration().checked_sub(1) else {
            return Verdict::stop_if(self.missing <= T::ZERO, 0);
        };
        let stride = run.coefficients().stride(self.weight, &mut self.lead);
        let fraction = self.missing / stride;
        self.missing = self.missing - stride;
        if fraction < T::ONE {
            return Verdict::Stop(Position::unchecked(last, fraction));
        }
        Verdict::stop_if(self.missing <= T::ZERO, run.iteration())
    }
}

impl<T> Compose for Reaching<T> {}
