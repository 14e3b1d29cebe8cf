//! Columns of numbers, with what is known about the cells that held none.

use std::collections::BTreeMap;

use earlystop::front_ends::names_index;

use super::{Dense, Stamps, categories::Labels, missing::is_code, quoted};
use crate::error::{Error, Result};

#[derive(Debug)]
pub struct Table {
    /// Cells that hold no finite number are NaN.
    pub(super) cells: Dense,
    pub(super) names: Option<Vec<String>>,
    /// Why the names may not be what was written.
    pub(super) garbled_names: Option<String>,
    /// By column, for those that have any.
    pub(super) flaws: BTreeMap<usize, Flaws>,
    /// The cells, counted row after row, that held positive infinity.
    pub(super) infinite: Vec<usize>,
    /// By column: whether a number has a decimal point. Empty unless the file is delimited text.
    pub(super) has_point: Vec<bool>,
    /// By column: the first number with a comma, and whether any comma is surely a decimal mark.
    pub(super) commas: BTreeMap<usize, (Sighting, bool)>,
    /// By column: a number with a percent or currency sign, where others have another or none.
    pub(super) mixed: BTreeMap<usize, Sighting>,
    /// Whether only text is a flaw.
    pub(super) allows_gaps: bool,
    /// The first columns, which hold settings beside the table.
    pub(super) margin: usize,
    /// By column: dates or times of day, if they were asked for.
    pub(super) stamps: BTreeMap<usize, Stamps>,
}

/// A cell worth quoting.
#[derive(Debug, Clone)]
pub(super) struct Sighting {
    pub row: usize,
    pub quoted: String,
}

impl Sighting {
    pub fn new(row: usize, text: &str) -> Self {
        Self { row, quoted: quoted(text) }
    }
}

/// The cells of one column that hold no finite number.
#[derive(Debug, Default)]
pub(super) struct Flaws {
    pub cells: usize,
    pub texts: usize,
    /// The first of them, and whether it is text.
    pub first: Option<(Sighting, bool)>,
    pub first_text: Option<(Sighting, bool)>,
    pub labels: Labels,
}

impl Flaws {
    pub fn add(&mut self, is_text: bool, sighting: impl Fn() -> Sighting) {
        self.cells += 1;
        self.texts += usize::from(is_text);
        self.first.get_or_insert_with(|| (sighting(), is_text));
        if is_text {
            self.first_text.get_or_insert_with(|| (sighting(), true));
        }
    }
}

impl From<Dense> for Table {
    fn from(cells: Dense) -> Self {
        Self::new(cells, &[])
    }
}

impl Table {
    /// A table without names, in which the numbers `codes` stand for missing values.
    pub(super) fn new(mut cells: Dense, codes: &[f64]) -> Self {
        let mut flaws = BTreeMap::<_, Flaws>::new();
        let infinite =
            Vec::from_iter((0..cells.values.len()).filter(|&at| cells.values[at] == f64::INFINITY));
        let is_flawed = |value: f64| !value.is_finite() || is_code(codes, value);
        for (at, value) in cells.values.iter_mut().enumerate().filter(|(_, value)| is_flawed(**value)) {
            let sighting = || Sighting::new(at / cells.columns + 1, &value.to_string());
            flaws.entry(at % cells.columns).or_default().add(false, sighting);
            *value = f64::NAN;
        }
        let (commas, mixed) = Default::default();
        Self {
            cells,
            names: None,
            garbled_names: None,
            flaws,
            infinite,
            has_point: Vec::new(),
            commas,
            mixed,
            allows_gaps: false,
            margin: 0,
            stamps: BTreeMap::new(),
        }
    }

    /// The header's name for a column, if it has one.
    pub(super) fn name(&self, column: usize) -> Option<&str> {
        Some(self.names.as_ref()?[column].as_str()).filter(|name| !name.is_empty())
    }

    /// A column as messages refer to it.
    pub(super) fn label(&self, column: usize) -> String {
        match self.name(column) {
            Some(name) => format!("column {} ({})", column + 1, quoted(name)),
            None => format!("column {}", column + 1),
        }
    }

    pub(super) fn column(&self, column: usize) -> impl Iterator<Item = f64> {
        self.cells.values[column..].iter().step_by(self.cells.columns).copied()
    }

    /// Whether a column holds more text than numbers, or nothing at all.
    pub(super) fn is_text(&self, column: usize) -> bool {
        self.flaws.get(&column).is_some_and(|flaws| {
            let numbers = self.cells.rows - flaws.cells;
            flaws.texts > numbers || numbers == 0
        })
    }

    /// Whether a column is 0, 1, 2, ... or 1, 2, 3, ...
    pub(super) fn counts_rows(&self, column: usize) -> bool {
        let counts_from =
            |start: u64| self.column(column).zip(start..).all(|(value, count)| value == count as f64);
        self.cells.rows > 2 && (counts_from(0) || counts_from(1))
    }

    /// Whether a column holds the row labels of pandas or R, or of a file that went through them.
    pub(super) fn is_index(&self, column: usize) -> bool {
        let Some(names) = self.names.as_ref().filter(|names| names.len() > 1) else {
            return false;
        };
        match &names[column][..] {
            "" => names[..column].iter().all(String::is_empty),
            name => names_index(name, || self.counts_rows(column)),
        }
    }

    /// The earliest cell of `columns` that is no number: where it is, and what is wrong.
    pub(super) fn first_flaw(&self, columns: &[usize]) -> Option<String> {
        let flaw = |&column: &usize| {
            let Flaws { first, first_text, .. } = self.flaws.get(&column)?;
            Some((column, if self.allows_gaps { first_text } else { first }.as_ref()?))
        };
        let (column, (sighting, is_text)) =
            columns.iter().filter_map(flaw).min_by_key(|(_, (sighting, _))| sighting.row)?;
        let Sighting { row, quoted } = sighting;
        let fault = match quoted.as_str() {
            "\"\"" => "the value is missing".to_owned(),
            _ if !is_text => format!("the value is missing or not finite ({quoted})"),
            _ if has_only_digits_and_marks(quoted) => {
                format!(
                    "{quoted} is not a number (--decimal sets the decimal mark, and allows the other between thousands)"
                )
            }
            _ => format!("{quoted} is not a number"),
        };
        Some(format!("row {row}, {}: {fault}", self.label(column)))
    }

    /// Refuses `columns` if their units differ from row to row, or a comma in them may group thousands.
    pub(super) fn check_spelling(&self, columns: &[usize]) -> Result<()> {
        if let Some((&column, Sighting { row, quoted })) =
            columns.iter().find_map(|at| self.mixed.get_key_value(at))
        {
            let column = self.label(column);
            return Err(Error::data(format!(
                "row {row}, {column}: {quoted} is in another unit than other rows"
            )));
        }
        let commas = || columns.iter().filter_map(|&column| Some((column, self.commas.get(&column)?)));
        let Some((column, (Sighting { row, quoted }, _))) = commas().next() else {
            return Ok(());
        };
        let doubt = match columns.iter().find(|&&column| self.has_point[column]) {
            Some(&other) => format!("has a comma, but {} has decimal points", self.label(other)),
            None if commas().any(|(_, (_, surely_decimal))| *surely_decimal) => return Ok(()),
            None => "may have a decimal comma or a thousands separator".to_owned(),
        };
        Err(Error::data(format!(
            "row {row}, {}: {quoted} {doubt}; pass --decimal point or --decimal comma",
            self.label(column)
        )))
    }

    /// Keeps `columns`, in that order, of the rows that `keep` accepts, reusing the memory.
    pub(super) fn into_columns(self, columns: &[usize], mut keep: impl FnMut(&[f64]) -> bool) -> Dense {
        let Dense { rows, columns: width, mut values } = self.cells;
        debug_assert!(columns.len() <= width);
        let mut picked = Vec::with_capacity(columns.len());
        let runs = Vec::from_iter(columns.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len()));
        let mut kept = 0;
        for row in 0..rows {
            let cells = &values[row * width..][..width];
            if !keep(cells) {
                continue;
            }
            if let [only] = &runs[..] {
                values.copy_within(row * width + only.start..row * width + only.end, kept * columns.len());
            } else {
                picked.clear();
                runs.iter().for_each(|run| picked.extend_from_slice(&cells[run.clone()]));
                values[kept * columns.len()..][..columns.len()].copy_from_slice(&picked);
            }
            kept += 1;
        }
        values.truncate(kept * columns.len());
        values.shrink_to_fit();
        Dense { rows: kept, columns: columns.len(), values }
    }
}

fn has_only_digits_and_marks(quoted: &str) -> bool {
    let number = quoted.trim_matches('"').trim_start_matches(['+', '-']);
    number.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b','))
}
