//! The set-up that several responses share: the operator, the method and the ends.

use alloc::{borrow::Cow, vec, vec::Vec};
use core::fmt;

use super::ends::{self, Misfit};
use super::engine::{Boxed, Design};
use super::log::Observer;
use super::policy::Decision;
use super::recast::{Posed, Recast};
use super::record::Record;
use super::{Ends, Method, Note, Rule, Solution, Solve, kernel, start};
use crate::auto::checks::blown_up;
use crate::backends::{Convolution, Window};
use crate::kernels::threads;
use crate::support::allocation::allocate;
use crate::support::checks;
use crate::{Backend, Error, Input, Scalar};

/// The unknowns from which truncated SVD takes minutes on a convolution.
const SLOW_SVD: usize = 4000;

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
    pub(super) settings: &'a Solve<T>,
    operator: Operator<'a, T>,
    pub(super) records: Vec<Record<'a, T>>,
    /// The shape of the unknowns, with those beyond open ends.
    pub(super) shape: Vec<usize>,
    pub(super) method: Method,
    ends: Option<Ends>,
    notes: Vec<Note>,
}

#[allow(clippy::large_enum_variant, reason = "a plan has just one")]
enum Operator<'a, T> {
    Design(&'a (dyn Backend<Scalar = T> + Sync)),
    Blur(Convolution<T, &'a [T]>),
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
        checks::require(self.ends.is_none_or(|ends| ends == Ends::Auto), "ends", "left out for a design")?;
        let shape = self.shape.clone().unwrap_or_else(|| vec![design.cols()]);
        Plan::new(self, Operator::Design(design), shape, self.records(design, responses)?)
    }

    /// Sets [`deconvolve_image`](Self::deconvolve_image) up for several responses of one shape, which all get
    /// the same ends. A signal has the height 1.
    ///
    /// # Errors
    /// As `deconvolve_image`, or if there is no response.
    pub fn plan_deconvolution<'a>(
        &'a self,
        kernel: &'a [T],
        kernel_shape: (usize, usize),
        responses: &[&'a [T]],
        shape: (usize, usize),
    ) -> Result<Plan<'a, T>, Error> {
        self.plan_volume(kernel, (1, kernel_shape.0, kernel_shape.1), responses, (1, shape.0, shape.1))
    }

    /// The same for stacks of slices under a kernel with three axes. Shapes are `(depth, height, width)`.
    ///
    /// # Errors
    /// As [`plan_deconvolution`](Self::plan_deconvolution).
    pub fn plan_volume<'a>(
        &'a self,
        kernel: &'a [T],
        kernel_shape: (usize, usize, usize),
        responses: &[&'a [T]],
        shape: (usize, usize, usize),
    ) -> Result<Plan<'a, T>, Error> {
        let count = |(depth, height, width): (usize, usize, usize)| {
            depth.saturating_mul(height).saturating_mul(width)
        };
        checks::not_empty(shape.0.saturating_mul(shape.1), shape.2)?;
        let unknowns = |len: usize, taps: usize| match self.window {
            Window::Full => len.checked_sub(taps.saturating_sub(1)).filter(|&len| len > 0),
            Window::Valid => Some(len.saturating_add(taps.saturating_sub(1))),
            _ => Some(len),
        };
        let too_long = Error::Parameter { name: "kernel", requirement: "no larger than a full response" };
        let unknowns = |len, taps| unknowns(len, taps).ok_or(too_long);
        let unknowns = (
            unknowns(shape.0, kernel_shape.0)?,
            unknowns(shape.1, kernel_shape.1)?,
            unknowns(shape.2, kernel_shape.2)?,
        );
        checks::vector(Input::Kernel, kernel, count(kernel_shape))?;
        if !kernel.is_empty() && kernel.iter().all(|&tap| tap == T::ZERO) {
            return Err(Error::Zero { input: Input::Kernel });
        }
        checks::require(!kernel.is_empty(), "kernel", "at least one value long")?;
        let blur =
            |is_open| Convolution::observed_volume(kernel, kernel_shape, unknowns, self.window, is_open);
        let records = self.records(&blur(false)?, responses)?;
        let signals = self.signals(&records)?;
        let signals = Vec::from_iter(signals.iter().map(|signal| &**signal));

        let mut notes = Vec::new();
        notes.extend(kernel::off_centre(kernel, kernel_shape).filter(|_| self.window == Window::Same));
        let ends = if matches!(self.window, Window::Same | Window::Causal) {
            let misfit = || ends::of_zero_ends((kernel, kernel_shape), self.window, &signals, shape);
            Some(self.choose_ends(misfit, &mut notes)?)
        } else {
            checks::require(
                self.ends.is_none_or(|ends| ends == Ends::Auto),
                "ends",
                "left out for this window",
            )?;
            None
        };
        let blur = blur(ends == Some(Ends::Open))?.routed()?;
        let reach = |taps: usize| if ends == Some(Ends::Open) { taps - 1 } else { 0 };
        let axes = <[usize; 3]>::from(unknowns).into_iter().zip(<[usize; 3]>::from(kernel_shape));
        let unknowns = axes.map(|(len, taps)| len + reach(taps)).collect();
        let mut plan = Plan::new(self, Operator::Blur(blur), unknowns, records)?;
        notes.extend(
            (plan.method == Method::TruncatedSvd && plan.design().cols() >= SLOW_SVD)
                .then_some(Note::SlowMethod),
        );
        (plan.ends, plan.notes) = (ends, notes);
        Ok(plan)
    }

    fn records<'a>(
        &'a self,
        design: Design<'_, T>,
        responses: &[&'a [T]],
    ) -> Result<Vec<Record<'a, T>>, Error> {
        self.choose_method()?;
        checks::require(!responses.is_empty(), "number of responses", "at least 1")?;
        responses.iter().try_for_each(|response| checks::shape(&design, response).map(drop))?;
        self.check_levels(responses.len(), design.rows())?;
        responses
            .iter()
            .enumerate()
            .map(|(channel, response)| self.record(design, channel, response))
            .collect()
    }

    /// The records without their background.
    fn signals<'r>(&self, records: &'r [Record<'_, T>]) -> Result<Vec<Cow<'r, [T]>>, Error> {
        let background = self.background.map(|background| checks::non_negative("background", background));
        let background = background.transpose()?.filter(|&background| background > T::ZERO);
        // Under a penalty the records have lost it already.
        let background = background.filter(|_| self.choose_method() != Ok(Method::Proximal));
        let signal = |Record { values, .. }: &'r Record<'_, T>| {
            checks::response(values, values.len())?;
            let less = |background| Vec::from_iter(values.iter().map(|&value| value - background)).into();
            Ok(background.map_or(Cow::Borrowed(&**values), less))
        };
        records.iter().map(signal).collect()
    }

    fn choose_ends(
        &self,
        misfit: impl Fn() -> Result<Misfit, Error>,
        notes: &mut Vec<Note>,
    ) -> Result<Ends, Error> {
        let by_default = match self.named_rule() {
            _ if self.is_automatic() => Some(Ends::Auto),
            Some(_) => Some(Ends::Zero),
            None => None,
        };
        // Few counts hide a misfit, for which Richardson–Lucy then piles up a spike at the edge.
        let is_rl = self.choose_method()?.row().is_for_counts;
        let doubt = if is_rl { Misfit::Possible } else { Misfit::Slight };
        Ok(match self.ends.or(by_default) {
            Some(Ends::Open) => Ends::Open,
            Some(Ends::Auto) if misfit()? >= doubt => Ends::Open,
            Some(Ends::Zero) if misfit()? == Misfit::Clear => {
                notes.push(Note::ZeroEndsMisfit);
                Ends::Zero
            }
            None if misfit()? == Misfit::Clear => {
                notes.push(Note::EndsOpened);
                Ends::Open
            }
            _ => Ends::Zero,
        })
    }
}

impl<'a, T: Scalar> Plan<'a, T> {
    fn new(
        settings: &'a Solve<T>,
        operator: Operator<'a, T>,
        shape: Vec<usize>,
        records: Vec<Record<'a, T>>,
    ) -> Result<Self, Error> {
        let method = settings.choose_method()?;
        let plan = Self { settings, operator, records, shape, method, ends: None, notes: Vec::new() };
        if let Some(start) = settings.start.as_ref().filter(|start| start.len() != plan.unknowns()) {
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
        let (settings, row) = (self.settings, self.method.row());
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
        self.run_all(&progress)
    }

    pub(super) fn run_one(&self) -> Result<Solution<T>, Error> {
        self.solve(&mut None, 0, &|_, _| {})
    }

    fn run_all(&self, observer: Observer<'_, T>) -> Result<Vec<Solution<T>>, Error> {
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
        let (settings, posed) = (self.settings, self.pose(channel)?);
        let job = posed.job(observer);
        let (mut decision, learning_rate) = if settings.is_smooth || self.records[channel].levels.is_some() {
            let engine = &mut *self.engine(&posed.recast)?;
            (job.decide(engine)?, engine.learning_rate())
        } else {
            let is_fresh = engine.is_none();
            let engine = match engine {
                Some(used) => used,
                None => engine.insert(self.method.maker()(settings, self.design(), job.response)?),
            };
            if job.start.is_some() || !is_fresh {
                engine.load(job.response, job.start)?;
            }
            (job.decide(&mut **engine)?, engine.learning_rate())
        };
        decision.trace.estimate = posed.recast.restore(decision.trace.estimate)?;
        Ok(Solution { learning_rate, ..self.solution(channel, decision) })
    }

    /// What a decision comes to, with the last check.
    pub(super) fn solution(&self, channel: usize, decision: Decision<T>) -> Solution<T> {
        let (trace, record) = (decision.trace, &self.records[channel]);
        let blur = self.design().blur().filter(|_| decision.rule == Rule::Auto);
        let last = blur.and_then(|blur| blown_up(&blur, &record.values, &trace.estimate));
        Solution {
            estimate: self.crop(trace.estimate),
            outcome: trace.outcome,
            residuals: trace.residuals,
            method: self.method,
            prior: None,
            lower_bound: self.settings.bounds[0],
            rule: decision.rule,
            ends: self.ends,
            noise_level: decision.noise_level,
            threshold: decision.threshold,
            learning_rate: None,
            notes: [&self.notes[..], &record.notes, &decision.notes, last.as_slice()].concat(),
        }
    }

    pub(super) fn pose(&self, channel: usize) -> Result<Posed<'_, T>, Error> {
        let smoothed = self.settings.is_smoothed().then_some(&self.shape[..]);
        Posed::new(self.settings, self.design(), &self.records[channel], self.start(channel)?, smoothed)
    }

    /// An engine for this response alone.
    fn engine<'r>(&self, recast: &'r Recast<'_, T>) -> Result<Boxed<'r, T>, Error> {
        let mut engine = self.method.maker()(self.settings, recast.design(), &recast.response)?;
        if let Some(start) = &recast.start {
            engine.load(&recast.response, Some(start))?;
        }
        Ok(engine)
    }

    /// The start value that was given, or the one that is left to us.
    fn start(&self, channel: usize) -> Result<Option<Vec<T>>, Error> {
        let (settings, design, Record { values, levels, .. }) =
            (self.settings, self.design(), &self.records[channel]);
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
        match &self.operator {
            Operator::Design(design) => *design,
            Operator::Blur(blur) => blur,
        }
    }

    fn blur(&self) -> Option<&Convolution<T, &'a [T]>> {
        if let Operator::Blur(blur) = &self.operator { Some(blur) } else { None }
    }

    /// The length of an estimate.
    fn unknowns(&self) -> usize {
        self.blur().map_or(self.design().cols(), |blur| blur.as_blur().cropped_len())
    }

    fn crop(&self, unknowns: Vec<T>) -> Vec<T> {
        match self.blur().filter(|_| self.ends == Some(Ends::Open)) {
            Some(blur) => Vec::from_iter(blur.as_blur().cropped_rows(&unknowns)).concat(),
            None => unknowns,
        }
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
        let closed = self.blur().filter(|_| self.ends == Some(Ends::Open)).cloned();
        let closed = closed.map(|blur| blur.with_window(self.settings.window)).transpose()?;
        let design = closed.as_ref().map_or(self.design(), |closed| closed);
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
