//! The header of a `.npy` file: a Python dictionary with the keys `descr`, `fortran_order` and `shape`.
//!
//! `npyz` reads only the spellings that today's NumPy writes, and takes exponential time over nested brackets.

use std::io::{ErrorKind, Read};

use crate::{
    error::{Error, Result},
    input::{limits, quoted, unreadable},
};

/// How a value is stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Number {
    /// NumPy's letter: `f`, `i`, `u` or `b`.
    pub kind: u8,
    /// The bytes of a value.
    pub size: usize,
    pub is_big_endian: bool,
}

pub struct Header {
    pub number: Number,
    pub is_fortran: bool,
    pub shape: Vec<u64>,
}

/// The other names of types, among them the letters of C's.
const ALIASES: [(&str, &[&str]); 12] = [
    ("b1", &["?", "bool"]),
    ("i1", &["b", "int8"]),
    ("u1", &["B", "uint8"]),
    ("i2", &["h", "int16"]),
    ("u2", &["H", "uint16"]),
    ("i4", &["i", "int32"]),
    ("u4", &["I", "uint32"]),
    ("i8", &["q", "l", "int64", "int"]),
    ("u8", &["Q", "L", "uint64"]),
    ("f2", &["e", "float16"]),
    ("f4", &["f", "float32"]),
    ("f8", &["d", "float64", "float", "double"]),
];

impl Header {
    pub fn read(bytes: &mut dyn Read) -> Result<Self> {
        let mut take = |count: usize| {
            let mut taken = vec![0; count];
            bytes.read_exact(&mut taken).map(|()| taken).map_err(|cause| match cause.kind() {
                ErrorKind::UnexpectedEof => Error::data("ends within its .npy header"),
                _ => unreadable(cause),
            })
        };
        let length = match take(8)?[6] {
            1 => take(2)?,
            2 | 3 => take(4)?,
            version => return Err(Error::data(format!("is a .npy file of the unknown version {version}"))),
        };
        let length = length.iter().rev().fold(0, |length, &byte| length << 8 | usize::from(byte));
        if length > limits::NPY_HEADER_BYTES {
            return Err(Error::data(format!(
                "claims a header of {length} bytes, over the limit of {}",
                limits::NPY_HEADER_BYTES
            )));
        }
        let mut text = String::from_utf8_lossy(&take(length)?).replace('"', "'");
        text.retain(|character| !character.is_ascii_whitespace());
        Self::parse(&text)
    }

    fn parse(text: &str) -> Result<Self> {
        let damaged = || Error::data("has a damaged .npy header");
        let after = |key: &str| match text.split_once(key) {
            Some((_, rest)) if text.starts_with('{') && !rest.contains(key) => Ok(rest),
            _ => Err(damaged()),
        };
        let between = |text: &'_ str, open: char, close: char| {
            let (inner, rest) = text.strip_prefix(open)?.split_once(close)?;
            rest.starts_with([',', '}']).then(|| inner.to_owned())
        };
        let descr = after("'descr':")?;
        if descr.starts_with('[') {
            return Err(Error::data("holds a structured array; save a plain array of numbers, or CSV"));
        }
        let descr = between(descr.trim_start_matches('u'), '\'', '\'').ok_or_else(damaged)?;
        let is_fortran = match after("'fortran_order':")?.split([',', '}']).next() {
            Some("True") => true,
            Some("False") => false,
            _ => return Err(damaged()),
        };
        let lengths = between(after("'shape':")?, '(', ')').ok_or_else(damaged)?;
        let (mut shape, mut cells) = (Vec::new(), 1_u64);
        // Python 2 wrote `3L`.
        for length in lengths.split_terminator(',').map(|length| length.trim_end_matches('L')) {
            if length.is_empty() || !length.bytes().all(|byte| byte.is_ascii_digit()) {
                return Err(damaged());
            }
            let too_large = || {
                let (shape, limit) = (quoted(&lengths), limits::VALUES);
                Error::data(format!("claims the shape {shape}, over the limit of {limit} values"))
            };
            let length: u64 = length.parse().map_err(|_| too_large())?;
            cells = cells.checked_mul(length.max(1)).ok_or_else(too_large)?;
            shape.push(length);
        }

        let name = descr.strip_prefix(['<', '>', '=', '|']).unwrap_or(&descr);
        let Some((code, _)) = ALIASES.iter().find(|(code, others)| *code == name || others.contains(&name))
        else {
            return Err(Error::data(match name.starts_with(['c', 'F', 'D']) {
                true => "holds complex numbers; only real ones are supported".to_owned(),
                false => format!("has the dtype {}; save it with .astype(float)", quoted(&descr)),
            }));
        };
        let is_big_endian =
            descr.starts_with('>') || (cfg!(target_endian = "big") && !descr.starts_with('<'));
        let (kind, size) = (code.as_bytes()[0], usize::from(code.as_bytes()[1] - b'0'));
        Ok(Self { number: Number { kind, size, is_big_endian }, is_fortran, shape })
    }
}
