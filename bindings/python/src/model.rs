//! A fitted model, and the command's file for it.

use earlystop::model_file::{self, Category, Loaded, Predictor, Saved};
use earlystop::{Backend, Columns, Error, Scalar};
use numpy::{IntoPyArray, PyArray1, PyUntypedArray};
use pyo3::prelude::*;

use crate::{Real, Result, design, refusal, watch::Workers};

/// A model's target, its features, its categories as `(column, first, values)`, and the training file's width.
type Names = (String, Vec<String>, Vec<(String, usize, Vec<String>)>, Option<usize>);

#[pyclass(frozen, module = "earlystop._core")]
pub struct Model(pub Loaded);

macro_rules! in_either_precision {
    ($model:expr, $saved:ident => $body:expr) => {
        match &$model.0 {
            Loaded::F32($saved) => $body,
            Loaded::F64($saved) => $body,
        }
    };
}

#[pymethods]
impl Model {
    /// Reads a model file. `name` stands for it in an error.
    #[new]
    fn load(text: &[u8], name: &str) -> Result<Self> {
        model_file::load(text).map(Self).map_err(|fault| refusal(format!("{name} {fault}")))
    }

    /// Pickles as a model file, which later releases read too.
    fn __getnewargs__(&self) -> Result<(Vec<u8>, &'static str)> {
        let cols = in_either_precision!(self, saved => saved.predictor.columns_in_use().len());
        let columns = (0..cols).map(|col| col.to_string()).collect();
        Ok((self.save((String::new(), columns, Vec::new(), None))?, "the pickle"))
    }

    fn save(&self, names: Names) -> Result<Vec<u8>> {
        let (target, columns, categories, width) = names;
        let category = |(column, first, values)| Category { column, first, values };
        let (categories, mut text) = (categories.into_iter().map(category).collect(), Vec::new());
        in_either_precision!(self, saved => {
            Saved { target, columns, categories, width, ..saved.clone() }.save(&mut text)
        })
        .map_err(PyErr::from)?;
        Ok(text)
    }

    /// Those in the file that it was read from.
    fn names(&self) -> Names {
        let parts = |category: &Category| (category.column.clone(), category.first, category.values.clone());
        in_either_precision!(self, saved => {
            (saved.target.clone(), saved.columns.clone(), saved.categories.iter().map(parts).collect(), saved.width)
        })
    }

    #[getter]
    fn is_single(&self) -> bool {
        matches!(self.0, Loaded::F32(_))
    }

    /// The coefficients and the intercept, if it is linear.
    fn linear<'py>(&self, py: Python<'py>) -> Option<(Bound<'py, PyAny>, f64)> {
        in_either_precision!(self, saved => match &saved.predictor {
            Predictor::Linear(model) => {
                Some((PyArray1::from_slice(py, model.coefficients()).into_any(), model.intercept().to_f64()))
            }
            _ => None,
        })
    }

    #[getter]
    fn kind(&self) -> &'static str {
        in_either_precision!(self, saved => match saved.predictor {
            Predictor::Linear(_) => "a linear model",
            Predictor::Tree(_) => "a tree",
            Predictor::Blend(_) => "a blend",
        })
    }

    fn half_width(&self, level: f64) -> Result<f64> {
        in_either_precision!(self, saved => Ok(saved.experience.half_width(Scalar::from_f64(level))?.to_f64()))
    }

    /// 1 for each row that lies well outside the training rows, and otherwise 0.
    fn outside<'py>(&self, rows: &Bound<'py, PyUntypedArray>) -> Result<Bound<'py, PyAny>> {
        in_either_precision!(self, saved => {
            let marks = predict_each(rows, &|row| Ok(u8::from(saved.experience.first_outside(row).is_some()).into()));
            Ok(marks?.into_any())
        })
    }

    fn predict<'py>(&self, rows: &Bound<'py, PyUntypedArray>) -> Result<Bound<'py, PyAny>> {
        in_either_precision!(self, saved => {
            Ok(predict_each(rows, &|row| saved.predictor.predict(row))?.into_any())
        })
    }
}

type Predict<'a, T> = &'a (dyn Fn(&[T]) -> std::result::Result<T, Error> + Sync);

/// A prediction for each row of an array that is contiguous either way.
pub fn predict_each<'py, T: Real>(
    rows: &Bound<'py, PyUntypedArray>,
    predict: Predict<'_, T>,
) -> Result<Bound<'py, PyArray1<T>>> {
    let transposed = rows.getattr("T")?.cast_into::<PyUntypedArray>().map_err(PyErr::from)?;
    let columns = design::dense::<T>(&transposed)?;
    let predictions = Workers::Caller.run(rows.py(), |watch| {
        let mut row = vec![T::ZERO; columns.rows()];
        let each = |index: usize| {
            if index.is_multiple_of(1024) {
                watch.check();
            }
            columns.column(index, &mut row);
            predict(&row).map_err(|error| refusal(format!("in row {index}, {error}")))
        };
        (0..columns.cols()).map(each).collect::<Result<Vec<T>>>()
    })?;
    Ok(predictions.into_pyarray(rows.py()))
}
