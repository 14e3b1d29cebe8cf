//! A closure as a rule.

use core::fmt;

use super::{Compose, FirstStep, Rule, Verdict};
use crate::Progress;

/// The rule that is met at the first iteration for which `is_met` returns true.
///
/// The closure sees the estimator. Name its type to call its methods.
///
/// ```
/// use earlystop::{prelude::*, rules::when};
///
/// let mut landweber = Landweber::new(Diagonal::new([1.0, 0.5]), &[1.0, 0.5])?;
/// // The second entry is 1 − 0.75ᵐ.
/// let outcome = landweber.run(when(|at: &Landweber<_, _>| at.estimate()[1] > 0.9).capped(100));
/// assert_eq!(outcome.stop().iteration(), 9);
/// # Ok::<(), earlystop::Error>(())
/// ```
pub fn when<P: Progress + ?Sized, F: FnMut(&P) -> bool>(is_met: F) -> When<F> {
    When(is_met)
}

/// The rule made by [`when`].
#[derive(Clone, Copy)]
pub struct When<F>(F);

impl<P: Progress + ?Sized, F: FnMut(&P) -> bool> Rule<P> for When<F> {
    fn observe(&mut self, progress: &P) -> Verdict<P::Scalar> {
        Verdict::stop_if(self.0(progress), progress.iteration())
    }
}

impl<F> fmt::Debug for When<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("When").finish_non_exhaustive()
    }
}

impl<F> Compose for When<F> {}
impl<F> FirstStep for When<F> {}
