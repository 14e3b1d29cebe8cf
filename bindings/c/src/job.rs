//! A method with its rule, behind one trait.

use earlystop::rules::Compose;
use earlystop::{LinearModel, Reason, Scalar};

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
    /// The part of the next step, under EARLYSTOP_INTERPOLATE.
    pub fraction: T,
    /// The sum of the squared residuals for an inverse method, and their mean for OMP and the tree.
    pub residual: T,
    /// The noise's standard deviation as `cg_auto`, `omp_auto` or `tree_auto` estimate it, and otherwise zero.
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
    fn restart(&mut self, response: &[T]) -> Result;
    /// Called until it gives another status than `Running`.
    fn run(&mut self, steps: usize) -> (Status, Outcome<T>);
    fn estimate(&mut self, out: &mut [T]) -> Result;
    fn predict(&self, row: &[T]) -> Result<T>;
    fn linear_model(&self) -> Option<LinearModel<T, &[T]>>;
}

type Start<T> = fn(&'static Problem<T>, &[T], Arena) -> Result<&'static mut dyn Job<T>>;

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
    problem: &'static Problem<T>,
    estimator: E,
    stop: Option<R>,
    /// First the start value's memory, and then the rule's.
    spare: Arena,
}

impl<T: Scalar, E: Stepper<T>, R: Stop<T, E>> Stepped<T, E, R> {
    pub(crate) const METHOD: Method<T> =
        Method { takes: E::TAKES | R::TAKES, size: Self::size, start: Self::start };

    /// Whether a run begins at the response's local means, as it does through `Solve`.
    fn chooses_start(problem: &Problem<T>) -> bool {
        let kind = problem.design.kind;
        E::TAKES_START && (kind == Kind::OpenConvolution || (R::CHOOSES_START && kind == Kind::Convolution))
    }

    fn start_len(problem: &Problem<T>) -> usize {
        if Self::chooses_start(problem) {
            problem.cols.saturating_mul(2).saturating_add(problem.rows)
        } else {
            0
        }
    }

    fn size(problem: &Problem<T>) -> Result<usize> {
        let spare = bytes::<T>(Self::start_len(problem).max(R::workspace_len(problem)));
        Ok(E::size(problem)?.saturating_add(spare).saturating_add(bytes::<Self>(1)))
    }

    fn start(
        problem: &'static Problem<T>,
        response: &[T],
        mut arena: Arena,
    ) -> Result<&'static mut dyn Job<T>> {
        let (slot, estimator) = (arena.slot()?, E::new(problem, response, &mut arena)?);
        let job = slot.write(Self { problem, estimator, stop: None, spare: arena });
        job.begin(response)?;
        Ok(job)
    }

    /// What follows once the estimator has the response.
    #[inline(never)]
    fn begin(&mut self, response: &[T]) -> Result {
        let problem = self.problem;
        self.stop = None;
        if Self::chooses_start(problem) {
            // SAFETY: the last rule is gone.
            let memory = unsafe { self.spare.reuse() }.filled(T::ZERO, Self::start_len(problem))?;
            let (start, scratch) = memory.split_at_mut_checked(problem.cols).unwrap_or_default();
            problem.design.operand.start(response, start, scratch)?;
            self.estimator.restart_from(response, start)?;
        }
        // SAFETY: so is the start value, which the estimator has copied.
        let memory = unsafe { self.spare.reuse() }.filled(T::ZERO, R::workspace_len(problem))?;
        self.stop = Some(R::new(problem, response, memory)?);
        Ok(())
    }
}

impl<T: Scalar, E: Stepper<T>, R: Stop<T, E>> Job<T> for Stepped<T, E, R> {
    fn restart(&mut self, response: &[T]) -> Result {
        self.estimator.restart(response)?;
        self.begin(response)
    }

    fn run(&mut self, steps: usize) -> (Status, Outcome<T>) {
        let (estimator, last) = (&mut self.estimator, self.problem.settings.cap());
        let Some(stop) = &mut self.stop else { return (Status::ErrorEstimator, Outcome::BLANK) };
        let cap = estimator.iteration().saturating_add(steps).min(last);
        let outcome = estimator.run(stop.rule().capped(cap));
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
        self.estimator.write_estimate(self.problem.design.operand, out)
    }

    fn predict(&self, row: &[T]) -> Result<T> {
        self.estimator.predict(row)
    }

    fn linear_model(&self) -> Option<LinearModel<T, &[T]>> {
        self.estimator.linear_model()
    }
}
