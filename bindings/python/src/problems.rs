//! The test problems of `earlystop.paper`.

use earlystop::problems::{Equation, Instance, Problem, Sparsity};
use earlystop::{Backend, Columns};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2};
use pyo3::{prelude::*, types::PyDict};

use crate::settings::{Keywords, Names};
use crate::{Result, refusal, watch::Workers};

const DIAGONAL: Names<Problem> =
    &[("supersmooth", Problem::Supersmooth), ("smooth", Problem::Smooth), ("rough", Problem::Rough)];
const ADDITIVE: Names<Problem> = &[
    ("smooth", Problem::AdditiveSmooth),
    ("step", Problem::AdditiveStep),
    ("linear", Problem::AdditiveLinear),
    ("hills", Problem::AdditiveHills),
];

/// The design's entries, the response without noise, and the truth.
type Data<'py> = [Bound<'py, PyArray1<f64>>; 3];

fn data<'py>(py: Python<'py>, entries: Vec<f64>, instance: &Instance) -> Data<'py> {
    let [response, truth] =
        [instance.response(), instance.truth()].map(|values| PyArray1::from_slice(py, values));
    [entries.into_pyarray(py), response, truth]
}

fn given<V>(value: Option<V>, key: &str) -> Result<V> {
    value.ok_or_else(|| refusal(format!("{key} must be given")))
}

/// The entries are those on the diagonal.
#[pyfunction]
pub fn diagonal_problem<'py>(size: usize, keywords: &Bound<'py, PyDict>) -> Result<Data<'py>> {
    let instance = given(Keywords(keywords).choice("type", DIAGONAL)?, "type")?.generate(size, 0.0, 0)?;
    Ok(data(keywords.py(), instance.design().diagonal().unwrap_or_default().to_vec(), &instance))
}

/// The entries lie row after row.
#[pyfunction]
pub fn equation<'py>(name: &str, size: usize, keywords: &Bound<'py, PyDict>) -> Result<Data<'py>> {
    let number = |key| given(Keywords(keywords).number::<f64>(key)?, key);
    let equation = match name {
        "gravity" => Equation::Gravity { start: number("a")?, end: number("b")?, depth: number("d")? },
        "heat" => Equation::Heat { kappa: number("kappa")?, ends_at_one: true },
        "deriv2" => {
            let example = given(Keywords(keywords).count("example")?, "example")?;
            Equation::Deriv2 { example: example.try_into().unwrap_or(u8::MAX) }
        }
        "phillips" => Equation::Phillips,
        _ => return Err(refusal(format!("there is no equation {name:?}"))),
    };
    let (entries, instance) = Workers::Caller.run(keywords.py(), |_| {
        let instance = equation.discretise(size)?;
        let entry = |index| instance.design().entry(index / size, index % size);
        Ok(((0..size * size).map(entry).collect(), instance))
    })?;
    Ok(data(keywords.py(), entries, &instance))
}

/// An additive function at each row of its four features.
#[pyfunction]
pub fn additive<'py>(name: &str, features: PyReadonlyArray2<'py, f64>) -> Result<Bound<'py, PyArray1<f64>>> {
    let problem = given(ADDITIVE.iter().find(|named| named.0 == name), "an additive function")?.1;
    let (rows, _) = features.as_slice().map_err(refusal)?.as_chunks::<4>();
    let sums = rows.iter().map(|&row| problem.components(row).into_iter().flatten().sum());
    Ok(Vec::from_iter(sums).into_pyarray(features.py()))
}

/// Coefficients that decay by a power, or else lie in blocks.
#[pyfunction]
pub fn coefficients(
    py: Python<'_>,
    count: usize,
    norm: f64,
    power: Option<f64>,
    blocks: Vec<(usize, f64)>,
) -> Result<Bound<'_, PyArray1<f64>>> {
    Ok(power.map_or(Sparsity::Blocks(&blocks), Sparsity::Decay).coefficients(count, norm)?.into_pyarray(py))
}
