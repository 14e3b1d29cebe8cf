//! Memory from the heap, with an error where there is too little.

/// A buffer for a one-call constructor. Pages that a run never reaches are never touched.
pub(crate) fn allocate<T: Clone>(fill: T, len: usize) -> Result<alloc::vec::Vec<T>, crate::Error> {
    // `vec!` gets zeroed pages lazily but aborts on failure, so a large request is tried first.
    if len > 1 << 24 && alloc::vec::Vec::<T>::new().try_reserve_exact(len).is_err() {
        return Err(crate::Error::TooLarge { size: len });
    }
    #[allow(unused_mut, reason = "only Linux is asked")]
    let mut buffer = alloc::vec![fill; len];
    #[cfg(all(feature = "std", target_os = "linux", not(miri)))]
    ask_for_huge_pages(buffer.as_mut_ptr().cast(), size_of_val(&buffer[..]));
    Ok(buffer)
}

/// Room for `len` elements, and none in it.
pub(crate) fn reserve<T>(len: usize) -> Result<alloc::vec::Vec<T>, crate::Error> {
    let mut buffer = alloc::vec::Vec::<T>::new();
    buffer.try_reserve_exact(len).map_err(|_| crate::Error::TooLarge { size: len })?;
    #[cfg(all(feature = "std", target_os = "linux", not(miri)))]
    ask_for_huge_pages(buffer.as_mut_ptr().cast(), len * size_of::<T>());
    Ok(buffer)
}

/// [`allocate`], and how many more elements stand in front so that these begin a line of the cache. Vector
/// instructions are a tenth faster on them then.
pub(crate) fn aligned<T: Clone>(fill: T, len: usize) -> Result<(alloc::vec::Vec<T>, usize), crate::Error> {
    use crate::kernels::prefetch::LINE;
    let (size, line) = (size_of::<T>().max(1), if cfg!(feature = "std") { LINE } else { 1 });
    let mut buffer = allocate(fill, len.saturating_add((line - 1) / size))?;
    let padding = buffer.as_ptr().addr().wrapping_neg() % line / size;
    buffer.truncate(padding + len);
    Ok((buffer, padding))
}

/// For the huge pages that lie wholly within a block. A short run on a large sparse design would spend much of its
/// time in the faults of small ones.
#[cfg(all(feature = "std", target_os = "linux", not(miri)))]
#[allow(unsafe_code)]
fn ask_for_huge_pages(block: *mut u8, size: usize) {
    use core::ffi::{c_int, c_void};

    const HUGE_PAGE: usize = 2 << 20;
    const MADV_HUGEPAGE: c_int = 14;
    unsafe extern "C" {
        fn madvise(start: *mut c_void, len: usize, advice: c_int) -> c_int;
    }
    let before = block.addr().wrapping_neg() % HUGE_PAGE;
    let pages = size.saturating_sub(before) / HUGE_PAGE;
    if pages >= 2 {
        // SAFETY: `std` links the C library. This advice changes neither contents nor access, and may be refused.
        unsafe { madvise(block.wrapping_add(before).cast(), pages * HUGE_PAGE, MADV_HUGEPAGE) };
    }
}
