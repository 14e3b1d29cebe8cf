//! How much memory each method needs, in elements.
//!
//! These are `const fn`s, so a workspace can be an array or a `static`. Anything that is `AsRef` and
//! `AsMut` to a slice serves: an array, a slice, a `Vec`, or with the feature `heapless` an empty
//! `heapless::Vec` passed through `filled`. Its contents do not matter. A size that overflows comes out as
//! `usize::MAX`.
//!
//! ```
//! use earlystop::{prelude::*, workspace};
//!
//! static BLUR: [[f32; 2]; 3] = [[0.8, 0.2], [0.5, 0.5], [0.2, 0.8]];
//! let mut memory = [0.0; workspace::conjugate_gradients(3, 2)];
//! let mut cg = ConjugateGradients::from_arrays(&BLUR, &[1.2, 1.5, 1.8], &mut memory)?;
//! assert!(cg.run(Discrepancy::from_noise_level(0.01, 3)?).reached());
//! # Ok::<(), earlystop::Error>(())
//! ```
//!
//! With `from_arrays`, too small a workspace does not compile:
//!
//! ```compile_fail,E0080
//! # use earlystop::prelude::*;
//! ConjugateGradients::from_arrays(&[[1.0_f32; 2]; 3], &[1.0; 3], &mut [0.0; 4]).unwrap();
//! ```
//!
//! # The size for threads, and for the bits of `new`
//!
//! The sizes here are the least. On a large design, an inverse method then sums in another order than after
//! `new`, and on one thread. These sizes give both the threads and the bits of `new`:
//!
//! | method | size |
//! |---|---|
//! | Landweber, with momentum too; conjugate gradients | its function, plus the design's [`scratch_len`](crate::Backend::scratch_len) |
//! | truncated SVD | `truncated_svd(rows, cols, rows.min(cols))`, plus the same; with fewer triplets, their number changes the rounding |
//! | OMP, boosting | its function; only `new` keeps the coarse copy of the design that makes steps faster |
//! | tree | its functions give the bits; threads need `rows · cols` indices more, and `rows` scalars and `2 · rows` indices for each thread but the first |

#[cfg(feature = "heapless")]
pub use crate::ecosystem::fixed_capacity::filled;
use crate::{auto, inverse, regression};

/// `Σ a·b`, saturating.
pub(crate) const fn total(mut terms: &[(usize, usize)]) -> usize {
    let mut sum = 0_usize;
    while let [(a, b), rest @ ..] = terms {
        sum = sum.saturating_add(a.saturating_mul(*b));
        terms = rest;
    }
    sum
}

pub(crate) const fn least(a: usize, b: usize) -> usize {
    if a < b { a } else { b }
}

/// The greatest `k ≤ most` with `size(k) ≤ len`, or 0.
pub(crate) fn capacity(len: usize, most: usize, size: impl Fn(usize) -> usize) -> usize {
    let (mut low, mut high) = (0, most);
    while low < high {
        let middle = high - (high - low) / 2;
        if size(middle) <= len { low = middle } else { high = middle - 1 }
    }
    low
}

/// The steps that a `new` constructor lets memory grow to: as many of `most` as fit 2²⁸ scalars, and 32 in
/// any case.
#[cfg(feature = "alloc")]
pub(crate) fn step_limit(most: usize, size: impl Fn(usize) -> usize) -> usize {
    capacity(size(capacity(1 << 28, most, &size).max(32)), most, size)
}

/// Scalars for [`Landweber`](crate::Landweber).
pub const fn landweber(rows: usize, cols: usize) -> usize {
    inverse::descent::workspace_len(rows, cols)
}

/// Scalars for [`Landweber::leap_with_workspace`](crate::Landweber::leap_with_workspace) that keep `vectors` of
/// the basis, and at least one. Each further vector is computed twice; 32 make that harmless.
pub const fn leap(rows: usize, cols: usize, vectors: usize) -> usize {
    inverse::leap::workspace_len(rows, cols, vectors)
}

/// Scalars for [`Accelerated`](crate::Accelerated).
pub const fn accelerated(rows: usize, cols: usize) -> usize {
    inverse::descent::workspace_len(rows, cols)
}

/// Scalars for [`Proximal`](crate::Proximal) with any of this crate's penalties, on unknowns with so many `axes`.
/// One of your own takes those of [`accelerated`], and its [`memory_len`](crate::penalties::Penalty::memory_len).
pub const fn proximal(rows: usize, cols: usize, axes: usize) -> usize {
    accelerated(rows, cols).saturating_add(crate::penalties::penalty_len(cols, axes))
}

/// Scalars for [`RichardsonLucy`](crate::RichardsonLucy).
pub const fn richardson_lucy(rows: usize, cols: usize) -> usize {
    inverse::richardson_lucy::workspace_len(rows, cols)
}

/// Scalars for [`CountsTwin`](crate::rules::CountsTwin).
pub const fn counts_twin(rows: usize, cols: usize) -> usize {
    auto::search::counts_len(rows, cols)
}

/// Scalars for [`Weighted`](crate::backends::Weighted).
pub const fn weighted(rows: usize) -> usize {
    crate::backends::weighted_len(rows)
}

/// Scalars for [`Smoothed`](crate::backends::Smoothed).
pub const fn smoothed(cols: usize) -> usize {
    crate::backends::smoothed_len(cols)
}

/// Scalars for [`ConjugateGradients`](crate::ConjugateGradients).
pub const fn conjugate_gradients(rows: usize, cols: usize) -> usize {
    inverse::cgls::workspace_len(rows, cols)
}

/// Scalars for [`Twin`](crate::rules::Twin).
pub const fn twin(rows: usize, cols: usize) -> usize {
    auto::search::probe_len(rows, cols).saturating_add(cols)
}

/// Scalars for a [`Survey`](crate::solve::Survey).
pub const fn survey(rows: usize, cols: usize) -> usize {
    auto::survey::survey_len(rows, cols)
}

/// Scalars for [`Auto`](crate::solve::Auto).
pub const fn auto(rows: usize, cols: usize) -> usize {
    conjugate_gradients(rows, cols).saturating_add(twin(rows, cols))
}

/// Scalars for [`AutoBounded`](crate::solve::AutoBounded).
pub const fn auto_bounded(rows: usize, cols: usize) -> usize {
    accelerated(rows, cols).saturating_add(auto(rows, cols))
}

/// Scalars for [`AutoCounts`](crate::solve::AutoCounts).
pub const fn auto_counts(rows: usize, cols: usize) -> usize {
    richardson_lucy(rows, cols).saturating_add(counts_twin(rows, cols)).saturating_add(cols.saturating_mul(2))
}

/// Scalars for a [`Stream`](crate::stream::Stream) whose kernel has so many taps.
pub const fn stream(kernel_len: usize) -> usize {
    crate::stream::stream_len(kernel_len)
}

/// Scalars for [`write_filter`](crate::ConjugateGradients::write_filter) with so many taps.
pub const fn filter(taps: usize) -> usize {
    crate::stream::stopped::filter_len(taps)
}

/// Scalars for [`PictureTwin`](crate::rules::PictureTwin), whatever the picture's size.
pub const fn picture_twin(kernel_height: usize, kernel_width: usize) -> usize {
    crate::rules::picture_twin_len(kernel_height, kernel_width)
}

/// Scalars for [`TruncatedSvd`](crate::TruncatedSvd) with room for `triplets` steps.
pub const fn truncated_svd(rows: usize, cols: usize, triplets: usize) -> usize {
    inverse::truncated_svd::workspace_len(rows, cols, triplets)
}

/// Scalars for [`TruncatedSvd`](crate::TruncatedSvd) on a diagonal design, for any number of steps.
pub const fn truncated_svd_diagonal(size: usize) -> usize {
    inverse::truncated_svd::diagonal_workspace_len(size)
}

/// Scalars for [`Omp`](crate::Omp) with room for `steps` steps.
pub const fn omp(rows: usize, cols: usize, steps: usize) -> usize {
    regression::omp::workspace_len(rows, cols, steps)
}

/// Scalars for [`Boosting`](crate::Boosting).
pub const fn boosting(rows: usize, cols: usize) -> usize {
    regression::selection::workspace_len(rows, cols)
}

/// Scalars for a [`Tree`](crate::Tree) of at most `nodes` nodes. A tree with `k` leaves has `2k − 1`
/// nodes, and one of `d` full levels `2ᵈ⁺¹ − 1`.
pub const fn tree_values(rows: usize, cols: usize, nodes: usize) -> usize {
    total(&[(4, rows), (1, cols), (3, nodes)])
}

/// `u32` indices for a [`Tree`](crate::Tree) of at most `nodes` nodes. With `rows · cols` more, restarts
/// after the first need no sorting.
pub const fn tree_indices(rows: usize, cols: usize, nodes: usize) -> usize {
    total(&[(rows, cols), (2, rows), (1, rows.div_ceil(32)), (4, nodes)])
}

/// Scalars for [`ScaledLasso`](crate::noise::ScaledLasso). Each `rows` more keeps one column at hand,
/// which is faster.
pub const fn scaled_lasso(rows: usize, cols: usize) -> usize {
    total(&[(2, rows), (5, cols)])
}

/// Scalars for [`NearestNeighbour`](crate::noise::NearestNeighbour).
pub const fn nearest_neighbour_values(rows: usize, cols: usize) -> usize {
    let leaves = rows.div_ceil(crate::noise::LEAF);
    let padded = leaves.saturating_mul(crate::noise::LEAF);
    total(&[(padded, cols), (3, padded), (leaves.saturating_mul(4), cols), (leaves, 4)])
}

/// `u32` indices for [`NearestNeighbour`](crate::noise::NearestNeighbour).
pub const fn nearest_neighbour_indices(rows: usize) -> usize {
    rows
}
