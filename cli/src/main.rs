//! The `earlystop` command.
#![deny(unsafe_code)]

mod commands;
mod oracles;

use earlystop_cli::{error, input, model, output, plot, precision, progress, remarks, system, threads};

#[global_allocator]
static ALLOCATOR: system::Allocator = system::Allocator;

fn main() -> std::process::ExitCode {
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
