//! What a study finds: a row for each run, and their summary.

use alloc::vec::Vec;

use super::{Method, Stopping};
use crate::Outcome;
use crate::theory::{ErrorPath, relative_efficiency};

/// One method under one rule, on one draw of the data.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// The method.
    pub method: Method,
    /// The rule.
    pub rule: Stopping,
    /// The run's number, which with the seed decides its data.
    pub run: usize,
    /// Where it stopped and why. A run that missed its rule is scored where it ended.
    pub outcome: Outcome<f64>,
    /// The error of prediction. For a regression it is a mean: over a fresh test set for a tree on an
    /// additive problem, and otherwise over the design's rows.
    pub weak: Score,
    /// The error of reconstruction, for an inverse problem.
    pub strong: Option<Score>,
}

/// A stop beside the oracles, in one norm.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// The squared error at the stop.
    pub error: f64,
    /// The best iteration: the classical or the empirical oracle, as the [`Method`] says.
    pub oracle: f64,
    /// The risk of the classical oracle, or the squared error of the empirical one.
    pub oracle_error: f64,
    /// The balanced oracle, if the method has one and the path reaches it; for a tree, interpolated.
    pub balanced_oracle: Option<f64>,
}

impl Score {
    /// A stop against the empirical oracle of a path that reaches it.
    pub(super) fn empirical(path: &ErrorPath, outcome: Outcome<f64>, interpolated: bool) -> Self {
        let oracle = if interpolated { path.interpolated_oracle() } else { path.empirical_oracle().into() };
        let at = |position| path.at(position).expect("steps are repeatable, so the path reaches every stop");
        Self {
            error: at(outcome.stop()),
            oracle: oracle.to_f64(),
            oracle_error: at(oracle),
            balanced_oracle: None,
        }
    }

    /// The [`relative_efficiency`] of the stop.
    pub fn efficiency(&self) -> f64 {
        relative_efficiency(self.oracle_error, self.error)
    }
}

/// The rows of one method under one rule.
#[derive(Debug, Clone, Copy)]
pub struct Summary<'a>(&'a [Row]);

impl<'a> Summary<'a> {
    /// Groups rows that are in the order in which [`Study::run`](super::Study::run) gives them.
    pub fn of(rows: &'a [Row]) -> impl Iterator<Item = Self> {
        rows.chunk_by(|a, b| (a.method, a.rule) == (b.method, b.rule)).map(Self)
    }

    /// The rows: one at least.
    pub fn rows(&self) -> &'a [Row] {
        self.0
    }

    /// How many runs ended without meeting the rule. They count in every quantile.
    pub fn missed(&self) -> usize {
        self.0.iter().filter(|row| !row.outcome.reached()).count()
    }

    /// The 5, 25, 50, 75 and 95 % quantiles of a quantity over the rows that have it, interpolated linearly.
    pub fn quantiles(&self, quantity: impl Fn(&Row) -> Option<f64>) -> Option<[f64; 5]> {
        let mut values: Vec<f64> = self.0.iter().filter_map(quantity).collect();
        values.sort_unstable_by(f64::total_cmp);
        let last = values.len().checked_sub(1)?;
        Some([5, 25, 50, 75, 95].map(|percent| {
            let (below, above) = (values[last * percent / 100], values[(last * percent).div_ceil(100)]);
            let share = (last * percent % 100) as f64 / 100.0;
            if below == above { below } else { below + share * (above - below) }
        }))
    }
}
