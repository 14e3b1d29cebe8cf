//! The caller's pointers, checked, and the memory that it lends.

use core::{mem::MaybeUninit, slice};

use crate::status::{Result, Status, require};

/// The memory's address must be a multiple of this. An array of `uint64_t` or `double` serves.
pub const EARLYSTOP_ALIGNMENT: usize = 8;

/// The memory that `count` values take; `usize::MAX` if that overflows.
pub(crate) fn bytes<V>(count: usize) -> usize {
    count.saturating_mul(size_of::<V>()).checked_next_multiple_of(EARLYSTOP_ALIGNMENT).unwrap_or(usize::MAX)
}

/// Addresses that are not null, are aligned and do not wrap around.
#[derive(Clone, Copy)]
pub(crate) struct Region {
    start: usize,
    end: usize,
}

impl Region {
    pub(crate) fn of<V>(pointer: *const V, len: usize) -> Result<Self> {
        Self::new(pointer.addr(), len.saturating_mul(size_of::<V>()), align_of::<V>())
    }

    #[inline(never)]
    pub(crate) fn new(start: usize, size: usize, alignment: usize) -> Result<Self> {
        require(start != 0, Status::ErrorNull)?;
        require(start & (alignment - 1) == 0, Status::ErrorAlignment)?;
        let end = start.checked_add(size).filter(|_| size <= isize::MAX as usize);
        Ok(Self { start, end: end.ok_or(Status::ErrorTooLarge)? })
    }

    /// Checks a pointer to `len` values, which must lie outside this region.
    pub(crate) fn excludes<V>(self, pointer: *const V, len: usize) -> Result {
        let other = Self::of(pointer, len)?;
        require(other.end <= self.start || self.end <= other.start, Status::ErrorOverlap)
    }
}

/// # Safety
/// A pointer that is not null and is aligned must point to a value.
pub(crate) unsafe fn read<V: Copy>(pointer: *const V) -> Result<V> {
    Region::of(pointer, 1)?;
    // SAFETY: the caller's promise.
    Ok(unsafe { pointer.read() })
}

/// # Safety
/// As [`read`], for `len` values that do not change during `'a`.
pub(crate) unsafe fn borrow<'a, V>(pointer: *const V, len: usize) -> Result<&'a [V]> {
    Region::of(pointer, len)?;
    // SAFETY: the caller's promise.
    Ok(unsafe { slice::from_raw_parts(pointer, len) })
}

/// Hands out the lent memory from its front.
pub(crate) struct Arena {
    next: *mut u8,
    left: usize,
}

impl Arena {
    /// # Safety
    /// `memory` must be aligned, and its `size` bytes writable and used by nothing else.
    pub(crate) unsafe fn new(memory: *mut u8, size: usize) -> Self {
        Self { next: memory, left: size }
    }

    /// Hands out what is left, without using it up.
    ///
    /// # Safety
    /// Nothing that an earlier copy handed out may be used again.
    pub(crate) unsafe fn reuse(&self) -> Self {
        Self { ..*self }
    }

    pub(crate) fn claim<V>(&mut self, count: usize) -> Result<*mut V> {
        const { assert!(align_of::<V>() <= EARLYSTOP_ALIGNMENT) };
        let (start, size) = (self.next, bytes::<V>(count));
        self.left = self.left.checked_sub(size).ok_or(Status::ErrorMemory)?;
        self.next = start.wrapping_add(size);
        Ok(start.cast())
    }

    pub(crate) fn slot<V>(&mut self) -> Result<&'static mut MaybeUninit<V>> {
        // SAFETY: it is aligned, within the memory, and handed out once.
        self.claim(1).map(|place| unsafe { &mut *place })
    }

    #[inline(never)]
    pub(crate) fn filled<V: Copy>(&mut self, value: V, count: usize) -> Result<&'static mut [V]> {
        let start = self.claim::<V>(count)?;
        // SAFETY: as in `slot`, and all are written before they are lent.
        unsafe {
            (0..count).for_each(|index| start.add(index).write(value));
            Ok(slice::from_raw_parts_mut(start, count))
        }
    }
}
