//! The column of a table that says when, or where, each row was taken.

use super::Table;

/// Names that mean time whatever the column holds.
const SURE_NAMES: [&str; 6] = ["time", "times", "timestamp", "datetime", "date", "zeit"];
/// Names that mean time if the column runs one way, and those that then mean a place or the like.
const LIKELY_TIMES: [&str; 9] = ["t", "s", "sec", "second", "seconds", "ms", "millis", "us", "ns"];
const LIKELY_PLACES: [&str; 9] =
    ["x", "wavelength", "wavenumber", "nm", "frequency", "energy", "position", "distance", "depth"];

/// Whether the first word of a name is among `names`.
fn is_called(name: Option<&str>, names: &[&str]) -> bool {
    let mut words = name.unwrap_or_default().split(|c: char| !c.is_alphanumeric());
    words
        .find(|word| !word.is_empty())
        .is_some_and(|word| names.iter().any(|name| name.eq_ignore_ascii_case(word)))
}

#[derive(Debug, Clone, PartialEq)]
pub struct Times {
    pub name: Option<String>,
    pub values: Vec<f64>,
}

impl Times {
    /// Whether the latest row comes first. A falling wavelength may well be the order of a scan.
    pub fn run_backwards(&self) -> bool {
        self.step() < 0.0
            && [&SURE_NAMES[..], &LIKELY_TIMES].iter().any(|names| is_called(self.name.as_deref(), names))
    }

    /// The mean step.
    pub fn step(&self) -> f64 {
        match self.values[..] {
            [first, .., last] => (last - first) / (self.values.len() - 1) as f64,
            _ => 0.0,
        }
    }

    /// Whether no time is further than `tolerance` steps from where even steps would put it.
    pub fn is_even(&self, tolerance: f64) -> bool {
        let (start, step) = (self.values[0], self.step());
        let is_near =
            |(at, time): (usize, &f64)| (time - start - at as f64 * step).abs() <= tolerance * step.abs();
        step != 0.0 && self.values.iter().enumerate().all(is_near)
    }

    /// The times on either side of the step that is furthest from the mean step.
    pub fn oddest_step(&self) -> [f64; 2] {
        let oddness = |pair: &&[f64]| (pair[1] - pair[0] - self.step()).abs();
        let pair = self.values.windows(2).max_by(|a, b| oddness(a).total_cmp(&oddness(b)));
        pair.map_or([self.values[0]; 2], |pair| [pair[0], pair[1]])
    }

    /// The row nearest to time 0, if the times start there or pass through it.
    pub fn zero(&self) -> Option<usize> {
        let size = |row: &usize| self.values[*row].abs();
        let nearest = (0..self.values.len()).min_by(|a, b| size(a).total_cmp(&size(b)));
        nearest.filter(|row| size(row) <= 0.6 * self.step().abs())
    }

    /// The time of a row, which may lie beyond either end.
    pub fn at(&self, row: isize) -> f64 {
        let nearest = row.clamp(0, self.values.len() as isize - 1);
        self.values[nearest as usize] + (row - nearest) as f64 * self.step()
    }
}

impl Table {
    pub(super) fn times(&self, column: usize) -> Times {
        Times { name: self.name(column).map(str::to_owned), values: self.column(column).collect() }
    }

    pub(super) fn is_named_as_time(&self, column: usize) -> bool {
        let is_likely = [LIKELY_TIMES, LIKELY_PLACES].iter().any(|names| is_called(self.name(column), names));
        self.is_surely_time(column) || (is_likely && self.runs_one_way(column))
    }

    pub(super) fn is_surely_time(&self, column: usize) -> bool {
        is_called(self.name(column), &SURE_NAMES)
    }

    /// Times that do not come first must be called so and run one way, and the first column must not claim to
    /// be time.
    pub(super) fn later_times(&self, columns: &[usize]) -> Option<usize> {
        let (_, rest) = columns
            .split_first()
            .filter(|&(&first, _)| self.is_text(first) || !self.is_named_as_time(first))?;
        rest.iter()
            .copied()
            .find(|&column| self.is_surely_time(column) && self.runs_one_way(column) && self.cells.rows > 2)
    }

    /// Whether a column rises all the way, or falls all the way.
    pub(super) fn runs_one_way(&self, column: usize) -> bool {
        let steps =
            || self.column(column).zip(self.column(column).skip(1)).map(|(before, after)| after - before);
        steps().all(|step| step > 0.0) || steps().all(|step| step < 0.0)
    }

    pub(super) fn rises(&self, column: usize) -> bool {
        self.column(column).is_sorted_by(|before, after| before < after)
    }

    /// Whether a column has even steps, as measured values hardly ever do.
    pub(super) fn steps_evenly(&self, column: usize) -> bool {
        // Times are often rounded, but a few values could come that near by chance.
        let tolerance = if self.cells.rows < 16 { 0.02 } else { 0.25 };
        self.cells.rows > 2 && self.times(column).is_even(tolerance)
    }

    /// Whether two columns of whole numbers may as well be one with decimal commas.
    pub(super) fn may_have_decimal_commas(&self) -> bool {
        let surely_times = self.cells.rows >= 8 && self.steps_evenly(0);
        self.names.is_none() && self.has_point == [false, false] && self.commas.is_empty() && !surely_times
    }
}
