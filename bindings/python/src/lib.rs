//! The compiled part of the Python package. It converts and calls; `python/earlystop/_core.pyi` has its types.

mod design;
mod fit;
mod held;
mod input;
mod model;
mod operator;
mod problems;
mod risk;
mod run;
mod settings;
mod solve;
mod tiles;
mod watch;

use earlystop::{Outcome, Position, Reason, Scalar, model_file::Stored};
use numpy::Element;
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::{IntoPyObjectExt, prelude::*, types::PyDict};

#[pymodule]
mod _core {
    #[pymodule_export]
    use crate::{
        design::Design,
        fit::fit,
        input::{merged_values, names_index, suspected_codes},
        model::Model,
        problems::{additive, coefficients, diagonal_problem, equation},
        risk::{Risks, relative_efficiency},
        run::Run,
        solve::{decays, deconvolve, deconvolve_named, scan, solve, solve_operator},
        tiles::{share_stops, solve_tile},
        watch::seconds_at_work,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}

/// `f32` or `f64`.
trait Real: Stored + Element {}

impl Real for f32 {}
impl Real for f64 {}

/// An exception, which unlike `PyErr` can be made from the library's errors by `?`.
pub struct Fault(PyErr);

pub type Result<T> = std::result::Result<T, Fault>;

impl From<earlystop::Error> for Fault {
    fn from(error: earlystop::Error) -> Self {
        match error {
            earlystop::Error::TooLarge { .. } => Self(PyMemoryError::new_err(error.to_string())),
            _ => refusal(error),
        }
    }
}

impl From<PyErr> for Fault {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<Fault> for PyErr {
    fn from(fault: Fault) -> Self {
        fault.0
    }
}

fn refusal(cause: impl ToString) -> Fault {
    Fault(PyValueError::new_err(cause.to_string()))
}

/// An `int`, or a `float` between two iterations.
fn number<T: Scalar>(py: Python<'_>, position: Position<T>) -> PyResult<Bound<'_, PyAny>> {
    if position.fraction() == T::ZERO {
        position.iteration().into_bound_py_any(py)
    } else {
        position.to_f64().into_bound_py_any(py)
    }
}

/// What the results of `solve` and `fit` share, under the command's JSON keys.
fn report<'py, T: Real>(
    py: Python<'py>,
    outcome: Outcome<T>,
    residuals: &[T],
) -> PyResult<Bound<'py, PyDict>> {
    let reason = match outcome.reason() {
        Reason::RuleMet => "rule_met",
        Reason::IterationCap => "iteration_cap",
        Reason::Exhausted => "exhausted",
        Reason::Capacity => "capacity",
        Reason::Diverged => "diverged",
        Reason::NotFinite => "not_finite",
        _ => "other",
    };
    let report = PyDict::new(py);
    report.set_item("stop", number(py, outcome.stop())?)?;
    report.set_item("reached", outcome.reached())?;
    report.set_item("reason", reason)?;
    report.set_item("residual", outcome.residual().to_f64())?;
    report.set_item("residuals", numpy::PyArray1::from_slice(py, residuals))?;
    Ok(report)
}

/// A note's code, whether it casts doubt on the estimate, and its text.
type Said = (&'static str, bool, String);

/// The warning that a rule was not met.
fn miss<T: Scalar>(outcome: Outcome<T>) -> Option<Said> {
    let text =
        || format!("the rule was not met, as {} at iteration {}", outcome.reason(), outcome.iterations());
    (!outcome.reached()).then(|| ("rule_not_met", true, text()))
}
