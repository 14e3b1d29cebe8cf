//! The subcommands, a module each.

mod constants;
mod export;
mod fit;
mod numbers;
mod options;
mod predict;
mod problem;
mod run;
mod solve;
mod study;
mod summary;

use clap::{Parser, error::ErrorKind};

use crate::error::{Error, Result, Status};

/// Regularise inverse problems and regressions by stopping an iteration early.
#[derive(Debug, Parser)]
#[command(name = "earlystop", version, max_term_width = 100, after_help = EXIT_STATUSES)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
}

const EXIT_STATUSES: &str =
    "Exit status: 0 done, 1 bad data, 2 bad arguments, 3 the stopping rule was not met.";

#[derive(Debug, clap::Subcommand)]
enum Command {
    /// Recover f from y = A f + noise, given a matrix or a convolution kernel
    Solve(Box<solve::Args>),
    /// Fit a sparse linear model or a regression tree to a table
    Fit(Box<fit::Args>),
    /// Apply a saved model to new rows
    Predict(predict::Args),
    /// Turn a saved model into Rust or C source that predicts from flash
    Export(export::Args),
    /// Write a test problem: its design, a noisy response and the truth
    Problem(problem::Args),
    /// Measure how close stopping rules come to the best iteration, over many draws of the noise
    Study(Box<study::Args>),
}

impl Cli {
    /// Parses the process's arguments. Help and the version are printed here, and end the process.
    pub fn from_process() -> Result<Self> {
        Self::try_parse().map_err(|error| {
            if !error.use_stderr() || error.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand {
                error.exit();
            }
            Error::arguments(one_line(&error.to_string()))
        })
    }

    pub fn run(self) -> Result<Status> {
        match self.command {
            Command::Solve(args) => args.run(),
            Command::Fit(args) => args.run(),
            Command::Predict(args) => args.run(),
            Command::Export(args) => args.run(),
            Command::Problem(args) => args.run(),
            Command::Study(args) => args.run(),
        }
    }
}

/// clap's complaint and tips, without its usage line.
fn one_line(message: &str) -> String {
    let paragraphs = message.trim_start_matches("error: ").split("\n\n");
    paragraphs
        .filter(|paragraph| {
            !paragraph.starts_with("Usage:") && !paragraph.starts_with("For more information")
        })
        .map(|paragraph| paragraph.split_whitespace().collect::<Vec<_>>().join(" "))
        .collect::<Vec<_>>()
        .join("; ")
}
