//! Turns bytes into text.

use std::{borrow::Cow, io::Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::error::{Error, Result};

/// Decodes `bytes` as their byte-order mark says, or else as `encoding`. With neither they pass as they are.
pub(super) fn transcoded(bytes: impl Read, encoding: Option<&'static Encoding>) -> impl Read {
    DecodeReaderBytesBuilder::new()
        .encoding(encoding)
        .bom_override(true)
        .strip_bom(true)
        .utf8_passthru(encoding.is_none())
        .build(bytes)
}

/// Tells UTF-16 without a byte-order mark, in which every other byte of digits and Latin letters is zero.
pub(super) fn unmarked_utf16(start: &[u8]) -> Result<Option<&'static Encoding>> {
    let zeros = |offset| start.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    let most = start.len() / 4;
    // Instruments pad a title of fixed width with zeros.
    let is_padded_text = start.iter().any(u8::is_ascii_graphic)
        && start.iter().all(|byte| !byte.is_ascii_control() || b"\0\t\n\r".contains(byte));
    match (zeros(0), zeros(1)) {
        _ if Encoding::for_bom(start).is_some() => Ok(None),
        (even, odd) if odd > most && even <= odd / 8 => Ok(Some(UTF_16LE)),
        (even, odd) if even > most && odd <= even / 8 => Ok(Some(UTF_16BE)),
        (even, odd) if even + odd == 0 || is_padded_text => Ok(None),
        _ => Err(Error::data("holds zero bytes, so it is not text; nor is it .npy, PNG, TIFF or JPEG")),
    }
}

/// A cell's text. One that is not UTF-8 comes from a file of no known encoding, most often from a western Excel.
pub(super) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::from)
}

/// Why a cell's text may not be what was written.
#[derive(Debug, Clone, Copy)]
pub(super) enum Garbled {
    Guessed,
    /// The decoder has replaced bytes, so different texts may have become one.
    Invalid(&'static Encoding),
}

impl Garbled {
    pub fn of(cell: &[u8], named: Option<&'static Encoding>) -> Option<Self> {
        match str::from_utf8(cell) {
            Ok(text) => named.filter(|_| text.contains(char::REPLACEMENT_CHARACTER)).map(Self::Invalid),
            Err(_) => Some(Self::Guessed),
        }
    }

    pub fn about(self, subject: &str) -> String {
        match self {
            Self::Guessed => {
                format!(
                    "{subject} is not UTF-8 and is read as windows-1252; if names look wrong, pass --encoding"
                )
            }
            Self::Invalid(named) => {
                format!("{subject} is not valid {}; pass the file's own --encoding", named.name())
            }
        }
    }
}

/// Takes the web's names, and Python's.
pub(super) fn named(label: &str) -> Result<&'static Encoding, &'static str> {
    let dashed = label.trim().to_ascii_lowercase().replace('_', "-");
    let joined = dashed.replace('-', "");
    let alias = match joined.as_str() {
        "utf8sig" | "u8" | "cp65001" => "utf-8",
        "utf16" | "utf16le" => "utf-16le",
        "utf16be" => "utf-16be",
        "latin" => "latin1",
        "latin9" => "iso-8859-15",
        "cp874" => "windows-874",
        "cp932" | "shiftjis" => "shift_jis",
        "cp936" => "gbk",
        "cp949" | "euckr" => "euc-kr",
        "cp950" => "big5",
        "eucjp" => "euc-jp",
        "macroman" => "macintosh",
        "maccyrillic" => "x-mac-cyrillic",
        other => other,
    };
    ([label, &dashed, alias].iter().find_map(|label| Encoding::for_label_no_replacement(label.as_bytes())))
        .ok_or("not a known encoding; try utf-8, utf-16le, windows-1250 or shift_jis")
}
