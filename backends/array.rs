//! An array of rows as a backend. Its shape is a constant, so short rows get a kernel of their own.

use super::products::{Layout, Stored, stored_backend};
use crate::Scalar;
use crate::kernels::matrix::{Lines, Packed};
use crate::kernels::narrow::{Combine, Narrow};
use crate::support::slices::at;

struct View<'a, T, const COLS: usize>(&'a [[T; COLS]]);

impl<T: Scalar, const COLS: usize> Stored<T> for View<'_, T, COLS> {
    #[inline(always)]
    fn lines(&self) -> impl Lines<T> {
        Packed::new(self.0.as_flattened(), COLS, COLS)
    }

    #[inline(always)]
    fn shape(&self) -> (usize, usize) {
        (self.0.len(), COLS)
    }

    #[inline(always)]
    fn layout(&self) -> Layout {
        Layout::Rows
    }

    #[inline(always)]
    fn at(&self, row: usize, col: usize) -> T {
        at(self.0.as_flattened(), row * COLS + col)
    }

    #[inline(always)]
    fn narrow<const RESIDUAL: bool>(&self, (x, y): (&[T], &[T]), out: &mut [T], back: &mut [T]) -> bool {
        self.is_narrow() && T::dispatch(Narrow::<T, COLS, RESIDUAL> { rows: self.0, x, y, out, back })
    }

    #[inline(always)]
    fn combine(&self, weights: &[T], out: &mut [T]) -> bool {
        self.is_narrow() && T::dispatch(Combine { rows: self.0, weights, out })
    }
}

impl<T, const COLS: usize> View<'_, T, COLS> {
    /// Without vectors those kernels gain nothing, and many rows are better shared among threads.
    #[inline(always)]
    fn is_narrow(&self) -> bool {
        cfg!(feature = "std") && self.0.len() <= 1024
    }
}

stored_backend!([T: Scalar, const ROWS: usize, const COLS: usize] [[T; COLS]; ROWS], |rows| View(rows));
