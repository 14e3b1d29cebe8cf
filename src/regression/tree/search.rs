//! The best split of a leaf, and the best leaf to split.

use super::buffers::Buffers;
use super::scan::Scan;
use crate::Scalar;
use crate::kernels::threads;
use crate::scalar::{max, roundings};
use crate::support::slices::{Access, at, index_at};

/// The least gain that ties with `best` within the rounding of a node whose squared error is `error`.
fn tie_floor<T: Scalar>(best: T, error: T) -> T {
    max(T::ZERO, best - roundings::<T>(16) * best.sqrt() * error.sqrt())
}

impl<T: Scalar> Buffers<'_, T> {
    /// Finds a leaf's best split that leaves `min_leaf` rows on each side: on a tie the lowest column, then
    /// the lowest threshold.
    pub(super) fn search(&mut self, leaf: usize, min_leaf: usize) {
        let (start, rows) = (index_at(self.starts, leaf), self.rows_of(leaf));
        let error = at(self.own_errors, leaf);
        if rows / 2 < min_leaf || error == T::ZERO {
            return;
        }
        let (each, stride, orders) = (self.layout.columns_a_thread(), self.layout.rows, &*self.orders);
        let entries = |col: usize| orders.span(col * stride + start, rows);
        let scan = Scan::new(rows, min_leaf, self.residuals, self.scratch_values);
        threads::zip(
            self.layout.shares(rows),
            self.layout.threads(),
            (self.column_gains, each),
            threads::unused(),
            threads::unused(),
            |thread, gains, _, _| {
                for (index, gain) in gains.iter_mut().enumerate() {
                    *gain = scan.best_gain(entries(thread * each + index));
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
            self.best_gains.put(leaf, best);
            self.best_columns.put(leaf, col as u32);
            self.best_lefts.put(leaf, lefts as u32);
        }
    }

    /// Whether the search found a split for this leaf.
    pub(super) fn can_split(&self, leaf: usize) -> bool {
        at(self.best_gains, leaf) >= T::ZERO
    }

    /// The leaf that gains most; the leftmost on a tie within rounding.
    pub(super) fn best_leaf(&self) -> Option<usize> {
        let best = Some(at(self.best_gains, 0)).filter(|&best| best >= T::ZERO)?;
        let error = at(self.own_errors, self.leftmost_gaining(best));
        Some(self.leftmost_gaining(tie_floor(best, error)))
    }

    fn leftmost_gaining(&self, enough: T) -> usize {
        let mut node = 0;
        while let Some(split) = self.split_of(node) {
            let [left, right] = split.children();
            node = if at(self.best_gains, left) >= enough { left } else { right };
        }
        node
    }
}
