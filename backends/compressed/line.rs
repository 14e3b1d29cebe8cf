//! A row or column of a sparse matrix.

use crate::Scalar;
use crate::kernels::prefetch::fetch;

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
const AHEAD: usize = 512;

/// The stored part of a row or column.
#[derive(Clone, Copy)]
pub(super) struct Line<'a, T, I> {
    pub(super) indices: &'a [I],
    pub(super) values: &'a [T],
}

impl<'a, T: Scalar, I: SparseIndex> Line<'a, T, I> {
    /// Also asks for the entries that lie [`AHEAD`].
    #[inline(always)]
    pub(super) fn fetching(indices: &'a [I], values: &'a [T]) -> Self {
        fetch(indices.as_ptr().wrapping_add(AHEAD));
        fetch(values.as_ptr().wrapping_add(AHEAD));
        Self { indices, values }
    }

    #[inline(always)]
    pub(super) fn entries(self) -> impl Iterator<Item = (usize, T)> {
        let indices = self.indices.iter().map(|index| index.position());
        indices.zip(self.values.iter().copied())
    }

    /// Takes these entries as those of several lines, which begin and end at `offsets`.
    #[inline(always)]
    pub(super) fn cut_at(self, offsets: &[impl SparseIndex]) -> impl Iterator<Item = Self> {
        let Self { mut indices, mut values } = self;
        offsets.iter().zip(offsets.get(1..).unwrap_or_default()).map_while(move |(start, end)| {
            let len = end.position() - start.position();
            Some(Self::fetching(indices.split_off(..len)?, values.split_off(..len)?))
        })
    }

    // Leaving these two loops at an index out of range, which cannot occur, is as fast as not checking.
    #[inline(always)]
    pub(super) fn dot(self, x: &[T]) -> T {
        self.entries().map_while(|(index, value)| Some(value * *x.get(index)?)).fold(T::ZERO, T::add)
    }

    #[inline(always)]
    pub(super) fn add_to(self, weight: T, sums: &mut [T]) {
        for (index, value) in self.entries() {
            let Some(sum) = sums.get_mut(index) else {
                return;
            };
            *sum = *sum + weight * value;
        }
    }

    /// The distance from the first entry to the last.
    pub(super) fn reach(self) -> usize {
        let ends = self.indices.first().zip(self.indices.last());
        ends.map_or(0, |(first, last)| last.position() - first.position())
    }
}
