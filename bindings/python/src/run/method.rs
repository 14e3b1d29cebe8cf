//! The five estimators of the paper, each on a [`Trail`], behind one type.

use earlystop::rules::{Observation, Rule};
use earlystop::theory::{ErrorTrail, Trail};
use earlystop::{ConjugateGradients, Estimator, Landweber, Node, Omp, Position, Reason, Tree, TruncatedSvd};
use pyo3::exceptions::PyMemoryError;

use crate::{Result, design::Shared, refusal, watch::Watch};

pub type Cg = ConjugateGradients<Shared<f64>, Vec<f64>>;
type GrownTree = Tree<Shared<f64>, Vec<f64>, Vec<u32>, Vec<Node<f64>>>;

#[allow(clippy::large_enum_variant, reason = "a run has just one")]
pub enum Method {
    TruncatedSvd(Trail<TruncatedSvd<Shared<f64>, Vec<f64>>>),
    Landweber(Trail<Landweber<Shared<f64>, Vec<f64>>>),
    ConjugateGradients(Trail<Cg>),
    Omp(Trail<Omp<Shared<f64>, Vec<f64>>>),
    /// With the rows up to which a node is not split.
    Tree(Trail<GrownTree>, usize),
}

macro_rules! on_trail {
    ($method:expr, $trail:ident => $body:expr) => {
        match $method {
            Method::TruncatedSvd($trail) => $body,
            Method::Landweber($trail) => $body,
            Method::ConjugateGradients($trail) => $body,
            Method::Omp($trail) => $body,
            Method::Tree($trail, _) => $body,
        }
    };
}

pub type AnyRule<'a> = &'a mut (dyn Rule<Observation<f64>> + Send);

/// How far to go.
pub struct Goal<'a> {
    /// The iteration not to pass.
    pub limit: usize,
    /// Ends the search before that.
    pub rule: Option<AnyRule<'a>>,
    /// Ends it too, for conjugate gradients.
    pub is_enough: &'a (dyn Fn(&ErrorTrail, &Cg) -> bool + Sync),
}

impl Goal<'_> {
    pub fn iteration(limit: usize) -> Self {
        Self { limit, rule: None, is_enough: &|_, _| false }
    }
}

/// Where a rule stopped, and whether the method has no step left.
#[derive(Default)]
pub struct Arrival {
    pub stop: Option<Position<f64>>,
    pub has_ended: bool,
}

impl Method {
    pub fn residuals(&self) -> &[f64] {
        on_trail!(self, trail => trail.residuals())
    }

    pub fn last(&self) -> usize {
        on_trail!(self, trail => trail.last())
    }

    pub fn estimate(&mut self, position: Position<f64>) -> Result<Vec<f64>> {
        on_trail!(self, trail => Ok(trail.at(position)?.estimate().to_vec()))
    }

    /// Steps on, and records the errors of every iterate.
    pub fn advance(
        &mut self,
        goal: Goal<'_>,
        errors: &mut Option<ErrorTrail>,
        watch: &Watch,
    ) -> Result<Arrival> {
        let is_enough = goal.is_enough;
        match self {
            Self::TruncatedSvd(trail) => advance(trail, goal, watch, &mut |_| Ok(true)),
            Self::Omp(trail) => advance(trail, goal, watch, &mut |_| Ok(true)),
            Self::Tree(trail, _) => advance(trail, goal, watch, &mut |_| Ok(true)),
            Self::Landweber(trail) => advance(trail, goal, watch, &mut |landweber| {
                errors.iter_mut().try_for_each(|errors| errors.record(landweber))?;
                Ok(true)
            }),
            Self::ConjugateGradients(trail) => advance(trail, goal, watch, &mut |cg| {
                errors.iter_mut().try_for_each(|errors| errors.record(cg))?;
                Ok(!errors.as_ref().is_some_and(|errors| is_enough(errors, cg)))
            }),
        }
    }
}

/// `visit` sees each new iterate, some of them twice, and says whether to go on.
fn advance<E: Estimator<Scalar = f64>>(
    trail: &mut Trail<E>,
    Goal { limit, rule, .. }: Goal<'_>,
    watch: &Watch,
    visit: &mut dyn FnMut(&E) -> Result<bool>,
) -> Result<Arrival> {
    let (before, mut fault) = (trail.last(), None);
    let mut go_on = |estimator: &E| {
        let is_wanted = visit(estimator).map_err(|cause| fault = Some(cause)).unwrap_or(false);
        watch.check();
        is_wanted && estimator.iteration() < limit
    };
    let ending = match rule {
        Some(rule) => trail.search(rule, &mut go_on).map(Some),
        None if limit > before => trail.extend(&mut go_on).map(|()| None),
        None => Ok(None),
    };
    fault.map_or(Ok(()), Err)?;
    if trail.last() > before {
        visit(trail.at(trail.last())?)?;
    }
    let next = trail.last() + 1;
    match ending {
        Ok(stop) => Ok(Arrival { stop, has_ended: false }),
        Err(Reason::IterationCap) => Ok(Arrival::default()),
        Err(Reason::Exhausted) => Ok(Arrival { stop: None, has_ended: true }),
        Err(Reason::Capacity) => {
            Err(PyMemoryError::new_err(format!("there is no room for iteration {next}")).into())
        }
        Err(reason) => Err(refusal(format!("at iteration {next}, {reason}"))),
    }
}
