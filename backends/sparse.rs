//! A matrix in compressed rows or columns.

use core::marker::PhantomData;

use super::compressed::{Compressed, SparseIndex, compressed_backend};
use crate::support::checks;
use crate::{Error, Input, Scalar};

/// A sparse matrix in compressed rows (CSR) or columns (CSC), over borrowed or owned memory.
///
/// Line `k`, a row or a column, holds `values[offsets[k]..offsets[k + 1]]` at the positions that the same
/// range of `indices` gives. These are SciPy's `data`, `indptr` and `indices`, after `sum_duplicates()`:
/// offsets start at 0, and within a line the indices rise strictly.
///
/// Either suits the inverse methods, and columns suit regression. Regression's set-up visits every entry, the zeros
/// too.
///
/// ```
/// use earlystop::{backends::Sparse, prelude::*};
///
/// // ⎡2 0 1⎤
/// // ⎣0 3 0⎦
/// let a = Sparse::from_rows([0_u16, 2, 3], [0, 2, 1], [2.0, 1.0, 3.0], 2, 3)?;
/// let mut image = [0.0; 2];
/// a.apply(&[1.0, 10.0, 100.0], &mut image);
/// assert_eq!(image, [102.0, 30.0]);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Sparse<T, I, Offsets, Indices, Values> {
    offsets: Offsets,
    indices: Indices,
    values: Values,
    shape: (usize, usize),
    by_rows: bool,
    elements: PhantomData<(T, I)>,
}

impl<T, I, Offsets, Indices, Values> Sparse<T, I, Offsets, Indices, Values>
where
    T: Scalar,
    I: SparseIndex,
    Offsets: AsRef<[I]>,
    Indices: AsRef<[I]>,
    Values: AsRef<[T]>,
{
    /// Compressed rows: `rows + 1` offsets, and a column index for each value.
    ///
    /// # Errors
    /// If the shape is empty, the lengths do not fit, or an offset or index is out of order or range.
    pub fn from_rows(
        offsets: Offsets,
        indices: Indices,
        values: Values,
        rows: usize,
        cols: usize,
    ) -> Result<Self, Error> {
        let shape = checks::not_empty(rows, cols)?;
        validate(offsets.as_ref(), indices.as_ref(), shape)?;
        checks::length(Input::Design, indices.as_ref().len(), values.as_ref().len())?;
        Ok(Self { offsets, indices, values, shape, by_rows: true, elements: PhantomData })
    }

    /// Compressed columns: `cols + 1` offsets, and a row index for each value.
    ///
    /// # Errors
    /// If the shape is empty, the lengths do not fit, or an offset or index is out of order or range.
    pub fn from_columns(
        offsets: Offsets,
        indices: Indices,
        values: Values,
        rows: usize,
        cols: usize,
    ) -> Result<Self, Error> {
        checks::not_empty(rows, cols)?;
        Self::from_rows(offsets, indices, values, cols, rows).map(Self::transposed)
    }

    /// The transpose, on the same memory.
    #[must_use]
    pub fn transposed(self) -> Self {
        Self { shape: (self.shape.1, self.shape.0), by_rows: !self.by_rows, ..self }
    }

    /// Gives the offsets, indices and values back.
    pub fn into_inner(self) -> (Offsets, Indices, Values) {
        (self.offsets, self.indices, self.values)
    }

    #[inline]
    fn view(&self) -> Compressed<'_, T, I, I> {
        Compressed {
            offsets: self.offsets.as_ref(),
            indices: self.indices.as_ref(),
            values: self.values.as_ref(),
            shape: self.shape,
            by_rows: self.by_rows,
        }
    }
}

fn validate<I: SparseIndex>(
    offsets: &[I],
    indices: &[I],
    (lines, line_len): (usize, usize),
) -> Result<(), Error> {
    checks::length(Input::Offsets, lines.saturating_add(1), offsets.len())?;
    let mut used = 0;
    for (line, (start, end)) in offsets.iter().zip(offsets.iter().skip(1)).enumerate() {
        let fault = Error::InvalidSparse { line };
        let (start, end) = (start.position(), end.position());
        let stored = indices.get(start..end).filter(|_| start == used);
        let mut least = 0;
        for index in stored.ok_or(fault)?.iter().map(|index| index.position()) {
            if !(least..line_len).contains(&index) {
                return Err(fault);
            }
            least = index + 1;
        }
        used = end;
    }
    checks::length(Input::Indices, used, indices.len())
}

compressed_backend!(
    [T: Scalar, I: SparseIndex, Offsets: AsRef<[I]>, Indices: AsRef<[I]>, Values: AsRef<[T]>]
    Sparse<T, I, Offsets, Indices, Values>,
    |matrix| matrix.view()
);
