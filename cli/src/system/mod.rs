//! What the standard library does not ask of the operating system. All the command's `unsafe` is here.
#![allow(unsafe_code)]

mod memory;
mod signals;

pub use memory::{Allocator, may_fail};
pub use signals::{Litter, uninterrupted};
