//! PNG, for files and for the pictures within a plot.

use std::{borrow::Cow, io};

use png::{BitDepth, ColorType, Compression, Encoder, Info, PixelDimensions, Unit};

use crate::input::{Pixels, Resolution};

/// `samples` come pixel after pixel, high byte first. Of two or four channels the last is alpha.
pub fn encode(
    (height, width): (usize, usize),
    channels: usize,
    bits: u8,
    pixels: &Pixels,
    samples: &[u8],
) -> io::Result<Vec<u8>> {
    let mut info = Info::with_size(width as u32, height as u32);
    info.color_type = match channels {
        1 => ColorType::Grayscale,
        2 => ColorType::GrayscaleAlpha,
        3 => ColorType::Rgb,
        _ => ColorType::Rgba,
    };
    info.bit_depth = if bits == 8 { BitDepth::Eight } else { BitDepth::Sixteen };
    info.icc_profile = pixels.profile.as_deref().map(Cow::Borrowed);
    (info.source_gamma, info.source_chromaticities, info.srgb) =
        (pixels.gamma, pixels.chromaticities, pixels.srgb);
    info.pixel_dims = pixels.resolution.map(|Resolution { fractions, unit }| {
        let (factor, unit) = match unit {
            Resolution::INCH => (1.0 / 0.0254, Unit::Meter),
            Resolution::CENTIMETRE => (100.0, Unit::Meter),
            _ => (1.0, Unit::Unspecified),
        };
        let [xppu, yppu] = fractions
            .map(|[above, below]| (factor * f64::from(above) / f64::from(below)).round().max(1.0) as u32);
        PixelDimensions { xppu, yppu, unit }
    });
    let mut bytes = Vec::new();
    let mut encoder = Encoder::with_info(&mut bytes, info)?;
    // A search for repeats finds few in a noisy picture, and can take longer than the deblurring.
    encoder.set_compression(Compression::Fast);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(samples)?;
    writer.finish()?;
    Ok(bytes)
}
