//! Plumbing that every layer uses.

#[cfg(feature = "alloc")]
pub(crate) mod allocation;
pub(crate) mod checks;
pub(crate) mod diagnosis;
pub(crate) mod elementary;
pub(crate) mod slices;
pub(crate) mod slots;
pub(crate) mod sorting;
pub(crate) mod vectors;

/// Whether the target is firmware. It has no cache or vectors to gain from and little flash, so it is spared the code
/// of routes that only save time on a larger machine.
pub(crate) const BARE_METAL: bool = cfg!(target_os = "none");
