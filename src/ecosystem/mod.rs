//! Other crates' numbers and containers. Their matrices are in `backends`.

#[cfg(feature = "num-traits")]
pub(crate) mod any_float;
#[cfg(feature = "serde")]
pub(crate) mod checked;
#[cfg(feature = "heapless")]
pub(crate) mod fixed_capacity;
#[cfg(feature = "model-file")]
pub mod front_ends;
#[cfg(feature = "heapless")]
pub(crate) mod history;
#[cfg(feature = "model-file")]
pub mod model_file;
