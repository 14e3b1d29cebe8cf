//! The automatic stop of conjugate gradients, which is also the yardstick for the other methods.

use super::probe::Probe;
use super::surveyed::Surveyed;
use super::{Finding, Search, Searching};
use crate::auto::method::Inverse;
use crate::auto::problem::Account;
use crate::kernels::norm;
use crate::noise::statistics::{spread, square};
use crate::scalar::{max, ratio};
use crate::support::slices::take;
use crate::{Backend, ConjugateGradients, Error, Estimator, Position, Progress, Scalar, workspace};

#[derive(Debug, Clone, Copy)]
pub(crate) enum Linear<T> {
    Surveyed(Surveyed<T>),
    Probed(Probe<T>),
}

impl<T: Scalar> Linear<T> {
    /// For a run at iteration 0. `memory` has [`probe_len`](super::probe_len) scalars, or for a survey one for
    /// each unknown.
    #[inline(always)]
    pub(crate) fn new<B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>>(
        run: &ConjugateGradients<B, S>,
        account: Account<T>,
        memory: &mut [T],
    ) -> Self {
        match account {
            Account::Surveyed(bound) => {
                Self::Surveyed(Surveyed::new(bound, [run.response(), run.estimate()], run.residual(), memory))
            }
            Account::Unseen { averages } => Self::Probed(Probe::new(run, averages, memory)),
        }
    }

    pub(crate) fn finding(&self) -> Finding<T> {
        match self {
            Self::Surveyed(search) => search.finding(),
            Self::Probed(search) => search.judge.finding(),
        }
    }
}

impl<T: Scalar, B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> Search<ConjugateGradients<B, S>>
    for Linear<T>
{
    fn latest(&self) -> usize {
        match self {
            Self::Surveyed(search) => search.latest,
            Self::Probed(search) => search.judge.latest(),
        }
    }

    fn advance(&mut self, run: &ConjugateGradients<B, S>, memory: &mut [T]) {
        match self {
            Self::Surveyed(search) => {
                search.advance(run.coefficients(), run.estimate(), run.residual(), memory)
            }
            // A kernel is never probed. Saying so spares its firmware the code.
            Self::Probed(_) if run.design().blur().is_some() => {}
            Self::Probed(search) => search.advance(run, memory),
        }
    }

    fn is_over(&self) -> bool {
        match self {
            Self::Surveyed(search) => search.is_over,
            Self::Probed(search) => search.is_over,
        }
    }

    fn best(&self) -> Position<T> {
        match self {
            Self::Surveyed(search) => search.best(),
            Self::Probed(search) => search.best.into(),
        }
    }

    fn conclude(&mut self) {
        match self {
            Self::Surveyed(search) => search.conclude(),
            Self::Probed(search) => search.conclude(),
        }
    }

    fn finding(&self) -> Finding<T> {
        self.finding()
    }
}

/// Whether more than a tenth of `f` lies beyond the bounds, and by enough to matter.
pub(crate) fn binds<T: Scalar>([lower, upper]: [Option<T>; 2], f: &[T]) -> bool {
    let excess = |&value: &T| {
        max(lower.map_or(T::ZERO, |lower| lower - value), upper.map_or(T::ZERO, |upper| value - upper))
    };
    let beyond = f.iter().map(excess).filter(|&excess| excess > T::ZERO);
    let unit = T::from_usize(30) / max(spread(f), T::MIN_POSITIVE);
    beyond.clone().count() > f.len() / 10
        && beyond.fold(T::ZERO, |sum, excess| sum + square(excess * unit)) > T::ONE
}

/// What a run of conjugate gradients to its automatic stop tells another method.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Pilot<T> {
    pub(crate) finding: Finding<T>,
    /// The residual at which a gentler method has gone as far. It comes near the pilot's long before it reaches it.
    pub(crate) threshold: T,
    /// Whether the threshold holds under the bounds too. Where they do much, as on a dark sky, a run must go on,
    /// unless the noise is of a kind that its own search cannot judge.
    pub(crate) holds_under_bounds: bool,
}

impl<T: Scalar> Pilot<T> {
    /// From the response, and the estimate and residual at the stop.
    pub(crate) fn new(
        finding: Finding<T>,
        [y, f]: [&[T]; 2],
        residual: T,
        bounds: [Option<T>; 2],
        is_surveyed: bool,
    ) -> Self {
        let rounding = T::EPSILON * T::EPSILON.sqrt() * square(norm(y));
        Self {
            finding,
            threshold: max(residual + square(finding.level) * ratio(3, 2), rounding),
            holds_under_bounds: (is_surveyed && !binds(bounds, f))
                || finding.correlation.or(finding.period).is_some(),
        }
    }

    /// Flies the problem of `run` in [`workspace::conjugate_gradients`] scalars and those of [`Linear::new`].
    pub(crate) fn fly<E: Inverse<Scalar = T>>(
        run: &E,
        account: Account<T>,
        bounds: [Option<T>; 2],
        mut memory: &mut [T],
    ) -> Result<Self, Error> {
        let (design, y, f0) = (run.design(), run.response(), run.start());
        let len = workspace::conjugate_gradients(design.rows(), design.cols()) + design.scratch_len();
        let mut cg = ConjugateGradients::with_workspace(design, y, take(&mut memory, len))?;
        cg.load(y, Some(f0).filter(|f0| !f0.is_empty()))?;
        let mut search = Linear::new(&cg, account, memory);
        let residual = cg.run(Searching(&mut search, memory)).residual();
        Ok(Self::new(search.finding(), [y, cg.estimate()], residual, bounds, account.is_surveyed()))
    }
}
