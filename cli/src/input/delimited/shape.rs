//! The shape that most rows have: their number of cells, and which of those are numbers.

use std::collections::BTreeMap;

use super::row::{Kind, Row};

pub(super) struct Shape {
    /// The number of cells, with any empty ones at the end.
    pub width: usize,
    /// The same without those.
    pub extent: usize,
    numeric: Vec<bool>,
    /// The columns in front of the table.
    pub margin: usize,
}

impl Shape {
    pub fn of(rows: &[Row]) -> Self {
        let width = commonest_width(rows);
        let weight = |run: &&[Row]| run.iter().map(Row::share_of_numbers).sum::<f64>();
        let runs = rows.split(|row| row.kinds.len() != width || !row.has_numbers());
        let run = runs.max_by(|a, b| weight(a).total_cmp(&weight(b))).unwrap_or_default();
        // Its later rows are surely data.
        let mut surplus = vec![0_i16; width];
        for row in &run[run.len() / 2..] {
            for (surplus, kind) in surplus.iter_mut().zip(&row.kinds) {
                *surplus += i16::from(kind.is_number()) - i16::from(kind.is_text());
            }
        }
        let none = surplus.iter().all(|&surplus| surplus < 0);
        let margin = margin(run);
        let numeric = surplus
            .iter()
            .enumerate()
            .map(|(column, &surplus)| column >= margin && (surplus >= 0 || none))
            .collect();
        Self { width, extent: run.iter().map(Row::extent).max().unwrap_or(width), numeric, margin }
    }

    pub fn is_regular(&self, row: &Row) -> bool {
        row.kinds.len() == self.width
    }

    pub fn begins_with_labels(&self) -> bool {
        self.numeric.get(self.margin) == Some(&false)
    }

    /// The cells that lie in columns of numbers. Text in a column of labels says nothing about its row.
    pub fn telling<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = Kind> + 'a {
        let is_telling = self.numeric.iter().chain(std::iter::repeat(&true));
        row.kinds.iter().zip(is_telling).filter(|(_, is_telling)| **is_telling).map(|(&kind, _)| kind)
    }

    pub fn words(&self, row: &Row) -> usize {
        self.telling(row).filter(|&kind| kind == Kind::Word).count()
    }

    pub fn numbers(&self, row: &Row) -> usize {
        self.telling(row).filter(|kind| kind.is_number()).count()
    }

    /// Whether a row is surely one of the table's.
    pub fn holds(&self, row: &Row) -> bool {
        self.is_regular(row) && !row.has_expected_name && self.words(row) == 0 && self.numbers(row) > 0
    }

    /// The rows from the first to the last that it [`holds`](Self::holds).
    pub fn span(&self, rows: &[Row]) -> Option<std::ops::Range<usize>> {
        let holds = |row| self.holds(row);
        Some(rows.iter().position(holds)?..rows.iter().rposition(holds)? + 1)
    }
}

/// The columns in which oscilloscopes write their settings beside the first rows: a name and its value, and then a gap.
fn margin(run: &[Row]) -> usize {
    let [first, .., last] = run else { return 0 };
    let margin = last.kinds.iter().take_while(|&&kind| kind == Kind::Empty).count();
    let is_setting = |row: &Row| {
        matches!(row.kinds[0], Kind::Word | Kind::Empty)
            && row.kinds.get(margin).is_some_and(|kind| kind.is_number())
    };
    if margin > 2 && first.kinds[0] == Kind::Word && run.iter().all(is_setting) { margin } else { 0 }
}

/// Rows count by their share of numbers. On a tie, the earliest wins.
fn commonest_width(rows: &[Row]) -> usize {
    let any_numbers = rows.iter().any(Row::has_numbers);
    let mut weights = BTreeMap::new();
    for row in rows {
        *weights.entry(row.kinds.len()).or_insert(0.0) +=
            if any_numbers { row.share_of_numbers() } else { 1.0 };
    }
    let widths = rows.iter().filter(|row| row.has_numbers() || !any_numbers).map(|row| row.kinds.len());
    widths.rev().max_by(|a, b| f64::total_cmp(&weights[a], &weights[b])).unwrap_or(0)
}
