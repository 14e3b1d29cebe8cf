//! Tells what stands below a table from its own rows.

use super::{records::Record, words};
use crate::input::{Table, number::Cell, table::Flaws};

/// A row, held against the table so far.
pub(super) struct Comparison<'a> {
    table: &'a Table,
    cells: &'a [Cell],
    lead: &'a [u8],
    fills: bool,
    numbers: usize,
    /// Texts where the table has numbers.
    words: usize,
    begins_with_text: bool,
}

impl<'a> Comparison<'a> {
    pub fn new(table: &'a Table, record: &'a Record, cells: &'a [Cell]) -> Self {
        let columns = table.cells.columns;
        let is_word =
            |&column: &usize| cells[column] == Cell::Text && (column >= columns || !table.is_text(column));
        Self {
            table,
            cells,
            lead: record.lead(),
            fills: record.fills(columns),
            numbers: cells.iter().filter(|cell| cell.value().is_some()).count(),
            words: (0..cells.len()).filter(is_word).count(),
            begins_with_text: cells.iter().find(|&&cell| cell != Cell::Missing) == Some(&Cell::Text),
        }
    }

    /// Whether the row is no data, if no more data follow. A row with one spoilt cell is data.
    pub fn may_begin_footer(&self, is_set_apart: bool) -> bool {
        let (table, numbers, words) = (self.table, self.numbers, self.words);
        if table.cells.rows == 0 || (self.fills && !self.begins_with_text) {
            return false;
        }
        let is_setting = self.begins_with_text && (is_set_apart || words::is_key(self.lead));
        let has_labels = table.is_text(0);
        match (self.fills, has_labels) {
            _ if (0..table.cells.columns).all(|column| table.is_text(column)) => false,
            (true, _) if table.cells.columns == 1 => {
                let has_text = table.flaws.get(&0).is_some_and(|flaws| flaws.texts > 0);
                !has_text
                    && (words::is_prose(self.lead) || (is_set_apart && !words::begins_as_a_number(self.lead)))
            }
            (true, false) => words > 0 && (numbers == 0 || is_setting || words::is_statistic(self.lead)),
            (true, true) if numbers > 0 => words::is_total(self.lead) && self.sums_up(),
            (true, true) => {
                let is_remark = self.lead.contains(&b':') && words::is_prose(self.lead);
                words > 1 || words::is_ornament(self.lead) || is_set_apart || is_remark
            }
            (false, _) if is_setting || (numbers == 0 && self.cells.contains(&Cell::Text)) => true,
            (false, false) => words > numbers || (words == numbers && self.begins_with_text),
            (false, true) => false,
        }
    }

    /// Whether the row shows that the table has not ended.
    pub fn goes_on(&self) -> bool {
        self.fills
            && match self.table.is_text(0) {
                true => self.words == 0 && self.numbers > 0 && !words::is_statistic(self.lead),
                false => self.is_numeric(),
            }
    }

    pub fn has_words(&self) -> bool {
        self.words > 0
    }

    pub fn is_numeric(&self) -> bool {
        !self.begins_with_text && self.numbers >= self.words.max(1)
    }

    /// Whether at least half of its numbers are their columns' sums or means, to rounding.
    fn sums_up(&self) -> bool {
        // A label that has been used before is a category's value.
        let is_known = |flaws: &Flaws| flaws.labels.contains(self.lead);
        if self.table.cells.rows < 2 || self.table.flaws.values().any(is_known) {
            return false;
        }
        let agrees = |&column: &usize| {
            let values = self.table.column(column).filter(|value| !value.is_nan());
            let (count, sum, size) = values.fold((0.0, 0.0, 0.0), |(count, sum, size), value| {
                (count + 1.0, sum + value, size + value.abs())
            });
            self.cells[column].value().is_some_and(|value| {
                (value - sum).abs() <= 0.01 * size || (value * count - sum).abs() <= 0.02 * size
            })
        };
        2 * (0..self.table.cells.columns).filter(agrees).count() >= self.numbers
    }
}
