//! What the training rows say of predictions for new ones: how far off they are, and where they have no support.

use alloc::{vec, vec::Vec};

use super::Model;
use super::job::Job;
use crate::regression::blend::{sample_of, with_margins};
use crate::scalar::{max, min, ratio};
use crate::support::checks;
use crate::support::sorting::rising;
use crate::{Error, Scalar};

/// The parameters that a tree's split counts as, with its search.
const SPLIT: usize = 5;
const SHRUNK_SPLIT: usize = 2;
const MOST_ERRORS: usize = 199;

/// It serves the command and the bindings, which keep it in a model's file.
#[doc(hidden)]
#[derive(Debug, Clone, PartialEq)]
pub struct Experience<T> {
    /// Rising. Of `n`, the `k`-th is exceeded by all but the share `k / (n + 1)` of new rows.
    pub errors: Vec<T>,
    /// Each column that the model uses, with its least and its greatest value.
    pub ranges: Vec<(usize, T, T)>,
}

impl<T: Scalar> Experience<T> {
    pub(super) const NONE: Self = Self { errors: Vec::new(), ranges: Vec::new() };

    pub fn half_width(&self, level: T) -> Result<T, Error> {
        checks::require(level > T::ZERO && level < T::ONE, "level of an interval", "between 0 and 1")?;
        let places = T::from_usize(self.errors.len() + 1);
        let rank = (level * places * (T::ONE - T::from_usize(4) * T::EPSILON)).to_usize();
        // Past the largest error the tail is taken to be exponential.
        let beyond = |&largest: &T| largest * -(T::ONE - level).ln() / places.ln();
        let width = self.errors.get(rank).copied().or(self.errors.last().map(beyond));
        width.ok_or(Error::Parameter {
            name: "model",
            requirement: "one that knows its errors, for an interval",
        })
    }

    /// The first column in which a row lies well outside the training rows.
    pub fn first_outside(&self, row: &[T]) -> Option<usize> {
        let is_outside = |&&(column, low, high): &&(usize, T, T)| {
            let (low, high) = with_margins(low, high);
            row.get(column).is_some_and(|&x| x < low || x > high)
        };
        self.ranges.iter().find(is_outside).map(|range| range.0)
    }

    /// Whether it is that of a model of so many columns.
    pub fn suits(&self, cols: usize) -> bool {
        let is_range = |&(column, low, high): &(usize, T, T)| column < cols && low <= high;
        self.errors.is_sorted()
            && self.errors.iter().all(|&error| error >= T::ZERO && error.is_finite())
            && self.ranges.iter().all(is_range)
    }
}

impl<T: Scalar> Job<'_, T> {
    /// Without any `errors` from the method, they are found from the model's residuals.
    pub(super) fn experience(&self, model: &Model<T>, errors: Vec<T>) -> Experience<T> {
        let (mut values, used) = (vec![T::ZERO; self.response.len()], model.columns_in_use());
        let range = |col: usize| {
            self.design.column(col, &mut values);
            (col, values.iter().copied().fold(values[0], min), values.iter().copied().fold(values[0], max))
        };
        let ranges = (0..used.len()).filter(|&col| used[col]).map(range).collect();
        let mut errors = if errors.is_empty() { self.widened_residuals(model, &used) } else { errors };
        errors.iter_mut().for_each(|error| *error = min(T::ONE / T::MIN_POSITIVE, error.abs()));
        errors.sort_unstable_by(rising);
        let (all, kept) = (errors.len(), errors.len().min(MOST_ERRORS));
        let errors = (1..=kept).map(|k| errors[(k * (all + 1)).div_ceil(kept + 1) - 1]).collect();
        Experience { errors, ranges }
    }

    /// By Akaike's final prediction error. A model with as many parameters as there are rows has no telling residuals, and gets those of the mean.
    fn widened_residuals(&self, model: &Model<T>, used: &[bool]) -> Vec<T> {
        let (rows, used) = (self.response.len(), Vec::from_iter((0..used.len()).filter(|&col| used[col])));
        let parameters = 1 + match model {
            Model::Tree(tree) => tree.nodes().len() / 2 * if self.fit.shrinks { SHRUNK_SPLIT } else { SPLIT },
            _ => used.len(),
        };
        let sample = sample_of(rows).into_iter();
        if parameters >= rows {
            let mean = crate::noise::statistics::mean(self.response);
            return sample.map(|row| self.response[row] - mean).collect();
        }
        let (factor, mut cells) =
            (ratio::<T>(rows + parameters, rows - parameters).sqrt(), vec![T::ZERO; self.shape().1]);
        let residual = |row: usize| {
            used.iter().for_each(|&col| cells[col] = self.design.entry(row, col));
            let fitted = match model {
                Model::Linear(line) => used
                    .iter()
                    .fold(line.intercept(), |sum, &col| sum + line.coefficients()[col] * cells[col]),
                _ => model.predict(&cells).unwrap_or(T::ZERO),
            };
            factor * (self.response[row] - fitted)
        };
        sample.map(residual).collect()
    }
}
