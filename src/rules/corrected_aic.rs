//! Akaike's criterion, corrected for few rows, for plain boosting.
//!
//! ```text
//! n ln rₘ + 2 k n / (n − k − 2)        for k columns in use
//! ```

use super::{Compose, Rule, Verdict};
use crate::scalar::{max, min, ratio};
use crate::support::checks;
use crate::{Boosting, Columns, Error, Position, Progress, Scalar};

/// The search ends when the criterion is this far above its best.
const MARGIN: usize = 20;
/// From here on, each doubling of the steps must lower the residual noticeably.
const FIRST_CHECK: usize = 128;
const LAST_STEP: usize = 1 << 16;

/// Stops plain boosting at the least corrected AIC. It needs no noise level, and suits a learning rate near
/// 0.1, whose path is close to the Lasso's.
///
/// The search ends when the criterion is 20 above its best, when doubling the steps has hardly lowered the
/// residual, or at step 65 536. Among very many columns the criterion finds something in pure noise, so ask
/// [`LookAhead`](super::LookAhead) first whether there is anything to fit.
///
/// ```
/// use earlystop::{prelude::*, rules::CorrectedAic};
///
/// let x = [[1.0, 5.0], [2.0, 3.0], [3.0, 4.0], [4.0, 1.0], [5.0, 2.0], [6.0, 6.0]];
/// let mut boosting = Boosting::new(&x, &[3.1, 4.9, 7.0, 9.1, 10.9, 13.0])?.with_learning_rate(0.1)?;
/// assert!(boosting.run(CorrectedAic::new(6)?).reached());
/// assert!((boosting.model().coefficients()[0] - 2.0_f64).abs() < 0.02);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct CorrectedAic<T> {
    rows: usize,
    search: Option<Search<T>>,
}

#[derive(Debug, Clone, Copy)]
struct Search<T> {
    latest: usize,
    best: usize,
    /// The residual and the penalty of the best iteration. Comparing with them keeps small changes in sight.
    at_best: (T, T),
    first_residual: T,
    /// The residual at the last power of two.
    checked_residual: T,
    is_over: bool,
}

/// `ln(before / after)`, finite even for an exact fit.
fn fall<T: Scalar>(before: T, after: T) -> T {
    if after < before { -max(T::EPSILON * T::EPSILON, after / before).ln() } else { T::ZERO }
}

impl<T: Scalar> CorrectedAic<T> {
    /// The rule for `n` rows.
    ///
    /// # Errors
    /// If there are none.
    pub fn new(rows: usize) -> Result<Self, Error> {
        checks::require(rows > 0, "number of rows", "at least 1")?;
        Ok(Self { rows, search: None })
    }

    fn advance(&self, mut search: Search<T>, iteration: usize, residual: T, used: usize) -> Search<T> {
        search.latest = iteration;
        if used + 2 > self.rows {
            return Search { is_over: true, ..search };
        }
        let (penalty, (best_residual, best_penalty)) = (self.penalty(used), search.at_best);
        let excess = penalty - best_penalty - T::from_usize(self.rows) * fall(best_residual, residual);
        if excess < T::ZERO {
            (search.best, search.at_best) = (iteration, (residual, penalty));
        }
        search.is_over |= excess > T::from_usize(MARGIN) || iteration >= LAST_STEP;
        if iteration.is_power_of_two() {
            let enough = ratio::<T>(1, 200) * min(T::ONE, fall(search.first_residual, residual));
            search.is_over |= iteration >= FIRST_CHECK && fall(search.checked_residual, residual) <= enough;
            search.checked_residual = residual;
        }
        search
    }

    fn penalty(&self, used: usize) -> T {
        T::from_usize(2 * used) * ratio(self.rows, self.rows.saturating_sub(used + 2).max(1))
    }
}

impl<T: Scalar, B, S> Rule<Boosting<B, S>> for CorrectedAic<T>
where
    B: Columns<Scalar = T>,
    S: AsRef<[T]> + AsMut<[T]>,
{
    fn observe(&mut self, boosting: &Boosting<B, S>) -> Verdict<T> {
        let (iteration, residual) = (boosting.iteration(), boosting.residual());
        let used = boosting.model().coefficients().iter().filter(|&&value| value != T::ZERO).count();
        let search = match self.search.filter(|_| iteration > 0) {
            Some(old) if old.latest == iteration => old,
            Some(old) if old.latest == iteration - 1 => self.advance(old, iteration, residual, used),
            _ => Search {
                latest: iteration,
                best: iteration,
                at_best: (residual, self.penalty(used)),
                first_residual: residual,
                checked_residual: residual,
                is_over: false,
            },
        };
        self.search = Some(search);
        Verdict::stop_if(search.is_over, search.best)
    }

    fn conclude(&mut self, _: &Boosting<B, S>) -> Option<Position<T>> {
        self.search.map(|search| search.best.into())
    }

    fn is_bounded(&self) -> bool {
        true
    }
}

impl<T> Compose for CorrectedAic<T> {}
