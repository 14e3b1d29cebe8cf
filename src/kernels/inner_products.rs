//! The inner products of every line of one matrix with every line of another.

use super::{Kernel, Lanes};
use crate::Scalar;

/// A tile of sums, with a line of each side, fills the sixteen registers of AVX2.
const TALL: usize = 4;
const WIDE: usize = 3;

struct Products<'a, T> {
    a: &'a [T],
    b: &'a [T],
    len: usize,
    is_lower: bool,
    out: &'a mut [T],
}

impl<T: Scalar> Kernel<T> for Products<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        let Self { a, b, len, is_lower, out } = self;
        let (rows, cols, whole) = (a.len() / len, b.len() / len, len / L::WIDTH);
        for row in (0..rows).step_by(TALL) {
            // Past the edge the last line is taken again.
            let a: [_; TALL] = core::array::from_fn(|i| &a[(row + i).min(rows - 1) * len..][..len]);
            for col in (0..if is_lower { cols.min(row + TALL) } else { cols }).step_by(WIDE) {
                let b: [_; WIDE] = core::array::from_fn(|j| &b[(col + j).min(cols - 1) * len..][..len]);
                let mut sums = [[lanes.splat(T::ZERO); WIDE]; TALL];
                let (mut a_whole, mut b_whole) = ([lanes.split(a[0]).0; TALL], [lanes.split(b[0]).0; WIDE]);
                for i in 0..TALL {
                    a_whole[i] = &lanes.split(a[i]).0[..whole];
                }
                for j in 0..WIDE {
                    b_whole[j] = &lanes.split(b[j]).0[..whole];
                }
                for at in 0..whole {
                    for i in 0..TALL {
                        for j in 0..WIDE {
                            sums[i][j] = lanes.mul_add(a_whole[i][at], b_whole[j][at], sums[i][j]);
                        }
                    }
                }
                for i in 0..TALL.min(rows - row) {
                    for j in 0..WIDE.min(cols - col) {
                        let tails = a[i][whole * L::WIDTH..].iter().zip(&b[j][whole * L::WIDTH..]);
                        let place = &mut out[(row + i) * cols + col + j];
                        *place = tails.fold(*place + lanes.sum(sums[i][j]), |sum, (&a, &b)| sum + a * b);
                    }
                }
            }
        }
    }
}

/// `out[i][j] += aᵢ · bⱼ` for lines of `len` entries. If it `is_lower`, only the places with `j ≤ i` are sure to be.
pub(crate) fn add_inner_products<T: Scalar>(a: &[T], b: &[T], len: usize, is_lower: bool, out: &mut [T]) {
    if len > 0 {
        T::dispatch(Products { a, b, len, is_lower, out });
    }
}
