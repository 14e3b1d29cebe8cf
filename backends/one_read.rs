//! The passes that take two or three products in one read of a stored matrix.

use super::products::{Layout, Stored, product};
use crate::backend::{Weigh, subtract_from, sweep_room};
use crate::kernels::matrix::{self, CACHED_BYTES, Fused, GROUP, Lines, Window};
use crate::kernels::{add_scaled, is_zero, prefetch, scalar, threads};
use crate::support::slices::{Access, copy, take};
use crate::{Pass, Scalar};

/// What is used twice while it is cached.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Route {
    Rows,
    /// In a [`sweep`].
    Columns,
    /// Some rows of all columns, where the columns are too few to share among threads.
    Panels,
    /// Nothing: the matrix has no contiguous lines, or stays cached whole and gains nothing from a sweep.
    Twice,
}

/// The entries from which a matrix outgrows the first cache.
pub(super) const SMALL: usize = 1 << 12;

impl Route {
    #[inline(always)]
    pub(super) fn of<T: Scalar>(view: &impl Stored<T>) -> Self {
        let (rows, cols) = view.shape();
        match view.layout() {
            Layout::Rows if !scalar::serve::<T>() => Self::Rows,
            Layout::Columns if cfg!(feature = "std") && rows.saturating_mul(cols) >= SMALL => {
                match rows.saturating_mul(cols) {
                    entries if entries < threads::WORTH_SHARING || cols >= 2 * BLOCK => Self::Columns,
                    entries if entries > CACHED_BYTES / size_of::<T>().max(1) => Self::Panels,
                    _ => Self::Twice,
                }
            }
            _ => Self::Twice,
        }
    }
}

/// The fewest lines in a block.
const BLOCK: usize = 64;

/// The blocks of lines that threads share in a pass. The shape alone decides, so that the order of the sums
/// does not depend on the thread count.
fn blocks((lines, len): (usize, usize)) -> usize {
    let work = lines.saturating_mul(len);
    if !cfg!(feature = "parallel") || work < threads::WORTH_SHARING {
        return 1;
    }
    1 << (2 * (work / threads::WORTH_SHARING)).min(lines / BLOCK).clamp(1, 32).ilog2()
}

/// Scalars that fill a cache line, or several.
const LINE: usize = 16;

/// Room for `x` and each block's partial sums, each aligned like the matrix's lines.
fn blocks_len(shape @ (lines, len): (usize, usize), sums: usize) -> usize {
    if !cfg!(feature = "std") || lines < BLOCK || (len < 256 && blocks(shape) == 1) {
        return 0;
    }
    (sums * blocks(shape) + 1) * len.next_multiple_of(LINE) + LINE
}

pub(super) fn scratch_len<T: Scalar>(view: &impl Stored<T>) -> usize {
    let (rows, cols) = view.shape();
    match Route::of(view) {
        Route::Rows | Route::Panels => blocks_len((rows, cols), 2),
        Route::Columns => sweep_room(rows) + blocks_len((cols, rows), 1),
        Route::Twice => 0,
    }
}

/// What a [`Fused`] pass reads besides the matrix.
#[derive(Clone, Copy)]
struct Given<'a, T> {
    x: &'a [T],
    y: &'a [T],
    scales: &'a [T],
    weigh: Option<Weigh<'a, T>>,
    reversed: bool,
}

/// [`Backend::residual_and_gradient`](crate::Backend::residual_and_gradient).
#[inline]
pub(super) fn residual_and_gradient<T: Scalar>(
    view: &impl Stored<T>,
    (x, y): (&[T], &[T]),
    [residual, gradient]: [&mut [T]; 2],
    pass: Pass<'_, T>,
) {
    if pass.scales.is_empty() && view.narrow::<true>((x, y), residual, gradient) {
        return;
    }
    if matches!(Route::of(view), Route::Rows | Route::Panels) {
        return by_rows(view, (x, y), residual, [gradient], pass);
    }
    // A run from zero begins with one read.
    if cfg!(feature = "std") && is_zero(x) {
        residual.fill(T::ZERO);
    } else {
        product(view, false, x, residual);
    }
    subtract_from(y, residual);
    product(view, true, residual, gradient);
}

/// [`Backend::image_and_gradients`](crate::Backend::image_and_gradients).
#[inline]
pub(super) fn image_and_gradients<T: Scalar>(
    view: &impl Stored<T>,
    (x, y): (&[T], &[T]),
    [image, image_back, gradient]: [&mut [T]; 3],
    pass: Pass<'_, T>,
) -> bool {
    // A third product pays only where a cache and vectors make it nearly free.
    if cfg!(target_os = "none") || !matches!(Route::of(view), Route::Rows | Route::Panels) {
        return false;
    }
    if pass.scales.is_empty() && view.narrow::<false>((x, y), image, image_back) {
        return pass.has_gradient || view.combine(y, gradient);
    }
    if pass.has_gradient {
        by_rows(view, (x, &[]), image, [image_back], pass);
    } else {
        by_rows(view, (x, y), image, [image_back, gradient], pass);
    }
    true
}

/// [`Fused`] on a whole matrix; `sums` are overwritten.
#[inline]
fn by_rows<T: Scalar, const SUMS: usize>(
    view: &impl Stored<T>,
    (x, y): (&[T], &[T]),
    out: &mut [T],
    sums: [&mut [T]; SUMS],
    pass: Pass<'_, T>,
) {
    let given = Given { x, y, scales: pass.scales, weigh: None, reversed: pass.reversed() };
    whole(view, given, out, sums, blocks_len(view.shape(), 2), pass.scratch());
}

/// [`ColumnSweep`](crate::backend::ColumnSweep): the fused pass of the transpose.
pub(super) fn sweep<T: Scalar>(
    view: &impl Stored<T>,
    y: &[T],
    weigh: Weigh<'_, T>,
    gradient: &mut [T],
    image: &mut [T],
    pass: Pass<'_, T>,
) {
    let given = Given { x: y, y: &[], scales: &[], weigh: Some(weigh), reversed: pass.reversed() };
    whole(view, given, gradient, [image], blocks_len((gradient.len(), y.len()), 1), pass.scratch());
}

/// In blocks if there is the `wanted` scratch for them.
#[inline]
fn whole<T: Scalar, const SUMS: usize>(
    view: &impl Stored<T>,
    given: Given<'_, T>,
    out: &mut [T],
    mut sums: [&mut [T]; SUMS],
    wanted: usize,
    scratch: &mut [T],
) {
    sums.iter_mut().for_each(|sum| sum.fill(T::ZERO));
    if (1..=scratch.len()).contains(&wanted) {
        in_blocks(view, given, out, sums, scratch);
    } else {
        block(view, (0, out.len()), given, out, sums);
    }
}

/// Adds all lines to `sums`, block by block, through `scratch`.
fn in_blocks<T: Scalar, const SUMS: usize>(
    view: &impl Stored<T>,
    given: Given<'_, T>,
    out: &mut [T],
    mut sums: [&mut [T]; SUMS],
    mut scratch: &mut [T],
) {
    let (lines, len) = (out.len(), given.x.len());
    let place = |slice: &[T]| slice.as_ptr().addr() / size_of::<T>().max(1);
    let skew = place(view.lines().line(0)).wrapping_sub(place(scratch)) % LINE;
    take(&mut scratch, skew);
    let stride = len.next_multiple_of(LINE);
    let aligned = take(&mut scratch, stride).span_mut(0, len);
    copy(given.x, aligned);

    let height = lines.div_ceil(blocks((lines, len))).next_multiple_of(GROUP);
    let (blocks, reversed) = (lines.div_ceil(height.max(1)), given.reversed);
    // Main memory is faster forwards, and the order of the blocks alone finds what is still cached.
    let given = Given { x: aligned, reversed: reversed && !is_uncached(lines, given.x), ..given };
    let job = |index: usize, out: &mut [T], mut partial: &mut [T]| {
        partial.fill(T::ZERO);
        let sums: [_; SUMS] = core::array::from_fn(|_| take(&mut partial, stride).span_mut(0, len));
        block(view, (index * height, lines), given, out, sums);
    };
    if threads::count(lines * len) > 1 {
        let (out, partial) = ((out, height), (&mut *scratch, SUMS * stride));
        threads::zip(true, blocks, out, partial, threads::unused(), |index, out, partial, _| {
            job(index, out, partial)
        });
    } else {
        for index in (0..blocks).map(|step| if reversed { blocks - 1 - step } else { step }) {
            let out = out.span_mut(index * height, height.min(lines - index * height));
            job(index, out, scratch.span_mut(index * SUMS * stride, SUMS * stride));
        }
    }
    for index in 0..blocks {
        for (k, sum) in sums.iter_mut().enumerate() {
            add_scaled(T::ONE, scratch.span((index * SUMS + k) * stride, len), sum);
        }
    }
}

/// Adds those of all `lines` from `first` on, as many as `out` is long, to `sums`.
#[inline]
fn block<T: Scalar, const SUMS: usize>(
    view: &impl Stored<T>,
    (first, lines): (usize, usize),
    Given { x, y, scales, weigh, reversed }: Given<'_, T>,
    out: &mut [T],
    sums: [&mut [T]; SUMS],
) {
    let (y, scales) = (y.get(first..).unwrap_or_default(), scales.get(first..).unwrap_or_default());
    if Route::of(view) == Route::Panels {
        return matrix::fused_panels(&view.lines(), first, (x, y), out, sums);
    }
    let fetches = is_uncached(lines, x) && prefetch::helps_streams();
    let window = Window { lines: &view.lines(), first, offset: 0 };
    T::dispatch(Fused { window, x, y, scales, weigh, out, sums, reversed, fetches });
}

/// Whether so many `lines`, each as long as `x`, lie in main memory.
fn is_uncached<T>(lines: usize, x: &[T]) -> bool {
    lines.saturating_mul(size_of_val(x)) > CACHED_BYTES
}
