//! Columns of text with few distinct values. Each value becomes a feature that is 1 or 0.

use std::collections::HashMap;

pub use earlystop::model_file::Category;

use super::{
    Dense, Notes, Table,
    encoding::Garbled,
    limits,
    names::listed,
    quoted,
    table::{Flaws, Sighting},
};
use crate::error::{Error, Result};

/// The most values of a category.
const MOST_VALUES: usize = 100;
/// Up to this many values need two rows each on average, and more need four. Fewer rows suggest names.
const FEW_VALUES: usize = 10;

/// The texts in the cells of a column that hold no number, until they are too many for a category.
#[derive(Debug, Default)]
pub(super) struct Labels {
    numbers: HashMap<Box<str>, u8>,
    /// Each text, and the row where it first stands.
    texts: Vec<(String, usize)>,
    /// For each such cell, its place in `texts`; none for a missing value.
    cells: Vec<Option<u8>>,
    missing: Option<Sighting>,
    /// The first text that may not be what was written.
    pub garbled: Option<(Sighting, Garbled)>,
}

impl Labels {
    pub fn is_full(&self) -> bool {
        self.texts.len() > MOST_VALUES
    }

    pub fn contains(&self, text: &[u8]) -> bool {
        self.texts.iter().any(|(known, _)| known.as_bytes() == text)
    }

    pub fn add(&mut self, row: usize, text: &str, is_missing: bool) {
        // Among other words, this one is a value: "None", "Some", "All".
        if is_missing && !text.eq_ignore_ascii_case("none") {
            self.missing.get_or_insert_with(|| Sighting::new(row, text));
            return self.cells.push(None);
        }
        let number = self.numbers.get(text).copied().unwrap_or_else(|| {
            let number = self.texts.len() as u8;
            self.numbers.insert(text.into(), number);
            self.texts.push((text.to_owned(), row));
            number
        });
        self.cells.push(Some(number));
    }
}

/// What a cell of a category holds.
#[derive(Clone, Copy)]
enum Label<'a> {
    /// With the row where it first stands.
    Text(&'a str, usize),
    Number(f64),
    Missing,
}

/// A feature to be made: the column that it comes from and, for a category, the place of its value.
pub(super) type Recipe = (usize, Option<usize>);

impl Table {
    fn labels(&self, column: usize) -> impl Iterator<Item = Label<'_>> {
        let labels = self.flaws.get(&column).map(|flaws| &flaws.labels);
        let mut texts = labels.into_iter().flat_map(|labels| {
            labels.cells.iter().map(|cell| cell.map(|number| &labels.texts[usize::from(number)]))
        });
        self.column(column).map(move |value| match value.is_nan().then(|| texts.next().flatten()) {
            None => Label::Number(value),
            Some(Some((text, row))) => Label::Text(text, *row),
            Some(None) => Label::Missing,
        })
    }

    /// The sorted values of a column of text, if they are few enough for a category.
    pub(super) fn category_values(&self, column: usize) -> Option<Vec<String>> {
        let flaws = self.flaws.get(&column).filter(|flaws| flaws.texts > 0)?;
        let mut numbers = Vec::from_iter(self.column(column).filter(|value| !value.is_nan()));
        numbers.sort_unstable_by(f64::total_cmp);
        numbers.dedup();
        let count = flaws.labels.texts.len() + numbers.len();
        let rows = self.labels(column).filter(|label| !matches!(label, Label::Missing)).count();
        let is_category = numbers.len() <= FEW_VALUES
            && count <= MOST_VALUES
            && rows >= count * if count <= FEW_VALUES { 2 } else { 4 };
        is_category.then(|| {
            let texts = flaws.labels.texts.iter().map(|(text, _)| text.clone());
            let mut values = Vec::from_iter(texts.chain(numbers.into_iter().map(written)));
            values.sort_unstable();
            values
        })
    }

    /// Turns a column into the places of its cells among `values`. Missing values stay missing.
    pub(super) fn encode(&mut self, column: usize, values: &[String], notes: &mut Notes) -> Result<()> {
        let doubt = self.check_text(column)?;
        let cause = doubt.as_ref().map_or(String::new(), |doubt| format!("; {doubt}"));
        let places: HashMap<&str, f64> =
            values.iter().map(String::as_str).zip((0..).map(f64::from)).collect();
        let unseen = |row: String, text: &str| {
            Error::data(format!(
                "{row}, {}: {} was not seen in training; the model knows {}{cause}",
                self.label(column),
                quoted(text),
                listed(values.iter().map(|value| quoted(value)))
            ))
        };
        let place = |(index, label): (usize, Label<'_>)| match label {
            Label::Text(text, row) => {
                places.get(text).copied().ok_or_else(|| unseen(format!("row {row}"), text))
            }
            Label::Number(value) => {
                let text = written(value);
                places
                    .get(text.as_str())
                    .copied()
                    .ok_or_else(|| unseen(format!("row {} of the data", index + 1), &text))
            }
            Label::Missing => Ok(f64::NAN),
        };
        let encoded: Vec<f64> = self.labels(column).enumerate().map(place).collect::<Result<_>>()?;
        if let Some(Flaws { labels, first, .. }) = self.flaws.remove(&column)
            && encoded.iter().any(|place| place.is_nan())
        {
            let first = labels.missing.map(|sighting| (sighting, false)).or(first);
            self.flaws.insert(column, Flaws { first, ..Flaws::default() });
        }
        let cells = self.cells.values[column..].iter_mut().step_by(self.cells.columns);
        cells.zip(encoded).for_each(|(cell, place)| *cell = place);
        notes.extend(doubt);
        Ok(())
    }

    /// Refuses a category whose text is invalid, and gives a note if its encoding was guessed.
    fn check_text(&self, column: usize) -> Result<Option<String>> {
        let first = self.flaws.get(&column).and_then(|flaws| flaws.labels.garbled.as_ref());
        let Some((Sighting { row, quoted }, garbled)) = first else { return Ok(None) };
        let message = garbled.about(&format!("row {row}, {}: {quoted}", self.label(column)));
        match garbled {
            Garbled::Guessed => Ok(Some(message)),
            Garbled::Invalid(_) => Err(Error::data(message)),
        }
    }
}

/// A number among a category's values, however it was spelt.
fn written(value: f64) -> String {
    (value + 0.0).to_string()
}

/// The features that `recipes` make of encoded columns.
pub(super) fn expand(encoded: Dense, recipes: &[Recipe]) -> Result<Dense> {
    if recipes.iter().all(|(_, place)| place.is_none()) {
        return Ok(encoded);
    }
    let mut values = Vec::new();
    limits::reserve(&mut values, encoded.rows.saturating_mul(recipes.len()))?;
    for row in encoded.values.chunks_exact(encoded.columns) {
        let feature = |&(column, place): &Recipe| {
            place.map_or(row[column], |place| f64::from(row[column] == place as f64))
        };
        values.extend(recipes.iter().map(feature));
    }
    Ok(Dense { rows: encoded.rows, columns: recipes.len(), values })
}
