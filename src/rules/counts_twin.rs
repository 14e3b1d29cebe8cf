//! The stop of Richardson–Lucy: a twin run on slightly other counts shows how much noise the fit has taken.
//!
//! ```text
//! y′ = y + h w,   w = ±√y,   u = (m′ − m) / h
//! C = Σ w u                                  the covariance of counts and fit, for φ = 1
//! φ = Σ (y − m)²/m  ÷  Σ (w − u)²/m          the variance over the mean, 1 for counts
//! ```

use core::fmt;

use super::{Compose, Rule, Verdict};
use crate::inverse::richardson_lucy::Exposure;
use crate::inverse::scatter;
use crate::kernels::dot;
use crate::noise::statistics::{mean, square};
use crate::scalar::{max, min, ratio, roundings};
use crate::support::checks;
use crate::support::slices::copy;
use crate::support::vectors::vectors;
use crate::{Backend, Error, Estimator, Position, Progress, RichardsonLucy, Scalar};

vectors! {
    struct Vectors(rows, cols) {
        y: rows,
        f: cols,
        m: rows,
        t: cols,
    }
}

pub(crate) const fn counts_twin_len(rows: usize, cols: usize) -> usize {
    Vectors::len((rows, cols))
}

/// With fewer degrees of freedom left, a residual cannot tell noise from signal.
const FEW: usize = 24;

/// With fewer rows, chance moves the criterion so much that the search must ask more of a step and look further.
const MANY_ROWS: usize = 4096;

/// Stops [`RichardsonLucy`] where a step gains no more than it does on noise. It needs no noise level.
///
/// The stop has the least `R + 2.5 φ C`, for the residual `R` and the covariance `φ C` of the counts and their fit.
/// Below 4096 rows the factor is 3, and the stop a quarter later, as narrow lines sharpen after their fit is done.
/// The variance is taken to be `φ` times the mean, and `φ` is estimated, so the counts may be in any unit.
///
/// Each step costs as much again. The rule gives up on a run of another shape.
///
/// ```
/// use earlystop::{RichardsonLucy, backends::Convolution, prelude::*, rules::CountsTwin, workspace};
///
/// let counts = [1.0_f32, 0.0, 2.0, 27.0, 48.0, 24.0, 1.0, 1.0];
/// let blur = Convolution::new([0.25, 0.5, 0.25], 8)?;
/// let mut rl = RichardsonLucy::with_workspace(&blur, &counts, [0.0; workspace::richardson_lucy(8, 8)])?;
/// assert!(rl.run(CountsTwin::with_workspace(8, 8, [0.0; workspace::counts_twin(8, 8)])?).reached());
/// assert!(rl.estimate()[4] > 70.0);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Clone)]
pub struct CountsTwin<T, S> {
    memory: S,
    shape: (usize, usize),
    search: Option<Search<T>>,
}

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
struct Search<T> {
    h: T,
    is_short: bool,
    /// `‖y‖²`.
    whole: T,
    /// The degrees of freedom that must be left for `φ` to be believed.
    enough: T,
    best: Point<T>,
    latest: Point<T>,
}

#[cfg(feature = "alloc")]
impl<T: Scalar> CountsTwin<T, alloc::vec::Vec<T>> {
    /// The rule for a design of this shape.
    ///
    /// # Errors
    /// If the shape is empty or too large.
    pub fn new(rows: usize, cols: usize) -> Result<Self, Error> {
        let memory = crate::support::allocation::allocate(T::ZERO, counts_twin_len(rows, cols))?;
        Self::with_workspace(rows, cols, memory)
    }
}

impl<T: Scalar, S: AsMut<[T]>> CountsTwin<T, S> {
    /// The same in [`workspace::counts_twin`](crate::workspace::counts_twin) scalars.
    ///
    /// # Errors
    /// If the shape is empty or the workspace is too small.
    pub fn with_workspace(rows: usize, cols: usize, mut workspace: S) -> Result<Self, Error> {
        let shape = checks::not_empty(rows, cols)?;
        checks::room(counts_twin_len(rows, cols), workspace.as_mut().len())?;
        Ok(Self { memory: workspace, shape, search: None })
    }
}

impl<T: Scalar, S> CountsTwin<T, S> {
    /// The noise's variance over its mean, at the best fit so far: about 1 for counts, and otherwise the size of
    /// one count. It is unknown if the fit leaves too few degrees of freedom.
    pub fn dispersion(&self) -> Option<T> {
        self.search.filter(|search| search.best.left >= search.enough).map(|search| search.best.dispersion)
    }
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

impl<T: Scalar> Search<T> {
    fn advance(&mut self, point: Point<T>) {
        // A fit that is all but exact says nothing of the noise, which is then at most that of counts.
        let dispersion =
            if point.left >= self.enough { point.dispersion } else { min(T::ONE, point.dispersion) };
        let noise = dispersion * max(point.covariance - self.best.covariance, T::ZERO);
        if self.best.residual - point.residual > ratio::<T>(5 + usize::from(self.is_short), 2) * noise {
            self.best = point;
        }
        self.latest = point;
    }

    fn stop(&self) -> usize {
        let later = if self.is_short { self.best.iteration / 4 } else { 0 };
        self.latest.iteration.min(self.best.iteration + later)
    }

    fn verdict(&self) -> Verdict<T> {
        let (best, latest) = (&self.best, &self.latest);
        // Without noise the fit improves for ever, and ever more slowly.
        let exact = if latest.iteration < 1000 { roundings(16) } else { ratio::<T>(1, 1000) };
        if latest.residual <= square(exact) * self.whole {
            return Verdict::Stop(latest.iteration.into());
        }
        // Signal that is still being found passes for noise, whose level then goes on falling.
        let is_settled = latest.dispersion >= ratio::<T>(4, 5) * best.dispersion;
        let patience = match best.iteration {
            steps if self.is_short || !is_settled => steps + 10,
            steps => (steps / 4).max(4),
        };
        Verdict::stop_if(latest.iteration - best.iteration >= patience, self.stop())
    }
}

impl<T, S, B, M> Rule<RichardsonLucy<B, M>> for CountsTwin<T, S>
where
    T: Scalar,
    S: AsMut<[T]>,
    B: Backend<Scalar = T>,
    M: AsRef<[T]> + AsMut<[T]>,
{
    fn observe(&mut self, run: &RichardsonLucy<B, M>) -> Verdict<T> {
        let Exposure { design, update, y, s, m } = run.exposure();
        let twin = Vectors::of(self.memory.as_mut(), self.shape);
        let search = match (run.iteration(), &mut self.search) {
            _ if (y.len(), s.len()) != self.shape => return Verdict::GiveUp,
            (0, search) => {
                let h = perturb(y, twin.y);
                copy(run.estimate(), twin.f);
                copy(m, twin.m);
                let start = Point::new(run, [y, m, twin.y, twin.m], update.dark, h);
                let enough = max(T::from_usize(FEW), start.left * ratio(1, 5));
                let (is_short, whole) = (y.len() < MANY_ROWS, dot(y, y));
                search.insert(Search { h, is_short, whole, enough, best: start, latest: start })
            }
            (now, Some(search)) if now == search.latest.iteration => search,
            (now, Some(search)) if now - 1 == search.latest.iteration => {
                update.step(design, twin.y, s, [twin.f, twin.m, twin.t]);
                search.advance(Point::new(run, [y, m, twin.y, twin.m], update.dark, search.h));
                search
            }
            _ => return Verdict::GiveUp,
        };
        search.verdict()
    }

    fn conclude(&mut self, _: &RichardsonLucy<B, M>) -> Option<Position<T>> {
        self.search.map(|search| search.stop().into())
    }

    fn lacks_history(&self, first: &RichardsonLucy<B, M>) -> bool {
        self.search.is_none_or(|search| first.iteration().wrapping_sub(search.latest.iteration) > 1)
    }
}

impl<T, S> Compose for CountsTwin<T, S> {}

impl<T: Scalar, S> fmt::Debug for CountsTwin<T, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CountsTwin").field("search", &self.search).finish_non_exhaustive()
    }
}
