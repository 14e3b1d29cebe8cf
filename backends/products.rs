//! The products of any matrix that stores all its entries, whatever type holds them.

use crate::Scalar;
use crate::kernels::magnitudes::Magnitudes;
use crate::kernels::matrix::{self, Lines};
use crate::kernels::threads;
use crate::support::slices::copy;

/// Which of a matrix's lines are contiguous.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Layout {
    Rows,
    Columns,
    Neither,
}

impl Layout {
    /// The layout of a view, given whether its strides down and across are 1.
    #[inline(always)]
    pub(super) fn of((rows, cols): (usize, usize), adjacent: (bool, bool)) -> Self {
        match adjacent {
            (true, true) if rows > cols => Self::Columns,
            (_, true) => Self::Rows,
            (true, _) => Self::Columns,
            _ => Self::Neither,
        }
    }
}

/// A view of stored entries.
pub(super) trait Stored<T>: Sync {
    /// Its rows or its columns, as the layout says. Views that give the same type share one instance of
    /// the kernels, which are slow to compile.
    fn lines(&self) -> impl Lines<T>;
    fn shape(&self) -> (usize, usize);
    fn layout(&self) -> Layout;
    fn at(&self, row: usize, col: usize) -> T;

    /// [`Narrow`](crate::kernels::narrow::Narrow), where the rows' length is a constant.
    #[inline(always)]
    fn narrow<const RESIDUAL: bool>(&self, _x_and_y: (&[T], &[T]), _out: &mut [T], _back: &mut [T]) -> bool {
        false
    }

    /// [`Combine`](crate::kernels::narrow::Combine), likewise.
    #[inline(always)]
    fn combine(&self, _weights: &[T], _out: &mut [T]) -> bool {
        false
    }
}

/// `out = A x`, or `Aᵀ x` if `transposed`.
#[inline(always)]
pub(super) fn product<T: Scalar>(view: &impl Stored<T>, transposed: bool, x: &[T], out: &mut [T]) {
    match (view.layout(), transposed) {
        (Layout::Rows, false) | (Layout::Columns, true) => matrix::dots(&view.lines(), x, out),
        (Layout::Rows, true) if view.combine(x, out) => {}
        (Layout::Rows, true) | (Layout::Columns, false) => {
            out.fill(T::ZERO);
            matrix::accumulate(&view.lines(), x, out);
        }
        (Layout::Neither, _) => {
            for (i, out) in out.iter_mut().enumerate() {
                let entry = |j| {
                    if transposed { view.at(j, i) } else { view.at(i, j) }
                };
                *out = x.iter().enumerate().fold(T::ZERO, |sum, (j, &x)| sum + entry(j) * x);
            }
        }
    }
}

/// [`Backend::bound_below`](crate::Backend::bound_below). Firmware is spared the code.
pub(super) fn bound_below<T: Scalar>(
    view: &impl Stored<T>,
    limit: T,
    [down, across]: [&mut [T]; 2],
) -> Option<T> {
    let (count, sums) = match view.layout() {
        Layout::Rows if cfg!(feature = "std") => (down.len(), across),
        Layout::Columns if cfg!(feature = "std") => (across.len(), down),
        _ => return None,
    };
    T::dispatch(Magnitudes { lines: &view.lines(), count, limit, sums })
}

pub(super) fn column<T: Scalar>(view: &impl Stored<T>, col: usize, out: &mut [T]) {
    if view.layout() == Layout::Columns {
        return copy(view.lines().line(col), out);
    }
    threads::split(out, 64, out.len(), |first, out| {
        for (row, out) in out.iter_mut().enumerate() {
            *out = view.at(first + row, col);
        }
    });
}

#[cfg(not(target_os = "none"))]
pub(super) fn three_columns<T: Scalar>(view: &impl Stored<T>, first: usize, out: [&mut [T]; 3]) {
    const PIECE: usize = 1 << 16;
    const ROWS_AHEAD: usize = 64;
    if view.layout() != Layout::Rows {
        return out.into_iter().zip(first..).for_each(|(out, col)| column(view, col, out));
    }
    let (rows, [a, b, c]) = (view.shape().0, out.map(|out| (out, PIECE)));
    threads::zip(threads::count(rows) > 1, rows.div_ceil(PIECE), a, b, c, |piece, a, b, c| {
        let lines = view.lines();
        for (row, ((a, b), c)) in a.iter_mut().zip(b).zip(c).enumerate() {
            if let Some(three @ &[x, y, z]) = lines.line(piece * PIECE + row).get(first..first + 3) {
                crate::kernels::prefetch::fetch(three.as_ptr().wrapping_add(ROWS_AHEAD * view.shape().1));
                (*a, *b, *c) = (x, y, z);
            }
        }
    });
}

/// Implements `Backend` and `Columns` for a type, from an expression that gives its [`Stored`] view.
/// The generics must name the scalar `T`.
macro_rules! stored_backend {
    ([$($generics:tt)*] $matrix:ty $(where [$($bounds:tt)*])?, |$this:ident| $view:expr) => {
        const _: () = {
            use $crate::backend::{ColumnSweep, Reading, Weigh};
            use $crate::backends::one_read::{self, Route};
            use $crate::backends::products::{self, Stored};
            use $crate::{Backend, Columns, Pass};

            impl<$($generics)*> Backend for $matrix $(where $($bounds)*)? {
                type Scalar = T;

                fn rows(&self) -> usize {
                    let $this = self;
                    Stored::shape(&$view).0
                }
                fn cols(&self) -> usize {
                    let $this = self;
                    Stored::shape(&$view).1
                }
                fn apply(&self, x: &[T], out: &mut [T]) {
                    let $this = self;
                    products::product(&$view, false, x, out);
                }
                fn apply_transpose(&self, y: &[T], out: &mut [T]) {
                    let $this = self;
                    products::product(&$view, true, y, out);
                }
                fn residual_and_gradient(&self, x: &[T], y: &[T], residual: &mut [T], gradient: &mut [T], pass: Pass<'_, T>) {
                    let $this = self;
                    one_read::residual_and_gradient(&$view, (x, y), [residual, gradient], pass);
                }
                fn image_and_gradients(
                    &self,
                    x: &[T],
                    y: &[T],
                    image: &mut [T],
                    image_back: &mut [T],
                    gradient: &mut [T],
                    pass: Pass<'_, T>,
                ) -> bool {
                    let $this = self;
                    one_read::image_and_gradients(&$view, (x, y), [image, image_back, gradient], pass)
                }
                fn scratch_len(&self) -> usize {
                    let $this = self;
                    one_read::scratch_len(&$view)
                }
                fn bound_below(&self, limit: T, spare: [&mut [T]; 2]) -> Option<T> {
                    let $this = self;
                    products::bound_below(&$view, limit, spare)
                }
                fn reading(&self) -> Reading<'_, T> {
                    let $this = self;
                    match Route::of(&$view) {
                        Route::Rows => Reading::ByRows,
                        Route::Columns => Reading::ByColumns(self),
                        Route::Panels | Route::Twice => Reading::Plain,
                    }
                }
                fn check_non_negative(&self) -> Result<(), $crate::Error> {
                    let $this = self;
                    let view = $view;
                    $crate::support::diagnosis::first_negative(Stored::shape(&view), |row, col| view.at(row, col))
                }
                fn find_non_finite(&self) -> Option<(usize, usize)> {
                    let $this = self;
                    let view = $view;
                    $crate::support::diagnosis::first_non_finite(Stored::shape(&view), |row, col| view.at(row, col))
                }
            }

            impl<$($generics)*> ColumnSweep<T> for $matrix $(where $($bounds)*)? {
                fn gradient_and_image(&self, y: &[T], weigh: Weigh<'_, T>, gradient: &mut [T], image: &mut [T], pass: Pass<'_, T>) {
                    let $this = self;
                    one_read::sweep(&$view, y, weigh, gradient, image, pass);
                }
            }

            impl<$($generics)*> Columns for $matrix where Self: Sync, $($($bounds)*)? {
                #[inline]
                fn entry(&self, row: usize, col: usize) -> T {
                    let $this = self;
                    Stored::at(&$view, row, col)
                }
                fn column(&self, col: usize, out: &mut [T]) {
                    let $this = self;
                    products::column(&$view, col, out);
                }
                #[cfg(not(target_os = "none"))]
                fn three_columns(&self, first: usize, out: [&mut [T]; 3]) {
                    let $this = self;
                    products::three_columns(&$view, first, out);
                }
            }
        };
    };
}
pub(super) use stored_backend;
