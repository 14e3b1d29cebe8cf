//! An information criterion for OMP, which needs no noise level.
//!
//! ```text
//! gain of step m = (n − m − 2) ln(rₘ₋₁ / rₘ)
//! its price      = 2 ln p + 5                       for m = 1
//!                  2.3 ln p − 2 ln(1 + w)           later, after w weak steps,
//!                  but at least 2 and (1.2 + 2.5 m/n) ln p
//! ```
//!
//! The best of `p` useless columns gains about `2 ln p`. Where many steps have gained little more than that,
//! the signal is spread thin and the next column is likelier to be real, so the price falls.

use super::memory::Trail;
use super::{Compose, Rule, Verdict};
use crate::scalar::{max, min, ratio};
use crate::support::checks;
use crate::{Error, Greedy, Position, Scalar};

/// The steps taken past the best one. Among collinear columns a large gain can follow several small ones.
const PATIENCE: usize = 10;
/// The search also goes on while the criterion is within this of its best.
const MARGIN: usize = 10;
/// A step is weak if it gains less than this many times `ln p`.
const WEAK: usize = 10;
/// The most steps that are cheap enough to take in any case.
const SHORT_PATH: usize = 64;

/// Stops OMP where its steps have gained most beyond their prices. It needs no noise level.
///
/// The rule looks at least ten steps past its best one before it goes back there. On pure noise it stops at
/// iteration 0 in about 19 of 20 draws.
///
/// ```
/// use earlystop::{prelude::*, rules::LookAhead};
///
/// let x = [[1.0, 5.0], [2.0, 3.0], [3.0, 4.0], [4.0, 1.0], [5.0, 2.0], [6.0, 6.0]];
/// let mut omp = Omp::new(&x, &[3.1, 4.9, 7.0, 9.1, 10.9, 13.0])?;
/// let mut rule = LookAhead::new(6, 2)?;
/// assert!(omp.run(&mut rule).reached());
/// assert!(omp.selected().eq([0]));
/// assert!(rule.noise_variance().is_some_and(|variance| variance < 0.01));
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct LookAhead<T> {
    rows: usize,
    log_cols: T,
    sees_all: bool,
    search: Option<Search<T>>,
    trail: Trail<T>,
}

#[derive(Debug, Clone, Copy)]
struct Search<T> {
    /// An iteration and its residual.
    latest: (usize, T),
    best: (usize, T),
    /// The prices less the gains since the best iteration.
    excess: T,
    weak_steps: usize,
}

impl<T: Scalar> LookAhead<T> {
    /// The rule for `n` rows and `p` columns.
    ///
    /// # Errors
    /// If the shape is empty.
    pub fn new(rows: usize, cols: usize) -> Result<Self, Error> {
        checks::not_empty(rows, cols)?;
        // With few rows for each column, a dense signal shows only once nearly all columns are in.
        let sees_all = cols <= SHORT_PATH && (cols + 2..5 * cols).contains(&rows);
        Ok(Self { rows, log_cols: T::from_usize(cols).ln(), sees_all, search: None, trail: Trail::NONE })
    }

    /// `RSS / (n − b − 1)` at the best iteration so far, `b`; nothing before the first observation.
    pub fn noise_variance(&self) -> Option<T> {
        let (best, residual) = self.search?.best;
        Some(residual * ratio(self.rows, self.rows.saturating_sub(best.saturating_add(1)).max(1)))
    }

    fn price(&self, step: usize, weak_steps: usize) -> T {
        let two = T::from_usize(2);
        if step == 1 {
            return two * self.log_cols + T::from_usize(5);
        }
        let full = ratio::<T>(23, 10) * self.log_cols;
        // As the rows run out, each step reshuffles the useless columns and gives them a new chance.
        let floor = (ratio::<T>(6, 5) + ratio::<T>(5, 2) * ratio(step, self.rows)) * self.log_cols;
        max(two, max(min(floor, full), full - two * T::from_usize(1 + weak_steps).ln()))
    }

    fn advance(&self, old: Search<T>, latest @ (step, residual): (usize, T)) -> Search<T> {
        // With one degree of freedom left only a fit that is all but exact should count, and with none, nothing.
        let weight = match self.rows.saturating_sub(step) {
            0 | 1 => T::ZERO,
            2 => ratio(1, 2),
            left => T::from_usize(left - 2),
        };
        let share_left = if residual < old.latest.1 { residual / old.latest.1 } else { T::ONE };
        let gain = -weight * max(T::EPSILON * T::EPSILON, share_left).ln();
        let excess = old.excess + self.price(step, old.weak_steps) - gain;
        let weak_steps = old.weak_steps + usize::from(gain < T::from_usize(WEAK) * self.log_cols);
        let (best, excess) = if excess < T::ZERO { (latest, T::ZERO) } else { (old.best, excess) };
        Search { latest, best, excess, weak_steps }
    }

    /// Takes an iteration and its residual. Returns the best so far, and whether the search is over.
    #[inline(always)]
    fn judge(&mut self, latest @ (iteration, _): (usize, T)) -> (usize, bool) {
        let search = match self.search.filter(|_| iteration > 0) {
            Some(old) if old.latest.0 == iteration => old,
            Some(old) if old.latest.0 == iteration - 1 => self.advance(old, latest),
            _ => Search { latest, best: latest, excess: T::ZERO, weak_steps: 0 },
        };
        self.search = Some(search);
        let is_beaten = iteration - search.best.0 >= PATIENCE && search.excess >= T::from_usize(MARGIN);
        (search.best.0, (is_beaten && !self.sees_all) || iteration.saturating_add(2) >= self.rows)
    }

    /// The same for a step that chose among so many `candidates`.
    #[cfg(feature = "alloc")]
    pub(crate) fn follow(&mut self, candidates: usize, latest: (usize, T)) -> (usize, bool) {
        self.log_cols = T::from_usize(candidates).ln();
        self.judge(latest)
    }
}

impl<T: Scalar, P: Greedy<Scalar = T> + ?Sized> Rule<P> for LookAhead<T> {
    fn observe(&mut self, progress: &P) -> Verdict<T> {
        let latest @ (iteration, _) = (progress.iteration(), progress.residual());
        if self.trail.follow(iteration, latest.1, self.search.map_or(0, |search| search.latest.0)) {
            return Verdict::Continue;
        }
        let (best, is_over) = self.judge(latest);
        Verdict::stop_if(is_over, best)
    }

    fn conclude(&mut self, _: &P) -> Option<Position<T>> {
        self.search.map(|search| search.best.0.into())
    }

    fn settle(&mut self, last: &P) -> Option<Position<T>> {
        let best = self.search?.best.0;
        self.trail.went_back(best, last.iteration());
        Some(best.into())
    }

    fn is_retracing(&self) -> bool {
        self.trail.is_retracing()
    }
}

impl<T> Compose for LookAhead<T> {}
