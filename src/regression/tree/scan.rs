//! The search for a node's best threshold in one column.
//!
//! With residuals that sum to zero over the node's `n` rows, and `s` their sum over the first `k`,
//! splitting there lowers the squared error by `s² n / (k (n − k))`.

use super::order::{RISES, row};
use crate::Scalar;
use crate::scalar::{max, min, roundings};
use crate::support::BARE_METAL;
use crate::support::slices::{Access, at};

/// Rows summed plainly. The blocks' sums are compensated, so that errors do not grow with the node.
const BLOCK: usize = 32;

/// What the scans of a node's columns share.
pub(super) struct Scan<'a, T> {
    residuals: &'a [T],
    /// `n / (k (n − k))` for `1 ≤ k ≤ n / 2`; NaN, which wins no comparison, where `k` rows are too few.
    weights: &'a [T],
}

impl<'a, T: Scalar> Scan<'a, T> {
    /// For a node of `rows` rows. `scratch` must hold half as many.
    pub(super) fn new(rows: usize, min_leaf: usize, residuals: &'a [T], scratch: &'a mut [T]) -> Self {
        let weights = scratch.span_mut(0, rows / 2);
        for (index, weight) in weights.iter_mut().enumerate() {
            let [n, left, right] =
                [T::from_usize(rows), T::from_usize(index + 1), T::from_usize(rows - index - 1)];
            // In half precision the product overflows from 512 rows.
            *weight = if T::from_usize(1 << 30).is_finite() { n / (left * right) } else { n / right / left };
        }
        weights
            .iter_mut()
            .take(min_leaf.saturating_sub(1))
            .for_each(|weight| *weight = T::from_f64(f64::NAN));
        Self { residuals, weights }
    }

    /// Folds over `k` and the gains of cutting `k` rows off the front and off the back, up to the middle.
    /// Where no threshold fits, the gain is negative. Gains below `wanted(state)` may be left out.
    ///
    /// Summing from the nearer end keeps the error small where the weight is large, and gives mirror
    /// images the same bits.
    #[inline(always)]
    fn fold<A: Copy>(
        &self,
        entries: &[u32],
        mut state: A,
        wanted: impl Fn(A) -> T,
        fold: impl Fn(A, usize, [T; 2]) -> A,
    ) -> A {
        let (mut bases, mut lost, mut cut) = ([T::ZERO; 2], [T::ZERO; 2], 0);
        while cut < self.weights.len() {
            let block = BLOCK.min(self.weights.len() - cut);
            let (front, back) =
                (entries.span(cut, block), entries.span(entries.len().wrapping_sub(cut + block), block));
            // In the first block the weights fall too fast for one of them to stand for all.
            let skimmed = (!BARE_METAL && cut > 0).then(|| self.skim([front, back], bases, lost));
            let mut partials = lost;
            if let Some((ends, farthest)) = skimmed
                && farthest * at(self.weights, cut) * farthest < wanted(state)
            {
                (partials, cut) = (ends, cut + block);
            } else {
                let front = front.iter().zip(entries.span(cut + 1, block));
                let weights = self.weights.span(cut, block);
                for (((&front, &next), &back), &weight) in front.zip(back.iter().rev()).zip(weights) {
                    let gain = |entry: u32, after_cut: u32, base: T, partial: &mut T| {
                        *partial = *partial + at(self.residuals, row(entry));
                        let sum = base + *partial;
                        core::hint::select_unpredictable(after_cut & RISES != 0, sum * weight * sum, -T::ONE)
                    };
                    cut += 1;
                    let front = gain(front, next, bases[0], &mut partials[0]);
                    state = fold(state, cut, [front, gain(back, back, bases[1], &mut partials[1])]);
                }
            }
            for ((base, lost), partial) in bases.iter_mut().zip(&mut lost).zip(partials) {
                let sum = *base + partial;
                (*base, *lost) = (sum, partial - (sum - *base));
            }
        }
        state
    }

    /// A block's partial sums at its end, and a bound on the size of the sums within it, for less work than
    /// its gains take. Few blocks come near the best gain.
    #[inline(always)]
    fn skim(&self, [front, back]: [&[u32]; 2], bases: [T; 2], mut partials: [T; 2]) -> ([T; 2], T) {
        let (mut lows, mut highs) = (partials, partials);
        for (&front, &back) in front.iter().zip(back.iter().rev()) {
            let [Some(&front), Some(&back)] = [front, back].map(|entry| self.residuals.get(row(entry)))
            else {
                break;
            };
            for (end, residual) in [front, back].into_iter().enumerate() {
                partials[end] = partials[end] + residual;
                (lows[end], highs[end]) = (min(partials[end], lows[end]), max(partials[end], highs[end]));
            }
        }
        let [front, back] = [0, 1].map(|end| max(bases[end] + highs[end], -(bases[end] + lows[end])));
        // The weights fall only to within their rounding.
        (partials, max(front, back) * (T::ONE + roundings(4)))
    }

    /// The largest gain, unless `best` is larger; `−1` stands for no threshold.
    pub(super) fn best_gain(&self, entries: &[u32], best: T) -> T {
        self.fold(entries, best, |best| best, |best, _, [front, back]| max(best, max(front, back)))
    }

    /// The fewest rows on the left that gain at least `enough ≥ 0`.
    pub(super) fn first_reaching(&self, entries: &[u32], enough: T) -> Option<usize> {
        let rows = entries.len();
        let first = |lefts: usize, cut, [front, back]: [T; 2]| match (front >= enough, back >= enough) {
            (true, _) => lefts.min(cut),
            (_, true) => lefts.min(rows - cut),
            _ => lefts,
        };
        let lefts = self.fold(entries, rows, |_| enough, first);
        (lefts < rows).then_some(lefts)
    }
}
