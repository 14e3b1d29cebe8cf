//! The inner loops, each written once over [`Lanes`] and run on the widest vectors at hand.

mod arithmetic;
#[cfg(feature = "std")]
pub(crate) mod dispatch;
#[cfg(feature = "alloc")]
mod inner_products;
mod lanes;
pub(crate) mod magnitudes;
pub(crate) mod matrix;
pub(crate) mod narrow;
pub(crate) mod prefetch;
pub(crate) mod scalar;
#[cfg(all(feature = "std", target_arch = "x86_64"))]
mod shuffles;
mod square;
mod stream;
#[cfg(all(test, feature = "std"))]
mod tests;
pub(crate) mod threads;
mod vector;

pub(crate) use arithmetic::{Arithmetic, Called};
#[cfg(feature = "alloc")]
pub(crate) use inner_products::add_inner_products;
pub(crate) use lanes::{Kernel, Lanes, Portable, vectorised};
#[cfg(feature = "std")]
pub(crate) use vector::{Blend, SquareAndDot, Sum};
pub(crate) use vector::{
    add, add_scaled, blend, centre, divide, dot, is_in_range, is_zero, norm, norm_from, orthogonalise,
    rotate, square_and_dot,
};
