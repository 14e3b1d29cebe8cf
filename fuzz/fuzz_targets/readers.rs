//! The command's file readers on any bytes. A hash of them chooses the options and the one property to check, so
//! that a run reads the file only two or three times, and any sample file is a seed.
#![no_main]

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Read};

use earlystop_cli::error::{Error, Result};
use earlystop_cli::input::{
    Contents, Dense, Expected, Findings, Image, Kernel, Matrix, Notes, Omissions, Origin, Pieces,
    ReadOptions, Record, Sparse,
};
use earlystop_fuzz::Bytes;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut hasher = DefaultHasher::new();
    hasher.write(data);
    let hash = hasher.finish().to_le_bytes();
    let choices = &mut Bytes::new(&hash);
    let options = &ReadOptions {
        header: [true, false].get(choices.below(8)).copied(),
        skip_lines: choices.below(8) / 7,
        missing: Vec::from_iter((choices.below(8) == 0).then_some(1.0)),
        keeps_stamps: true,
        ..ReadOptions::default()
    };
    let checked = match choices.below(5) {
        4 => in_pieces(data),
        0 => as_matrix(data, options, choices),
        1 => as_dataset(data, options, choices),
        2 => as_response(data, options, choices),
        _ => as_kernel(data, options),
    };
    if let Err(error) = checked {
        let message = error.to_string();
        assert_ne!(error, Error::ClosedPipe);
        assert!((1..4000).contains(&message.chars().count()), "{message:?}");
    }
});

/// Hands out a few bytes at a time.
struct Trickle<'a>(&'a [u8], usize);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = buffer.len().min(self.1);
        self.0.read(&mut buffer[..len])
    }
}

fn matrix(bytes: impl Read, options: &ReadOptions) -> Result<(Matrix, Notes)> {
    let mut notes = Notes::new();
    Ok((Contents::parse(bytes, options, &[], &mut notes)?.into_matrix(&mut notes)?, notes))
}

fn as_matrix(data: &[u8], options: &ReadOptions, choices: &mut Bytes<'_>) -> Result<()> {
    let read = matrix(data, options)?;
    match &read.0 {
        Matrix::Dense(dense) => check_dense(dense),
        Matrix::Sparse(sparse) => check_sparse(sparse),
    }
    if !data.iter().all(|byte| byte.is_ascii_graphic() || b" \t\n".contains(byte)) {
        assert_eq!(matrix(Trickle(data, 1 + choices.below(64)), options), Ok(read), "from a pipe");
        return Ok(());
    }
    let text = String::from_utf8_lossy(data);
    if read.1.is_empty() && !text.contains(['%', '"']) {
        let lines = text.lines().skip(options.skip_lines);
        let numbered = lines.filter(|line| line.starts_with(|first: char| first.is_ascii_digit()));
        assert!(numbered.count() <= read.0.shape().0 + 1, "rows besides the header vanished in silence");
    }
    let saved_again = match choices.below(3) {
        0 => format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes(),
        1 => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        // Without line feeds, no row takes the quick way.
        _ => text.replace('\n', "\r").into_bytes(),
    };
    assert_eq!(matrix(&saved_again[..], options), Ok(read), "{:?}", String::from_utf8_lossy(&saved_again));
    Ok(())
}

fn as_dataset(data: &[u8], options: &ReadOptions, choices: &mut Bytes<'_>) -> Result<()> {
    let (notes, choice) = (&mut Notes::new(), choices.byte());
    let target = ["y", "1", "2", "Y"][usize::from(choice & 3)];
    let table = || Contents::parse(data, options, &[target], &mut Notes::new())?.into_table();
    let omissions = Omissions {
        ignore: Vec::from_iter((choice & 12 == 0).then(|| "3".to_owned())),
        drop_text: choice & 16 != 0,
        drop_missing: choice & 32 != 0,
    };
    let dataset = table()?.into_dataset(target, &omissions, notes)?;
    let (features, names) = (&dataset.features, &dataset.feature_names);
    check_dense(features);
    assert_eq!(names.len(), features.columns);
    check_values(&dataset.target, features.rows);
    let distinct: HashSet<_> = names.iter().chain([&dataset.target_name]).collect();
    assert_eq!(distinct.len(), names.len() + 1);

    // What a model was fitted on, it finds again by name.
    let (target, categories) = (&dataset.target_name, &dataset.categories);
    let origin = Origin { target, features: names, categories, width: dataset.width };
    let again = table()?.into_rows(origin, &vec![true; names.len()], notes)?.features;
    assert!(omissions.drop_missing || again == *features, "{again:?} for {dataset:?}");
    Ok(())
}

fn as_response(data: &[u8], options: &ReadOptions, choices: &mut Bytes<'_>) -> Result<()> {
    let (names, count) = (["y".to_owned(), "2".to_owned()], choices.below(13));
    let expected = match choices.below(5) {
        0 => Expected::Signals,
        1 => Expected::SignalsOrRows,
        2 => Expected::Image,
        3 => Expected::Observations(count),
        _ => Expected::Channels(&names[count % 2..]),
    };
    let picked = &names[choices.below(8).min(2)..];
    let contents = Contents::parse(data, options, &[], &mut Notes::new())?;
    match contents.into_record(expected, picked, options, &mut Findings::default())? {
        Record::Image(image) => check_image(&image),
        Record::Signals(signals) => {
            assert_eq!(signals.names.len(), signals.columns.len());
            let (rows, times) = (signals.columns[0].len(), signals.times.iter().map(|times| &times.values));
            signals.columns.iter().chain(times).for_each(|column| check_values(column, rows));
        }
    }
    Ok(())
}

/// A stack that is read from its file has the values of one that is held whole.
fn in_pieces(data: &[u8]) -> Result<()> {
    let no_scratch = &|| Err(Error::data("there is no folder"));
    let Some(mut pieces) = Pieces::of(Box::new(io::Cursor::new(data)), no_scratch, &mut Notes::new())? else {
        return Ok(());
    };
    let values = pieces.read(&pieces.shape.map(|side| 0..side)).map_err(Error::data)?;
    if let Contents::Stack(stack) = Contents::parse(data, &ReadOptions::default(), &[], &mut Notes::new())? {
        assert!(
            values.iter().map(|value| value.to_bits()).eq(stack.values.iter().map(|value| value.to_bits()))
        );
    }
    Ok(())
}

fn as_kernel(data: &[u8], options: &ReadOptions) -> Result<()> {
    match Contents::parse(data, options, &[], &mut Notes::new())?.into_kernel(&mut Findings::default())? {
        Kernel::Plain(dense) | Kernel::Either(dense) => check_dense(&dense),
        Kernel::Timed(times, taps) => check_values(&taps, times.values.len()),
        Kernel::Volume(stack) => {
            check_values(&stack.values, stack.extent.0 * stack.extent.1 * stack.extent.2)
        }
    }
    Ok(())
}

fn check_values(values: &[f64], count: usize) {
    assert!(count > 0 && values.len() == count, "{} values for {count}", values.len());
    assert!(values.iter().all(|value| value.is_finite()));
}

fn check_dense(dense: &Dense) {
    check_values(&dense.values, dense.rows * dense.columns);
}

fn check_image(image: &Image) {
    assert!(!image.planes.is_empty());
    let planes = image.planes.iter().chain(&image.pixels.alpha);
    planes.for_each(|plane| check_values(plane, image.height * image.width));
}

/// The library's own checks must accept it.
fn check_sparse(sparse: &Sparse) {
    let (starts, indices, values) = (&sparse.row_starts, &sparse.column_indices, &sparse.values);
    earlystop::backends::Sparse::from_rows(starts, indices, values, sparse.rows, sparse.columns).unwrap();
    assert!(values.iter().all(|value| value.is_finite()));
}
