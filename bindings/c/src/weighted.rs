//! Any inverse method on a design whose rows are divided by their noise levels.

use earlystop::backends::Weighted;
use earlystop::solve::Note;
use earlystop::{Backend, Columns, Scalar, workspace};

use crate::design::{Built, Kind, Operand};
use crate::job::{Job, Method, Outcome, Problem};
use crate::memory::{Arena, bytes};
use crate::settings;
use crate::status::{Result, Status, require};

type Start<T> = fn(&Method<T>, &Problem<T>, [&[T]; 2], Arena) -> Result<&'static mut dyn Job<T>>;

/// What takes the place of a method's own two functions. Only `earlystop_weighted` links it.
pub(crate) struct Weighing<T: 'static> {
    pub(crate) size: fn(&Method<T>, &Problem<T>) -> Result<usize>,
    /// With the response and the levels.
    pub(crate) start: Start<T>,
}

struct Rows<T: 'static>(Weighted<&'static dyn Operand<T>, &'static mut [T]>);

// SAFETY: the library is built without threads, and one thread uses an estimator at a time.
unsafe impl<T> Sync for Rows<T> {}

impl<T: Scalar> Backend for Rows<T> {
    type Scalar = T;

    fn rows(&self) -> usize {
        self.0.rows()
    }

    fn cols(&self) -> usize {
        self.0.cols()
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        self.0.apply(x, out);
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        self.0.apply_transpose(y, out);
    }
}

/// The methods that read entries refuse [`Kind::Callbacks`] beforehand.
impl<T: Scalar> Columns for Rows<T> {
    fn entry(&self, _: usize, _: usize) -> T {
        T::ZERO
    }
}

impl<T: Scalar> Operand<T> for Rows<T> {}

struct Weighed<T: 'static> {
    inner: &'static mut dyn Job<T>,
    given: Built<T>,
    rows: &'static Rows<T>,
    /// For the unknowns, the weighted response, and what a start value takes.
    unknowns: &'static mut [T],
    response: &'static mut [T],
    scratch: &'static mut [T],
}

impl<T: Scalar> Weighing<T> {
    pub(crate) const TABLE: Self = Self { size: Self::size, start: Self::start };

    fn lens(&Problem { rows, cols, .. }: &Problem<T>) -> [usize; 4] {
        [workspace::weighted(rows), cols, rows, rows.saturating_add(cols)]
    }

    fn size(method: &Method<T>, problem: &Problem<T>) -> Result<usize> {
        require(method.takes & settings::BACKGROUND == 0, Status::ErrorUnsupported)?;
        let inner = (method.size)(&Problem {
            design: Built { kind: Kind::Callbacks, ..problem.design },
            ..*problem
        })?;
        let own = bytes::<Weighed<T>>(1) + bytes::<Rows<T>>(1);
        Ok(Self::lens(problem)
            .map(bytes::<T>)
            .into_iter()
            .fold(inner.saturating_add(own), usize::saturating_add))
    }

    fn start(
        method: &Method<T>,
        problem: &Problem<T>,
        [given, levels]: [&[T]; 2],
        mut arena: Arena,
    ) -> Result<&'static mut dyn Job<T>> {
        let (slot, rows_slot, [weights, cols, _, scratch]) =
            (arena.slot()?, arena.slot()?, Self::lens(problem));
        let rows: &Rows<T> = rows_slot.write(Rows(Weighted::with_workspace(
            problem.design.operand,
            levels,
            arena.filled(T::ZERO, weights)?,
        )?));
        let (unknowns, response) = (arena.filled(T::ZERO, cols)?, arena.filled(T::ZERO, rows.rows())?);
        let scratch = arena.filled(T::ZERO, scratch)?;
        rows.0.weigh(given, response)?;
        let weighted =
            Problem { design: Built { operand: rows, kind: Kind::Callbacks }, rows: rows.rows(), ..*problem };
        let inner = (method.start)(&weighted, response, arena)?;
        let job = slot.write(Weighed { inner, given: problem.design, rows, unknowns, response, scratch });
        job.restart(given, None)?;
        Ok(job)
    }
}

impl<T: Scalar> Job<T> for Weighed<T> {
    fn restart(&mut self, response: &[T], start: Option<&[T]>) -> Result {
        self.rows.0.weigh(response, self.response)?;
        if self.given.kind != Kind::OpenConvolution {
            return self.inner.restart(self.response, start);
        }
        // A row that is left out may hold anything, so open ends begin level, where that fits best.
        if start.is_some() {
            self.given.operand.start(response, start, self.unknowns, self.scratch)?;
        } else {
            let image = self.scratch.get_mut(..self.response.len()).unwrap_or_default();
            self.unknowns.fill(T::ONE);
            self.rows.apply(self.unknowns, image);
            let dot = |values: &[T]| image.iter().zip(values).fold(T::ZERO, |sum, (&a, &b)| sum + a * b);
            self.unknowns.fill(
                Some(dot(self.response) / dot(image)).filter(|level| level.is_finite()).unwrap_or(T::ZERO),
            );
        }
        self.inner.restart(self.response, Some(self.unknowns))
    }

    fn run(&mut self, steps: usize) -> (Status, Outcome<T>) {
        self.inner.run(steps)
    }

    fn estimate(&mut self, out: &mut [T]) -> Result {
        self.inner.estimate(self.unknowns)?;
        self.given.operand.crop(self.unknowns, out)
    }

    fn note(&self, index: usize) -> Result<Note> {
        self.inner.note(index)
    }
}
