//! Hints that bring memory into the cache before it is needed. They change no result.

/// The bytes of a cache line.
#[cfg(feature = "std")]
pub(crate) const LINE: usize = 64;

/// Asks for the line that holds `address`, which may be any.
#[inline(always)]
pub(crate) fn fetch<T>(address: *const T) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse"))]
    #[allow(unsafe_code)] // Data in main memory is read a quarter faster with it.
    // SAFETY: SSE is enabled, and a prefetch is only a hint: it reads nothing and faults on no address.
    unsafe {
        use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    let _ = address;
}
