//! What all generated source shares.

use std::{
    io::{self, Write},
    mem,
    path::Path,
};

use crate::error::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Language {
    Rust,
    C,
}

impl Language {
    /// The one that a file's name promises.
    pub fn of(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        [("h", Self::C), ("rs", Self::Rust)]
            .into_iter()
            .find(|named| extension.eq_ignore_ascii_case(named.0))
            .map(|named| named.1)
    }

    /// Writes a constant array within a function. `kind` is its element's type in C and in Rust.
    pub fn write_table(
        self,
        out: &mut dyn Write,
        name: &str,
        kind: [&str; 2],
        elements: &mut dyn ExactSizeIterator<Item = String>,
    ) -> io::Result<()> {
        match self {
            Self::C => writeln!(out, "    static const {} {name}[] = {{", kind[0]),
            Self::Rust => writeln!(out, "    static {name}: [{}; {}] = [", kind[1], elements.len()),
        }?;
        write_elements(out, elements)?;
        writeln!(out, "    {};", if self == Self::C { '}' } else { ']' })
    }
}

/// Refuses what cannot begin the names in a C header.
pub fn check_name(name: &str) -> Result<()> {
    let is_identifier = name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    is_identifier
        .then_some(())
        .ok_or_else(|| Error::arguments("--name must be a letter, followed by letters, digits or _"))
}

/// The greatest power of two, as its exponent, that keeps `size` below `2^bits` with room for rounding.
pub fn shift_for(size: f64, bits: i32) -> i32 {
    if size > 0.0 {
        (f64::from(bits) - (1.01 * size).log2()).floor().clamp(-1000.0, 1000.0) as i32
    } else {
        1000
    }
}

pub fn fixed(value: f64, shift: i32) -> i64 {
    (value * 2_f64.powi(shift)).round() as i64
}

/// UTF-8 in a string literal. Octal escapes end after three digits, and `?` could begin a trigraph.
pub fn literal(text: &str) -> String {
    let escaped = text.bytes().map(|byte| match byte {
        b'"' | b'\\' | b'?' => format!("\\{}", char::from(byte)),
        b' '..=b'~' => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    });
    format!("\"{}\"", String::from_iter(escaped))
}

/// The bits of the narrowest integer that holds all of `numbers`.
pub fn bits(numbers: &[usize]) -> u32 {
    let greatest = numbers.iter().max().unwrap_or(&0);
    (usize::BITS - greatest.leading_zeros()).next_power_of_two().max(8)
}

/// Writes the elements of an array within a function, several to a line.
pub fn write_elements(out: &mut dyn Write, elements: &mut dyn Iterator<Item = String>) -> io::Result<()> {
    let mut line = String::new();
    for element in elements {
        if line.len() + element.len() > 90 {
            writeln!(out, "       {}", mem::take(&mut line))?;
        }
        line.extend([" ", &element, ","]);
    }
    writeln!(out, "       {line}")
}
