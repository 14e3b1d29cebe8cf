//! Fitted models with their columns' names: saved, loaded, shown and exported.

mod describe;
mod digits;
mod export;
mod file;
mod score;

use std::path::Path;

use earlystop::fit::Experience;
pub use earlystop::model_file::Predictor;
pub use export::{Header, Integers};
pub use file::{Loaded, load};
pub use score::{Score, percent};

use crate::{
    error::{Error, Result},
    input::{self, Category, Notes, Origin, Rows, Table},
    precision::{Real, widen},
};

/// Loads the model at `path`; `-` is standard input.
pub fn read(path: &Path) -> Result<Loaded> {
    input::open(path).and_then(load).map_err(|error| error.about(input::display_name(path)))
}

#[derive(Debug, Clone, PartialEq)]
pub struct Model<T> {
    pub target: String,
    /// The features' names.
    pub columns: Vec<String>,
    /// The columns of text that some features stand for, in the features' order.
    pub categories: Vec<Category>,
    /// The number of columns in a training file without a header.
    pub width: Option<usize>,
    pub predictor: Predictor<T>,
    pub experience: Experience<T>,
}

/// What a model makes of a table.
#[derive(Debug)]
pub struct Predicted<T> {
    pub values: Vec<T>,
    /// If the table has the target.
    pub score: Option<Score>,
    /// The rows that lie well outside the training rows, each with a column in which it does.
    pub outside: Vec<(usize, usize)>,
}

impl<T: Real> Model<T> {
    pub fn origin(&self) -> Origin<'_> {
        Origin {
            target: &self.target,
            features: &self.columns,
            categories: &self.categories,
            width: self.width,
        }
    }

    /// Predicts the rows of a table, whose columns are matched by name.
    pub fn predict_table(&self, table: Table, notes: &mut Notes) -> Result<Predicted<T>> {
        let in_use = self.predictor.columns_in_use();
        let Rows { features, target } = table.into_rows(self.origin(), &in_use, notes)?;
        let places = Vec::from_iter((0..in_use.len()).filter(|&place| in_use[place]));
        let (mut row, mut outside) = (vec![T::ZERO; in_use.len()], Vec::new());
        let predict = |index: usize| {
            for (&place, &value) in places.iter().zip(&features.values[index * features.columns..]) {
                row[place] = T::from_f64(value);
            }
            outside.extend(self.experience.first_outside(&row).map(|column| (index, column)));
            self.predict_row(&row, index)
        };
        let predictions: Vec<T> = (0..features.rows).map(predict).collect::<Result<_>>()?;
        let score = target.and_then(|target| Score::of(&widen(&predictions), &target));
        Ok(Predicted { values: predictions, score, outside })
    }

    /// Predicts rows that have the model's columns and follow one another.
    pub fn predict(&self, rows: &[T]) -> Result<Vec<T>> {
        let rows = rows.chunks_exact(self.columns.len()).enumerate();
        rows.map(|(index, row)| self.predict_row(row, index)).collect()
    }

    fn predict_row(&self, row: &[T], index: usize) -> Result<T> {
        // The model and the row have been checked, so only the range can be at fault.
        self.predictor.predict(row).map_err(|_| {
            let (number, float) = (index + 1, T::NAME);
            Error::data(format!(
                "row {number} of the data: a value or the prediction is too large for {float}"
            ))
        })
    }
}
