//! The products of any matrix in compressed rows or columns, whatever type holds it.

use super::one_read::SMALL;
use crate::Scalar;
use crate::backend::{Weigh, subtract_from};
use crate::kernels::matrix::CACHED_BYTES;
use crate::kernels::prefetch::fetch;
use crate::kernels::threads;
use crate::support::slices::{Access, at};

/// An integer type for the offsets and indices of a sparse matrix. Narrower ones are faster.
pub trait SparseIndex: Copy + Send + Sync + Sealed {}

pub trait Sealed {
    /// The index, or `usize::MAX`, which is outside any matrix, if it is negative or too large.
    fn position(self) -> usize;
}

macro_rules! sparse_index {
    ($($integer:ty)*) => {$(
        impl SparseIndex for $integer {}
        impl Sealed for $integer {
            #[inline(always)]
            fn position(self) -> usize {
                usize::try_from(self).unwrap_or(usize::MAX)
            }
        }
    )*};
}
sparse_index!(u8 u16 u32 u64 usize i16 i32 i64 isize);

/// How many entries ahead of a line the matrix is fetched. Among the vectors' streams the processor loses track of
/// these two, and a product from main memory then takes twice as long.
const AHEAD: usize = 256;

/// A view of a valid matrix. `indices` and `values` begin at the first offset, which need not be zero.
pub(super) struct Compressed<'a, T, O, I> {
    pub(super) offsets: &'a [O],
    pub(super) indices: &'a [I],
    pub(super) values: &'a [T],
    pub(super) shape: (usize, usize),
    pub(super) by_rows: bool,
}

/// The stored part of a row or column.
#[derive(Clone, Copy)]
struct Line<'a, T, I> {
    indices: &'a [I],
    values: &'a [T],
}

impl<T: Scalar, I: SparseIndex> Line<'_, T, I> {
    #[inline(always)]
    fn entries(self) -> impl Iterator<Item = (usize, T)> {
        let indices = self.indices.iter().map(|index| index.position());
        indices.zip(self.values.iter().copied())
    }

    // Leaving these two loops at an index out of range, which cannot occur, is as fast as not checking.
    #[inline(always)]
    fn dot(self, x: &[T]) -> T {
        self.entries().map_while(|(index, value)| Some(value * *x.get(index)?)).fold(T::ZERO, T::add)
    }

    #[inline(always)]
    fn add_to(self, weight: T, sums: &mut [T]) {
        for (index, value) in self.entries() {
            let Some(sum) = sums.get_mut(index) else {
                return;
            };
            *sum = *sum + weight * value;
        }
    }

    /// The distance from the first entry to the last.
    fn reach(self) -> usize {
        let ends = self.indices.first().zip(self.indices.last());
        ends.map_or(0, |(first, last)| last.position() - first.position())
    }
}

impl<'a, T: Scalar, O: SparseIndex, I: SparseIndex> Compressed<'a, T, O, I> {
    #[inline(always)]
    fn lines_from(&self, first: usize) -> impl Iterator<Item = Line<'a, T, I>> {
        let base = self.offsets.first().map_or(0, |offset| offset.position());
        let starts = self.offsets.get(first..).unwrap_or_default();
        let ends = starts.get(1..).unwrap_or_default();
        let skipped = starts.first().map_or(0, |start| start.position() - base);
        let stored = skipped..self.indices.len().min(self.values.len());
        let mut indices = self.indices.get(stored.clone()).unwrap_or_default();
        let mut values = self.values.get(stored).unwrap_or_default();
        starts.iter().zip(ends).map_while(move |(start, end)| {
            let len = end.position() - start.position();
            fetch(indices.as_ptr().wrapping_add(AHEAD));
            fetch(values.as_ptr().wrapping_add(AHEAD));
            Some(Line { indices: indices.split_off(..len)?, values: values.split_off(..len)? })
        })
    }

    /// `out = A x`, or `Aᵀ x` if `transposed`.
    pub(super) fn product(&self, transposed: bool, x: &[T], out: &mut [T]) {
        if self.by_rows == transposed {
            out.fill(T::ZERO);
            for (line, &weight) in self.lines_from(0).zip(x) {
                line.add_to(weight, out);
            }
        } else {
            threads::split(out, 64, self.values.len(), |first, out| {
                for (out, line) in out.iter_mut().zip(self.lines_from(first)) {
                    *out = line.dot(x);
                }
            });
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

    /// A sweep makes a call for each column, which short ones repay only if they come from main memory.
    pub(super) fn sweeps(&self) -> bool {
        let entries = self.values.len();
        let pays =
            entries >= SMALL && (entries / 8 >= self.shape.1 || size_of_val(self.values) > CACHED_BYTES);
        cfg!(feature = "std") && !self.by_rows && pays && self.is_local()
    }

    /// Both routes give the same bits. There are `scales` for the rows only if it [reads once](Self::reads_once).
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
        let mut scales = scales.iter();
        for ((residual, &y), row) in residual.iter_mut().zip(y).zip(self.lines_from(0)) {
            let scale = scales.next();
            let scaled = |value: T| scale.map_or(value, |&scale| scale * value);
            *residual = y - scaled(row.dot(x));
            row.add_to(scaled(*residual), gradient);
        }
    }

    /// [`ColumnSweep`](crate::backend::ColumnSweep).
    pub(super) fn sweep(&self, y: &[T], weigh: Weigh<'_, T>, gradient: &mut [T], image: &mut [T]) {
        image.fill(T::ZERO);
        for (col, (gradient, column)) in gradient.iter_mut().zip(self.lines_from(0)).enumerate() {
            *gradient = column.dot(y);
            column.add_to(weigh(col, *gradient), image);
        }
    }

    pub(super) fn entry(&self, row: usize, col: usize) -> T {
        let (line, index) = if self.by_rows { (row, col) } else { (col, row) };
        self.lines_from(line).next().map_or(T::ZERO, |line| {
            line.indices
                .binary_search_by_key(&index, |stored| stored.position())
                .map_or(T::ZERO, |found| at(line.values, found))
        })
    }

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
            fn column_sweep(&self) -> Option<&dyn $crate::backend::ColumnSweep<T>> {
                let $this = self;
                $view.sweeps().then_some(self)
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
            fn scales_rows(&self) -> bool {
                let $this = self;
                $view.reads_once()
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
