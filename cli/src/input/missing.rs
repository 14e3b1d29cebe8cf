//! Missing values in files that are not text, and the numbers that `--missing` says stand for them.

use super::{Contents, Gaps, Table};
use crate::error::Result;

/// Whether `value` is one of `codes`, also after a file has rounded it to single precision.
pub(super) fn is_code(codes: &[f64], value: f64) -> bool {
    codes.iter().any(|&code| value == code || value == f64::from(code as f32))
}

/// The index of the first value that is not finite. Where there may be `gaps`, all such values become NaN instead.
pub(super) fn first_fault(values: &mut [f64], gaps: Gaps) -> Option<usize> {
    // Without a branch this is several times faster than the search.
    if values.iter().fold(true, |finite, value| finite & (value * 0.0 == 0.0)) {
        return None;
    }
    if gaps == Gaps::None {
        return values.iter().position(|value| !value.is_finite());
    }
    values.iter_mut().filter(|value| value.is_infinite()).for_each(|value| *value = f64::NAN);
    None
}

impl Contents {
    /// Makes the codes missing values like any other.
    pub(super) fn without_codes(mut self, codes: &[f64]) -> Result<Self> {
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
            Self::Array(ref mut image) | Self::Picture(ref mut image) if !codes.is_empty() => {
                image.planes.iter_mut().for_each(|plane| blank(plane));
                Ok(self)
            }
            Self::Stack(ref mut stack) if !codes.is_empty() => {
                blank(&mut stack.values);
                Ok(self)
            }
            other => Ok(other),
        }
    }
}
