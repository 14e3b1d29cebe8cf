//! The C interface. `docs/c.md` is its manual, and `./header` writes `include/earlystop.h` from this source.
//!
//! An estimator lies wholly in memory that the caller lends, so its references claim to be `'static`: the header
//! makes it the caller's duty to keep that memory and the design's arrays while the estimator is in use.
//!
//! Methods and designs are reached only through tables that their own functions return. That is what lets the
//! linker drop the others.

#![cfg_attr(not(feature = "std"), no_std)]

mod auto;
mod design;
mod exports;
mod handle;
mod job;
mod memory;
mod method;
mod proximal;
mod pruned;
mod settings;
mod status;
mod stop;
mod stream;
mod weighted;

pub use design::*;
pub use exports::*;
pub use handle::Estimator;
pub use job::{Method, Note, Outcome};
pub use memory::EARLYSTOP_ALIGNMENT;
pub use settings::*;
pub use status::*;

/// The release build links no path to this, which `.ci/c` checks.
#[cfg(not(feature = "std"))]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        core::hint::spin_loop();
    }
}
