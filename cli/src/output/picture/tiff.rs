//! Uncompressed TIFF, which every reader opens, or BigTIFF beyond 4 GB.
//!
//! The `tiff` crate's encoder needs to seek. This one writes from front to back, so a stack need not be held whole.

use std::io::{self, Write};

use tiff::tags::{Tag, Type};

use super::Raster;
use crate::input::{Depth, Resolution};

/// A tag, its type, and the bytes of its values.
type Entry = (Tag, Type, Vec<u8>);

/// Writes the samples of a page, pixel after pixel and low bytes first.
type Samples<'a> = &'a mut dyn FnMut(usize, &mut dyn Write) -> io::Result<()>;

pub(super) fn write(
    out: &mut dyn Write,
    raster: &Raster<'_>,
    depth: Depth,
    samples: Samples<'_>,
) -> io::Result<()> {
    let length = raster.page_bytes(depth) as u64;
    // No directory is longer than the first, whose offsets do not change its length.
    let longest = directory(entries(raster, depth, 0, 8, [0; 2]), 8, [0; 2]).len() as u64;
    let is_big = (length + 1 + longest) * raster.pages as u64 + 16 > u32::MAX.into();
    let (header, width): (&[u8], _) =
        if is_big { (b"II+\0\x08\0\0\0\x10\0\0\0\0\0\0\0", 8) } else { (b"II*\0\x08\0\0\0", 4) };
    out.write_all(header)?;
    let mut place = header.len() as u64;
    for page in 0..raster.pages {
        let made = |start, next| {
            directory(entries(raster, depth, page, width, [start, length]), width, [place, next])
        };
        let start = place + made(0, 0).len() as u64;
        // A directory must stand at an even offset.
        let next = start + length.next_multiple_of(2);
        out.write_all(&made(start, if page + 1 < raster.pages { next } else { 0 }))?;
        samples(page, out)?;
        out.write_all(&[0][..length as usize % 2])?;
        place = next;
    }
    Ok(())
}

/// Those of a page whose one `strip` has this start and length, in the order of their tags. An offset has `width` bytes.
fn entries(raster: &Raster<'_>, depth: Depth, page: usize, width: usize, strip: [u64; 2]) -> Vec<Entry> {
    let (pixels, count, is_rgb) = (raster.pixels, raster.samples(), raster.channels == 3);
    let shorts = |tag, values: &[u16]| {
        (tag, Type::SHORT, values.iter().flat_map(|value| value.to_le_bytes()).collect())
    };
    let long = |tag, value: usize| (tag, Type::LONG, (value as u32).to_le_bytes().to_vec());
    let offset = |tag, value: u64| {
        (tag, if width == 8 { Type::LONG8 } else { Type::LONG }, value.to_le_bytes()[..width].to_vec())
    };
    let Resolution { fractions, unit } = pixels.resolution.unwrap_or(Resolution::UNKNOWN);
    let fraction = |tag, parts: [u32; 2]| (tag, Type::RATIONAL, parts.map(u32::to_le_bytes).concat());
    let mut extra = vec![0; if is_rgb { 0 } else { raster.channels - 1 }];
    extra.extend(pixels.alpha.as_ref().map(|_| if pixels.premultiplied { 1 } else { 2 }));
    let format = match depth {
        Depth::Unsigned(_) => 1,
        Depth::Signed(_) => 2,
        Depth::Float(_) => 3,
    };
    let description = match (page, &pixels.calibration[..]) {
        (1.., _) | (_, "") => String::new(),
        (_, lines) => format!("ImageJ=1.11a\nimages={0}\nslices={0}\n{lines}\0", raster.pages),
    };
    let all = [
        long(Tag::ImageWidth, raster.width),
        long(Tag::ImageLength, raster.height),
        shorts(Tag::BitsPerSample, &vec![depth.bits().into(); count]),
        shorts(Tag::Compression, &[1]),
        shorts(Tag::PhotometricInterpretation, &[if is_rgb { 2 } else { 1 }]),
        (Tag::ImageDescription, Type::ASCII, description.into_bytes()),
        offset(Tag::StripOffsets, strip[0]),
        shorts(Tag::SamplesPerPixel, &[count as u16]),
        long(Tag::RowsPerStrip, raster.height),
        offset(Tag::StripByteCounts, strip[1]),
        fraction(Tag::XResolution, fractions[0]),
        fraction(Tag::YResolution, fractions[1]),
        shorts(Tag::ResolutionUnit, &[unit]),
        shorts(Tag::ExtraSamples, &extra),
        shorts(Tag::SampleFormat, &vec![format; count]),
        (Tag::IccProfile, Type::UNDEFINED, pixels.profile.clone().unwrap_or_default()),
    ];
    all.into_iter().filter(|entry| !entry.2.is_empty()).collect()
}

/// The directory that stands at `place` and points to the `next`, and then its values that are too long to stand in it.
fn directory(entries: Vec<Entry>, width: usize, [place, next]: [u64; 2]) -> Vec<u8> {
    let number = |value: u64, width: usize| value.to_le_bytes().into_iter().take(width);
    let (mut bytes, mut beyond) =
        (Vec::from_iter(number(entries.len() as u64, if width == 8 { 8 } else { 2 })), Vec::new());
    let end = place + (bytes.len() + entries.len() * (4 + 2 * width) + width) as u64;
    for (tag, kind, mut value) in entries {
        let size = match kind {
            Type::SHORT => 2,
            Type::LONG => 4,
            Type::LONG8 | Type::RATIONAL => 8,
            _ => 1,
        };
        bytes.extend([tag.to_u16(), kind.to_u16()].map(u16::to_le_bytes).concat());
        bytes.extend(number((value.len() / size) as u64, width));
        value.resize(value.len().next_multiple_of(2).max(width), 0);
        if value.len() > width {
            bytes.extend(number(end + beyond.len() as u64, width));
            beyond.extend(value);
        } else {
            bytes.extend(value);
        }
    }
    bytes.extend(number(next, width).chain(beyond));
    bytes
}
