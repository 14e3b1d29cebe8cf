//! Images as PNG or TIFF.

mod png;
mod tiff;

use std::{io, path::Path};

pub use png::encode as encode_png;

use super::{significant, write_file};
use crate::{
    error::{Error, Result},
    input::{Depth, Image},
    remarks::{Code, Remarks},
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PictureFormat {
    Png,
    Tiff,
}

impl PictureFormat {
    /// The format that the extension names, if it is a picture's. Those that are not written are refused.
    pub fn of(path: &Path) -> Result<Option<Self>> {
        let why = match super::extension(path).as_str() {
            "png" => return Ok(Some(Self::Png)),
            "tif" | "tiff" => return Ok(Some(Self::Tiff)),
            "jpg" | "jpeg" | "jpe" | "jfif" => "JPEG would lose the detail that was just recovered",
            "bmp" | "gif" | "webp" | "heic" | "avif" | "jp2" | "pgm" | "ppm" => "this format is not written",
            _ => return Ok(None),
        };
        Err(Error::arguments(format!("--output {}: {why}; write .png or .tif", path.display())))
    }
}

/// Integer images keep their scale and depth. Others are floats in TIFF, and fill the range in PNG.
pub fn write_picture(path: &Path, format: PictureFormat, image: &Image, remarks: &mut Remarks) -> Result<()> {
    write(path, format, (image, 1), remarks)
}

/// A TIFF file whose `pages` stand one above the other in `image`.
pub fn write_pages(path: &Path, image: &Image, pages: usize, remarks: &mut Remarks) -> Result<()> {
    write(path, PictureFormat::Tiff, (image, pages), remarks)
}

fn write(
    path: &Path,
    format: PictureFormat,
    (image, pages): (&Image, usize),
    remarks: &mut Remarks,
) -> Result<()> {
    let values = || image.planes.iter().flatten().copied();
    let [least, most] = extent(values());
    let (depth, stretched) = match (format, image.pixels.depth) {
        (PictureFormat::Png, Some(depth @ Depth::Unsigned(8 | 16))) => (depth, false),
        (PictureFormat::Png, _) => (Depth::Unsigned(16), true),
        (PictureFormat::Tiff, Some(depth @ (Depth::Unsigned(_) | Depth::Signed(_) | Depth::Float(64)))) => {
            (depth, false)
        }
        (PictureFormat::Tiff, _) => {
            let size = least.abs().max(most.abs());
            (Depth::Float(if size == 0.0 || (size as f32).is_normal() { 32 } else { 64 }), false)
        }
    };
    let scale = |value: f64| if stretched { share(value, [least, most]) * depth.full() } else { value };
    let bytes = encode(format, (image, pages), depth, &scale)
        .map_err(|cause| Error::writing(path.display(), &cause))?;
    write_file(path, |out| out.write_all(&bytes))?;

    let range = format!("{} to {}", significant(least, 4), significant(most, 4));
    if stretched {
        let message =
            format!("the range {range} is stretched from black to white; .tif and .npy keep the numbers");
        remarks.about(path.display(), Code::OutputStretched, message);
    } else if let Some([low, high]) = depth.range() {
        let clipped = values().filter(|value| !(low..=high).contains(&value.round())).count();
        if clipped > 0 {
            let percent = significant(100.0 * clipped as f64 / values().count() as f64, 2);
            let message = format!(
                "{percent} % of the values are clipped to {low} to {high}, from {range}; .npy keeps them"
            );
            remarks.about(path.display(), Code::OutputClipped, message);
        }
    }
    Ok(())
}

fn encode(
    format: PictureFormat,
    (image, pages): (&Image, usize),
    depth: Depth,
    scale: &dyn Fn(f64) -> f64,
) -> io::Result<Vec<u8>> {
    let Image { height, width, planes, pixels } = image;
    let big_endian = format == PictureFormat::Png || cfg!(target_endian = "big");
    // PNG knows only an alpha that the colours are not yet multiplied by.
    let divides = format == PictureFormat::Png && pixels.premultiplied;
    let opaque = pixels.depth.map_or(1.0, Depth::full);
    let mut samples = Vec::new();
    for at in 0..height * width {
        let alpha = pixels.alpha.as_ref().map(|alpha| alpha[at] / opaque);
        let divisor = alpha.filter(|&alpha| divides && alpha > 0.0).unwrap_or(1.0);
        let colours = planes.iter().map(|plane| scale(plane[at] / divisor));
        for value in colours.chain(alpha.map(|alpha| alpha * depth.full())) {
            push_sample(&mut samples, value, depth, big_endian);
        }
    }
    match format {
        PictureFormat::Png => {
            let channels = planes.len() + usize::from(pixels.alpha.is_some());
            png::encode((*height, *width), channels, depth.bits(), pixels.profile.as_deref(), &samples)
        }
        PictureFormat::Tiff => tiff::encode(image, pages, depth, &samples).map_err(io::Error::other),
    }
}

/// Integers are rounded and clipped.
fn push_sample(samples: &mut Vec<u8>, value: f64, depth: Depth, big_endian: bool) {
    let bits = match depth.range() {
        Some([low, high]) => value.round().clamp(low, high) as i64 as u64,
        None if depth.bits() == 32 => (value as f32).to_bits().into(),
        None => value.to_bits(),
    };
    let bytes = bits.to_le_bytes();
    let bytes = bytes[..usize::from(depth.bits() / 8)].iter();
    if big_endian { samples.extend(bytes.rev()) } else { samples.extend(bytes) }
}

/// The least and the greatest finite value; zeros if there is none.
pub fn extent(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let widen = |[least, most]: [f64; 2], [value, _]: [f64; 2]| [least.min(value), most.max(value)];
    values.filter(|value| value.is_finite()).map(|value| [value; 2]).reduce(widen).unwrap_or_default()
}

/// Where `value` lies between black, at 0, and white, at 1. A constant is grey.
pub fn share(value: f64, [black, white]: [f64; 2]) -> f64 {
    // Halved, so that no difference overflows.
    if white > black { (value / 2.0 - black / 2.0) / (white / 2.0 - black / 2.0) } else { 0.5 }
}
