//! A tree's three buffers, cut into their parts.
//!
//! Every node owns the same range in each column's order, so its rows are contiguous in all of them.

use core::ops::Range;

use super::order::row;
use super::{Node, Split};
use crate::Scalar;
use crate::support::slices::{index_at, take};

/// Entries, over all columns, from which a node's columns are shared among threads.
const WORTH_SHARING: usize = 1 << 13;

/// How a tree's three buffers are cut.
#[derive(Debug, Clone, Copy)]
pub(super) struct Layout {
    pub(super) rows: usize,
    pub(super) cols: usize,
    pub(super) nodes: usize,
    /// How many threads there is scratch for.
    pub(super) threads: usize,
    /// Whether there is room for the unpartitioned orders.
    pub(super) saves_orders: bool,
    /// Whether the rows are many, and there is room to [renumber](super::numbering) them.
    #[cfg(not(target_os = "none"))]
    pub(super) renumbers: bool,
}

impl Layout {
    /// A constant without the feature, so that the code for threads takes no flash.
    #[inline(always)]
    pub(super) fn threads(&self) -> usize {
        if cfg!(feature = "parallel") { self.threads.max(1) } else { 1 }
    }

    pub(super) fn columns_a_thread(&self) -> usize {
        self.cols.div_ceil(self.threads())
    }

    /// Whether a node of this many rows is large enough for threads.
    pub(super) fn shares(&self, rows: usize) -> bool {
        self.threads() > 1 && rows * self.cols >= WORTH_SHARING
    }
}

pub(super) struct Buffers<'a, T> {
    pub(super) layout: Layout,
    pub(super) nodes: &'a mut [Node<T>],

    // For each row.
    pub(super) fitted: &'a mut [T],
    pub(super) response: &'a mut [T],
    /// The response less the mean of the row's leaf, under the row's number in the orders.
    pub(super) residuals: &'a mut [T],
    /// One bit each.
    pub(super) goes_left: &'a mut [u32],
    /// The table's row that a number in the orders stands for. Empty if rows are never renumbered.
    #[cfg(not(target_os = "none"))]
    pub(super) table_rows: &'a mut [u32],
    /// With those, the rows partitioned so far: whole levels, and the rest.
    #[cfg(not(target_os = "none"))]
    pub(super) partitioned: &'a mut [u32],

    // For each column.
    pub(super) column_gains: &'a mut [T],
    pub(super) orders: &'a mut [u32],
    /// The orders before any partition.
    pub(super) saved_orders: &'a mut [u32],

    // For each node.
    /// Its squared error as a leaf.
    pub(super) own_errors: &'a mut [T],
    /// The squared error of the leaves below it.
    pub(super) subtree_errors: &'a mut [T],
    /// The best gain among those leaves; negative if none can be split.
    pub(super) best_gains: &'a mut [T],
    /// Where its rows start in each order.
    pub(super) starts: &'a mut [u32],
    pub(super) parents: &'a mut [u32],
    /// Once it has been searched: its best split's column, and how many rows that sends left.
    pub(super) best_columns: &'a mut [u32],
    pub(super) best_lefts: &'a mut [u32],

    // For each thread.
    /// `rows` each.
    pub(super) scratch_values: &'a mut [T],
    /// `2 · rows` each.
    pub(super) scratch_indices: &'a mut [u32],
}

impl<'a, T: Scalar> Buffers<'a, T> {
    pub(super) fn cut(
        layout: Layout,
        mut values: &'a mut [T],
        mut indices: &'a mut [u32],
        nodes: &'a mut [Node<T>],
    ) -> Self {
        let (rows, cols, threads) = (layout.rows, layout.cols, layout.threads());
        let (mut value, mut index) = (|len| take(&mut values, len), |len| take(&mut indices, len));
        Self {
            layout,
            fitted: value(rows),
            response: value(rows),
            residuals: value(rows),
            column_gains: value(cols),
            scratch_values: value(threads * rows),
            own_errors: value(layout.nodes),
            subtree_errors: value(layout.nodes),
            best_gains: value(layout.nodes),
            orders: index(rows * cols),
            goes_left: index(rows.div_ceil(32)),
            scratch_indices: index(threads * 2 * rows),
            starts: index(layout.nodes),
            parents: index(layout.nodes),
            best_columns: index(layout.nodes),
            best_lefts: index(layout.nodes),
            saved_orders: index(if layout.saves_orders { rows * cols } else { 0 }),
            #[cfg(not(target_os = "none"))]
            table_rows: index(if layout.renumbers { rows } else { 0 }),
            #[cfg(not(target_os = "none"))]
            partitioned: index(if layout.renumbers { 2 } else { 0 }),
            nodes,
        }
    }

    /// The table's row for an entry of the orders.
    #[inline(always)]
    pub(super) fn table_row(&self, entry: u32) -> usize {
        #[cfg(not(target_os = "none"))]
        if let Some(&row) = self.table_rows.get(row(entry)) {
            return row as usize;
        }
        row(entry)
    }

    // Reading one field, rather than a copy of the node, saves flash at every use.
    pub(super) fn rows_of(&self, node: usize) -> usize {
        self.nodes.get(node).map_or(0, Node::rows)
    }

    pub(super) fn split_of(&self, node: usize) -> Option<&Split<T>> {
        self.nodes.get(node)?.split.as_ref()
    }

    pub(super) fn value_of(&self, node: usize) -> T {
        self.nodes.get(node).map_or(T::ZERO, Node::value)
    }

    /// Where a node's rows stand in `orders`, under the column that made it.
    pub(super) fn entries_of(&self, node: usize) -> Range<usize> {
        let col = if node == 0 { 0 } else { index_at(self.best_columns, index_at(self.parents, node)) };
        let start = col * self.layout.rows + index_at(self.starts, node);
        start..start + self.rows_of(node)
    }
}
