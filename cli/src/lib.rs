//! The inside of the `earlystop` command. It is a library only so that tests and fuzz targets can
//! reach it: any release may change any of it. Programs should depend on the crate `earlystop`.
#![doc(hidden)]
#![deny(unsafe_code)]

pub mod commands;
pub mod error;
pub mod input;
pub mod model;
pub mod oracles;
pub mod output;
pub mod plot;
pub mod precision;
mod progress;
pub mod remarks;
pub mod system;
pub mod threads;

use std::process::ExitCode;

/// Runs the command given in the process's arguments.
pub fn main() -> ExitCode {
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
