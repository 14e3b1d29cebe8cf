//! Hints that bring memory into the cache before it is needed. They change no result.

/// The bytes of a cache line.
pub(crate) const LINE: usize = 64;

/// Asks for the line that holds `address`, which may be any.
#[inline(always)]
pub(crate) fn fetch<T>(address: *const T) {
    into_cache::<T, true>(address);
}

/// Asks for the piece of a vector that is read a few turns after this one.
#[inline(always)]
pub(crate) fn fetch_after<T>(piece: &[T]) {
    let later = piece.as_ptr().wrapping_add(4 * piece.len()).cast::<u8>();
    (0..size_of_val(piece) / LINE).for_each(|line| fetch(later.wrapping_add(line * LINE)));
}

/// Asks for as much memory as `row` takes, two pages on. By itself the processor follows the short rows of a tall
/// table at two thirds of the speed.
#[inline(always)]
pub(super) fn fetch_later<T>(row: &[T]) {
    let later = row.as_ptr().cast::<u8>().wrapping_add(8192);
    (0..size_of_val(row).div_ceil(LINE)).for_each(|line| fetch_early(later.wrapping_add(line * LINE)));
}

/// [`fetch`] for a line that is needed much later, and so can wait in the second cache.
#[inline(always)]
pub(super) fn fetch_early<T>(address: *const T) {
    into_cache::<T, false>(address);
}

#[inline(always)]
fn into_cache<T, const FIRST: bool>(address: *const T) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse"))]
    #[allow(unsafe_code)] // Data in main memory is read a quarter faster with it.
    // SAFETY: SSE is enabled, and a prefetch is only a hint: it reads nothing and faults on no address.
    unsafe {
        use core::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
        if FIRST {
            _mm_prefetch::<_MM_HINT_T0>(address.cast());
        } else {
            _mm_prefetch::<_MM_HINT_T1>(address.cast());
        }
    }
    let _ = address;
}

/// Whether hints speed up the plain streams of a dense matrix. On Zen 4 they save a quarter of the time. Zen 5 does
/// better by itself, and they cost it a sixth.
#[inline]
pub(crate) fn helps_streams() -> bool {
    #[cfg(all(feature = "std", target_arch = "x86_64", not(miri)))]
    {
        static HELPS: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
            const ZEN_5: u8 = 0x1a;
            let processor = raw_cpuid::CpuId::new();
            let is_amd = processor.get_vendor_info().is_some_and(|vendor| vendor.as_str() == "AuthenticAMD");
            !(is_amd && processor.get_feature_info().is_some_and(|model| model.family_id() >= ZEN_5))
        });
        *HELPS
    }
    #[cfg(not(all(feature = "std", target_arch = "x86_64", not(miri))))]
    false
}
