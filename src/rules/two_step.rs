//! A first rule bounds the search, then Akaike's criterion chooses within it.

use super::memory::Previous;
use super::{Compose, Rule, Verdict, selection_cost};
use crate::support::checks;
use crate::{Error, Greedy, Position, Progress, Scalar, Spectral};

/// A rule that stops at the whole iteration it observes, or the one before. Only such a rule can go first
/// in a [`TwoStep`], which keeps no path.
#[diagnostic::on_unimplemented(message = "`{Self}` cannot be the first rule of a two-step stop")]
pub trait FirstStep {}

impl<R: FirstStep + ?Sized> FirstStep for &mut R {}

/// Stops at the iteration of least AIC among those up to another rule's stop; the earliest on a tie.
///
/// The search covers the whole path: on an estimator that has already stepped, the run begins again at 0.
///
/// ```
/// use earlystop::prelude::*;
///
/// // The third coefficient is no more than noise, and dividing it by 0.01 would cost dearly.
/// let mut svd = TruncatedSvd::new(Diagonal::new([1.0, 0.5, 0.01]), &[3.0, 2.0, 0.1])?;
/// let outcome = svd.run(TwoStep::truncated_svd(Discrepancy::new(0.001)?, 0.1)?);
/// assert_eq!((outcome.iterations(), outcome.stop().iteration()), (3, 2));
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct TwoStep<T, R, C> {
    first: R,
    /// The price of a step, without `K`.
    price: T,
    penalty: T,
    search: Previous<Search<T>>,
    criterion: core::marker::PhantomData<C>,
}

/// Marks a [`TwoStep`] made by [`TwoStep::truncated_svd`].
#[derive(Debug, Clone, Copy)]
pub enum SpectralAic {}

/// Marks a [`TwoStep`] made by [`TwoStep::boosting`].
#[derive(Debug, Clone, Copy)]
pub enum BoostingAic {}

/// The best iteration so far. The criterion is kept as its excess over the least value, so that late,
/// small changes are not lost beside early, large ones.
#[derive(Debug, Clone, Copy)]
struct Search<T> {
    best: usize,
    excess: T,
    /// See [`Criterion::carried`].
    carried: T,
}

impl<T: Scalar, R: FirstStep> TwoStep<T, R, SpectralAic> {
    /// Minimises `Σⱼ≤ₘ (K δ² − ⟨y, uⱼ⟩²) / λⱼ²`, an estimate of the strong risk, for noise level `δ`.
    ///
    /// # Errors
    /// If the noise level is negative, or it or its square is not finite.
    pub fn truncated_svd(first: R, noise_level: T) -> Result<Self, Error> {
        checks::non_negative("noise level", noise_level)?;
        Ok(Self::priced(first, checks::non_negative("noise level's square", noise_level * noise_level)?))
    }
}

impl<T: Scalar, R: FirstStep> TwoStep<T, R, BoostingAic> {
    /// Minimises `rₘ + K σ² m log p / n` for `n` rows and `p` columns.
    ///
    /// # Errors
    /// If the noise variance is negative or not finite, or the shape is empty.
    pub fn boosting(first: R, noise_variance: T, rows: usize, cols: usize) -> Result<Self, Error> {
        Ok(Self::priced(
            first,
            checks::non_negative("noise variance", noise_variance)? * selection_cost(rows, cols)?,
        ))
    }
}

impl<T: Scalar, R, C> TwoStep<T, R, C> {
    fn priced(first: R, price: T) -> Self {
        Self {
            first,
            price,
            penalty: T::from_usize(2),
            search: Previous::NONE,
            criterion: core::marker::PhantomData,
        }
    }

    /// Sets `K`, which is 2 by default.
    ///
    /// # Errors
    /// If it is negative or not finite.
    pub fn with_penalty(self, penalty: T) -> Result<Self, Error> {
        Ok(Self { penalty: checks::non_negative("penalty", penalty)?, ..self })
    }

    fn advance<P: Progress<Scalar = T> + ?Sized>(&mut self, progress: &P) -> Verdict<T>
    where
        R: Rule<P>,
        C: Criterion<P>,
    {
        let iteration = progress.iteration();
        let (best, excess) = self
            .search
            .before(iteration)
            .map(|before| (before.best, C::excess(progress, before, self.penalty * self.price)))
            .filter(|&(_, excess)| excess >= T::ZERO)
            .unwrap_or((iteration, T::ZERO));
        let search = Search { best, excess, carried: C::carried(progress) };
        self.search.advance(iteration, search);
        match self.first.observe(progress) {
            Verdict::Stop(stop) => Verdict::Stop(self.best_up_to(stop)),
            other => other,
        }
    }

    fn best_up_to(&self, stop: Position<T>) -> Position<T> {
        self.search.before(stop.iteration().saturating_add(1)).map_or(stop, |search| search.best.into())
    }
}

/// An information criterion along the iterations of a `P`.
trait Criterion<P: Progress + ?Sized> {
    /// What the next step's change needs of this iteration.
    fn carried(progress: &P) -> P::Scalar;

    /// The excess after the step that led to `progress` and cost `price`.
    fn excess(progress: &P, before: Search<P::Scalar>, price: P::Scalar) -> P::Scalar;
}

/// The excess is kept times the latest `λ²`, as the criterion itself can overflow or vanish.
impl<T: Scalar, P: Spectral<Scalar = T> + ?Sized> Criterion<P> for SpectralAic {
    fn carried(progress: &P) -> T {
        progress.singular_value()
    }

    fn excess(progress: &P, before: Search<T>, price: T) -> T {
        let fall = if before.carried > T::ZERO { progress.singular_value() / before.carried } else { T::ONE };
        before.excess * fall * fall + (price - progress.coefficient() * progress.coefficient())
    }
}

impl<T: Scalar, P: Greedy<Scalar = T> + ?Sized> Criterion<P> for BoostingAic {
    fn carried(progress: &P) -> T {
        progress.residual()
    }

    fn excess(progress: &P, before: Search<T>, price: T) -> T {
        before.excess + (price - (before.carried - progress.residual()))
    }
}

/// One `impl` for each criterion, so that the docs and the compiler's errors name the trait that it needs.
macro_rules! impl_rule_for {
    ($criterion:ty, $progress:ident) => {
        impl<T: Scalar, P: $progress<Scalar = T> + ?Sized, R: Rule<P>> Rule<P> for TwoStep<T, R, $criterion> {
            fn observe(&mut self, progress: &P) -> Verdict<T> {
                self.advance(progress)
            }

            fn conclude(&mut self, last: &P) -> Option<Position<T>> {
                self.first.conclude(last).map(|stop| self.best_up_to(stop))
            }

            fn is_bounded(&self) -> bool {
                self.first.is_bounded()
            }

            fn lacks_history(&self, first: &P) -> bool {
                self.search.lacks_history(first.iteration())
            }
        }
    };
}

impl_rule_for!(SpectralAic, Spectral);
impl_rule_for!(BoostingAic, Greedy);

impl<T, R, C> Compose for TwoStep<T, R, C> {}
