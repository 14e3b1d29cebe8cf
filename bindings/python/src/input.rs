//! What the command says of its input, for arrays.

use earlystop::front_ends::{self, Suspect, VALUES_MERGED, is_blurred_by_rounding, suspects};
use numpy::{PyArrayDyn, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::{Real, Result, Said, held::Held};

/// For a contiguous matrix: each column that seems to hold a code for missing values, and the warning.
#[pyfunction]
pub fn suspected_codes(table: &Bound<'_, PyUntypedArray>) -> Result<Vec<(usize, Said)>> {
    fn on<T: Real>(table: &Bound<'_, PyUntypedArray>) -> Result<Vec<Suspect>> {
        let (values, rows) = (Held::<T>::new(table)?, table.shape().first().map_or(1, |&rows| rows.max(1)));
        if table.is_c_contiguous() {
            return Ok(suspects(values.as_ref(), table.len() / rows));
        }
        let of_column =
            |(column, values)| suspects(values, 1).into_iter().map(move |found| found.in_column(column));
        Ok(values.as_ref().chunks(rows).enumerate().flat_map(of_column).collect())
    }
    let found = if table.cast::<PyArrayDyn<f32>>().is_ok() { on::<f32>(table) } else { on::<f64>(table) }?;
    Ok(found
        .iter()
        .take(Suspect::MOST)
        .map(|found| (found.column, (Suspect::CODE, true, found.to_string())))
        .collect())
}

/// The warning, if single precision cannot tell these contiguous doubles apart.
#[pyfunction]
pub fn merged_values(values: &Bound<'_, PyAny>) -> Result<Option<Said>> {
    let are_merged = is_blurred_by_rounding::<f32>(Held::<f64>::new(values)?.as_ref().iter().copied());
    Ok(are_merged.then(|| ("values_merged", true, VALUES_MERGED.to_owned())))
}

#[pyfunction]
pub fn names_index(name: &str, counts_rows: bool) -> bool {
    front_ends::names_index(name, || counts_rows)
}
