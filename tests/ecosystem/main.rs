//! Other crates' matrices, numbers and vectors, `serde`, and the programs in `examples/`.

#![cfg(feature = "std")]

#[cfg(any(feature = "ndarray", feature = "nalgebra", feature = "faer", feature = "sprs"))]
mod adapters;
#[cfg(feature = "num-traits")]
mod any_float;
mod examples;
#[cfg(feature = "heapless")]
mod fixed_capacity;
#[cfg(feature = "serde")]
mod saving;
