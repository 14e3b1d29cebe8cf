//! A row of the sample, reduced to what tells titles, names, units and data apart.

use super::{records::Record, words};
use crate::input::{encoding::decode, number::Cell, options::DecimalMark};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Empty,
    Missing,
    Whole(i32),
    /// Any other bare number.
    Real,
    /// A number with a sign such as `%`, which may also be a name.
    Amount,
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
            Cell::Amount(..) => Self::Amount,
            Cell::Missing => Self::Missing,
            Cell::Text if words::begins_as_a_number(cell) => Self::Garbled,
            Cell::Text => Self::Word,
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Whole(_) | Self::Real | Self::Amount)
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
    /// Whether it begins as a comment does, and may yet be data.
    pub is_hashed: bool,
    pub cells: Record,
}

impl Row {
    pub fn new(line: usize, cells: &Record, mark: Option<DecimalMark>, expected: &[&str]) -> Self {
        let kinds = Vec::from_iter(cells.cells().map(|cell| Kind::of(cell, mark)));
        let has_expected_name = cells.cells().zip(&kinds).any(|(cell, &kind)| {
            // A few names are enough to know the header by.
            (kind.is_text() || kind == Kind::Amount)
                && expected.iter().take(8).any(|name| decode(cell).eq_ignore_ascii_case(name))
        });
        let cells = cells.clone();
        Self { line, kinds, starts_with_quote: false, has_expected_name, is_hashed: false, cells }
    }

    /// The number of cells up to the last that is not empty.
    pub fn extent(&self) -> usize {
        self.kinds.iter().rposition(|&kind| kind != Kind::Empty).map_or(0, |last| last + 1)
    }

    pub fn count(&self, test: fn(Kind) -> bool) -> usize {
        self.kinds.iter().filter(|&&kind| test(kind)).count()
    }

    pub fn filled(&self) -> usize {
        self.count(|kind| kind != Kind::Empty)
    }

    pub fn has_numbers(&self) -> bool {
        self.kinds.iter().any(|kind| kind.is_number())
    }

    /// The share of numbers among its numbers and texts.
    pub fn share_of_numbers(&self) -> f64 {
        let numbers = self.count(Kind::is_number);
        numbers as f64 / (numbers + self.count(Kind::is_text)).max(1) as f64
    }

    /// Whether the row is like `3,05` or `-0,5`, which would be odd as two whole numbers.
    pub fn suggests_decimal_comma(&self) -> bool {
        let mut cells = self.cells.cells();
        matches!(
            [cells.next(), cells.next(), cells.next()],
            [Some(b"-0"), Some(_), None] | [_, Some([b'0', b'0'..=b'9', ..]), None]
        )
    }

    /// `Model: Q7`, `Gain = 3`, `>>> start <<<`, `-----`.
    pub fn is_remark(&self) -> bool {
        let keys = self.cells.cells().filter(|cell| words::is_key(cell)).count();
        !self.has_expected_name && (words::is_ornament(self.cells.lead()) || (keys == 1 && self.filled() > 1))
    }

    /// `-,-,-`, as stands below the names of columns that have no unit.
    pub fn has_dashes_for_units(&self) -> bool {
        self.extent() > 1 && self.cells.cells().take(self.extent()).all(|cell| matches!(cell, b"-" | b"--"))
    }

    /// Whether at least half of its texts are units, and no number stands among them.
    pub fn is_units(&self, columns: usize) -> bool {
        let cells = || self.cells.cells().zip(&self.kinds).take(columns);
        let texts = || cells().filter(|(_, kind)| kind.is_text());
        let units = texts().filter(|(cell, _)| words::is_unit(cell)).count();
        units > 0 && 2 * units >= texts().count() && !cells().any(|(_, kind)| kind.is_number())
    }
}
