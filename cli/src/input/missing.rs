//! Numbers that `--missing` says stand for a missing value, in files that are not text.

use super::{Contents, Table};
use crate::error::Result;

/// Whether `value` is one of `codes`, also after a file has rounded it to single precision.
pub(super) fn is_code(codes: &[f64], value: f64) -> bool {
    codes.iter().any(|&code| value == code || value == f64::from(code as f32))
}

impl Contents {
    /// Makes the codes missing values like any other.
    pub(super) fn without_codes(self, codes: &[f64]) -> Result<Self> {
        let has_codes =
            |values: &[f64]| !codes.is_empty() && values.iter().any(|&value| is_code(codes, value));
        let blank = |values: &mut [f64]| {
            values.iter_mut().filter(|value| is_code(codes, **value)).for_each(|value| *value = f64::NAN);
        };
        match self {
            Self::Table(table) if has_codes(&table.cells.values) => {
                Ok(Self::Table(Table::new(table.cells, codes)))
            }
            Self::Sparse(sparse) if has_codes(&sparse.values) => {
                Ok(Self::Table(Table::new(sparse.to_dense()?, codes)))
            }
            Self::Array(array) if array.planes.len() == 1 && has_codes(&array.planes[0]) => {
                Ok(Self::Table(Table::new(array.into_first_plane(), codes)))
            }
            Self::Array(mut image) | Self::Picture(mut image)
                if image.planes.iter().any(|plane| has_codes(plane)) =>
            {
                image.planes.iter_mut().for_each(|plane| blank(plane));
                image.check_finite().map(|()| Self::Array(image))
            }
            Self::Stack(mut stack) if has_codes(&stack.values) => {
                blank(&mut stack.values);
                Ok(Self::Stack(stack))
            }
            other => Ok(other),
        }
    }
}
