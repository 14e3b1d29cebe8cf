//! The SVD of a small upper bidiagonal matrix, by implicit QR sweeps.
//!
//! The rotations go straight to the caller's vectors, so no square matrix is ever stored.

use crate::Scalar;
use crate::scalar::{max, ratio, roundings};
use crate::support::slices::{Access, at};

/// Which singular vectors a rotation acts on.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Side {
    Left,
    Right,
}

/// Receives `(side, i, c, s)`: vectors `i` and `i + 1` become `(c a + s b, c b − s a)`.
/// It is no `dyn`, as a call through a pointer would hide the stack's depth from firmware's tools.
pub(crate) trait Rotate<T>: FnMut(Side, usize, T, T) {}

impl<T, F: FnMut(Side, usize, T, T)> Rotate<T> for F {}

/// Overwrites `diagonal` with the singular values, unsorted and with any sign. `above[i]` is the entry
/// right of `diagonal[i]`; its last is not used.
pub(crate) fn diagonalise<T: Scalar>(diagonal: &mut [T], above: &mut [T], rotate: &mut impl Rotate<T>) {
    let scale = diagonal.iter().chain(&*above).fold(T::ZERO, |scale, &entry| max(scale, entry.abs()));
    if scale == T::ZERO {
        return;
    }
    diagonal.iter_mut().chain(&mut *above).for_each(|entry| *entry = *entry / scale);
    let negligible = ratio::<T>(1, 8) * T::EPSILON;
    let (mut last, mut stalled) = (diagonal.len().saturating_sub(1), 0);
    while last > 0 {
        // Between equal values a shift cannot resolve less than their rounding. Should sweeps stall even
        // so, the bar rises until they end.
        let relative = roundings::<T>(1 << (stalled / 16).min(30));
        let couples = |i: usize| {
            at(above, i).abs()
                > max(negligible, relative * (at(diagonal, i).abs() + at(diagonal, i + 1).abs()))
        };
        let mut first = last;
        while first > 0 && couples(first - 1) {
            first -= 1;
        }
        if first == last || stalled > 16 * 32 {
            (last, stalled) = (last - 1, 0);
            continue;
        }
        stalled += 1;
        let (d, e) = (diagonal.span_mut(first, last - first + 1), above.span_mut(first, last - first));
        let rotate = &mut |side, i, c, s| rotate(side, first + i, c, s);
        // A shifted sweep cannot pass a zero on the diagonal; an unshifted one moves it to the end.
        if d.iter().any(|entry| entry.abs() <= negligible) {
            unshifted_sweep(d, e, rotate)
        } else {
            shifted_sweep(d, e, rotate)
        }
    }
    diagonal.iter_mut().for_each(|entry| *entry = *entry * scale);
}

/// `(c, s, r)` with `c f + s g = r` and `c g − s f = 0`.
#[inline]
fn givens<T: Scalar>(f: T, g: T) -> (T, T, T) {
    let squares = f * f + g * g;
    let length =
        if squares * T::EPSILON > T::MIN_POSITIVE { squares.sqrt() } else { crate::kernels::norm(&[f, g]) };
    if length < T::MIN_POSITIVE { (T::ONE, T::ZERO, f) } else { (f / length, g / length, length) }
}

/// The smaller singular value of `[f g; 0 h]`.
fn smaller_singular_value<T: Scalar>(f: T, g: T, h: T) -> T {
    let (f, h) = (f.abs(), h.abs());
    let twice_larger = givens(f + h, g).2 + givens(f - h, g).2;
    (f + f) / twice_larger * h
}

/// Golub and Kahan's step.
fn shifted_sweep<T: Scalar>(d: &mut [T], e: &mut [T], rotate: &mut impl Rotate<T>) {
    let last = e.len();
    let shift = smaller_singular_value(at(d, last.wrapping_sub(1)), at(e, last.wrapping_sub(1)), at(d, last));
    let (mut f, mut g) = ((at(d, 0) - shift) * (T::ONE + shift / at(d, 0)), at(e, 0));
    for i in 0..last {
        let (c, s, length) = givens(f, g);
        rotate(Side::Right, i, c, s);
        if i > 0 {
            e.put(i - 1, length);
        }
        let (upper, lower) = (c * at(e, i) - s * at(d, i), c * at(d, i + 1));
        let (c, s, length) = givens(c * at(d, i) + s * at(e, i), s * at(d, i + 1));
        rotate(Side::Left, i, c, s);
        d.put(i, length);
        d.put(i + 1, c * lower - s * upper);
        f = c * upper + s * lower;
        if i + 1 < last {
            g = s * at(e, i + 1);
            e.put(i + 1, c * at(e, i + 1));
        } else {
            e.put(i, f);
        }
    }
}

/// Demmel and Kahan's step with zero shift.
fn unshifted_sweep<T: Scalar>(d: &mut [T], e: &mut [T], rotate: &mut impl Rotate<T>) {
    let last = e.len();
    let (mut right_cos, mut left_cos, mut left_sin) = (T::ONE, T::ONE, T::ZERO);
    for i in 0..last {
        let (c, s, length) = givens(at(d, i) * right_cos, at(e, i));
        rotate(Side::Right, i, c, s);
        right_cos = c;
        if i > 0 {
            e.put(i - 1, left_sin * length);
        }
        let entry;
        (left_cos, left_sin, entry) = givens(left_cos * length, at(d, i + 1) * s);
        rotate(Side::Left, i, left_cos, left_sin);
        d.put(i, entry);
    }
    let end = at(d, last) * right_cos;
    d.put(last, end * left_cos);
    e.put(last.wrapping_sub(1), end * left_sin);
}

/// The way back: rotates a diagonal matrix and a `border` column right of it into bidiagonal form. The
/// border ends up in the last row, and so in the last entry of `above`.
pub(super) fn absorb_border<T: Scalar>(d: &mut [T], e: &mut [T], border: &[T], rotate: &mut impl Rotate<T>) {
    e.fill(T::ZERO);
    e.put(0, at(border, 0));
    for last in 1..d.len() {
        let (mut c, mut s, length) = givens(at(border, last), -at(e, last - 1));
        e.put(last - 1, T::ZERO);
        e.put(last, length);
        // Each rotation leaves a bulge one place higher, until it falls off the top.
        for i in (0..last).rev() {
            rotate(Side::Left, i, c, s);
            let (corner, upper) = (c * at(d, i), c * at(e, i) + s * at(d, i + 1));
            let entry;
            (c, s, entry) = givens(c * at(d, i + 1) - s * at(e, i), s * at(d, i));
            rotate(Side::Right, i, c, s);
            d.put(i + 1, entry);
            d.put(i, c * corner + s * upper);
            e.put(i, c * upper - s * corner);
            if let Some(before) = i.checked_sub(1) {
                let bulge = s * at(e, before);
                e.put(before, c * at(e, before));
                let entry;
                (c, s, entry) = givens(at(e, i), bulge);
                e.put(i, entry);
            }
        }
    }
}
