//! New numbers for the rows of a long table, so that a node's residuals lie together.
//!
//! A search reads a node's residuals in each column's order. Under the table's own numbers they are strewn over
//! all rows, and nearly every read misses the cache. Any numbering gives the same tree.

use super::buffers::Buffers;
use super::order::{RISES, row};
use crate::Scalar;
use crate::kernels::threads;
use crate::support::slices::{Access, at, copy, index_at};

/// The most rows whose residuals stay in the second-level cache.
pub(super) const CACHED: usize = 1 << 17;
/// Levels between two numberings. One costs about half a level.
const LEVELS: usize = 3;

impl<T: Scalar> Buffers<'_, T> {
    /// Goes back to the table's numbers, which freshly sorted orders hold.
    pub(super) fn reset_numbers(&mut self) {
        self.table_rows.iter_mut().zip(0..).for_each(|(entry, row)| *entry = row);
        self.partitioned.fill(0);
    }

    /// Counts a partition of `rows` rows, and renumbers each time that adds up to some levels, until the nodes
    /// are small.
    pub(super) fn count_partition(&mut self, rows: usize) {
        let [levels, rest] = self.partitioned else { return };
        // Both terms are below 2³¹.
        *rest += rows as u32;
        if let Some(beyond) = rest.checked_sub(self.layout.rows as u32) {
            (*levels, *rest) = (*levels + 1, beyond);
            let spread = self.layout.rows.checked_shr(levels.saturating_sub(LEVELS as u32));
            if (*levels as usize).is_multiple_of(LEVELS) && spread.is_some_and(|rows| rows > CACHED) {
                self.renumber();
            }
        }
    }

    /// Numbers the rows as they stand in the first column's order, where each node has a range.
    fn renumber(&mut self) {
        let (rows, each) = (self.layout.rows, self.layout.columns_a_thread());
        let (numbers, table_rows) = self.scratch_indices.span_mut(0, 2 * rows).split_at_mut(rows);
        let residuals = self.scratch_values.span_mut(0, rows);
        for (number, &entry) in self.orders.span(0, rows).iter().enumerate() {
            numbers.put(row(entry), number as u32);
            table_rows.put(number, index_at(self.table_rows, row(entry)) as u32);
            residuals.put(number, at(self.residuals, row(entry)));
        }
        copy(table_rows, self.table_rows);
        copy(residuals, self.residuals);
        let numbers = &*numbers;
        threads::zip(
            self.layout.shares(rows),
            self.layout.threads(),
            (&mut *self.orders, each * rows),
            threads::unused(),
            threads::unused(),
            |_, orders, _, _| {
                for entry in orders {
                    *entry = (*entry & RISES) | index_at(numbers, row(*entry)) as u32;
                }
            },
        );
    }
}
