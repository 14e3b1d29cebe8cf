//! The best split of a leaf, and the best leaf to split.

use super::buffers::{Buffers, Layout};
use super::scan::Scan;
use crate::Scalar;
use crate::kernels::threads;
use crate::scalar::{max, roundings};
use crate::support::slices::{Access, at, index_at};

/// The least gain that ties with `best` within the rounding of a node whose squared error is `error`.
fn tie_floor<T: Scalar>(best: T, error: T) -> T {
    max(T::ZERO, best - roundings::<T>(16) * best.sqrt() * error.sqrt())
}

/// The least gain with which a column is chosen, if the node's best gain is `best`. It rises with that.
#[inline(always)]
fn enough<T: Scalar>(best: T, error: T) -> T {
    if best > roundings::<T>(16) * roundings(16) * error { tie_floor(best, error) } else { T::ZERO }
}

fn largest<T: Scalar>(gains: &[T]) -> T {
    gains.iter().fold(-T::ONE, |best, &gain| max(best, gain))
}

/// Fills `gains` by `each(column, its gain so far, the thread's last result)`.
#[inline(always)]
fn each_column<T: Scalar>(
    layout: Layout,
    rows: usize,
    gains: &mut [T],
    each: impl Fn(usize, T, T) -> T + Sync,
) {
    let share = layout.columns_a_thread();
    threads::zip(
        layout.shares(rows),
        layout.threads(),
        (gains, share),
        threads::unused(),
        threads::unused(),
        |thread, gains, _, _| {
            let mut last = -T::ONE;
            for (index, gain) in gains.iter_mut().enumerate() {
                last = each(thread * share + index, *gain, last);
                *gain = last;
            }
        },
    );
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
        let (layout, orders) = (self.layout, &*self.orders);
        let entries = |col: usize| orders.span(col * layout.rows + start, rows);
        // Where the columns' gains are first bounded, the one with the highest bound.
        #[cfg(feature = "std")]
        let likeliest = super::coarse::pays(rows, layout.cols).then(|| {
            let scratch = (&mut *self.scratch_values, &mut *self.scratch_indices);
            let coarse = super::coarse::Coarse::new(entries(0), self.residuals, scratch);
            each_column(layout, rows, self.column_gains, |col, _, _| coarse.bound(entries(col)));
            let highest = largest(self.column_gains);
            self.column_gains.iter().position(|&bound| bound == highest).unwrap_or(0)
        });
        #[cfg(not(feature = "std"))]
        let likeliest = None;
        let scan = Scan::new(rows, min_leaf, self.residuals, self.scratch_values);
        let reached = likeliest.map(|col| (col, scan.best_gain(entries(col), -T::ONE)));
        // A column that gains no more than an earlier one cannot win, so the best so far serves for it.
        each_column(layout, rows, self.column_gains, |col, bound, best| match reached {
            Some((scanned, gain)) if col == scanned => max(best, gain),
            Some((_, gain)) if bound < enough(max(best, gain), error) => best,
            _ => scan.best_gain(entries(col), best),
        });
        let best = largest(self.column_gains);
        let enough = enough(best, error);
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
