//! What the tiles of a response add up to.

use alloc::{vec, vec::Vec};

use super::cut::{self, Region};
use crate::auto::checks::{distances, too_rough};
use crate::auto::solve::{Note, Plan, Rule, Solution};
use crate::backends::Blur;
use crate::noise::statistics::square;
use crate::scalar::{max, ratio};
use crate::{Reason, Scalar};

pub(super) struct Totals<T> {
    /// The residual at the stop, and on the way there. Only the first is exact, as a tile's path holds its overlap.
    residual: T,
    path: Vec<T>,
    /// For the last check.
    distances: [T; 2],
    has_failed: bool,
}

impl<T: Scalar> Totals<T> {
    pub(super) fn new(steps: usize) -> Self {
        Self { residual: T::ZERO, path: vec![T::ZERO; steps + 1], distances: [T::ZERO; 2], has_failed: false }
    }

    /// The part of one core, from the `solution` of its tile.
    pub(super) fn of(
        plan: &Plan<'_, T>,
        channel: usize,
        solution: &Solution<T>,
        [core, tile]: [&Region; 2],
    ) -> Self {
        let record = &plan.records[channel];
        let misfit = |row: usize| {
            (record.values[row] - solution.fitted[row])
                / record.levels.as_ref().map_or(T::ONE, |levels| levels[row])
        };
        let lines =
            cut::rows(core, tile).map(|rows| rows.fold(T::ZERO, |sum, row| sum + square(misfit(row))));
        let share = ratio::<T>(cut::count(cut::sides(core)), record.values.len());
        let found = plan.design().blur().map(|blur| {
            distances(
                &blur,
                (&record.values, solution.background.unwrap_or(T::ZERO)),
                solution.estimate.chunks(256),
            )
        });
        Self {
            residual: lines.fold(T::ZERO, T::add),
            path: solution.residuals.iter().map(|&residual| residual * share).collect(),
            distances: found.unwrap_or([T::ZERO; 2]),
            has_failed: matches!(solution.outcome.reason(), Reason::NotFinite | Reason::Diverged),
        }
    }

    pub(super) fn add(&mut self, part: &Self) {
        self.residual = self.residual + part.residual;
        // Conjugate gradients may take fewer steps in one tile than in another.
        let path = part.path.iter().chain(part.path.last().into_iter().cycle());
        let pairs = self.path.iter_mut().zip(path).chain(self.distances.iter_mut().zip(&part.distances));
        pairs.for_each(|(sum, &term)| *sum = *sum + term);
        self.has_failed |= part.has_failed;
    }

    /// Makes the pilot's `solution` tell of the whole record.
    pub(super) fn correct(self, solution: &mut Solution<T>, blur: &Blur<'_, T>) {
        let growth = ratio::<T>(blur.cropped_len(), solution.estimate.len());
        let factor = self.residual / max(self.path[self.path.len() - 1], T::MIN_POSITIVE);
        solution.residuals = self.path.into_iter().map(|residual| residual * factor).collect();
        solution.outcome.residual = self.residual;
        solution.threshold = solution.threshold.map(|threshold| threshold * growth);
        solution.notes.retain(|note| !matches!(note, Note::TooRough { .. }));
        solution.notes.extend(too_rough(blur, self.distances).filter(|_| solution.rule == Rule::Auto));
        if self.has_failed {
            solution.outcome.reason = Reason::NotFinite;
        }
    }
}
