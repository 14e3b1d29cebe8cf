//! Functions that [`Scalar`] lacks, by their series. Firmware then links no double precision.

use crate::Scalar;
use crate::scalar::ratio;

/// `exp(−x)`, for an `x` that is not negative.
pub(crate) fn decay<T: Scalar>(x: T) -> T {
    let (mut x, mut halvings) = (x, 0);
    while x > T::ONE && halvings < 16 {
        (x, halvings) = (x * ratio(1, 2), halvings + 1);
    }
    if x > T::ONE {
        return T::ZERO;
    }
    let growth = (1..20).rev().fold(T::ONE, |sum, power| T::ONE + sum * x / T::from_usize(power));
    (0..halvings).fold(T::ONE / growth, |value, _| value * value)
}

/// The cosine and the sine of an angle in degrees. Multiples of 90 are exact.
pub(crate) fn direction<T: Scalar>(degrees: T) -> (T, T) {
    let quarters = degrees.abs() / T::from_usize(90);
    let whole = (quarters + ratio(1, 2)).to_usize();
    let angle = (quarters - T::from_usize(whole)) * ratio(122_925_461, 78_256_779);
    let series = |first: usize| {
        let term = |sum: T, power: usize| T::ONE - sum * angle * angle / T::from_usize(power * (power + 1));
        (0..9).rev().map(|index| first + 2 * index).fold(T::ONE, term)
    };
    let (cos, sin) = (0..whole % 4).fold((series(1), angle * series(2)), |(cos, sin), _| (-sin, cos));
    (cos, if degrees < T::ZERO { -sin } else { sin })
}
