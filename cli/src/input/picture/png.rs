//! PNG. Palettes become colours, and depths below 8 bits are scaled to 8.

use std::io::Cursor;

use png::{BitDepth, ColorType, Decoder, Limits, PixelDimensions, Transformations, Unit};

use super::{Format, buffer, check_size, tags};
use crate::{
    error::{Error, Result},
    input::{Depth, Image, Pixels, Resolution, image::split},
};

/// The picture as it is stored, and its orientation.
pub(super) fn read(bytes: &[u8]) -> Result<(Image, Option<u32>)> {
    let damaged = |cause| Format::Png.damaged(cause);
    let mut decoder = Decoder::new_with_limits(Cursor::new(bytes), Limits::default());
    decoder.set_transformations(Transformations::EXPAND);
    decoder.set_ignore_text_chunk(true);
    let header = decoder.read_header_info().map_err(damaged)?;
    let (height, width) = (header.height as usize, header.width as usize);
    check_size(height, width, header.color_type.samples())?;

    let mut reader = decoder.read_info().map_err(damaged)?;
    if let Some(animation) = reader.info().animation_control.filter(|animation| animation.num_frames > 1) {
        return Err(Error::data(format!(
            "is an animation of {} frames; save one frame",
            animation.num_frames
        )));
    }
    let (colour, depth) = reader.output_color_type();
    let channels = colour.samples();
    check_size(height, width, channels)?;
    let mut samples = buffer(height * width * channels * (depth as usize / 8))?;
    reader.next_frame(&mut samples).map_err(damaged)?;
    // The orientation may follow the pixels. They are whole, so damage beyond them does no harm.
    let _ = reader.finish();

    let mut planes = match depth {
        BitDepth::Sixteen => split(samples.as_chunks().0, channels, |pair| u16::from_be_bytes(pair).into()),
        _ => split(&samples, channels, f64::from),
    }?;
    let info = reader.info();
    let alpha = if channels % 2 == 0 { planes.pop() } else { None };
    let pixels = Pixels {
        depth: Some(Depth::Unsigned(depth as u8)),
        rgb: planes.len() == 3,
        alpha,
        profile: info.icc_profile.as_deref().map(<[u8]>::to_vec),
        resolution: info.pixel_dims.map(|PixelDimensions { xppu, yppu, unit }| match unit {
            Unit::Meter => Resolution { fractions: [[xppu, 100], [yppu, 100]], unit: Resolution::CENTIMETRE },
            Unit::Unspecified => Resolution { fractions: [[xppu, 1], [yppu, 1]], unit: Resolution::NO_UNIT },
        }),
        gamma: info.gama_chunk,
        chromaticities: info.chrm_chunk,
        srgb: info.srgb,
        ..Pixels::default()
    };
    let mut image = Image { height, width, planes, pixels };
    if info.color_type == ColorType::Indexed {
        image.merge_grey_palette();
    }
    Ok((image, info.exif_metadata.as_deref().and_then(|exif| tags::get(exif, tags::ORIENTATION))))
}
