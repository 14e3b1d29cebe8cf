//! PNG, TIFF and JPEG files.

mod description;
mod jpeg;
mod orientation;
mod pages;
mod piecewise;
mod png;
mod tags;
mod tiff;

use std::{fmt::Display, io::Read};

pub(super) use piecewise::in_pieces;

use super::{Contents, Notes, limits, unreadable};
use crate::error::{Error, Result};

#[derive(Debug, Clone, Copy)]
pub(super) enum Format {
    Png,
    Tiff,
    Jpeg,
}

impl Format {
    /// The format of a file that begins with `start`, if it is a picture.
    pub fn of(start: &[u8]) -> Option<Self> {
        match start {
            [0x89, b'P', b'N', b'G', ..] => Some(Self::Png),
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Some(Self::Tiff),
            [0xff, 0xd8, 0xff, ..] => Some(Self::Jpeg),
            _ => None,
        }
    }

    fn damaged(self, cause: impl Display) -> Error {
        let name = match self {
            Self::Png => "PNG",
            Self::Tiff => "TIFF",
            Self::Jpeg => "JPEG",
        };
        let cause = Vec::from_iter(cause.to_string().split_whitespace().map(str::to_owned)).join(" ");
        Error::data(format!("is a {name} file that is damaged or cut short ({cause:.200})"))
    }
}

/// The picture the way up that a viewer shows it.
pub(super) fn read(format: Format, source: impl Read, notes: &mut Notes) -> Result<Contents> {
    let mut bytes = Vec::new();
    source.take(limits::PICTURE_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > limits::PICTURE_BYTES {
        return Err(Error::data(format!("is a picture of more than {} bytes", limits::PICTURE_BYTES)));
    }
    let (image, orientation) = match format {
        Format::Png => png::read(&bytes),
        Format::Tiff => return pages::read(bytes, notes),
        Format::Jpeg => jpeg::read(&bytes, notes),
    }?;
    Ok(Contents::Picture(orientation::upright(image, orientation, notes)))
}

/// Refuses a picture by its header, before anything is decoded.
fn check_size(height: usize, width: usize, channels: usize) -> Result<()> {
    let samples = (height as u64).saturating_mul(width as u64).saturating_mul(channels as u64);
    match samples {
        0 => Err(Error::data(format!("is empty ({height} x {width})"))),
        1..=limits::PICTURE_SAMPLES => Ok(()),
        _ => Err(Error::data(format!(
            "claims {height} x {width} pixels in {}, over the limit of {} values for a picture",
            crate::output::counted(channels, "channel"),
            limits::PICTURE_SAMPLES
        ))),
    }
}

/// Zeros whose pages are not touched until a decoder fills them, so a false header costs nothing.
fn buffer(length: usize) -> Result<Vec<u8>> {
    limits::reserve(&mut Vec::<u8>::new(), length)?;
    Ok(vec![0; length])
}
