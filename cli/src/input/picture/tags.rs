//! One 16-bit tag in the first directory of a TIFF structure, which is also what an EXIF block is.

pub(super) const PHOTOMETRIC: u16 = 262;
pub(super) const ORIENTATION: u16 = 274;

pub(super) fn get(tiff: &[u8], tag: u16) -> Option<u16> {
    number(tiff, place(tiff, tag)?, 2).map(|value| value as u16)
}

/// Changes a tag, if it is there.
pub(super) fn set(tiff: &mut [u8], tag: u16, value: u16) {
    let bytes = if is_big_endian(tiff) { value.to_be_bytes() } else { value.to_le_bytes() };
    if let Some(stored) = place(tiff, tag).and_then(|at| tiff.get_mut(at..at + 2)) {
        stored.copy_from_slice(&bytes);
    }
}

/// Where the tag's value stands.
fn place(tiff: &[u8], tag: u16) -> Option<usize> {
    const SHORT: usize = 3;
    const BIG_TIFF: usize = 43;
    let (offset_len, count_len) = if number(tiff, 2, 2)? == BIG_TIFF { (8, 8) } else { (4, 2) };
    let directory = number(tiff, offset_len, offset_len)?;
    let entries = number(tiff, directory, count_len)?;
    let starts = (directory + count_len..tiff.len()).step_by(4 + 2 * offset_len);
    let start = starts.take(entries).find(|&start| number(tiff, start, 2) == Some(tag.into()))?;
    (number(tiff, start + 2, 2)? == SHORT).then_some(start + 4 + offset_len)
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
