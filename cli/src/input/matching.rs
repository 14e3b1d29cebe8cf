//! Finds in a table the columns that a model was fitted on.

use std::{
    collections::{HashMap, HashSet},
    ops::Range,
};

use super::{
    Category, Dense, Notes, Table,
    categories::{Recipe, expand},
    names::listed,
    quoted,
};
use crate::error::{Error, Result};

/// What a model knows of the table that it was fitted on.
#[derive(Debug, Clone, Copy)]
pub struct Origin<'a> {
    pub target: &'a str,
    pub features: &'a [String],
    /// In the order of their features.
    pub categories: &'a [Category],
    /// The table's number of columns, if it had no header.
    pub width: Option<usize>,
}

/// Rows to predict.
#[derive(Debug, Clone, PartialEq)]
pub struct Rows {
    /// Only those that were asked for.
    pub features: Dense,
    /// The target, if the table has it; NaN where it is missing.
    pub target: Option<Vec<f64>>,
}

/// A column of the table that a model was fitted on.
struct Source<'a> {
    name: &'a str,
    features: Range<usize>,
    values: Option<&'a [String]>,
}

impl<'a> Origin<'a> {
    /// The names of the table's columns that gave features.
    pub fn column_names(&self) -> Vec<&'a str> {
        self.sources().iter().map(|source| source.name).collect()
    }

    fn sources(&self) -> Vec<Source<'a>> {
        let (mut sources, mut next) = (Vec::new(), 0);
        let mut categories = self.categories.iter().peekable();
        while let Some(name) = self.features.get(next) {
            let source = match categories.next_if(|category| category.first == next) {
                Some(category) => Source {
                    name: &category.column,
                    features: category.features(),
                    values: Some(&category.values),
                },
                None => Source { name, features: next..next + 1, values: None },
            };
            next = source.features.end;
            sources.push(source);
        }
        sources
    }
}

impl Table {
    /// A model's features, in its order. Only those marked `needed` are looked for and returned.
    pub fn into_rows(mut self, origin: Origin<'_>, needed: &[bool], notes: &mut Notes) -> Result<Rows> {
        let mut sources = origin.sources();
        let is_needed = |source: &Source<'_>| needed[source.features.clone()].contains(&true);
        let (columns, target) = if self.names.is_some() {
            sources.retain(is_needed);
            (self.match_by_name(&sources)?, self.find_by_name(origin.target).ok().flatten())
        } else {
            let (mut columns, target) = self.match_by_place(origin, &sources, notes)?;
            (columns, sources) =
                columns.into_iter().zip(sources).filter(|(_, source)| is_needed(source)).unzip();
            (columns, target)
        };
        let mut seen = HashSet::new();
        if let Some(&column) = columns.iter().find(|&column| !seen.insert(column)) {
            return Err(Error::data(format!("{} matches two of the model's columns", self.label(column))));
        }
        let target =
            target.filter(|target| !columns.contains(target) && self.check_spelling(&[*target]).is_ok());
        let target = target.map(|column| self.column(column).collect());

        let mut recipes = Vec::<Recipe>::new();
        for (index, (source, &column)) in sources.iter().zip(&columns).enumerate() {
            source.values.map(|values| self.encode(column, values, notes)).transpose()?;
            let features = source.features.clone().enumerate().filter(|&(_, feature)| needed[feature]);
            recipes.extend(features.map(|(place, _)| (index, source.values.map(|_| place))));
        }
        self.check_complete(&columns)?;
        Ok(Rows { features: expand(self.into_columns(&columns, |_| true), &recipes)?, target })
    }

    fn match_by_name(&self, sources: &[Source<'_>]) -> Result<Vec<usize>> {
        // Exact names are looked up at once, as a model may have very many.
        let mut exact = HashMap::new();
        for (column, name) in self.names.iter().flatten().enumerate() {
            exact.entry(name.as_str()).and_modify(|only| *only = None).or_insert(Some(column));
        }
        let find = |&Source { name, .. }: &Source<'_>| {
            let unnamed = place(name).filter(|&at| at < self.cells.columns && self.name(at).is_none());
            let column = match exact.get(name) {
                Some(&Some(column)) => Some(column),
                _ => self.find_by_name(name)?.or(unnamed),
            };
            column.ok_or_else(|| self.no_such_column(name).about("the model needs a column"))
        };
        sources.iter().map(find).collect()
    }

    /// The columns of all `sources`, and of the target if it is there, in a table without a header.
    fn match_by_place(
        &self,
        origin: Origin<'_>,
        sources: &[Source<'_>],
        notes: &mut Notes,
    ) -> Result<(Vec<usize>, Option<usize>)> {
        let width = self.cells.columns;
        // A model from a headerless file knows its columns by their places there.
        let places: Option<Vec<usize>> = sources.iter().map(|source| place(source.name)).collect();
        if width == sources.len() {
            if places.is_none() {
                notes.push("there is no header, so the columns are taken in the model's order".to_owned());
            }
            return Ok(((0..width).collect(), None));
        }
        let fits = |places: &Vec<usize>| width > places.len() && places.iter().all(|&place| place < width);
        let target = place(origin.target);
        let without_target = places.as_ref().zip(target).map(|(places, target)| {
            Vec::from_iter(places.iter().map(|&place| place - usize::from(place > target)))
        });
        let (as_fitted, without_target) = (places.filter(fits), without_target.filter(fits));
        let is_clear = without_target.is_none() || without_target == as_fitted;
        match (origin.width, as_fitted, without_target) {
            (Some(fitted), _, Some(places)) if width + 1 == fitted => Ok((places, None)),
            (Some(fitted), Some(places), _) if width >= fitted => {
                Ok((places, target.filter(|&at| at < width)))
            }
            (_, Some(places), _) if is_clear => Ok((places, None)),
            (None, Some(places), _) => {
                notes.push(format!(
                    "there is no header, so the columns are taken to stand as in training, with the target in column {}",
                    origin.target
                ));
                Ok((places, None))
            }
            (fitted, ..) => Err(Error::data(format!(
                "has no header and {width} columns, but the model has {}: {}{}",
                sources.len(),
                listed(sources.iter().map(|source| quoted(source.name))),
                fitted.map_or(String::new(), |fitted| format!(
                    "; give just those, or the {fitted} of the training file, with or without the target"
                ))
            ))),
        }
    }
}

/// The column, from 0, that a name such as `3` stands for.
fn place(name: &str) -> Option<usize> {
    name.parse::<usize>().ok()?.checked_sub(1)
}
