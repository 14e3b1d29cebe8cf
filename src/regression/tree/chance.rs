//! How much more small nodes gain than they do with their responses shuffled.
//!
//! A small node's split is seldom significant by itself. Taken together, they show whether what the tree has
//! not yet explained is noise or still signal, for this table's own columns and noise.

use core::ops::RangeInclusive;

use super::buffers::Buffers;
use super::order::row;
use crate::Scalar;
use crate::scalar::{max, min};
use crate::support::slices::{Access, at, index_at, swap};

/// The rows of the nodes that are tested.
const SMALL: RangeInclusive<usize> = 8..=64;
/// Both sums start here, so that a few nodes prove little.
const PRIOR: usize = 20;
/// One node counts for at most this many times its shuffled gain.
const MOST: usize = 3;

/// Gains are summed in units of their node's variance.
pub(super) struct Trials<T> {
    real: T,
    shuffled: T,
    /// A linear congruential generator's state.
    seed: u32,
}

impl<T: Scalar> Trials<T> {
    pub(super) fn new() -> Self {
        Self { real: T::from_usize(PRIOR), shuffled: T::from_usize(PRIOR), seed: 1 }
    }

    /// `1/ρ²` for the ratio `ρ` of real gains to shuffled ones, and at most 1.
    pub(super) fn discount(&self) -> T {
        let share = min(T::ONE, self.shuffled / self.real);
        share * share
    }

    /// Searches a small leaf that has a split once more, shuffled. Its residuals stay so, as splitting it
    /// computes them afresh.
    pub(super) fn add(&mut self, tree: &mut Buffers<'_, T>, leaf: usize, min_leaf: usize) {
        let rows = tree.rows_of(leaf);
        if !SMALL.contains(&rows) || !tree.can_split(leaf) {
            return;
        }
        let entries = tree.orders.span(index_at(tree.starts, leaf), rows);
        for last in 1..rows {
            self.seed = self.seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            let other = ((self.seed >> 16) * (last as u32 + 1)) >> 16;
            let [a, b] = [last, other as usize].map(|index| row(index_at(entries, index) as u32));
            swap(tree.residuals, a, b);
        }
        let (real, column, lefts) =
            (at(tree.best_gains, leaf), index_at(tree.best_columns, leaf), index_at(tree.best_lefts, leaf));
        tree.search(leaf, min_leaf);
        let shuffled = max(T::ZERO, at(tree.best_gains, leaf));
        tree.best_gains.put(leaf, real);
        tree.best_columns.put(leaf, column as u32);
        tree.best_lefts.put(leaf, lefts as u32);

        let in_variances = |gain: T| gain / at(tree.own_errors, leaf) * T::from_usize(rows - 1);
        let (real, shuffled) = (in_variances(real), in_variances(shuffled));
        self.real = self.real + min(real, T::from_usize(MOST) * shuffled);
        self.shuffled = self.shuffled + shuffled;
    }
}
