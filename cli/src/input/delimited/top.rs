//! Finds where the table begins, and which of the rows above it holds the names.

use std::collections::HashSet;

use super::{
    row::{Kind, Row},
    sample::Sample,
    shape::Shape,
    words,
};
use crate::input::options::Delimiter;

/// The most rows of units below the names.
const UNIT_ROWS: usize = 3;

/// The rows of a sample, seen from the table upwards. All numbers are places among them.
pub(super) struct Top<'a> {
    rows: &'a [Row],
    shape: &'a Shape,
    at_spaces: bool,
    /// Whether the rows have labels, for which a header may have no cell.
    pub has_labels: bool,
    /// The first row of data, unless the header says otherwise.
    pub data: usize,
    /// The row after the last that surely is data.
    pub end: usize,
}

impl<'a> Top<'a> {
    pub fn of(sample: &'a Sample) -> Self {
        let (rows, shape) = (sample.rows.as_slice(), &sample.shape);
        let at_spaces = sample.delimiter == Some(Delimiter::Space);
        let mut top = Self { rows, shape, at_spaces, has_labels: false, data: rows.len(), end: rows.len() };
        if let Some(span) = shape.span(rows) {
            (top.data, top.end) = (span.start, span.end);
            top.has_labels = begin_with_labels(&rows[span]);
            top.pass_strays();
        }
        top.take_in_damaged_rows();
        top.pass_settings(&sample.comments);
        top
    }

    /// Passes over the few rows among titles that look like data.
    fn pass_strays(&mut self) {
        let (rows, shape, first) = (self.rows, self.shape, self.data);
        if rows[..first].iter().any(|row| row.has_expected_name) {
            return;
        }
        let held = Vec::from_iter((first..self.end).filter(|&at| shape.holds(&rows[at])));
        let run = held.chunk_by(|a, b| a + 1 == *b).rev().max_by_key(|run| run.len()).unwrap_or(&held);
        let strays = &held[..held.partition_point(|&at| at < run[0])];
        let Some(&last) = strays.last() else { return };
        let between = &rows[last + 1..run[0]];
        let has_names = between.iter().any(|row| row.has_expected_name && self.may_name(row));
        let is_among_titles = match shape.width {
            1 => first > 1,
            _ => first > 0 && !self.may_name(&rows[first - 1]),
        };
        if has_names
            || (is_among_titles && 10 * strays.len() <= run.len() && distinct_leads(between.iter()) > 1)
        {
            self.data = run[0];
        }
    }

    /// Photon counters write each setting on a line of its own below a comment, and the samples below the last comment.
    fn pass_settings(&mut self, comments: &[usize]) {
        let rows = self.rows.get(self.data..self.end).unwrap_or_default();
        let headed = rows.iter().take_while(|row| comments.contains(&(row.line - 1))).count();
        // A value that is commented out looks the same, but hardly twice in a row.
        if self.shape.width == 1
            && headed > 2
            && rows.len() > headed + 1
            && rows[headed].line == rows[headed - 1].line + 1
        {
            self.data += headed - 1;
        }
    }

    /// A row with a fault belongs to the table, where it will be named, and is not passed over as a title.
    fn take_in_damaged_rows(&mut self) {
        let (above, shape) = (&self.rows[..self.data], self.shape);
        let begins_with_word = |row: &Row| shape.telling(row).next() == Some(Kind::Word);
        let settings = above.iter().filter(|row| begins_with_word(row) && row.has_numbers());
        let has_settings = distinct_leads(settings) > 1 && !above.iter().any(|row| row.has_expected_name);
        let is_damaged = |at: usize| {
            let row = &self.rows[at];
            let (numbers, words) = (shape.numbers(row), shape.words(row));
            if row.has_expected_name || row.is_remark() || row.is_units(shape.extent) || self.is_header(row) {
                false
            } else if shape.is_regular(row) {
                words == 0
                    || numbers > words
                    || (numbers == words && !(has_settings && begins_with_word(row)))
            } else {
                numbers > words && !begins_with_word(row) && self.touches_next(at)
            }
        };
        self.data -= (0..self.data).rev().take_while(|&at| is_damaged(at)).count();
    }

    pub fn header(&self) -> Option<usize> {
        let above = &self.rows[..self.data];
        if self.data == self.rows.len() {
            // With no row of numbers, nothing says where the titles end.
            let candidates =
                (0..above.len()).filter(|&at| self.is_header(&above[at]) && !self.is_title(&above[at]));
            return candidates.max_by_key(|&at| {
                let place = if self.shape.width == 1 { at } else { above.len() - at };
                (self.fits(&above[at]), above[at].filled(), above[at].has_expected_name, place)
            });
        }
        self.expected_header().or_else(|| self.header_just_above())
    }

    fn expected_header(&self) -> Option<usize> {
        let is_named = |&at: &usize| self.rows[at].has_expected_name;
        let key = |&at: &usize| {
            let row = &self.rows[at];
            (row.filled() > 1, self.fits(row), !row.is_units(self.shape.extent), at)
        };
        let header = (0..self.data).filter(is_named).max_by_key(key)?;
        // A title may hold the name as well.
        let is_sure =
            self.fits(&self.rows[header]) && (self.rows[header].filled() > 1 || self.shape.extent == 1);
        Some(if is_sure { header } else { self.header_just_above().unwrap_or(header) })
    }

    fn header_just_above(&self) -> Option<usize> {
        let (rows, extent) = (self.rows, self.shape.extent);
        let end =
            self.data - rows[..self.data].iter().rev().take(2).take_while(|row| self.is_marker(row)).count();
        let is_stacked = |at: usize| {
            let below = &rows[at + 1];
            (self.may_name(&rows[at]) || self.has_notes_beside(at))
                && (at + 1 == end || self.touches_next(at) || below.is_units(extent))
        };
        let height = (0..end).rev().take_while(|&at| is_stacked(at)).count();
        if height == 0 {
            return self.data.checked_sub(1).filter(|&at| self.is_misfit_header(at));
        }
        let stack = end - height.min(1 + UNIT_ROWS)..end;
        let filled =
            |at: usize| rows[at].kinds.iter().take(extent).filter(|&&kind| kind != Kind::Empty).count();
        let above_units =
            (stack.start..end - 1).find(|&at| rows[at + 1].is_units(extent) && filled(at) >= filled(at + 1));
        // Rows of two words are more often settings, such as `Operator,Lee`, than names above unknown units.
        let prefers_last =
            height > stack.len() || extent == 1 || (extent == 2 && self.shape.words(&rows[end - 1]) == 2);
        above_units.or(stack.max_by_key(|&at| (filled(at), if prefers_last { at } else { end - at })))
    }

    /// Whether the rows between the `header` and the numbers can be left out. If not, they are data.
    pub fn has_units_below(&self, header: usize) -> bool {
        let (shape, between) = (self.shape, self.rows.get(header + 1..self.data).unwrap_or_default());
        let units = Vec::from_iter(between.iter().filter(|row| !self.is_marker(row)));
        let are_likely = match shape.extent {
            // Bare words may be the values of a category.
            1 if self.rows[header].has_expected_name => {
                units.iter().all(|row| words::is_bracketed(row.cells.lead()))
            }
            _ => {
                units.iter().any(|row| row.is_units(shape.extent))
                    || (self.end - self.data >= 2 * units.len()
                        && units.iter().all(|row| shape.words(row) > 1))
            }
        };
        let has_numbers = |row: &&Row| row.kinds.iter().take(shape.extent).any(|kind| kind.is_number());
        self.data < self.rows.len()
            && units.len() <= UNIT_ROWS
            && are_likely
            && !units.iter().any(has_numbers)
    }

    /// Whether a header has names for more than the table's columns, as oscilloscopes and LabVIEW write them.
    pub fn has_notes_beside(&self, at: usize) -> bool {
        let (row, extent) = (&self.rows[at], self.shape.extent);
        let has_values_beside = |row: &Row| {
            row.kinds.split_at_checked(extent).is_some_and(|(within, beside)| {
                within.iter().all(|kind| kind.is_text()) && beside.iter().any(|kind| kind.is_number())
            })
        };
        let is_named =
            |row: &Row| row.extent() > extent && row.kinds[..row.extent()].iter().all(|kind| kind.is_text());
        let is_pair = |names: usize| match &self.rows[names..self.data.max(names)] {
            [names, values, ..] => {
                is_named(names) && has_values_beside(values) && names.extent() == values.extent()
            }
            _ => false,
        };
        let is_for_comments = row.extent() == extent + 1
            && row.cells.cells().nth(extent).is_some_and(|name| name.eq_ignore_ascii_case(b"comment"));
        extent > 1 && !self.at_spaces && (is_pair(at) || (at > 0 && is_pair(at - 1)) || is_for_comments)
    }

    /// Names that do not fit their rows are an error: the rows may have been split in the wrong places.
    fn is_misfit_header(&self, at: usize) -> bool {
        let row = &self.rows[at];
        !self.is_title(row)
            && !row.is_remark()
            && row.count(|kind| kind == Kind::Word) == row.filled()
            && (2..=self.shape.width + 1).contains(&row.extent())
            && self.touches_next(at)
    }

    fn may_name(&self, row: &Row) -> bool {
        (self.is_header(row) || row.is_units(self.shape.extent))
            && self.fits(row)
            && !self.is_title(row)
            && !row.is_remark()
    }

    fn is_header(&self, row: &Row) -> bool {
        let is_bare_number = |kind| matches!(kind, Kind::Whole(_) | Kind::Real);
        row.has_expected_name
            || match self.shape.is_regular(row) {
                true => {
                    self.shape.words(row)
                        > self.shape.telling(row).filter(|&kind| is_bare_number(kind)).count()
                }
                false => row.count(|kind| kind == Kind::Word) > row.count(is_bare_number),
            }
    }

    fn fits(&self, row: &Row) -> bool {
        row.kinds.len() + 1 >= self.shape.width && row.extent() <= self.shape.width
    }

    /// A header one cell short, above rows with no labels, is a title if it may be one.
    fn is_title(&self, row: &Row) -> bool {
        (self.at_spaces || row.extent() == 1)
            && !row.has_expected_name
            && !self.shape.is_regular(row)
            && !(self.fits(row) && self.has_labels)
    }

    /// `[Data]`, `-----`.
    fn is_marker(&self, row: &Row) -> bool {
        let lead = row.cells.lead();
        words::is_ornament(lead)
            || (row.extent() == 1 && self.is_title(row) && !row.has_numbers() && !words::is_setting(lead))
    }

    /// Whether no blank line or comment follows a row.
    fn touches_next(&self, at: usize) -> bool {
        self.rows.get(at + 1).is_none_or(|next| next.line == self.rows[at].line + 1)
    }
}

fn distinct_leads<'a>(rows: impl Iterator<Item = &'a Row>) -> usize {
    HashSet::<_>::from_iter(rows.map(|row| row.cells.lead())).len()
}

fn begin_with_labels(rows: &[Row]) -> bool {
    let is_label = |(row, number): (&Row, i32)| {
        row.starts_with_quote || row.kinds[0].is_text() || row.kinds[0] == Kind::Whole(number)
    };
    rows.len() > 1 && rows.iter().zip(1..).all(is_label)
}
