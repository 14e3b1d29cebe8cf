//! The `--precision` flag. Files are read as `f64` and narrowed afterwards.

use std::borrow::Cow;

pub use earlystop::front_ends::is_blurred_by_rounding;
use earlystop::{front_ends::VALUES_MERGED, model_file::Stored};
use serde::Serialize;

use crate::{
    error::{Error, Result},
    output::Element,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Precision {
    F32,
    F64,
}

/// A precision that the command computes in.
pub trait Real: Stored + Element {
    const PRECISION: Precision;
    /// The type's name in Rust.
    const NAME: &str;

    /// Rounds values that have passed [`check_range`].
    fn narrow(values: Vec<f64>) -> Vec<Self>;

    /// [`widen`], with no copy of what is wide already.
    fn as_wide(values: &[Self]) -> Cow<'_, [f64]>;
}

impl Real for f32 {
    const PRECISION: Precision = Precision::F32;
    const NAME: &str = "f32";

    fn narrow(values: Vec<f64>) -> Vec<Self> {
        values.iter().map(|&value| value as Self).collect()
    }

    fn as_wide(values: &[Self]) -> Cow<'_, [f64]> {
        widen(values).into()
    }
}

impl Real for f64 {
    const PRECISION: Precision = Precision::F64;
    const NAME: &str = "f64";

    fn narrow(values: Vec<f64>) -> Vec<Self> {
        values
    }

    fn as_wide(values: &[Self]) -> Cow<'_, [f64]> {
        values.into()
    }
}

/// Refuses values of which one would overflow in `T`, or all would lose their digits.
pub fn check_range<T: Real>(values: impl Iterator<Item = f64>) -> Result<()> {
    if T::PRECISION == Precision::F64 {
        return Ok(());
    }
    let largest = values.map(f64::abs).fold(0.0, f64::max);
    let narrowed = T::from_f64(largest);
    if largest == 0.0 || (narrowed.is_finite() && narrowed >= T::MIN_POSITIVE) {
        return Ok(());
    }
    Err(Error::data(format!(
        "its largest value, {largest:e}, is outside the range of {}; rescale it or use --precision f64",
        T::NAME
    )))
}

pub fn rounding_warning() -> String {
    format!("{VALUES_MERGED}; subtract their offset or use --precision f64")
}

/// [`check_range`], then [`Real::narrow`].
pub fn narrow_checked<T: Real>(values: Vec<f64>) -> Result<Vec<T>> {
    check_range::<T>(values.iter().copied())?;
    Ok(T::narrow(values))
}

pub fn widen<T: Real>(values: &[T]) -> Vec<f64> {
    values.iter().map(|value| value.to_f64()).collect()
}
