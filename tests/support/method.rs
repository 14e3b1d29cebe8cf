//! Every method behind one dynamic interface, so that a test is written, and compiled, once.

use earlystop::penalties::Edges;
use earlystop::prelude::*;
use earlystop::rules::{Observation, Verdict};
use earlystop::{
    Accelerated, Error, Node, Outcome, Position, Proximal, Reason, RichardsonLucy, Scalar, workspace,
};

use super::{Matrix, dot, narrow, plus, widen};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Method {
    Svd,
    Landweber,
    Cg,
    Accelerated,
    Proximal,
    Rl,
    Omp,
    Boosting,
    Tree(Growth),
}

type Started<'a, T> = Result<Box<dyn Run<T> + 'a>, Error>;

impl Method {
    pub const INVERSE: [Self; 3] = [Self::Svd, Self::Landweber, Self::Cg];
    /// Inverse methods whose residual can rise.
    pub const UNEVEN: [Self; 3] = [Self::Accelerated, Self::Proximal, Self::Rl];
    pub const LINEAR: [Self; 2] = [Self::Omp, Self::Boosting];
    pub const TREES: [Self; 2] = [Self::Tree(Growth::BreadthFirst), Self::Tree(Growth::BestFirst)];

    pub fn regressions() -> impl Iterator<Item = Self> {
        Self::LINEAR.into_iter().chain(Self::TREES)
    }

    pub fn all() -> impl Iterator<Item = Self> {
        Self::INVERSE.into_iter().chain(Self::regressions())
    }

    pub fn is_inverse(self) -> bool {
        Self::INVERSE.contains(&self) || Self::UNEVEN.contains(&self)
    }

    pub fn interpolates(self) -> bool {
        matches!(self, Self::Cg | Self::Tree(_))
    }

    /// The values, made such as the method takes.
    pub fn admit(self, values: Vec<f64>) -> Vec<f64> {
        if self == Self::Rl { values.into_iter().map(|value| value.max(0.0)).collect() } else { values }
    }

    /// The residual of an estimate, by its definition.
    pub fn residual(self, design: &Matrix, response: &[f64], estimate: &[f64]) -> f64 {
        if self.is_inverse() {
            let left = design.residual(estimate, response);
            dot(&left, &left)
        } else {
            let left = plus(response, -1.0, estimate);
            dot(&left, &left) / design.rows as f64
        }
    }

    #[track_caller]
    pub fn start<'a, T: Scalar>(
        self,
        design: &'a dyn Columns<Scalar = T>,
        response: &[f64],
    ) -> Box<dyn Run<T> + 'a> {
        self.try_start(design, response).unwrap()
    }

    /// Through the `new` constructor.
    #[inline(never)]
    pub fn try_start<'a, T: Scalar>(
        self,
        design: &'a dyn Columns<Scalar = T>,
        response: &[f64],
    ) -> Started<'a, T> {
        let y = narrow(response);
        Ok(match self {
            Self::Omp => Box::new(Omp::new(design, &y)?),
            Self::Boosting => Box::new(Boosting::new(design, &y)?),
            Self::Tree(growth) => Box::new(Tree::new(design, &y)?.with_growth(growth)),
            _ => return self.start_inverse(design, response),
        })
    }

    #[inline(never)]
    pub fn start_inverse<'a, T: Scalar>(
        self,
        design: &'a dyn Backend<Scalar = T>,
        response: &[f64],
    ) -> Started<'a, T> {
        let y = narrow(response);
        Ok(match self {
            Self::Svd => Box::new(TruncatedSvd::new(design, &y)?),
            Self::Landweber => Box::new(Landweber::new(design, &y)?),
            Self::Cg => Box::new(ConjugateGradients::new(design, &y)?),
            Self::Accelerated => Box::new(Accelerated::new(design, &y)?),
            Self::Proximal => Box::new(Proximal::new(design, &y, edges(design.cols()))?),
            Self::Rl => Box::new(RichardsonLucy::new(design, &y)?),
            _ => unreachable!("{self:?} is no inverse method"),
        })
    }

    /// The scalars for `room` steps or, in a tree, splits.
    pub fn workspace_len(self, rows: usize, cols: usize, room: usize) -> usize {
        match self {
            Self::Svd => workspace::truncated_svd(rows, cols, room),
            Self::Landweber => workspace::landweber(rows, cols),
            Self::Cg => workspace::conjugate_gradients(rows, cols),
            Self::Accelerated => workspace::accelerated(rows, cols),
            Self::Proximal => workspace::accelerated(rows, cols) + (1 + usize::from(cols > 1)) * cols,
            Self::Rl => workspace::richardson_lucy(rows, cols),
            Self::Omp => workspace::omp(rows, cols, room),
            Self::Boosting => workspace::boosting(rows, cols),
            Self::Tree(_) => workspace::tree_values(rows, cols, 2 * room + 1),
        }
    }

    /// Through `with_workspace`. A tree gets its other two buffers, full of rubbish, for `room` splits.
    #[inline(never)]
    pub fn start_in<'a, T: Scalar>(
        self,
        design: &'a dyn Columns<Scalar = T>,
        response: &[f64],
        memory: Vec<T>,
        room: usize,
    ) -> Started<'a, T> {
        let (y, operator): (_, &dyn Backend<Scalar = T>) = (narrow(response), design);
        Ok(match self {
            Self::Svd => Box::new(TruncatedSvd::with_workspace(operator, &y, memory)?),
            Self::Landweber => Box::new(Landweber::with_workspace(operator, &y, memory)?),
            Self::Cg => Box::new(ConjugateGradients::with_workspace(operator, &y, memory)?),
            Self::Accelerated => Box::new(Accelerated::with_workspace(operator, &y, memory)?),
            Self::Proximal => Box::new(Proximal::with_workspace(operator, &y, edges(design.cols()), memory)?),
            Self::Rl => Box::new(RichardsonLucy::with_workspace(operator, &y, memory)?),
            Self::Omp => Box::new(Omp::with_workspace(design, &y, memory)?),
            Self::Boosting => Box::new(Boosting::with_workspace(design, &y, memory)?),
            Self::Tree(growth) => {
                let count = 2 * room + 1;
                let len = workspace::tree_indices(design.rows(), design.cols(), count);
                let split = earlystop::Split::new(9, T::ONE, 0, 0);
                let nodes = vec![Node::new(T::from_f64(f64::NAN), 7, Some(split)); count];
                let tree = Tree::with_workspace(design, &y, memory, vec![u32::MAX; len], nodes)?;
                Box::new(tree.with_growth(growth))
            }
        })
    }

    /// In the least workspace for `room` steps or splits, full of NaN.
    #[track_caller]
    pub fn start_tightly<'a, T: Scalar>(
        self,
        design: &'a dyn Columns<Scalar = T>,
        response: &[f64],
        room: usize,
    ) -> Box<dyn Run<T> + 'a> {
        let len = self.workspace_len(design.rows(), design.cols(), room);
        self.start_in(design, response, vec![T::from_f64(f64::NAN); len], room).unwrap()
    }
}

fn edges(cols: usize) -> Edges {
    Edges::new(&[cols.max(1)]).unwrap()
}

/// All that an estimator shows.
#[derive(Debug, Clone, PartialEq)]
pub struct State {
    pub position: f64,
    pub residual: f64,
    pub estimate: Vec<f64>,
}

/// [`Estimator`] as a trait object.
pub trait Run<T: Scalar> {
    fn state(&self) -> State;
    fn advance(&mut self) -> Result<(), Reason>;
    fn go_to(&mut self, position: Position<T>) -> Result<(), Error>;
    fn again(&mut self, response: &[f64]) -> Result<(), Error>;
    fn until(&mut self, rule: &mut dyn Rule<Observation<T>>) -> Outcome<T>;

    fn until_step(&mut self, iteration: usize) -> Outcome<T> {
        self.until(&mut Iterations::new(iteration))
    }

    fn until_residual(&mut self, threshold: f64) -> Outcome<T> {
        self.until(&mut Discrepancy::new(T::from_f64(threshold)).unwrap())
    }
}

impl<T: Scalar, E: Estimator<Scalar = T>> Run<T> for E {
    fn state(&self) -> State {
        State {
            position: self.position().to_f64(),
            residual: self.residual().to_f64(),
            estimate: widen(self.estimate()),
        }
    }

    fn advance(&mut self) -> Result<(), Reason> {
        self.step()
    }

    fn go_to(&mut self, position: Position<T>) -> Result<(), Error> {
        self.rewind(position)
    }

    fn again(&mut self, response: &[f64]) -> Result<(), Error> {
        self.restart(&narrow(response))
    }

    fn until(&mut self, rule: &mut dyn Rule<Observation<T>>) -> Outcome<T> {
        self.run(Observed(rule))
    }
}

/// Shows a rule any estimator as an [`Observation`].
struct Observed<'a, T>(&'a mut dyn Rule<Observation<T>>);

fn observation<P: Progress>(progress: &P) -> Observation<P::Scalar> {
    Observation::new(progress.iteration(), progress.residual()).unwrap()
}

impl<P: Progress> Rule<P> for Observed<'_, P::Scalar> {
    fn observe(&mut self, progress: &P) -> Verdict<P::Scalar> {
        self.0.observe(&observation(progress))
    }

    fn conclude(&mut self, last: &P) -> Option<Position<P::Scalar>> {
        self.0.conclude(&observation(last))
    }

    fn is_bounded(&self) -> bool {
        self.0.is_bounded()
    }
}

/// The current state and those of at most `steps` more iterations.
#[inline(never)]
pub fn path<T: Scalar>(run: &mut dyn Run<T>, steps: usize) -> Vec<State> {
    let mut states = vec![run.state()];
    while states.len() <= steps && run.advance().is_ok() {
        states.push(run.state());
    }
    states
}
