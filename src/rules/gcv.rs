//! Generalised cross-validation for truncated SVD.

use super::memory::Minimum;
use super::{Compose, Rule, Verdict};
use crate::kernels::dot;
use crate::noise::statistics::{correlation, is_correlated, is_even};
use crate::{Position, Scalar, Spectral};

/// The least look-ahead, which carries the search over the plateaus of a symmetric signal.
const PATIENCE: usize = 10;

/// Stops truncated SVD at the least `rₘ / (n − m)²`, guarded against chance. It needs no noise level.
///
/// The plain minimum often lies where one coefficient of pure noise happens to be large, and dividing that
/// by a tiny singular value ruins the estimate. So iteration `m` displaces the best so far, `b`, only if its
/// score is lower by the factor `1 + 2 ln(λ_b / λₘ) / (n − m)`: the more a step would amplify the noise, the
/// more evidence it needs.
///
/// The search ends once it has gone as far again as its best iteration, and at least 10 steps. So it
/// computes no full SVD, and is not drawn to the spurious minima near `m = n`. But it goes on while the
/// residual is large and far from noise, as under a signal of one high frequency.
///
/// ```
/// use earlystop::prelude::*;
///
/// let response: Vec<f64> = (0..40).map(|j| if j < 3 { 5.0 } else { 0.1 }).collect();
/// let spectrum: Vec<f64> = (1..=40).map(|j| 1.0 / f64::from(j)).collect();
/// let outcome = TruncatedSvd::new(Diagonal::new(spectrum), &response)?.run(Gcv::new());
/// assert_eq!(outcome.stop().iteration(), 3);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Gcv<T> {
    search: Minimum<T>,
    /// The singular value of the best iteration; `λ₁` if that is iteration 0.
    best_value: T,
    first_residual: T,
}

impl<T: Scalar> Gcv<T> {
    /// The rule, before its first observation.
    pub const fn new() -> Self {
        Self { search: Minimum::NONE, best_value: T::ZERO, first_residual: T::ZERO }
    }
}

/// Whether a residual is smooth; or, with nothing found yet, whether it oscillates or gathers in a few rows.
fn shows_signal<T: Scalar>(residual: &[T], best: usize) -> bool {
    let (squares, len) = (dot(residual, residual), residual.len());
    // A wave of any frequency is correlated by a half or more at one of the first two lags.
    let [near, next] = [1, 2].map(|lag| correlation(residual, squares, lag));
    let has_pattern = || is_correlated(near, len) || is_correlated(next, len) || !is_even(residual, squares);
    (near > T::ZERO && is_correlated(near, len)) || (best == 0 && has_pattern())
}

impl<T: Scalar> Default for Gcv<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Scalar, P: Spectral<Scalar = T> + ?Sized> Rule<P> for Gcv<T> {
    fn observe(&mut self, progress: &P) -> Verdict<T> {
        let (iteration, rows) = (progress.iteration(), progress.residual_vector().len());
        if iteration >= rows {
            return Verdict::Stop(self.search.iteration().unwrap_or(iteration).into());
        }
        let (value, freedom) = (progress.singular_value(), T::from_usize(rows - iteration));
        let amplification =
            if self.best_value > value && value > T::ZERO { self.best_value / value } else { T::ONE };
        let margin = freedom / (freedom + T::from_usize(2) * amplification.ln());
        let kept = freedom / T::from_usize(rows);
        let best = self.search.advance(iteration, progress.residual() / (kept * kept), margin);
        if best == iteration || self.best_value == T::ZERO {
            self.best_value = value;
        }
        let far_enough = iteration.saturating_sub(best) >= best.max(PATIENCE);
        if iteration == 0 {
            self.first_residual = progress.residual();
        }
        let leaves_much = progress.residual() * T::from_usize(10) > self.first_residual;
        Verdict::stop_if(far_enough && !(leaves_much && shows_signal(progress.residual_vector(), best)), best)
    }

    fn conclude(&mut self, _: &P) -> Option<Position<T>> {
        self.search.iteration().map(Position::from)
    }

    fn lacks_history(&self, first: &P) -> bool {
        self.search.lacks_history(first.iteration())
    }
}

impl<T> Compose for Gcv<T> {}
