//! What the sample settles: the lines of the titles, the names, the units and the data.

use std::ops::RangeInclusive;

use super::{
    row::{Kind, Row},
    sample::Sample,
    top::Top,
};
use crate::{
    error::{Error, Result},
    input::{Notes, options::Delimiter},
};

pub(super) struct Layout {
    pub delimiter: Option<Delimiter>,
    pub titles: Option<RangeInclusive<usize>>,
    /// The line of the header. It may be a comment, as NumPy's `savetxt` writes it.
    pub header: Option<usize>,
    pub units: Option<RangeInclusive<usize>>,
    /// The first line that may hold data.
    pub data: usize,
    pub columns: usize,
    /// Those of them that hold settings beside the table.
    pub margin: usize,
    /// Whether the rows begin with a label for which the header has no cell, as R writes them.
    pub unnamed_labels: bool,
    pub begins_with_labels: bool,
    pub has_hashed_labels: bool,
}

impl Layout {
    /// `has_header` is the user's answer, if given.
    pub fn of(sample: &Sample, has_header: Option<bool>, notes: &mut Notes) -> Result<Self> {
        let (rows, shape) = (sample.rows.as_slice(), &sample.shape);
        if rows.is_empty() {
            return Err(Error::data("is empty: it holds no numbers"));
        }
        let top = Top::of(sample);
        let first = if top.data < rows.len() && has_header.is_none() { top.data } else { 0 };
        let header = match has_header {
            Some(has_header) => has_header.then_some(0),
            None => top.header().or_else(|| is_pandas_header(&rows[first..top.end], notes).then_some(first)),
        };
        let data = match header {
            Some(header) if top.has_units_below(header) => top.data.max(header + 1),
            Some(header) => header + 1,
            None => first,
        };
        let has_dashes = header.is_some() && data + 1 < rows.len() && rows[data].has_dashes_for_units();
        let data = data + usize::from(has_dashes);
        let lines = |rows: &[Row]| Some(rows.first()?.line..=rows.last()?.line);
        let (titles, units) = match header {
            Some(header) => (lines(&rows[..header]), lines(&rows[header + 1..data])),
            None => (lines(&rows[..data]), None),
        };
        if let Some(skipped) = sample.skipped.as_ref().filter(|row| data == 0 && shape.holds(row)) {
            notes.push(format!(
                "--skip-lines leaves out numbers, down to row {}; it applies to every text file, and titles are found without it",
                skipped.line
            ));
        }

        // A separator at the end of every row makes no column.
        let regular = rows[data..top.end.max(data)].iter().filter(|row| shape.is_regular(row));
        let extent = regular.map(Row::extent).max().unwrap_or(0).max(1);
        let mut layout = Self {
            delimiter: sample.delimiter,
            titles,
            header: None,
            units,
            data: 0,
            columns: extent,
            margin: shape.margin,
            unnamed_labels: false,
            begins_with_labels: shape.begins_with_labels(),
            has_hashed_labels: sample.has_hashed_labels,
        };
        let Some(header) = header else {
            let gap = layout.titles.as_ref().map_or(0, |titles| *titles.end())..rows[data].line;
            layout.header = sample.comments.iter().copied().find(|line| gap.contains(line));
            layout.data = layout.header.unwrap_or(gap.end);
            return Ok(layout);
        };
        let names = &rows[header];
        layout.unnamed_labels = names.kinds.len() + 1 == extent && top.has_labels;
        if !layout.unnamed_labels && !top.has_notes_beside(header) {
            layout.columns = names.extent().max(extent.min(names.kinds.len()));
        }
        (layout.header, layout.data) = (Some(names.line), rows[data - 1].line + 1);
        Ok(layout)
    }
}

/// pandas names the columns of a bare array 0, 1, 2 and so on.
fn is_pandas_header(rows: &[Row], notes: &mut Notes) -> bool {
    let counts = |kinds: &[Kind]| kinds.iter().zip(0..).all(|(&kind, number)| kind == Kind::Whole(number));
    let [first, rest @ ..] = rows else {
        return false;
    };
    if let [Kind::Empty, names @ ..] = first.kinds.as_slice() {
        return counts(names) && !names.is_empty() && !rest.is_empty();
    }
    let stands_out = rest.len() > 1
        && counts(&first.kinds)
        && rest.iter().take(199).flat_map(|row| &row.kinds).all(|&kind| kind == Kind::Real);
    // One column may well begin with 0, and two with the point (0, 1).
    let (line, names) = (first.line, ["0", "0, 1"].get(first.kinds.len() - 1));
    match names {
        _ if !stands_out => {}
        Some(names) => notes
            .push(format!("row {line} ({names}) is taken as data; if it is the header, pass --header yes")),
        None => notes.push(format!(
            "row {line} (0, 1, 2, ...) is taken as the header; if it is data, pass --header no"
        )),
    }
    stands_out && names.is_none()
}
