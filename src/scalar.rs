//! The number types that the algorithms run in.

use core::fmt::Debug;
use core::ops::{Add, Div, Mul, Neg, Sub};

use crate::kernels::{Kernel, Portable};

/// A floating-point number: `f32`, `f64` or a type of your own.
///
/// Your type gets portable kernels; `f32` and `f64` get vector instructions. Every tolerance in the
/// crate derives from [`EPSILON`](Self::EPSILON), so a wider type really is more accurate.
///
/// The type must hold the squared norms of the data and the number of rows and columns, and count the
/// columns exactly. IEEE half precision is the least that is tested: it takes a response of norm below
/// 128, and its sums keep their accuracy over some hundred rows. With the feature `num-traits`, `AnyFloat` wraps any `Float`.
pub trait Scalar:
    Copy
    + Debug
    + PartialOrd
    + Send
    + Sync
    + 'static
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// Zero.
    const ZERO: Self;
    /// One.
    const ONE: Self;
    /// The relative precision: the gap between one and the next number.
    const EPSILON: Self;
    /// The least positive number that has full precision.
    const MIN_POSITIVE: Self;

    /// The nearest number to `value`.
    fn from_f64(value: f64) -> Self;

    /// The nearest `f64`.
    fn to_f64(self) -> f64;

    /// The square root.
    #[must_use]
    fn sqrt(self) -> Self;

    /// The nearest number to `count`.
    #[inline]
    fn from_usize(count: usize) -> Self {
        Self::from_f64(count as f64)
    }

    /// The whole part, saturating at the ends of `usize`.
    #[inline]
    fn to_usize(self) -> usize {
        self.to_f64() as usize
    }

    /// The natural logarithm. It only enters thresholds, so `f64` accuracy is enough.
    #[inline]
    #[must_use]
    fn ln(self) -> Self {
        Self::from_f64(libm::log(self.to_f64()))
    }

    /// The magnitude.
    #[inline]
    #[must_use]
    fn abs(self) -> Self {
        if self < Self::ZERO { -self } else { self }
    }

    /// Whether the number is neither infinite nor NaN.
    #[inline]
    fn is_finite(self) -> bool {
        self * Self::ZERO == Self::ZERO
    }

    /// `to_f64` for an error's text, without double-precision instructions.
    #[doc(hidden)]
    #[inline]
    fn reported(self) -> f64 {
        self.to_f64()
    }

    /// Runs a kernel on the widest vectors the type has. Its argument cannot be named outside the crate.
    #[doc(hidden)]
    #[inline(always)]
    fn dispatch<K: Kernel<Self>>(kernel: K) -> K::Output {
        kernel.run(Portable)
    }
}

macro_rules! primitive {
    ($float:ident, $sqrt:path, $ln:ident, $($extra:item)?) => {
        impl Scalar for $float {
            const ZERO: Self = 0.0;
            const ONE: Self = 1.0;
            const EPSILON: Self = $float::EPSILON;
            const MIN_POSITIVE: Self = $float::MIN_POSITIVE;

            #[inline(always)]
            fn from_f64(value: f64) -> Self {
                value as $float
            }
            #[inline(always)]
            fn to_f64(self) -> f64 {
                self.into()
            }
            #[inline]
            fn sqrt(self) -> Self {
                #[cfg(feature = "std")]
                return $float::sqrt(self);
                #[cfg(not(feature = "std"))]
                return $sqrt(self);
            }
            #[inline(always)]
            fn from_usize(count: usize) -> Self {
                count as $float
            }
            #[inline(always)]
            fn to_usize(self) -> usize {
                self as usize
            }
            #[inline]
            fn ln(self) -> Self {
                libm::$ln(self)
            }
            #[inline(always)]
            fn abs(self) -> Self {
                $float::abs(self)
            }
            #[inline(always)]
            fn is_finite(self) -> bool {
                $float::is_finite(self)
            }
            #[cfg(feature = "std")]
            #[inline]
            fn dispatch<K: Kernel<Self>>(kernel: K) -> K::Output {
                crate::kernels::dispatch::$float::widest(kernel)
            }
            $($extra)?
        }
    };
}

/// `libm` takes square roots in software even where there is an Arm FPU, in 480 bytes of flash.
#[cfg(not(feature = "std"))]
#[inline]
fn sqrt_f32(value: f32) -> f32 {
    #[cfg(has_vsqrt)]
    #[allow(unsafe_code)]
    // SAFETY: `build.rs` has found the instruction, which touches only its registers and the flags.
    unsafe {
        let root;
        // Through a core register, as some compilers refuse `sreg` on a single-precision FPU.
        core::arch::asm!(
            "vmov s0, {0}",
            "vsqrt.f32 s0, s0",
            "vmov {0}, s0",
            inlateout(reg) value => root,
            out("s0") _,
            options(pure, nomem, nostack),
        );
        root
    }
    #[cfg(not(has_vsqrt))]
    libm::sqrtf(value)
}

primitive!(f64, libm::sqrt, log,);
primitive!(
    f32,
    sqrt_f32,
    logf,
    fn reported(self) -> f64 {
        let bits = u64::from(self.to_bits());
        let magnitude = match (bits >> 23) & 0xff {
            0 => 0,
            0xff => (0x7ff << 52) | ((bits & 0x7f_ffff) << 29),
            _ => ((bits & 0x7fff_ffff) << 29) + ((1023 - 127) << 52),
        };
        f64::from_bits(((bits >> 31) << 63) | magnitude)
    }
);

/// The larger of two numbers; `a` if either is NaN.
#[inline(always)]
pub(crate) fn max<T: Scalar>(a: T, b: T) -> T {
    if b > a { b } else { a }
}

/// The smaller of two numbers; `a` if either is NaN.
#[inline(always)]
pub(crate) fn min<T: Scalar>(a: T, b: T) -> T {
    if b < a { b } else { a }
}

/// `numerator / denominator`, for constants that must not pass through `f64`.
#[inline(always)]
pub(crate) fn ratio<T: Scalar>(numerator: usize, denominator: usize) -> T {
    T::from_usize(numerator) / T::from_usize(denominator)
}

/// `odds · √len`, or as much as a type of small range can hold.
#[inline]
pub(crate) fn odds_among<T: Scalar>(odds: usize, len: usize) -> T {
    min(T::from_usize(odds) * T::from_usize(len).sqrt(), T::ONE / T::MIN_POSITIVE)
}

/// The relative error of `count` roundings.
#[inline(always)]
pub(crate) fn roundings<T: Scalar>(count: usize) -> T {
    T::from_usize(count) * T::EPSILON
}

#[cfg(test)]
mod tests {
    use super::Scalar;

    #[test]
    fn reported_is_the_widening_conversion() {
        for value in [0.0, 1.0, -0.3, 3e38, 2e-38, f32::INFINITY] {
            assert_eq!(value.reported(), f64::from(value));
        }
    }
}
