//! The lines from the first row of data on. None that may be data is left out in silence.

use std::ops::RangeInclusive;

use super::{
    cells::Cells,
    footer::Comparison,
    layout::Layout,
    plain::{PIECE_BYTES, Piece},
    records::{LineKind, Record},
    sample::is_hashed,
    words,
};
use crate::{
    error::Result,
    input::{Gaps, Notes, limits, lines::Lines, number::Cell},
};

pub(super) struct Body<'a> {
    pub cells: Cells<'a>,
    layout: &'a Layout,
    record: Record,
    parsed: Vec<Cell>,
    previous: LineKind,
    /// Whether the table has blank lines or comments between its rows, so that one sets nothing apart.
    has_gaps: bool,
    /// Rows that are a footer, unless the table goes on.
    held: Vec<(usize, Record)>,
    numeric_held: usize,
    /// Lines of `#` in a single column, which are values unless they border on a comment.
    hashes: Option<RangeInclusive<usize>>,
    /// An empty row, which is worth a note once the table goes on.
    bare: Option<usize>,
    /// Empty rows that are gaps, once the table goes on.
    blank_rows: usize,
    first: FirstRows,
}

/// The first row of each kind that is worth a note.
#[derive(Default)]
struct FirstRows {
    commented_out: Option<usize>,
    bare: Option<usize>,
    header_again: Option<usize>,
    spanning: Option<(usize, usize)>,
    cut_short: Option<usize>,
}

impl<'a> Body<'a> {
    pub fn new(cells: Cells<'a>, layout: &'a Layout) -> Self {
        Self {
            cells,
            layout,
            record: Record::new(layout.delimiter),
            parsed: Vec::new(),
            previous: LineKind::Cells,
            has_gaps: false,
            held: Vec::new(),
            numeric_held: 0,
            hashes: None,
            bare: None,
            blank_rows: 0,
            first: FirstRows::default(),
        }
    }

    /// Reads to the end, and returns the footer's lines.
    pub fn read(
        &mut self,
        lines: &mut Lines<'_>,
        notes: &mut Notes,
    ) -> Result<Option<RangeInclusive<usize>>> {
        // The first rows show which columns have decimal points, so they come in small blocks.
        let (mut bytes, mut pieces) = (64, Vec::new());
        while lines.advance()? {
            self.take_line(lines)?;
            self.take_block(lines, bytes, &mut pieces)?;
            if bytes < PIECE_BYTES || bytes < 4 * PIECE_BYTES * rayon::current_num_threads().min(16) {
                bytes *= 2;
            }
        }
        if self.numeric_held > self.cells.table.cells.rows {
            self.go_on()?;
        }
        let FirstRows { commented_out, bare, header_again, spanning, cut_short } = self.first;
        let commented_out = commented_out.or(self.hashes.as_ref().map(|rows| *rows.start()));
        let first = |what, row: Option<usize>| row.map(|row| format!("{what} are left out, first row {row}"));
        notes.extend(first("rows that begin as comments", commented_out));
        notes.extend(first("empty rows", bare));
        notes.extend(first("rows that repeat the header", header_again));
        notes.extend(spanning.map(|(first, last)| {
            format!("rows {first} to {last} are read as one, as a quoted cell spans them")
        }));
        notes.extend(cut_short.map(|row| format!("the file is cut short in row {row}, which is left out")));
        Ok(self.held.first().zip(self.held.last()).map(|((first, _), (last, _))| *first..=*last))
    }

    /// Takes about so many `bytes` of lines: the plain ones in runs, and the others one by one.
    fn take_block(&mut self, lines: &mut Lines<'_>, bytes: usize, pieces: &mut Vec<Piece>) -> Result<()> {
        let start = lines.offset();
        if let Some(plain) = self.cells.plain() {
            plain.read(lines.ahead(bytes)?, pieces);
        }
        for (run, values) in pieces.iter().flat_map(Piece::runs) {
            self.take_lines_before(start + run.start as u64, lines)?;
            // A quoted cell may have reached into the run.
            if lines.offset() == start + run.start as u64 {
                self.go_on()?;
                lines.pass(run.len(), self.cells.extend(values)?);
            }
        }
        self.take_lines_before(start + bytes as u64, lines)
    }

    fn take_lines_before(&mut self, offset: u64, lines: &mut Lines<'_>) -> Result<()> {
        while lines.offset() < offset && lines.advance()? {
            self.take_line(lines)?;
        }
        Ok(())
    }

    fn take_line(&mut self, lines: &mut Lines<'_>) -> Result<()> {
        let (row, text) = (lines.number(), lines.current());
        let (columns, has_rows) = (self.layout.columns, self.cells.table.cells.rows > 0);
        let mut kind = LineKind::of(text);
        match kind {
            // This is how a spreadsheet saves an empty cell of a single column.
            LineKind::Blank if columns == 1 && has_rows => match self.cells.options.gaps {
                Gaps::CellsAndLines => self.blank_rows += 1,
                _ => drop(self.bare.get_or_insert(row)),
            },
            LineKind::Hashes if columns == 1 && !matches!(self.previous, LineKind::Comment(_)) => {
                self.hashes = Some(self.hashes.as_ref().map_or(row, |rows| *rows.start())..=row);
            }
            LineKind::Blank | LineKind::Hashes => {}
            LineKind::Comment(_) if self.is_labelled_row(text) => kind = LineKind::Cells,
            LineKind::Comment(start) => {
                self.hashes = None;
                if self.first.commented_out.is_none() && self.may_be_data(&text[start..]) {
                    self.first.commented_out = Some(row);
                }
            }
            LineKind::Cells => {}
        }
        if kind == LineKind::Cells {
            self.record.split(lines)?;
            if lines.number() > row {
                self.first.spanning.get_or_insert((row, lines.number()));
            }
            // pandas writes a missing value in a single column as "".
            if self.record.len() > 1 && self.record.lead().is_empty() {
                self.bare.get_or_insert(row);
                kind = LineKind::Blank;
            } else {
                self.take_row(row, lines.is_unfinished())?;
            }
        }
        self.previous = kind;
        Ok(())
    }

    /// Whether a line's `#` begins a label, as in `#7`.
    fn is_labelled_row(&mut self, text: &[u8]) -> bool {
        self.layout.begins_with_labels
            && is_hashed(text)
            && self.record.split_alone(text)
            && self.record.fills(self.layout.columns)
            && (self.layout.has_hashed_labels || words::is_tag(self.record.lead()))
    }

    fn may_be_data(&mut self, comment: &[u8]) -> bool {
        let is_one_word = !comment.is_empty() && !comment.iter().any(u8::is_ascii_whitespace);
        self.record.split_alone(comment)
            && self.record.fills(self.layout.columns)
            && (is_one_word || self.record.cells().any(|cell| Cell::parse(cell, None).value().is_some()))
    }

    fn take_row(&mut self, row: usize, is_unfinished: bool) -> Result<()> {
        self.cells.parse(&self.record, &mut self.parsed);
        let (table, record) = (&self.cells.table, &self.record);
        let compared = Comparison::new(table, record, &self.parsed);
        let repeats = |names: &Vec<String>| {
            record.fills(names.len()) && record.cells().zip(names).all(|(cell, name)| cell == name.as_bytes())
        };
        if compared.has_words() && table.names.as_ref().is_some_and(repeats) {
            self.first.header_again.get_or_insert(row);
            return Ok(());
        }
        let is_footer = match self.held.len() {
            0 => compared.may_begin_footer(self.previous != LineKind::Cells && !self.has_gaps),
            held => held < limits::ROWS_IN_A_FOOTER && !compared.goes_on(),
        };
        if is_footer {
            self.numeric_held += usize::from(compared.is_numeric());
            self.held.push((row, record.clone()));
        } else if is_unfinished
            && record.len() < self.layout.columns
            && table.cells.rows > 2
            && (table.names.is_some() || !self.cells.may_split_numbers())
        {
            self.first.cut_short = Some(row);
        } else {
            self.go_on()?;
            self.cells.push(&self.record, &self.parsed, row)?;
        }
        Ok(())
    }

    /// More data follow, so what was held back lies within the table.
    fn go_on(&mut self) -> Result<()> {
        let has_begun = self.cells.table.cells.rows > 0;
        self.has_gaps |= has_begun && self.previous != LineKind::Cells;
        (self.previous, self.first.bare, self.numeric_held) = (LineKind::Cells, self.bare, 0);
        match self.hashes.take() {
            Some(rows) if has_begun || self.cells.table.names.is_some() => {
                let mut record = Record::new(None);
                record.split_alone(b"########");
                self.held.extend(rows.take(limits::ROWS_IN_A_FOOTER).map(|row| (row, record.clone())));
            }
            rows => self.first.commented_out = self.first.commented_out.or(rows.map(|rows| *rows.start())),
        }
        for _ in 0..std::mem::take(&mut self.blank_rows) {
            self.cells.extend(&[f64::NAN])?;
        }
        let mut parsed = Vec::new();
        for (row, record) in self.held.drain(..) {
            self.cells.parse(&record, &mut parsed);
            self.cells.push(&record, &parsed, row)?;
        }
        Ok(())
    }
}
