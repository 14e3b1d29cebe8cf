//! Memory for what a method keeps of each step, when the number of steps is not known beforehand.

#[cfg(feature = "alloc")]
use alloc::vec::Vec;

use crate::{Reason, Scalar};

/// Scalars that are reserved at once, so that a problem of 1000 × 1000 never needs more.
#[cfg(feature = "alloc")]
const AT_ONCE: usize = 1 << 21;

/// A number of slots. They lie in the workspace that was handed in, or on the heap, where they can grow.
pub(crate) struct Slots<T> {
    count: usize,
    #[cfg(feature = "alloc")]
    heap: Option<Vec<T>>,
    /// The slots that the first allocation has room for.
    #[cfg(feature = "alloc")]
    reserved: usize,
    #[cfg(not(feature = "alloc"))]
    heap: core::marker::PhantomData<T>,
}

impl<T: Clone> Clone for Slots<T> {
    /// Keeps the room that was reserved.
    fn clone(&self) -> Self {
        #[cfg(feature = "alloc")]
        let heap = self.heap.as_ref().map(|heap| {
            let mut copy = Vec::with_capacity(heap.capacity());
            copy.extend_from_slice(heap);
            copy
        });
        #[cfg(not(feature = "alloc"))]
        let heap = self.heap;
        Self { heap, ..*self }
    }
}

impl<T: Scalar> Slots<T> {
    pub(crate) fn in_workspace(count: usize) -> Self {
        Self {
            count,
            heap: Default::default(),
            #[cfg(feature = "alloc")]
            reserved: 0,
        }
    }

    /// Allocates the first `least` of `most` slots, and reserves room for more if they are small. That room is
    /// cleared only as it is used. `count` slots take `len(count)` scalars.
    #[cfg(feature = "alloc")]
    pub(crate) fn on_heap(
        least: usize,
        most: usize,
        len: impl Fn(usize) -> usize,
    ) -> Result<Self, crate::Error> {
        let (count, reserved) = (least.min(most), crate::workspace::capacity(AT_ONCE, most, &len));
        let size = len(reserved.max(count));
        let mut heap = Vec::new();
        heap.try_reserve_exact(size).map_err(|_| crate::Error::TooLarge { size })?;
        heap.resize(len(count), T::ZERO);
        Ok(Self { count, heap: Some(heap), reserved })
    }

    pub(crate) fn count(&self) -> usize {
        self.count
    }

    /// Grows by half, up to `most` slots, if there are fewer than `needed`. The memory begins with vectors
    /// of lengths `lens(count)`, and each keeps its contents.
    #[inline]
    pub(crate) fn reserve<const N: usize>(
        &mut self,
        needed: usize,
        most: usize,
        lens: impl Fn(usize) -> [usize; N],
    ) -> Result<(), Reason> {
        #[cfg(feature = "alloc")]
        if let Some(heap) = self.heap.as_mut().filter(|_| self.count < needed.min(most)) {
            let most = if needed <= self.reserved { self.reserved } else { most };
            let count = needed.max(self.count + self.count / 2).min(most);
            spread(heap, &lens(self.count), &lens(count))?;
            self.count = count;
        }
        let _ = (needed, most, lens, &self.heap);
        Ok(())
    }

    /// The slots' memory, given the part of the workspace where they would lie.
    pub(crate) fn memory<'a>(&'a self, workspace: &'a [T]) -> &'a [T] {
        #[cfg(feature = "alloc")]
        if let Some(heap) = &self.heap {
            return heap;
        }
        workspace
    }

    pub(crate) fn memory_mut<'a>(&'a mut self, workspace: &'a mut [T]) -> &'a mut [T] {
        #[cfg(feature = "alloc")]
        if let Some(heap) = &mut self.heap {
            return heap;
        }
        workspace
    }
}

/// Moves vectors of the `old` lengths apart, to where those of the `new` lengths begin.
#[cfg(feature = "alloc")]
#[cold]
fn spread<T: Scalar>(heap: &mut Vec<T>, old: &[usize], new: &[usize]) -> Result<(), Reason> {
    let (mut from, mut to) = (super::vectors::sum(old), super::vectors::sum(new));
    heap.try_reserve_exact(to - from).map_err(|_| Reason::Capacity)?;
    heap.resize(heap.len() + (to - from), T::ZERO);
    for (old, new) in old.iter().zip(new).rev() {
        (from, to) = (from - old, to - new);
        if from != to {
            heap.copy_within(from..from + old, to);
        }
    }
    Ok(())
}
