//! Gradient descent on all columns, stopped by its leave-one-out residuals.

use super::descent::Descent;
use super::lines::Lines;
use super::part::{Part, Stop};
use super::table::Table;
use crate::{Error, Scalar};

/// By then every direction that is more than rounding has been fitted.
pub(super) const CONVERGED: usize = 50;

pub(super) fn fit<T: Scalar>(table: &Table<T>, stop: Stop, tick: &dyn Fn()) -> Result<Part<T>, Error> {
    let (rows, columns) = (table.narrow(), |rows: &Lines<T>| Ok(rows.transposed()));
    let descent = Descent::new(rows, &columns, CONVERGED, tick)?;
    let spare = if rows.x.len + 1 < rows.y.len() { 0 } else { 3 };
    let (part, weights) = descent.stopped(&rows.select(&table.sampled), &columns, stop, spare)?;
    let coefficients = table.widened(&weights);
    let intercept =
        coefficients.iter().zip(&table.scales).fold(part.intercept, |sum, (&w, scale)| sum - w * scale.mean);
    Ok(Part { intercept, coefficients, ..part })
}
