//! What one pass over a record learns for its tiles: which of them is typical, and what only the whole can show.

use alloc::{vec, vec::Vec};

use super::cut::{self, Region};
use crate::Scalar;
use crate::auto::solve::scene::sampling_step;
use crate::noise::statistics::{mean, sum_of};
use crate::scalar::{max, min};
use crate::support::sorting::rising;

/// Samples this far apart differ by the scene's detail more than by noise.
const LAG: usize = 8;

pub(super) struct Look<T> {
    shape: [usize; 3],
    /// For each cell, the mean step between samples.
    details: Vec<T>,
    /// The least and the greatest value, and then values from all over.
    pub(super) sample: Vec<T>,
    pub(super) mean: T,
}

impl<T: Scalar> Look<T> {
    pub(super) fn new(shape: [usize; 3]) -> Self {
        Self { shape, details: Vec::new(), sample: Vec::new(), mean: T::ZERO }
    }

    /// Takes in the next cell.
    pub(super) fn add(&mut self, cell: &Region, values: &[T]) {
        let steps = Vec::from_iter(
            values.iter().zip(values.iter().skip(LAG)).map(|(&here, &further)| further - here),
        );
        self.details.push(sum_of(&steps, T::abs) / T::from_usize(values.len()));
        self.mean =
            self.mean + mean(values) * (T::from_usize(values.len()) / T::from_usize(cut::count(self.shape)));
        self.sample.resize(self.sample.len().max(2), values[0]);
        for (extreme, pick) in self.sample.iter_mut().zip([min, max]) {
            *extreme = values.iter().copied().fold(*extreme, pick);
        }
        let step = sampling_step(cut::count(self.shape));
        for (row, line) in cut::rows(cell, &cut::whole(self.shape)).zip(values.chunks(cell[2].len())) {
            self.sample.extend(line.iter().skip(row.start.next_multiple_of(step) - row.start).step_by(step));
        }
    }
}

/// The number of the typical cell of records that are solved together: a quarter of their detail lies in poorer ones.
/// In a photograph that is about an average cell, and on a blank ground one that holds an object.
pub(super) fn typical<T: Scalar>(looks: &[Look<T>]) -> usize {
    let mut details = vec![T::ZERO; looks[0].details.len()];
    for look in looks {
        details.iter_mut().zip(&look.details).for_each(|(sum, &detail)| *sum = *sum + detail);
    }
    let mut order = Vec::from_iter(0..details.len());
    order.sort_unstable_by(|&a, &b| rising(&details[a], &details[b]));
    // The poorest cell shows what noise alone does.
    let excess = |cell: usize| details[cell] - details[order[0]];
    let mut left = order.iter().fold(T::ZERO, |sum, &cell| sum + excess(cell));
    let is_past_quarter = |&&cell: &&usize| {
        left = left - excess(cell) * T::from_usize(4);
        left <= T::ZERO
    };
    order.iter().find(is_past_quarter).copied().unwrap_or(0)
}
