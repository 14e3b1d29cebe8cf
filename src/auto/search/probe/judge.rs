//! Which step is best, by the numbers that a run and its probe give.

use super::evidence::Windows;
use super::point::{Point, Record};
use crate::Scalar;
use crate::auto::search::Finding;
use crate::auto::search::risk::LINEAR;
use crate::noise::statistics::square;
use crate::scalar::{max, min, ratio};

/// The degrees of freedom below which a residual says little of the noise.
const FEW: usize = 6;

/// The best iteration under one model of the noise, and the `Q` of the steps that led to it.
#[derive(Debug, Clone, Copy)]
struct Best<T> {
    point: Point<T>,
    energy: T,
}

impl<T: Scalar> Best<T> {
    /// By how much `Q` has risen on the way to `point`, as a logarithm.
    fn rise(&self, point: &Point<T>) -> T {
        max(T::ZERO, (point.energy_since(&self.point) / self.energy).ln())
    }

    /// `weight` times the rise. The first step is no yardstick for the start, which it may overshoot.
    fn penalty(&self, point: &Point<T>, weight: usize) -> T {
        if self.point.iteration == 0 { T::ZERO } else { T::from_usize(weight) * self.rise(point) }
    }

    fn give_way(&mut self, point: Point<T>) {
        // One step that happens to add next to nothing must not make all later ones look like noise.
        *self = Self { point, energy: max(point.energy_since(&self.point), self.energy * ratio(1, 10)) };
    }
}

#[derive(Debug, Clone, Copy)]
pub(in crate::auto::search) struct Judge<T> {
    pub(super) record: Record<T>,
    /// The residual of iteration 0.
    first_residual: T,
    latest: Point<T>,
    /// The length of the first step, and the residual that it removed.
    first_step: [T; 2],
    /// The most that steps have added to the estimate for the residual they removed, over the first step's.
    amplification: T,
    /// The squared distance from the start when the residual first fell below a hundredth of its first.
    early_reach: T,
    white: Best<T>,
    correlated: Best<T>,
    windows: Windows<T>,
    /// Whether the steps past the best one have shown that they magnify noise.
    noise_is_evident: bool,
    /// Whether `Q` has risen beyond chance, at the best step or since.
    magnifies: bool,
    /// What the design makes of white noise: a scan leaves it smooth along the detector.
    pub(super) probe_correlation: T,
    /// Whether the steps have left the probe smooth, as those on a differential operator do.
    pub(super) takes_differences: bool,
    /// Whether the stop is the least-squares solution.
    is_solved: bool,
}

impl<T: Scalar> Judge<T> {
    pub(super) fn new(start: Point<T>, record: Record<T>) -> Self {
        let best = Best { point: start, energy: T::ZERO };
        Self {
            record,
            first_residual: start.residual,
            latest: start,
            first_step: [T::ZERO; 2],
            amplification: T::ONE,
            early_reach: T::ONE,
            white: best,
            correlated: best,
            windows: Windows::new(start),
            noise_is_evident: false,
            magnifies: false,
            probe_correlation: T::ZERO,
            takes_differences: false,
            is_solved: start.residual <= record.exact_fit,
        }
    }

    pub(in crate::auto::search) fn latest(&self) -> usize {
        self.latest.iteration
    }

    pub(super) fn advance(&mut self, point: Point<T>) {
        let (point, rows) = (self.admit(point), self.record.rows);
        if point.residual <= self.record.exact_fit {
            // Noise cannot fall far with half the degrees of freedom unused, whatever a slow step suggested.
            let was_no_noise = point.freedom + point.freedom > rows
                && point.residual < self.white.point.residual * ratio(1, 10);
            self.is_solved = !self.noise_is_evident || was_no_noise || self.may_be_well_posed();
            return;
        }
        if self.beats_white(&point) {
            self.white.give_way(point);
            (self.noise_is_evident, self.magnifies) = (false, false);
        }
        let magnifies = self.windows.advance(point, rows - point.freedom);
        self.magnifies |= magnifies;
        let (best, few) = (self.white.point, T::from_usize(FEW));
        let enough = min(max(few, rows * ratio(2, 25)), min(rows / few, T::from_usize(30)));
        if best.iteration < point.iteration && best.freedom >= enough {
            self.noise_is_evident |=
                self.record.averages || magnifies || self.has_blown_up() || self.has_stalled();
        }
        if self.record.is_in_order && self.beats_correlated(&point) {
            self.correlated.give_way(point);
        }
    }

    /// Puts a point in the search's units, and makes it the latest.
    fn admit(&mut self, mut point: Point<T>) -> Point<T> {
        // The probe's residual can swell between the run's own singular values; freedom once used stays used.
        point.freedom = min(self.latest.freedom, point.freedom);
        let borrowed = max(T::ZERO, T::from_usize(FEW) + self.record.rows * ratio(1, 20) - point.freedom);
        point.noise = (point.residual + borrowed * self.latest.noise) / (point.freedom + borrowed);
        if point.iteration == 1 {
            self.first_step = [max(point.reach, T::MIN_POSITIVE), self.first_residual - point.residual];
        }
        point.reach = square(point.reach / self.first_step[0]);
        if point.iteration == 1 {
            let energy = point.energy_since(&self.latest);
            (self.white.energy, self.correlated.energy) = (energy, energy);
        }
        let best = &self.white.point;
        let removed = max(best.residual - point.residual, T::EPSILON * best.residual);
        self.amplification =
            max(self.amplification, point.growth_since(best) * (self.first_step[1] / removed));
        if self.latest.residual > ratio::<T>(1, 100) * self.first_residual {
            self.early_reach = point.reach;
        }
        self.latest = point;
        point
    }

    /// Mallows's `Cp`, which asks for more when `Q` rises: one chance coefficient can ruin an estimate.
    fn beats_white(&self, point: &Point<T>) -> bool {
        let (best, used) = (&self.white, point.used_since(&self.white.point));
        let price =
            LINEAR.price(used) * (T::ONE + ratio::<T>(1, 5) * best.rise(point)) + best.penalty(point, 22);
        // Once Picard's condition fails, the noise must be beaten by far: rows that share it make it seem less.
        let price = if self.magnifies { price * T::from_usize(3) } else { price };
        let is_blind = self.noise_is_evident && point.freedom < T::from_usize(FEW);
        !is_blind && best.point.residual - point.residual > point.noise * price
    }

    /// An information criterion for noise that is autoregressive of the first order.
    fn beats_correlated(&self, point: &Point<T>) -> bool {
        let (best, rows) = (&self.correlated, self.record.rows);
        let steps = T::from_usize(point.iteration - best.point.iteration);
        let price = ratio::<T>(3, 2) * rows.ln() * steps + best.penalty(point, 6);
        rows * (best.point.whitened / point.whitened).ln() > price
    }

    /// Whether the estimate is larger than if each degree of freedom held as much as the best step's did.
    fn has_blown_up(&self) -> bool {
        let (best, rows) = (&self.white.point, self.record.rows);
        let used = max(rows - best.freedom, T::from_usize(best.iteration));
        let explains_most = best.residual < ratio::<T>(1, 100) * self.first_residual;
        explains_most && self.latest.reach * used > T::from_usize(4) * best.reach * rows
    }

    fn has_stalled(&self) -> bool {
        let (best, latest) = (&self.white.point, &self.latest);
        let waited = latest.iteration / 4 >= best.iteration + 5;
        best.iteration > 0 && waited && latest.residual > best.residual * ratio(1, 2)
    }

    /// Whether an exact solution is the only answer of any use, unless it is wildly magnified: nothing was found,
    /// or the design takes differences, so that its last steps hold the smooth bulk of the solution.
    fn may_be_well_posed(&self) -> bool {
        let (best, steps) = (&self.white.point, self.latest.iteration);
        let is_within = |condition: usize, most: usize| {
            self.amplification.sqrt() <= T::from_usize(condition) && steps <= most
        };
        let (has_nothing, differentiates) = (best.iteration == 0, self.takes_differences);
        let is_mild =
            (has_nothing && is_within(10_000, 2000)) || (differentiates && is_within(100_000, 50_000));
        is_mild && !self.record.averages
    }

    pub(super) fn is_over(&self) -> bool {
        let has_waited =
            self.noise_is_evident && LINEAR.is_over(self.white.point.iteration, self.latest.iteration);
        self.latest.residual <= self.record.exact_fit || (has_waited && !self.may_be_well_posed())
    }

    /// Learns that no step is left. Least squares on a well-conditioned design is sound as it is.
    pub(super) fn conclude(&mut self) {
        let fits_far_better = self.latest.residual < ratio::<T>(1, 1000) * self.white.point.residual;
        let limit = T::from_usize(if fits_far_better { 1000 } else { 100 });
        self.is_solved |= !self.noise_is_evident && self.amplification < limit;
    }

    /// The best step under correlated noise, if that is the better account.
    fn correlated_best(&self) -> Option<&Best<T>> {
        let (best, white) = (&self.correlated, &self.white.point);
        let least = max(ratio(1, 5), T::from_usize(2) / self.record.rows.sqrt());
        // A residual that gathers in a few places is the signal's edges.
        let rise = if best.point.is_even { ratio(3, 10) } else { T::from_usize(3) };
        let is_earlier = best.point.iteration < white.iteration && best.point.correlation > least;
        (is_earlier && white.energy_since(&best.point) > rise * best.energy).then_some(best)
    }

    pub(super) fn stop(&self) -> usize {
        if self.is_solved {
            self.latest.iteration
        } else {
            self.correlated_best().unwrap_or(&self.white).point.iteration
        }
    }

    pub(in crate::auto::search) fn finding(&self) -> Finding<T> {
        let correlated = self.correlated_best().filter(|_| !self.is_solved);
        let best = correlated.unwrap_or(&self.white);
        let point = if self.is_solved { &self.latest } else { &best.point };
        // Rounding ends a run the sooner, the more its steps magnify.
        let is_exact = self.is_solved && point.residual <= self.record.exact_fit * self.amplification;
        let variance = if self.is_solved { point.residual / max(point.freedom, T::ONE) } else { point.noise };
        let used = max(self.record.rows - point.freedom, T::ONE);
        Finding {
            level: if is_exact { T::ZERO } else { variance.sqrt() },
            is_certain: self.noise_is_evident && self.amplification > T::from_usize(100),
            freedom: point.freedom,
            uncertainty: self.first_step[0] * (best.energy * used).sqrt(),
            correlation: correlated
                .map(|best| best.point.correlation)
                .filter(|&found| found > self.probe_correlation + ratio(1, 5)),
            magnification: is_exact.then(|| self.amplification.sqrt()),
            growth: if is_exact && self.latest.iteration > 0 {
                (point.reach / self.early_reach).sqrt()
            } else {
                T::ONE
            },
            ..Finding::NOTHING
        }
    }
}
