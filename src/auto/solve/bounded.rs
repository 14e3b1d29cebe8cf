//! The stop under bounds: a twin run on a slightly other response shows how much noise the fit has taken.
//!
//! ```text
//! y′ = y + h w, for random signs w;   ν = n − ⟨w, r′ − r⟩ / h       the degrees of freedom used
//! ```
//!
//! The best fit has the least `R + 3 σ² ν`. Bounds keep a fit from much of the noise, so the residual at which
//! conjugate gradients stop is no guide: it may never be reached, or long before the peaks have formed.

use alloc::{boxed::Box, vec::Vec};

use super::Method;
use super::engine::Engine;
use super::policy::Job;
use crate::inverse::scatter_signs;
use crate::kernels::norm;
use crate::noise::statistics::square;
use crate::rules::{Rule, Verdict};
use crate::scalar::{max, min, ratio, roundings};
use crate::support::allocation::allocate;
use crate::{Error, Position, ResidualVector, Scalar};

/// A fit of fewer degrees of freedom advances in fits and starts, and its estimate sharpens for longer than it.
const FEW: usize = 200;

pub(super) struct BoundedTwin<'a, T: Scalar> {
    twin: Box<Engine<'a, T>>,
    /// `h w`.
    change: Vec<T>,
    h: T,
    variance: T,
    /// A residual that ends the run in any case.
    threshold: T,
    cap: usize,
    has_momentum: bool,
    /// `ν`, averaged over the last eighth of the steps: it jumps as unknowns meet and leave the bounds.
    used: T,
    best: Point<T>,
}

#[derive(Clone, Copy)]
struct Point<T> {
    iteration: usize,
    residual: T,
    used: T,
}

impl<'a, T: Scalar> BoundedTwin<'a, T> {
    pub(super) fn new(job: &Job<'a, T>, method: Method, level: T, threshold: T) -> Result<Self, Error> {
        let Job { settings, design, response, .. } = *job;
        let typical = norm(response) / T::from_usize(response.len()).sqrt();
        let h = max(max(level * ratio(1, 10), roundings::<T>(256) * typical), T::MIN_POSITIVE.sqrt());
        let mut change = allocate(T::ZERO, response.len())?;
        scatter_signs(&mut change, h);
        let other = Vec::from_iter(response.iter().zip(&change).map(|(&y, &change)| y + change));

        let mut twin = Box::new(Engine::new(method, settings, design, &other)?);
        let is_derived = job.start.is_some() && settings.start.is_none();
        let derived = job.blur.filter(|_| is_derived).map(|blur| super::start::local_means(blur, &other));
        twin.load(design, &other, derived.transpose()?.as_deref().or(job.start))?;
        Ok(Self {
            twin,
            change,
            h,
            variance: square(level),
            threshold,
            cap: settings.max_iterations.unwrap_or(crate::iteration::estimator::DEFAULT_CAP),
            has_momentum: method == Method::Accelerated,
            used: T::ZERO,
            best: Point { iteration: 0, residual: T::ZERO, used: T::ZERO },
        })
    }

    /// The degrees of freedom that are used, and those that are left.
    fn freedom(&self, r: &[T]) -> [T; 2] {
        let (mut totals, unit) = ([T::ZERO; 2], T::ONE / self.h);
        let chunks = self.change.chunks(256).zip(r.chunks(256)).zip(self.twin.residual_vector().chunks(256));
        for ((change, r), twin) in chunks {
            let mut sums = [T::ZERO; 2];
            for ((&change, &r), &twin) in change.iter().zip(r).zip(twin) {
                let left = (twin - r) * unit;
                sums = [sums[0] + (T::ONE - change * unit * left), sums[1] + left * left];
            }
            totals = [totals[0] + sums[0], totals[1] + sums[1]];
        }
        totals
    }

    fn stop(&self, latest: usize) -> usize {
        let best = self.best.iteration;
        let beyond = match (self.best.used < T::from_usize(FEW), self.has_momentum) {
            (false, _) => 0,
            (_, true) => best / 3,
            (_, false) => best / 4 * 3,
        };
        latest.min(best + beyond)
    }
}

impl<T: Scalar, P: ResidualVector<Scalar = T>> Rule<P> for BoundedTwin<'_, T> {
    fn observe(&mut self, run: &P) -> Verdict<T> {
        let (iteration, residual, rows) = (run.iteration(), run.residual(), T::from_usize(self.change.len()));
        if residual <= self.threshold {
            return Verdict::Stop(iteration.into());
        }
        if iteration > 0 {
            self.twin.step();
        }
        let [used, left] = self.freedom(run.residual_vector());
        self.used = self.used + (used - self.used) * ratio(8, iteration.max(8));
        let used = self.used;
        // Conjugate gradients can take for noise what only bounds make out, as behind a wide design.
        let shows_noise = left >= max(T::from_usize(24), rows * ratio(1, 10));
        let shown = max(residual / left, self.variance * ratio(1, 100));
        let variance = if shows_noise { min(self.variance, shown) } else { self.variance };
        let price = variance * max(T::from_usize(3) * (used - self.best.used), T::ONE);
        if iteration == 0 || self.best.residual - residual > max(price, residual * ratio(1, 10_000)) {
            self.best = Point { iteration, residual, used };
        }

        let best = self.best.iteration;
        let noise = self.variance * (rows + T::from_usize(3) * (rows + rows).sqrt());
        let end = match (self.best.used < T::from_usize(FEW), self.best.residual > noise) {
            (true, true) => best.saturating_mul(8).saturating_add(1000),
            (true, false) => best.saturating_mul(3).saturating_add(200),
            (false, _) => best.saturating_add(best / 2 + 10),
        };
        let has_waited = iteration >= end || (iteration >= self.cap && iteration / 3 > best / 2 + 10);
        if has_waited { Verdict::Stop(self.stop(iteration).into()) } else { Verdict::Continue }
    }

    fn conclude(&mut self, last: &P) -> Option<Position<T>> {
        Some(self.stop(last.iteration()).into())
    }
}
