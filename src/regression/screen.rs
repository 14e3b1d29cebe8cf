//! A coarse copy of the design, to find the few columns worth reading exactly.
//!
//! A boosting step is bound by memory. The standardised columns rounded to one byte an entry are an eighth
//! of the size of `f64`, and their rounding errors are known, so they give strict bounds on the scores.

use alloc::vec::Vec;

use crate::Scalar;
use crate::kernels::threads;
use crate::kernels::{dot, vectorised};
use crate::scalar::roundings;

/// Entries are padded to this, so that the loop has no remainder.
const PAD: usize = 64;

/// Products summed in one `i32`: `512 · 127 · 16383 < 2³¹`.
const RUN: usize = 512;

#[derive(Clone)]
pub(super) struct Screen<T> {
    stride: usize,
    columns: Vec<i8>,
    /// For each column, the size of one unit and the length of what rounding took away.
    grains: Vec<(T, T)>,
    residual: Vec<i16>,
}

impl<T: Scalar> Screen<T> {
    /// A screen, if the design is large and wide enough for one to pay, and `T` can hold its sums.
    pub(super) fn worthwhile(rows: usize, cols: usize) -> Option<Self> {
        let stride = rows.checked_next_multiple_of(PAD)?;
        let size = stride.checked_mul(cols)?;
        let in_range = T::from_f64(1e30).is_finite();
        (in_range && rows >= PAD && cols >= 128 && (1 << 16..=1 << 28).contains(&size)).then(|| Self {
            stride,
            columns: alloc::vec![0; size],
            grains: alloc::vec![(T::ZERO, T::ZERO); cols],
            residual: alloc::vec![0; stride],
        })
    }

    /// Forgets all columns.
    pub(super) fn clear(&mut self) {
        self.grains.fill((T::ZERO, T::ZERO));
    }

    /// Stores a centred column of the given length.
    pub(super) fn store(&mut self, col: usize, column: &[T], length: T) {
        let out = &mut self.columns[col * self.stride..][..column.len()];
        let (grain, error) = round(column, length, 127.0, |whole| whole as i8, out);
        self.grains[col] = (grain, error);
    }

    /// As [`Scales::bound_scores`](super::standardise::Scales::bound_scores).
    pub(super) fn bound_scores(&mut self, residual: &[T], scores: &mut [T]) {
        let size = dot(residual, residual).sqrt();
        let (grain, error) = round(residual, size, 16383.0, |whole| whole as i16, &mut self.residual);
        let Self { stride, columns, grains, residual } = &*self;
        threads::split(scores, 16, columns.len() / 16, |first, scores| {
            vectorised::<T, _>(
                #[inline(always)]
                || {
                    let columns = columns[first * stride..].chunks_exact(*stride).zip(&grains[first..]);
                    for (score, (column, &(column_grain, column_error))) in scores.iter_mut().zip(columns) {
                        let coarse =
                            T::from_f64(whole_dot(column, residual) as f64).abs() * grain * column_grain;
                        let slack = column_error + error + column_error * error + roundings(64);
                        *score = if column_grain == T::ZERO { T::ZERO } else { (coarse + slack) * size };
                    }
                },
            );
        });
    }
}

#[inline(always)]
fn whole_dot(column: &[i8], residual: &[i16]) -> i64 {
    let mut total = 0;
    for (column, residual) in column.chunks(RUN).zip(residual.chunks(RUN)) {
        let mut sum = 0_i32;
        for (&a, &b) in column.iter().zip(residual) {
            sum = sum.wrapping_add(i32::from(a) * i32::from(b));
        }
        total += i64::from(sum);
    }
    total
}

/// Rounds `values / length` to whole multiples of a grain, at most `levels` of them. Returns the grain and
/// a bound on the length of the error.
#[inline(always)]
fn round<T: Scalar, W>(
    values: &[T],
    length: T,
    levels: f32,
    narrow: impl Fn(i32) -> W,
    out: &mut [W],
) -> (T, T) {
    // Adding 1.5 · 2²³ leaves the nearest whole number in the low bits.
    const SHIFT: f32 = 12_582_912.0;
    vectorised::<T, _>(
        #[inline(always)]
        || {
            let factor = 1.0 / length.to_f64();
            let unit = |value: T| (value.to_f64() * factor) as f32;
            let largest = f32::from_bits(
                values.iter().fold(0, |largest, &value| largest.max(unit(value).abs().to_bits())),
            );
            if !largest.is_normal() {
                return (T::ONE, T::from_usize(2) * T::from_usize(values.len()));
            }
            let scale = levels / largest;
            let mut squares = 0_u64;
            for (out, &value) in out.iter_mut().zip(values) {
                // In sixty-fourths of a grain, so that the error is summed in whole numbers too.
                let fine =
                    (unit(value) * scale * 64.0 + SHIFT).to_bits().wrapping_sub(SHIFT.to_bits()) as i32;
                let whole = (fine + 32) >> 6;
                let error = (fine - (whole << 6)).unsigned_abs() + 1;
                squares += u64::from(error * error);
                *out = narrow(whole);
            }
            let grain = T::from_f64(1.0 / f64::from(scale));
            (grain, grain * T::from_f64(squares as f64 / 4096.0).sqrt())
        },
    )
}
