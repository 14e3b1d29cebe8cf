//! A matrix in a slice.

use core::marker::PhantomData;

use super::products::{Layout, Stored, stored_backend};
use crate::kernels::matrix::{Lines, Packed};
use crate::support::checks;
use crate::support::slices::at;
use crate::{Error, Input, Scalar};

/// A dense matrix over borrowed or owned memory: a slice, an array, a `Vec`.
///
/// Contiguous rows are the fastest layout for the inverse methods, contiguous columns for regression.
///
/// ```
/// use earlystop::prelude::*;
///
/// let a = Dense::from_rows([1.0, 2.0, 3.0, 4.0, 5.0, 6.0], 2, 3)?;
/// assert_eq!(a.entry(1, 0), 4.0);
/// assert_eq!(a.transposed().entry(1, 0), 2.0);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Dense<T, S> {
    data: S,
    shape: (usize, usize),
    strides: (usize, usize),
    scalar: PhantomData<T>,
}

impl<T: Scalar, S: AsRef<[T]>> Dense<T, S> {
    /// A matrix stored row after row.
    ///
    /// # Errors
    /// If it is empty or `data` does not hold exactly `rows · cols` values.
    pub fn from_rows(data: S, rows: usize, cols: usize) -> Result<Self, Error> {
        checks::length(Input::Design, rows.saturating_mul(cols), data.as_ref().len())?;
        Self::from_strides(data, rows, cols, cols, 1)
    }

    /// A matrix stored column after column.
    ///
    /// # Errors
    /// If it is empty or `data` does not hold exactly `rows · cols` values.
    pub fn from_columns(data: S, rows: usize, cols: usize) -> Result<Self, Error> {
        checks::length(Input::Design, rows.saturating_mul(cols), data.as_ref().len())?;
        Self::from_strides(data, rows, cols, 1, rows)
    }

    /// The matrix whose entry `(i, j)` is `data[i · row_stride + j · col_stride]`. Vector instructions
    /// need one of the strides to be 1.
    ///
    /// # Errors
    /// If it is empty or `data` ends before the last entry.
    pub fn from_strides(
        data: S,
        rows: usize,
        cols: usize,
        row_stride: usize,
        col_stride: usize,
    ) -> Result<Self, Error> {
        let shape = checks::not_empty(rows, cols)?;
        let last =
            (rows - 1).saturating_mul(row_stride).saturating_add((cols - 1).saturating_mul(col_stride));
        let found = data.as_ref().len();
        if last >= found {
            return Err(Error::Length { input: Input::Design, expected: last.saturating_add(1), found });
        }
        Ok(Self { data, shape, strides: (row_stride, col_stride), scalar: PhantomData })
    }

    /// The transpose, on the same memory.
    #[must_use]
    pub const fn transposed(mut self) -> Self {
        (self.shape, self.strides) = ((self.shape.1, self.shape.0), (self.strides.1, self.strides.0));
        self
    }

    /// Gives the memory back.
    pub fn into_inner(self) -> S {
        self.data
    }

    #[inline]
    fn view(&self) -> View<'_, T> {
        View { data: self.data.as_ref(), shape: self.shape, strides: self.strides }
    }
}

impl<'a, T: Scalar> Dense<T, &'a [T]> {
    /// The matrix of an array of rows, which can be a constant. An empty one does not compile.
    ///
    /// ```
    /// use earlystop::prelude::*;
    ///
    /// const BY_COLUMNS: Dense<f32, &[f32]> = Dense::from_array(&[[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]]).transposed();
    /// assert_eq!((BY_COLUMNS.rows(), BY_COLUMNS.entry(2, 0)), (3, 3.0));
    /// ```
    pub const fn from_array<const ROWS: usize, const COLS: usize>(rows: &'a [[T; COLS]; ROWS]) -> Self {
        const { assert!(ROWS > 0 && COLS > 0, "the design is empty") };
        Self { data: rows.as_flattened(), shape: (ROWS, COLS), strides: (COLS, 1), scalar: PhantomData }
    }
}

struct View<'a, T> {
    data: &'a [T],
    shape: (usize, usize),
    strides: (usize, usize),
}

impl<T: Scalar> Stored<T> for View<'_, T> {
    #[inline(always)]
    fn lines(&self) -> impl Lines<T> {
        match self.layout() {
            Layout::Rows => Packed::new(self.data, self.shape.1, self.strides.0),
            _ => Packed::new(self.data, self.shape.0, self.strides.1),
        }
    }

    fn shape(&self) -> (usize, usize) {
        self.shape
    }

    #[inline(always)]
    fn layout(&self) -> Layout {
        Layout::of(self.shape, (self.strides.0 == 1, self.strides.1 == 1))
    }

    #[inline(always)]
    fn at(&self, row: usize, col: usize) -> T {
        at(self.data, row * self.strides.0 + col * self.strides.1)
    }
}

stored_backend!([T: Scalar, S: AsRef<[T]>] Dense<T, S>, |matrix| matrix.view());
