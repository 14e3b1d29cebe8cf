//! The fitted values and the residual, at any position up to which the tree is built.

use super::Split;
use super::buffers::Buffers;
use crate::scalar::{max, min};
use crate::support::slices::{Access, at, index_at};
use crate::{Position, Scalar};

impl<T: Scalar> Buffers<'_, T> {
    /// Writes the fitted values at `position`, given `count` nodes, and returns their squared error.
    pub(super) fn show(&mut self, position: Position<T>, count: usize) -> T {
        let [after, before] = [position.ceiling(), position.iteration()].map(|iteration| {
            (0..count).rev().for_each(|node| self.total(node, iteration));
            at(self.subtree_errors, 0)
        });
        for node in 0..count {
            let split_at = |node| self.split_of(node).map_or(usize::MAX, Split::iteration);
            let parent = index_at(self.parents, node);
            let born = if node == 0 { 0 } else { split_at(parent) };
            if born <= position.ceiling() && split_at(node) > position.ceiling() {
                let earlier = self.value_of(if born > position.iteration() { parent } else { node });
                self.fill(node, position.value_between(earlier, self.value_of(node)));
            }
        }
        position.residual_between(before, after)
    }

    /// Adds to what is shown the split of `iteration` that made the nodes `left` and `left + 1`.
    pub(super) fn show_split(&mut self, left: usize, iteration: usize) {
        self.fill(left, self.value_of(left));
        self.fill(left + 1, self.value_of(left + 1));
        self.total_ancestors(left, iteration);
    }

    fn fill(&mut self, node: usize, value: T) {
        for &entry in self.orders.get(self.entries_of(node)).unwrap_or_default() {
            self.fitted.put(self.table_row(entry), value);
        }
    }

    /// Recomputes a node's subtree error at `iteration`, and its best gain, from its children's.
    fn total(&mut self, node: usize, iteration: usize) {
        let mut error = at(self.own_errors, node);
        if let Some(&split) = self.split_of(node) {
            let [left, right] = split.children();
            self.best_gains.put(node, max(at(self.best_gains, left), at(self.best_gains, right)));
            if split.iteration() <= iteration {
                // Without the minimum, rounding could let a split that gains nothing raise the residual.
                error = min(error, at(self.subtree_errors, left) + at(self.subtree_errors, right));
            }
        }
        self.subtree_errors.put(node, error);
    }

    /// [`total`](Self::total) from a node's parent up to the root.
    pub(super) fn total_ancestors(&mut self, mut node: usize, iteration: usize) {
        while node > 0 {
            node = index_at(self.parents, node);
            self.total(node, iteration);
        }
    }
}
