//! Reads text as the commands do, without starting one.

use clap::Parser;
use earlystop_cli::input::{Contents, Dataset, Notes, Omissions, ReadOptions, Table};

#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    options: ReadOptions,
    #[command(flatten)]
    omissions: Omissions,
}

/// The result with its notes, or the error's message.
pub type Reading<T> = Result<(T, String), String>;

fn read<T>(
    bytes: &[u8],
    flags: &str,
    expected: &[&str],
    shape: impl FnOnce(Table, &Omissions, &mut Notes) -> earlystop_cli::error::Result<T>,
) -> Reading<T> {
    let flags = Flags::parse_from(["earlystop"].into_iter().chain(flags.split_whitespace()));
    let mut notes = Notes::new();
    let value = Contents::parse(bytes, &flags.options, expected, &mut notes)
        .and_then(Contents::into_table)
        .and_then(|table| shape(table, &flags.omissions, &mut notes));
    value.map(|value| (value, notes.join("\n"))).map_err(|error| error.to_string())
}

pub fn dataset(bytes: impl AsRef<[u8]>, target: &str, flags: &str) -> Reading<Dataset> {
    read(bytes.as_ref(), flags, &[target], |table, omissions, notes| {
        table.into_dataset(target, omissions, notes)
    })
}

pub fn vector(text: &str, flags: &str) -> Reading<Vec<f64>> {
    read(text.as_bytes(), flags, &[], |table, _, notes| table.into_array(notes)?.into_vector())
}

pub fn matrix(text: &str, flags: &str) -> Reading<Vec<f64>> {
    read(text.as_bytes(), flags, &[], |table, _, notes| Ok(table.into_matrix(notes)?.values))
}

#[track_caller]
pub fn assert_refused<T: std::fmt::Debug>(reading: Reading<T>, message: &str) {
    let error = reading.unwrap_err();
    assert!(error.contains(message), "{message:?} is not in {error:?}");
}
