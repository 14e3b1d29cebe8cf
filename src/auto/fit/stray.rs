//! Numbers that lie too far out to belong to their column, as a mistyped one does.
//!
//! The distances from the median fall off as `d₁ ≥ d₂ ≥ …`. Hill's estimator `γ` finds from the next few how heavy the
//! tail is. In such a tail `ln(d₁/d₂)` is exponential with the mean `γ`, so a real heavy tail explains its own gaps.

use alloc::{vec, vec::Vec};

use super::job::Job;
use crate::Scalar;
use crate::kernels::vectorised;
use crate::scalar::{max, min, ratio};
use crate::support::sorting::rising;

/// The most strays in a column, and the values after them that show the tail.
const MOST: usize = 3;
const TAIL: usize = 20;
/// A stray is at least so many times as far out as the rest,
const FAR: usize = 5;
/// and a tail leaves such a gap with a chance of about `exp(−ODDS)` in the whole table.
const ODDS: usize = 6;
const LEAST_ROWS: usize = 12;

/// A cell. The response has no column.
#[derive(Clone, Copy)]
pub(super) struct Stray<T> {
    pub(super) row: usize,
    pub(super) column: Option<usize>,
    pub(super) value: T,
}

impl<T: Scalar> Job<'_, T> {
    pub(super) fn strays(&self) -> Vec<Stray<T>> {
        let (rows, cols) = self.shape();
        if rows < LEAST_ROWS {
            return Vec::new();
        }
        let odds = T::from_usize(ODDS) + T::from_usize(cols + 1).ln() * ratio(1, 2);
        let (far_responses, lone_response) = far_rows(self.response, odds);
        let (mut strays, mut explained, mut values) = (Vec::new(), Vec::new(), vec![T::ZERO; rows]);
        // Most entries of a sparse design are zero, and all the others stand out.
        for col in (0..cols).filter(|_| self.design.work() >= rows.saturating_mul(cols) / 4) {
            self.design.column(col, &mut values);
            let (far, lone) = far_rows(&values, odds);
            // A row that stands out in a feature and in the response is a far point, not a slip.
            explained.extend(lone.iter().filter(|row| lone_response.contains(row)));
            strays.extend(far.into_iter().map(|row| Stray { row, column: Some(col), value: values[row] }));
        }
        strays.extend(far_responses.into_iter().map(|row| Stray {
            row,
            column: None,
            value: self.response[row],
        }));
        strays.retain(|stray| !explained.contains(&stray.row));
        strays.sort_by_key(|stray| stray.row);
        // So many are the table's nature.
        if strays.chunk_by(|a, b| a.row == b.row).count() > 1 + rows / 20 { Vec::new() } else { strays }
    }
}

/// The rows of the strays, and of the values that are even twice as far out as the rest.
fn far_rows<T: Scalar>(values: &[T], odds: T) -> (Vec<usize>, Vec<usize>) {
    if !has_lone_end(values) {
        return Default::default();
    }
    let (mut distances, tail) = (values.to_vec(), TAIL.min(values.len() / 3));
    let median = *distances.select_nth_unstable_by(values.len() / 2, rising).1;
    distances.iter_mut().for_each(|value| *value = (*value - median).abs());
    let top = distances.select_nth_unstable_by(MOST + tail + 1, |a, b| rising(b, a)).0;
    top.sort_unstable_by(|a, b| rising(b, a));
    let is_stray = |count: usize| {
        let (gap, base) = (top[count - 1] / top[count], top[count + tail]);
        let heaviness = top[count..count + tail].iter().fold(T::ZERO, |sum, &d| sum + (d / base).ln());
        base > T::ZERO && gap > T::from_usize(FAR) && gap.ln() * T::from_usize(tail) > odds * heaviness
    };
    let is_lone = |count: usize| top[count - 1] > top[count] + top[count];
    let rows = |count: Option<usize>| {
        let is_beyond = |row: &usize| count.is_some_and(|count| (values[*row] - median).abs() > top[count]);
        (0..values.len()).filter(is_beyond).collect()
    };
    (rows((1..=MOST).rfind(|&count| is_stray(count))), rows((1..=MOST).rfind(|&count| is_lone(count))))
}

/// Whether a quarter of the range, at either end, holds only a few values. It clears most columns quickly.
fn has_lone_end<T: Scalar>(values: &[T]) -> bool {
    vectorised::<T, _>(
        #[inline(always)]
        || {
            let (whole, rest) = values.as_chunks::<8>();
            let (mut lows, mut highs) = ([values[0]; 8], [values[0]; 8]);
            for eight in whole {
                for lane in 0..8 {
                    (lows[lane], highs[lane]) = (min(lows[lane], eight[lane]), max(highs[lane], eight[lane]));
                }
            }
            let low = lows.iter().chain(rest).copied().fold(values[0], min);
            let high = highs.iter().chain(rest).copied().fold(values[0], max);
            let (part, mut counts) = ((high - low) * ratio(1, 4), [0; 2]);
            for &value in values {
                counts = [
                    counts[0] + usize::from(value < low + part),
                    counts[1] + usize::from(value > high - part),
                ];
            }
            part > T::ZERO && part.is_finite() && counts[0].min(counts[1]) <= MOST
        },
    )
}
