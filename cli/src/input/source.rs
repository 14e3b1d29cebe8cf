//! Opens a file and tells its format from its first bytes.

use std::{
    fs::File,
    io::{self, Cursor, IsTerminal, Read},
    path::Path,
    sync::atomic::{AtomicBool, Ordering},
};

use encoding_rs::Encoding;

use super::{
    encoding::{transcoded, unmarked_utf16},
    gzip,
    lines::Lines,
    picture, unreadable,
};
use crate::{
    error::{Error, Result},
    progress::ProgressLine,
};

/// Formats that users are likely to try, and what to do about each.
const UNSUPPORTED: [(&[u8], &str); 18] = [
    (b"PK\x03\x04", "a zip archive, such as .xlsx or .npz; save one sheet as CSV or one array as .npy"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook; save one sheet as CSV"),
    (gzip::MAGIC, "compressed with gzip twice; unpack it"),
    (b"\xfd7zXZ\0", "compressed with xz; unpack it, or pipe it in and name the file -"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it, or pipe it in and name the file -"),
    (b"7z\xbc\xaf", "a 7z archive; unpack it"),
    (b"ARROW1\0", "an Arrow or Feather file; save it as CSV or .npy"),
    (b"SQLite format 3\0", "an SQLite database; save one table as CSV"),
    (b"SIMPLE  =", "a FITS file; save one array as TIFF or .npy"),
    (b"%PDF-", "a PDF document; save the table as CSV"),
    (b"PAR1\x15", "a Parquet file; save it as CSV or .npy"),
    (b"\x89HDF", "an HDF5 file; save one array as CSV or .npy"),
    (b"MATLAB 5", "a MATLAB file; save one array as CSV"),
    (b"MATLAB 7", "a MATLAB file; save one array as CSV"),
    (b"GIF87a", "a GIF picture; save it as PNG or TIFF"),
    (b"GIF89a", "a GIF picture; save it as PNG or TIFF"),
    (b"\xff\xfe\0\0", "UTF-32 text; save it as UTF-8"),
    (b"\0\0\xfe\xff", "UTF-32 text; save it as UTF-8"),
];

pub(super) enum Source<'a> {
    Npy(Box<dyn Read + 'a>),
    Picture(picture::Format, Box<dyn Read + 'a>),
    MatrixMarket(Lines<'a>),
    Delimited(Lines<'a>),
}

impl<'a> Source<'a> {
    pub fn identify(mut bytes: Box<dyn Read + 'a>, encoding: Option<&'static Encoding>) -> Result<Self> {
        let mut start = first_bytes(&mut bytes)?;
        if start.starts_with(gzip::MAGIC) {
            bytes = Box::new(gzip::Unpacked::new(Box::new(Cursor::new(start).chain(bytes))));
            start = first_bytes(&mut bytes)?;
        }
        if let Some(what) = unsupported(&start) {
            return Err(Error::data(format!("is {what}")));
        }
        if start.starts_with(b"\x93NUMPY") {
            return Ok(Self::Npy(Box::new(Cursor::new(start).chain(bytes))));
        }
        if let Some(format) = picture::Format::of(&start) {
            return Ok(Self::Picture(format, Box::new(Cursor::new(start).chain(bytes))));
        }
        let encoding = if encoding.is_some() { encoding } else { unmarked_utf16(&start)? };
        let mut lines = Lines::new(Box::new(transcoded(Cursor::new(start).chain(bytes), encoding)));
        Ok(if has_banner(&mut lines)? { Self::MatrixMarket(lines) } else { Self::Delimited(lines) })
    }

    /// Refuses a file whose name promises a format that it does not have: without its banner, a
    /// coordinate file would pass for a table of three columns.
    pub fn matching_extension(self, path: &Path) -> Result<Self> {
        let name = path.to_string_lossy().to_ascii_lowercase();
        match (&self, name.trim_end_matches(".gz").rsplit_once('.').map(|(_, extension)| extension)) {
            (Self::Delimited(_), Some("mtx")) => {
                Err(Error::data("does not begin with a %%MatrixMarket line"))
            }
            (Self::Delimited(_), Some("npy")) => Err(Error::data("does not begin as a .npy file does")),
            _ => Ok(self),
        }
    }
}

fn first_bytes(bytes: &mut dyn Read) -> Result<Vec<u8>> {
    const COUNT: usize = 512;
    let mut start = Vec::with_capacity(COUNT);
    bytes.take(COUNT as u64).read_to_end(&mut start).map_err(unreadable)?;
    Ok(start)
}

fn unsupported(start: &[u8]) -> Option<&'static str> {
    let has = |at: usize, magic: &[u8]| start.get(at..).is_some_and(|rest| rest.starts_with(magic));
    // A text may begin with the first letters of these.
    Some(match start {
        [b'B', b'M', ..] if has(6, &[0; 4]) => "a BMP picture; save it as PNG or TIFF",
        [b'B', b'Z', b'h', ..] if has(4, b"1AY&SY") => {
            "compressed with bzip2; unpack it, or pipe it in and name the file -"
        }
        _ if has(0, b"RIFF") && has(8, b"WEBP") => "a WebP picture; save it as PNG or TIFF",
        _ if has(0, b"RIFF") && has(8, b"WAVE") => "a WAV recording; save its samples as CSV or .npy",
        _ if has(0, b"\0") && has(4, b"ftyp") => "a HEIC or AVIF picture, or a video; save it as PNG or TIFF",
        _ if has(257, b"ustar") && start.contains(&0) => "a tar archive; unpack it",
        _ => UNSUPPORTED.iter().find(|(magic, _)| start.starts_with(magic))?.1,
    })
}

fn has_banner(lines: &mut Lines<'_>) -> Result<bool> {
    let mut found = false;
    while lines.number() < 100 && lines.advance()? {
        let line = lines.current().trim_ascii();
        if !line.is_empty() {
            found = super::matrix_market::after_banner_word(line).is_some();
            break;
        }
    }
    lines.rewind();
    Ok(found)
}

/// Opens a file, or standard input for `-`.
pub fn open(path: &Path) -> Result<Box<dyn Read>> {
    static STDIN_TAKEN: AtomicBool = AtomicBool::new(false);
    if path != Path::new("-") {
        let file = File::open(path).map_err(unreadable)?;
        let total = file.metadata().ok().map(|file| file.len());
        return Ok(Watched::boxed(Box::new(file), total));
    }
    if STDIN_TAKEN.swap(true, Ordering::Relaxed) {
        return Err(Error::arguments("only one file can be named -"));
    }
    let stdin = Box::new(io::stdin());
    Ok(if stdin.is_terminal() { stdin } else { Watched::boxed(stdin, None) })
}

/// Shows how far the reading has come.
struct Watched {
    source: Box<dyn Read>,
    bytes: u64,
    total: Option<u64>,
    progress: ProgressLine,
}

impl Watched {
    fn boxed(source: Box<dyn Read>, total: Option<u64>) -> Box<dyn Read> {
        let progress = ProgressLine::start();
        progress.show_reading(0, total);
        Box::new(Self { source, bytes: 0, total, progress })
    }
}

impl Read for Watched {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        self.bytes += count as u64;
        self.progress.show_reading(self.bytes, self.total);
        Ok(count)
    }
}

/// What messages call the file at `path`.
pub fn display_name(path: &Path) -> String {
    if path == Path::new("-") { "standard input".to_owned() } else { path.display().to_string() }
}
