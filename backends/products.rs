//! The products of any matrix that stores all its entries, whatever type holds them.

use crate::backend::subtract_from;
use crate::kernels::add_scaled;
use crate::kernels::matrix::{self, CACHED_BYTES, Fused, GROUP, Lines, Window};
use crate::kernels::threads;
use crate::support::slices::{Access, copy, take};
use crate::{Pass, Scalar};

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
}

/// `out = A x`, or `Aᵀ x` if `transposed`.
#[inline(always)]
pub(super) fn product<T: Scalar>(view: &impl Stored<T>, transposed: bool, x: &[T], out: &mut [T]) {
    match (view.layout(), transposed) {
        (Layout::Rows, false) | (Layout::Columns, true) => matrix::dots(&view.lines(), x, out),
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

/// The blocks of rows that threads share in a fused pass. The shape alone decides, so that the order of
/// the sums does not depend on the thread count.
fn blocks((rows, cols): (usize, usize)) -> usize {
    let work = rows.saturating_mul(cols);
    if !cfg!(feature = "parallel") || work < threads::WORTH_SHARING {
        return 1;
    }
    1 << (2 * (work / threads::WORTH_SHARING)).min(rows / 64).clamp(1, 32).ilog2()
}

/// Scalars that fill a cache line, or several.
const LINE: usize = 16;

/// Room for `x` and each block's two partial sums, each aligned like the matrix's rows.
pub(super) fn scratch_len((rows, cols): (usize, usize)) -> usize {
    if !cfg!(feature = "std") || rows < 64 || (cols < 256 && blocks((rows, cols)) == 1) {
        return 0;
    }
    (2 * blocks((rows, cols)) + 1) * cols.next_multiple_of(LINE) + LINE
}

/// [`Fused`] on a whole matrix; `sums` are overwritten.
#[inline]
pub(super) fn fused<T: Scalar, const SUMS: usize>(
    view: &impl Stored<T>,
    (x, y): (&[T], &[T]),
    out: &mut [T],
    mut sums: [&mut [T]; SUMS],
    pass: Pass<'_, T>,
) {
    // Only a row can be used twice while it is cached. Panels of columns measured slower than two reads.
    if view.layout() != Layout::Rows || crate::kernels::scalar::serve::<T>() {
        product(view, false, x, out);
        if SUMS == 1 {
            subtract_from(y, out);
        }
        return sums.into_iter().zip([&*out, y]).for_each(|(sum, weights)| product(view, true, weights, sum));
    }
    let (scales, reversed, scratch) = (pass.scales, pass.reversed(), pass.scratch());
    sums.iter_mut().for_each(|sum| sum.fill(T::ZERO));
    if (1..=scratch.len()).contains(&scratch_len(view.shape())) {
        fused_blocks(view, (x, y, scales), out, sums, reversed, scratch);
    } else {
        fused_rows(view, 0, (x, y, scales), out, sums, reversed);
    }
}

/// Adds all rows to `sums`, block by block, through `scratch`.
fn fused_blocks<T: Scalar, const SUMS: usize>(
    view: &impl Stored<T>,
    (x, y, scales): (&[T], &[T], &[T]),
    out: &mut [T],
    mut sums: [&mut [T]; SUMS],
    reversed: bool,
    mut scratch: &mut [T],
) {
    let (rows, cols) = view.shape();
    let place = |slice: &[T]| slice.as_ptr().addr() / size_of::<T>().max(1);
    let skew = place(view.lines().line(0)).wrapping_sub(place(scratch)) % LINE;
    take(&mut scratch, skew);
    let stride = cols.next_multiple_of(LINE);
    let aligned = take(&mut scratch, stride).span_mut(0, cols);
    copy(x, aligned);

    let height = rows.div_ceil(blocks((rows, cols))).next_multiple_of(GROUP);
    let (blocks, x) = (rows.div_ceil(height.max(1)), &*aligned);
    let block = |index: usize, out: &mut [T], mut partial: &mut [T]| {
        partial.fill(T::ZERO);
        let sums: [_; SUMS] = core::array::from_fn(|_| take(&mut partial, stride).span_mut(0, cols));
        fused_rows(view, index * height, (x, y.span(index * height, out.len()), scales), out, sums, reversed);
    };
    if threads::count(rows * cols) > 1 {
        let (out, partial) = ((out, height), (&mut *scratch, SUMS * stride));
        threads::zip(true, blocks, out, partial, threads::unused(), |index, out, partial, _| {
            block(index, out, partial)
        });
    } else {
        for index in (0..blocks).map(|step| if reversed { blocks - 1 - step } else { step }) {
            let out = out.span_mut(index * height, height.min(rows - index * height));
            block(index, out, scratch.span_mut(index * SUMS * stride, SUMS * stride));
        }
    }
    for index in 0..blocks {
        for (k, sum) in sums.iter_mut().enumerate() {
            add_scaled(T::ONE, scratch.span((index * SUMS + k) * stride, cols), sum);
        }
    }
}

/// Adds the rows from `first` on, as many as `out` is long, to `sums`.
#[inline]
fn fused_rows<T: Scalar, const SUMS: usize>(
    view: &impl Stored<T>,
    first: usize,
    (x, y, scales): (&[T], &[T], &[T]),
    out: &mut [T],
    sums: [&mut [T]; SUMS],
    reversed: bool,
) {
    let uncached = view.shape().0.saturating_mul(size_of_val(x)) > CACHED_BYTES;
    T::dispatch(Fused {
        window: Window { lines: &view.lines(), first, offset: 0 },
        x,
        y,
        scales: scales.get(first..).unwrap_or_default(),
        out,
        sums,
        reversed,
        uncached,
    });
}

pub(super) fn column<T: Scalar>(view: &impl Stored<T>, col: usize, out: &mut [T]) {
    if view.layout() == Layout::Columns {
        return copy(view.lines().line(col), out);
    }
    for (row, out) in out.iter_mut().enumerate() {
        *out = view.at(row, col);
    }
}

/// Implements `Backend` and `Columns` for a type, from an expression that gives its [`Stored`] view.
/// The generics must name the scalar `T`. A last argument replaces [`fused`].
macro_rules! stored_backend {
    ([$($generics:tt)*] $matrix:ty $(where [$($bounds:tt)*])?, |$this:ident| $view:expr) => {
        $crate::backends::products::stored_backend!(
            [$($generics)*] $matrix $(where [$($bounds)*])?, |$this| $view, $crate::backends::products::fused
        );
    };
    ([$($generics:tt)*] $matrix:ty $(where [$($bounds:tt)*])?, |$this:ident| $view:expr, $fused:expr) => {
        const _: () = {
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
                    $fused(&$view, (x, y), residual, [gradient], pass);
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
                    let view = $view;
                    // A third product pays only where a cache and vectors make it nearly free.
                    let pays = view.layout() == products::Layout::Rows && !cfg!(target_os = "none");
                    if pays {
                        $fused(&view, (x, y), image, [image_back, gradient], pass);
                    }
                    pays
                }
                fn scratch_len(&self) -> usize {
                    let $this = self;
                    products::scratch_len(Stored::shape(&$view))
                }
                fn scales_rows(&self) -> bool {
                    let $this = self;
                    $view.layout() == products::Layout::Rows && !$crate::kernels::scalar::serve::<T>()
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
            }
        };
    };
}
pub(super) use stored_backend;
