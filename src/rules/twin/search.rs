//! The search for the best step, from the numbers that a run and its twin give.

use super::Finding;
use super::evidence::Windows;
use super::point::{Point, Record};
use crate::Scalar;
use crate::noise::statistics::square;
use crate::rules::Verdict;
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
pub(super) struct Search<T> {
    record: Record<T>,
    start: Point<T>,
    latest: Point<T>,
    /// The length of the first step, and the residual that it removed.
    first_step: [T; 2],
    /// The most that steps have added to the estimate for the residual they removed, over the first step's.
    amplification: T,
    white: Best<T>,
    correlated: Best<T>,
    windows: Windows<T>,
    noise_is_evident: bool,
    /// Whether that rests on the run itself, and not only on the look of a measured signal.
    noise_is_proven: bool,
    /// Of a measured signal: whether the noise that the residual shows kept falling past the best step.
    kept_falling: Option<bool>,
    /// What the design makes of white noise: a scan leaves it smooth along the detector.
    pub(super) probe_correlation: T,
    /// Whether the steps have left the probe smooth, as those on a differential operator do.
    pub(super) takes_differences: bool,
    /// Whether the search is over, and only waits to see if an exact fit is in reach.
    is_held: bool,
    /// Whether the stop is the least-squares solution.
    is_solved: bool,
}

impl<T: Scalar> Search<T> {
    pub(super) fn new(start: Point<T>, record: Record<T>) -> Self {
        let best = Best { point: start, energy: T::ZERO };
        Self {
            record,
            start,
            latest: start,
            first_step: [T::ZERO; 2],
            amplification: T::ONE,
            white: best,
            correlated: best,
            windows: Windows::new(start),
            noise_is_evident: false,
            noise_is_proven: false,
            kept_falling: None,
            probe_correlation: T::ZERO,
            takes_differences: false,
            is_held: false,
            is_solved: start.residual <= record.exact_fit,
        }
    }

    pub(super) fn iteration(&self) -> usize {
        self.latest.iteration
    }

    pub(super) fn advance(&mut self, point: Point<T>) -> Verdict<T> {
        let point = self.admit(point);
        if point.residual <= self.record.exact_fit {
            self.is_solved = !self.noise_is_evident || self.awaits_exact_fit();
            return self.verdict();
        }
        if !self.is_held && self.beats_white(&point) {
            self.white.give_way(point);
            (self.noise_is_evident, self.noise_is_proven, self.kept_falling) = (false, false, None);
        }
        let magnifies = self.windows.advance(point, self.record.rows - point.freedom);
        let best = self.white.point;
        if self.record.is_measured && point.freedom < best.freedom * ratio(3, 10) {
            let share = ratio::<T>(21, 25) - T::from_usize(2) / best.freedom.sqrt();
            self.kept_falling
                .get_or_insert(point.residual / best.residual < share * point.freedom / best.freedom);
        }
        let rows = self.record.rows;
        let enough = min(
            max(T::from_usize(FEW), rows * ratio(2, 25)),
            min(rows / T::from_usize(FEW), T::from_usize(30)),
        );
        if best.iteration < point.iteration && best.freedom >= enough {
            self.noise_is_proven |= magnifies || self.has_blown_up() || self.has_stalled();
            self.noise_is_evident |= self.noise_is_proven || self.looks_measured();
        }
        if self.record.is_in_order && self.beats_correlated(&point) {
            self.correlated.give_way(point);
        }
        self.is_held |= self.is_over() && self.may_be_rough();
        self.verdict()
    }

    /// Puts a point in the search's units, and makes it the latest.
    fn admit(&mut self, mut point: Point<T>) -> Point<T> {
        // The twin's residual can swell between the run's own singular values; freedom once used stays used.
        point.freedom = min(self.latest.freedom, point.freedom);
        let borrowed = max(T::ZERO, T::from_usize(FEW) + self.record.rows * ratio(1, 20) - point.freedom);
        point.noise = (point.residual + borrowed * self.latest.noise) / (point.freedom + borrowed);
        if point.iteration == 1 {
            self.first_step = [max(point.reach, T::MIN_POSITIVE), self.start.residual - point.residual];
        }
        point.reach = square(point.reach / self.first_step[0]);
        if point.iteration == 1 {
            let energy = point.energy_since(&self.start);
            (self.white.energy, self.correlated.energy) = (energy, energy);
        }
        let best = &self.white.point;
        let removed = max(best.residual - point.residual, T::EPSILON * best.residual);
        self.amplification =
            max(self.amplification, point.growth_since(best) * (self.first_step[1] / removed));
        self.latest = point;
        point
    }

    /// Mallows's `Cp`, which asks for more when `Q` rises: one chance coefficient can ruin an estimate.
    fn beats_white(&self, point: &Point<T>) -> bool {
        let (best, used) = (&self.white, point.used_since(&self.white.point));
        let price = (used + used) * (T::ONE + ratio::<T>(1, 5) * best.rise(point)) + best.penalty(point, 22);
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
        let explains_most = best.residual < ratio::<T>(1, 100) * self.start.residual;
        explains_most && self.latest.reach * used > T::from_usize(4) * best.reach * rows
    }

    fn has_stalled(&self) -> bool {
        let (best, latest) = (&self.white.point, &self.latest);
        let waited = latest.iteration / 4 >= best.iteration + 5;
        best.iteration > 0 && waited && latest.residual > best.residual * ratio(1, 2)
    }

    /// Whether the best step leaves a small, even roughness on a smooth response, and no later one has beaten it.
    fn looks_measured(&self) -> bool {
        let (best, Record { rows, variance, is_in_order, is_measured, .. }) =
            (&self.white.point, self.record);
        let is_small = best.noise < ratio::<T>(1, 5) * variance;
        let is_even = best.is_even && rows >= T::from_usize(32) && best.freedom >= rows * ratio(1, 14);
        let waited = self.latest.iteration - best.iteration >= 9 + best.iteration / 2;
        is_measured && is_in_order && is_small && is_even && waited
    }

    /// Whether an exact solution is the only answer of any use, unless it is wildly magnified: nothing was found,
    /// or the design takes differences, so that its last steps hold the smooth bulk of the solution.
    fn may_be_well_posed(&self) -> bool {
        let (best, steps) = (&self.white.point, self.latest.iteration);
        let is_within = |condition: usize, most: usize| {
            self.amplification.sqrt() <= T::from_usize(condition) && steps <= most
        };
        let has_nothing = best.iteration == 0 && self.start.freedom >= self.record.rows * ratio(999, 1000);
        let differentiates = self.takes_differences && !self.record.is_measured;
        (has_nothing && is_within(10_000, 2000)) || (differentiates && is_within(100_000, 50_000))
    }

    /// A signal that is as rough as noise leaves a residual that falls with the gain, where white noise is flat.
    /// Behind a mild lag the exact solution is then the better guess.
    fn may_be_rough(&self) -> bool {
        self.kept_falling == Some(true) && self.amplification < T::from_usize(300)
    }

    fn awaits_exact_fit(&self) -> bool {
        self.may_be_well_posed() || self.may_be_rough()
    }

    fn is_over(&self) -> bool {
        let best = self.white.point.iteration;
        self.noise_is_evident && self.latest.iteration - best >= best.div_ceil(2).max(5)
    }

    pub(super) fn verdict(&self) -> Verdict<T> {
        let ends =
            self.latest.residual <= self.record.exact_fit || (self.is_over() && !self.awaits_exact_fit());
        Verdict::stop_if(ends, self.finding().iteration)
    }

    /// The stop, given that no step is left. Least squares on a well-conditioned design is sound as it is.
    pub(super) fn conclude(&mut self) -> usize {
        let fits_far_better = self.latest.residual < ratio::<T>(1, 1000) * self.white.point.residual;
        let limit = T::from_usize(if fits_far_better { 1000 } else { 100 });
        self.is_solved |= !self.noise_is_evident && self.amplification < limit;
        self.finding().iteration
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

    pub(super) fn finding(&self) -> Finding<T> {
        let correlated = self.correlated_best().filter(|_| !self.is_solved);
        let best = correlated.unwrap_or(&self.white);
        let point = if self.is_solved { &self.latest } else { &best.point };
        let is_exact = self.is_solved && point.residual <= self.record.exact_fit;
        let variance = if self.is_solved { point.residual / max(point.freedom, T::ONE) } else { point.noise };
        let used = max(self.record.rows - point.freedom, T::ONE);
        Finding {
            iteration: point.iteration,
            level: if is_exact { T::ZERO } else { variance.sqrt() },
            is_certain: self.noise_is_proven && self.amplification > T::from_usize(100),
            freedom: point.freedom,
            uncertainty: self.first_step[0] * (best.energy * used).sqrt(),
            correlation: correlated
                .map(|best| best.point.correlation)
                .filter(|&found| found > self.probe_correlation + ratio(1, 5)),
            magnification: is_exact.then(|| self.amplification.sqrt()),
        }
    }
}
