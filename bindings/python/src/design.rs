//! NumPy's and SciPy's matrices as backends, on their own memory.

use std::num::NonZeroUsize;
use std::sync::Arc;

use earlystop::Columns;
use earlystop::backends::{Dense, Diagonal, Sparse, SparseIndex};
use numpy::{Element, PyArrayDyn, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::watch::Workers;
use crate::{Real, Result, held::Held, refusal};

/// One type for every design, so that each method is compiled once.
pub type Shared<T> = Arc<dyn Columns<Scalar = T> + Send>;

pub enum Matrix {
    F32(Shared<f32>),
    F64(Shared<f64>),
}

/// A matrix in either precision.
#[pyclass(frozen, module = "earlystop._core")]
pub struct Design {
    pub matrix: Matrix,
    /// How many values it stores.
    values: usize,
}

/// The design that a generic function makes in the precision of `values`.
macro_rules! in_precision_of {
    ($values:ident, $make:expr) => {{
        let matrix =
            if $values.cast::<PyArrayDyn<f32>>().is_ok() { Matrix::F32($make?) } else { Matrix::F64($make?) };
        Ok(Design { matrix, values: $values.len() })
    }};
}

#[pymethods]
impl Design {
    /// An array that is contiguous by rows or by columns.
    #[staticmethod]
    fn dense(values: &Bound<'_, PyUntypedArray>) -> Result<Self> {
        in_precision_of!(values, dense(values))
    }

    #[staticmethod]
    fn diagonal(values: &Bound<'_, PyUntypedArray>) -> Result<Self> {
        in_precision_of!(values, diagonal(values))
    }

    /// Compressed rows or columns, whose offsets and indices are both `int32` or both `int64`.
    #[staticmethod]
    fn sparse(
        values: &Bound<'_, PyUntypedArray>,
        places: [Bound<'_, PyAny>; 2],
        shape: (usize, usize),
        by_rows: bool,
    ) -> Result<Self> {
        if places[0].cast::<PyArrayDyn<i32>>().is_ok() {
            in_precision_of!(values, sparse::<_, i32>(values, &places, shape, by_rows))
        } else {
            in_precision_of!(values, sparse::<_, i64>(values, &places, shape, by_rows))
        }
    }
}

impl Design {
    pub fn workers(&self, threads: Option<NonZeroUsize>, responses: usize) -> Workers {
        Workers::new(threads, self.values.saturating_mul(responses))
    }

    pub fn double(&self) -> Result<Shared<f64>> {
        match &self.matrix {
            Matrix::F64(matrix) => Ok(matrix.clone()),
            Matrix::F32(_) => Err(refusal("the design must be float64")),
        }
    }
}

pub fn dense<T: Real>(array: &Bound<'_, PyUntypedArray>) -> Result<Shared<T>> {
    let &[rows, cols] = array.shape() else { return Err(refusal("the design must have two axes")) };
    let lay_out = if array.is_c_contiguous() { Dense::from_rows } else { Dense::from_columns };
    Ok(Arc::new(lay_out(Held::<T>::new(array)?, rows, cols)?))
}

fn diagonal<T: Real>(values: &Bound<'_, PyAny>) -> Result<Shared<T>> {
    Ok(Arc::new(Diagonal::new(Held::<T>::new(values)?)))
}

fn sparse<T: Real, I: SparseIndex + Element + 'static>(
    values: &Bound<'_, PyAny>,
    [offsets, indices]: &[Bound<'_, PyAny>; 2],
    (rows, cols): (usize, usize),
    by_rows: bool,
) -> Result<Shared<T>> {
    let lay_out = if by_rows { Sparse::from_rows } else { Sparse::from_columns };
    Ok(Arc::new(lay_out(
        Held::<I>::new(offsets)?,
        Held::<I>::new(indices)?,
        Held::<T>::new(values)?,
        rows,
        cols,
    )?))
}
