//! The library's automatic solvers, which choose their own start value and stop.

use earlystop::solve::{Auto, AutoBounded, AutoCounts, Note};
use earlystop::{Scalar, workspace};

use crate::design::write_all;
use crate::job::{Design, Job, Method, Outcome, Problem};
use crate::memory::{Arena, bytes};
use crate::method::BOUNDED;
use crate::settings;
use crate::status::{Result, Status};

pub(crate) struct Automatic<S> {
    solver: S,
    cap: usize,
}

pub(crate) type CgAuto<T> = Automatic<Auto<'static, Design<T>>>;
pub(crate) type AcceleratedAuto<T> = Automatic<AutoBounded<'static, Design<T>>>;
pub(crate) type RlAuto<T> = Automatic<AutoCounts<'static, Design<T>>>;

impl<T: Scalar> CgAuto<T> {
    const TAKES: u32 = 0;

    /// With the scratch that makes a large design faster, for the run and for its probe.
    fn len(problem: &Problem<T>) -> usize {
        problem.len(workspace::auto).saturating_add(problem.design.operand.scratch_len())
    }

    fn solver(
        problem: &Problem<T>,
        response: &[T],
        memory: &'static mut [T],
    ) -> Result<Auto<'static, Design<T>>, earlystop::Error> {
        Auto::new(problem.design.operand, response, memory)
    }

    fn begin(&mut self, response: &[T], start: Option<&[T]>) -> Result {
        Ok(match start {
            Some(start) => self.solver.restart_from(response, start),
            None => self.solver.restart(response),
        }?)
    }

    fn noise_level(&self) -> T {
        self.solver.noise_level()
    }
}

impl<T: Scalar> AcceleratedAuto<T> {
    const TAKES: u32 = BOUNDED;

    fn len(problem: &Problem<T>) -> usize {
        problem.len(workspace::auto_bounded).saturating_add(problem.design.operand.scratch_len())
    }

    fn solver(
        Problem { design, settings, .. }: &Problem<T>,
        response: &[T],
        memory: &'static mut [T],
    ) -> Result<AutoBounded<'static, Design<T>>, earlystop::Error> {
        AutoBounded::new(
            design.operand,
            response,
            (settings.lower(), settings::if_set(settings.upper)),
            memory,
        )
    }

    fn begin(&mut self, response: &[T], start: Option<&[T]>) -> Result {
        Ok(match start {
            Some(start) => self.solver.restart_from(response, start),
            None => self.solver.restart(response),
        }?)
    }

    fn noise_level(&self) -> T {
        self.solver.noise_level()
    }
}

impl<T: Scalar> RlAuto<T> {
    const TAKES: u32 = settings::BACKGROUND;

    fn len(problem: &Problem<T>) -> usize {
        let (rows, cols) = (problem.rows, problem.cols);
        workspace::richardson_lucy(rows, cols).saturating_add(workspace::counts_twin(rows, cols))
    }

    fn solver(
        problem: &Problem<T>,
        counts: &[T],
        memory: &'static mut [T],
    ) -> Result<AutoCounts<'static, Design<T>>, earlystop::Error> {
        AutoCounts::without_momentum(problem.design.operand, counts, problem.settings.background, memory)
    }

    fn begin(&mut self, counts: &[T], start: Option<&[T]>) -> Result {
        start.map_or_else(|| Ok(self.solver.restart(counts)?), |_| Err(Status::ErrorUnsupported))
    }

    /// Counts have a level for each row.
    fn noise_level(&self) -> T {
        T::ZERO
    }
}

macro_rules! jobs {
    ($($name:ident),+) => {$(
        impl<T: Scalar> $name<T> {
            pub(crate) const METHOD: Method<T> = Method { takes: Self::TAKES, size: Self::size, start: Self::start };

            fn size(problem: &Problem<T>) -> Result<usize> {
                Ok(bytes::<T>(Self::len(problem)).saturating_add(bytes::<Self>(1)))
            }

            fn start(problem: &Problem<T>, response: &[T], mut arena: Arena) -> Result<&'static mut dyn Job<T>> {
                let (slot, memory) = (arena.slot()?, arena.filled(T::ZERO, Self::len(problem))?);
                Ok(slot.write(Self { solver: Self::solver(problem, response, memory)?, cap: problem.settings.cap() }))
            }
        }

        impl<T: Scalar> Job<T> for $name<T> {
            fn restart(&mut self, response: &[T], start: Option<&[T]>) -> Result {
                self.begin(response, start)
            }

            fn run(&mut self, steps: usize) -> (Status, Outcome<T>) {
                let left = self.cap.saturating_sub(self.solver.progress().0);
                let end = if steps < left { self.solver.advance(steps) } else { Some(self.solver.finish(left)) };
                let (stop, residual) = self.solver.progress();
                let noise_level = self.noise_level();
                let (status, iterations, fraction) = end.map_or((Status::Running, stop, T::ZERO), |end| {
                    (end.reason().into(), end.iterations(), end.stop().fraction())
                });
                (status, Outcome { stop, iterations, fraction, residual, noise_level, ..Outcome::BLANK })
            }

            fn estimate(&mut self, out: &mut [T]) -> Result {
                write_all(self.solver.estimate(), out)
            }

            fn note(&self, index: usize) -> Result<Note> {
                self.solver.notes().nth(index).ok_or(Status::ErrorIndex)
            }
        }
    )+};
}

jobs!(CgAuto, AcceleratedAuto, RlAuto);
