//! The dense products in `f32` on an Arm microcontroller's FPU, in tiles of four lines and four columns.
//!
//! They are in assembly, as the compiler loads one register an instruction, and then spends more instructions on
//! loads than on arithmetic. Every sum keeps the order and the rounding of the plain loop, and so its bits.

use core::any::TypeId;

use super::matrix::Lines;
use crate::Scalar;

/// Whether these kernels replace those on [`Lanes`](super::Lanes). Without an FPU they would only cost flash.
#[inline(always)]
pub(crate) fn serve<T: Scalar>() -> bool {
    cfg!(has_vsqrt) && TypeId::of::<T>() == TypeId::of::<f32>()
}

/// Where four lines of at least `len` entries begin. Past the `count` from `first` on, the last one is repeated.
#[inline(never)]
fn group<T>(
    lines: &impl Lines<T>,
    first: usize,
    count: usize,
    len: usize,
    starts: &mut [*const T; 4],
) -> bool {
    starts.iter_mut().enumerate().all(|(i, start)| {
        let line = lines.line(first + i.min(count - 1));
        *start = line.as_ptr();
        line.len() >= len
    })
}

/// Runs `$tile` for every four of `$len` columns and `$single` for each that is left, with four scalars in `s0` to
/// `s3`. Both advance the pointers `{v}` to a vector, and `{a}` to `{d}` to the lines.
#[cfg(has_vsqrt)]
macro_rules! along {
    ($starts:expr, $vector:expr, $len:expr, $scalars:expr, [$($tile:literal),+], [$($single:literal),+]) => {
        core::arch::asm!(
            "vldmia {scalars}, {{s0-s3}}",
            "b 3f",
            "2:", $($tile),+,
            "3: subs {len}, #4",
            "bhs 2b",
            "adds {len}, #4",
            "beq 5f",
            "4:", $($single),+,
            "subs {len}, #1",
            "bne 4b",
            "5: vstmia {scalars}, {{s0-s3}}",
            scalars = in(reg) $scalars.as_mut_ptr(),
            len = inout(reg) $len => _,
            v = inout(reg) $vector => _,
            a = inout(reg) $starts[0] => _,
            b = inout(reg) $starts[1] => _,
            c = inout(reg) $starts[2] => _,
            d = inout(reg) $starts[3] => _,
            out("d0") _, out("d1") _, out("d2") _, out("d3") _, out("d4") _, out("d5") _, out("d6") _, out("d7") _,
            options(nostack),
        )
    };
}

/// `out[i] = line(i) · x`, if the kernels [`serve`].
#[inline(never)]
pub(crate) fn dots<T: Scalar>(lines: &impl Lines<T>, x: &[T], out: &mut [T]) {
    let (count, mut starts) = (out.len(), [x.as_ptr(); 4]);
    let mut sums = [T::ZERO; 4];
    for (index, out) in out.iter_mut().enumerate() {
        if index % 4 == 0 && serve::<T>() && group(lines, index, count - index, x.len(), &mut starts) {
            sums = [T::ZERO; 4];
            #[cfg(has_vsqrt)]
            #[allow(unsafe_code)]
            // SAFETY: there is an FPU, and `T` is `f32`. It reads `x` and as much of each line, which `group` has
            // found to be there, and writes only `sums` and the registers named.
            unsafe {
                along!(
                    starts,
                    x.as_ptr(),
                    x.len(),
                    sums,
                    [
                        "vldmia {v}!, {{s4-s7}}",
                        "vldmia {a}!, {{s8-s11}}; vldmia {b}!, {{s12-s15}}",
                        "vmla.f32 s0, s8, s4;  vmla.f32 s1, s12, s4; vmla.f32 s0, s9, s5;  vmla.f32 s1, s13, s5",
                        "vmla.f32 s0, s10, s6; vmla.f32 s1, s14, s6; vmla.f32 s0, s11, s7; vmla.f32 s1, s15, s7",
                        "vldmia {c}!, {{s8-s11}}; vldmia {d}!, {{s12-s15}}",
                        "vmla.f32 s2, s8, s4;  vmla.f32 s3, s12, s4; vmla.f32 s2, s9, s5;  vmla.f32 s3, s13, s5",
                        "vmla.f32 s2, s10, s6; vmla.f32 s3, s14, s6; vmla.f32 s2, s11, s7; vmla.f32 s3, s15, s7"
                    ],
                    [
                        "vldmia {v}!, {{s4}}",
                        "vldmia {a}!, {{s8}}; vldmia {b}!, {{s9}}; vldmia {c}!, {{s10}}; vldmia {d}!, {{s11}}",
                        "vmla.f32 s0, s8, s4; vmla.f32 s1, s9, s4; vmla.f32 s2, s10, s4; vmla.f32 s3, s11, s4"
                    ]
                );
            }
        }
        *out = sums[index % 4];
    }
}

/// `out += Σ weights[i] · line(i)`, if the kernels [`serve`].
#[inline(never)]
pub(crate) fn accumulate<T: Scalar>(lines: &impl Lines<T>, weights: &[T], out: &mut [T]) {
    let mut starts = [weights.as_ptr(); 4];
    for (index, weights) in weights.chunks(4).enumerate() {
        // A repeated line has the weight zero.
        let mut factors = [T::ZERO; 4];
        for (i, factor) in factors.iter_mut().enumerate() {
            *factor = weights.get(i).copied().unwrap_or(T::ZERO);
        }
        if serve::<T>() && group(lines, 4 * index, weights.len(), out.len(), &mut starts) {
            #[cfg(has_vsqrt)]
            #[allow(unsafe_code)]
            // SAFETY: as in `dots`, but that it also writes `out`.
            unsafe {
                along!(
                    starts,
                    out.as_mut_ptr(),
                    out.len(),
                    factors,
                    [
                        "vldmia {v}, {{s4-s7}}",
                        "vldmia {a}!, {{s8-s11}}; vldmia {b}!, {{s12-s15}}",
                        "vmla.f32 s4, s8, s0;  vmla.f32 s5, s9, s0;  vmla.f32 s6, s10, s0; vmla.f32 s7, s11, s0",
                        "vmla.f32 s4, s12, s1; vmla.f32 s5, s13, s1; vmla.f32 s6, s14, s1; vmla.f32 s7, s15, s1",
                        "vldmia {c}!, {{s8-s11}}; vldmia {d}!, {{s12-s15}}",
                        "vmla.f32 s4, s8, s2;  vmla.f32 s5, s9, s2;  vmla.f32 s6, s10, s2; vmla.f32 s7, s11, s2",
                        "vmla.f32 s4, s12, s3; vmla.f32 s5, s13, s3; vmla.f32 s6, s14, s3; vmla.f32 s7, s15, s3",
                        "vstmia {v}!, {{s4-s7}}"
                    ],
                    [
                        "vldr s4, [{v}]",
                        "vldmia {a}!, {{s8}}; vldmia {b}!, {{s9}}; vldmia {c}!, {{s10}}; vldmia {d}!, {{s11}}",
                        "vmla.f32 s4, s8, s0; vmla.f32 s4, s9, s1; vmla.f32 s4, s10, s2; vmla.f32 s4, s11, s3",
                        "vstmia {v}!, {{s4}}"
                    ]
                );
            }
        }
    }
}
