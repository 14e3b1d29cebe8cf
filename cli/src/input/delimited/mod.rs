//! Delimited text. The table is the long run of rows of one shape, with titles, names and units above it and a
//! footer below. The first rows settle all but the footer; the rest is streamed, and only its numbers are kept.

mod body;
mod cells;
mod decimal;
mod footer;
mod header;
mod layout;
mod plain;
mod records;
mod row;
mod sample;
mod shape;
mod top;
mod words;

use std::ops::RangeInclusive;

use super::{Dense, Notes, ReadOptions, Table, lines::Lines};
use crate::error::{Error, Result};
use body::Body;
use cells::Cells;
use layout::Layout;
use sample::Sample;

pub(super) fn read(
    mut lines: Lines<'_>,
    options: &ReadOptions,
    expected: &[&str],
    notes: &mut Notes,
) -> Result<Table> {
    let layout = Layout::of(&Sample::best(&mut lines, options, expected)?, options.header, notes)?;
    if layout.delimiter.is_none() && options.decimal.is_none() {
        notes.push(
            "the commas are taken as decimal marks; if they separate columns, pass --delimiter comma"
                .to_owned(),
        );
    }

    let mut table = Table::from(Dense { rows: 0, columns: layout.columns, values: Vec::new() });
    table.margin = layout.margin;
    notes.extend(
        (layout.margin > 0)
            .then(|| format!("columns 1 to {} are taken as settings and left out", layout.margin)),
    );
    lines.rewind();
    lines.stream();
    if let Some(header) = layout.header.filter(|_| options.header != Some(false)) {
        while lines.number() < header && lines.advance()? {}
        header::read(&mut lines, &layout, expected, options, &mut table)?;
        notes.extend(table.garbled_names.clone());
    }
    while lines.number() + 1 < layout.data && lines.advance()? {}
    let mut body = Body::new(Cells::new(table, layout.delimiter, options), &layout);
    let footer = body.read(&mut lines, notes)?;
    notes.extend(left_out([
        (layout.titles.clone(), "a title", "titles"),
        (layout.units.clone(), "units or the like", "units or the like"),
        (footer, "a footer or total", "a footer"),
    ]));
    if body.cells.table.cells.rows == 0 {
        return Err(Error::data("has a header but no rows of numbers"));
    }
    Ok(body.cells.finish(notes))
}

/// One note for the `parts` around the table, each with what it is called as one row and as several.
fn left_out(parts: [(Option<RangeInclusive<usize>>, &str, &str); 3]) -> Option<String> {
    let mut said = Vec::new();
    for (rows, one, several) in parts {
        let Some((first, last)) = rows.map(RangeInclusive::into_inner) else { continue };
        let [is, are] = if said.is_empty() { [" is taken", " are taken"] } else { [""; 2] };
        said.push(match first == last {
            true => format!("row {first}{is} as {one}"),
            false => format!("rows {first} to {last}{are} as {several}"),
        });
    }
    let comma = if said.len() > 1 { "," } else { "" };
    (!said.is_empty()).then(|| format!("{}{comma} and left out", said.join(", ")))
}
