//! Where a leap keeps its basis. Most need a small part of the room, and clearing all of it would cost them passes.

use crate::Scalar;

pub(crate) trait Memory<T> {
    /// The scalars that it can hold.
    fn room(&self) -> usize;

    /// At least the first `len` of them, or all. It does not allocate.
    fn reach(&mut self, len: usize) -> &mut [T];
}

impl<T: Scalar> Memory<T> for &mut [T] {
    fn room(&self) -> usize {
        self.len()
    }

    fn reach(&mut self, _: usize) -> &mut [T] {
        self
    }
}

#[cfg(feature = "alloc")]
impl<T: Scalar> Memory<T> for alloc::vec::Vec<T> {
    fn room(&self) -> usize {
        self.capacity()
    }

    fn reach(&mut self, len: usize) -> &mut [T] {
        self.resize(len.clamp(self.len(), self.capacity()), T::ZERO);
        self
    }
}

/// The memory of a leap that allocates: 64 MiB of `f64` at most, or else one vector.
#[cfg(feature = "alloc")]
pub(crate) fn reserve<B: crate::Backend>(design: &B) -> Result<alloc::vec::Vec<B::Scalar>, crate::Error> {
    let (rows, cols) = (design.rows(), design.cols());
    let kept = ((1 << 23) / cols.max(1)).min(512).min(super::most_coordinates(rows, cols));
    crate::support::allocation::reserve(super::workspace_len(rows, cols, kept))
}
