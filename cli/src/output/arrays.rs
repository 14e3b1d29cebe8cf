//! Vectors and matrices, in the format that the file's extension names: `.npy`, `.mtx`, `.tsv`, or
//! else CSV. Text holds the fewest digits that read back as the same bits.

use std::{
    fmt::Debug,
    io::{self, Write},
    path::Path,
};

use super::{extension, printable, write_file};
use crate::{
    error::Result,
    input::Stamps,
    remarks::{Code, Remarks},
};

/// A number that can be written to a file.
pub trait Element: Copy + Debug + Into<f64> + zmij::Float {
    /// Appends the bytes of `values`, low ones first.
    fn append(values: &[Self], bytes: &mut Vec<u8>);
}

impl Element for f32 {
    fn append(values: &[Self], bytes: &mut Vec<u8>) {
        bytes.extend(values.iter().flat_map(|value| value.to_le_bytes()));
    }
}

impl Element for f64 {
    fn append(values: &[Self], bytes: &mut Vec<u8>) {
        bytes.extend(values.iter().flat_map(|value| value.to_le_bytes()));
    }
}

/// The columns that stand in front of a table's values.
#[derive(Debug, Clone, Copy, Default)]
pub struct Front<'a> {
    /// Only text holds these.
    pub stamps: &'a [&'a Stamps],
    pub times: Option<&'a [f64]>,
}

/// Writes one value a line, with no header.
pub fn write_vector<T: Element>(path: &Path, values: &[T]) -> Result<()> {
    write_array(path, &[values.len()], values)
}

/// Writes one value a line, under `header` if the format has headers.
pub fn write_column<T: Element>(path: &Path, header: &'static str, values: &[T]) -> Result<()> {
    write(path, Some(&[header]), Front::default(), &[values.len()], values)
}

/// Writes a matrix whose `values` are given row after row.
pub fn write_matrix<T: Element>(path: &Path, rows: usize, columns: usize, values: &[T]) -> Result<()> {
    assert_eq!(values.len(), rows * columns);
    write_array(path, &[rows, columns], values)
}

/// Writes an array whose last axis runs fastest. Only `.npy` holds more than two axes.
pub fn write_array<T: Element>(path: &Path, shape: &[usize], values: &[T]) -> Result<()> {
    write(path, None, Front::default(), shape, values)
}

/// Writes `values` in so many `columns`, after those in `front`, under `header` if the format has headers.
pub fn write_table<T: Element>(
    path: &Path,
    header: Option<&[&str]>,
    front: Front<'_>,
    columns: usize,
    values: &[T],
) -> Result<()> {
    let rows = values.len() / columns;
    match front.times {
        // These formats have one type of number, and times need all the digits of `f64`.
        Some(times) if !is_text(path) => {
            let mut cells = Vec::with_capacity(rows + values.len());
            for (&time, row) in times.iter().zip(values.chunks(columns)) {
                cells.push(time);
                cells.extend(row.iter().map(|&value| value.into()));
            }
            write_matrix(path, rows, columns + 1, &cells)
        }
        _ => write(path, header, front, &[rows, columns], values),
    }
}

/// Whether numbers are written there as delimited text.
pub fn is_text(path: &Path) -> bool {
    !matches!(extension(path).as_str(), "npy" | "mtx")
}

pub fn is_npy(path: &Path) -> bool {
    extension(path) == "npy"
}

/// Warns if the numbers at `path` were written as CSV, while its name promises another format.
pub fn warn_if_misnamed(path: &Path, remarks: &mut Remarks) {
    const OTHERS: &str = "7z arrow bin bmp bz2 db feather fits gif gz h5 hdf hdf5 html jpeg jpg json mat nc npz ods \
                          parquet pdf pickle pkl png pt raw rda rdata rds sqlite svg tif tiff wav xls xlsx xml xz zip zst";
    let extension = extension(path);
    if OTHERS.split(' ').any(|other| other == extension) {
        let message = format!("it holds CSV, not .{extension}; the other formats are .tsv, .npy and .mtx");
        remarks.about(path.display(), Code::OutputIsCsv, message);
    }
}

/// Writes a Matrix Market coordinate file from `(row, column, value)` entries counted from 0.
pub fn write_coordinates<T: Element>(
    path: &Path,
    rows: usize,
    columns: usize,
    entries: impl ExactSizeIterator<Item = (usize, usize, T)>,
) -> Result<()> {
    write_file(path, |out| {
        writeln!(out, "%%MatrixMarket matrix coordinate real general")?;
        writeln!(out, "{rows} {columns} {}", entries.len())?;
        for (row, column, value) in entries {
            writeln!(out, "{} {} {value:?}", row + 1, column + 1)?;
        }
        Ok(())
    })
}

fn write<T: Element>(
    path: &Path,
    header: Option<&[&str]>,
    front: Front<'_>,
    shape: &[usize],
    values: &[T],
) -> Result<()> {
    let columns = shape.get(1).map_or(1, |&columns| columns.max(1));
    write_file(path, |out| match extension(path).as_str() {
        "npy" => npy_header::<T>(out, shape).and_then(|()| little_endian(out, values)),
        "mtx" => matrix_market(out, columns, values),
        "tsv" => delimited(out, header, front, "\t", columns, values),
        _ => delimited(out, header, front, ",", columns, values),
    })
}

pub(super) fn npy_header<T: Element>(out: &mut dyn Write, shape: &[usize]) -> io::Result<()> {
    let (size, lengths) =
        (size_of::<T>(), String::from_iter(shape.iter().map(|length| format!("{length}, "))));
    let header = format!("{{'descr': '<f{size}', 'fortran_order': False, 'shape': ({lengths}), }}");
    // With the ten bytes before it, it fills a multiple of 64.
    let length = (header.len() + 11).next_multiple_of(64) - 10;
    out.write_all(b"\x93NUMPY\x01\x00")?;
    out.write_all(&(length as u16).to_le_bytes())?;
    writeln!(out, "{header:0$}", length - 1)
}

pub(super) fn little_endian<T: Element>(out: &mut dyn Write, values: &[T]) -> io::Result<()> {
    let mut bytes = Vec::new();
    values.chunks(1 << 14).try_for_each(|values| {
        bytes.clear();
        T::append(values, &mut bytes);
        out.write_all(&bytes)
    })
}

fn matrix_market<T: Element>(out: &mut dyn Write, columns: usize, values: &[T]) -> io::Result<()> {
    writeln!(out, "%%MatrixMarket matrix array real general")?;
    writeln!(out, "{} {columns}", values.len() / columns)?;
    (0..columns)
        .flat_map(|column| values.iter().skip(column).step_by(columns))
        .try_for_each(|&value| number(out, value, "\n"))
}

fn delimited<T: Element>(
    out: &mut dyn Write,
    header: Option<&[&str]>,
    front: Front<'_>,
    delimiter: &str,
    columns: usize,
    values: &[T],
) -> io::Result<()> {
    if let Some(header) = header {
        writeln!(out, "{}", Vec::from_iter(header.iter().map(|name| text_cell(name))).join(delimiter))?;
    }
    for (row, values) in values.chunks(columns).enumerate() {
        for stamps in front.stamps {
            write!(out, "{}{delimiter}", text_cell(stamps.at(row)))?;
        }
        if let Some(times) = front.times {
            number(out, times[row], delimiter)?;
        }
        for (&value, place) in values.iter().zip(1..) {
            number(out, value, if place == columns { "\n" } else { delimiter })?;
        }
    }
    Ok(())
}

/// As `{:?}` writes it. `zmij` is several times faster, but has other rules for exponents.
fn number<T: Element>(out: &mut dyn Write, value: T, end: &str) -> io::Result<()> {
    if !(1e-4..1e12).contains(&value.into().abs()) {
        return write!(out, "{value:?}{end}");
    }
    out.write_all(zmij::Buffer::new().format_finite(value).as_bytes())?;
    out.write_all(end.as_bytes())
}

/// A user's text as one cell, which a spreadsheet will not run as a formula nor a terminal as a command.
fn text_cell(text: &str) -> String {
    let text = printable(text);
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    if text.contains([',', ';', '|', '"']) || text.starts_with(['#', '%', '/']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}
