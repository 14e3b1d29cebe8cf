//! The front door for regression.

use earlystop::fit::{Fit, Method, Rule};
use earlystop::model_file::{Loaded, Saved};
use earlystop::{Growth, Hooked};
use pyo3::{prelude::*, types::PyDict};

use crate::design::{Design, Matrix, Shared};
use crate::settings::{Keywords, Names, set, turn_on};
use crate::solve::OUTLIERS;
use crate::{Real, Result, held::Held, miss, model::Model, refusal, report, watch::Workers};

const METHODS: Names<Method> = &[
    ("blend", Method::Blend),
    ("linear", Method::Linear),
    ("hinge", Method::Hinge),
    ("kernel", Method::Kernel),
    ("omp", Method::Omp),
    ("boost", Method::Boosting),
    ("tree", Method::Tree),
];
const RULES: Names<Rule> =
    &[("auto", Rule::Auto), ("discrepancy", Rule::Discrepancy), ("residual-ratio", Rule::ResidualRatio)];
const GROWTHS: Names<Growth> = &[("breadth-first", Growth::BreadthFirst), ("best-first", Growth::BestFirst)];

#[pyfunction]
pub fn fit<'py>(
    design: &Design,
    response: &Bound<'py, PyAny>,
    keywords: &Bound<'py, PyDict>,
) -> Result<Bound<'py, PyDict>> {
    let given = Keywords(keywords);
    let workers = design.workers(given.threads()?, 1);
    match &design.matrix {
        Matrix::F32(matrix) => run(matrix, response, &given, workers, Loaded::F32),
        Matrix::F64(matrix) => run(matrix, response, &given, workers, Loaded::F64),
    }
}

fn run<'py, T: Real>(
    matrix: &Shared<T>,
    response: &Bound<'py, PyAny>,
    given: &Keywords<'_, 'py>,
    workers: Workers,
    wrap: fn(Saved<T>) -> Loaded,
) -> Result<Bound<'py, PyDict>> {
    let (py, fit, response) = (response.py(), settings::<T>(given)?, Held::<T>::new(response)?);
    let fitted = workers.run(py, |watch| {
        Ok(fit.run_with(Hooked(&**matrix, &|| watch.check()), response.as_ref(), |_, _| watch.check())?)
    })?;
    let report = report(py, fitted.outcome(), fitted.residuals())?;
    let notes = fitted.notes().iter().map(|note| (note.code(), note.is_warning(), note.to_string()));
    report.set_item("notes", Vec::from_iter(notes.chain(miss(fitted.outcome()))))?;
    report.set_item("noise_variance", fitted.noise_variance().map(T::to_f64))?;
    report
        .set_item("importances", Vec::from_iter(fitted.importances().iter().map(|share| share.to_f64())))?;
    let (experience, predictor) = (fitted.experience().clone(), fitted.into_model().into());
    let unnamed = Saved {
        target: String::new(),
        columns: Vec::new(),
        categories: Vec::new(),
        width: None,
        predictor,
        experience,
    };
    report.set_item("model", Model(wrap(unnamed)))?;
    Ok(report)
}

fn settings<T: Real>(given: &Keywords<'_, '_>) -> Result<Fit<T>> {
    let method = given.choice("method", METHODS)?.ok_or_else(|| refusal("the method must be given"))?;
    let rule = match (given.choice("rule", RULES)?, given.count("iterations")?) {
        (None | Some(Rule::Auto), Some(count)) => Some(Rule::Iterations(count)),
        (_, Some(_)) => {
            return Err(refusal("iterations takes the place of a rule, so give only one of them"));
        }
        (rule, None) => rule,
    };
    let mut fit =
        Fit::new(method).ratio_constants(given.number("ratio_constant")?, given.number("ratio_alpha")?);
    fit = set(fit, rule, Fit::rule);
    fit = set(fit, given.number("noise_variance")?, Fit::noise_variance);
    fit = set(fit, given.number("safety_factor")?, Fit::safety_factor);
    fit = set(fit, given.number("growing")?, Fit::growing);
    fit = set(fit, given.number("aic_constant")?, Fit::aic_constant);
    fit = set(fit, given.count("max_iterations")?, Fit::max_iterations);
    fit = set(fit, given.number("learning_rate")?, Fit::learning_rate);
    fit = set(fit, given.choice("growth", GROWTHS)?, Fit::growth);
    fit = set(fit, given.count("min_leaf")?, Fit::min_leaf);
    fit = turn_on(fit, given.flag("two_step")?, Fit::two_step);
    fit = turn_on(fit, given.flag("interpolate")?, Fit::interpolate);
    fit = turn_on(fit, given.flag("shrink")?, Fit::shrink);
    fit = set(fit, given.choice("outliers", OUTLIERS)?, Fit::outliers);
    Ok(turn_on(
        fit,
        matches!(method, Method::Omp | Method::Boosting) && !given.flag("fit_intercept")?,
        Fit::without_intercept,
    ))
}
