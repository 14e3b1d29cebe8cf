//! JPEG, baseline and progressive.

use zune_jpeg::{
    JpegDecoder,
    zune_core::{bytestream::ZCursor, colorspace::ColorSpace, options::DecoderOptions},
};

use super::{Format, buffer, check_size, tags};
use crate::{
    error::{Error, Result},
    input::{Depth, Image, Notes, Pixels, image::split},
};

/// Whether the last marker is one that begins pixels. The decoder makes up the last few bytes if they are lost.
fn ends_within_a_scan(bytes: &[u8]) -> bool {
    let last =
        bytes.windows(2).rposition(|pair| pair[0] == 0xff && !matches!(pair[1], 0 | 0xd0..=0xd7 | 0xff));
    last.is_some_and(|at| bytes[at..].starts_with(&[0xff, 0xda, 0]))
}

/// The kind that its frame header names, if the decoder would call that damaged.
fn unsupported(bytes: &[u8]) -> Option<&'static str> {
    let mut rest = bytes.get(2..)?;
    while let [0xff, marker, high, low, precision, ..] = *rest {
        match marker {
            0xc0..=0xc2 => return (precision == 12).then_some("a 12-bit"),
            0xc3 | 0xc7 | 0xcb | 0xcf | 0xf7 => return Some("a lossless"),
            0xc5 | 0xc6 | 0xcd | 0xce => return Some("a hierarchical"),
            0xc9 | 0xca => return Some("an arithmetic-coded"),
            _ => rest = rest.get(2 + usize::from(u16::from_be_bytes([high, low]))..)?,
        }
    }
    None
}

/// The picture as it is stored, and its orientation.
pub(super) fn read(bytes: &[u8], notes: &mut Notes) -> Result<(Image, Option<u32>)> {
    let damaged = |cause| Format::Jpeg.damaged(cause);
    let options =
        DecoderOptions::default().set_strict_mode(false).set_max_width(usize::MAX).set_max_height(usize::MAX);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(bytes), options);
    if let Some(kind) = unsupported(bytes) {
        return Err(Error::data(format!(
            "is {kind} JPEG file, which is not supported; save it as PNG or TIFF"
        )));
    }
    decoder.decode_headers().map_err(damaged)?;
    let (width, height) = decoder.dimensions().unwrap_or_default();
    let stored = decoder.input_colorspace();
    let colours = if stored == Some(ColorSpace::Luma) { ColorSpace::Luma } else { ColorSpace::RGB };
    let channels = colours.num_components();
    check_size(height, width, channels)?;
    // Each block of 8 x 8 pixels takes a bit or more.
    if height * width / 64 > 8 * bytes.len() {
        return Err(Format::Jpeg.damaged(format!("too few bytes for {height} x {width} pixels")));
    }
    // Stray bytes among the headers do no harm, but unless it is strict the decoder makes up damaged pixels.
    decoder.set_options(options.set_strict_mode(true).jpeg_set_out_colorspace(colours));
    let mut samples = buffer(height * width * channels)?;
    decoder.decode_into(&mut samples).map_err(damaged)?;

    if ends_within_a_scan(bytes) {
        notes.push("it ends without its closing mark, so its last few pixels may be wrong".to_owned());
    }
    let inks = matches!(stored, Some(ColorSpace::CMYK | ColorSpace::YCCK));
    if inks {
        notes.push("CMYK is converted to RGB, without a colour profile".to_owned());
    }
    let pixels = Pixels {
        depth: Some(Depth::Unsigned(8)),
        rgb: channels == 3,
        profile: decoder.icc_profile().filter(|_| !inks),
        ..Pixels::default()
    };
    let image = Image { height, width, planes: split(&samples, channels, f64::from)?, pixels };
    Ok((image, decoder.exif().and_then(|exif| tags::get(exif, tags::ORIENTATION))))
}
