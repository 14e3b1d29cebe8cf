//! Plumbing that every layer uses.

#[cfg(feature = "alloc")]
pub(crate) mod allocation;
pub(crate) mod checks;
pub(crate) mod diagnosis;
pub(crate) mod slices;
pub(crate) mod slots;
pub(crate) mod sorting;
pub(crate) mod vectors;
