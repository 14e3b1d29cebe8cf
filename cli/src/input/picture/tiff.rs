//! TIFF of one page. Palettes become colours, and depths below 8 bits are scaled to 8.

use std::io::Cursor;

use tiff::{
    ColorType, TiffError,
    decoder::{Decoder, Limits},
    tags::{SampleFormat, Tag},
};

use super::{Format, buffer, check_size, tags};
use crate::{
    error::{Error, Result},
    input::{Depth, Image, Notes, Pixels, image::split, limits},
};

type Reader<'a> = Decoder<Cursor<&'a [u8]>>;

const WHITE_IS_ZERO: u16 = 0;
const BLACK_IS_ZERO: u16 = 1;
const PALETTE: u16 = 3;
const PREMULTIPLIED_ALPHA: u16 = 1;
const PLAIN_ALPHA: u16 = 2;

/// The picture as it is stored, and its orientation.
pub(super) fn read(mut bytes: Vec<u8>, notes: &mut Notes) -> Result<(Image, Option<u16>)> {
    let photometric = tags::get(&bytes, tags::PHOTOMETRIC);
    // The decoder refuses palettes, and inverts only some types, so it is asked for the bare numbers.
    if matches!(photometric, Some(WHITE_IS_ZERO | PALETTE)) {
        tags::set(&mut bytes, tags::PHOTOMETRIC, BLACK_IS_ZERO);
    }
    let mut allowed = Limits::default();
    allowed.intermediate_buffer_size = bytes.len().max(allowed.intermediate_buffer_size);
    let mut reader = Decoder::new(Cursor::new(&bytes[..])).map_err(refused)?.with_limits(allowed);
    let (mut image, bits) = decode(&mut reader)?;
    let extra = reader.find_tag_unsigned_vec::<u16>(Tag::ExtraSamples).map_err(refused)?.unwrap_or_default();
    let colours = if image.pixels.rgb { 3 } else { 1 };
    let has_alpha = image.pixels.rgb || matches!(extra[..], [PREMULTIPLIED_ALPHA | PLAIN_ALPHA]);

    if photometric == Some(PALETTE) {
        apply_palette(&mut image, &mut reader, bits)?;
        notes.push("the palette's colours are read, not their numbers".to_owned());
    } else {
        if bits < 8 {
            let scale = 255.0 / Depth::Unsigned(bits).full();
            image.planes.iter_mut().flatten().for_each(|value| *value *= scale);
        }
        if has_alpha && image.planes.len() == colours + 1 {
            image.pixels.alpha = image.planes.pop();
            image.pixels.premultiplied = extra.first() == Some(&PREMULTIPLIED_ALPHA);
        } else if image.pixels.rgb && !extra.is_empty() {
            notes.push("the channels beyond red, green and blue are left out".to_owned());
        }
        image.pixels.profile = reader.get_tag_u8_vec(Tag::IccProfile).ok();
    }
    if photometric == Some(WHITE_IS_ZERO) {
        let [least, most] = image.pixels.depth.and_then(Depth::range).unwrap_or([0.0, 1.0]);
        image.planes.iter_mut().flatten().for_each(|value| *value = least + most - *value);
        notes.push(format!("white is stored as zero, so each value v is read as {} - v", least + most));
    }
    check_single_page(&mut reader)?;
    Ok((image, tags::get(&bytes, tags::ORIENTATION)))
}

/// Every plane, alpha too, and the bits of a sample in the file.
fn decode(reader: &mut Reader<'_>) -> Result<(Image, u8)> {
    let (width, height) = reader.dimensions().map_err(refused)?;
    let (height, width) = (height as usize, width as usize);
    let (channels, bits, rgb) = match reader.colortype().map_err(refused)? {
        ColorType::Gray(bits) => (1, bits, false),
        ColorType::Multiband { bit_depth, num_samples } => (num_samples.into(), bit_depth, false),
        ColorType::RGB(bits) => (3, bits, true),
        ColorType::RGBA(bits) => (4, bits, true),
        other => return Err(unsupported(format!("its colours are {other:?}"))),
    };
    check_size(height, width, channels)?;
    let layout = reader.image_buffer_layout().map_err(refused)?;
    let depth = match (layout.sample_format, bits) {
        (SampleFormat::Uint, 1 | 2 | 4) if channels == 1 => Depth::Unsigned(8),
        (SampleFormat::Uint, 8 | 16 | 32) => Depth::Unsigned(bits),
        (SampleFormat::Int, 8 | 16 | 32) => Depth::Signed(bits),
        // No `f64` holds every such integer, so these cannot be written back as they came.
        (SampleFormat::Uint | SampleFormat::Int, 64) => Depth::Float(64),
        (SampleFormat::IEEEFP, 32 | 64) => Depth::Float(bits),
        (format, _) => return Err(unsupported(format!("its samples are {format:?} of {bits} bits"))),
    };
    let row_bytes = (width * usize::from(bits)).div_ceil(8);
    if layout.complete_len != height * row_bytes * channels {
        return Err(unsupported("it has planes beyond its colours and alpha"));
    }
    let mut bytes = buffer(layout.complete_len)?;
    let pixel_bits = usize::from(bits) * channels / layout.planes;
    read_chunks(reader, (height, width), pixel_bits, &mut bytes)?;

    let mut planes = Vec::new();
    for plane in bytes.chunks(bytes.len() / layout.planes) {
        planes.extend(match bits {
            ..8 => vec![unpack(plane, width, bits.into())?],
            _ => widen(plane, channels / layout.planes, layout.sample_format, bits)?,
        });
    }
    Ok((
        Image { height, width, planes, pixels: Pixels { depth: Some(depth), rgb, ..Pixels::default() } },
        bits,
    ))
}

/// Fills plane after plane from the strips or tiles. The crate's `read_image_bytes` panics on planar tiles
/// that overhang the picture.
fn read_chunks(
    reader: &mut Reader<'_>,
    (height, width): (usize, usize),
    pixel_bits: usize,
    bytes: &mut [u8],
) -> Result<()> {
    let bytes_of = |pixels: usize| (pixels * pixel_bits).div_ceil(8);
    let (chunk_width, chunk_height) = reader.chunk_dimensions();
    let (chunk_width, chunk_height) = (chunk_width as usize, chunk_height as usize);
    if chunk_width == 0
        || chunk_height == 0
        || (chunk_width < width && !(chunk_width * pixel_bits).is_multiple_of(8))
    {
        return Err(Format::Tiff.damaged("its strips or tiles have no whole bytes"));
    }
    let mut index = 0;
    for plane in bytes.chunks_mut(height * bytes_of(width)) {
        for band in plane.chunks_mut(chunk_height.min(height) * bytes_of(width)) {
            for left in (0..width).step_by(chunk_width) {
                let length = reader.image_chunk_buffer_layout(index).map_err(refused)?.complete_len;
                let row_bytes = bytes_of(chunk_width.min(width - left));
                check_size(length / row_bytes, chunk_width, 1)?;
                let mut chunk = buffer(length)?;
                reader.read_chunk_bytes(index, &mut chunk).map_err(refused)?;
                for (target, row) in band.chunks_mut(bytes_of(width)).zip(chunk.chunks_exact(row_bytes)) {
                    target[bytes_of(left)..][..row_bytes].copy_from_slice(row);
                }
                index += 1;
            }
        }
    }
    Ok(())
}

fn widen(bytes: &[u8], planes: usize, format: SampleFormat, bits: u8) -> Result<Vec<Vec<f64>>> {
    macro_rules! read_as {
        ($type:ty) => {
            split(bytes.as_chunks().0, planes, |sample| <$type>::from_ne_bytes(sample) as f64)
        };
    }
    match (format, bits) {
        (SampleFormat::IEEEFP, 32) => read_as!(f32),
        (SampleFormat::IEEEFP, _) => read_as!(f64),
        (SampleFormat::Int, 8) => read_as!(i8),
        (SampleFormat::Int, 16) => read_as!(i16),
        (SampleFormat::Int, 32) => read_as!(i32),
        (SampleFormat::Int, _) => read_as!(i64),
        (_, 8) => read_as!(u8),
        (_, 16) => read_as!(u16),
        (_, 32) => read_as!(u32),
        (_, _) => read_as!(u64),
    }
}

/// Samples that share bytes, from the high bits down. Each row starts a new byte.
fn unpack(bytes: &[u8], width: usize, bits: usize) -> Result<Vec<f64>> {
    let mut plane = Vec::new();
    for row in bytes.chunks((width * bits).div_ceil(8)) {
        limits::reserve(&mut plane, width)?;
        let sample = |at: usize| row[at * bits / 8] << (at * bits % 8) >> (8 - bits);
        plane.extend((0..width).map(|at| f64::from(sample(at))));
    }
    Ok(plane)
}

fn apply_palette(image: &mut Image, reader: &mut Reader<'_>, bits: u8) -> Result<()> {
    let map = reader.get_tag_u16_vec(Tag::ColorMap).map_err(refused)?;
    if image.planes.len() != 1 || bits > 16 || map.len() != 3 << bits {
        return Err(unsupported("its palette does not fit its pixels"));
    }
    check_size(image.height, image.width, 3)?;
    // A palette's entries have 16 bits, of which the upper 8 are the colour in a file of 8 bits or fewer.
    let depth = bits.max(8).next_multiple_of(8);
    let plane = |colours: &[u16]| {
        image.planes[0].iter().map(|&index| f64::from(colours[index as usize] >> (16 - depth))).collect()
    };
    image.planes = map.chunks(1 << bits).map(plane).collect();
    (image.pixels.depth, image.pixels.rgb) = (Some(Depth::Unsigned(depth)), true);
    image.merge_grey_palette();
    Ok(())
}

/// Further pages may only be previews of the first.
fn check_single_page(reader: &mut Reader<'_>) -> Result<()> {
    const PREVIEW: u32 = 1;
    let mut previews = 0;
    while reader.more_images() {
        let kind = reader.next_image().and_then(|()| reader.find_tag_unsigned::<u32>(Tag::NewSubfileType));
        previews += 1;
        if previews > 64 || !matches!(kind, Ok(Some(kind)) if kind & PREVIEW != 0) {
            return Err(Error::data("is a TIFF file of several pages, such as a stack; save one page"));
        }
    }
    Ok(())
}

fn unsupported(why: impl std::fmt::Display) -> Error {
    Error::data(format!(
        "is a kind of TIFF file that cannot be read ({:.200}); save it as grey or RGB, uncompressed or with LZW \
         or Deflate",
        why.to_string()
    ))
}

fn refused(cause: TiffError) -> Error {
    match cause {
        TiffError::UnsupportedError(why) => unsupported(why),
        _ => Format::Tiff.damaged(cause),
    }
}
