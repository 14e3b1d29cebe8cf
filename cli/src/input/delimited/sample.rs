//! The first rows of a file, and the delimiter that makes the best table of them.

use clap::ValueEnum;

use super::{
    records::{LineKind, Record},
    row::{Kind, Row},
    shape::Shape,
    words,
};
use crate::{
    error::{Error, Result},
    input::{
        ReadOptions, limits,
        lines::Lines,
        options::{DecimalMark, Delimiter},
    },
};

const ROWS: usize = 1000;
/// A sample of wide rows ends after this many bytes, once it has a few rows.
const BYTES: usize = 1 << 20;

pub(super) struct Sample {
    pub delimiter: Option<Delimiter>,
    pub rows: Vec<Row>,
    pub shape: Shape,
    /// The lines of the comments that come last before a row.
    pub comments: Vec<usize>,
    /// The last row that `--skip-lines` passed over.
    pub skipped: Option<Row>,
    /// Whether most rows have a label that begins with `#`.
    pub has_hashed_labels: bool,
}

impl Sample {
    /// Tries each delimiter that the options and the file leave open.
    pub fn best(lines: &mut Lines<'_>, options: &ReadOptions, expected: &[&str]) -> Result<Self> {
        let (declared, skipped) = match declared_delimiter(lines, options.skip_lines)? {
            Some(delimiter) => (Some(delimiter), options.skip_lines + 1),
            None => (None, options.skip_lines),
        };
        let take = |lines: &mut Lines<'_>, delimiter| {
            Self::take(lines, delimiter, skipped, options.decimal, expected)
        };
        if let Some(delimiter) = options.delimiter.or(declared) {
            return take(lines, Some(delimiter));
        }
        let mut best: Option<(f64, Self)> = None;
        let mut failure = None;
        for &delimiter in Delimiter::value_variants() {
            if !may_occur(lines, delimiter) {
                continue;
            }
            match take(lines, Some(delimiter)) {
                Ok(sample) if sample.shape.width < 2 => {}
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
            (None, None) => match take(lines, Some(Delimiter::Comma))? {
                // Commas still separate, so that a row of two cells is not taken for one number.
                sample if !sample.splits_numbers(options.decimal) => Ok(sample),
                _ => take(lines, None),
            },
        }
    }

    fn take(
        lines: &mut Lines<'_>,
        delimiter: Option<Delimiter>,
        skip: usize,
        mark: Option<DecimalMark>,
        expected: &[&str],
    ) -> Result<Self> {
        let (mut rows, mut comments, mut comment, mut skipped) = (Vec::new(), Vec::new(), None, None);
        let mut record = Record::new(delimiter);
        lines.rewind();
        while rows.len() < ROWS && (rows.len() < 8 || lines.offset() < BYTES as u64) && lines.advance()? {
            let (line, text) = (lines.number(), lines.current());
            if line.saturating_sub(skip) > limits::LINES_ABOVE_A_TABLE {
                if !rows.is_empty() {
                    break;
                }
                let limit = limits::LINES_ABOVE_A_TABLE;
                return Err(Error::data(format!("has no table within the limit of {limit} lines")));
            }
            match LineKind::of(text) {
                LineKind::Cells if line == skip && record.split_alone(text) => {
                    skipped = Some(Row::new(line, &record, mark, expected));
                }
                _ if line <= skip => {}
                LineKind::Blank => {}
                LineKind::Hashes => comment = Some(line),
                LineKind::Comment(_) => {
                    comment = Some(line);
                    if is_hashed(text)
                        && record.split_alone(text)
                        && (!rows.is_empty() || words::is_tag(record.lead()))
                    {
                        let row = Row { is_hashed: true, ..Row::new(line, &record, mark, expected) };
                        rows.extend(
                            Some(row).filter(|row| row.has_numbers() && !words::is_key(record.lead())),
                        );
                    }
                }
                LineKind::Cells => {
                    let starts_with_quote = text.starts_with(b"\"");
                    record.split(lines)?;
                    let row = Row { starts_with_quote, ..Row::new(line, &record, mark, expected) };
                    if row.extent() > 0 || (starts_with_quote && row.kinds.len() == 1) {
                        comments.extend(comment.take());
                        rows.push(row);
                    }
                }
            }
        }
        let has_hashed_labels = settle_hashed(&mut rows);
        let shape = Shape::of(&rows);
        // Below the header, a category's value may be spelt as a column's name is.
        for row in rows.iter_mut().filter(|row| row.has_expected_name).skip(1) {
            row.has_expected_name = !shape.is_regular(row) || shape.words(row) > 0;
        }
        Ok(Self { delimiter, shape, rows, comments, skipped, has_hashed_labels })
    }

    /// High if many rows have one shape and hold numbers. Titles and footers count for nothing.
    fn score(&self) -> f64 {
        let span = self.shape.span(&self.rows).unwrap_or(0..self.rows.len());
        let header =
            self.rows[..span.start].last().filter(|row| self.shape.is_regular(row) && !row.is_remark());
        let regular = self.rows[span].iter().filter(|row| self.shape.is_regular(row));
        regular.map(|row| 0.1 + row.share_of_numbers()).sum::<f64>() + header.map_or(0.0, |_| 0.05)
    }

    /// Whether this sample, split at commas, is really one column with decimal commas.
    fn splits_numbers(&self, mark: Option<DecimalMark>) -> bool {
        let numeric = || self.rows.iter().filter(|row| row.kinds[0].is_number());
        numeric().all(|row| row.kinds.len() <= 2 && matches!(row.kinds[0], Kind::Whole(_)))
            && match mark {
                Some(mark) => mark == DecimalMark::Comma && !self.has_header_of_two(),
                None => numeric().any(Row::suggests_decimal_comma) && !self.has_header_of_two(),
            }
            && self.rows.iter().all(|row| row.kinds.len() <= 2 || !row.has_numbers())
    }

    /// Whether a known name stands alone above words, such as a category's values with spaces in them.
    fn is_one_column_of_text(&self) -> bool {
        let is_one_value = |row: &Row| row.kinds.len() == 1 || row.kinds.iter().all(|kind| kind.is_text());
        self.rows.first().is_some_and(|header| header.has_expected_name && header.kinds.len() == 1)
            && self.rows.iter().all(is_one_value)
    }

    fn has_header_of_two(&self) -> bool {
        // `Exposure: 1,5` is a title.
        let is_header = |row: &Row| !row.cells.lead().contains(&b':');
        self.rows
            .iter()
            .any(|row| matches!(row.kinds[..], [Kind::Word, _] | [Kind::Empty, _]) && is_header(row))
    }
}

/// Whether a line begins with `#` and no space.
pub(super) fn is_hashed(line: &[u8]) -> bool {
    matches!(line, [b'#', next, ..] if !next.is_ascii_whitespace())
}

/// Keeps the rows that begin with `#` only where that is part of a label, and says whether most labels have it.
fn settle_hashed(rows: &mut Vec<Row>) -> bool {
    let others = || rows.iter().filter(|row| !row.is_hashed && row.has_numbers());
    let are_labelled = others().all(|row| !row.kinds[0].is_number());
    let hashed =
        rows.iter().filter(|row| row.is_hashed && !words::begins_as_a_number(&row.cells.lead()[1..]));
    let are_most = are_labelled && hashed.count() > others().count();
    rows.retain(|row| !row.is_hashed || are_most || (are_labelled && words::is_tag(row.cells.lead())));
    are_most
}

/// False only if the whole file has been seen, and lacks it.
fn may_occur(lines: &Lines<'_>, delimiter: Delimiter) -> bool {
    let other = if delimiter == Delimiter::Space { b'\t' } else { delimiter.byte() };
    lines.whole().is_none_or(|text| memchr::memchr2(delimiter.byte(), other, text).is_some())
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
