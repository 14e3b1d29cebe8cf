//! Delimited text. The first rows settle the delimiter and the header; the rest is streamed, and
//! only its numbers are kept.

mod layout;
mod records;
mod sample;

use super::{
    Dense, Notes, ReadOptions, Table, limits,
    lines::Lines,
    missing::is_code,
    number::{Cell, comma_may_group, decode},
    options::{DecimalMark, Delimiter},
    table::Sighting,
};
use crate::{
    error::{Error, Result},
    output::counted,
};
use layout::Layout;
use records::{LineKind, Record};
use sample::Sample;

pub(super) fn read(
    mut lines: Lines<'_>,
    options: &ReadOptions,
    expected: &[&str],
    notes: &mut Notes,
) -> Result<Table> {
    let sample = Sample::best(&mut lines, options, expected)?;
    let layout = Layout::of(&sample, options.header, notes)?;
    let delimiter = sample.delimiter;
    drop(sample);
    if delimiter.is_none() && options.decimal.is_none() {
        notes.push(
            "the commas are taken as decimal marks; if they separate columns, pass --delimiter comma"
                .to_owned(),
        );
    }

    let mut table = Table::from(Dense { rows: 0, columns: layout.columns, values: Vec::new() });
    lines.rewind();
    lines.stream();
    if let Some(header) = layout.header {
        while lines.number() < header && lines.advance()? {}
        table.names = read_names(&mut lines, delimiter, &layout, options, notes)?;
    }
    table.has_point = vec![false; layout.columns];
    let mut body = Body { table, delimiter, mark: options.decimal, codes: &options.missing };
    body.read(&mut lines, layout.data, notes)?;
    if body.table.cells.rows == 0 {
        return Err(Error::data("has a header but no rows of numbers"));
    }
    Ok(body.table)
}

fn read_names(
    lines: &mut Lines<'_>,
    delimiter: Option<Delimiter>,
    layout: &Layout,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Option<Vec<String>>> {
    let mut record = Record::new(delimiter);
    if let LineKind::Comment(start) = LineKind::of(lines.current()) {
        let is_name = |cell: &[u8]| Cell::parse(cell, None) == Cell::Text;
        let names_the_columns = options.header != Some(false)
            && record.split_alone(&lines.current()[start..])
            && record.len() == layout.columns
            && record.cells().all(is_name);
        if !names_the_columns {
            return Ok(None);
        }
    } else {
        record.split(lines, 0)?;
    }
    if record.cells().any(|cell| std::str::from_utf8(cell).is_err()) {
        notes.push(
            "the header is not UTF-8 and is read as windows-1252; if names look wrong, pass --encoding"
                .to_owned(),
        );
    }
    let label = layout.unnamed_labels.then(String::new);
    let names = record.cells().map(|cell| decode(cell).trim().to_owned());
    Ok(Some(label.into_iter().chain(names).take(layout.columns).collect()))
}

struct Body<'a> {
    table: Table,
    delimiter: Option<Delimiter>,
    mark: Option<DecimalMark>,
    /// The numbers that stand for a missing value.
    codes: &'a [f64],
}

impl Body<'_> {
    fn read(&mut self, lines: &mut Lines<'_>, first_line: usize, notes: &mut Notes) -> Result<()> {
        let columns = self.table.cells.columns;
        let mut record = Record::new(self.delimiter);
        let mut comment = Record::new(self.delimiter);
        // Rows that may have been meant as data: the first of each kind is worth a note.
        let (mut commented_out, mut bare, mut bare_within_data) = (None, None, None);
        while lines.advance()? {
            let row = lines.number();
            match LineKind::of(lines.current()) {
                _ if row < first_line => {}
                // This is how a spreadsheet saves an empty cell of a single column.
                LineKind::Blank if columns == 1 && self.table.cells.rows > 0 => {
                    bare.get_or_insert(row);
                }
                LineKind::Blank => {}
                LineKind::Comment(start) => {
                    if commented_out.is_none()
                        && comment.split_alone(&lines.current()[start..])
                        && comment.len() == columns
                        && comment.cells().any(|cell| matches!(Cell::parse(cell, None), Cell::Number(..)))
                    {
                        commented_out = Some(row);
                    }
                }
                LineKind::Cells => {
                    record.split(lines, 0)?;
                    // pandas writes a missing value in a single column as "".
                    if record.len() > 1 && record.cells().all(<[u8]>::is_empty) {
                        bare.get_or_insert(row);
                    } else {
                        bare_within_data = bare;
                        self.push(&record, row)?;
                    }
                }
            }
        }
        notes.extend(
            commented_out.map(|row| format!("rows that begin as comments are left out, first row {row}")),
        );
        notes.extend(bare_within_data.map(|row| format!("empty rows are left out, first row {row}")));
        Ok(())
    }

    fn push(&mut self, record: &Record, row: usize) -> Result<()> {
        let columns = self.table.cells.columns;
        if record.len() < columns
            || (record.len() > columns && record.cells().skip(columns).any(|cell| !cell.is_empty()))
        {
            return Err(self.ragged(record.len(), row));
        }
        limits::reserve(&mut self.table.cells.values, columns)?;
        for (column, bytes) in record.cells().take(columns).enumerate() {
            let cell = match Cell::parse(bytes, self.mark) {
                Cell::Number(value, _) if is_code(self.codes, value) => Cell::Missing,
                cell => cell,
            };
            let value = match cell {
                Cell::Number(value, None) => value,
                Cell::Number(value, Some(DecimalMark::Point)) => {
                    self.table.has_point[column] = true;
                    value
                }
                Cell::Number(value, Some(DecimalMark::Comma)) => {
                    self.saw_comma(bytes, row, column);
                    value
                }
                other => {
                    if other == Cell::Infinite && !bytes.starts_with(b"-") {
                        self.table.infinite.push(self.table.cells.values.len());
                    }
                    let sighting = || Sighting::new(row, &decode(bytes));
                    let flaws = self.table.flaws.entry(column).or_default();
                    flaws.add(other == Cell::Text, sighting);
                    if !flaws.labels.is_full() {
                        flaws.labels.add(row, decode(bytes).trim(), other != Cell::Text);
                    }
                    f64::NAN
                }
            };
            self.table.cells.values.push(value);
        }
        self.table.cells.rows += 1;
        Ok(())
    }

    fn saw_comma(&mut self, bytes: &[u8], row: usize, column: usize) {
        if self.mark.is_none() {
            let (_, surely_decimal) = self
                .table
                .commas
                .entry(column)
                .or_insert_with(|| (Sighting::new(row, &decode(bytes)), false));
            // Semicolons are used where the comma is the decimal mark.
            *surely_decimal =
                *surely_decimal || self.delimiter == Some(Delimiter::Semicolon) || !comma_may_group(bytes);
        }
    }

    fn ragged(&self, cells: usize, row: usize) -> Error {
        let columns = self.table.cells.columns;
        let others = if self.table.names.is_some() { "the header has" } else { "other rows have" };
        let hint = match self.delimiter {
            Some(Delimiter::Comma) if cells.max(columns) == 2 => {
                "; if the file has decimal commas, pass --decimal comma"
            }
            _ => "",
        };
        let cells = counted(cells, "cell");
        Error::data(format!("row {row} has {cells}, but {others} {columns}{hint}"))
    }
}
