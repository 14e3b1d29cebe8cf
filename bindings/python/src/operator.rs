//! Two Python functions as a backend.

use earlystop::{Backend, backends::Operator};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::{Real, Result, refusal, watch::Watch};

/// An exception in a product ends the run, and reaches its caller unchanged.
pub fn backend<'a, T: Real>(
    [forward, backward]: &'a [Py<PyAny>; 2],
    (rows, cols): (usize, usize),
    watch: &'a Watch,
) -> impl Backend<Scalar = T> + Sync + 'a {
    let product = |function| {
        move |vector: &[T], out: &mut [T]| {
            if let Err(fault) = Python::attach(|py| call(py, function, vector, out)) {
                watch.abandon(fault.into());
            }
        }
    };
    Operator::new(rows, cols, product(forward), product(backward))
}

fn call<T: Real>(py: Python<'_>, function: &Py<PyAny>, vector: &[T], out: &mut [T]) -> Result<()> {
    // A copy, as the function may keep or change it.
    let result = function.bind(py).call1((PyArray1::from_slice(py, vector),))?;
    let result = result.extract::<PyReadonlyArray1<'_, T>>()?;
    let values = result.as_slice().map_err(refusal)?;
    if values.len() != out.len() {
        return Err(refusal(format!(
            "the operator gave {} values where its shape needs {}",
            values.len(),
            out.len()
        )));
    }
    out.copy_from_slice(values);
    Ok(())
}
