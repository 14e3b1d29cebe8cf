//! Finds a table's columns by name or number.

use super::{Table, quoted};
use crate::error::{Error, Result};

impl Table {
    /// Each of `lists` is one column or, failing that, several with commas between.
    pub(super) fn find_all(&self, lists: &[String]) -> Result<Vec<usize>> {
        let mut columns = Vec::new();
        for list in lists {
            match self.find(list) {
                Ok(column) => columns.push(column),
                Err(_) => {
                    for wanted in list.split(',') {
                        columns.push(self.find(wanted)?);
                    }
                }
            }
        }
        Ok(columns)
    }

    /// The column with this name or, failing that, this number.
    pub(super) fn find(&self, wanted: &str) -> Result<usize> {
        let number = wanted.trim().parse().ok().filter(|number| (1..=self.cells.columns).contains(number));
        let column = self.find_by_name(wanted)?.or(number.map(|number| number - 1));
        column.ok_or_else(|| self.no_such_column(wanted))
    }

    /// An exact match comes before one that ignores letter case.
    pub(super) fn find_by_name(&self, wanted: &str) -> Result<Option<usize>> {
        let names = self.names.as_deref().unwrap_or_default();
        let matching =
            |test: &dyn Fn(&str) -> bool| (0..names.len()).filter(|&column| test(&names[column])).collect();
        let mut found: Vec<usize> = matching(&|name| name == wanted.trim());
        if found.is_empty() {
            let wanted = wanted.trim().to_lowercase();
            found = matching(&|name| name.to_lowercase() == wanted);
        }
        // The `%` of `% time,signal` may have been meant as a comment's.
        if found.is_empty() {
            found = matching(&|name| name.strip_prefix("% ") == Some(wanted.trim()));
        }
        match found[..] {
            [first, second, ..] => Err(Error::data(format!(
                "{} could be {} or {}",
                quoted(wanted),
                self.label(first),
                self.label(second)
            ))),
            _ => Ok(found.pop()),
        }
    }

    pub(super) fn no_such_column(&self, wanted: &str) -> Error {
        let known = match &self.names {
            Some(names) => format!("the columns are {}", listed(names.iter().map(|name| quoted(name)))),
            None => format!("no header was found, so the columns are numbered 1 to {}", self.cells.columns),
        };
        let cause = self.garbled_names.as_ref().map_or(String::new(), |cause| format!("; {cause}"));
        Error::data(format!("{} is not there; {known}{cause}", quoted(wanted)))
    }
}

/// The first few `items`, with commas between.
pub fn listed(items: impl ExactSizeIterator<Item = String>) -> String {
    const SHOWN: usize = 12;
    let more = items.len().saturating_sub(SHOWN);
    let list = items.take(SHOWN).collect::<Vec<_>>().join(", ");
    if more > 0 { format!("{list} and {more} more") } else { list }
}
