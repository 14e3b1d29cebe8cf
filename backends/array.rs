//! An array of rows as a backend. Its shape is a constant, so short rows get a kernel of their own.

use super::one_read;
use super::products::{Layout, Stored, stored_backend};
use crate::kernels::matrix::{Lines, Packed};
use crate::kernels::narrow::Narrow;
use crate::support::slices::at;
use crate::{Pass, Scalar};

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
}

fn fused<T: Scalar, const COLS: usize, const SUMS: usize>(
    view: &View<'_, T, COLS>,
    (x, y): (&[T], &[T]),
    out: &mut [T],
    mut sums: [&mut [T]; SUMS],
    pass: Pass<'_, T>,
) {
    let rows = view.0;
    // Without vectors it gains nothing, and many rows are better shared among threads.
    let narrow = cfg!(feature = "std") && rows.len() <= 1024 && pass.scales.is_empty();
    if !(narrow && T::dispatch(Narrow { rows, x, y, out, sums: &mut sums })) {
        one_read::fused(view, (x, y), out, sums, pass);
    }
}

stored_backend!([T: Scalar, const ROWS: usize, const COLS: usize] [[T; COLS]; ROWS], |rows| View(rows), fused);
