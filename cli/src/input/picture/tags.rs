//! Tags in the first directory of a TIFF structure, which is also what an EXIF block is.

pub(super) const SUBFILE_TYPE: u16 = 254;
pub(super) const WIDTH: u16 = 256;
pub(super) const HEIGHT: u16 = 257;
pub(super) const PHOTOMETRIC: u16 = 262;
pub(super) const FILL_ORDER: u16 = 266;
pub(super) const ORIENTATION: u16 = 274;
pub(super) const TILE_WIDTH: u16 = 322;
pub(super) const TILE_HEIGHT: u16 = 323;

const SHORT: usize = 3;
const LONG: usize = 4;
const LONG8: usize = 16;

pub(super) fn get(tiff: &[u8], tag: u16) -> Option<u32> {
    let (kind, value) = places(tiff, tag)?;
    let length = match number(tiff, kind, 2)? {
        SHORT => 2,
        LONG => 4,
        LONG8 => 8,
        _ => return None,
    };
    number(tiff, value, length)?.try_into().ok()
}

/// Changes a tag, if it is there.
pub(super) fn set(tiff: &mut [u8], tag: u16, value: u32) {
    let Some((kind, place)) = places(tiff, tag).filter(|&(_, place)| place + 4 <= tiff.len()) else { return };
    let (long, value) = match is_big_endian(tiff) {
        true => ([0, LONG as u8], value.to_be_bytes()),
        false => ([LONG as u8, 0], value.to_le_bytes()),
    };
    tiff[kind..][..2].copy_from_slice(&long);
    tiff[place..][..4].copy_from_slice(&value);
}

/// Where the directories stand: at least one, and at most `most`. None if their chain is broken or a ring.
pub(super) fn directories(tiff: &[u8], most: usize) -> Option<Vec<usize>> {
    let (offset_len, count_len) = widths(tiff)?;
    let (mut found, mut next, mut room) = (Vec::new(), number(tiff, offset_len, offset_len)?, tiff.len());
    while next != 0 && found.len() < most {
        // A directory does not overlap the header or another one, so together they fit in the file.
        let size = number(tiff, next, count_len)?.checked_mul(4 + 2 * offset_len)?.checked_add(count_len)?;
        room = room.checked_sub(size).filter(|_| next >= 2 * offset_len)?;
        found.push(next);
        next = number(tiff, next + size, offset_len)?;
    }
    (!found.is_empty()).then_some(found)
}

/// Points the header at one of the [`directories`].
pub(super) fn make_first(tiff: &mut [u8], directory: usize) {
    let Some((offset_len, _)) = widths(tiff) else { return };
    let is_big_endian = is_big_endian(tiff);
    let place = &mut tiff[offset_len..2 * offset_len];
    place.copy_from_slice(&(directory as u64).to_le_bytes()[..offset_len]);
    if is_big_endian {
        place.reverse();
    }
}

/// The bytes of an offset, and of a directory's count of entries.
fn widths(tiff: &[u8]) -> Option<(usize, usize)> {
    const BIG_TIFF: usize = 43;
    Some(if number(tiff, 2, 2)? == BIG_TIFF { (8, 8) } else { (4, 2) })
}

/// Where the tag's type and its value stand.
fn places(tiff: &[u8], tag: u16) -> Option<(usize, usize)> {
    let (offset_len, count_len) = widths(tiff)?;
    let directory = number(tiff, offset_len, offset_len)?;
    let entries = number(tiff, directory, count_len)?;
    let starts = (directory + count_len..tiff.len()).step_by(4 + 2 * offset_len);
    let start = starts.take(entries).find(|&start| number(tiff, start, 2) == Some(tag.into()))?;
    Some((start + 2, start + 4 + offset_len))
}

fn is_big_endian(tiff: &[u8]) -> bool {
    tiff.starts_with(b"MM")
}

fn number(tiff: &[u8], at: usize, length: usize) -> Option<usize> {
    let bytes = tiff.get(at..)?.get(..length)?.iter();
    let append = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
    let number = if is_big_endian(tiff) { bytes.fold(0, append) } else { bytes.rfold(0, append) };
    number.try_into().ok()
}
