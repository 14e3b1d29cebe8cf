//! The automatic stop of Richardson–Lucy, as a rule.

use core::fmt;

use super::Compose;
use super::lent::{Lent, search_rule};
use crate::auto::method::Inverse;
use crate::auto::problem::Problem;
use crate::auto::search::{Counts, counts_len};
use crate::support::checks;
use crate::{Error, RichardsonLucy, Scalar};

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
    search: Lent<Counts<T>, T>,
}

#[cfg(feature = "alloc")]
impl<T: Scalar> CountsTwin<T, alloc::vec::Vec<T>> {
    /// The rule for a design of this shape.
    ///
    /// # Errors
    /// If the shape is empty or too large.
    pub fn new(rows: usize, cols: usize) -> Result<Self, Error> {
        let memory = crate::support::allocation::allocate(T::ZERO, counts_len(rows, cols))?;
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
        checks::room(counts_len(rows, cols), workspace.as_mut().len())?;
        Ok(Self { memory: workspace, shape, search: Lent::NEW })
    }
}

impl<T: Scalar, S> CountsTwin<T, S> {
    /// The noise's variance over its mean, at the best fit so far: about 1 for counts, and otherwise the size of
    /// one count. It is unknown if the fit leaves too few degrees of freedom.
    pub fn dispersion(&self) -> Option<T> {
        self.search.found()?.dispersion()
    }
}

search_rule! {
    impl[S: AsMut<[T]>] Rule<RichardsonLucy> for CountsTwin<T, S>;
    |rule, run, memory| {
        let account = || Problem::plain(run.design()).survey(run.response(), false, memory);
        (run.shape() == rule.shape).then(account).map(|account| Counts::new(run, account, memory))
    }
}

impl<T, S> Compose for CountsTwin<T, S> {}

impl<T: Scalar, S> fmt::Debug for CountsTwin<T, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CountsTwin").field("search", &self.search.found()).finish_non_exhaustive()
    }
}
