//! The estimators, rules and noise estimates, through the public interface, in `f32` and `f64`.
#![cfg(feature = "std")]

mod agreement;
mod by_columns;
mod extension;
mod hard_inputs;
mod interface;
mod long_tables;
mod properties;
mod recorded_path;
mod reference_inverse;
mod reference_regression;
mod reused_rules;
mod rules;
mod small_arrays;
mod spectra;
