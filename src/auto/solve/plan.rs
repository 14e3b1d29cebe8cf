//! The set-up that several responses share: the operator, the method and the ends.

use alloc::{vec, vec::Vec};
use core::fmt;

use super::engine::{Boxed, Design, Engine};
use super::log::Observer;
use super::policy::Decision;
use super::recast::{Posed, Recast};
use super::record::{Record, Values};
use super::tiles::Course;
use super::{Ends, Method, Note, Rule, Solution, Solve, start};
use crate::auto::checks::{blown_up, of_counts};
use crate::backends::{Convolution, Dense, NamedBlur, Projector};
use crate::kernels::threads;
use crate::noise::statistics::mean;
use crate::support::allocation::allocate;
use crate::support::checks;
use crate::{Backend, Error, Input, Scalar};

/// An inverse problem with one or more responses, checked and set up: the colours of a photograph, say.
///
/// ```
/// use earlystop::solve::Solve;
///
/// let (solve, kernel) = (Solve::new(), [0.25, 0.5, 0.25]);
/// let plan = solve.plan_deconvolution(&kernel, (1, 3), &[&[1.0; 8], &[2.0; 8]], (1, 8))?;
/// plan.notes().iter().for_each(|note| eprintln!("{note}"));
/// assert_eq!(plan.run()?[1].estimate(), [2.0_f64; 8]);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[must_use]
pub struct Plan<'a, T> {
    pub(super) settings: Solve<T>,
    pub(super) operator: Operator<'a, T>,
    pub(super) records: Vec<Record<'a, T>>,
    /// The shape of the unknowns, with those beyond open ends.
    pub(super) shape: Vec<usize>,
    pub(super) method: Method,
    pub(super) ends: Option<Ends>,
    pub(super) named: Option<NamedBlur<T>>,
    pub(super) notes: Vec<Note>,
    /// For a tile, what each response is to do; otherwise none.
    pub(super) courses: Vec<Course<T>>,
}

#[allow(clippy::large_enum_variant, reason = "a plan has just one")]
pub(super) enum Operator<'a, T> {
    Design(&'a (dyn Backend<Scalar = T> + Sync)),
    Blur(Convolution<T, Values<'a, T>>),
    Scan(Projector<T, Vec<T>>),
    /// With what each column was divided by, if they were.
    Decays(Dense<T, Vec<T>>, Vec<T>),
}

impl<T: Scalar> Operator<'_, T> {
    fn design(&self) -> Design<'_, T> {
        match self {
            Self::Design(design) => *design,
            Self::Blur(blur) => blur,
            Self::Scan(projector) => projector,
            Self::Decays(matrix, _) => matrix,
        }
    }
}

impl<T: Scalar> Solve<T> {
    /// Sets [`run`](Self::run) up for several responses.
    ///
    /// # Errors
    /// As `run`, or if there is no response.
    pub fn plan<'a>(
        &'a self,
        design: &'a (dyn Backend<Scalar = T> + Sync),
        responses: &[&'a [T]],
    ) -> Result<Plan<'a, T>, Error> {
        self.clone().plan_on(Operator::Design(design), responses)
    }

    /// For any operator but a convolution.
    pub(super) fn plan_on<'a>(
        self,
        operator: Operator<'a, T>,
        responses: &[&'a [T]],
    ) -> Result<Plan<'a, T>, Error> {
        checks::require(self.ends.is_none_or(|ends| ends == Ends::Auto), "ends", "left out for a design")?;
        let shape = self.shape.clone().unwrap_or_else(|| vec![operator.design().cols()]);
        let records = self.records(operator.design(), responses)?;
        Plan::new(self, operator, shape, records)
    }

    pub(super) fn records<'a>(
        &self,
        design: Design<'_, T>,
        responses: &[&'a [T]],
    ) -> Result<Vec<Record<'a, T>>, Error> {
        self.choose_method()?;
        checks::require(!responses.is_empty(), "number of responses", "at least 1")?;
        responses.iter().try_for_each(|response| checks::shape(&design, response).map(drop))?;
        self.check_levels(responses.len(), design.rows())?;
        self.check_backgrounds(responses.len(), design.rows())?;
        responses
            .iter()
            .enumerate()
            .map(|(channel, response)| self.record(design, channel, response))
            .collect()
    }
}

impl<'a, T: Scalar> Plan<'a, T> {
    pub(super) fn new(
        settings: Solve<T>,
        operator: Operator<'a, T>,
        shape: Vec<usize>,
        records: Vec<Record<'a, T>>,
    ) -> Result<Self, Error> {
        let method = settings.choose_method()?;
        let plan = Self {
            settings,
            operator,
            records,
            shape,
            method,
            ends: None,
            named: None,
            notes: Vec::new(),
            courses: Vec::new(),
        };
        if let Some(start) = plan.settings.start.as_ref().filter(|start| start.len() != plan.unknowns()) {
            checks::length(Input::Start, plan.unknowns().saturating_mul(plan.records.len()), start.len())?;
        }
        Ok(plan)
    }

    /// What is known before any step is taken. Each solution repeats it.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// Whether the runs begin at a value derived from what was given, such as [`Convolution::start`]. The closed
    /// forms of a linear method's risk then do not hold.
    pub fn chooses_start(&self) -> bool {
        let (settings, row) = (&self.settings, self.method.row());
        let is_wanted = settings.is_automatic() && settings.start.is_none() && row.takes_start;
        let is_ours = self.ends == Some(Ends::Open) || (self.blur().is_some() && is_wanted);
        !settings.is_smoothed() && !row.is_for_counts && is_ours
    }

    /// A solution for each response. With the feature `parallel` they share the threads.
    ///
    /// # Errors
    /// If a setting lies outside its domain, or the design is not finite or is out of range.
    pub fn run(&self) -> Result<Vec<Solution<T>>, Error> {
        self.run_with(|_, _| {})
    }

    /// [`run`](Self::run), telling `progress` each iteration and its residual. A check can take a second run,
    /// which counts from 0 again.
    ///
    /// # Errors
    /// As `run`.
    pub fn run_with(&self, progress: impl Fn(usize, T) + Sync) -> Result<Vec<Solution<T>>, Error> {
        self.run_in_tiles(&progress)?.map_or_else(|| self.run_all(&progress), Ok)
    }

    pub(super) fn run_one(&self) -> Result<Solution<T>, Error> {
        Ok(self.run()?.remove(0))
    }

    pub(super) fn run_all(&self, observer: Observer<'_, T>) -> Result<Vec<Solution<T>>, Error> {
        let joint = if self.is_coupled() { self.penalised(0..self.records.len(), observer)? } else { None };
        if let Some(solutions) = joint {
            return Ok(solutions);
        }
        let mut solutions = vec![None; self.records.len()];
        // Triplets are most of truncated SVD's work, and one engine finds them once.
        let work = if self.method == Method::TruncatedSvd { 0 } else { usize::MAX };
        threads::split(&mut solutions, 1, work, |first, share| {
            let mut engine = None;
            for (index, solution) in share.iter_mut().enumerate() {
                *solution = Some(self.solve(&mut engine, first + index, observer));
            }
        });
        solutions.into_iter().flatten().collect()
    }

    fn solve<'p>(
        &'p self,
        engine: &mut Option<Boxed<'p, T>>,
        channel: usize,
        observer: Observer<'_, T>,
    ) -> Result<Solution<T>, Error> {
        let tried = if self.is_coupled() { None } else { self.penalised(channel..channel + 1, observer)? };
        if let Some(solution) = tried.and_then(|mut one| one.pop()) {
            return Ok(solution);
        }
        let (settings, posed) = (&self.settings, self.pose(channel)?);
        let job = posed.job(observer);
        let decide = |engine: &mut dyn Engine<'_, T>| match self.courses.get(channel) {
            Some(course) => course.follow(&job, engine),
            None => job.decide(engine),
        };
        let (mut decision, learning_rate) = if settings.is_smooth
            || self.records[channel].levels.is_some()
            || posed.recast.lifted.is_some()
        {
            let engine = &mut *self.engine(&posed.recast)?;
            (decide(engine)?, engine.learning_rate())
        } else {
            let is_fresh = engine.is_none();
            let engine = match engine {
                Some(used) => used,
                None => engine.insert(self.method.maker()(settings, self.design(), job.response)?),
            };
            if job.start.is_some() || !is_fresh {
                engine.load(job.response, job.start)?;
            }
            (decide(&mut **engine)?, engine.learning_rate())
        };
        decision.trace.estimate = posed.recast.restore(decision.trace.estimate)?;
        Ok(Solution { learning_rate, ..self.solution(channel, decision) })
    }

    /// What a decision comes to, with the last check.
    pub(super) fn solution(&self, channel: usize, decision: Decision<T>) -> Solution<T> {
        let (trace, record) = (decision.trace, &self.records[channel]);
        let blur = self.design().blur().filter(|_| decision.rule == Rule::Auto);
        let background = (!record.background.is_empty()).then(|| mean(&record.background));
        let under = background.filter(|_| self.method.row().is_for_counts).unwrap_or(T::ZERO);
        let last = blur.and_then(|blur| blown_up(&blur, (&record.values, under), &trace.estimate));
        let mut fitted = vec![T::ONE; record.values.len()];
        let of_counts = blur.filter(|_| self.method.row().is_for_counts).map(|blur| {
            let mut cover = vec![T::ZERO; trace.estimate.len()];
            self.design().apply_transpose(&fitted, &mut cover);
            of_counts(
                &blur,
                &record.values,
                record.backgrounds().take(fitted.len()).any(|b| b > T::ZERO),
                [&trace.estimate, &cover],
            )
        });
        self.design().apply(&trace.estimate, &mut fitted);
        fitted.iter_mut().zip(record.backgrounds()).for_each(|(fit, background)| *fit = *fit + background);
        let last = Vec::from_iter(last.into_iter().chain(of_counts.into_iter().flatten()));
        Solution {
            estimate: self.crop(trace.estimate),
            fitted: if self.settings.keeps_fit { fitted } else { Vec::new() },
            blur: self.named,
            background,
            outcome: trace.outcome,
            residuals: trace.residuals,
            method: self.method,
            penalty: None,
            lower_bound: self.settings.bounds[0],
            rule: decision.rule,
            ends: self.ends,
            noise_level: decision.noise_level,
            threshold: decision.threshold,
            learning_rate: None,
            notes: [&self.notes[..], &record.notes, &decision.notes, &last].concat(),
            first_weight: T::ZERO,
            is_coupled: false,
            has_momentum: self.settings.has_momentum(),
        }
    }

    pub(super) fn pose(&self, channel: usize) -> Result<Posed<'_, T>, Error> {
        let smoothed = self.settings.is_smoothed().then_some(&self.shape[..]);
        Posed::new(&self.settings, self.design(), &self.records[channel], self.start(channel)?, smoothed)
    }

    /// An engine for this response alone.
    pub(super) fn engine<'r>(&self, recast: &'r Recast<'_, T>) -> Result<Boxed<'r, T>, Error> {
        let mut engine = match &recast.lifted {
            Some((lifted, mean)) => {
                self.method.maker()(&self.settings.clone().background(*mean), &**lifted, &recast.response)
            }
            None => self.method.maker()(&self.settings, recast.design(), &recast.response),
        }?;
        if let Some(start) = &recast.start {
            engine.load(&recast.response, Some(start))?;
        }
        Ok(engine)
    }

    /// The start value that was given, or the one that is left to us.
    fn start(&self, channel: usize) -> Result<Option<Vec<T>>, Error> {
        let (settings, design, Record { values, levels, .. }) =
            (&self.settings, self.design(), &self.records[channel]);
        let given =
            settings.start.as_deref().map(|all| all.chunks(self.unknowns()).nth(channel).unwrap_or(all));
        match (
            given,
            self.blur(),
            levels.as_ref().filter(|_| settings.noise_levels.is_some() && !settings.has_counts()),
        ) {
            (Some(given), Some(blur), _) => {
                let mut start = allocate(T::ZERO, blur.cols())?;
                blur.as_blur().pad(given, &mut start);
                Ok(Some(start))
            }
            (Some(given), None, _) => Ok(Some(given.to_vec())),
            (None, _, Some(levels)) if self.chooses_start() => {
                start::weighted_means(design, values, levels).map(Some)
            }
            (None, ..) if self.chooses_start() || settings.leaves_all_to_us() => start::plain(design, values),
            (None, ..) => Ok(None),
        }
    }

    pub(super) fn design(&self) -> Design<'_, T> {
        self.operator.design()
    }

    pub(super) fn blur(&self) -> Option<&Convolution<T, Values<'a, T>>> {
        if let Operator::Blur(blur) = &self.operator { Some(blur) } else { None }
    }

    /// The length of an estimate.
    fn unknowns(&self) -> usize {
        self.blur().map_or(self.design().cols(), |blur| blur.as_blur().cropped_len())
    }

    /// The estimate that the unknowns stand for.
    fn crop(&self, mut unknowns: Vec<T>) -> Vec<T> {
        if let Operator::Decays(_, norms) = &self.operator {
            unknowns.iter_mut().zip(norms).for_each(|(unknown, &norm)| *unknown = *unknown / norm);
        }
        match self.blur().filter(|_| self.unknowns() < unknowns.len()) {
            Some(blur) => Vec::from_iter(blur.as_blur().cropped_rows(&unknowns)).concat(),
            None => unknowns,
        }
    }

    /// Lends the design that an estimate fits: without the unknowns beyond open ends.
    #[doc(hidden)]
    pub fn with_design<R>(&self, visit: impl FnOnce(&dyn Backend<Scalar = T>) -> R) -> Result<R, Error> {
        if let Operator::Decays(matrix, norms) = &self.operator {
            let (rows, mut columns) = (matrix.rows(), matrix.clone().into_inner());
            for (column, &norm) in columns.chunks_mut(rows).zip(norms) {
                column.iter_mut().for_each(|entry| *entry = *entry * norm);
            }
            return Ok(visit(&Dense::from_columns(columns, rows, matrix.cols())?));
        }
        let closed = self.blur().filter(|_| self.ends == Some(Ends::Open)).cloned();
        let closed = closed.map(|blur| blur.with_window(self.settings.window)).transpose()?;
        Ok(visit(closed.as_ref().map_or(self.design(), |closed| closed)))
    }

    /// The weak and the strong error of every iterate for response number `channel`, as
    /// [`ErrorPath::weak_and_strong`](crate::theory::ErrorPath::weak_and_strong) gives them. Under open ends the
    /// errors beyond the record count as zero.
    ///
    /// # Errors
    /// If there is no such response, the truth has the wrong length or is not finite, or an error overflows.
    #[cfg(feature = "theory")]
    pub fn error_paths(
        &self,
        channel: usize,
        truth: &[T],
        iterations: core::ops::RangeInclusive<usize>,
    ) -> Result<[crate::theory::ErrorPath; 2], Error> {
        checks::require(channel < self.records.len(), "channel", "one of the responses")?;
        checks::vector(Input::Truth, truth, self.unknowns())?;
        self.with_design(|design| {
            let channels = if self.is_coupled() { 0..self.records.len() } else { channel..channel + 1 };
            let (cols, place) = (self.design().cols(), channel - channels.start);
            let penalised = self.with_joint(channels, &|_, _| {}, |mut joint| {
                let clear = self.clearer();
                let finish = |all: Vec<T>| {
                    let mut own = all[place * cols..][..cols].to_vec();
                    clear(&mut own);
                    Ok(self.crop(own))
                };
                super::engine::error_paths(&mut joint.engine, design, &finish, truth, iterations.clone())
                    .map(Some)
            })?;
            if let Some(paths) = penalised {
                return Ok(paths);
            }
            let recast = self.pose(channel)?.recast;
            let finish = |estimate| Ok(self.crop(recast.restore(estimate)?));
            super::engine::error_paths(&mut *self.engine(&recast)?, design, &finish, truth, iterations)
        })?
    }
}

impl<T: Scalar> fmt::Debug for Plan<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plan")
            .field("design", &self.design())
            .field("responses", &self.records.len())
            .field("method", &self.method)
            .field("ends", &self.ends)
            .field("notes", &self.notes)
            .finish()
    }
}
