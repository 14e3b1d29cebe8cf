//! The FIR filter that is nearest to a stopped linear method on a convolution.
//!
//! Such a method multiplies each frequency by `G = conj(K) q(|K|²)`. The taps `H` have its gain at zero, and the least
//!
//! ```text
//! ∫ |H − G e^(−iω delay)|² P / L        P = |K|² + (1 + 4 L) / ρ,   L = 4 sin²(ω/2)
//! ```
//!
//! `P / L` is about the spectrum of a record for which the reach `ρ` is right. As a filter on the record's differences
//! that is a Toeplitz system, which Levinson's recursion solves.

use crate::Scalar;
use crate::backends::Blur;
use crate::noise::statistics::square;
use crate::scalar::{max, ratio};
use crate::support::elementary::direction;
use crate::support::slices::{Access, at, copy, take};

/// The scalars that a fit takes for each tap.
pub(crate) const COPIES: usize = 3;

/// The kernel of a signal, in units of the sum of its magnitudes.
#[derive(Clone, Copy)]
pub(crate) struct Kernel<'a, T> {
    taps: &'a [T],
    origin: usize,
    pub(crate) weight: T,
    /// The frequencies are 0, and the middles of so many equal parts of `[0, π]`.
    pub(crate) parts: usize,
}

type Complex<T> = (T, T);

#[inline(always)]
fn times<T: Scalar>(a: Complex<T>, b: Complex<T>) -> Complex<T> {
    (a.0 * b.0 - a.1 * b.1, a.0 * b.1 + a.1 * b.0)
}

impl<'a, T: Scalar> Kernel<'a, T> {
    /// For a filter of so many taps.
    pub(crate) fn new(blur: &Blur<'a, T>, taps: usize) -> Self {
        Self {
            taps: blur.kernel,
            origin: blur.origin(),
            weight: max(blur.sums().1, T::MIN_POSITIVE),
            parts: 2 * taps,
        }
    }

    /// `e^(iω lag)` at the frequency number `index`.
    #[inline(never)]
    fn turn(&self, index: usize, lag: usize) -> Complex<T> {
        let quarters = ((2 * index).saturating_sub(1) * lag).checked_rem(4 * self.parts).unwrap_or(0);
        direction(ratio::<T>(90 * quarters, self.parts))
    }

    /// `conj(K)`, with the origin at the first tap.
    #[inline(never)]
    fn response(&self, index: usize) -> Complex<T> {
        let turn = self.turn(index, 1);
        let (re, im) = self.taps.iter().rev().fold((T::ZERO, T::ZERO), |sum, &tap| {
            let (re, im) = times(sum, turn);
            (re + tap, im)
        });
        (re / self.weight, im / self.weight)
    }

    /// `|K|²`.
    pub(crate) fn gain(&self, index: usize) -> T {
        let (re, im) = self.response(index);
        square(re) + square(im)
    }

    /// Writes the `taps` for `q`, which is told a frequency's number and its `|K|²`. Returns the share of `G` that they
    /// miss, in power.
    #[inline(never)]
    pub(crate) fn fit(
        &self,
        q: impl Fn(usize, T) -> T,
        reach: T,
        delay: usize,
        taps: &mut [T],
        mut memory: &mut [T],
    ) -> T {
        let len = taps.len().saturating_sub(1);
        let [column, right, spare] = [(); COPIES].map(|()| take(&mut memory, len));
        column.iter_mut().chain(&mut *right).for_each(|sum| *sum = T::ZERO);
        // What the taps pass of a constant, they take from the sample that shows the estimated one.
        let level = self.response(0).0 * q(0, self.gain(0));
        let (anchor, mut whole) = (delay.min(len), T::ZERO);
        for index in 1..=self.parts {
            let (turn, response) = (self.turn(index, 1), self.response(index));
            let (gain, laplacian) =
                (square(response.0) + square(response.1), square(T::ONE - turn.0) + square(turn.1));
            let power = gain + (T::ONE + T::from_usize(4) * laplacian) / max(reach, T::ONE);
            let back = |lag: usize, factor: T| {
                let (cos, sin) = self.turn(index, lag);
                (factor * cos, -factor * sin)
            };
            let (wanted, given) =
                (times(response, back(delay + self.origin, q(index, gain))), back(anchor, level));
            let left = (wanted.0 - given.0, wanted.1 - given.1);
            whole = whole + (square(left.0) + square(left.1)) * power / laplacian;
            let (mut own, mut target) = (
                (power, T::ZERO),
                times(left, ((T::ONE - turn.0) * power / laplacian, -turn.1 * power / laplacian)),
            );
            for (column, right) in column.iter_mut().zip(&mut *right) {
                (*column, *right) = (*column + own.0, *right + target.0);
                (own, target) = (times(own, turn), times(target, turn));
            }
        }
        taps.fill(T::ZERO);
        let explained = levinson(column, right, [taps.span_mut(0, len), spare]);
        let mut before = T::ZERO;
        for (lag, tap) in taps.iter_mut().enumerate() {
            (*tap, before) =
                ((*tap - before + if lag == anchor { level } else { T::ZERO }) / self.weight, *tap);
        }
        (whole - explained) / max(whole, T::EPSILON)
    }
}

/// Solves the symmetric Toeplitz system with this first `column` into `x`, which is zero. Returns `right · x`. If
/// rounding makes the matrix singular, the rest of `x` stays zero.
fn levinson<T: Scalar>(column: &[T], right: &[T], [x, predictor]: [&mut [T]; 2]) -> T {
    let (mut error, mut explained) = (at(column, 0), T::ZERO);
    copy(x, predictor);
    predictor.iter_mut().take(1).for_each(|first| *first = T::ONE);
    for order in 0..x.len() {
        let against = |values: &[T]| {
            values
                .iter()
                .zip(column.iter().take(order + 1).skip(1).rev())
                .fold(T::ZERO, |sum, (&a, &b)| sum + a * b)
        };
        let reflection = against(predictor) / error;
        error = error * (T::ONE - square(reflection));
        if error <= T::EPSILON * at(column, 0) {
            break;
        }
        for (low, high) in (0..=order / 2).map(|low| (low, order - low)) {
            let (a, b) = (at(predictor, low), at(predictor, high));
            predictor.put(low, a - reflection * b);
            predictor.put(high, b - reflection * a);
        }
        let step = (at(right, order) - against(x)) / error;
        explained = explained + step * step * error;
        x.iter_mut().zip(predictor.iter().take(order + 1).rev()).for_each(|(x, &part)| *x = *x + step * part);
    }
    explained
}
