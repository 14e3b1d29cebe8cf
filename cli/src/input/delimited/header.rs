//! The columns' names.

use super::{
    layout::Layout,
    records::{LineKind, Record},
};
use crate::{
    error::Result,
    input::{
        ReadOptions, Table,
        encoding::{Garbled, decode},
        lines::Lines,
        number::Cell,
        options::Delimiter,
    },
};

/// Gives `table` the names in the current line. A comment has some only if it has one for each column.
pub(super) fn read(
    lines: &mut Lines<'_>,
    layout: &Layout,
    expected: &[&str],
    options: &ReadOptions,
    table: &mut Table,
) -> Result<()> {
    let mut record = Record::new(layout.delimiter);
    match LineKind::of(lines.current()) {
        LineKind::Cells => record.split(lines)?,
        LineKind::Comment(start) if split_comment(lines.current(), start, layout, expected, &mut record) => {}
        _ => return Ok(()),
    }
    let label = layout.unnamed_labels.then(String::new);
    let names = record
        .cells()
        .map(|cell| decode(cell).trim_matches(|c: char| c.is_whitespace() || c == '\0').to_owned());
    table.names = Some(label.into_iter().chain(names).take(layout.columns).collect());
    let garbled = record.cells().find_map(|cell| Garbled::of(cell, options.encoding));
    table.garbled_names = garbled.map(|garbled| garbled.about("the header"));
    Ok(())
}

/// The comment's sign is no part of the first name in `# a,b`, but is in `#,a,b`, `% fat,age` and `# of cars,age`.
fn split_comment(line: &[u8], start: usize, layout: &Layout, expected: &[&str], record: &mut Record) -> bool {
    let split = |record: &mut Record, text| {
        let is_name = |cell| matches!(Cell::parse(cell, None), Cell::Text | Cell::Amount(..));
        record.split_alone(text) && record.len() == layout.columns && record.cells().all(is_name)
    };
    let is_expected =
        |record: &Record| expected.iter().any(|name| decode(record.lead()).eq_ignore_ascii_case(name));
    let mut whole = Record::new(layout.delimiter);
    let (fits_bare, fits_whole) = (split(record, &line[start..]), split(&mut whole, line));
    let keeps_sign = match fits_bare {
        true if is_expected(record) => false,
        true => is_expected(&whole) || line.starts_with(b"% ") || line.starts_with(b"# of "),
        // Split at spaces, any comment of the right number of words would do.
        false => {
            whole.lead() == b"#" && (layout.delimiter != Some(Delimiter::Space) || line.starts_with(b"#\t"))
        }
    };
    if fits_whole && keeps_sign {
        *record = whole;
        return true;
    }
    fits_bare
}
