//! Methods for `y = A f + δ ε`.

mod accelerated;
pub(crate) mod cgls;
mod conjugate_gradients;
pub(crate) mod descent;
mod landweber;
pub(crate) mod leap;
pub(crate) mod proximal;
pub(crate) mod richardson_lucy;
mod spectral_norm;
pub(crate) mod truncated_svd;

pub use accelerated::Accelerated;
pub use conjugate_gradients::ConjugateGradients;
pub use landweber::Landweber;
pub use proximal::Proximal;
pub use richardson_lucy::RichardsonLucy;
pub use truncated_svd::TruncatedSvd;
#[cfg(feature = "alloc")]
pub(crate) use truncated_svd::bidiagonal::{Side, diagonalise};

use crate::kernels::{divide, norm};
use crate::scalar::{ratio, roundings};
use crate::support::diagnosis;
use crate::support::slices::copy;
use crate::{Backend, Error, Pass, Scalar};

/// `f ← f₀`, which is zero if it is empty.
#[inline(always)]
fn set_start<T: Scalar>(f0: &[T], f: &mut [T]) {
    if f0.is_empty() { f.fill(T::ZERO) } else { copy(f0, f) }
}

/// Forms `r = y − A f` and `g = Aᵀr` for a start value `f`, and returns their norms. If they are no usable numbers, it
/// leaves `f = 0` and `r = y`.
fn first_residual<T: Scalar>(
    a: &impl Backend<Scalar = T>,
    y: &[T],
    [f, r, g]: [&mut [T]; 3],
    scratch: &mut [T],
) -> Result<[T; 2], Error> {
    a.residual_and_gradient(f, y, r, g, Pass::new(0, scratch));
    diagnosis::start(a, f, r, g).inspect_err(|_| {
        f.fill(T::ZERO);
        copy(y, r);
    })
}

/// Fills `vector` with a unit vector of no special direction, the same for the same `seed` in any precision.
pub(crate) fn scatter<T: Scalar>(vector: &mut [T], seed: u32) {
    let mut counter = seed.wrapping_mul(0x632b_e5ab);
    for value in vector.iter_mut() {
        counter = counter.wrapping_add(0x9e37_79b9);
        let mut bits = (counter ^ (counter >> 16)).wrapping_mul(0x85eb_ca6b);
        bits = (bits ^ (bits >> 13)).wrapping_mul(0xc2b2_ae35);
        // 23 bits, in two parts that half precision can hold.
        let (high, low) = ((bits >> 20) as usize, (bits >> 9) as usize & 2047 | 1);
        *value = (T::from_usize(high) + ratio(low, 2048)) / T::from_usize(2048) - T::ONE;
    }
    divide(vector, norm(vector));
}

/// Fills `probe` with `±unit`, the same for every run and precision.
pub(crate) fn scatter_signs<T: Scalar>(probe: &mut [T], unit: T) {
    scatter(probe, 1);
    probe.iter_mut().for_each(|value| *value = if *value > T::ZERO { unit } else { -unit });
}

/// The share of `λ₁` below which a singular value cannot be told from rounding.
pub(crate) fn rank_tolerance<T: Scalar>(rows: usize, cols: usize) -> T {
    roundings::<T>(8) + T::EPSILON * T::from_usize(rows.max(cols)).sqrt()
}
