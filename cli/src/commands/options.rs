//! The flags that `solve` and `fit` share.

use std::{
    io::{self, Write},
    path::{Path, PathBuf},
};

use serde::Serialize;

use crate::{
    error::{Error, Result},
    output,
    precision::Precision,
    threads::Threads,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Outliers {
    /// Leave them out, with a warning
    Auto,
    /// Count them as any other
    Keep,
}

impl From<Outliers> for earlystop::solve::Outliers {
    fn from(outliers: Outliers) -> Self {
        match outliers {
            Outliers::Auto => Self::Auto,
            Outliers::Keep => Self::Keep,
        }
    }
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Running and reporting")]
pub struct RunOptions {
    /// Give up, with exit status 3, if the rule is not met by this iteration [default: 100000]
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    pub max_iterations: Option<usize>,

    /// The type of number to compute in
    #[arg(long, value_enum, default_value = "f64")]
    pub precision: Precision,

    #[command(flatten)]
    pub threads: Threads,

    /// Write the estimate to a .csv, .tsv, .npy or .mtx file, or an image to .png or .tif; - for standard
    /// output
    #[arg(long, value_name = "FILE")]
    pub output: Option<PathBuf>,

    /// Draw the residuals, the stop and the estimate
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,

    /// Print one JSON object in place of the summary
    #[arg(long)]
    pub json: bool,
}

impl RunOptions {
    /// Checks the files to be written, among them the command's own: a model, a fit or a filter.
    pub fn check_destinations(&self, own: &[(&str, &Option<PathBuf>)], inputs: &[&PathBuf]) -> Result<()> {
        let extension = self.plot.as_deref().and_then(Path::extension);
        refuse_if(
            extension.is_some_and(|extension| !extension.eq_ignore_ascii_case("svg")),
            "--plot writes SVG: name the file FILE.svg",
        )?;
        refuse_if(
            self.json && self.prints_a_file(&Vec::from_iter(own.iter().map(|file| file.1))),
            "--json and a file named - cannot share standard output",
        )?;
        output::check_destinations(
            &[&[("--output", &self.output), ("--plot", &self.plot)], own].concat(),
            inputs,
        )
    }

    fn prints_a_file(&self, own: &[&Option<PathBuf>]) -> bool {
        [&self.output, &self.plot]
            .iter()
            .chain(own)
            .copied()
            .flatten()
            .any(|path| output::is_standard_output(path))
    }

    /// Prints the JSON object or the summary. The summary gives way to a file named `-`.
    pub fn report(
        &self,
        own: &[&Option<PathBuf>],
        json: &impl Serialize,
        summary: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        if self.json {
            output::print(|out| {
                serde_json::to_writer(output::PrintableJson(out), json)?;
                writeln!(out)
            })
        } else if self.prints_a_file(own) {
            summary(&mut io::stderr().lock()).map_err(|cause| Error::writing("standard error", &cause))
        } else {
            output::print(summary)
        }
    }
}

pub fn refuse_if(senseless: bool, message: &str) -> Result<()> {
    if senseless { Err(Error::arguments(message)) } else { Ok(()) }
}
