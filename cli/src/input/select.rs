//! Takes from a table the rows and columns that a command needs. Nothing is left out silently.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::{Category, Dense, Notes, Table, categories::expand, names::listed, quoted};
use crate::error::{Error, Result};

#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Leaving data out")]
pub struct Omissions {
    /// Leave out these columns, given by name or number
    #[arg(long, value_name = "COLUMN,...")]
    pub ignore: Vec<String>,

    /// Leave out columns of text, even those that could be categories, and empty ones
    #[arg(long)]
    pub drop_text: bool,

    /// Leave out rows in which a value is missing or is not a finite number; --missing implies it
    #[arg(long)]
    pub drop_missing: bool,
}

/// The data of a regression. All values are finite.
#[derive(Debug, Clone, PartialEq)]
pub struct Dataset {
    pub features: Dense,
    /// Distinct names. A column that has none is called by its number in the file, and the feature for a
    /// category's value `column=value`.
    pub feature_names: Vec<String>,
    pub categories: Vec<Category>,
    /// The number of columns in a file without a header.
    pub width: Option<usize>,
    pub target: Vec<f64>,
    pub target_name: String,
}

/// The values of each category, by column.
type Values = BTreeMap<usize, Vec<String>>;

impl Table {
    /// All columns but an index.
    pub fn into_matrix(self, notes: &mut Notes) -> Result<Dense> {
        let columns = self.without_index((0..self.cells.columns).collect(), notes);
        // Above a single column, a spoilt first value passes for a header.
        if let [only] = columns[..]
            && let Some(name) =
                self.name(only).filter(|name| name.len() > 1 && name.contains(|c: char| c.is_ascii_digit()))
        {
            notes.push(format!("{} is taken as the header", quoted(name)));
        }
        self.into_complete(&columns)
    }

    /// A matrix, in which a single row becomes a column, and a column beside its row numbers
    /// stands alone.
    pub fn into_array(self, notes: &mut Notes) -> Result<Dense> {
        // Two whole numbers in a headerless row might be one number with a decimal comma.
        let numbered = self.cells.columns == 2
            && self.counts_rows(0)
            && (self.names.is_some() || self.has_point.get(1) == Some(&true));
        let mut array = if numbered {
            notes.push(self.index_note(0));
            self.into_complete(&[1])?
        } else {
            self.into_matrix(notes)?
        };
        if array.rows == 1 {
            (array.rows, array.columns) = (array.columns, 1);
        }
        Ok(array)
    }

    /// The `target` column, and the others as features.
    pub fn into_dataset(mut self, target: &str, omissions: &Omissions, notes: &mut Notes) -> Result<Dataset> {
        let target = self.find(target).map_err(|error| error.about("--target"))?;
        let (features, mut values) = self.features(target, omissions, notes)?;
        for (&column, values) in &values {
            self.encode(column, values, notes)?;
        }
        let name = |column| self.name(column).map_or_else(|| (column + 1).to_string(), str::to_owned);
        let used = [features.as_slice(), &[target]].concat();
        let mut seen = HashMap::new();
        for &column in &used {
            if let Some(other) = seen.insert(name(column), column) {
                let (first, second) = (other.min(column) + 1, other.max(column) + 1);
                return Err(Error::data(format!(
                    "columns {first} and {second} are both called {}; rename one, or pass --ignore {second}",
                    quoted(&name(column))
                )));
            }
        }
        self.check_spelling(&used)?;
        let flaw = self.first_flaw(&used);
        if let Some(flaw) = flaw.as_ref().filter(|_| !omissions.drop_missing) {
            return Err(Error::data(format!("{flaw}; --drop-missing leaves out such rows")));
        }

        let sources = Vec::from_iter(features.iter().map(|&column| (name(column), values.remove(&column))));
        let (target_name, rows) = (name(target), self.cells.rows);
        let width = self.names.is_none().then_some(self.cells.columns);
        let mut responses = Vec::with_capacity(rows);
        let features = self.into_columns(&features, |row| {
            let complete = flaw.is_none() || used.iter().all(|&column| !row[column].is_nan());
            responses.extend(complete.then_some(row[target]));
            complete
        });
        if let Some(flaw) = flaw {
            if features.rows == 0 {
                return Err(Error::data(format!("no row is complete; {flaw}")));
            }
            notes.push(format!("{} of {rows} rows are left out, first {flaw}", rows - features.rows));
        }
        let (features, feature_names, categories) = with_categories(features, sources)?;
        let mut seen = HashSet::new();
        if let Some(name) = feature_names.iter().chain([&target_name]).find(|&name| !seen.insert(name)) {
            return Err(Error::data(format!(
                "a category's value and a column are both called {}",
                quoted(name)
            )));
        }
        Ok(Dataset { features, feature_names, categories, width, target: responses, target_name })
    }

    /// The columns that give features, and the values of those that are categories.
    fn features(
        &self,
        target: usize,
        omissions: &Omissions,
        notes: &mut Notes,
    ) -> Result<(Vec<usize>, Values)> {
        let ignored = self.find_all(&omissions.ignore).map_err(|error| error.about("--ignore"))?;
        if ignored.contains(&target) {
            return Err(Error::arguments(format!("--ignore names the target, {}", self.label(target))));
        }
        if let Some(flaw) = self.first_flaw(&[target]).filter(|_| self.is_text(target)) {
            return Err(Error::data(format!("{flaw}; the target must be a column of numbers")));
        }
        let others = (0..self.cells.columns).filter(|column| *column != target && !ignored.contains(column));
        let others = self.without_index(others.collect(), notes);
        let values: BTreeMap<_, _> =
            (others.iter().filter(|&&column| !omissions.drop_text && self.is_text(column)))
                .filter_map(|&column| Some((column, self.category_values(column)?)))
                .collect();
        let (text, features): (Vec<_>, Vec<_>) =
            others.into_iter().partition(|column| self.is_text(*column) && !values.contains_key(column));
        if let Some(flaw) = self.first_flaw(&text) {
            let labels = listed(text.iter().map(|&column| self.label(column)));
            if !omissions.drop_text {
                let numbers =
                    Vec::from_iter(text.iter().take(50).map(|column| (column + 1).to_string())).join(",");
                let remedy = match values.len() {
                    0 => "--drop-text leaves out what is text or empty".to_owned(),
                    _ => format!(
                        "--drop-text leaves out all text, and --ignore {numbers} only what is empty or has too many values for a category"
                    ),
                };
                return Err(Error::data(format!("{flaw}; {remedy}: {labels}")));
            }
            notes.push(format!("left out as text or empty: {labels}"));
        }
        match features.first() {
            None => return Err(Error::data("has no column of numbers besides the target")),
            Some(0) if features.len() > 1 && self.cells.rows > 4 && self.counts_rows(0) => {
                notes.push(format!(
                    "{} counts the rows and is used as a feature; if it is an index, pass --ignore 1",
                    self.label(0)
                ))
            }
            Some(_) => {}
        }
        Ok((features, values))
    }

    fn without_index(&self, columns: Vec<usize>, notes: &mut Notes) -> Vec<usize> {
        let (index, rest): (Vec<_>, Vec<_>) = columns.iter().partition(|&&column| self.is_index(column));
        if rest.is_empty() {
            return columns;
        }
        notes.extend(index.into_iter().map(|column| self.index_note(column)));
        rest
    }

    fn index_note(&self, column: usize) -> String {
        format!("{} is taken as an index of the rows and left out", self.label(column))
    }

    fn into_complete(self, columns: &[usize]) -> Result<Dense> {
        self.check_complete(columns)?;
        Ok(if columns.len() == self.cells.columns {
            self.cells
        } else {
            self.into_columns(columns, |_| true)
        })
    }

    pub(super) fn check_complete(&self, columns: &[usize]) -> Result<()> {
        match self.first_flaw(columns) {
            Some(flaw) => Err(Error::data(flaw)),
            None => self.check_spelling(columns),
        }
    }
}

/// Gives each value that is left in an encoded column a feature of its own. `sources` are the columns' names,
/// and the values of those that are categories.
fn with_categories(
    encoded: Dense,
    sources: Vec<(String, Option<Vec<String>>)>,
) -> Result<(Dense, Vec<String>, Vec<Category>)> {
    let (mut recipes, mut names, mut categories) = (Vec::new(), Vec::new(), Vec::new());
    for (column, (name, values)) in sources.into_iter().enumerate() {
        let Some(values) = values else {
            recipes.push((column, None));
            names.push(name);
            continue;
        };
        let mut is_left = vec![false; values.len()];
        encoded.values[column..]
            .iter()
            .step_by(encoded.columns)
            .for_each(|&place| is_left[place as usize] = true);
        let (places, values): (Vec<_>, Vec<_>) =
            values.into_iter().enumerate().filter(|&(place, _)| is_left[place]).unzip();
        let first = names.len();
        recipes.extend(places.into_iter().map(|place| (column, Some(place))));
        names.extend(values.iter().map(|value| format!("{name}={value}")));
        categories.push(Category { column: name, first, values });
    }
    Ok((expand(encoded, &recipes)?, names, categories))
}
