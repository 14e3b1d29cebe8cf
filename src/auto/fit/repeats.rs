//! Records that are copies of others.
//!
//! A copy carries its original's noise, so every estimate of the noise takes that for signal. But equal
//! records also arise by chance where the columns take few values, and those are data like any other.

use alloc::{vec, vec::Vec};

use super::job::Job;
use crate::Scalar;

/// Repeats matter from one row in this many.
const ONE_IN: usize = 5;
/// A table with more rows than this for each distinct record is taken to have few possible records.
const MOST_COPIES: usize = 10;
const SHORT_LIST: usize = 50;

fn mix<T: Scalar>(key: u64, value: T) -> u64 {
    // Adding zero turns −0 into 0.
    let mixed = (key ^ (value.to_f64() + 0.0).to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ (mixed >> 32)).wrapping_mul(0xd6e8_feb8_6659_fd93).rotate_left(29)
}

fn count_distinct(mut keys: Vec<u64>) -> usize {
    keys.sort_unstable();
    keys.dedup();
    keys.len()
}

fn greatest_common_divisor(a: usize, b: usize) -> usize {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

impl<T: Scalar> Job<'_, T> {
    /// The first row of each distinct record, if many rows are copies.
    pub(super) fn originals(&self) -> Option<Vec<usize>> {
        let (rows, cols) = self.shape();
        let has_enough_repeats = |distinct: usize| (rows - distinct) * ONE_IN >= rows;
        let records =
            |keys: &[u64]| Vec::from_iter(keys.iter().zip(self.response).map(|(&key, &y)| mix(key, y)));
        let (mut keys, mut column) = (vec![0; rows], vec![T::ZERO; rows]);
        for col in 0..cols {
            // Most tables are cleared by their response and a few columns.
            if matches!(col, 0 | 2 | 6 | 18 | 54) && !has_enough_repeats(count_distinct(records(&keys))) {
                return None;
            }
            self.design.column(col, &mut column);
            keys.iter_mut().zip(&column).for_each(|(key, &value)| *key = mix(*key, value));
        }
        let mut sorted = Vec::from_iter(records(&keys).into_iter().zip(0..rows));
        sorted.sort_unstable();
        let (mut originals, mut common_factor) = (Vec::new(), 0);
        for copies in sorted.chunk_by(|a, b| a.0 == b.0 && self.are_equal(a.1, b.1)) {
            originals.push(copies[0].1);
            common_factor = greatest_common_divisor(common_factor, copies.len());
        }
        originals.sort_unstable();

        // By chance, equal features come with another response more often than with the same.
        let (distinct, repeats) = (originals.len(), rows - originals.len());
        let conflicts = distinct.saturating_sub(count_distinct(keys));
        let are_copies = common_factor > 1 || repeats > 4 * conflicts;
        // In a short list of values, one for each category or step, the repeats are what shows that there is no noise.
        let responses = count_distinct(records(&vec![0; rows]));
        let is_list = rows > distinct * MOST_COPIES
            || distinct <= (cols + 2).min(SHORT_LIST / 2)
            || (distinct <= SHORT_LIST && conflicts == 0 && 2 * responses <= distinct);
        (has_enough_repeats(distinct) && are_copies && !is_list).then_some(originals)
    }

    fn are_equal(&self, a: usize, b: usize) -> bool {
        self.response[a] == self.response[b]
            && (0..self.design.cols()).all(|col| self.design.entry(a, col) == self.design.entry(b, col))
    }
}
