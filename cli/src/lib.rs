//! The inside of the `earlystop` command. It is a library only so that tests and fuzz targets can
//! reach it: any release may change any of it. Programs should depend on the crate `earlystop`.
#![doc(hidden)]
#![deny(unsafe_code)]
// The fuzz targets only read files, and the commands take minutes to instrument.
#![cfg_attr(fuzzing, allow(dead_code))]

#[cfg(not(fuzzing))]
pub mod commands;
pub mod error;
pub mod input;
pub mod model;
#[cfg(not(fuzzing))]
pub mod oracles;
pub mod output;
#[cfg(not(fuzzing))]
pub mod plot;
pub mod precision;
mod progress;
pub mod remarks;
pub mod system;
pub mod threads;

/// Runs the command given in the process's arguments.
#[cfg(not(fuzzing))]
pub fn main() -> std::process::ExitCode {
    match commands::Cli::from_process().and_then(commands::Cli::run) {
        Ok(status) => status.into(),
        Err(error) => {
            if !matches!(error, error::Error::ClosedPipe) {
                output::diagnostic("error", &error);
            }
            error.status().into()
        }
    }
}
