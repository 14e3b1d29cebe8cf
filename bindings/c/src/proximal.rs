//! Proximal descent on a signal, under each penalty, and its stop.

use earlystop::penalties::{Edges, Penalty, Smoothness, Sparsity};
use earlystop::rules::{Faded, Rule};
use earlystop::{Error, Proximal, Scalar, workspace};

use crate::job::{Design, Problem, Stepped};
use crate::memory::{Arena, bytes};
use crate::method::{BOUNDED, Stepper};
use crate::settings::{self, if_set};
use crate::status::Result;
use crate::stop::Stop;

type Penalised<T, P> = Proximal<Design<T>, &'static mut [T], P>;
pub(crate) type Fading<T, P> = Stepped<T, Penalised<T, P>, Faded<T>>;

pub(crate) trait OfSignal<T: Scalar>: Penalty<T> + Sized + 'static {
    fn of(design: Design<T>) -> Result<Self, Error>;
}

impl<T: Scalar> OfSignal<T> for Edges {
    fn of(design: Design<T>) -> Result<Self, Error> {
        Self::new(&[design.cols()])
    }
}

impl<T: Scalar> OfSignal<T> for Sparsity {
    fn of(design: Design<T>) -> Result<Self, Error> {
        Self::for_design(design, &[design.cols()])
    }
}

impl<T: Scalar> OfSignal<T> for Smoothness {
    fn of(design: Design<T>) -> Result<Self, Error> {
        Self::new(&[design.cols()])
    }
}

fn len<T: Scalar>(problem: &Problem<T>) -> usize {
    problem.len(|rows, cols| workspace::proximal(rows, cols, 1))
}

impl<T: Scalar, P: OfSignal<T>> Stepper<T> for Penalised<T, P> {
    const TAKES: u32 = BOUNDED;
    const TAKES_START: bool = true;

    fn size(problem: &Problem<T>) -> Result<usize> {
        Ok(bytes::<T>(len(problem)))
    }

    fn new(
        problem @ Problem { design, settings, .. }: &Problem<T>,
        response: &[T],
        arena: &mut Arena,
    ) -> Result<Self> {
        let memory = arena.filled(T::ZERO, len(problem))?;
        let proximal = Self::with_workspace(design.operand, response, P::of(design.operand)?, memory)?;
        Ok(proximal.with_bounds(settings.lower(), if_set(settings.upper))?)
    }

    fn restart_from(&mut self, response: &[T], start: &[T]) -> Result {
        Ok(self.restart_from(response, start)?)
    }
}

impl<T: Scalar, P: OfSignal<T>> Stop<T, Penalised<T, P>> for Faded<T> {
    const TAKES: u32 = settings::NOISE_LEVEL;
    const IS_AUTOMATIC: bool = false;

    fn new(problem: &Problem<T>) -> Result<Self> {
        Ok(Self::new(problem.settings.noise_level)?)
    }

    fn rule(&mut self) -> &mut dyn Rule<Penalised<T, P>> {
        self
    }
}
