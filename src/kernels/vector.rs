//! Kernels on one or two vectors.

use super::matrix::{self, Packed};
use super::{Kernel, Lanes, vectorised};
use crate::Scalar;
use crate::scalar::{max, ratio};
use crate::support::vectors::Cut;

/// `Σ aᵢ bᵢ`, or `Σ aᵢ` unless `PRODUCT`.
pub(crate) struct Sum<'a, T, const PRODUCT: bool>(pub(crate) &'a [T], pub(crate) &'a [T]);

impl<T: Scalar, const PRODUCT: bool> Sum<'_, T, PRODUCT> {
    #[inline(always)]
    fn term<L: Lanes<T>>(lanes: L, a: L::Vector, b: L::Vector, sum: L::Vector) -> L::Vector {
        if PRODUCT { lanes.mul_add(a, b, sum) } else { lanes.add(a, sum) }
    }
}

impl<T: Scalar, const PRODUCT: bool> Kernel<T> for Sum<'_, T, PRODUCT> {
    type Output = T;

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) -> T {
        let ((mut a, a_tail), (mut b, b_tail)) = (lanes.split(self.0), lanes.split(self.1));
        let mut total = lanes.splat(T::ZERO);
        // Four chains hide the adder's latency; closing them every so often bounds the rounding error.
        while L::WIDTH > 1 && a.len() >= 4 && b.len() >= 4 {
            let mut chains = [lanes.splat(T::ZERO); 4];
            for _ in 0..64 {
                let (Some((a4, a_rest)), Some((b4, b_rest))) =
                    (a.split_first_chunk::<4>(), b.split_first_chunk::<4>())
                else {
                    break;
                };
                for ((chain, &a), &b) in chains.iter_mut().zip(a4).zip(b4) {
                    *chain = Self::term(lanes, a, b, *chain);
                }
                (a, b) = (a_rest, b_rest);
            }
            let [s0, s1, s2, s3] = chains;
            total = lanes.add(total, lanes.add(lanes.add(s0, s1), lanes.add(s2, s3)));
        }
        for (&a, &b) in a.iter().zip(b) {
            total = Self::term(lanes, a, b, total);
        }
        if !a_tail.is_empty() {
            total = Self::term(lanes, lanes.load_tail(a_tail), lanes.load_tail(b_tail), total);
        }
        lanes.sum_soon(total)
    }
}

pub(crate) fn dot<T: Scalar>(a: &[T], b: &[T]) -> T {
    debug_assert_eq!(a.len(), b.len());
    T::dispatch(Sum::<T, true>(a, b))
}

/// [`square_and_dot`]. Vectors that are `SHORT` are known to make one run.
pub(crate) struct SquareAndDot<'a, T, const SHORT: bool>(pub(crate) &'a [T], pub(crate) &'a [T]);

impl<T: Scalar, const SHORT: bool> Kernel<T> for SquareAndDot<'_, T, SHORT> {
    type Output = [T; 2];

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) -> [T; 2] {
        let ((mut a, a_tail), (mut b, b_tail)) = (lanes.split(self.0), lanes.split(self.1));
        let [mut squares, mut products] = [lanes.nothing(); 2];
        // Closing the sums every so often bounds the rounding error.
        loop {
            let (a_run, b_run, mut sums) = (a.cut(256), b.cut(256), [lanes.nothing(); 2]);
            for j in 0..a_run.len().min(b_run.len()) {
                sums =
                    [lanes.mul_add(a_run[j], a_run[j], sums[0]), lanes.mul_add(a_run[j], b_run[j], sums[1])];
            }
            (squares, products) = (lanes.add(squares, sums[0]), lanes.add(products, sums[1]));
            if SHORT || a.is_empty() {
                break;
            }
        }
        if !a_tail.is_empty() {
            let (a, b) = (lanes.load_tail(a_tail), lanes.load_tail(b_tail));
            (squares, products) = (lanes.mul_add(a, a, squares), lanes.mul_add(a, b, products));
        }
        [lanes.sum_soon(squares), lanes.sum_soon(products)]
    }
}

/// `[a · a, a · b]` in one loop, which keeps main memory busy.
#[inline]
pub(crate) fn square_and_dot<T: Scalar>(a: &[T], b: &[T]) -> [T; 2] {
    // On a microcontroller a second pass costs less than a second copy of the code.
    if cfg!(feature = "std") { T::dispatch(SquareAndDot::<T, false>(a, b)) } else { [dot(a, a), dot(b, a)] }
}

/// The Euclidean norm, right even where its square overflows or vanishes. Not finite if an entry is not.
pub(crate) fn norm<T: Scalar>(values: &[T]) -> T {
    norm_from(dot(values, values), values)
}

/// [`norm`], given the plain sum of squares.
#[inline]
pub(crate) fn norm_from<T: Scalar>(squares: T, values: &[T]) -> T {
    if is_in_range(squares) {
        return squares.sqrt();
    }
    rescaled_norm(squares, values)
}

/// Whether a plain sum of squares has lost nothing to overflow or underflow.
#[inline(always)]
pub(crate) fn is_in_range<T: Scalar>(squares: T) -> bool {
    if cfg!(feature = "std") {
        // Two comparisons keep a small step's numbers in their registers.
        return squares > T::MIN_POSITIVE / T::EPSILON && squares < T::ONE / T::MIN_POSITIVE;
    }
    squares.is_finite() && squares * T::EPSILON > T::MIN_POSITIVE
}

/// Whether all entries are zero.
pub(crate) fn is_zero<T: Scalar>(values: &[T]) -> bool {
    values.chunks(64).all(|piece| piece.iter().fold(true, |zero, &value| zero & (value == T::ZERO)))
}

#[cold]
fn rescaled_norm<T: Scalar>(squares: T, values: &[T]) -> T {
    if cfg!(feature = "std") && is_zero(values) {
        return squares;
    }
    let largest = values.iter().fold(T::ZERO, |largest, &value| max(largest, value.abs()));
    if largest == T::ZERO {
        return squares;
    }
    let scaled = values.iter().map(|&value| value / largest);
    largest * scaled.fold(T::ZERO, |sum, value| sum + value * value).sqrt()
}

/// `to += factor · from`.
pub(crate) fn add_scaled<T: Scalar>(factor: T, from: &[T], to: &mut [T]) {
    debug_assert_eq!(from.len(), to.len());
    vectorised::<T, _>(
        #[inline(always)]
        move || to.iter_mut().zip(from).for_each(|(to, &from)| *to = *to + factor * from),
    );
}

/// [`blend`], or [`add`] if `ADDS`. A vector that is `SHORT` is known to make one run, which spares the compiler a loop.
pub(crate) struct Blend<'a, T, const ADDS: bool, const SHORT: bool> {
    pub(crate) factors: [T; 2],
    pub(crate) from: &'a [T],
    pub(crate) to: &'a mut [T],
}

impl<T: Scalar, const ADDS: bool, const SHORT: bool> Blend<'_, T, ADDS, SHORT> {
    /// The factor that a step finds last enters last.
    #[inline(always)]
    fn term<L: Lanes<T>>(lanes: L, [a, b]: [L::Vector; 2], from: L::Vector, to: L::Vector) -> L::Vector {
        if ADDS {
            lanes.mul_add(a, from, to)
        } else {
            lanes.mul_add(b, to, lanes.mul_add(a, from, lanes.nothing()))
        }
    }
}

impl<T: Scalar, const ADDS: bool, const SHORT: bool> Kernel<T> for Blend<'_, T, ADDS, SHORT> {
    type Output = T;

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) -> T {
        let ((mut from, from_tail), (mut to, to_tail)) = (lanes.split(self.from), lanes.split_mut(self.to));
        let (factors, mut total) =
            ([lanes.splat(self.factors[0]), lanes.splat(self.factors[1])], lanes.nothing());
        // Closing the sum every so often bounds the rounding error.
        loop {
            let (from, run, mut squares) = (from.cut(256), to.cut(256), lanes.nothing());
            for j in 0..from.len().min(run.len()) {
                run[j] = Self::term(lanes, factors, from[j], run[j]);
                squares = lanes.mul_add(run[j], run[j], squares);
            }
            total = lanes.add(total, squares);
            if SHORT || to.is_empty() {
                break;
            }
        }
        if !to_tail.is_empty() {
            let tail = Self::term(lanes, factors, lanes.load_tail(from_tail), lanes.load_tail(to_tail));
            lanes.store_tail(to_tail, tail);
            total = lanes.mul_add(tail, tail, total);
        }
        lanes.sum_soon(total)
    }
}

/// `to ← a · from + b · to`. Returns the sum of its squares, which saves a pass.
pub(crate) fn blend<T: Scalar>(a: T, from: &[T], b: T, to: &mut [T]) -> T {
    debug_assert_eq!(from.len(), to.len());
    T::dispatch(Blend::<T, false, false> { factors: [a, b], from, to })
}

/// `to += a · from`, likewise.
#[inline]
pub(crate) fn add<T: Scalar>(a: T, from: &[T], to: &mut [T]) -> T {
    // Where products are rounded before they are added, the two are the same.
    if !cfg!(feature = "std") {
        return blend(a, from, T::ONE, to);
    }
    debug_assert_eq!(from.len(), to.len());
    T::dispatch(Blend::<T, true, false> { factors: [a, T::ONE], from, to })
}

/// `values /= divisor`.
pub(crate) fn divide<T: Scalar>(values: &mut [T], divisor: T) {
    let factor = T::ONE / divisor;
    if !factor.is_finite() {
        return values.iter_mut().for_each(|value| *value = *value / divisor);
    }
    vectorised::<T, _>(
        #[inline(always)]
        move || values.iter_mut().for_each(|value| *value = *value * factor),
    );
}

/// Subtracts the mean and returns it. Constant values become exactly zero, and an offset costs no accuracy.
pub(crate) fn centre<T: Scalar>(values: &mut [T]) -> T {
    let mut shift = values.first().copied().unwrap_or(T::ZERO);
    let mut mean = T::ZERO;
    // The first value, the mean of what is left, and the rounding error of that mean.
    for round in 0..3 {
        if round > 0 {
            shift = T::dispatch(Sum::<T, false>(values, values)) / T::from_usize(values.len().max(1));
        }
        let values = &mut *values;
        vectorised::<T, _>(
            #[inline(always)]
            move || values.iter_mut().for_each(|value| *value = *value - shift),
        );
        mean = mean + shift;
    }
    mean
}

/// The plane rotation `(a, b) ← (c a + s b, c b − s a)`.
pub(crate) fn rotate<T: Scalar>(mut a: &mut [T], mut b: &mut [T], c: T, s: T) {
    // Stores that cross a cache line take twice as long.
    let head =
        if cfg!(feature = "std") { a.as_ptr().addr().wrapping_neg() % 64 / size_of::<T>().max(1) } else { 0 };
    let turn = move |(a, b): (&mut T, &mut T)| (*a, *b) = (c * *a + s * *b, c * *b - s * *a);
    a.cut(head).iter_mut().zip(b.cut(head)).for_each(turn);
    vectorised::<T, _>(
        #[inline(always)]
        move || a.iter_mut().zip(b).for_each(turn),
    );
}

/// Removes from `vector` its part in the span of the orthonormal `basis`, stored vector after vector, and
/// returns the norm left. `parts` is scratch, a number for each basis vector; `removed` sees it, negated,
/// after each round.
#[cfg_attr(feature = "std", inline(never))]
pub(crate) fn orthogonalise<T: Scalar>(
    basis: &[T],
    vector: &mut [T],
    parts: &mut [T],
    mut removed: impl FnMut(&[T]),
) -> T {
    let basis = Packed::new(basis, vector.len(), vector.len());
    let mut length = norm(vector);
    for _ in 0..3 {
        matrix::dots(&basis, vector, parts);
        parts.iter_mut().for_each(|part| *part = -*part);
        matrix::accumulate(&basis, parts, vector);
        removed(parts);
        let before = core::mem::replace(&mut length, norm(vector));
        // Without cancellation one round of Gram–Schmidt is enough.
        if length >= ratio::<T>(7, 10) * before {
            break;
        }
    }
    length
}
