//! How each estimator is sized and set up.

use earlystop::rules::Rule;
use earlystop::{Estimator, Growth, LinearModel, Node, Scalar, workspace};

use crate::design::{Kind, copy};
use crate::job::{Design, Problem};
use crate::memory::{Arena, bytes};
use crate::settings::{self, if_set};
use crate::status::{Result, Status, require};
use crate::stop::{Given, Refined};

type Lent<V> = &'static mut [V];
pub(crate) type Landweber<T> = earlystop::Landweber<Design<T>, Lent<T>>;
pub(crate) type Accelerated<T> = earlystop::Accelerated<Design<T>, Lent<T>>;
pub(crate) type Cg<T> = earlystop::ConjugateGradients<Design<T>, Lent<T>>;
pub(crate) type Tsvd<T> = earlystop::TruncatedSvd<Design<T>, Lent<T>>;
pub(crate) type Rl<T> = earlystop::RichardsonLucy<Design<T>, Lent<T>>;
pub(crate) type Omp<T> = earlystop::Omp<Design<T>, Lent<T>>;
pub(crate) type Tree<T> = earlystop::Tree<Design<T>, Lent<T>, Lent<u32>, Lent<Node<T>>, usize>;

pub(crate) const BOUNDED: u32 = settings::BOUNDS | settings::EARLYSTOP_NONNEGATIVE;

pub(crate) trait Stepper<T: Scalar>: Estimator<Scalar = T> + Sized + 'static {
    /// The settings that it reads, and those that a given stop reads besides a threshold and a count.
    const TAKES: u32;
    const STOP_TAKES: u32 = settings::NOISE_LEVEL;
    const TAKES_START: bool = false;

    /// The memory that `new` takes, unless the design is not for it.
    fn size(problem: &Problem<T>) -> Result<usize>;

    fn new(problem: &Problem<T>, response: &[T], arena: &mut Arena) -> Result<Self>;

    fn restart_from(&mut self, _response: &[T], _start: &[T]) -> Result {
        Err(Status::ErrorUnsupported)
    }

    /// The form of a given stop that suits it.
    fn rule(given: &mut Given<T>) -> &mut dyn Rule<Self> {
        given.plain.rule()
    }

    fn write_estimate(&self, design: Design<T>, out: &mut [T]) -> Result {
        design.crop(self.estimate(), out)
    }

    fn predict(&self, _row: &[T]) -> Result<T> {
        Err(Status::ErrorUnsupported)
    }

    fn linear_model(&self) -> Option<LinearModel<T, &[T]>> {
        None
    }
}

impl<T: Scalar> Problem<T> {
    /// A workspace, with the scratch that makes a large design faster.
    pub(crate) fn len(&self, least: impl Fn(usize, usize) -> usize) -> usize {
        least(self.rows, self.cols).saturating_add(self.design.operand.scratch_len())
    }

    fn steps(&self) -> usize {
        self.settings.capacity(self.rows.min(self.cols))
    }

    fn tsvd_len(&self) -> usize {
        self.len(|rows, cols| workspace::truncated_svd(rows, cols, self.steps()))
    }

    /// Values, indices and nodes.
    fn tree_lens(&self) -> [usize; 3] {
        let (rows, cols, nodes) =
            (self.rows, self.cols, self.settings.capacity(self.rows.saturating_mul(2) - 1));
        [workspace::tree_values(rows, cols, nodes), workspace::tree_indices(rows, cols, nodes), nodes]
    }

    fn require_entries(&self) -> Result {
        require(matches!(self.design.kind, Kind::Dense | Kind::Convolution), Status::ErrorUnsupported)
    }
}

/// The members for an inverse method whose workspace is `$len` and that takes a start value.
macro_rules! iterative {
    ($len:path) => {
        const TAKES_START: bool = true;

        fn size(problem: &Problem<T>) -> Result<usize> {
            Ok(bytes::<T>(problem.len($len)))
        }

        fn restart_from(&mut self, response: &[T], start: &[T]) -> Result {
            Ok(self.restart_from(response, start)?)
        }
    };
}

impl<T: Scalar> Stepper<T> for Landweber<T> {
    const TAKES: u32 = BOUNDED | settings::LEARNING_RATE;
    iterative!(workspace::landweber);

    fn new(
        problem @ Problem { design, settings, .. }: &Problem<T>,
        response: &[T],
        arena: &mut Arena,
    ) -> Result<Self> {
        let memory = arena.filled(T::ZERO, problem.len(workspace::landweber))?;
        let mut landweber = Self::with_workspace(design.operand, response, memory)?;
        if let Some(rate) = if_set(settings.learning_rate) {
            landweber = landweber.with_learning_rate(rate)?;
        }
        Ok(landweber.with_bounds(settings.lower(), if_set(settings.upper))?)
    }
}

impl<T: Scalar> Stepper<T> for Accelerated<T> {
    const TAKES: u32 = BOUNDED;
    iterative!(workspace::accelerated);

    fn new(
        problem @ Problem { design, settings, .. }: &Problem<T>,
        response: &[T],
        arena: &mut Arena,
    ) -> Result<Self> {
        let memory = arena.filled(T::ZERO, problem.len(workspace::accelerated))?;
        let accelerated = Self::with_workspace(design.operand, response, memory)?;
        Ok(accelerated.with_bounds(settings.lower(), if_set(settings.upper))?)
    }
}

impl<T: Scalar> Stepper<T> for Cg<T> {
    const TAKES: u32 = 0;
    const STOP_TAKES: u32 = settings::NOISE_LEVEL | settings::EARLYSTOP_INTERPOLATE;
    iterative!(workspace::conjugate_gradients);

    fn new(problem: &Problem<T>, response: &[T], arena: &mut Arena) -> Result<Self> {
        let memory = arena.filled(T::ZERO, problem.len(workspace::conjugate_gradients))?;
        Ok(Self::with_workspace(problem.design.operand, response, memory)?)
    }

    fn rule(given: &mut Given<T>) -> &mut dyn Rule<Self> {
        match &mut given.refined {
            Some(Refined::Interpolated(rule)) => rule,
            Some(Refined::Guarded(rule)) => rule,
            None => given.plain.rule(),
        }
    }
}

impl<T: Scalar> Stepper<T> for Tsvd<T> {
    const TAKES: u32 = settings::CAPACITY;

    fn size(problem: &Problem<T>) -> Result<usize> {
        // It takes no start value, without which open ends sag to zero.
        require(problem.design.kind != Kind::OpenConvolution, Status::ErrorUnsupported)?;
        Ok(bytes::<T>(problem.tsvd_len()))
    }

    fn new(problem: &Problem<T>, response: &[T], arena: &mut Arena) -> Result<Self> {
        Ok(Self::with_workspace(
            problem.design.operand,
            response,
            arena.filled(T::ZERO, problem.tsvd_len())?,
        )?)
    }

    fn rule(given: &mut Given<T>) -> &mut dyn Rule<Self> {
        if let Some(Refined::Guarded(rule)) = &mut given.refined { rule } else { given.plain.rule() }
    }
}

impl<T: Scalar> Stepper<T> for Rl<T> {
    const TAKES: u32 = settings::BACKGROUND;

    fn size(problem: &Problem<T>) -> Result<usize> {
        Ok(bytes::<T>(problem.len(workspace::richardson_lucy)))
    }

    fn new(problem: &Problem<T>, counts: &[T], arena: &mut Arena) -> Result<Self> {
        let memory = arena.filled(T::ZERO, problem.len(workspace::richardson_lucy))?;
        Ok(Self::with_workspace(problem.design.operand, counts, memory)?
            .with_background(problem.settings.background)?)
    }
}

impl<T: Scalar> Stepper<T> for Omp<T> {
    const TAKES: u32 = settings::CAPACITY | settings::EARLYSTOP_NO_INTERCEPT;
    const STOP_TAKES: u32 = settings::NOISE_VARIANCE;

    fn size(problem: &Problem<T>) -> Result<usize> {
        problem.require_entries()?;
        Ok(bytes::<T>(workspace::omp(problem.rows, problem.cols, problem.steps())))
    }

    fn new(problem: &Problem<T>, response: &[T], arena: &mut Arena) -> Result<Self> {
        let memory = arena.filled(T::ZERO, workspace::omp(problem.rows, problem.cols, problem.steps()))?;
        let omp = Self::with_workspace(problem.design.operand, response, memory)?;
        Ok(if problem.settings.has(settings::EARLYSTOP_NO_INTERCEPT) {
            omp.without_intercept()?
        } else {
            omp
        })
    }

    fn write_estimate(&self, _: Design<T>, out: &mut [T]) -> Result {
        copy(self.estimate(), out)
    }

    fn predict(&self, row: &[T]) -> Result<T> {
        Ok(self.model().predict(row)?)
    }

    fn linear_model(&self) -> Option<LinearModel<T, &[T]>> {
        Some(self.model())
    }
}

impl<T: Scalar> Stepper<T> for Tree<T> {
    const TAKES: u32 = settings::CAPACITY | settings::MIN_LEAF | settings::EARLYSTOP_BEST_FIRST;
    const STOP_TAKES: u32 = settings::NOISE_VARIANCE | settings::EARLYSTOP_INTERPOLATE;

    fn size(problem: &Problem<T>) -> Result<usize> {
        problem.require_entries()?;
        let [values, indices, nodes] = problem.tree_lens();
        Ok(bytes::<T>(values).saturating_add(bytes::<u32>(indices)).saturating_add(bytes::<Node<T>>(nodes)))
    }

    fn new(
        problem @ Problem { design, settings, .. }: &Problem<T>,
        response: &[T],
        arena: &mut Arena,
    ) -> Result<Self> {
        let [values, indices, nodes] = problem.tree_lens();
        let (values, indices) = (arena.filled(T::ZERO, values)?, arena.filled(0, indices)?);
        let nodes = arena.filled(Node::EMPTY, nodes)?;
        let growth = if settings.has(settings::EARLYSTOP_BEST_FIRST) {
            Growth::BestFirst
        } else {
            Growth::BreadthFirst
        };
        let tree = earlystop::Tree::with_workspace(design.operand, response, values, indices, nodes)?;
        Ok(tree.with_min_leaf(settings.min_leaf).with_growth(growth))
    }

    fn rule(given: &mut Given<T>) -> &mut dyn Rule<Self> {
        if let Some(Refined::Interpolated(rule)) = &mut given.refined { rule } else { given.plain.rule() }
    }

    fn write_estimate(&self, _: Design<T>, out: &mut [T]) -> Result {
        copy(self.estimate(), out)
    }

    fn predict(&self, row: &[T]) -> Result<T> {
        Ok(self.model().predict(row)?)
    }
}
