//! The stop under bounds: a second run on a slightly other response shows how much noise the fit has taken.
//!
//! ```text
//! y′ = y + h w, for random signs w;   ν = n − ⟨w, r′ − r⟩ / h       the degrees of freedom used
//! ```
//!
//! Bounds keep a fit from much of the noise, so the residual at which conjugate gradients stop is no guide: it may
//! never be reached, or long before the peaks have formed.

use super::risk::{BOUNDS, SLOW_SPARSE, SPARSE, Terms, UNEXPLAINED};
use super::{Finding, Pilot, Search};
use crate::auto::method::Inverse;
use crate::inverse::scatter_signs;
use crate::iteration::shadow::Shadow;
use crate::iteration::shell::Method;
use crate::kernels::norm;
use crate::noise::statistics::square;
use crate::scalar::{max, min, ratio, roundings};
use crate::support::slices::take;
use crate::{Error, Position, Scalar};

/// A fit of fewer degrees of freedom is sparse.
const FEW: usize = 200;

#[derive(Clone, Copy)]
pub(crate) struct Bounded<F, T> {
    second: Shadow<F, T>,
    finding: Finding<T>,
    h: T,
    /// A residual that ends the run in any case, and the most that noise leaves.
    threshold: T,
    noise: T,
    /// `ν`, averaged over the last eighth of the steps: it jumps as unknowns meet and leave the bounds.
    used: T,
    best: Point<T>,
    latest: Point<T>,
    sparse: Terms,
}

#[derive(Clone, Copy)]
struct Point<T> {
    iteration: usize,
    residual: T,
    used: T,
}

impl<T: Scalar, F: Clone> Bounded<F, T> {
    /// For a run at iteration 0, in as many scalars as the run has. The noise is that of the `pilot`.
    pub(crate) fn new<E>(run: &E, pilot: &Pilot<T>, mut memory: &mut [T]) -> Result<Self, Error>
    where
        E: Inverse<Scalar = T, Formula = F>,
        F: Method<E::Design>,
    {
        let (y, level) = (run.response(), pilot.finding.level);
        let rows = T::from_usize(y.len());
        let h = max(
            max(level * ratio(1, 10), roundings::<T>(256) * norm(y) / rows.sqrt()),
            T::MIN_POSITIVE.sqrt(),
        );
        let other = take(&mut memory, y.len());
        scatter_signs(other, h);
        other.iter_mut().zip(y).for_each(|(other, &y)| *other = *other + y);
        let start = Point { iteration: 0, residual: run.residual(), used: T::ZERO };
        Ok(Self {
            second: Shadow::new(run.shell(), other, memory)?,
            finding: pilot.finding,
            h,
            threshold: if pilot.holds_under_bounds || level == T::ZERO { pilot.threshold } else { T::ZERO },
            noise: square(level) * (rows + T::from_usize(3) * (rows + rows).sqrt()),
            used: T::ZERO,
            best: start,
            latest: start,
            // Only momentum makes the residual rise.
            sparse: if F::RESIDUAL_FALLS { SLOW_SPARSE } else { SPARSE },
        })
    }

    /// Whether the search has looked far enough to count as met, if it must end here.
    #[cfg(feature = "alloc")]
    pub(crate) fn has_waited(&self) -> bool {
        self.latest.iteration / 3 > self.best.iteration / 2 + 10
    }

    fn is_sparse(&self) -> bool {
        self.best.used < T::from_usize(FEW)
    }
}

/// The degrees of freedom that are used, and those that are left.
fn freedom<T: Scalar>(h: T, vectors: [&[T]; 4]) -> [T; 2] {
    let (mut totals, unit) = ([T::ZERO; 2], T::ONE / h);
    // Closing the sums every so often bounds the rounding error.
    for first in (0..vectors[0].len()).step_by(256) {
        let [y, r, other_y, other_r] = vectors.map(|vector| vector.get(first..).unwrap_or_default());
        let mut sums = [T::ZERO; 2];
        for ((&y, &r), (&other_y, &other_r)) in y.iter().zip(r).zip(other_y.iter().zip(other_r)).take(256) {
            let (w, left) = (if other_y > y { T::ONE } else { -T::ONE }, (other_r - r) * unit);
            sums = [sums[0] + (T::ONE - w * left), sums[1] + left * left];
        }
        totals = [totals[0] + sums[0], totals[1] + sums[1]];
    }
    totals
}

impl<T: Scalar, E: Inverse<Scalar = T>> Search<E> for Bounded<E::Formula, T> {
    fn latest(&self) -> usize {
        self.latest.iteration
    }

    fn advance(&mut self, run: &E, mut memory: &mut [T]) {
        let (iteration, residual, y) = (run.iteration(), run.residual(), run.response());
        let other = &*take(&mut memory, y.len());
        let other_r = self.second.step(run.shell(), other, memory);
        let [used, left] = freedom(self.h, [y, run.residual_vector(), other, other_r]);
        self.used = self.used + (used - self.used) * ratio(8, iteration.max(8));
        self.latest = Point { iteration, residual, used: self.used };
        // Conjugate gradients can take for noise what only bounds make out, as behind a wide design.
        let (variance, shows_noise) =
            (square(self.finding.level), left >= max(T::from_usize(24), ratio(y.len(), 10)));
        let variance = if shows_noise {
            min(variance, max(residual / left, variance * ratio(1, 100)))
        } else {
            variance
        };
        let price = variance * max(BOUNDS.price(self.used - self.best.used), T::ONE);
        let least_gain = if variance > T::ZERO { max(price, residual * ratio(1, 10_000)) } else { T::ZERO };
        if self.best.residual - residual > least_gain {
            self.best = self.latest;
        }
    }

    fn is_over(&self) -> bool {
        let terms = match (self.is_sparse(), self.best.residual > self.noise) {
            (true, true) => UNEXPLAINED,
            (true, false) => self.sparse,
            (false, _) => BOUNDS,
        };
        self.latest.residual <= self.threshold || terms.is_over(self.best.iteration, self.latest.iteration)
    }

    fn best(&self) -> Position<T> {
        let terms = if self.is_sparse() { self.sparse } else { BOUNDS };
        match self.latest.residual <= self.threshold {
            true => self.latest.iteration.into(),
            false => terms.stop(self.best.iteration, self.latest.iteration).into(),
        }
    }

    fn finding(&self) -> Finding<T> {
        self.finding
    }
}
