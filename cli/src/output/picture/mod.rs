//! Images as PNG or TIFF.

mod png;
mod tiff;

use std::{io, path::Path, slice::ChunksMut};

pub use png::encode as encode_png;

use super::{significant, write_file};
use crate::{
    error::{Error, Result},
    input::{Depth, Image, Pixels},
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
    write_held(path, format, (image, 1), remarks)
}

/// A TIFF file whose `pages` stand one above the other in `image`.
pub fn write_pages(
    path: &Path,
    image: &Image<impl AsRef<[f64]>>,
    pages: usize,
    remarks: &mut Remarks,
) -> Result<()> {
    write_held(path, PictureFormat::Tiff, (image, pages), remarks)
}

fn write_held(
    path: &Path,
    format: PictureFormat,
    (image, pages): (&Image<impl AsRef<[f64]>>, usize),
    remarks: &mut Remarks,
) -> Result<()> {
    let Image { height, width, planes, pixels } = image;
    let extent = extent(planes.iter().flat_map(AsRef::as_ref).copied());
    let raster =
        &Raster { pages, height: height / pages, width: *width, channels: planes.len(), pixels, extent };
    let line = &mut |channel: usize, line: usize, values: &mut [f64]| {
        values.copy_from_slice(&planes[channel].as_ref()[line * width..][..*width]);
        Ok(())
    };
    write(path, format, raster, line, remarks)
}

/// All of a picture but its values.
pub(super) struct Raster<'a> {
    pub pages: usize,
    /// That of a page.
    pub height: usize,
    pub width: usize,
    /// Without alpha.
    pub channels: usize,
    pub pixels: &'a Pixels,
    pub extent: [f64; 2],
}

/// Gives a channel's values in a line, counted through all pages.
type Line<'a> = &'a mut dyn FnMut(usize, usize, &mut [f64]) -> io::Result<()>;

pub(super) fn write(
    path: &Path,
    format: PictureFormat,
    raster: &Raster<'_>,
    line: Line<'_>,
    remarks: &mut Remarks,
) -> Result<()> {
    let [least, most] = raster.extent;
    let (depth, stretched) = match (format, raster.pixels.depth) {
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
    let mut rows = Rows { raster, format, depth, stretched, line, clipped: 0 };
    write_file(path, |out| match format {
        PictureFormat::Png => {
            let mut samples = Vec::with_capacity(raster.page_bytes(depth));
            rows.write_page(0, &mut samples)?;
            out.write_all(&png::encode(
                (raster.height, raster.width),
                raster.samples(),
                depth.bits(),
                raster.pixels,
                &samples,
            )?)
        }
        PictureFormat::Tiff => tiff::write(out, raster, depth, &mut |page, out| rows.write_page(page, out)),
    })?;

    let range = format!("{} to {}", significant(least, 4), significant(most, 4));
    if stretched {
        let message =
            format!("the range {range} is stretched from black to white; .tif and .npy keep the numbers");
        remarks.about(path.display(), Code::OutputStretched, message);
    } else if let Some([low, high]) = depth.range().filter(|_| rows.clipped > 0) {
        let count = raster.pages * raster.height * raster.width * raster.channels;
        let percent = significant(100.0 * rows.clipped as f64 / count as f64, 2);
        let message = format!(
            "{percent} % of the values are clipped to {low} to {high}, from {range}; .npy keeps them"
        );
        remarks.about(path.display(), Code::OutputClipped, message);
    }
    Ok(())
}

impl Raster<'_> {
    /// Those of a pixel, with alpha.
    fn samples(&self) -> usize {
        self.channels + usize::from(self.pixels.alpha.is_some())
    }

    fn page_bytes(&self, depth: Depth) -> usize {
        self.height * self.width * self.samples() * usize::from(depth.bits() / 8)
    }
}

/// Turns lines of values into rows of samples.
struct Rows<'a> {
    raster: &'a Raster<'a>,
    format: PictureFormat,
    depth: Depth,
    stretched: bool,
    line: Line<'a>,
    clipped: usize,
}

impl Rows<'_> {
    fn write_page(&mut self, page: usize, out: &mut dyn io::Write) -> io::Result<()> {
        let (&Raster { height, width, channels, pixels, extent, .. }, depth) = (self.raster, self.depth);
        let is_png = self.format == PictureFormat::Png;
        // PNG knows only an alpha that the colours are not yet multiplied by.
        let divides = is_png && pixels.premultiplied;
        let opaque = pixels.depth.map_or(1.0, Depth::full);
        let (count, size) = (self.raster.samples(), usize::from(depth.bits() / 8));
        let [low, high] = depth.range().unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
        let (mut samples, mut line) = (vec![0; width * count * size], vec![0.0; width]);
        for row in page * height..(page + 1) * height {
            let alpha = pixels.alpha.as_ref().map(|alpha| &alpha[row * width..][..width]);
            for channel in 0..count {
                if let Some(alpha) = alpha.filter(|_| channel == channels) {
                    line.iter_mut()
                        .zip(alpha)
                        .for_each(|(value, alpha)| *value = alpha / opaque * depth.full());
                } else {
                    (self.line)(channel, row, &mut line)?;
                    self.clipped +=
                        line.iter().filter(|&&value| (value <= low - 0.5) | (value >= high + 0.5)).count();
                    let alphas = line.iter_mut().zip(alpha.filter(|_| divides).unwrap_or_default());
                    alphas
                        .filter(|(_, alpha)| **alpha > 0.0)
                        .for_each(|(value, alpha)| *value /= alpha / opaque);
                    if self.stretched {
                        line.iter_mut().for_each(|value| *value = share(*value, extent) * depth.full());
                    }
                }
                store(&line, depth, is_png, samples[channel * size..].chunks_mut(count * size));
            }
            out.write_all(&samples)?;
        }
        Ok(())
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
