//! Methods for `y = A f + δ ε`.

mod conjugate_gradients;
mod landweber;
mod spectral_norm;
mod truncated_svd;

pub use conjugate_gradients::ConjugateGradients;
pub use landweber::Landweber;
pub use truncated_svd::TruncatedSvd;
#[cfg(feature = "theory")]
pub(crate) use truncated_svd::bidiagonal::{Side, diagonalise};

use crate::Scalar;
use crate::kernels::{divide, norm};
use crate::scalar::{ratio, roundings};

/// Fills `vector` with a unit vector of no special direction, the same for the same `seed` in any precision.
fn scatter<T: Scalar>(vector: &mut [T], seed: u32) {
    let mut counter = seed.wrapping_mul(0x632b_e5ab);
    for value in vector.iter_mut() {
        counter = counter.wrapping_add(0x9e37_79b9);
        let mut bits = (counter ^ (counter >> 16)).wrapping_mul(0x85eb_ca6b);
        bits = (bits ^ (bits >> 13)).wrapping_mul(0xc2b2_ae35);
        *value = ratio::<T>((bits >> 9) as usize | 1, 1 << 22) - T::ONE;
    }
    divide(vector, norm(vector));
}

/// The share of `λ₁` below which a singular value cannot be told from rounding.
pub(crate) fn rank_tolerance<T: Scalar>(rows: usize, cols: usize) -> T {
    roundings::<T>(8) + T::EPSILON * T::from_usize(rows.max(cols)).sqrt()
}
