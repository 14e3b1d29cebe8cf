//! Sums over a vector for each lane, in as few dependent operations as can be.

// Constant ranges unroll where iterators over arrays may not.
#![allow(clippy::needless_range_loop)]

use super::Lanes;
use crate::Scalar;

/// The scalars in the widest vector.
pub(super) const WIDEST: usize = 16;

/// A vector for each lane; the rest are unused.
type Square<T, L> = [<L as Lanes<T>>::Vector; WIDEST];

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
