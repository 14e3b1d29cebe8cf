//! New nodes: a leaf, a split, and the splits of one iteration.

use super::buffers::Buffers;
use super::order::row;
use super::{Node, Split};
use crate::kernels::{centre, dot};
use crate::scalar::ratio;
use crate::support::BARE_METAL;
use crate::support::slices::{Access, at, index_at};
use crate::{Columns, Reason, Scalar};

/// What one iteration of a [`Tree`](crate::Tree) does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Growth {
    /// Splits every leaf that can be split: iteration `m` is level `m`.
    #[default]
    BreadthFirst,
    /// Splits the one leaf whose split lowers the residual most, the leftmost on a tie: iteration `m` has
    /// `m + 1` leaves.
    BestFirst,
}

/// How far a tree has been grown.
#[derive(Debug, Clone, Copy)]
pub(super) struct Built {
    pub(super) iterations: usize,
    pub(super) nodes: usize,
    /// The nodes before this have been searched for a split.
    searched: usize,
    /// The first node of the latest iteration.
    pub(super) newest: usize,
}

impl Built {
    pub(super) const ROOT: Self = Self { iterations: 0, nodes: 1, searched: 0, newest: 0 };

    /// Whether the columns' orders are no longer the root's.
    pub(super) fn has_partitioned(&self) -> bool {
        self.searched > 1
    }

    /// Notes that the orders will be partitioned by other means than [`Buffers::grow`].
    pub(super) fn disturb(&mut self) {
        self.searched = usize::MAX;
    }
}

impl<T: Scalar> Buffers<'_, T> {
    /// Builds one more iteration.
    pub(super) fn grow(
        &mut self,
        design: &impl Columns<Scalar = T>,
        built: &mut Built,
        growth: Growth,
        min_leaf: usize,
    ) -> Result<(), Reason> {
        // The first levels' partitions may end in a numbering that speeds up the searches, so they come first.
        // Later, a pair is searched while its partition is in cache.
        let is_early = !BARE_METAL && built.nodes - built.searched <= 8;
        if is_early {
            (built.searched / 2..built.nodes / 2).for_each(|pair| self.partition(2 * pair + 1));
        }
        for leaf in built.searched..built.nodes {
            if leaf % 2 == 1 && !is_early {
                self.partition(leaf);
            }
            self.search(leaf, min_leaf);
        }
        built.searched = built.nodes;
        let leaves = if growth == Growth::BestFirst {
            self.total_ancestors(built.nodes - 1, built.iterations);
            let leaf = self.best_leaf().ok_or(Reason::Exhausted)?;
            leaf..leaf + 1
        } else {
            built.newest..built.nodes
        };
        match leaves.clone().filter(|&leaf| self.can_split(leaf)).count() {
            0 => return Err(Reason::Exhausted),
            count if built.nodes + 2 * count > self.layout.nodes => return Err(Reason::Capacity),
            _ => (built.iterations, built.newest) = (built.iterations + 1, built.nodes),
        }
        for leaf in leaves {
            if self.can_split(leaf) {
                self.split(design, leaf, built.nodes, built.iterations);
                built.nodes += 2;
            }
        }
        Ok(())
    }

    /// Makes node 0 a leaf of all rows.
    pub(super) fn make_root(&mut self) {
        #[cfg(not(target_os = "none"))]
        self.reset_numbers();
        self.make_leaf(0, 0, 0, 0, self.layout.rows);
    }

    /// Splits a leaf as [`search`](Self::search) found, into the nodes `left` and `left + 1`. The other
    /// columns' orders wait for [`partition`](Self::partition), which the last step never needs.
    pub(super) fn split(
        &mut self,
        design: &impl Columns<Scalar = T>,
        leaf: usize,
        left: usize,
        iteration: usize,
    ) {
        let (start, rows) = (index_at(self.starts, leaf), self.rows_of(leaf));
        let (col, lefts) = (index_at(self.best_columns, leaf), index_at(self.best_lefts, leaf));
        let value = |index| {
            design.entry(
                self.table_row(index_at(self.orders, col * self.layout.rows + start + index) as u32),
                col,
            )
        };
        let (below, above) = (value(lefts.wrapping_sub(1)), value(lefts));
        // Halves, as the sum may overflow. Between neighbouring floats only the upper one separates.
        let middle = below * ratio(1, 2) + above * ratio(1, 2);
        let threshold = if below < middle && middle <= above { middle } else { above };
        if let Some(node) = self.nodes.get_mut(leaf) {
            node.split = Some(Split::new(col as u32, threshold, left as u32, iteration as u32));
        }
        self.make_leaf(left, leaf, col, start, lefts);
        self.make_leaf(left + 1, leaf, col, start + lefts, rows - lefts);
    }

    /// Makes `node` a leaf of the `rows` rows from `start` in column `col`'s order.
    fn make_leaf(&mut self, node: usize, parent: usize, col: usize, start: usize, rows: usize) {
        let entries = self.orders.span(col * self.layout.rows + start, rows);
        let scratch = core::mem::take(&mut self.scratch_values);
        let values = scratch.span_mut(0, rows);
        for (value, &entry) in values.iter_mut().zip(entries) {
            *value = at(self.response, self.table_row(entry));
        }
        let mean = centre(values);
        for (&residual, &entry) in values.iter().zip(entries) {
            self.residuals.put(row(entry), residual);
        }
        let error = dot(values, values);
        self.scratch_values = scratch;
        self.nodes.put(node, Node::new(mean, rows as u32, None));
        self.own_errors.put(node, error);
        self.subtree_errors.put(node, error);
        self.best_gains.put(node, -T::ONE);
        self.starts.put(node, start as u32);
        self.parents.put(node, parent as u32);
    }
}
