//! A plan's run under a penalty: of one response, or of a picture's colours together.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use super::engine::Design;
use super::engine::proximal::Penalised;
use super::guide::Guide;
use super::log::Observer;
use super::penalty::{Chosen, is_picture};
use super::policy::{Decision, Job};
use super::trace::Trace;
use super::{Method, PenaltyKind, Plan, Solution, scene};
use crate::backends::Channels;
use crate::inverse::proximal::known_norm;
use crate::kernels::dot;
use crate::rules::{Iterations, Rule, Verdict, when};
use crate::scalar::{max, min};
use crate::support::vectors::Cut;
use crate::{Error, Proximal, ResidualVector, Scalar};

/// A run that is set up, with a job for each of its channels.
pub(super) struct Joint<'j, 'e, T: Scalar> {
    pub(super) engine: Penalised<'e, T>,
    jobs: &'j [Job<'j, T>],
    /// None under a named rule, and for a tile that follows a course.
    guides: Vec<Guide<T>>,
    lower: Option<T>,
}

impl<T: Scalar> Plan<'_, T> {
    /// The penalty that was asked for, or that is worth a try.
    pub(super) fn penalty(&self) -> Option<PenaltyKind> {
        let is_worth_a_try = self.settings.may_get_penalty() && is_picture(&self.shape, self.design().cols());
        (self.method == Method::Proximal || is_worth_a_try)
            .then(|| self.settings.penalty_for(self.design(), &self.shape))
    }

    /// Whether all responses are solved in one run.
    pub(super) fn is_coupled(&self) -> bool {
        if let Some(course) = self.courses.first() {
            return course.is_coupled;
        }
        let couples = matches!(self.penalty(), Some(PenaltyKind::Edges | PenaltyKind::Texture))
            && !self.settings.is_literal();
        couples
            && self.design().blur().is_some_and(|blur| blur.is_picture())
            && scene::are_colours(&Vec::from_iter(self.records.iter().map(|record| &*record.values)))
    }

    /// Sets the run up and lends it, unless there is no penalty, or one was only tried and has nothing to add.
    pub(super) fn with_joint<R>(
        &self,
        channels: Range<usize>,
        observer: Observer<'_, T>,
        visit: impl FnOnce(Joint<'_, '_, T>) -> Result<Option<R>, Error>,
    ) -> Result<Option<R>, Error> {
        let (settings, course) = (&self.settings, self.courses.get(channels.start));
        let Some(penalty) = course.map_or_else(|| self.penalty(), |course| course.penalty) else {
            return Ok(None);
        };
        let posed = channels.clone().map(|channel| self.pose(channel)).collect::<Result<Vec<_>, _>>()?;
        let jobs = &Vec::from_iter(posed.iter().map(|posed| posed.job(observer)));
        let guided = jobs.iter().filter(|_| !settings.is_literal() && course.is_none());
        let guides = guided.map(|job| Guide::find(job, &self.shape)).collect::<Result<Vec<_>, _>>()?;
        let is_a_try = self.method != Method::Proximal && course.is_none();
        if is_a_try && guides.iter().zip(jobs).all(|(guide, job)| guide.suffices(job)) {
            return Ok(None);
        }

        let design = &Channels(Vec::from_iter(jobs.iter().map(|job| job.design)));
        let response = &Vec::from_iter(jobs.iter().map(|job| job.response)).concat();
        let (lower, floor) = self.lower_bounds(penalty, channels.clone());
        let mut penalty = Chosen::new(penalty, self.design(), &self.shape, jobs.len())?.above(floor);
        penalty.first_weight = course.map(|course| course.first_weight);
        let norm = self.common_level(channels).map_or(T::ZERO, |level| known_norm(self.design()) / level);
        let mut run = Proximal::with_norm(design as _, response, penalty, norm)?
            .with_bounds(lower, settings.bounds[1])?;
        if jobs.iter().all(|job| job.start.is_some()) {
            run.restart_from(response, &Vec::from_iter(jobs.iter().filter_map(|job| job.start)).concat())?;
        }
        visit(Joint { engine: Penalised(run), jobs, guides, lower })
    }

    /// The level of all rows that are not left out, if they have but one.
    pub(super) fn common_level(&self, channels: Range<usize>) -> Option<T> {
        let one = [T::ONE];
        let levels =
            self.records[channels].iter().flat_map(|record| record.levels.as_deref().unwrap_or(&one));
        let mut levels = levels.copied().filter(|level| level.is_finite());
        levels.next().filter(|&first| levels.all(|level| level == first))
    }

    /// The bound that was given, or that counts or a picture imply; and above a sky, one for each unknown.
    fn lower_bounds(&self, penalty: PenaltyKind, channels: Range<usize>) -> (Option<T>, Vec<T>) {
        let (settings, [lower, upper]) = (&self.settings, self.settings.bounds);
        let given = lower.or(settings.has_counts().then_some(T::ZERO));
        let is_ours = given.is_none()
            && matches!(penalty, PenaltyKind::Edges | PenaltyKind::Texture)
            && !settings.is_literal();
        let blur = self.design().blur().filter(|_| is_ours && is_picture(&self.shape, self.design().cols()));
        let Some(blur) = blur else { return (given, Vec::new()) };
        let records = &self.records[channels];
        let floors =
            records.iter().map(|record| record.floor.unwrap_or_else(|| scene::floor(&blur, &record.values)));
        let floor = floors.reduce(|a, b| Some((min(a?.0, b?.0), a?.1 && b?.1))).flatten();
        match floor.filter(|floor| upper.is_none_or(|upper| floor.0 < upper)) {
            Some((sky, true)) if blur.cropped_len() == self.design().rows() => (
                Some(sky),
                records.iter().flat_map(|record| scene::glow(&blur, &record.values, sky)).collect(),
            ),
            floor => (floor.map(|floor| floor.0), Vec::new()),
        }
    }

    /// What sets the unknowns that a design does not see around a picture to zero, or as near as the bounds allow.
    pub(super) fn clearer(&self) -> impl Fn(&mut [T]) + use<T> {
        let (design, [lower, upper]) = (self.design(), self.settings.bounds);
        let is_scan = design.blur().is_none() && is_picture(&self.shape, design.cols());
        let outside = if is_scan { scene::out_of_view(design, &self.shape) } else { Vec::new() };
        let blank = upper.into_iter().fold(lower.into_iter().fold(T::ZERO, max), min);
        move |unknowns| outside.iter().for_each(|&index| unknowns[index] = blank)
    }

    /// A solution for each of the `channels`, unless conjugate gradients are to be preferred.
    pub(super) fn penalised(
        &self,
        channels: Range<usize>,
        observer: Observer<'_, T>,
    ) -> Result<Option<Vec<Solution<T>>>, Error> {
        self.with_joint(channels.clone(), observer, |mut joint| {
            let mut decisions = match self.courses.get(channels.start) {
                Some(course) => {
                    joint.run(Iterations::new(course.steps)).into_iter().map(Decision::fixed).collect()
                }
                None if joint.guides.is_empty() => vec![joint.jobs[0].decide(&mut joint.engine)?],
                None => {
                    let parts = joint
                        .run(Guide::joint_rule(&joint.guides))
                        .into_iter()
                        .zip(&joint.guides)
                        .zip(joint.jobs);
                    parts.map(|((trace, guide), job)| guide.decision(job, trace)).collect()
                }
            };
            let mut parts = joint.guides.iter().zip(joint.jobs).zip(&decisions);
            if self.method != Method::Proximal
                && parts.any(|((guide, job), decision)| guide.rejects(job, &decision.trace.estimate))
            {
                return Ok(None);
            }
            let clear = self.clearer();
            decisions.iter_mut().for_each(|decision| clear(&mut decision.trace.estimate));
            let solution = |(channel, decision)| Solution {
                method: Method::Proximal,
                penalty: self.penalty(),
                lower_bound: joint.lower,
                first_weight: joint.engine.0.first_weight(),
                is_coupled: joint.jobs.len() > 1,
                ..self.solution(channel, decision)
            };
            Ok(Some(channels.zip(decisions).map(solution).collect()))
        })
    }
}

impl<'e, T: Scalar> Joint<'_, 'e, T> {
    /// Runs to the stop, and parts the channels.
    fn run(&mut self, mut rule: impl Rule<Proximal<Design<'e, T>, Vec<T>, Chosen<T>>>) -> Vec<Trace<T>> {
        let (jobs, mut residuals) = (self.jobs, vec![Vec::new(); self.jobs.len()]);
        let mut recording = when(|run: &Proximal<_, _, _>| {
            let mut r = run.residual_vector();
            for (residuals, job) in residuals.iter_mut().zip(jobs) {
                let own = r.cut(job.response.len());
                residuals.push(dot(own, own));
            }
            rule.observe(run) != Verdict::Continue
        });
        let whole =
            Trace::of(&mut self.engine.0, &mut recording, jobs[0].settings.max_iterations, jobs[0].observer);
        let parts = whole.estimate.chunks(jobs[0].design.cols()).zip(residuals);
        parts.map(|(estimate, residuals)| whole.part(estimate.to_vec(), residuals)).collect()
    }
}
