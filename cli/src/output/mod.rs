//! Everything the command writes. Use these in place of `println!`, which panics on a closed pipe.

mod arrays;
mod atomic;
mod destinations;
mod picture;
mod pieces;
mod place;
pub mod source;
mod text;

use std::{
    fmt::Display,
    io::{self, BufWriter, Write},
    path::Path,
};

pub use arrays::{
    Element, Front, is_npy, is_text, warn_if_misnamed, write_array, write_column, write_coordinates,
    write_matrix, write_table, write_vector,
};
pub use atomic::{create_directory, scratch_file, write_file};
pub use destinations::check_destinations;
pub use picture::{PictureFormat, encode_png, extent, share, write_pages, write_picture};
pub use pieces::Collected;
pub use place::is_standard_output;
pub use text::{PrintableJson, counted, printable, significant};

use crate::error::{Error, Result};

/// Lets `contents` write to buffered standard output.
pub fn print(contents: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    contents(&mut out).and_then(|()| out.flush()).map_err(|cause| Error::writing("standard output", &cause))
}

/// Writes the line `label: message` to standard error.
pub fn diagnostic(label: &str, message: impl Display) {
    let (message, mut stderr) = (printable(&message.to_string()), io::stderr().lock());
    crate::progress::wipe(&mut stderr);
    // If standard error is closed too, there is nobody left to tell.
    let _ = writeln!(stderr, "{label}: {message}");
}

/// In lower case; empty if there is none.
fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
