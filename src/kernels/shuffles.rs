//! The shuffles of x86 behind [`Lanes`](super::Lanes) that `pulp` has in no portable form.

use core::any::Any;
use core::arch::x86_64::__m128;

use pulp::Simd;
use pulp::bytemuck::{Pod, cast};
use pulp::x86::{V2, V3, V4};

use super::stream::opaque;

/// Of lanes that are `bytes` apart, the lower of each pair and the upper. Those of `a` stand where the lower ones
/// did, and those of `b` where the upper ones did.
#[inline(always)]
pub(super) fn part<V: Pod>(simd: impl Simd, a: V, b: V, bytes: usize) -> Option<[V; 2]> {
    let simd: &dyn Any = &simd;
    if let Some(V4 { avx512f, .. }) = simd.downcast_ref() {
        if bytes == 8 {
            let (a, b) = (cast(a), cast(b));
            return Some([cast(avx512f._mm512_unpacklo_pd(a, b)), cast(avx512f._mm512_unpackhi_pd(a, b))]);
        }
        // For each distance, the 32-bit lanes of `a` and `b` in a row that make the two results.
        const PICKS: [[[u32; 16]; 2]; 4] = {
            let (mut picks, mut i) = ([[[0; 16]; 2]; 4], 0);
            while i < 64 {
                let (level, lane) = (i / 16, i % 16);
                let lower = (lane & !(1 << level)) as u32 + 16 * (lane as u32 >> level & 1);
                (picks[level][0][lane], picks[level][1][lane]) = (lower, lower | 1 << level);
                i += 1;
            }
            picks
        };
        let [lower, upper] = *PICKS.get((bytes / 4).trailing_zeros() as usize)?;
        return Some([
            cast(avx512f._mm512_permutex2var_ps(cast(a), cast(lower), cast(b))),
            cast(avx512f._mm512_permutex2var_ps(cast(a), cast(upper), cast(b))),
        ]);
    }
    let V3 { avx, .. } = simd.downcast_ref()?;
    Some(match bytes {
        4 => [
            cast(avx._mm256_blend_ps::<0xaa>(cast(a), avx._mm256_moveldup_ps(cast(b)))),
            cast(avx._mm256_blend_ps::<0xaa>(avx._mm256_movehdup_ps(cast(a)), cast(b))),
        ],
        8 => [cast(avx._mm256_unpacklo_pd(cast(a), cast(b))), cast(avx._mm256_unpackhi_pd(cast(a), cast(b)))],
        _ => [
            cast(avx._mm256_permute2f128_pd::<0x20>(cast(a), cast(b))),
            cast(avx._mm256_permute2f128_pd::<0x31>(cast(a), cast(b))),
        ],
    })
}

/// The scalar of `bytes` in `lane`, in all lanes.
#[inline(always)]
pub(super) fn spread<V: Pod>(simd: impl Simd, a: V, lane: usize, bytes: usize) -> Option<V> {
    // For scalars of one word and of two, the 32-bit lanes to pick.
    static PICKS: [[Picks; 16]; 2] = {
        let (mut picks, mut i) = ([[Picks([0; 16]); 16]; 2], 0);
        while i < 256 {
            let (lane, word) = (i / 16, i % 16);
            (picks[0][lane].0[word], picks[1][lane].0[word]) = (lane as u32, (2 * lane + word % 2) as u32);
            i += 1;
        }
        picks
    };
    let simd: &dyn Any = &simd;
    let V4 { avx512f, .. } = simd.downcast_ref()?;
    // A compiler that sees the picks makes two shuffles of this one.
    let picks = PICKS[opaque(bytes / 8) % 2].get(lane)?;
    Some(cast(avx512f._mm512_permutexvar_ps(cast(picks.0), cast(a))))
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Picks([u32; 16]);

/// The four quarters of a 512-bit vector, and the instructions for them. Taken at once, they spare a sum the wait for
/// one shuffle.
#[inline(always)]
pub(super) fn quarters<V: Pod>(simd: impl Simd, a: V) -> Option<(V2, [__m128; 4])> {
    let simd: &dyn Any = &simd;
    let wide @ V4 { avx512f, .. } = simd.downcast_ref()?;
    let a = cast(a);
    Some((
        ***wide,
        [
            avx512f._mm512_castps512_ps128(a),
            avx512f._mm512_extractf32x4_ps::<1>(a),
            avx512f._mm512_extractf32x4_ps::<2>(a),
            avx512f._mm512_extractf32x4_ps::<3>(a),
        ],
    ))
}
