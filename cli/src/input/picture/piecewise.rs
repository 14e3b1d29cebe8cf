//! TIFF files of plain grey pages, or of one plain colour page, as arrays that need not be held whole.

use std::{
    fs::File,
    io::{BufReader, Read, Seek, SeekFrom, Write},
};

use tiff::{TiffResult, decoder::Limits, tags::Tag};

use super::{
    Format,
    description::Description,
    pages::PREVIEW,
    tiff::{BLACK_IS_ZERO, RGB, Reader, refused},
};
use crate::{
    error::{Error, Result},
    input::{
        Depth, Notes, Pieces, Pixels, limits,
        npy::Number,
        pieces::{Seekable, packed},
        unreadable,
    },
};

/// What all pages must have in common.
#[derive(Clone, Copy, PartialEq)]
struct Kind {
    /// Rows, columns and colours.
    shape: [usize; 3],
    number: Number,
}

struct Page {
    directory: usize,
    /// None if its numbers are not to be taken as they are stored.
    kind: Option<Kind>,
    /// Where its rows begin, if they stand uncompressed and end to end.
    start: Option<u64>,
}

impl Page {
    fn read(
        reader: &mut Reader<'_>,
        directory: usize,
        [is_imagej, is_big_endian]: [bool; 2],
    ) -> TiffResult<Self> {
        let (width, height) = reader.dimensions()?;
        let mut first = |tag, default| {
            let values = reader.find_tag_unsigned_vec::<u32>(tag)?.unwrap_or_default();
            TiffResult::Ok(values.first().copied().unwrap_or(default))
        };
        let (bits, colours, photometric) = (
            first(Tag::BitsPerSample, 1)?,
            first(Tag::SamplesPerPixel, 1)?,
            first(Tag::PhotometricInterpretation, BLACK_IS_ZERO)?,
        );
        let (format, is_packed) = (first(Tag::SampleFormat, 1)?, first(Tag::Compression, 1)? != 1);
        // The decoder fails on the parts of LZW tiles.
        let is_plain = (first(Tag::Compression, 1)? != 5 || first(Tag::TileWidth, 0)? == 0)
            && first(Tag::Orientation, 1)? == 1
            && first(Tag::FillOrder, 1)? == 1
            && matches!((format, bits), (1 | 2, 8) | (1..=3, 16 | 32 | 64))
            && match colours {
                1 => photometric == BLACK_IS_ZERO || (is_imagej && !is_packed),
                _ => colours == 3 && photometric == RGB && first(Tag::PlanarConfiguration, 1)? == 1,
            };
        let number = Number { kind: b" uif"[format as usize % 4], size: bits as usize / 8, is_big_endian };
        let kind =
            is_plain.then_some(Kind { shape: [height, width, colours].map(|side| side as usize), number });
        let [starts, lengths] =
            [Tag::StripOffsets, Tag::StripByteCounts].map(|tag| reader.find_tag_unsigned_vec::<u64>(tag));
        let (starts, lengths) = (starts?.unwrap_or_default(), lengths?.unwrap_or_default());
        let is_whole =
            starts.windows(2).zip(lengths).all(|(pair, length)| pair[0].checked_add(length) == Some(pair[1]));
        Ok(Self { directory, kind, start: starts.first().copied().filter(|_| is_whole && !is_packed) })
    }
}

/// None for any other kind of TIFF file. Unless its pages stand bare at even steps, they are unpacked into a file from
/// `scratch`.
pub fn in_pieces<'a>(
    mut file: Box<dyn Seekable + 'a>,
    scratch: &dyn Fn() -> Result<File>,
    notes: &mut Notes,
) -> Result<Option<Pieces<'a>>> {
    let mut order = [0];
    let length = file.seek(SeekFrom::End(0)).map_err(unreadable)?;
    file.rewind()
        .and_then(|()| file.read_exact(&mut order))
        .and_then(|()| file.rewind())
        .map_err(unreadable)?;
    let mut buffered = BufReader::new(&mut file);
    let reader = &mut Reader::new(&mut buffered).map_err(refused)?.with_limits(Limits::default());
    let (description, profile, mut pages) =
        (Description::read(reader), reader.get_tag_u8_vec(Tag::IccProfile).ok(), Vec::new());
    for directory in 0..limits::PAGES {
        if reader.get_tag_unsigned::<u32>(Tag::NewSubfileType).unwrap_or(0) & PREVIEW == 0 {
            pages.push(
                Page::read(reader, directory, [description.is_imagej(), order == *b"M"]).map_err(refused)?,
            );
        }
        if !reader.more_images() {
            break;
        }
        reader.next_image().map_err(refused)?;
    }
    let (count, kind) = (description.pages(pages.len()), pages.first().and_then(|page| page.kind));
    let is_even = !reader.more_images()
        && pages.iter().all(|page| page.kind == kind)
        && [1, count].contains(&pages.len());
    let Some(Kind { shape: [height, width, colours], mut number }) =
        kind.filter(|kind| is_even && (kind.shape[2] == 1 || count == 1))
    else {
        return Ok(None);
    };
    description.check_axes(count, notes)?;
    let shape = if colours == 1 { [count, height, width] } else { [height, width, colours] };
    let (mut strides, page_bytes) =
        (packed(shape, number.size), packed([1, height, width * colours], number.size)[0]);
    let starts = Vec::from_iter(pages.iter().map_while(|page| page.start));
    let pitch = if let [first, second, ..] = starts[..] { second.saturating_sub(first) } else { page_bytes };
    let is_bare = starts.len() == pages.len()
        && pitch >= page_bytes
        && starts.windows(2).all(|pair| pair[0].checked_add(pitch) == Some(pair[1]));
    let start = if is_bare { starts[0] } else { 0 };
    if is_bare {
        if pitch.saturating_mul(count as u64 - 1).saturating_add(page_bytes).saturating_add(start) > length {
            return Err(
                Format::Tiff.damaged(format!("too few bytes for {count} pages of {height} x {width} pixels"))
            );
        }
        strides[0] = if count > 1 { pitch } else { strides[0] };
    } else if count > pages.len() {
        return Ok(None);
    } else {
        let mut unpacked = scratch()?;
        for (page, number_of_page) in pages.iter().zip(0..) {
            reader.seek_to_image(page.directory).map_err(refused)?;
            unpack(reader, (width, colours * number.size), (&mut unpacked, number_of_page * page_bytes))?;
        }
        (file, number.is_big_endian) = (Box::new(unpacked), cfg!(target_endian = "big"));
    }
    let bits = 8 * number.size as u8;
    let depth = match number.kind {
        b'u' if bits < 64 => Depth::Unsigned(bits),
        b'i' if bits < 64 => Depth::Signed(bits),
        _ => Depth::Float(bits.max(32)),
    };
    let mut pixels = Pixels {
        depth: Some(depth),
        rgb: colours == 3,
        profile: profile.filter(|_| count == 1),
        ..Pixels::default()
    };
    description.calibrate(&mut pixels, count > 1);
    let axes = if count * colours > 1 { 3 } else { 2 };
    Ok(Some(Pieces { file, number, start, strides, shape, axes, pixels, has_pages: count > 1 }))
}

/// Writes the rows of the page that `reader` stands at to a file, from `start` on. A pixel has `size` bytes.
fn unpack(
    reader: &mut Reader<'_>,
    (width, size): (usize, usize),
    (file, start): (&mut File, u64),
) -> Result<()> {
    let ((across, down), height) = (reader.chunk_dimensions(), reader.dimensions().map_err(refused)?.1);
    let (per_band, mut chunk) = ((width as u32).div_ceil(across.max(1)), Vec::new());
    for index in 0..height.div_ceil(down.max(1)).saturating_mul(per_band) {
        let (columns, rows) = reader.chunk_data_dimensions(index);
        let row_bytes = columns as usize * size;
        chunk.clear();
        limits::reserve(&mut chunk, row_bytes.saturating_mul(rows as usize))?;
        chunk.resize(row_bytes * rows as usize, 0);
        reader.read_chunk_bytes(index, &mut chunk).map_err(refused)?;
        let run = if per_band == 1 { chunk.len() } else { row_bytes };
        for (part, row) in chunk.chunks(run.max(1)).zip(u64::from(index / per_band) * u64::from(down)..) {
            let place = start + (row * width as u64 + u64::from(index % per_band * across)) * size as u64;
            let written = file.seek(SeekFrom::Start(place)).and_then(|_| file.write_all(part));
            written.map_err(|cause| Error::writing("a scratch file", &cause))?;
        }
    }
    Ok(())
}
