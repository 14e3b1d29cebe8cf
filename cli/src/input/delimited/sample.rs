//! The first rows of a file, and the delimiter that makes the best table of them.

use std::collections::BTreeMap;

use clap::ValueEnum;

use super::records::{LineKind, Record};
use crate::{
    error::Result,
    input::{
        ReadOptions,
        lines::Lines,
        number::{Cell, decode},
        options::{DecimalMark, Delimiter},
    },
};

const ROWS: usize = 200;
/// A sample of wide rows ends after this many bytes, once it has a few rows.
const BYTES: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Empty,
    Missing,
    Whole(i32),
    /// Any other number.
    Real,
    /// Text that could be a name.
    Word,
    /// Text that begins as a number does.
    Garbled,
}

impl Kind {
    fn of(cell: &[u8], mark: Option<DecimalMark>) -> Self {
        match Cell::parse(cell, mark) {
            _ if cell.is_empty() => Self::Empty,
            Cell::Number(value, None) if f64::from(value as i32) == value => Self::Whole(value as i32),
            Cell::Number(..) | Cell::Infinite => Self::Real,
            Cell::Missing => Self::Missing,
            Cell::Text if matches!(cell[0], b'0'..=b'9' | b'-' | b'+' | b'.') => Self::Garbled,
            Cell::Text => Self::Word,
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Whole(_) | Self::Real)
    }

    pub fn is_text(self) -> bool {
        matches!(self, Self::Word | Self::Garbled)
    }
}

pub(super) struct Row {
    pub line: usize,
    pub kinds: Vec<Kind>,
    pub starts_with_quote: bool,
    pub has_expected_name: bool,
    /// Whether the row is like `3,05` or `-0,5`, which would be odd as two whole numbers.
    suggests_decimal_comma: bool,
}

impl Row {
    /// The number of cells up to the last that is not empty.
    pub fn extent(&self) -> usize {
        self.kinds.iter().rposition(|&kind| kind != Kind::Empty).map_or(0, |last| last + 1)
    }
}

pub(super) struct Sample {
    pub delimiter: Option<Delimiter>,
    pub rows: Vec<Row>,
    /// The line of the last comment above the first row.
    pub comment_above: Option<usize>,
}

impl Sample {
    /// Tries each delimiter that the options and the file leave open.
    pub fn best(lines: &mut Lines<'_>, options: &ReadOptions, expected: &[&str]) -> Result<Self> {
        let (declared, skipped) = match declared_delimiter(lines, options.skip_lines)? {
            Some(delimiter) => (Some(delimiter), options.skip_lines + 1),
            None => (None, options.skip_lines),
        };
        let mut take = |delimiter| Self::take(lines, delimiter, skipped, options.decimal, expected);
        if let Some(delimiter) = options.delimiter.or(declared) {
            return take(Some(delimiter));
        }
        let mut best: Option<(f64, Self)> = None;
        let mut failure = None;
        for &delimiter in Delimiter::value_variants() {
            match take(Some(delimiter)) {
                Ok(sample) if sample.width() < 2 => {}
                Ok(sample) if delimiter == Delimiter::Space && sample.is_one_column_of_text() => {}
                Ok(sample) if delimiter == Delimiter::Comma && sample.splits_numbers(options.decimal) => {}
                Ok(sample) => {
                    let score = sample.score();
                    if best.as_ref().is_none_or(|(best, _)| score > *best) {
                        best = Some((score, sample));
                    }
                }
                Err(error) => failure = Some(error),
            }
        }
        match (best, failure) {
            (Some((_, sample)), _) => Ok(sample),
            (None, Some(error)) => Err(error),
            (None, None) => match take(Some(Delimiter::Comma))? {
                // Commas still separate, so that a row of two cells is not taken for one number.
                sample if !sample.splits_numbers(options.decimal) => Ok(sample),
                _ => take(None),
            },
        }
    }

    fn take(
        lines: &mut Lines<'_>,
        delimiter: Option<Delimiter>,
        skipped: usize,
        mark: Option<DecimalMark>,
        expected: &[&str],
    ) -> Result<Self> {
        let mut sample = Self { delimiter, rows: Vec::new(), comment_above: None };
        let mut record = Record::new(delimiter);
        lines.rewind();
        while sample.rows.len() < ROWS
            && (sample.rows.len() < 8 || lines.bytes_passed() < BYTES)
            && lines.advance()?
        {
            let line = lines.number();
            match LineKind::of(lines.current()) {
                _ if line <= skipped => continue,
                LineKind::Comment(_) if sample.rows.is_empty() => {
                    sample.comment_above = Some(line);
                    continue;
                }
                LineKind::Blank | LineKind::Comment(_) => continue,
                LineKind::Cells => {}
            }
            let starts_with_quote = lines.current().starts_with(b"\"");
            record.split(lines, 0)?;
            let kinds: Vec<_> = record.cells().map(|cell| Kind::of(cell, mark)).collect();
            let has_expected_name = record.cells().zip(&kinds).any(|(cell, kind)| {
                // A few names are enough to know the header by.
                kind.is_text() && expected.iter().take(8).any(|name| decode(cell).eq_ignore_ascii_case(name))
            });
            let first_cells: Vec<_> = record.cells().take(3).collect();
            let suggests_decimal_comma = matches!(first_cells[..], [b"-0", _] | [_, [b'0', b'0'..=b'9', ..]]);
            let row = Row { line, kinds, starts_with_quote, has_expected_name, suggests_decimal_comma };
            if row.extent() > 0 || (starts_with_quote && row.kinds.len() == 1) {
                sample.rows.push(row);
            }
        }
        Ok(sample)
    }

    /// The commonest number of cells in a row with numbers; on a tie, that of the earliest row.
    pub fn width(&self) -> usize {
        let has_numbers = |row: &Row| row.kinds.iter().any(|kind| kind.is_number());
        let any_numbers = self.rows.iter().any(has_numbers);
        let widths =
            || self.rows.iter().filter(|row| has_numbers(row) || !any_numbers).map(|row| row.kinds.len());
        let mut counts = BTreeMap::new();
        for width in widths() {
            *counts.entry(width).or_insert(0) += 1;
        }
        widths().rev().max_by_key(|width| counts[width]).unwrap_or(0)
    }

    /// High if the rows are of one width and hold numbers.
    fn score(&self) -> f64 {
        let width = self.width();
        let row_score = |row: &Row| {
            let count = |test: fn(Kind) -> bool| row.kinds.iter().filter(|&&kind| test(kind)).count() as f64;
            let (numbers, texts) = (count(Kind::is_number), count(Kind::is_text));
            let regularity = if row.kinds.len() == width { 1.0 } else { 0.5 };
            regularity * (0.1 + numbers / (numbers + texts).max(1.0))
        };
        self.rows.iter().map(row_score).sum()
    }

    /// Whether this sample, split at commas, is really one column with decimal commas.
    fn splits_numbers(&self, mark: Option<DecimalMark>) -> bool {
        let numeric = || self.rows.iter().filter(|row| row.kinds[0].is_number());
        numeric().all(|row| row.kinds.len() <= 2 && matches!(row.kinds[0], Kind::Whole(_)))
            && match mark {
                Some(mark) => mark == DecimalMark::Comma && !self.has_header_of_two(),
                None => numeric().any(|row| row.suggests_decimal_comma) && !self.has_header_of_two(),
            }
            && self
                .rows
                .iter()
                .all(|row| row.kinds.len() <= 2 || !row.kinds.iter().any(|kind| kind.is_number()))
    }

    /// Whether a known name stands alone above words, such as a category's values with spaces in them.
    fn is_one_column_of_text(&self) -> bool {
        let is_one_value = |row: &Row| row.kinds.len() == 1 || row.kinds.iter().all(|kind| kind.is_text());
        self.rows.first().is_some_and(|header| header.has_expected_name && header.kinds.len() == 1)
            && self.rows.iter().all(is_one_value)
    }

    fn has_header_of_two(&self) -> bool {
        self.rows.iter().any(|row| matches!(row.kinds[..], [Kind::Word, _] | [Kind::Empty, _]))
    }
}

/// Excel's `sep=;` line.
fn declared_delimiter(lines: &mut Lines<'_>, skipped: usize) -> Result<Option<Delimiter>> {
    lines.rewind();
    while lines.number() <= skipped {
        if !lines.advance()? {
            return Ok(None);
        }
    }
    Ok(match lines.current() {
        b"sep=," => Some(Delimiter::Comma),
        b"sep=;" => Some(Delimiter::Semicolon),
        b"sep=\t" => Some(Delimiter::Tab),
        b"sep=|" => Some(Delimiter::Bar),
        _ => None,
    })
}
