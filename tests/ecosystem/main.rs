//! Other crates' matrices, numbers and vectors, and `serde`.

#![cfg(feature = "std")]

#[cfg(any(feature = "ndarray", feature = "nalgebra", feature = "faer", feature = "sprs"))]
mod adapters;
#[cfg(feature = "num-traits")]
mod any_float;
#[cfg(feature = "heapless")]
mod fixed_capacity;
#[cfg(feature = "serde")]
mod saving;
