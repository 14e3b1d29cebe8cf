// Written by `earlystop export --integers`. It needs no crate, and has no floating point.

/// The name of what is predicted.
#[allow(dead_code)]
#[rustfmt::skip]
pub const TARGET: &str = "error";

/// The names of the values in a row, in order.
#[allow(dead_code)]
#[rustfmt::skip]
pub const COLUMNS: [&str; 3] = ["counts", "temperature", "supply"];

/// What each of them is multiplied by.
#[allow(dead_code)]
#[rustfmt::skip]
pub const INPUT_SCALE: u32 = 1000;

/// The bits of a prediction's fraction.
#[allow(dead_code)]
#[rustfmt::skip]
pub const SHIFT: i32 = 44;

/// The prediction times 2^SHIFT, for a row whose values are multiplied by INPUT_SCALE. It cannot overflow.
/// It is off that of `earlystop predict` by at most (1 + the sum of the row's magnitudes) / 2,
/// apart from that command's own rounding.
#[allow(unused_variables, clippy::all, clippy::pedantic)]
#[must_use]
#[rustfmt::skip]
pub fn predict(row: &[i32; 3]) -> i64 {
    static COEFFICIENTS: [i32; 3] = [
        80539591, 1051887337, 0,
    ];
    COEFFICIENTS.iter().zip(row).fold(-151434439950336, |sum, (&weight, &value)| sum + i64::from(weight) * i64::from(value))
}
