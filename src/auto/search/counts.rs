//! The stop of Richardson–Lucy: a second run on slightly other counts shows how much noise the fit has taken.
//!
//! ```text
//! y′ = y + h w,   w = ±√y,   u = (m′ − m) / h
//! C = Σ w u                                  the covariance of counts and fit, for φ = 1
//! φ = Σ (y − m)²/m  ÷  Σ (w − u)²/m          the variance over the mean, 1 for counts
//! ```

use super::risk::{COUNTS, FEW_COUNTS, HASTY_COUNTS, Terms, UNSETTLED_COUNTS};
use super::{Finding, Search};
use crate::auto::problem::Account;
use crate::inverse::richardson_lucy::Exposure;
use crate::inverse::scatter;
use crate::kernels::dot;
use crate::noise::statistics::{mean, square};
use crate::scalar::{max, min, ratio, roundings};
use crate::support::slices::copy;
use crate::support::vectors::vectors;
use crate::{Backend, Estimator, Position, Progress, RichardsonLucy, Scalar};

vectors! {
    struct Vectors(rows, cols) {
        y: rows,
        f: cols,
        m: rows,
        t: cols,
    }
}

pub(crate) const fn counts_len(rows: usize, cols: usize) -> usize {
    Vectors::len((rows, cols))
}

/// With fewer degrees of freedom left, a residual cannot tell noise from signal.
const FEW: usize = 24;
const MANY_ROWS: usize = 4096;

#[derive(Debug, Clone, Copy)]
struct Point<T> {
    iteration: usize,
    residual: T,
    covariance: T,
    /// The degrees of freedom that are left, and the `φ` that they show.
    left: T,
    dispersion: T,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Counts<T> {
    h: T,
    /// `‖y‖²`, and the mean count.
    whole: T,
    mean: T,
    /// The degrees of freedom that must be left for `φ` to be believed.
    enough: T,
    is_short: bool,
    /// The second run takes the rows' noise to be independent. If a survey says otherwise, the reach that it allows
    /// and its noise level. With momentum that is the stop, and there is no second run.
    surveyed: Option<(u32, T)>,
    has_momentum: bool,
    best: Point<T>,
    latest: usize,
    /// The latest iteration's residual and `φ`.
    residual: T,
    dispersion: T,
}

/// Fills `twin` with `y′`, and returns `h`.
fn perturb<T: Scalar>(y: &[T], twin: &mut [T]) -> T {
    let h = max(T::from_usize(16) * T::EPSILON.sqrt() * mean(y).sqrt(), T::MIN_POSITIVE);
    scatter(twin, 1);
    twin.iter_mut().zip(y).for_each(|(twin, &y)| {
        let change = min(h * y.sqrt(), y * ratio(1, 2));
        *twin = if *twin > T::ZERO { y + change } else { y - change };
    });
    h
}

impl<T: Scalar> Point<T> {
    /// From the run's `y` and `m`, and the twin's. Rows that expect no more than `dark` are left out.
    fn new(run: &impl Progress<Scalar = T>, vectors: [&[T]; 4], dark: T, h: T) -> Self {
        let (mut totals, unit) = ([T::ZERO; 3], T::ONE / h);
        // Closing the sums every so often bounds the rounding error.
        for first in (0..vectors[0].len()).step_by(256) {
            let [y, m, twin_y, twin_m] = vectors.map(|vector| vector.get(first..).unwrap_or_default());
            let mut sums = [T::ZERO; 3];
            for ((&y, &m), (&twin_y, &twin_m)) in y.iter().zip(m).zip(twin_y.iter().zip(twin_m)).take(256) {
                if m <= dark {
                    continue;
                }
                let (w, u, weight) = ((twin_y - y) * unit, (twin_m - m) * unit, T::ONE / m);
                let terms = [w * u, square(w - u) * weight, square(y - m) * weight];
                sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum = *sum + term);
            }
            totals.iter_mut().zip(sums).for_each(|(total, sum)| *total = *total + sum);
        }
        let [covariance, left, pearson] = totals;
        let (iteration, residual, dispersion) =
            (run.iteration(), run.residual(), pearson / max(left, T::EPSILON));
        Self { iteration, residual, covariance, left, dispersion }
    }
}

impl<T: Scalar> Counts<T> {
    /// For a run at iteration 0, in [`counts_len`] scalars, and with momentum one more for each column.
    pub(crate) fn new<B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>>(
        run: &RichardsonLucy<B, S>,
        account: Account<T>,
        memory: &mut [T],
    ) -> Self {
        let Exposure { update, y, s, m, .. } = run.exposure();
        let twin = Vectors::of(memory, (y.len(), s.len()));
        let h = perturb(y, twin.y);
        copy(run.estimate(), twin.f);
        copy(m, twin.m);
        let best = Point::new(run, [y, m, twin.y, twin.m], update.dark, h);
        // Near its fit a step adds 1 to the reach, or with momentum `k` steps `k (k + 7) / 8`. The first leads to the local means.
        let surveyed = match account {
            Account::Surveyed(bound) if !bound.is_white() => {
                Some((bound.reach.to_usize() as u32 + 2, bound.level))
            }
            _ => None,
        };
        Self {
            h,
            whole: dot(y, y),
            mean: mean(y),
            enough: max(T::from_usize(FEW), best.left * ratio(1, 5)),
            is_short: y.len() < MANY_ROWS,
            surveyed,
            has_momentum: update.has_momentum,
            best,
            latest: 0,
            residual: best.residual,
            dispersion: best.dispersion,
        }
    }

    /// The noise's variance over its mean, unless the best fit leaves too few degrees of freedom to tell.
    pub(crate) fn dispersion(&self) -> Option<T> {
        (self.has_twin() && self.best.left >= self.enough).then_some(self.best.dispersion)
    }

    fn terms(&self) -> Terms {
        // Signal that is still being found passes for noise, whose level then goes on falling.
        match (self.is_short, self.dispersion >= ratio::<T>(4, 5) * self.best.dispersion) {
            (true, _) => FEW_COUNTS,
            (_, true) if self.has_momentum => HASTY_COUNTS,
            (_, true) => COUNTS,
            (_, false) => UNSETTLED_COUNTS,
        }
    }

    /// Without noise the fit improves for ever, and ever more slowly.
    fn is_exact(&self) -> bool {
        self.residual
            <= square(if self.latest < 1000 { roundings(16) } else { ratio::<T>(1, 1000) }) * self.whole
    }

    fn is_held(&self) -> bool {
        let steps = self.latest as u64;
        let reach = if self.has_momentum { steps.saturating_mul(steps + 7) / 8 } else { steps };
        self.surveyed.is_some_and(|(most, _)| reach >= most.into())
    }

    fn has_twin(&self) -> bool {
        self.surveyed.is_none() || !self.has_momentum
    }
}

impl<T: Scalar, B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> Search<RichardsonLucy<B, S>>
    for Counts<T>
{
    fn latest(&self) -> usize {
        self.latest
    }

    fn advance(&mut self, run: &RichardsonLucy<B, S>, memory: &mut [T]) {
        if !self.has_twin() {
            (self.latest, self.best.iteration, self.residual) =
                (run.iteration(), run.iteration(), run.residual());
            return;
        }
        let Exposure { design, update, y, s, m } = run.exposure();
        let twin = Vectors::of(memory, (y.len(), s.len()));
        update.step(design, [twin.y, s], self.latest, [twin.f, twin.m, twin.t, twin.rest]);
        let point = Point::new(run, [y, m, twin.y, twin.m], update.dark, self.h);
        // A fit that is all but exact says nothing of the noise, which is then at most that of counts.
        let dispersion =
            if point.left >= self.enough { point.dispersion } else { min(T::ONE, point.dispersion) };
        let used = max(point.covariance - self.best.covariance, T::ZERO);
        if self.best.residual - point.residual > dispersion * self.terms().price(used) {
            self.best = point;
        }
        (self.latest, self.residual, self.dispersion) = (point.iteration, point.residual, point.dispersion);
    }

    fn is_over(&self) -> bool {
        self.is_exact() || self.is_held() || self.terms().is_over(self.best.iteration, self.latest)
    }

    fn best(&self) -> Position<T> {
        if self.is_exact() { self.latest } else { self.terms().stop(self.best.iteration, self.latest) }.into()
    }

    fn finding(&self) -> Finding<T> {
        let (dispersion, surveyed) = (self.dispersion(), self.surveyed.map_or(T::ZERO, |(_, level)| level));
        Finding {
            level: dispersion.map_or(surveyed, |dispersion| (dispersion * self.mean).sqrt()),
            // Only that there is some is known.
            correlation: self.is_held().then_some(T::ONE),
            dispersion,
            ..Finding::NOTHING
        }
    }
}
