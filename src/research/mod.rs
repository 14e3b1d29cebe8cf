//! Work with a known truth: test problems, oracles, and studies of both.

#[cfg(feature = "rand_core")]
pub mod problems;
#[cfg(feature = "studies")]
pub mod studies;
#[cfg(feature = "theory")]
pub mod theory;
