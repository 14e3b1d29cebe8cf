//! Reading users' files: delimited text, `.npy`, Matrix Market and pictures, told apart by their contents.

mod categories;
mod delimited;
mod encoding;
mod gzip;
mod image;
mod kernel;
mod levels;
pub mod limits;
mod lines;
mod matching;
mod matrix;
mod matrix_market;
mod missing;
mod names;
mod npy;
mod number;
mod options;
mod picture;
mod pieces;
mod record;
mod select;
mod source;
mod stack;
mod stamps;
mod table;
mod times;

use std::{io::Read, path::Path};

pub use categories::Category;
pub use image::{Depth, Image, Pitch, Pixels, Resolution};
pub use kernel::Kernel;
pub use levels::Levels;
pub use matching::{Origin, Rows};
pub use matrix::{Dense, Matrix, Sparse};
pub use names::listed;
pub use options::{Gaps, ReadOptions};
pub use pieces::Pieces;
pub use record::{Expected, Record, Signals, two_columns};
pub use select::{Dataset, Omissions};
pub use source::{display_name, open};
pub use stack::{Extent, Stack};
pub use stamps::Stamps;
pub use table::Table;
pub use times::Times;

use crate::{
    error::{Error, Result},
    remarks::{Code, Remarks},
};
use source::Source;

/// What a reader assumed or left out, to be told to the user.
pub type Notes = Vec<String>;

/// What was assumed in putting a file to use, held back until that has succeeded.
#[derive(Debug, Default)]
pub struct Findings {
    /// About titles, headers and the like.
    pub layout: Notes,
    coded: Vec<(Code, String)>,
}

impl Findings {
    fn add(&mut self, code: Code, message: impl Into<String>) {
        self.coded.push((code, message.into()));
    }
}

/// A file as it was read, before it is put to a use.
#[derive(Debug)]
pub enum Contents {
    Table(Table),
    Sparse(Sparse),
    /// A `.npy` file, as an image.
    Array(Image),
    /// A PNG, TIFF or JPEG file.
    Picture(Image),
    /// A `.npy` file of three axes, or a TIFF file of several pages.
    Stack(Stack),
}

impl Contents {
    /// Reads any supported format. A row that holds one of the `expected` names is the header.
    pub fn parse(
        bytes: impl Read,
        options: &ReadOptions,
        expected: &[&str],
        notes: &mut Notes,
    ) -> Result<Self> {
        Self::from_source(Source::identify(Box::new(bytes), options.encoding)?, options, expected, notes)
    }

    fn from_source(
        source: Source<'_>,
        options: &ReadOptions,
        expected: &[&str],
        notes: &mut Notes,
    ) -> Result<Self> {
        let contents = match source {
            Source::Npy(mut bytes) => npy::read(&mut bytes),
            Source::Picture(format, bytes) => picture::read(format, bytes, notes),
            Source::MatrixMarket(lines) => matrix_market::read(lines, notes),
            Source::Delimited(lines) => delimited::read(lines, options, expected, notes).map(Self::Table),
        };
        contents?.without_codes(&options.missing)
    }

    pub fn into_table(self) -> Result<Table> {
        match self {
            Self::Table(table) => Ok(table),
            Self::Sparse(sparse) => sparse.to_dense().map(Table::from),
            Self::Array(array) if array.planes.len() == 1 => Ok(array.into_first_plane().into()),
            Self::Array(_) => Err(Error::data("has 3 dimensions, but at most two are supported here")),
            Self::Stack(stack) if !stack.has_pages => Self::Array(stack.into_image()?).into_table(),
            Self::Picture(_) | Self::Stack(_) => {
                Err(Error::data("is a picture, but a table of numbers is needed here"))
            }
        }
    }

    pub fn into_matrix(self, notes: &mut Notes) -> Result<Matrix> {
        match self {
            Self::Sparse(sparse) => Ok(Matrix::Sparse(sparse)),
            other => other.into_table()?.into_matrix(notes).map(Matrix::Dense),
        }
    }
}

/// Reads the file at `path` (`-` is standard input) and lets `shape` put it to use. Notes go to
/// standard error, and they and any error name the file.
pub fn read<T>(
    path: &Path,
    options: &ReadOptions,
    expected: &[&str],
    shape: impl FnOnce(Contents, &mut Notes) -> Result<T>,
) -> Result<T> {
    read_remarking(path, options, expected, &mut Remarks::default(), |contents, found| {
        shape(contents, &mut found.layout)
    })
}

/// [`read`], with the notes' codes added to `remarks`.
pub fn read_remarking<T>(
    path: &Path,
    options: &ReadOptions,
    expected: &[&str],
    remarks: &mut Remarks,
    shape: impl FnOnce(Contents, &mut Findings) -> Result<T>,
) -> Result<T> {
    let name = display_name(path);
    let mut found = Findings::default();
    let contents = open(path)
        .and_then(|bytes| Source::identify(bytes, options.encoding))
        .and_then(|source| source.matching_extension(path))
        .and_then(|source| Contents::from_source(source, options, expected, &mut found.layout))
        .map_err(|error| error.about(&name))?;
    let code = if matches!(contents, Contents::Picture(_) | Contents::Stack(Stack { has_pages: true, .. })) {
        Code::PictureConverted
    } else {
        Code::FileLayout
    };
    let value = shape(contents, &mut found).map_err(|error| error.about(&name))?;
    for (code, message) in found.layout.into_iter().map(|note| (code, note)).chain(found.coded) {
        remarks.about(&name, code, message);
    }
    Ok(value)
}

/// Reads a matrix of finite numbers. A Matrix Market coordinate file stays sparse.
pub fn read_matrix(path: &Path, options: &ReadOptions) -> Result<Matrix> {
    read(path, options, &[], Contents::into_matrix)
}

/// Reads finite numbers that stand in one row or in one column.
pub fn read_vector(path: &Path, options: &ReadOptions) -> Result<Vec<f64>> {
    read(path, options, &[], |contents, notes| contents.into_table()?.into_array(notes)?.into_vector())
}

/// A user's text within a message: quoted, and cut short if long.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 40;
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("\"{}...\"", &text[..end]),
        None => format!("\"{text}\""),
    }
}

fn unreadable(cause: std::io::Error) -> Error {
    Error::data(format!("cannot be read: {cause}"))
}
