//! The inner loops, each written once over [`Lanes`] and run on the widest vectors at hand.

#[cfg(feature = "std")]
pub(crate) mod dispatch;
mod lanes;
pub(crate) mod matrix;
pub(crate) mod narrow;
#[cfg(feature = "std")]
pub(crate) mod prefetch;
pub(crate) mod scalar;
mod stream;
#[cfg(all(test, feature = "std"))]
mod tests;
pub(crate) mod threads;
mod vector;

pub(crate) use lanes::{Kernel, Lanes, Portable, vectorised};
pub(crate) use stream::fetch;
pub(crate) use vector::{add_scaled, blend, centre, divide, dot, norm, norm_from, orthogonalise, rotate};
