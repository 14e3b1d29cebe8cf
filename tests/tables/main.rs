//! The automatic rules for regression, and the front door that chooses among them.
#![cfg(feature = "std")]

mod blends;
mod front_door;
mod linear;
#[cfg(feature = "studies")]
mod studies;
mod support;
mod trees;
