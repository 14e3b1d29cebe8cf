//! Images as PNG or TIFF.

mod png;
mod tiff;

use std::{io, path::Path, slice::ChunksMut};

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
pub fn write_picture(
    path: &Path,
    format: PictureFormat,
    image: &Image<impl AsRef<[f64]>>,
    remarks: &mut Remarks,
) -> Result<()> {
    write(path, format, (image, 1), remarks)
}

/// A TIFF file whose `pages` stand one above the other in `image`.
pub fn write_pages(
    path: &Path,
    image: &Image<impl AsRef<[f64]>>,
    pages: usize,
    remarks: &mut Remarks,
) -> Result<()> {
    write(path, PictureFormat::Tiff, (image, pages), remarks)
}

fn write(
    path: &Path,
    format: PictureFormat,
    (image, pages): (&Image<impl AsRef<[f64]>>, usize),
    remarks: &mut Remarks,
) -> Result<()> {
    let values = || image.planes.iter().flat_map(AsRef::as_ref).copied();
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
    let bytes = encode(format, (image, pages), depth, stretched.then_some([least, most]))
        .map_err(|cause| Error::writing(path.display(), &cause))?;
    write_file(path, |out| out.write_all(&bytes))?;

    let range = format!("{} to {}", significant(least, 4), significant(most, 4));
    if stretched {
        let message =
            format!("the range {range} is stretched from black to white; .tif and .npy keep the numbers");
        remarks.about(path.display(), Code::OutputStretched, message);
    } else if let Some([low, high]) = depth.range() {
        let clipped = values().filter(|value| (*value <= low - 0.5) | (*value >= high + 0.5)).count();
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
    (image, pages): (&Image<impl AsRef<[f64]>>, usize),
    depth: Depth,
    stretched: Option<[f64; 2]>,
) -> io::Result<Vec<u8>> {
    let Image { height, width, planes, pixels } = image;
    let big_endian = format == PictureFormat::Png || cfg!(target_endian = "big");
    // PNG knows only an alpha that the colours are not yet multiplied by.
    let divides = format == PictureFormat::Png && pixels.premultiplied;
    let opaque = pixels.depth.map_or(1.0, Depth::full);
    let (channels, size) =
        (planes.len() + usize::from(pixels.alpha.is_some()), usize::from(depth.bits() / 8));
    let mut samples = vec![0; height * width * channels * size];
    let mut line = vec![0.0; *width];
    for (row, samples) in samples.chunks_mut(width * channels * size).enumerate() {
        let span = row * width..(row + 1) * width;
        let alpha = pixels.alpha.as_ref().map(|alpha| &alpha[span.clone()]);
        for (channel, plane) in planes.iter().map(AsRef::as_ref).chain(pixels.alpha.as_deref()).enumerate() {
            line.copy_from_slice(&plane[span.clone()]);
            if channel == planes.len() {
                line.iter_mut().for_each(|alpha| *alpha = *alpha / opaque * depth.full());
            } else {
                let alphas = line.iter_mut().zip(alpha.filter(|_| divides).unwrap_or_default());
                alphas.filter(|(_, alpha)| **alpha > 0.0).for_each(|(value, alpha)| *value /= alpha / opaque);
                if let Some(range) = stretched {
                    line.iter_mut().for_each(|value| *value = share(*value, range) * depth.full());
                }
            }
            store(&line, depth, big_endian, samples[channel * size..].chunks_mut(channels * size));
        }
    }
    match format {
        PictureFormat::Png => {
            png::encode((*height, *width), channels, depth.bits(), pixels.profile.as_deref(), &samples)
        }
        PictureFormat::Tiff => tiff::encode(image, pages, depth, &samples).map_err(io::Error::other),
    }
}

/// Puts each value at the start of its place. Integers are rounded and clipped.
fn store(values: &[f64], depth: Depth, big_endian: bool, places: ChunksMut<'_, u8>) {
    let (range, size) = (depth.range(), usize::from(depth.bits() / 8));
    for (place, &value) in places.zip(values) {
        let bits = match range {
            // As `round` does, which without SSE 4.1 is a call.
            Some([low, high]) => (value.clamp(low, high) + 0.5_f64.next_down().copysign(value)) as i64 as u64,
            None if size == 4 => (value as f32).to_bits().into(),
            None => value.to_bits(),
        };
        match size {
            1 => place[0] = bits as u8,
            _ if big_endian => place[..size].copy_from_slice(&bits.to_be_bytes()[8 - size..]),
            _ => place[..size].copy_from_slice(&bits.to_le_bytes()[..size]),
        }
    }
}

/// The least and the greatest finite value; zeros if there is none.
pub fn extent(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let (mut least, mut most) = (f64::INFINITY, f64::NEG_INFINITY);
    // A new extreme is rare, so a branch is faster than a chain of minima.
    values.for_each(|value| {
        if !(least..=most).contains(&value) && value.is_finite() {
            (least, most) = (least.min(value), most.max(value));
        }
    });
    if least <= most { [least, most] } else { [0.0; 2] }
}

/// Where `value` lies between black, at 0, and white, at 1. A constant is grey.
pub fn share(value: f64, [black, white]: [f64; 2]) -> f64 {
    // Halved, so that no difference overflows.
    if white > black { (value / 2.0 - black / 2.0) / (white / 2.0 - black / 2.0) } else { 0.5 }
}
