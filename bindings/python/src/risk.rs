//! The expected errors of truncated SVD and Landweber.

use earlystop::Hooked;
use earlystop::theory::{self, ClosedForm, Decomposition, Norm, Risk, Svd};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::design::Design;
use crate::{Result, held::Held, watch::Workers};

/// Bias² and variance along a path.
pub type Parts<'py> = [Bound<'py, PyArray1<f64>>; 2];

pub fn parts<'py>(py: Python<'py>, path: &[Decomposition]) -> Parts<'py> {
    [Decomposition::squared_bias, Decomposition::variance]
        .map(|part| Vec::from_iter(path.iter().map(part)).into_pyarray(py))
}

/// The weak and the strong risk. They do not depend on the response, so the runs of a simulation share them.
#[pyclass(frozen, module = "earlystop._core")]
pub struct Risks([Risk; 2]);

#[pymethods]
impl Risks {
    /// Those of Landweber if its learning rate and start value are given, and otherwise of truncated SVD.
    #[new]
    fn new(
        design: &Design,
        truth: &Bound<'_, PyAny>,
        noise_level: f64,
        landweber: Option<(f64, Bound<'_, PyAny>)>,
    ) -> Result<Self> {
        let (py, matrix, truth) = (truth.py(), design.double()?, Held::<f64>::new(truth)?);
        let landweber =
            landweber.map(|(rate, start)| Held::new(&start).map(|start| (rate, start))).transpose()?;
        design.workers(None, 1).run(py, |watch| {
            let svd = Svd::new(Hooked(&*matrix, &|| watch.check()))?;
            let form = match &landweber {
                Some((rate, start)) => ClosedForm::landweber(&svd, *rate)?.with_start(start.as_ref())?,
                None => ClosedForm::truncated_svd(&svd),
            };
            let risk = |norm| form.risk(norm, truth.as_ref(), noise_level);
            Ok(Self([risk(Norm::Weak)?, risk(Norm::Strong)?]))
        })
    }

    fn balanced_oracle(&self, is_strong: bool) -> Option<usize> {
        self.0[usize::from(is_strong)].balanced_oracle()
    }

    /// From the iteration `start` to the one before `end`.
    fn parts<'py>(&self, py: Python<'py>, is_strong: bool, start: usize, end: usize) -> Result<Parts<'py>> {
        let risk = &self.0[usize::from(is_strong)];
        let path = Workers::Caller.run(py, |watch| {
            let at = |iteration: usize| {
                if iteration.is_multiple_of(64) {
                    watch.check();
                }
                risk.at(iteration)
            };
            Ok(Vec::from_iter((start..end).map(at)))
        })?;
        Ok(parts(py, &path))
    }
}

#[pyfunction]
pub fn relative_efficiency(oracle_error: f64, error: f64) -> f64 {
    theory::relative_efficiency(oracle_error, error)
}
