//! A run that can be extended and questioned: what the classes of `earlystop.paper` stand on.

mod method;

use earlystop::noise::ScaledLasso;
use earlystop::rules::{Discrepancy, Iterations, ResidualRatio, TwoStep};
use earlystop::theory::{ErrorTrail, Norm, ProjectionPath, Trail};
use earlystop::{
    Backend, ConjugateGradients, Hooked, Landweber, Node, Omp, Position, Tree, TreeModel, TruncatedSvd,
};
use numpy::{IntoPyArray, PyArray1, PyUntypedArray};
use pyo3::prelude::*;

use self::method::{AnyRule, Goal, Method};
use crate::design::{Design, Shared};
use crate::risk::{Parts, parts};
use crate::{Fault, Result, held::Held, model::predict_each, number, refusal, watch::Workers};

type Vector<'py> = Bound<'py, PyArray1<f64>>;

#[pyclass(module = "earlystop._core")]
pub struct Run {
    method: Method,
    design: Shared<f64>,
    response: Held<f64>,
    /// For Landweber and conjugate gradients, if the truth is known.
    errors: Option<ErrorTrail>,
    workers: Workers,
    /// Whether the last iteration reached is known to be the last that there is.
    #[pyo3(get)]
    has_ended: bool,
    /// Landweber's.
    #[pyo3(get)]
    learning_rate: Option<f64>,
}

#[pymethods]
impl Run {
    #[staticmethod]
    fn truncated_svd(design: &Design, response: &Bound<'_, PyAny>) -> Result<Self> {
        Self::new(design, response, None, &mut |a, y| {
            Ok(Method::TruncatedSvd(Trail::new(TruncatedSvd::new(a, y)?)))
        })
    }

    #[staticmethod]
    fn landweber(
        design: &Design,
        response: &Bound<'_, PyAny>,
        start: &Bound<'_, PyAny>,
        truth: Option<&Bound<'_, PyAny>>,
        mut learning_rate: Option<f64>,
    ) -> Result<Self> {
        let start = Held::<f64>::new(start)?;
        let run = Self::new(design, response, truth, &mut |a, y| {
            let mut landweber =
                learning_rate.into_iter().try_fold(Landweber::new(a, y)?, Landweber::with_learning_rate)?;
            landweber.restart_from(y, start.as_ref())?;
            learning_rate = Some(landweber.learning_rate());
            Ok(Method::Landweber(Trail::new(landweber)))
        })?;
        Ok(Self { learning_rate, ..run })
    }

    #[staticmethod]
    fn conjugate_gradients(
        design: &Design,
        response: &Bound<'_, PyAny>,
        start: Option<&Bound<'_, PyAny>>,
        truth: Option<&Bound<'_, PyAny>>,
        computation_threshold: f64,
    ) -> Result<Self> {
        let start = start.map(Held::<f64>::new).transpose()?;
        Self::new(design, response, truth, &mut |a, y| {
            let mut cg = ConjugateGradients::new(a, y)?.with_least_gradient(computation_threshold.sqrt())?;
            start.iter().try_for_each(|start| cg.restart_from(y, start.as_ref()))?;
            Ok(Method::ConjugateGradients(Trail::new(cg)))
        })
    }

    #[staticmethod]
    fn omp(design: &Design, response: &Bound<'_, PyAny>) -> Result<Self> {
        Self::new(design, response, None, &mut |x, y| {
            Ok(Method::Omp(Trail::new(Omp::new(x, y)?.without_intercept()?)))
        })
    }

    /// A node of at most `unsplit` rows is a leaf.
    #[staticmethod]
    fn tree(design: &Design, response: &Bound<'_, PyAny>, unsplit: usize) -> Result<Self> {
        Self::new(design, response, None, &mut |x, y| Ok(Method::Tree(Trail::new(Tree::new(x, y)?), unsplit)))
    }

    /// Steps to `iteration` if it can, and gives the furthest one reached.
    fn extend(&mut self, py: Python<'_>, iteration: usize) -> Result<usize> {
        if iteration > self.method.last() && !self.has_ended {
            self.advance(py, Goal::iteration(iteration))?;
        }
        Ok(self.method.last())
    }

    /// The furthest iteration reached.
    #[getter]
    fn last(&self) -> usize {
        self.method.last()
    }

    fn residuals<'py>(&self, py: Python<'py>) -> Vector<'py> {
        PyArray1::from_slice(py, self.method.residuals())
    }

    /// The estimate at a position that has been reached.
    fn estimate<'py>(&mut self, py: Python<'py>, position: f64) -> Result<Vector<'py>> {
        let (position, method) = (position_of(position)?, &mut self.method);
        Ok(self.workers.run(py, |_| method.estimate(position))?.into_pyarray(py))
    }

    /// The residual of conjugate gradients at a position that has been reached.
    fn residual(&mut self, py: Python<'_>, position: f64) -> Result<f64> {
        let Method::ConjugateGradients(trail) = &mut self.method else {
            return Err(not_for_this_method());
        };
        self.workers.run(py, |_| Ok(earlystop::Progress::residual(trail.at(position_of(position)?)?)))
    }

    fn discrepancy_stop<'py>(
        &mut self,
        py: Python<'py>,
        threshold: f64,
        limit: usize,
        interpolates: bool,
    ) -> Result<Option<Bound<'py, PyAny>>> {
        let (mut rule, mut interpolated);
        rule = Discrepancy::new(threshold)?;
        interpolated = rule.interpolated();
        let stop = self.search(py, if interpolates { &mut interpolated } else { &mut rule }, limit)?;
        Ok(stop.map(|stop| number(py, stop)).transpose()?)
    }

    /// The last iteration before a step that gains no more than noise would, and the rule's bound.
    fn residual_ratio_stop(
        &mut self,
        py: Python<'_>,
        k: f64,
        alpha: f64,
        limit: usize,
    ) -> Result<(Option<usize>, f64)> {
        let mut rule =
            ResidualRatio::new(self.design.rows(), self.design.cols())?.with_one_sided_constants(k, alpha)?;
        Ok((self.search(py, &mut rule, limit)?.map(Position::iteration), rule.bound()))
    }

    /// Boosting's iteration of least AIC, up to one that has been reached.
    fn least_aic(&mut self, py: Python<'_>, k: f64, noise_variance: f64, last: usize) -> Result<usize> {
        let rule =
            TwoStep::boosting(Iterations::new(last), noise_variance, self.design.rows(), self.design.cols())?;
        Ok(self.search(py, &mut rule.with_penalty(k)?, last)?.map_or(last, Position::iteration))
    }

    /// Truncated SVD's AIC at every iteration reached.
    fn aic<'py>(&mut self, py: Python<'py>, k: f64, noise_level: f64) -> Result<Vector<'py>> {
        let Method::TruncatedSvd(trail) = &mut self.method else { return Err(not_for_this_method()) };
        Ok(self.workers.run(py, |_| Ok(trail.aic(noise_level, k)?))?.into_pyarray(py))
    }

    /// The scaled Lasso's noise variance, and what is in doubt about it.
    fn noise_variance(&self, py: Python<'_>, k: f64) -> Result<(f64, Option<String>)> {
        let lasso = ScaledLasso::new().with_penalty(k)?.without_intercept();
        let found = self.workers.run(py, |watch| {
            Ok(lasso.estimate(Hooked(&*self.design, &|| watch.check()), self.response.as_ref())?)
        })?;
        Ok((found.variance(), found.caveat().map(|caveat| caveat.to_string())))
    }

    fn errors<'py>(&self, py: Python<'py>, is_strong: bool) -> Result<Vector<'py>> {
        Ok(PyArray1::from_slice(py, self.recorded()?.path(norm(is_strong)).errors()))
    }

    fn error(&self, is_strong: bool, position: f64) -> Result<f64> {
        let error = self.recorded()?.path(norm(is_strong)).at(position_of(position)?);
        error.ok_or_else(|| refusal("the position has not been reached"))
    }

    /// The position of least error up to `limit`. Conjugate gradients step only until no later one can have less.
    fn empirical_oracle<'py>(
        &mut self,
        py: Python<'py>,
        is_strong: bool,
        limit: usize,
        interpolates: bool,
    ) -> Result<Bound<'py, PyAny>> {
        self.recorded()?;
        let norm = norm(is_strong);
        self.advance(
            py,
            Goal { is_enough: &|errors, cg| errors.is_settled(norm, cg), ..Goal::iteration(limit) },
        )?;
        let errors = self.recorded()?;
        let oracle = if interpolates {
            errors.interpolated_oracle(norm, limit)
        } else {
            errors.oracle(norm, limit).into()
        };
        Ok(number(py, oracle)?)
    }

    /// The columns that boosting has taken by the furthest iteration.
    fn selected(&mut self) -> Result<Vec<usize>> {
        let Method::Omp(trail) = &mut self.method else { return Err(not_for_this_method()) };
        Ok(trail.at(trail.last())?.selected().collect())
    }

    fn coefficients<'py>(&mut self, py: Python<'py>, iteration: usize) -> Result<Vector<'py>> {
        let Method::Omp(trail) = &mut self.method else { return Err(not_for_this_method()) };
        let coefficients =
            self.workers.run(py, |_| Ok(trail.at(iteration)?.model().coefficients().to_vec()))?;
        Ok(coefficients.into_pyarray(py))
    }

    /// What boosting or a tree leaves of `signal`, and what it takes of the rest of `response`, at every iteration.
    fn projections<'py>(
        &mut self,
        signal: &Bound<'py, PyAny>,
        response: &Bound<'py, PyAny>,
    ) -> Result<Parts<'py>> {
        let (py, vectors) = (signal.py(), [Held::<f64>::new(signal)?, Held::<f64>::new(response)?]);
        let [signal, response] = vectors.each_ref().map(AsRef::as_ref);
        let path = self.workers.run(py, |_| {
            let path = if let Method::Tree(..) = self.method {
                ProjectionPath::of_tree(self.design.clone(), &self.tree_model()?, signal, response)?
            } else {
                ProjectionPath::of_columns(self.design.clone(), self.selected()?, false, signal, response)?
            };
            Ok(Vec::from_iter((0..).map_while(|iteration: usize| path.at(iteration))))
        })?;
        Ok(parts(py, &path))
    }

    /// A tree's predictions at a level, or between two.
    fn predict<'py>(&mut self, rows: &Bound<'py, PyUntypedArray>, level: f64) -> Result<Vector<'py>> {
        let (model, level) = (self.tree_model()?, position_of(level)?);
        predict_each(rows, &|row| model.predict_at(row, level))
    }
}

type SetUp<'a> = &'a mut (dyn FnMut(Shared<f64>, &[f64]) -> Result<Method> + Send);

impl Run {
    fn new(
        design: &Design,
        response: &Bound<'_, PyAny>,
        truth: Option<&Bound<'_, PyAny>>,
        set_up: SetUp<'_>,
    ) -> Result<Self> {
        let (py, workers, design) = (response.py(), design.workers(None, 1), design.double()?);
        let (response, truth) = (Held::<f64>::new(response)?, truth.map(Held::<f64>::new).transpose()?);
        let (method, errors) = workers.run(py, |_| {
            let mut method = set_up(design.clone(), response.as_ref())?;
            let follow = |truth: &Held<f64>| ErrorTrail::new(&design, truth.as_ref(), response.as_ref());
            let mut errors = truth.as_ref().map(follow).transpose()?;
            match (&mut method, &mut errors) {
                (Method::Landweber(trail), Some(errors)) => errors.record(trail.at(0)?)?,
                (Method::ConjugateGradients(trail), Some(errors)) => errors.record(trail.at(0)?)?,
                _ => {}
            }
            Ok((method, errors))
        })?;
        Ok(Self { method, design, response, errors, workers, has_ended: false, learning_rate: None })
    }

    fn advance(&mut self, py: Python<'_>, goal: Goal<'_>) -> Result<Option<Position<f64>>> {
        let arrival = self.workers.run(py, |watch| self.method.advance(goal, &mut self.errors, watch))?;
        self.has_ended |= arrival.has_ended;
        Ok(arrival.stop)
    }

    fn search(&mut self, py: Python<'_>, rule: AnyRule<'_>, limit: usize) -> Result<Option<Position<f64>>> {
        self.advance(py, Goal { rule: Some(rule), ..Goal::iteration(limit) })
    }

    fn recorded(&self) -> Result<&ErrorTrail> {
        self.errors.as_ref().ok_or_else(|| refusal("this needs true_signal"))
    }

    /// A split changes nothing outside its node, so those of small nodes can be taken out afterwards.
    fn tree_model(&mut self) -> Result<TreeModel<f64, Vec<Node<f64>>>> {
        let Method::Tree(trail, unsplit) = &mut self.method else { return Err(not_for_this_method()) };
        let last = trail.last();
        let grown = trail.at(last)?.model();
        let kept = |node: &Node<f64>| {
            Node::new(node.value(), node.rows() as u32, node.split().filter(|_| node.rows() > *unsplit))
        };
        Ok(TreeModel::new(grown.nodes().iter().map(kept).collect(), grown.cols(), last, 0.0))
    }
}

fn norm(is_strong: bool) -> Norm {
    if is_strong { Norm::Strong } else { Norm::Weak }
}

fn position_of(position: f64) -> Result<Position<f64>> {
    Ok(Position::new(position as usize, position.fract())?)
}

fn not_for_this_method() -> Fault {
    refusal("this method has no such thing")
}
