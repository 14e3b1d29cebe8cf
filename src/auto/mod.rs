//! The front doors, and the automatic core beneath [`solve`], which needs no heap.

mod checks;
#[cfg(feature = "alloc")]
pub mod fit;
pub(crate) mod method;
mod note;
pub(crate) mod problem;
mod run;
pub(crate) mod search;
pub mod solve;
pub(crate) mod survey;

use note::Note;
