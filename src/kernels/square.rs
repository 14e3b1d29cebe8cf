//! Sums over a vector for each lane, in as few dependent operations as can be.

// Constant ranges unroll where iterators over arrays may not.
#![allow(clippy::needless_range_loop)]

use super::Lanes;
use crate::Scalar;

/// The scalars in the widest vector.
pub(super) const WIDEST: usize = 16;

/// A vector for each lane; the rest are unused.
pub(super) type Square<T, L> = [<L as Lanes<T>>::Vector; WIDEST];

/// Repeats a block with the strides 1, 2, 4 and 8 as constants, so that its loops unroll.
macro_rules! each_stride {
    (|$stride:ident| $body:block) => {
        each_stride!($stride $body 1 2 4 8)
    };
    ($stride:ident $body:block $($value:literal)*) => {{$(
        let $stride: usize = $value;
        $body
    )*}};
}

/// Lane `i` is the sum of vector `i`. That takes half the shuffles of separate sums.
#[inline(always)]
pub(super) fn sum_each<T: Scalar, L: Lanes<T>>(lanes: L, mut vectors: Square<T, L>) -> L::Vector {
    each_stride!(|stride| {
        for i in 0..L::WIDTH / (2 * stride) {
            let [lower, upper] = lanes.part(vectors[2 * i], vectors[2 * i + 1], stride);
            vectors[i] = lanes.add(lower, upper);
        }
    });
    vectors[0]
}

#[inline(always)]
pub(super) fn transpose<T: Scalar, L: Lanes<T>>(lanes: L, mut vectors: Square<T, L>) -> Square<T, L> {
    each_stride!(|stride| {
        for pair in 0..if stride < L::WIDTH { L::WIDTH / 2 } else { 0 } {
            let i = pair + pair / stride * stride;
            [vectors[i], vectors[i + stride]] = lanes.part(vectors[i], vectors[i + stride], stride);
        }
    });
    vectors
}

/// The sum of the first `count` vectors, each times its lane of `weights`.
#[inline(always)]
pub(super) fn weigh<T: Scalar, L: Lanes<T>>(
    lanes: L,
    mut vectors: Square<T, L>,
    weights: L::Vector,
    count: usize,
) -> L::Vector {
    for i in 0..count.min(L::WIDTH) {
        vectors[i] = lanes.mul_add(vectors[i], lanes.spread(weights, i), lanes.nothing());
    }
    each_stride!(|stride| {
        for pair in 0..L::WIDTH / (2 * stride) {
            let i = 2 * stride * pair;
            if i + stride < count {
                vectors[i] = lanes.add(vectors[i], vectors[i + stride]);
            }
        }
    });
    vectors[0]
}
