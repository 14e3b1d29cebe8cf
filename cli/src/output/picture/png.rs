//! PNG, for files and for the pictures within a plot.

use std::{borrow::Cow, io};

use png::{BitDepth, ColorType, Compression, Encoder, Info};

/// `samples` come pixel after pixel, high byte first. Of two or four channels the last is alpha.
pub fn encode(
    (height, width): (usize, usize),
    channels: usize,
    bits: u8,
    profile: Option<&[u8]>,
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
    info.icc_profile = profile.map(Cow::Borrowed);
    let mut bytes = Vec::new();
    let mut encoder = Encoder::with_info(&mut bytes, info)?;
    // A search for repeats finds few in a noisy picture, and can take longer than the deblurring.
    encoder.set_compression(Compression::Fast);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(samples)?;
    writer.finish()?;
    Ok(bytes)
}
