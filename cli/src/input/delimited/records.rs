//! Splits lines into cells, by the quoting rules of RFC 4180.
//!
//! `csv-core` does not see a quote that follows a space, and builds an automaton for each delimiter tried.

use crate::{
    error::{Error, Result},
    input::{limits, lines::Lines, number::starts_with_spreadsheet_error, options::Delimiter},
};

/// One row of cells.
#[derive(Clone)]
pub(super) struct Record {
    delimiter: Option<Delimiter>,
    bytes: Vec<u8>,
    ends: Vec<usize>,
    is_in_quotes: bool,
}

impl Record {
    /// With no `delimiter`, a line is one cell.
    pub fn new(delimiter: Option<Delimiter>) -> Self {
        Self { delimiter, bytes: Vec::new(), ends: Vec::new(), is_in_quotes: false }
    }

    /// Splits the current line, and takes in more lines while a quote is open.
    pub fn split(&mut self, lines: &mut Lines<'_>) -> Result<()> {
        let row = lines.number();
        self.clear();
        self.feed(lines.current(), row)?;
        while self.is_in_quotes {
            if lines.number() - row >= limits::LINES_IN_A_CELL || !lines.advance()? {
                return Err(Error::data(format!("row {row}: a quotation mark is never closed")));
            }
            self.feed(lines.current(), row)?;
        }
        Ok(())
    }

    /// Splits a text that may be no part of the table, and says whether it is a complete row.
    pub fn split_alone(&mut self, text: &[u8]) -> bool {
        self.clear();
        self.feed(text, 0).is_ok() && !self.is_in_quotes
    }

    fn clear(&mut self) {
        self.bytes.clear();
        self.ends.clear();
        self.is_in_quotes = false;
    }

    fn feed(&mut self, line: &[u8], row: usize) -> Result<()> {
        limits::reserve(&mut self.bytes, line.len() + 1)?;
        let at_spaces = self.delimiter == Some(Delimiter::Space);
        let mut rest = if at_spaces { line.trim_ascii() } else { line };
        loop {
            if !self.is_in_quotes {
                let indent = rest.iter().take_while(|&&byte| byte == b' ').count();
                // After a space, a quote that stays open is more likely a mark for inches.
                if let [b'"', inner @ ..] = &rest[indent..]
                    && (indent == 0 || inner.contains(&b'"'))
                {
                    (self.is_in_quotes, rest) = (true, inner);
                }
            }
            while self.is_in_quotes {
                let Some(quote) = memchr::memchr(b'"', rest) else {
                    self.bytes.extend_from_slice(rest);
                    self.bytes.push(b'\n');
                    return Ok(());
                };
                self.is_in_quotes = rest.get(quote + 1) == Some(&b'"');
                let kept = quote + usize::from(self.is_in_quotes);
                self.bytes.extend_from_slice(&rest[..kept]);
                rest = &rest[kept + 1..];
            }
            let end = match self.delimiter {
                Some(Delimiter::Space) => rest.iter().position(u8::is_ascii_whitespace),
                Some(delimiter) => memchr::memchr(delimiter.byte(), rest),
                None => None,
            };
            if self.ends.len() == limits::CELLS_IN_A_ROW {
                let limit = limits::CELLS_IN_A_ROW;
                return Err(Error::data(format!("row {row} has more than the limit of {limit} cells")));
            }
            self.bytes.extend_from_slice(&rest[..end.unwrap_or(rest.len())]);
            self.ends.push(self.bytes.len());
            rest = match end {
                Some(end) if at_spaces => rest[end..].trim_ascii_start(),
                Some(end) => &rest[end + 1..],
                None => return Ok(()),
            };
        }
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// The cells, without the spaces around them.
    pub fn cells(&self) -> impl Iterator<Item = &[u8]> {
        let mut start = 0;
        self.ends.iter().map(move |&end| {
            match self.bytes[std::mem::replace(&mut start, end)..end].trim_ascii() {
                [b'"', inner @ .., b'"'] => inner.trim_ascii(),
                cell => cell,
            }
        })
    }

    /// The first cell that is not empty.
    pub fn lead(&self) -> &[u8] {
        self.cells().find(|cell| !cell.is_empty()).unwrap_or_default()
    }

    /// Whether it has so many cells, and beyond them only empty ones.
    pub fn fills(&self, columns: usize) -> bool {
        self.len() == columns || (self.len() > columns && self.cells().skip(columns).all(<[u8]>::is_empty))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum LineKind {
    Blank,
    /// A comment, whose text starts at this byte.
    Comment(usize),
    /// Only `#`: a rule between comments, or a number that was too wide for its spreadsheet's column.
    Hashes,
    Cells,
}

impl LineKind {
    pub fn of(line: &[u8]) -> Self {
        let text = line.trim_ascii_start();
        let indent = line.len() - text.len();
        match text {
            // The last is the end-of-file mark of DOS.
            [] | [b'`', b'`', b'`', ..] | [0x1a] => Self::Blank,
            [b'#', b'#', b'#', rest @ ..] if rest.trim_ascii_end().iter().all(|&byte| byte == b'#') => {
                Self::Hashes
            }
            [b'#', ..] if starts_with_spreadsheet_error(text) => Self::Cells,
            [b'#', ..] | [b'%', b' ', ..] => Self::Comment(indent + 1),
            [b'/', b'/', ..] => Self::Comment(indent + 2),
            // This may yet be a header such as `%fat,age`, which keeps its sign.
            [b'%', ..] => Self::Comment(indent),
            _ => Self::Cells,
        }
    }
}
