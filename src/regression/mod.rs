//! Methods for `yᵢ = f(xᵢ) + εᵢ`.

#[cfg(feature = "alloc")]
pub(crate) mod blend;
mod blend_model;
mod boosting;
mod factor;
mod linear_model;
pub(crate) mod omp;
#[cfg(feature = "alloc")]
mod screen;
pub(crate) mod selection;
pub(crate) mod standardise;
mod tree;

pub use blend_model::{BlendModel, Hinge, Term};
pub use boosting::Boosting;
pub use linear_model::LinearModel;
pub use omp::Omp;
pub use tree::{Growth, Node, Pruned, Split, Tree, TreeModel};
