//! A tree's buffers, and the operations on its nodes.
//!
//! Every node owns the same range in each column's order, so its rows are contiguous in all of them.

use super::order::{self, row};
use super::scan::Scan;
use super::{Node, Split};
use crate::kernels::threads;
use crate::kernels::{centre, dot};
use crate::scalar::{max, min, ratio, roundings};
use crate::support::slices::{Access, at, index_at, take};
use crate::{Columns, Error, Position, Scalar};

/// Entries, over all columns, from which a node's columns are shared among threads.
const WORTH_SHARING: usize = 1 << 13;

/// How a tree's three buffers are cut.
#[derive(Debug, Clone, Copy)]
pub(super) struct Plan {
    pub(super) rows: usize,
    pub(super) cols: usize,
    pub(super) nodes: usize,
    /// Columns that can be sorted or partitioned at once.
    pub(super) lanes: usize,
    /// Whether there is room for the unpartitioned orders.
    pub(super) keeps_sorted: bool,
}

impl Plan {
    /// A constant without threads, so that the code for lanes takes no flash.
    #[inline(always)]
    fn lanes(&self) -> usize {
        if cfg!(feature = "parallel") { self.lanes.max(1) } else { 1 }
    }
}

pub(super) struct Grower<'a, T> {
    plan: Plan,
    fitted: &'a mut [T],
    response: &'a mut [T],
    /// Each row's response less the mean of its leaf.
    residuals: &'a mut [T],
    column_gains: &'a mut [T],
    /// For each node: its squared error as a leaf; that of the leaves below it; their best gain, negative
    /// if none can be split.
    errors: &'a mut [T],
    pub(super) leaf_errors: &'a mut [T],
    pub(super) gains: &'a mut [T],
    /// `rows` for each lane.
    work: &'a mut [T],
    pub(super) orders: &'a mut [u32],
    sides: &'a mut [u32],
    /// For each node: where its rows start; its parent; and, while it is a leaf, its best split.
    starts: &'a mut [u32],
    parents: &'a mut [u32],
    best_columns: &'a mut [u32],
    best_lefts: &'a mut [u32],
    pub(super) sorted: &'a mut [u32],
    /// `2 · rows` for each lane.
    scratch: &'a mut [u32],
    nodes: &'a mut [Node<T>],
}

/// The least gain that ties with `best` within the rounding of a node whose squared error is `error`.
fn tie_floor<T: Scalar>(best: T, error: T) -> T {
    max(T::ZERO, best - roundings::<T>(16) * best.sqrt() * error.sqrt())
}

impl<'a, T: Scalar> Grower<'a, T> {
    pub(super) fn new(
        plan: Plan,
        mut values: &'a mut [T],
        mut indices: &'a mut [u32],
        nodes: &'a mut [Node<T>],
    ) -> Self {
        let (rows, cols, lanes) = (plan.rows, plan.cols, plan.lanes());
        let (mut value, mut index) = (|len| take(&mut values, len), |len| take(&mut indices, len));
        Self {
            plan,
            fitted: value(rows),
            response: value(rows),
            residuals: value(rows),
            column_gains: value(cols),
            work: value(lanes * rows),
            errors: value(plan.nodes),
            leaf_errors: value(plan.nodes),
            gains: value(plan.nodes),
            orders: index(rows * cols),
            sides: index(rows.div_ceil(32)),
            scratch: index(lanes * 2 * rows),
            starts: index(plan.nodes),
            parents: index(plan.nodes),
            best_columns: index(plan.nodes),
            best_lefts: index(plan.nodes),
            sorted: index(if plan.keeps_sorted { rows * cols } else { 0 }),
            nodes,
        }
    }

    // Reading one field, rather than a copy of the node, saves flash at every use.
    fn rows_of(&self, index: usize) -> usize {
        self.nodes.get(index).map_or(0, Node::rows)
    }

    fn split_of(&self, index: usize) -> Option<&Split<T>> {
        self.nodes.get(index)?.split.as_ref()
    }

    fn value_of(&self, index: usize) -> T {
        self.nodes.get(index).map_or(T::ZERO, Node::value)
    }

    fn shares(&self, rows: usize) -> bool {
        self.plan.lanes() > 1 && rows * self.plan.cols >= WORTH_SHARING
    }

    /// Whether any node is large enough for threads.
    pub(super) fn is_shared(&self) -> bool {
        self.shares(self.plan.rows)
    }

    fn columns_a_lane(&self) -> usize {
        self.plan.cols.div_ceil(self.plan.lanes())
    }

    /// Sorts every column.
    pub(super) fn sort(&mut self, design: &impl Columns<Scalar = T>) -> Result<(), Error> {
        let (rows, cols) = (self.plan.rows, self.plan.cols);
        let (lanes, each) = (self.plan.lanes(), self.columns_a_lane());
        let failed = core::sync::atomic::AtomicBool::new(false);
        let shared = self.is_shared();
        let (orders, work, scratch) =
            ((&mut *self.orders, each * rows), (&mut *self.work, rows), (&mut *self.scratch, 2 * rows));
        threads::zip(shared, lanes, orders, work, scratch, |lane, mut orders, values, scratch| {
            for col in lane * each..cols.min((lane + 1) * each) {
                if !order::sort(design, col, take(&mut orders, rows), values, scratch) {
                    return failed.store(true, core::sync::atomic::Ordering::Relaxed);
                }
            }
        });
        if failed.into_inner() { Err(crate::support::diagnosis::entry_fault(design)) } else { Ok(()) }
    }

    /// Makes node `index` a leaf of the `rows` rows from `start` in column `col`'s order.
    pub(super) fn plant(&mut self, index: usize, parent: usize, col: usize, start: usize, rows: usize) {
        let (entries, values) =
            (self.orders.span(col * self.plan.rows + start, rows), self.work.span_mut(0, rows));
        values.iter_mut().zip(entries).for_each(|(value, &entry)| *value = at(self.response, row(entry)));
        let mean = centre(values);
        for (&residual, &entry) in values.iter().zip(entries) {
            self.residuals.put(row(entry), residual);
        }
        let error = dot(values, values);
        self.nodes.put(index, Node::new(mean, rows as u32, None));
        self.errors.put(index, error);
        self.leaf_errors.put(index, error);
        self.gains.put(index, -T::ONE);
        self.starts.put(index, start as u32);
        self.parents.put(index, parent as u32);
    }

    /// Finds a leaf's best split: on a tie the lowest column, then the lowest threshold.
    pub(super) fn search(&mut self, leaf: usize) {
        let (start, rows, error) = (index_at(self.starts, leaf), self.rows_of(leaf), at(self.errors, leaf));
        if rows < 2 || error == T::ZERO {
            return;
        }
        let (shared, each, stride) = (self.shares(rows), self.columns_a_lane(), self.plan.rows);
        let orders = &*self.orders;
        let entries = |col: usize| orders.span(col * stride + start, rows);
        let scan = Scan::new(rows, self.residuals, self.work);
        threads::zip(
            shared,
            self.plan.lanes(),
            (self.column_gains, each),
            threads::unused(),
            threads::unused(),
            |lane, gains, _, _| {
                for (index, gain) in gains.iter_mut().enumerate() {
                    *gain = scan.best_gain(entries(lane * each + index));
                }
            },
        );
        let best = self.column_gains.iter().fold(-T::ONE, |best, &gain| max(best, gain));
        let enough =
            if best > roundings::<T>(16) * roundings(16) * error { tie_floor(best, error) } else { T::ZERO };
        let Some(col) = self.column_gains.iter().position(|&gain| gain >= enough) else {
            return;
        };
        if let Some(lefts) = scan.first_reaching(entries(col), enough) {
            self.gains.put(leaf, best);
            self.best_columns.put(leaf, col as u32);
            self.best_lefts.put(leaf, lefts as u32);
        }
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
            design.entry(row(index_at(self.orders, col * self.plan.rows + start + index) as u32), col)
        };
        let (below, above) = (value(lefts.wrapping_sub(1)), value(lefts));
        // Halves, as the sum may overflow. Between neighbouring floats only the upper one separates.
        let middle = below * ratio(1, 2) + above * ratio(1, 2);
        let threshold = if below < middle && middle <= above { middle } else { above };
        if let Some(node) = self.nodes.get_mut(leaf) {
            node.split = Some(Split::new(col as u32, threshold, left as u32, iteration as u32));
        }
        self.plant(left, leaf, col, start, lefts);
        self.plant(left + 1, leaf, col, start + lefts, rows - lefts);
        for child in [left, left + 1] {
            self.fill(child, self.value_of(child));
        }
    }

    /// The rows of a node, in the order of the column that made it.
    fn entries(&self, index: usize) -> core::ops::Range<usize> {
        let col = self.split_of(index_at(self.parents, index)).map_or(0, |split| split.column());
        let start = col * self.plan.rows + index_at(self.starts, index);
        start..start + self.rows_of(index)
    }

    fn fill(&mut self, index: usize, value: T) {
        for &entry in self.orders.get(self.entries(index)).unwrap_or_default() {
            self.fitted.put(row(entry), value);
        }
    }

    /// Brings every column's order in line with the split that made the nodes `left` and `left + 1`.
    pub(super) fn partition(&mut self, left: usize) {
        let (stride, lanes) = (self.plan.rows, self.plan.lanes());
        let (start, rows) = (index_at(self.starts, left), self.rows_of(left) + self.rows_of(left + 1));
        let done = index_at(self.best_columns, index_at(self.parents, left));
        for child in [left, left + 1] {
            order::mark(self.sides, self.orders.get(self.entries(child)).unwrap_or_default(), child == left);
        }
        let (shared, each, sides) = (self.shares(rows), self.columns_a_lane(), &*self.sides);
        let (orders, scratch) = ((&mut *self.orders, each * stride), (&mut *self.scratch, 2 * stride));
        threads::zip(shared, lanes, orders, scratch, threads::unused(), |lane, mut orders, scratch, _| {
            let mut col = lane * each;
            while !orders.is_empty() {
                let entries = take(&mut orders, stride).span_mut(start, rows);
                if col != done {
                    order::partition(entries, sides, scratch);
                }
                col += 1;
            }
        });
    }

    /// Recomputes what a node knows of the leaves below it at `iteration`.
    pub(super) fn gather(&mut self, index: usize, iteration: usize) {
        let mut error = at(self.errors, index);
        if let Some(&split) = self.split_of(index) {
            let [left, right] = split.children();
            self.gains.put(index, max(at(self.gains, left), at(self.gains, right)));
            if split.iteration() <= iteration {
                // Without the minimum, rounding could let a split that gains nothing raise the residual.
                error = min(error, at(self.leaf_errors, left) + at(self.leaf_errors, right));
            }
        }
        self.leaf_errors.put(index, error);
    }

    /// [`gather`](Self::gather) for the ancestors of a node, all splits counted.
    pub(super) fn gather_upwards(&mut self, mut index: usize) {
        while index > 0 {
            index = index_at(self.parents, index);
            self.gather(index, usize::MAX);
        }
    }

    /// The leaf that gains most; the leftmost on a tie within rounding.
    pub(super) fn best_leaf(&self) -> Option<usize> {
        let best = Some(at(self.gains, 0)).filter(|&best| best >= T::ZERO)?;
        let error = at(self.errors, self.leftmost_gaining(best));
        Some(self.leftmost_gaining(tie_floor(best, error)))
    }

    fn leftmost_gaining(&self, enough: T) -> usize {
        let mut index = 0;
        while let Some(split) = self.split_of(index) {
            let [left, right] = split.children();
            index = if at(self.gains, left) >= enough { left } else { right };
        }
        index
    }

    /// Writes the fitted values at `position`, given `count` nodes, and returns their squared error.
    pub(super) fn show(&mut self, position: Position<T>, count: usize) -> T {
        let errors = [position.ceiling(), position.iteration()].map(|iteration| {
            (0..count).rev().for_each(|index| self.gather(index, iteration));
            at(self.leaf_errors, 0)
        });
        for index in 0..count {
            let made = |index| self.split_of(index).map_or(usize::MAX, Split::iteration);
            let parent = index_at(self.parents, index);
            let born = if index == 0 { 0 } else { made(parent) };
            if born <= position.ceiling() && made(index) > position.ceiling() {
                let before = self.value_of(if born > position.iteration() { parent } else { index });
                self.fill(index, position.value_between(before, self.value_of(index)));
            }
        }
        position.residual_between(errors[1], errors[0])
    }
}
