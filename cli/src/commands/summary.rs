//! The lines of the summary that a person reads.

use std::{
    io::{self, Write},
    path::PathBuf,
};

use crate::{
    output::{self, significant},
    precision::Real,
};

/// One line of a summary.
pub fn line(out: &mut dyn Write, label: &str, text: impl AsRef<str>) -> io::Result<()> {
    writeln!(out, "{label:10}{}", output::printable(text.as_ref()))
}

/// The summary's line for a file that was written, if one was.
pub fn written(out: &mut dyn Write, label: &str, path: &Option<PathBuf>) -> io::Result<()> {
    match path {
        Some(path) if !output::is_standard_output(path) => {
            line(out, label, format!("written to {}", path.display()))
        }
        _ => Ok(()),
    }
}

/// A number in a summary.
pub fn short<T: Real>(value: T) -> String {
    significant(value.to_f64(), 4)
}
