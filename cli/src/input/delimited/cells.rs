//! Puts rows into the table, and keeps track of how their numbers were written.

use std::collections::BTreeMap;

use super::{plain::Plain, records::Record};
use crate::{
    error::{Error, Result},
    input::{
        Notes, ReadOptions, Stamps, Table,
        encoding::{Garbled, decode},
        limits, listed,
        missing::is_code,
        number::{Cell, mark_may_group},
        options::{DecimalMark, Delimiter},
        table::Sighting,
    },
    output::counted,
};

pub(super) struct Cells<'a> {
    pub table: Table,
    delimiter: Option<Delimiter>,
    pub options: &'a ReadOptions,
    /// While every point may group thousands: by column, the first number with one, and how many have one.
    doubtful_points: Option<BTreeMap<usize, (Sighting, usize)>>,
    amounts: BTreeMap<usize, Amounts>,
}

/// The numbers of a column that have a percent or currency sign.
struct Amounts {
    sign: char,
    first: Sighting,
    nonzero: usize,
    has_other_signs: bool,
}

impl<'a> Cells<'a> {
    pub fn new(mut table: Table, delimiter: Option<Delimiter>, options: &'a ReadOptions) -> Self {
        table.has_point = vec![false; table.cells.columns];
        let may_group = options.decimal.is_none() && delimiter != Some(Delimiter::Comma);
        Self {
            table,
            delimiter,
            options,
            doubtful_points: may_group.then(BTreeMap::new),
            amounts: BTreeMap::new(),
        }
    }

    pub fn parse(&self, record: &Record, cells: &mut Vec<Cell>) {
        cells.clear();
        cells.extend(record.cells().map(|bytes| match Cell::parse(bytes, self.options.decimal) {
            Cell::Number(value, _) | Cell::Amount(value, ..) if is_code(&self.options.missing, value) => {
                Cell::Missing
            }
            cell => cell,
        }));
    }

    /// The rows of which nothing but their values would be kept.
    pub fn plain(&self) -> Option<Plain<'a>> {
        let is_settled = self.doubtful_points.is_none();
        let allows_point = self.table.has_point.iter().map(|&has_point| has_point && is_settled).collect();
        Some(Plain { delimiter: self.delimiter?, allows_point, codes: &self.options.missing })
    }

    /// Adds [`plain`](Self::plain) rows, and counts them.
    pub fn extend(&mut self, values: &[f64]) -> Result<usize> {
        let (cells, rows) = (&mut self.table.cells, values.len() / self.table.has_point.len());
        limits::reserve(&mut cells.values, values.len())?;
        cells.values.extend_from_slice(values);
        cells.rows += rows;
        Ok(rows)
    }

    /// Adds a `record` with its [`parse`](Self::parse)d `cells`.
    pub fn push(&mut self, record: &Record, cells: &[Cell], row: usize) -> Result<()> {
        let columns = self.table.cells.columns;
        if !record.fills(columns) {
            return Err(self.ragged(cells, row));
        }
        limits::reserve(&mut self.table.cells.values, columns)?;
        for (column, (bytes, &cell)) in record.cells().zip(cells).take(columns).enumerate() {
            let sighting = || Sighting::new(row, &decode(bytes));
            let value = match cell {
                Cell::Number(value, mark) | Cell::Amount(value, mark, _) => {
                    if let Some(mark) = mark {
                        self.saw_mark(mark, bytes, column, sighting);
                    }
                    if let Cell::Amount(.., sign) = cell {
                        let new = || Amounts { sign, first: sighting(), nonzero: 0, has_other_signs: false };
                        let amounts = self.amounts.entry(column).or_insert_with(new);
                        amounts.nonzero += usize::from(value != 0.0);
                        amounts.has_other_signs |= sign != amounts.sign;
                    }
                    value
                }
                other => {
                    if other == Cell::Infinite && !bytes.starts_with(b"-") {
                        self.table.infinite.push(self.table.cells.values.len());
                    }
                    if self.options.keeps_stamps && self.table.cells.rows == 0 && Stamps::may_begin(bytes) {
                        self.table.stamps.insert(column, Stamps::default());
                    }
                    self.table.stamps.entry(column).and_modify(|stamps| stamps.push(decode(bytes).trim()));
                    let flaws = self.table.flaws.entry(column).or_default();
                    flaws.add(other == Cell::Text, sighting);
                    if !flaws.labels.is_full() {
                        flaws.labels.add(row, decode(bytes).trim(), other != Cell::Text);
                        if let Some(garbled) = Garbled::of(bytes, self.options.encoding)
                            && other == Cell::Text
                        {
                            flaws.labels.garbled.get_or_insert_with(|| (sighting(), garbled));
                        }
                    }
                    f64::NAN
                }
            };
            self.table.cells.values.push(value);
        }
        self.table.cells.rows += 1;
        Ok(())
    }

    fn saw_mark(&mut self, mark: DecimalMark, bytes: &[u8], column: usize, sighting: impl Fn() -> Sighting) {
        if mark == DecimalMark::Point {
            self.table.has_point[column] = true;
            match &mut self.doubtful_points {
                Some(points) if mark_may_group(bytes, mark) => {
                    points.entry(column).or_insert_with(|| (sighting(), 0)).1 += 1;
                }
                points => *points = None,
            }
        } else if self.options.decimal.is_none() {
            let (_, surely_decimal) = self.table.commas.entry(column).or_insert_with(|| (sighting(), false));
            // Semicolons are used where the comma is the decimal mark.
            *surely_decimal = *surely_decimal
                || self.delimiter == Some(Delimiter::Semicolon)
                || !mark_may_group(bytes, mark);
        }
    }

    /// Whether the two cells of each row may be the parts of one number.
    pub fn may_split_numbers(&self) -> bool {
        self.delimiter == Some(Delimiter::Comma)
            && self.table.cells.columns <= 2
            && !self.table.has_point.contains(&true)
    }

    fn ragged(&self, cells: &[Cell], row: usize) -> Error {
        let columns = self.table.cells.columns;
        let others = if self.table.names.is_some() { "the header has" } else { "other rows have" };
        let are_whole = cells.len() <= 2 && cells.iter().all(|cell| matches!(cell, Cell::Number(_, None)));
        let is_named = self.table.names.is_some() && columns == 2;
        let hint = match self.may_split_numbers() && are_whole && !is_named {
            true => "; if the file has decimal commas, pass --decimal comma",
            false => "",
        };
        let cut = if cells.len() < columns && hint.is_empty() { "; it may be cut short" } else { "" };
        let cells = counted(cells.len(), "cell");
        Error::data(format!("row {row} has {cells}, but {others} {columns}{hint}{cut}"))
    }

    pub fn finish(mut self, notes: &mut Notes) -> Table {
        let numbers = |table: &Table, column| table.column(column).filter(|value| !value.is_nan()).count();
        // `1.100` is an odd way to write 1.1 among semicolons, or below `900`.
        let doubt = self.doubtful_points.iter().flatten().find(|&(&column, &(_, count))| {
            self.delimiter == Some(Delimiter::Semicolon) || count < numbers(&self.table, column)
        });
        if let Some((&column, (Sighting { row, quoted }, _))) = doubt.filter(|_| self.table.commas.is_empty())
        {
            notes.push(format!(
                "row {row}, {}: the point in {quoted} is taken as a decimal mark; if it groups thousands, pass --decimal comma",
                self.table.label(column)
            ));
        }
        let mut described = Vec::new();
        for (column, Amounts { sign, first, nonzero, has_other_signs }) in self.amounts {
            // Beside $5, a bare 5 is the same. Beside 5%, it may be 500%.
            let is_mixed = has_other_signs
                || (sign == '%'
                    && nonzero < self.table.column(column).filter(|value| value.abs() > 0.0).count());
            if is_mixed {
                self.table.mixed.insert(column, first);
            } else if !self.table.is_text(column) {
                described.push(format!("{} in {}", first.quoted, self.table.label(column)));
            }
        }
        if !described.is_empty() {
            notes.push(format!(
                "read as numbers, without their percent or currency signs: {}",
                listed(described.into_iter())
            ));
        }
        self.table
    }
}
