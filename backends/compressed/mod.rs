//! The products of any matrix in compressed rows or columns, whatever type holds it.

mod block;
mod line;

use block::{Block, LINES, SHORT};
use line::Line;
pub use line::SparseIndex;

use super::one_read::SMALL;
use crate::Scalar;
use crate::backend::{Weigh, subtract_from};
use crate::kernels::prefetch::fetch_after;
use crate::kernels::{magnitudes, threads};
use crate::support::slices::{Access, at, copy};

/// The rows whose lengths a processor learns by heart. Each is then best read and added at once.
const LEARNT: usize = 1 << 14;

/// A view of a valid matrix. `indices` and `values` begin at the first offset, which need not be zero.
pub(super) struct Compressed<'a, T, O, I> {
    pub(super) offsets: &'a [O],
    pub(super) indices: &'a [I],
    pub(super) values: &'a [T],
    pub(super) shape: (usize, usize),
    pub(super) by_rows: bool,
}

impl<'a, T: Scalar, O: SparseIndex, I: SparseIndex> Compressed<'a, T, O, I> {
    /// The offsets from line `first` on, and the entries.
    #[inline(always)]
    fn rest_from(&self, first: usize) -> (&'a [O], Line<'a, T, I>) {
        let base = self.offsets.first().map_or(0, |offset| offset.position());
        let offsets = self.offsets.get(first..).unwrap_or_default();
        let skipped = offsets.first().map_or(0, |start| start.position() - base);
        let stored = skipped..self.indices.len().min(self.values.len());
        let indices = self.indices.get(stored.clone()).unwrap_or_default();
        (offsets, Line { indices, values: self.values.get(stored).unwrap_or_default() })
    }

    #[inline(always)]
    fn lines_from(&self, first: usize) -> impl Iterator<Item = Line<'a, T, I>> {
        let (offsets, entries) = self.rest_from(first);
        entries.cut_at(offsets)
    }

    /// Whether the lines are best taken in blocks. Firmware is spared the code.
    fn has_short_lines(&self) -> bool {
        cfg!(feature = "std") && self.values.len() / SHORT < self.offsets.len()
    }

    /// The lines from `first` on, [`LINES`] at a time.
    #[inline(always)]
    fn blocks_from(&self, first: usize) -> impl Iterator<Item = Block<'a, T, O, I>> {
        let (mut rest, Line { mut indices, mut values }) = self.rest_from(first);
        core::iter::from_fn(move || {
            let offsets = rest.get(..rest.len().min(LINES + 1)).filter(|offsets| offsets.len() > 1)?;
            fetch_after(offsets);
            rest = rest.get(offsets.len() - 1..)?;
            let len = offsets.last()?.position() - offsets.first()?.position();
            Some(Block::new(
                offsets,
                Line { indices: indices.split_off(..len)?, values: values.split_off(..len)? },
            ))
        })
    }

    /// `out = A x`, or `Aᵀ x` if `transposed`.
    #[cfg_attr(feature = "std", inline(never))]
    pub(super) fn product(&self, transposed: bool, x: &[T], out: &mut [T]) {
        if self.by_rows != transposed {
            return threads::split(out, 64, self.values.len(), |first, out| self.dots(first, x, out));
        }
        out.fill(T::ZERO);
        if self.has_short_lines() {
            x.chunks(LINES).zip(self.blocks_from(0)).for_each(|(weights, block)| block.add_to(weights, out));
        } else {
            for (line, &weight) in self.lines_from(0).zip(x) {
                line.add_to(weight, out);
            }
        }
    }

    fn dots(&self, first: usize, x: &[T], out: &mut [T]) {
        if self.has_short_lines() {
            out.chunks_mut(LINES).zip(self.blocks_from(first)).for_each(|(out, block)| block.dots(x, out));
        } else {
            for (out, line) in out.iter_mut().zip(self.lines_from(first)) {
                *out = line.dot(x);
            }
        }
    }

    /// Takes the products of short lines with `x`, and adds the lines to `sums`. `weigh` gets each block's first
    /// number, its part of `out` to fill, and its products to turn into weights.
    #[inline(always)]
    fn read_then_add(
        &self,
        x: &[T],
        out: &mut [T],
        sums: &mut [T],
        weigh: impl Fn(usize, &mut [T], &mut [T]),
    ) {
        let mut weights = [T::ZERO; LINES];
        for (index, (out, block)) in out.chunks_mut(LINES).zip(self.blocks_from(0)).enumerate() {
            let weights = weights.span_mut(0, out.len());
            block.dots(x, weights);
            weigh(index * LINES, out, weights);
            block.add_to(weights, sums);
        }
    }

    /// Whether the parts of two vectors that a few sample lines touch fit the caches together. If not,
    /// visiting one vector at a time is up to three times faster than reading the matrix once.
    fn is_local(&self) -> bool {
        const NEAR_BYTES: usize = 1 << 20;
        let sample = |k: usize| self.lines_from(self.offsets.len() / 8 * k).next();
        let mut lines = (1..8).filter_map(sample);
        cfg!(target_os = "none") || lines.all(|line| line.reach() < NEAR_BYTES / size_of::<T>().max(1))
    }

    pub(super) fn reads_once(&self) -> bool {
        self.by_rows && self.is_local()
    }

    pub(super) fn sweeps(&self) -> bool {
        cfg!(feature = "std") && !self.by_rows && self.values.len() >= SMALL && self.is_local()
    }

    /// Both routes give the same bits. There are `scales` for the rows only if it [reads once](Self::reads_once).
    #[cfg_attr(feature = "std", inline(never))]
    pub(super) fn residual_and_gradient(
        &self,
        (x, y): (&[T], &[T]),
        scales: &[T],
        residual: &mut [T],
        gradient: &mut [T],
    ) {
        if scales.is_empty() && !self.reads_once() {
            self.product(false, x, residual);
            subtract_from(y, residual);
            return self.product(true, residual, gradient);
        }
        gradient.fill(T::ZERO);
        if scales.is_empty() && self.has_short_lines() && residual.len() > LEARNT {
            return self.read_then_add(x, residual, gradient, |first, residual, dots| {
                let y = y.span(first, residual.len());
                fetch_after(y);
                dots.iter_mut().zip(y).for_each(|(dot, &y)| *dot = y - *dot);
                copy(dots, residual);
            });
        }
        let mut scales = scales.iter();
        for ((residual, &y), row) in residual.iter_mut().zip(y).zip(self.lines_from(0)) {
            let scale = scales.next();
            let scaled = |value: T| scale.map_or(value, |&scale| scale * value);
            *residual = y - scaled(row.dot(x));
            row.add_to(scaled(*residual), gradient);
        }
    }

    /// [`ColumnSweep`](crate::backend::ColumnSweep).
    #[cfg_attr(feature = "std", inline(never))]
    pub(super) fn sweep(&self, y: &[T], weigh: Weigh<'_, T>, gradient: &mut [T], image: &mut [T]) {
        image.fill(T::ZERO);
        if self.has_short_lines() {
            return self.read_then_add(y, gradient, image, |first, gradient, dots| {
                copy(dots, gradient);
                weigh.each(first, dots);
            });
        }
        for (col, (gradient, column)) in gradient.iter_mut().zip(self.lines_from(0)).enumerate() {
            *gradient = column.dot(y);
            column.add_to(weigh.one(col, *gradient), image);
        }
    }

    /// [`Backend::bound_below`](crate::Backend::bound_below). Firmware is spared the code.
    pub(super) fn bound_below(&self, limit: T, [down, across]: [&mut [T]; 2]) -> Option<T> {
        let (count, sums) = cfg!(feature = "std")
            .then(|| if self.by_rows { (down.len(), across) } else { (across.len(), down) })?;
        let mut lines = self.lines_from(0);
        magnitudes::bound(count, limit, sums, |_, sums| {
            lines.next().into_iter().flat_map(Line::entries).fold(T::ZERO, |total, (index, value)| {
                sums.put(index, at(sums, index) + value.abs());
                total + value.abs()
            })
        })
    }

    pub(super) fn entry(&self, row: usize, col: usize) -> T {
        let (line, index) = if self.by_rows { (row, col) } else { (col, row) };
        self.lines_from(line).next().map_or(T::ZERO, |line| {
            line.indices
                .binary_search_by_key(&index, |stored| stored.position())
                .map_or(T::ZERO, |found| at(line.values, found))
        })
    }

    #[cfg_attr(feature = "std", inline(never))]
    pub(super) fn column(&self, col: usize, out: &mut [T]) {
        if self.by_rows {
            for (row, out) in out.iter_mut().enumerate() {
                *out = self.entry(row, col);
            }
        } else if let Some(column) = self.lines_from(col).next() {
            out.fill(T::ZERO);
            for (row, value) in column.entries() {
                out.put(row, value);
            }
        }
    }

    /// The first entry, row by row, that is a `fault`.
    pub(super) fn find(&self, fault: impl Fn(T) -> bool) -> Option<(usize, usize)> {
        let faults = self.lines_from(0).enumerate().filter_map(|(k, line)| {
            let (index, _) = line.entries().find(|&(_, value)| fault(value))?;
            Some(if self.by_rows { (k, index) } else { (index, k) })
        });
        faults.min()
    }
}

/// Implements `Backend` and `Columns` for a type, from an expression that gives its [`Compressed`] view.
/// The generics must name the scalar `T`.
macro_rules! compressed_backend {
    ([$($generics:tt)*] $matrix:ty $(where [$($bounds:tt)*])?, |$this:ident| $view:expr) => {
        impl<$($generics)*> $crate::Backend for $matrix $(where $($bounds)*)? {
            type Scalar = T;

            fn rows(&self) -> usize {
                let $this = self;
                $view.shape.0
            }
            fn cols(&self) -> usize {
                let $this = self;
                $view.shape.1
            }
            fn apply(&self, x: &[T], out: &mut [T]) {
                let $this = self;
                $view.product(false, x, out);
            }
            fn apply_transpose(&self, y: &[T], out: &mut [T]) {
                let $this = self;
                $view.product(true, y, out);
            }
            fn residual_and_gradient(&self, x: &[T], y: &[T], residual: &mut [T], gradient: &mut [T], pass: $crate::Pass<'_, T>) {
                let $this = self;
                $view.residual_and_gradient((x, y), pass.scales, residual, gradient);
            }
            fn scratch_len(&self) -> usize {
                let $this = self;
                if $view.sweeps() { $crate::backend::sweep_room($view.shape.0) } else { 0 }
            }
            fn reading(&self) -> $crate::backend::Reading<'_, T> {
                let $this = self;
                match () {
                    () if $view.reads_once() => $crate::backend::Reading::ByRows,
                    () if $view.sweeps() => $crate::backend::Reading::ByColumns(self),
                    () => $crate::backend::Reading::Plain,
                }
            }
            fn find_non_finite(&self) -> Option<(usize, usize)> {
                let $this = self;
                $view.find(|value: T| !value.is_finite())
            }
            fn check_non_negative(&self) -> Result<(), $crate::Error> {
                let $this = self;
                let found = $view.find(|value: T| value < T::ZERO);
                found.map_or(Ok(()), |(row, col)| Err($crate::Error::NegativeEntry { row, col }))
            }
            fn work(&self) -> usize {
                let $this = self;
                $view.values.len().saturating_mul(4)
            }
            fn bound_below(&self, limit: T, spare: [&mut [T]; 2]) -> Option<T> {
                let $this = self;
                $view.bound_below(limit, spare)
            }
        }

        impl<$($generics)*> $crate::backend::ColumnSweep<T> for $matrix $(where $($bounds)*)? {
            fn gradient_and_image(
                &self,
                y: &[T],
                weigh: $crate::backend::Weigh<'_, T>,
                gradient: &mut [T],
                image: &mut [T],
                _: $crate::Pass<'_, T>,
            ) {
                let $this = self;
                $view.sweep(y, weigh, gradient, image);
            }
        }

        impl<$($generics)*> $crate::Columns for $matrix where Self: Sync, $($($bounds)*)? {
            fn entry(&self, row: usize, col: usize) -> T {
                let $this = self;
                $view.entry(row, col)
            }
            fn column(&self, col: usize, out: &mut [T]) {
                let $this = self;
                $view.column(col, out);
            }
        }
    };
}
pub(super) use compressed_backend;
