//! Inverse problems with no tuning.
//!
//! `Solve` picks the method, the ends and the rule, and says in [`Note`]s what it did and what is in doubt. It needs
//! the feature `alloc`. [`Auto`], [`AutoBounded`] and [`AutoCounts`] give the same estimates and notes in lent
//! memory. On a kernel, all of them begin with a [`Survey`] of the record.

#[cfg(feature = "alloc")]
mod background;
#[cfg(feature = "alloc")]
mod builder;
#[cfg(feature = "alloc")]
mod choices;
#[cfg(feature = "alloc")]
mod convolved;
#[cfg(feature = "alloc")]
mod decays;
#[cfg(feature = "alloc")]
mod ends;
#[cfg(feature = "alloc")]
pub(super) mod engine;
#[cfg(feature = "alloc")]
mod filter;
#[cfg(feature = "alloc")]
mod guide;
#[cfg(feature = "alloc")]
mod instrument;
#[cfg(feature = "alloc")]
mod kernel;
#[cfg(feature = "alloc")]
mod level;
#[cfg(feature = "alloc")]
mod literal;
#[cfg(feature = "alloc")]
mod log;
#[cfg(feature = "alloc")]
mod measured;
#[cfg(feature = "alloc")]
mod own_rule;
#[cfg(feature = "alloc")]
mod penalised;
#[cfg(feature = "alloc")]
mod penalty;
#[cfg(feature = "alloc")]
mod plan;
#[cfg(feature = "alloc")]
mod policy;
#[cfg(feature = "alloc")]
mod recast;
#[cfg(feature = "alloc")]
mod record;
#[cfg(feature = "alloc")]
mod reference;
#[cfg(feature = "alloc")]
mod scan;
#[cfg(feature = "alloc")]
mod scene;
#[cfg(feature = "alloc")]
mod settings;
#[cfg(feature = "alloc")]
mod solution;
#[cfg(feature = "alloc")]
mod start;
#[cfg(feature = "alloc")]
mod tiles;
#[cfg(feature = "alloc")]
mod trace;

#[cfg(feature = "alloc")]
pub use {
    builder::Solve,
    choices::{Ends, Outliers, PenaltyKind, Rule},
    decays::Decays,
    plan::Plan,
    solution::Solution,
};
#[cfg(feature = "studies")]
pub(crate) use {
    engine::{Boxed, error_paths},
    policy::Job,
};

#[cfg(feature = "model-file")]
#[doc(hidden)]
pub use tiles::{Region, SharedStop, Spread, Unheld};

pub use super::method::Method;
pub use super::note::Note;
pub use super::run::{Auto, AutoBounded, AutoCounts};
pub use super::survey::Survey;
