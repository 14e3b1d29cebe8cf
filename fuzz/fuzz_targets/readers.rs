//! The command's file readers on any bytes. The last byte also chooses the options.
#![no_main]

use std::collections::HashSet;
use std::io::{self, Read};

use earlystop_cli::error::{Error, Result};
use earlystop_cli::input::{Contents, Dense, Matrix, Omissions, Origin, ReadOptions, Sparse};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let choice = data.last().copied().unwrap_or(0);
    let options = ReadOptions {
        header: [None, Some(true), None, Some(false)][usize::from(choice & 3)],
        skip_lines: usize::from(choice >> 7),
        ..ReadOptions::default()
    };
    let read = matrix(data, &options);
    assert_eq!(matrix(Trickle(data, choice), &options), read, "read from a pipe");
    match &read {
        Ok(Matrix::Dense(dense)) => check_dense(dense),
        Ok(Matrix::Sparse(sparse)) => return check_sparse(sparse),
        Err(error) => check_error(error),
    }
    if data.iter().all(|byte| byte.is_ascii_graphic() || b" \t\n".contains(byte)) && read.is_ok() {
        let windows = format!("\u{feff}{}", String::from_utf8_lossy(data).replace('\n', "\r\n"));
        let wide: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(matrix(windows.as_bytes(), &options), read, "saved on Windows");
        assert_eq!(matrix(&wide[..], &options), read, "saved as UTF-16");
    }
    if let Err(error) = select(data, &options, choice) {
        check_error(&error);
    }
});

/// Hands out a few bytes at a time.
struct Trickle<'a>(&'a [u8], u8);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = buffer.len().min(1 + usize::from(self.1 % 7));
        self.0.read(&mut buffer[..len])
    }
}

fn matrix(bytes: impl Read, options: &ReadOptions) -> Result<Matrix> {
    let notes = &mut Vec::new();
    Contents::parse(bytes, options, &[], notes)?.into_matrix(notes)
}

/// Puts the file to each use that a command has for a table.
fn select(data: &[u8], options: &ReadOptions, choice: u8) -> Result<()> {
    let notes = &mut Vec::new();
    let target = ["y", "1", "2", "Y"][usize::from((choice >> 2) & 3)];
    let table = || Contents::parse(data, options, &[target], &mut Vec::new())?.into_table();
    if let Ok(array) = table()?.into_array(notes) {
        check_dense(&array);
    }
    let omissions = Omissions {
        ignore: Vec::from_iter((choice & 16 != 0).then(|| "3".to_owned())),
        drop_text: choice & 32 != 0,
        drop_missing: choice & 64 != 0,
    };
    let dataset = table()?.into_dataset(target, &omissions, notes)?;
    let (features, names) = (&dataset.features, &dataset.feature_names);
    check_dense(features);
    assert_eq!((dataset.target.len(), names.len()), (features.rows, features.columns));
    assert!(dataset.target.iter().all(|value| value.is_finite()));
    let distinct: HashSet<_> = names.iter().chain([&dataset.target_name]).collect();
    assert_eq!(distinct.len(), names.len() + 1);

    // What a model was fitted on, it finds again by name.
    let (target, categories) = (&dataset.target_name, &dataset.categories);
    let origin = Origin { target, features: names, categories, width: dataset.width };
    let again = table()?.into_rows(origin, &vec![true; names.len()], notes)?.features;
    assert!(omissions.drop_missing || again == *features, "{again:?} for {dataset:?}");
    Ok(())
}

fn check_dense(dense: &Dense) {
    assert!(dense.rows > 0 && dense.columns > 0);
    assert_eq!(dense.values.len(), dense.rows * dense.columns);
    assert!(dense.values.iter().all(|value| value.is_finite()));
}

/// The library's own checks must accept it.
fn check_sparse(sparse: &Sparse) {
    let (starts, indices, values) = (&sparse.row_starts, &sparse.column_indices, &sparse.values);
    earlystop::backends::Sparse::from_rows(starts, indices, values, sparse.rows, sparse.columns).unwrap();
    assert!(values.iter().all(|value| value.is_finite()));
}

/// A short message says what is wrong.
fn check_error(error: &Error) {
    let message = error.to_string();
    assert_ne!(*error, Error::ClosedPipe);
    assert!((1..2000).contains(&message.chars().count()), "{message:?}");
}
