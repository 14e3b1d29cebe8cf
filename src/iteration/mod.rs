//! What it means to iterate, whatever the method: stepping, stopping, and going back.

pub(crate) mod estimator;
#[cfg(feature = "std")]
pub(crate) mod inlined;
pub(crate) mod outcome;
#[cfg(feature = "alloc")]
pub(crate) mod path;
pub(crate) mod position;
pub(crate) mod progress;
pub(crate) mod shadow;
pub(crate) mod shell;
