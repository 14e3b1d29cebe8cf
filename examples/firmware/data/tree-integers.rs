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
pub const SHIFT: i32 = 27;

/// The prediction times 2^SHIFT, for a row whose values are multiplied by INPUT_SCALE. It cannot overflow.
/// It is off that of `earlystop predict` by at most 1/2,
/// apart from that command's own rounding.
#[allow(unused_variables, clippy::all, clippy::pedantic)]
#[must_use]
#[rustfmt::skip]
pub fn predict(row: &[i32; 3]) -> i64 {
    static VALUES: [i32; 15] = [
        2056000, 1026500, 3070000, 35300, 33050, 33250, 35250, -805167616, -437629408, -95297544,
        216751248, 428156480, 758526016, 1232945536, 1618621952,
    ];
    static LEFT: [u8; 7] = [
        1, 3, 5, 7, 9, 11, 13,
    ];
    static RIGHT: [u8; 7] = [
        2, 4, 6, 8, 10, 12, 14,
    ];
    static COMPARED: [u8; 7] = [
        0, 0, 0, 1, 1, 1, 1,
    ];
    let mut node = 0;
    while let Some(&value) = COMPARED.get(node).and_then(|&column| row.get(column as usize)) {
        node = if value < VALUES[node] { LEFT[node] as usize } else { RIGHT[node] as usize };
    }
    VALUES.get(node).map_or(0, |&value| value.into())
}
