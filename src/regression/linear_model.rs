//! A fitted linear model.

use crate::support::checks;
use crate::{Error, Input, Scalar};

/// `intercept + Σ coefficientⱼ xⱼ`, over borrowed, owned or constant coefficients.
///
/// ```
/// use earlystop::LinearModel;
///
/// static MODEL: LinearModel<f32, [f32; 3]> = LinearModel::new([2.0, 0.0, -1.0], 0.5);
/// assert_eq!(MODEL.predict(&[1.0, 7.0, 1.0])?, 1.5);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct LinearModel<T, S> {
    coefficients: S,
    intercept: T,
}

impl<T: Scalar, S: AsRef<[T]>> LinearModel<T, S> {
    /// The model with a coefficient for each column. [`predict`](Self::predict) checks the numbers.
    pub const fn new(coefficients: S, intercept: T) -> Self {
        Self { coefficients, intercept }
    }

    /// One for each column, in the columns' own units; zero for a column not taken.
    pub fn coefficients(&self) -> &[T] {
        self.coefficients.as_ref()
    }

    /// The constant term.
    pub fn intercept(&self) -> T {
        self.intercept
    }

    /// The prediction for a row. The sum runs in column order, so every machine gives the same bits.
    ///
    /// # Errors
    /// If the row has the wrong length, or it, the model or the result is not finite.
    pub fn predict(&self, row: &[T]) -> Result<T, Error> {
        let coefficients = self.coefficients();
        checks::vector(Input::Row, row, coefficients.len())?;
        let value = coefficients.iter().zip(row).fold(self.intercept, |sum, (&weight, &x)| sum + weight * x);
        if value.is_finite() {
            return Ok(value);
        }
        checks::vector(Input::Coefficients, coefficients, row.len())?;
        checks::require(self.intercept.is_finite(), "intercept", "finite")?;
        Err(Error::Range { input: Input::Row })
    }

    /// A copy that owns its coefficients.
    #[cfg(feature = "alloc")]
    pub fn into_owned(self) -> LinearModel<T, alloc::vec::Vec<T>> {
        LinearModel::new(self.coefficients().to_vec(), self.intercept)
    }
}
