//! What the command and the Python package both make of their users' input. It is no part of the library's interface.
#![allow(missing_docs)]

mod codes;

pub use codes::{Suspect, suspects};

use crate::Scalar;
pub use crate::kernels::threads::work_alone;

pub const VALUES_MERGED: &str =
    "the values differ so little for their size that rounding to f32 merges or moves them";

/// Whether rounding to `T` moves a value by more than a thousandth of the values' range. Values that `T` cannot hold at
/// all are another fault.
pub fn is_blurred_by_rounding<T: Scalar>(values: impl Iterator<Item = f64>) -> bool {
    if T::EPSILON.to_f64() <= f64::EPSILON {
        return false;
    }
    let (mut least, mut most, mut error) = (f64::INFINITY, f64::NEG_INFINITY, 0.0_f64);
    for value in values {
        (least, most) = (least.min(value), most.max(value));
        error = error.max((T::from_f64(value).to_f64() - value).abs());
    }
    // A constant that was computed in `f64` varies in its last bits, and loses nothing.
    let (is_constant, largest) =
        (most - least <= 16.0 * f64::EPSILON * most.abs(), T::from_f64(most.max(-least)));
    !is_constant && error > 1e-3 * (most - least) && largest.is_finite() && largest >= T::MIN_POSITIVE
}

/// Whether a column of this name holds the row labels of pandas or R, or of a file that went through them.
pub fn names_index(name: &str, counts_rows: impl FnOnce() -> bool) -> bool {
    match name.to_ascii_lowercase().as_str() {
        "...1" | "rownames" | "row.names" | "__index_level_0__" => true,
        "index" | "level_0" | "id" | "row" | "#" => counts_rows(),
        name => name.starts_with("unnamed: 0"),
    }
}

/// Bytes, or so many K, M, G or T, each 1024 of the last.
pub fn memory_size(text: &str) -> Result<usize, &'static str> {
    let text = text.trim().to_ascii_uppercase();
    let number = text.trim_end_matches('B').trim_end_matches('I');
    let power =
        ["K", "M", "G", "T"].iter().position(|unit| number.ends_with(unit)).map_or(0, |place| place + 1);
    let bytes = number[..number.len() - power.min(1)]
        .trim()
        .parse::<f64>()
        .map(|count| count * 1024_f64.powi(power as i32));
    let bytes = bytes.ok().filter(|bytes| bytes.is_finite() && *bytes >= f64::from(1 << 20));
    bytes.map(|bytes| bytes as usize).ok_or("expected a size of at least 1M, such as 400M or 2G")
}
