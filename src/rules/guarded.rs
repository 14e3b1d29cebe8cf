//! The discrepancy rule, guarded against noise that happens to exceed its expectation.

use super::{Compose, Discrepancy, Rule, Verdict};
use crate::kernels::norm;
use crate::noise::statistics::spread;
use crate::scalar::ratio;
use crate::{Backend, ConjugateGradients, Estimator, Position, ResidualVector, Scalar, TruncatedSvd};

/// With fewer rows every pair of steps looks like a stall.
const LEAST_ROWS: usize = 16;

impl<T: Scalar> Discrepancy<T> {
    /// Goes back if the residual stalls just above the threshold while the estimate grows.
    pub fn guarded(self) -> Guarded<T> {
        Guarded { threshold: self.threshold(), recent: [None; 2], stall: None, met: None }
    }
}

/// The rule made by [`Discrepancy::guarded`], for conjugate gradients and truncated SVD.
///
/// In half of all draws the noise is larger than its expectation `κ`. The residual then stalls above `κ`, and
/// reaches it only by fitting noise along tiny singular values. So the rule notes the first step `k` with
/// `Rₖ − Rₖ₊₂ ≤ 8 Rₖ / n` and `Rₖ ≤ κ (1 + 6 √(2/n))`. It stops there once a later estimate is 5 % larger in
/// norm, or a third larger about its mean. Otherwise it stops where the plain rule does, as it always does with
/// fewer than 16 rows.
///
/// ```
/// use earlystop::prelude::*;
///
/// // One large coefficient, and noise that is a tenth above the stated level.
/// let spectrum: Vec<f64> = (0..40).map(|j| 0.5_f64.powi(j)).collect();
/// let response: Vec<f64> = (0..40).map(|j| if j == 0 { 1.0 } else { 0.011 }).collect();
/// let mut svd = TruncatedSvd::new(Diagonal::new(spectrum), &response)?;
/// let rule = Discrepancy::from_noise_level(0.01, 40)?;
/// assert_eq!(svd.clone().run(rule).stop().iteration(), 7);
/// assert_eq!(svd.run(rule.guarded()).stop().iteration(), 1);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Guarded<T> {
    threshold: T,
    /// The last two iterations, if they lie near the threshold.
    recent: [Option<Seen<T>>; 2],
    stall: Option<Seen<T>>,
    /// The plain rule's stop, while the step before it awaits its test.
    met: Option<Seen<T>>,
}

#[derive(Debug, Clone, Copy)]
struct Seen<T> {
    iteration: usize,
    residual: T,
    norm: T,
    spread: T,
}

impl<T: Scalar> Seen<T> {
    fn outgrows(&self, earlier: &Self) -> bool {
        self.norm > ratio::<T>(21, 20) * earlier.norm
            // A baseline hides growth from the norm.
            || self.spread > ratio::<T>(4, 3) * earlier.spread + T::EPSILON.sqrt() * earlier.norm
    }
}

impl<T: Scalar> Guarded<T> {
    fn judge(&mut self, run: &(impl Estimator<Scalar = T> + ResidualVector)) -> Verdict<T> {
        let (iteration, residual, rows) = (run.iteration(), run.residual(), run.residual_vector().len());
        if iteration == 0 {
            (self.recent, self.stall, self.met) = ([None; 2], None, None);
        }
        let band = self.threshold * (T::ONE + T::from_usize(6) * ratio::<T>(2, rows).sqrt());
        if rows < LEAST_ROWS || residual > band {
            return Verdict::stop_if(residual <= self.threshold, iteration);
        }
        let now = Seen { iteration, residual, norm: norm(run.estimate()), spread: spread(run.estimate()) };
        let steps_ago =
            |steps| self.recent.into_iter().flatten().find(|seen| seen.iteration + steps == iteration);
        let (last, last_but_one) = (steps_ago(1), steps_ago(2));
        let stalls = |seen: &Seen<T>| seen.residual - residual <= ratio::<T>(8, rows) * seen.residual;
        self.stall = self.stall.or(last_but_one.filter(stalls));
        self.recent = [last, Some(now)];

        let end = self.met.unwrap_or(now);
        if let Some(stall) = self.stall.filter(|stall| end.outgrows(stall)) {
            return Verdict::Stop(stall.iteration.into());
        }
        let awaits_test =
            self.stall.is_none() && last.is_some_and(|last| now.outgrows(&last) && stalls(&last));
        if residual <= self.threshold && end.iteration == iteration && awaits_test {
            self.met = Some(now);
            return Verdict::Continue;
        }
        Verdict::stop_if(residual <= self.threshold, end.iteration)
    }

    fn at_the_end(&self) -> Option<Position<T>> {
        self.met.or(self.stall).map(|seen| seen.iteration.into())
    }
}

macro_rules! guards {
    ($method:ident) => {
        impl<T: Scalar, B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> Rule<$method<B, S>>
            for Guarded<T>
        {
            fn observe(&mut self, run: &$method<B, S>) -> Verdict<T> {
                self.judge(run)
            }

            fn conclude(&mut self, _: &$method<B, S>) -> Option<Position<T>> {
                self.at_the_end()
            }
        }
    };
}

guards!(ConjugateGradients);
guards!(TruncatedSvd);

impl<T> Compose for Guarded<T> {}
