//! How much a file may ask for. Memory is taken as data arrive; only a picture's is reserved on its
//! header's word.
//!
//! Under a fuzzer, the sizes that a few bytes can claim are small, or it would spend its time filling memory.

use crate::{
    error::{Error, Result},
    system::may_fail,
};

/// Numbers in one file: 16 GiB of `f64`.
pub const VALUES: usize = 1 << 31;
/// Bytes in one line of text.
pub const LINE_BYTES: usize = 256 << 20;
/// Cells in one row of text.
pub const CELLS_IN_A_ROW: usize = 10_000_000;
/// Lines that one quoted cell may span.
pub const LINES_IN_A_CELL: usize = 100;
/// Blank lines and comments above a table.
pub const LINES_ABOVE_A_TABLE: usize = 1_000_000;
/// Rows below a table that are left out as its footer.
pub const ROWS_IN_A_FOOTER: usize = 1000;
/// What a gzip file may unpack to: so many bytes, and [`UNPACKED_RATIO`] for each of its own.
pub const UNPACKED_BYTES: u64 = if cfg!(fuzzing) { 0 } else { 128 << 20 };
/// Measured numbers shrink to a third or so, and a run of one byte to a thousandth.
pub const UNPACKED_RATIO: u64 = 100;
/// Bytes in a `.npy` header, which is NumPy's own limit.
pub const NPY_HEADER_BYTES: usize = 10_000;
/// Pixels times channels in a picture, over all its pages: 16384 x 16384 in grey, which is 2 GiB of `f64`.
pub const PICTURE_SAMPLES: u64 = if cfg!(fuzzing) { 1 << 14 } else { 1 << 28 };
/// Pages in a TIFF file.
pub const PAGES: usize = 1 << 16;
/// Bytes in a picture's file.
pub const PICTURE_BYTES: u64 = 1 << 32;
/// Bytes in a saved model.
pub const MODEL_BYTES: u64 = 1 << 30;

/// Rows or columns of a sparse matrix with so many `entries`; also its cells, if it must be dense.
pub fn sparse_extent(entries: usize) -> usize {
    entries.saturating_mul(1000).saturating_add(if cfg!(fuzzing) { 1000 } else { 10_000_000 }).min(VALUES)
}

/// The number of cells in a dense matrix, if it is within the limit and not zero.
pub(super) fn dense_cells(rows: u64, columns: u64) -> Result<usize> {
    match rows.checked_mul(columns) {
        Some(0) => Err(Error::data(format!("is empty ({rows} x {columns})"))),
        Some(cells) if cells <= VALUES as u64 => Ok(cells as usize),
        _ => Err(Error::data(format!("claims {rows} x {columns} values, over the limit of {VALUES}"))),
    }
}

/// Makes room for `more` items, with an error where `Vec` would abort.
pub(super) fn reserve<T>(items: &mut Vec<T>, more: usize) -> Result<()> {
    if items.len().saturating_add(more) > VALUES {
        return Err(Error::data(format!("holds more than the limit of {VALUES} values")));
    }
    if items.capacity() - items.len() >= more {
        return Ok(());
    }
    // Doubling may be too much where a little more is not.
    may_fail(|| items.try_reserve(more).or_else(|_| items.try_reserve_exact(more.max(items.len() / 16))))
        .map_err(|_| Error::data("does not fit in memory"))
}

/// `length` zeros, with an error where `vec!` would abort.
pub(super) fn zeros<T: Clone + Default>(length: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    reserve(&mut items, length)?;
    items.resize(length, T::default());
    Ok(items)
}
