//! The files that the `earlystop` command reads and writes. This is a library only so that tests and fuzz targets can
//! reach it: any release may change any of it. Programs should depend on the crate `earlystop`.
#![doc(hidden)]
#![deny(unsafe_code)]

pub mod error;
pub mod input;
pub mod model;
pub mod output;
pub mod plot;
pub mod precision;
pub mod progress;
pub mod remarks;
pub mod system;
pub mod threads;
