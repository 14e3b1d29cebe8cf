//! The automatic tree, which is grown and pruned in one step.

use earlystop::{Node, Pruned, Scalar};

use crate::job::{Job, Method, Outcome, Problem};
use crate::memory::{Arena, bytes};
use crate::method::{Stepper, Tree};
use crate::settings::EARLYSTOP_SHRINK;
use crate::status::{Result, Status, require};

pub(crate) struct AutomaticTree<T: Scalar> {
    problem: Problem<T>,
    /// At most one of the two is there.
    seedling: Option<Tree<T>>,
    pruned: Option<Pruned<T, &'static mut [Node<T>]>>,
    row: &'static mut [T],
    memory: Arena,
}

impl<T: Scalar> AutomaticTree<T> {
    pub(crate) const METHOD: Method<T> =
        Method { takes: Tree::<T>::TAKES | EARLYSTOP_SHRINK, size: Self::size, start: Self::start };

    fn size(problem: &Problem<T>) -> Result<usize> {
        require(problem.settings.max_iterations == 0, Status::ErrorSetting)?;
        Ok(Tree::size(problem)?.saturating_add(bytes::<T>(problem.cols)).saturating_add(bytes::<Self>(1)))
    }

    fn start(problem: &Problem<T>, response: &[T], mut memory: Arena) -> Result<&'static mut dyn Job<T>> {
        let (slot, row) = (memory.slot()?, memory.filled(T::ZERO, problem.cols)?);
        let job = slot.write(Self { problem: *problem, seedling: None, pruned: None, row, memory });
        job.restart(response, None)?;
        Ok(job)
    }
}

impl<T: Scalar> Job<T> for AutomaticTree<T> {
    fn restart(&mut self, response: &[T], start: Option<&[T]>) -> Result {
        require(start.is_none(), Status::ErrorUnsupported)?;
        (self.seedling, self.pruned) = (None, None);
        // SAFETY: the last tree is gone.
        self.seedling = Some(Stepper::new(&self.problem, response, &mut unsafe { self.memory.reuse() })?);
        Ok(())
    }

    fn run(&mut self, steps: usize) -> (Status, Outcome<T>) {
        if let Some(tree) = self.seedling.take_if(|_| steps > 0) {
            let shrinks = self.problem.settings.has(EARLYSTOP_SHRINK);
            self.pruned = Some(if shrinks { tree.into_shrunk() } else { tree.into_pruned() });
        }
        let Some(pruned) = &self.pruned else {
            return (
                Status::Running,
                self.seedling.as_ref().map_or(Outcome::BLANK, |tree| Outcome::at(tree, 0)),
            );
        };
        let (outcome, noise_level) = (pruned.outcome(), pruned.noise_variance().sqrt());
        let (stop, iterations, residual) =
            (outcome.stop().iteration(), outcome.iterations(), outcome.residual());
        (outcome.reason().into(), Outcome { stop, iterations, residual, noise_level, ..Outcome::BLANK })
    }

    fn estimate(&mut self, out: &mut [T]) -> Result {
        require(out.len() == self.problem.rows, Status::ErrorLength)?;
        for (index, out) in out.iter_mut().enumerate() {
            let entries = self.row.iter_mut().enumerate();
            entries.for_each(|(col, value)| *value = self.problem.design.operand.entry(index, col));
            *out = self.predict(self.row)?;
        }
        Ok(())
    }

    fn predict(&self, row: &[T]) -> Result<T> {
        let model = self.pruned.as_ref().map(Pruned::model).or(self.seedling.as_ref().map(Tree::model));
        Ok(model.ok_or(Status::ErrorEstimator)?.predict(row)?)
    }
}
