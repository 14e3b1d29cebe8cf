//! The first page of a TIFF file. Palettes become colours, and depths below 8 bits are scaled to 8.

use std::io::Cursor;

use half::f16;
use tiff::{
    ColorType, TiffError,
    decoder::{ChunkType, Decoder, Limits},
    tags::{SampleFormat, Tag},
};

use super::{Format, buffer, check_size, tags};
use crate::{
    error::{Error, Result},
    input::{Depth, Image, Notes, Pixels, image::split, limits, pieces::Seekable},
};

/// Behind a pointer, so that the decoder is compiled once for files and for bytes.
pub(super) type Reader<'a> = Decoder<&'a mut dyn Seekable>;

const WHITE_IS_ZERO: u32 = 0;
pub(super) const BLACK_IS_ZERO: u32 = 1;
pub(super) const RGB: u32 = 2;
const PALETTE: u32 = 3;
const PREMULTIPLIED_ALPHA: u16 = 1;
const PLAIN_ALPHA: u16 = 2;

/// The picture as it is stored, and its orientation. It is one of so many `pages`, which share the limit.
pub(super) fn read(bytes: &mut [u8], pages: usize, notes: &mut Notes) -> Result<(Image, Option<u32>)> {
    if tags::get(bytes, tags::FILL_ORDER) == Some(2) {
        return Err(unsupported("its bits are filled in from the low end, as FillOrder 2 says"));
    }
    let photometric = tags::get(bytes, tags::PHOTOMETRIC);
    // The decoder is asked for the bare numbers: it refuses palettes, inverts only some types, and garbles
    // colours that have both a predictor and a spare channel.
    if matches!(photometric, Some(WHITE_IS_ZERO | RGB | PALETTE)) {
        tags::set(bytes, tags::PHOTOMETRIC, BLACK_IS_ZERO);
    }
    let [height, width] = grow_to_whole_tiles(bytes);
    let mut allowed = Limits::default();
    allowed.intermediate_buffer_size = bytes.len().max(allowed.intermediate_buffer_size);
    let mut file = Cursor::new(&bytes[..]);
    let mut reader = Reader::new(&mut file).map_err(refused)?.with_limits(allowed);
    let (mut image, bits) = decode(&mut reader, pages)?;
    crop(&mut image, height, width);

    if photometric == Some(PALETTE) {
        apply_palette(&mut image, &mut reader, bits)?;
        notes.push("the palette's colours are read, not their numbers".to_owned());
    } else {
        if bits < 8 {
            let scale = 255.0 / Depth::Unsigned(bits).full();
            image.planes.iter_mut().flatten().for_each(|value| *value *= scale);
        }
        image.pixels.rgb = photometric == Some(RGB) && image.planes.len() >= 3;
        let extra = reader.find_tag_unsigned_vec(Tag::ExtraSamples).map_err(refused)?.unwrap_or_default();
        set_alpha_aside(&mut image, &extra, notes);
        image.pixels.profile = reader.get_tag_u8_vec(Tag::IccProfile).ok();
    }
    if photometric == Some(WHITE_IS_ZERO) {
        let [least, most] = image.pixels.depth.and_then(Depth::range).unwrap_or([0.0, 1.0]);
        image.planes.iter_mut().flatten().for_each(|value| *value = least + most - *value);
        notes.push(format!("white is stored as zero, so each value v is read as {} - v", least + most));
    }
    Ok((image, tags::get(bytes, tags::ORIENTATION)))
}

/// Returns the true height and width. Tiles are stored whole, and must be read so: the decoder fails on parts
/// of them with LZW, and panics on them in planes.
fn grow_to_whole_tiles(bytes: &mut [u8]) -> [usize; 2] {
    [(tags::HEIGHT, tags::TILE_HEIGHT), (tags::WIDTH, tags::TILE_WIDTH)].map(|(side, tile)| {
        let length = tags::get(bytes, side).unwrap_or(u32::MAX);
        if let Some(whole) = tags::get(bytes, tile).and_then(|tile| length.checked_next_multiple_of(tile)) {
            tags::set(bytes, side, whole);
        }
        length as usize
    })
}

fn crop(image: &mut Image, height: usize, width: usize) {
    let (height, width) = (height.clamp(1, image.height), width.clamp(1, image.width));
    for plane in &mut image.planes {
        (0..height)
            .for_each(|row| plane.copy_within(row * image.width..row * image.width + width, row * width));
        plane.truncate(height * width);
    }
    (image.height, image.width) = (height, width);
}

/// `extra` says what the planes after the colours are. A fourth that is not explained is alpha.
fn set_alpha_aside(image: &mut Image, extra: &[u16], notes: &mut Notes) {
    let (rgb, count) = (image.pixels.rgb, image.planes.len());
    let is_alpha = extra.first().map_or(rgb, |kind| matches!(*kind, PREMULTIPLIED_ALPHA | PLAIN_ALPHA));
    if is_alpha && if rgb { count > 3 } else { count == 2 } {
        image.pixels.alpha = Some(image.planes.remove(if rgb { 3 } else { 1 }));
        image.pixels.premultiplied = extra.first() == Some(&PREMULTIPLIED_ALPHA);
    }
    if rgb && image.planes.len() > 3 {
        image.planes.truncate(3);
        notes.push("the channels beyond red, green, blue and alpha are left out".to_owned());
    }
}

/// Every plane, alpha too, and the bits of a sample in the file.
fn decode(reader: &mut Reader<'_>, pages: usize) -> Result<(Image, u8)> {
    let (width, height) = reader.dimensions().map_err(refused)?;
    let (height, width) = (height as usize, width as usize);
    let (channels, bits) = match reader.colortype().map_err(refused)? {
        ColorType::Gray(bits) => (1, bits),
        ColorType::Multiband { bit_depth, num_samples } => (num_samples.into(), bit_depth),
        other => return Err(unsupported(format!("its colours are {other:?}"))),
    };
    check_size(height, width, channels)?;
    // The size is that of whole tiles, which a small page may have to be cut from.
    if (height * width * channels) as u64 * pages as u64 > limits::PICTURE_SAMPLES {
        return Err(Error::data(format!(
            "claims {pages} pages of {height} x {width} stored pixels, over the limit of {} values for a picture",
            limits::PICTURE_SAMPLES
        )));
    }
    let layout = reader.image_buffer_layout().map_err(refused)?;
    let depth = match (layout.sample_format, bits) {
        (SampleFormat::Uint, 1 | 2 | 4) if channels == 1 => Depth::Unsigned(8),
        (SampleFormat::Uint, 8 | 16 | 32) => Depth::Unsigned(bits),
        (SampleFormat::Int, 8 | 16 | 32) => Depth::Signed(bits),
        // No `f64` holds every such integer, so these cannot be written back as they came.
        (SampleFormat::Uint | SampleFormat::Int, 64) => Depth::Float(64),
        (SampleFormat::IEEEFP, 16 | 32 | 64) => Depth::Float(bits.max(32)),
        (format, _) => return Err(unsupported(format!("its samples are {format:?} of {bits} bits"))),
    };
    let mut bytes = buffer(layout.complete_len)?;
    match reader.get_chunk_type() {
        ChunkType::Strip => reader.read_image_bytes(&mut bytes).map_err(refused)?,
        ChunkType::Tile => {
            read_tiles(reader, width, usize::from(bits) * channels / layout.planes, &mut bytes)?
        }
    }

    let mut planes = Vec::new();
    for plane in bytes.chunks(bytes.len() / layout.planes) {
        planes.extend(match bits {
            ..8 => vec![unpack(plane, width, bits.into())?],
            _ => widen(plane, channels / layout.planes, layout.sample_format, bits)?,
        });
    }
    Ok((Image { height, width, planes, pixels: Pixels { depth: Some(depth), ..Pixels::default() } }, bits))
}

/// Fills `bytes` from whole tiles, which come row after row and plane after plane.
fn read_tiles(reader: &mut Reader<'_>, width: usize, pixel_bits: usize, bytes: &mut [u8]) -> Result<()> {
    let (across, down) = reader.chunk_dimensions();
    let [row_bytes, tile_row_bytes] =
        [width, across as usize].map(|pixels| (pixels * pixel_bits).div_ceil(8));
    let band_bytes = row_bytes * down as usize;
    if !row_bytes.is_multiple_of(tile_row_bytes) || !bytes.len().is_multiple_of(band_bytes) {
        return Err(Format::Tiff.damaged("its tiles do not fit its size"));
    }
    let (mut tile, mut index) = (buffer(tile_row_bytes * down as usize)?, 0);
    for band in bytes.chunks_mut(band_bytes) {
        for left in (0..row_bytes).step_by(tile_row_bytes) {
            reader.read_chunk_bytes(index, &mut tile).map_err(refused)?;
            index += 1;
            for (row, part) in band.chunks_mut(row_bytes).zip(tile.chunks(tile_row_bytes)) {
                row[left..][..tile_row_bytes].copy_from_slice(part);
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
        (SampleFormat::IEEEFP, 16) => {
            split(bytes.as_chunks().0, planes, |pair| f16::from_ne_bytes(pair).to_f64())
        }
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

fn unsupported(why: impl std::fmt::Display) -> Error {
    Error::data(format!(
        "is a kind of TIFF file that cannot be read ({:.200}); save it as grey or RGB, uncompressed or with LZW \
         or Deflate",
        why.to_string()
    ))
}

pub(super) fn refused(cause: TiffError) -> Error {
    match cause {
        TiffError::UnsupportedError(why) => unsupported(why),
        _ => Format::Tiff.damaged(cause),
    }
}
