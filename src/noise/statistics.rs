//! What tells noise from signal in a vector.

use crate::Scalar;
use crate::kernels::{dot, norm};
use crate::scalar::{max, ratio};

/// The sum of `term` over `values`, closed every so often to bound the rounding error.
pub(crate) fn sum_of<T: Scalar>(values: &[T], term: impl Fn(T) -> T) -> T {
    let of_chunk = |chunk: &[T]| {
        let (mut lanes, (blocks, tail)) = ([T::ZERO; 8], chunk.as_chunks::<8>());
        for block in blocks {
            lanes.iter_mut().zip(block).for_each(|(lane, &value)| *lane = *lane + term(value));
        }
        lanes.into_iter().chain(tail.iter().map(|&value| term(value))).fold(T::ZERO, |sum, part| sum + part)
    };
    values.chunks(2048).fold(T::ZERO, |sum, chunk| sum + of_chunk(chunk))
}

pub(crate) fn mean<T: Scalar>(values: &[T]) -> T {
    sum_of(values, |value| value) / T::from_usize(values.len())
}

/// Both in one read of main memory.
#[cfg(feature = "alloc")]
pub(crate) fn norm_and_mean<T: Scalar>(values: &[T]) -> (T, T) {
    let (squares, sum) = values.chunks(2048).fold((T::ZERO, T::ZERO), |(squares, sum), chunk| {
        (squares + dot(chunk, chunk), sum + sum_of(chunk, |value| value))
    });
    (crate::kernels::norm_from(squares, values), sum / T::from_usize(values.len()))
}

/// The norm about the mean.
pub(crate) fn spread<T: Scalar>(values: &[T]) -> T {
    let (mean, size) = (mean(values), max(norm(values), T::MIN_POSITIVE));
    let unit = T::ONE / size;
    size * sum_of(values, |value| square((value - mean) * unit)).sqrt()
}

/// `‖a − b‖`.
pub(crate) fn distance<T: Scalar>(a: &[T], b: &[T]) -> T {
    let size = max(max(norm(a), norm(b)), T::MIN_POSITIVE);
    let unit = T::ONE / size;
    let of_chunk =
        |(a, b): (&[T], &[T])| a.iter().zip(b).fold(T::ZERO, |sum, (&a, &b)| sum + square((a - b) * unit));
    size * a.chunks(256).zip(b.chunks(256)).map(of_chunk).fold(T::ZERO, |sum, part| sum + part).sqrt()
}

/// Whether neighbours are more alike than any two values are, as in a record of time or place.
pub(crate) fn is_in_order<T: Scalar>(values: &[T]) -> bool {
    let (earlier, later) = pairs(values, 1);
    distance(earlier, later) < spread(values)
}

/// The sum of the products of values `lag` apart, over their sum of `squares`.
pub(crate) fn correlation<T: Scalar>(values: &[T], squares: T, lag: usize) -> T {
    let (earlier, later) = pairs(values, lag);
    dot(earlier, later) / max(squares, T::MIN_POSITIVE)
}

/// Whether `len` values of white noise could not have this [`correlation`].
pub(crate) fn is_correlated<T: Scalar>(correlation: T, len: usize) -> bool {
    correlation.abs() > max(ratio(1, 2), T::from_usize(4) / T::from_usize(len).sqrt())
}

/// Whether the weight is spread as noise's is, and not gathered in a few entries. The mean square is `π/2` times
/// the square of the mean magnitude for Gaussian noise.
pub(crate) fn is_even<T: Scalar>(values: &[T], squares: T) -> bool {
    (squares * ratio(10, 23)).sqrt() * T::from_usize(values.len()).sqrt() < sum_of(values, T::abs)
}

pub(crate) fn square<T: Scalar>(value: T) -> T {
    value * value
}

fn pairs<T>(values: &[T], lag: usize) -> (&[T], &[T]) {
    let later = values.get(lag..).unwrap_or_default();
    (values.get(..later.len()).unwrap_or_default(), later)
}
