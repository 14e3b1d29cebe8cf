//! Growth, pruning and the noise estimate, each in turn until they agree.
//!
//! ```text
//! price of a split = s^¼ v^¾ (2 ln m + 1.5 ln p) / ρ²     for a node of m rows whose variance is v
//! grow:      best-first, until the splits above a leaf owe two prices more than they gained
//! prune:     keep the branches that gain more than their prices; K splits are left
//! estimate:  s = RSS / (n − 1 − 2K)                from s = var y
//! ```
//!
//! The logarithms are a little more than what the best of a node's thresholds gains from noise alone. The node's own variance
//! enters because the noise of real tables is seldom the same everywhere. `ρ ≥ 1` says how far
//! the small nodes [beat chance](super::chance).

use super::buffers::Buffers;
use super::chance::Trials;
use super::{Growth, Node, Split};
use crate::scalar::{max, min, ratio};
use crate::support::slices::{Access, at, index_at};
use crate::{Columns, Scalar};

/// The prices that the splits above a leaf may owe before it is given up.
const CREDIT: usize = 2;
/// Keeps the work linear in the rows where each split peels off only a few.
const MOST_LEVELS: usize = 128;
/// The levels that a tree to be shrunk keeps below the pruned one.
const EXTRA_LEVELS: usize = 3;
/// Those splits must gain their price over this.
const WEAKER: usize = 4;

/// The splits that a pruning keeps, and the squared error that they leave.
#[derive(Clone, Copy)]
struct Kept<T> {
    splits: usize,
    error: T,
}

/// `subtree_errors` holds each node's debt while the tree grows. After a pruning it holds what the node's
/// branch gains beyond its prices, which is positive just for the splits kept.
pub(super) struct Pruner<'a, T, B> {
    tree: Buffers<'a, T>,
    design: &'a B,
    min_leaf: usize,
    log_cols: T,
    count: usize,
    trials: Trials<T>,
    /// `1/ρ²`, as of the latest round.
    discount: T,
    /// `s`.
    pub(super) noise: T,
}

impl<'a, T: Scalar, B: Columns<Scalar = T>> Pruner<'a, T, B> {
    /// For a tree that is only its root.
    pub(super) fn new(tree: Buffers<'a, T>, design: &'a B, min_leaf: usize) -> Self {
        let log_cols = T::from_usize(tree.layout.cols).ln();
        let mut this = Self {
            tree,
            design,
            min_leaf,
            log_cols,
            count: 1,
            trials: Trials::new(),
            discount: T::ONE,
            noise: T::ZERO,
        };
        this.noise = this.variance_of(0);
        this
    }

    /// Grows and prunes until the noise estimate settles.
    pub(super) fn settle(&mut self) {
        let variance = self.variance_of(0);
        self.grow(3);
        let root_is_clear = self.root_is_clear();
        if root_is_clear {
            let error = max(T::ZERO, self.error_of(0) - self.gain_of(0));
            self.noise = min(variance, self.estimate(Kept { splits: 1, error }));
        }
        loop {
            // In rounds, so that a small workspace is not spent before the noise is known.
            let is_grown = self.grow(2 * self.count + 1);
            let discount = core::mem::replace(&mut self.discount, self.trials.discount());
            let kept = self.prune(Self::price_of);
            let estimate = self.estimate(kept);
            if is_grown
                && estimate >= self.noise * ratio(99, 100)
                && self.discount >= discount * ratio(99, 100)
            {
                break;
            }
            self.noise = min(self.noise, estimate);
        }
        if root_is_clear || self.prune(|this, node| variance * this.clear_evidence(node)).splits > 0 {
            self.prune(Self::price_of);
        } else {
            self.noise = variance;
        }
    }

    /// Whether only a few rows keep the pruned tree from being exact.
    pub(super) fn is_nearly_exact(&self) -> bool {
        let rows = self.rows_in_leaves(|leaf| self.error_of(leaf) > T::ZERO);
        self.is_kept(0) && (1..=(self.tree.layout.rows / 10).max(12)).contains(&rows)
    }

    /// Grows as if there were no noise. Returns whether that gives an exact tree with hardly any row in a
    /// leaf of fewer than `small` rows.
    pub(super) fn fits_exactly(&mut self, small: usize) -> bool {
        self.noise = T::ZERO;
        self.grow(usize::MAX);
        self.prune(Self::price_of).error == T::ZERO
            && self.rows_in_leaves(|leaf| self.tree.rows_of(leaf) < small)
                <= (self.tree.layout.rows / 30).max(2)
    }

    /// Whether a split that would pay for itself found no room.
    pub(super) fn lacked_room(&self) -> bool {
        let pays =
            |leaf| self.tree.split_of(leaf).is_none() && at(self.tree.best_gains, leaf) > self.price_of(leaf);
        (0..self.count).any(|node| self.is_reached(node) && pays(node))
    }

    /// Keeps the weaker splits just below the pruned tree too, unless that is only its root.
    pub(super) fn keep_more(&mut self) {
        for node in 0..if self.is_kept(0) { self.count } else { 0 } {
            let above = index_at(self.tree.best_columns, self.parent_of(node));
            let levels = if self.is_kept(node) { 0 } else { above + 1 };
            self.tree.best_columns.put(node, levels as u32);
            if levels <= EXTRA_LEVELS
                && self.is_reached(node)
                && self.gain_of(node) * T::from_usize(WEAKER) > self.price_of(node)
            {
                self.tree.subtree_errors.put(node, T::ONE);
            }
        }
    }

    /// Moves the nodes that are kept to the front, and numbers their splits as `growth` would. Returns the
    /// count of nodes and the last iteration.
    pub(super) fn compact(&mut self, growth: Growth) -> (usize, usize) {
        let (mut len, mut last) = (0, 0);
        for node in 0..self.count {
            if !self.is_reached(node) {
                continue;
            }
            let (mean, rows) = (self.tree.value_of(node), self.tree.rows_of(node));
            let split = self.tree.split_of(node).copied().filter(|_| self.is_kept(node));
            self.tree.nodes.put(len, Node::new(mean, rows as u32, split));
            self.tree.own_errors.put(len, self.error_of(node));
            self.tree.best_gains.put(len, mean);
            self.tree.starts.put(node, len as u32);
            let parent = index_at(self.tree.starts, self.parent_of(node));
            if len % 2 == 1
                && let Some(Node { split: Some(split), .. }) = self.tree.nodes.get_mut(parent)
            {
                let iteration = if growth == Growth::BestFirst { len.div_ceil(2) } else { split.iteration() };
                *split = Split::new(split.column() as u32, split.threshold(), len as u32, iteration as u32);
                last = last.max(iteration);
            }
            len += 1;
        }
        self.count = len;
        (len, last)
    }

    /// Shrinks the values of the compacted tree.
    pub(super) fn shrink(&mut self) {
        let (variance, cols) = (self.variance_of(0), self.tree.layout.cols);
        super::shrinking::shrink(
            self.tree.nodes.span_mut(0, self.count),
            cols,
            self.noise * self.discount,
            variance,
        );
    }

    /// The mean squared residual of the compacted tree, whose nodes' means are in `best_gains`.
    pub(super) fn residual(&self) -> T {
        let leaves = (0..self.count).filter(|&node| self.tree.split_of(node).is_none());
        let error = leaves.fold(T::ZERO, |sum, leaf| {
            let shift = self.tree.value_of(leaf) - at(self.tree.best_gains, leaf);
            sum + self.error_of(leaf) + T::from_usize(self.tree.rows_of(leaf)) * shift * shift
        });
        error / T::from_usize(self.tree.layout.rows)
    }

    /// Splits the leaves worth trying, up to `limit` nodes. Returns whether growth is at its end.
    fn grow(&mut self, limit: usize) -> bool {
        (0..self.count).for_each(|node| self.consider(node));
        (0..self.count).rev().for_each(|node| self.tree.pass_gain_up(node));
        while let Some(leaf) = self.tree.best_leaf() {
            if self.count + 2 > limit.min(self.tree.layout.nodes) {
                return self.count + 2 > self.tree.layout.nodes;
            }
            let left = self.count;
            self.tree.split(self.design, leaf, left, self.level_of(leaf) + 1);
            self.count += 2;
            self.consider(left);
            self.consider(left + 1);
            let mut node = left;
            while node > 0 {
                node = self.parent_of(node);
                self.tree.pass_gain_up(node);
            }
        }
        true
    }

    /// Works out a node's debt from its parent's, and searches it if it is a leaf worth trying.
    fn consider(&mut self, node: usize) {
        let parent = self.parent_of(node);
        let price = if node == 0 { T::ZERO } else { self.price_of(parent) };
        let debt = if price > T::ZERO {
            max(T::ZERO, at(self.tree.subtree_errors, parent) + T::ONE - self.gain_of(parent) / price)
        } else {
            T::ZERO
        };
        self.tree.subtree_errors.put(node, debt);
        let is_new = self.tree.split_of(node).is_none() && at(self.tree.best_gains, node) == -T::ONE;
        if is_new
            && debt <= T::from_usize(CREDIT)
            && self.tree.rows_of(node) / 2 >= self.min_leaf
            && self.level_of(node) < MOST_LEVELS
            && self.error_of(node) * T::from_usize(WEAKER) > self.price_of(node)
        {
            // A split node has no more use for `best_lefts`, so zero there says that it is partitioned.
            if node > 0 && index_at(self.tree.best_lefts, parent) > 0 {
                self.tree.partition(node - 1 + node % 2);
                self.tree.best_lefts.put(parent, 0);
            }
            // Still negative, but no longer new, if the search finds nothing.
            self.tree.best_gains.put(node, -T::ONE - T::ONE);
            self.tree.search(node, self.min_leaf);
            self.trials.add(&mut self.tree, node, self.min_leaf);
        }
    }

    /// Marks the splits of the tree that minimises its error plus its prices.
    fn prune(&mut self, price_of: impl Fn(&Self, usize) -> T) -> Kept<T> {
        for node in (0..self.count).rev() {
            let profit = self.tree.split_of(node).map_or(T::ZERO, |split| {
                let [left, right] = split.children().map(|child| at(self.tree.subtree_errors, child));
                self.gain_of(node) - price_of(self, node) + left + right
            });
            self.tree.subtree_errors.put(node, max(T::ZERO, profit));
        }
        let mut kept = Kept { splits: 0, error: T::ZERO };
        for node in 0..self.count {
            match (self.is_reached(node), self.is_kept(node)) {
                (false, _) => self.tree.subtree_errors.put(node, T::ZERO),
                (true, true) => kept.splits += 1,
                (true, false) => kept.error = kept.error + self.error_of(node),
            }
        }
        kept
    }

    /// A split uses up two degrees of freedom: a mean and a threshold.
    fn estimate(&self, Kept { splits, error }: Kept<T>) -> T {
        let after_means = self.tree.layout.rows.saturating_sub(splits + 1).max(1);
        error / max(T::from_usize(after_means.saturating_sub(splits)), ratio(after_means, 4))
    }

    /// Whether the first split is more than chance by its likelihood, which also serves for few rows.
    fn root_is_clear(&self) -> bool {
        let (error, freedom) = (self.error_of(0), self.tree.layout.rows.saturating_sub(3));
        let share_left = max(T::EPSILON * T::EPSILON, T::ONE - self.gain_of(0) / error);
        self.count > 1 && -T::from_usize(freedom) * share_left.ln() > self.clear_evidence(0)
    }

    /// A gain, in variances, that pure noise seldom reaches.
    fn clear_evidence(&self, node: usize) -> T {
        T::from_usize(2) * (T::ONE + T::from_usize(self.tree.rows_of(node)).ln() + self.log_cols)
    }

    fn price_of(&self, node: usize) -> T {
        let log_rows = T::from_usize(self.tree.rows_of(node)).ln();
        let chance = log_rows + log_rows + ratio::<T>(3, 2) * self.log_cols;
        let deviation = self.variance_of(node).sqrt();
        (self.noise.sqrt() * deviation).sqrt() * deviation * chance * self.discount
    }

    /// Zero for a leaf.
    fn gain_of(&self, node: usize) -> T {
        self.tree.split_of(node).map_or(T::ZERO, |split| {
            let [left, right] = split.children();
            max(T::ZERO, self.error_of(node) - self.error_of(left) - self.error_of(right))
        })
    }

    fn error_of(&self, node: usize) -> T {
        at(self.tree.own_errors, node)
    }

    fn variance_of(&self, node: usize) -> T {
        self.error_of(node) / T::from_usize(self.tree.rows_of(node).max(2) - 1)
    }

    fn parent_of(&self, node: usize) -> usize {
        index_at(self.tree.parents, node)
    }

    fn level_of(&self, node: usize) -> usize {
        if node == 0 { 0 } else { self.tree.split_of(self.parent_of(node)).map_or(0, Split::iteration) }
    }

    fn is_kept(&self, node: usize) -> bool {
        at(self.tree.subtree_errors, node) > T::ZERO
    }

    /// Whether a node is part of the pruned tree.
    fn is_reached(&self, node: usize) -> bool {
        node == 0 || self.is_kept(self.parent_of(node))
    }

    /// The rows in those leaves of the pruned tree that `test` accepts.
    fn rows_in_leaves(&self, test: impl Fn(usize) -> bool) -> usize {
        let leaves =
            (0..self.count).filter(|&node| self.is_reached(node) && !self.is_kept(node) && test(node));
        leaves.map(|leaf| self.tree.rows_of(leaf)).sum()
    }
}

impl<T: Scalar> Buffers<'_, T> {
    /// Gives a split node the best gain of its children.
    fn pass_gain_up(&mut self, node: usize) {
        if let Some([left, right]) = self.split_of(node).map(Split::children) {
            self.best_gains.put(node, max(at(self.best_gains, left), at(self.best_gains, right)));
        }
    }
}
