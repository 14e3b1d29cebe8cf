//! A method with its rule, behind one trait.

use core::ffi::c_char;

use earlystop::rules::{Compose, Rule, Verdict};
use earlystop::stream::Stream;
use earlystop::{LinearModel, Position, Progress, Reason, Scalar, solve};

use crate::design::{Built, Kind, Operand};
use crate::memory::{Arena, bytes};
use crate::method::Stepper;
use crate::settings::Settings;
use crate::status::{Result, Status};
use crate::stop::Stop;

/// Where a run stands.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(C)]
pub struct Outcome<T> {
    /// The iteration chosen.
    pub stop: usize,
    /// The last iteration computed. It lies past the stop if the rule looked ahead or interpolated.
    pub iterations: usize,
    /// The part of the next step, under EARLYSTOP_INTERPOLATE and for `cg_auto`.
    pub fraction: T,
    /// The sum of the squared residuals for an inverse method, and their mean for OMP and the tree.
    pub residual: T,
    /// The noise's standard deviation as a stream or an `_auto` method but `rl_auto` estimates it, and otherwise zero.
    pub noise_level: T,
    /// Room for later results.
    pub reserved: [usize; 2],
}

impl<T: Scalar> Outcome<T> {
    pub(crate) const BLANK: Self = Self {
        stop: 0,
        iterations: 0,
        fraction: T::ZERO,
        residual: T::ZERO,
        noise_level: T::ZERO,
        reserved: [0; 2],
    };

    pub(crate) fn at(estimator: &impl earlystop::Estimator<Scalar = T>, iterations: usize) -> Self {
        let (stop, residual) = (estimator.position(), estimator.residual());
        Self { stop: stop.iteration(), iterations, fraction: stop.fraction(), residual, ..Self::BLANK }
    }
}

/// Something that a method did on its own, or that casts doubt on its estimate.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[repr(C)]
pub struct Note {
    /// A string such as "bad_samples", as the command gives it. Later releases keep these names, and may add more.
    pub code: [c_char; 32],
    /// 1 if the estimate may be wrong, or what was given is; otherwise 0.
    pub is_warning: u32,
}

impl From<solve::Note> for Note {
    fn from(note: solve::Note) -> Self {
        let mut code = [0; 32];
        let [text @ .., _nul] = &mut code;
        text.iter_mut().zip(note.code().bytes()).for_each(|(to, from)| *to = from as c_char);
        Self { code, is_warning: note.is_warning().into() }
    }
}

/// A checked design and settings.
#[derive(Clone, Copy)]
pub(crate) struct Problem<T: 'static> {
    pub(crate) design: Built<T>,
    pub(crate) rows: usize,
    pub(crate) cols: usize,
    pub(crate) settings: Settings<T>,
}

pub(crate) type Design<T> = &'static dyn Operand<T>;

pub(crate) trait Job<T> {
    /// After an error nothing else is called until this succeeds.
    fn restart(&mut self, response: &[T], start: Option<&[T]>) -> Result;
    /// Called until it gives another status than `Running`.
    fn run(&mut self, steps: usize) -> (Status, Outcome<T>);
    fn estimate(&mut self, out: &mut [T]) -> Result;

    fn note(&self, _index: usize) -> Result<solve::Note> {
        Err(Status::ErrorUnsupported)
    }

    fn stream(&mut self) -> Option<&mut Stream<'static, T>> {
        None
    }

    fn predict(&self, _row: &[T]) -> Result<T> {
        Err(Status::ErrorUnsupported)
    }

    fn linear_model(&self) -> Option<LinearModel<T, &[T]>> {
        None
    }
}

type Start<T> = fn(&Problem<T>, &[T], Arena) -> Result<&'static mut dyn Job<T>>;

/// A method, and whether its stop is given or automatic.
pub struct Method<T: 'static> {
    /// The settings that it reads.
    pub(crate) takes: u32,
    /// The memory that `start` takes, unless the design is not for it.
    pub(crate) size: fn(&Problem<T>) -> Result<usize>,
    pub(crate) start: Start<T>,
}

/// An estimator that is stepped under a rule.
pub(crate) struct Stepped<T: 'static, E, R> {
    design: Design<T>,
    cap: usize,
    estimator: E,
    /// It begins afresh whenever it sees iteration 0.
    stop: R,
    /// Room to make a start value for open ends, which would sag from zero. Otherwise it is empty.
    spare: &'static mut [T],
}

impl<T: Scalar, E: Stepper<T>, R: Stop<T, E>> Stepped<T, E, R> {
    pub(crate) const METHOD: Method<T> =
        Method { takes: E::TAKES | R::TAKES, size: Self::size, start: Self::start };

    fn spare_len(problem: &Problem<T>) -> usize {
        let is_open = E::TAKES_START && problem.design.kind == Kind::OpenConvolution;
        if is_open { problem.cols.saturating_mul(2).saturating_add(problem.rows) } else { 0 }
    }

    fn size(problem: &Problem<T>) -> Result<usize> {
        Ok(E::size(problem)?
            .saturating_add(bytes::<T>(Self::spare_len(problem)))
            .saturating_add(bytes::<Self>(1)))
    }

    fn start(problem: &Problem<T>, response: &[T], mut arena: Arena) -> Result<&'static mut dyn Job<T>> {
        let (slot, estimator) = (arena.slot()?, E::new(problem, response, &mut arena)?);
        let (stop, spare) = (R::new(problem)?, arena.filled(T::ZERO, Self::spare_len(problem))?);
        let (design, cap) = (problem.design.operand, problem.settings.cap());
        let job = slot.write(Self { design, cap, estimator, stop, spare });
        job.set_start(response, None)?;
        Ok(job)
    }

    /// What follows once the estimator has the response.
    #[inline(never)]
    fn set_start(&mut self, response: &[T], start: Option<&[T]>) -> Result {
        let mut start = start;
        if E::TAKES_START && !self.spare.is_empty() {
            let (made, scratch) = self.spare.split_at_mut_checked(self.design.cols()).unwrap_or_default();
            self.design.start(response, start, made, scratch)?;
            start = Some(made);
        }
        start.map_or(Ok(()), |start| self.estimator.restart_from(response, start))
    }
}

/// A rule under which a run that gives up stays where it is, so that it can go on.
struct Pausable<'a, P>(&'a mut dyn Rule<P>);

impl<P: Progress> Rule<P> for Pausable<'_, P> {
    fn observe(&mut self, progress: &P) -> Verdict<P::Scalar> {
        self.0.observe(progress)
    }

    fn conclude(&mut self, last: &P) -> Option<Position<P::Scalar>> {
        self.0.conclude(last)
    }
}

impl<P> Compose for Pausable<'_, P> {}

impl<T: Scalar, E: Stepper<T>, R: Stop<T, E>> Job<T> for Stepped<T, E, R> {
    fn restart(&mut self, response: &[T], start: Option<&[T]>) -> Result {
        self.estimator.restart(response)?;
        self.set_start(response, start)
    }

    fn run(&mut self, steps: usize) -> (Status, Outcome<T>) {
        let (estimator, stop, last) = (&mut self.estimator, &mut self.stop, self.cap);
        let cap = estimator.iteration().saturating_add(steps).min(last);
        let outcome = estimator.run(Pausable(stop.rule()).capped(cap));
        let is_paused =
            outcome.reason() == Reason::IterationCap && (cap..last).contains(&outcome.iterations());
        // A search that is cut short still ends at its best step.
        if R::IS_AUTOMATIC
            && !(is_paused || outcome.reached())
            && let Some(best) = stop.rule().conclude(estimator)
        {
            let _ = estimator.rewind(best);
        }
        let found =
            Outcome { noise_level: stop.noise_level(), ..Outcome::at(estimator, outcome.iterations()) };
        (if is_paused { Status::Running } else { outcome.reason().into() }, found)
    }

    fn estimate(&mut self, out: &mut [T]) -> Result {
        self.estimator.write_estimate(self.design, out)
    }

    fn predict(&self, row: &[T]) -> Result<T> {
        self.estimator.predict(row)
    }

    fn linear_model(&self) -> Option<LinearModel<T, &[T]>> {
        self.estimator.linear_model()
    }
}
