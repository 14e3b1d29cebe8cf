//! Test problems with a known truth. [`Problem::fill`] and [`add_noise`] take your generator, scalar and memory, and need
//! only the feature `rand_core`. With `problems`, `Problem::generate` makes them in `f64` from a seed.

mod additive;
#[cfg(feature = "problems")]
mod blur;
mod catalogue;
#[cfg(feature = "problems")]
mod design;
mod formulas;
#[cfg(feature = "problems")]
mod instance;
mod lent;
#[cfg(feature = "problems")]
mod parameters;
#[cfg(feature = "problems")]
mod random;
#[cfg(feature = "problems")]
mod responses;
#[cfg(feature = "problems")]
mod tomography;

pub use catalogue::{Family, Problem};
pub use lent::add_noise;
#[cfg(feature = "problems")]
pub(crate) use random::Stream;
#[cfg(feature = "problems")]
pub use {
    design::Design,
    instance::Instance,
    parameters::{Equation, Sparsity},
};
