//! All columns' orders, sorted and partitioned on as many threads as there is scratch for.

use core::sync::atomic::{AtomicBool, Ordering};

use super::buffers::Buffers;
use super::order;
use crate::kernels::threads;
use crate::support::slices::{Access, index_at, take};
use crate::{Columns, Error, Scalar};

impl<T: Scalar> Buffers<'_, T> {
    /// Sorts every column.
    pub(super) fn sort(&mut self, design: &impl Columns<Scalar = T>) -> Result<(), Error> {
        let (rows, cols, each) = (self.layout.rows, self.layout.cols, self.layout.columns_a_thread());
        let failed = AtomicBool::new(false);
        threads::zip(
            self.layout.shares(rows),
            self.layout.threads(),
            (&mut *self.orders, each * rows),
            (&mut *self.scratch_values, rows),
            (&mut *self.scratch_indices, 2 * rows),
            |thread, mut orders, values, scratch| {
                for col in thread * each..cols.min((thread + 1) * each) {
                    if !order::sort(design, col, take(&mut orders, rows), values, scratch) {
                        return failed.store(true, Ordering::Relaxed);
                    }
                }
            },
        );
        if failed.into_inner() { Err(crate::support::diagnosis::entry_fault(design)) } else { Ok(()) }
    }

    /// Brings every column's order in line with the split that made the nodes `left` and `left + 1`.
    pub(super) fn partition(&mut self, left: usize) {
        let (stride, each) = (self.layout.rows, self.layout.columns_a_thread());
        let (start, rows) = (index_at(self.starts, left), self.rows_of(left) + self.rows_of(left + 1));
        let split_column = index_at(self.best_columns, index_at(self.parents, left));
        for child in [left, left + 1] {
            let entries = self.orders.get(self.entries_of(child)).unwrap_or_default();
            order::mark(self.goes_left, entries, child == left);
        }
        let goes_left = &*self.goes_left;
        threads::zip(
            self.layout.shares(rows),
            self.layout.threads(),
            (&mut *self.orders, each * stride),
            (&mut *self.scratch_indices, 2 * stride),
            threads::unused(),
            |thread, mut orders, scratch, _| {
                let mut col = thread * each;
                while !orders.is_empty() {
                    let entries = take(&mut orders, stride).span_mut(start, rows);
                    if col != split_column {
                        order::partition(entries, goes_left, scratch);
                    }
                    col += 1;
                }
            },
        );
        #[cfg(not(target_os = "none"))]
        self.count_partition(rows);
    }
}
