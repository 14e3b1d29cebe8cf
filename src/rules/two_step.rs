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
    /// What the next change needs of this iteration: its singular value, or its residual.
    last: T,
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

    /// Notes an iteration; `excess` gives its excess from the search up to the one before.
    fn advance<P: Progress<Scalar = T> + ?Sized>(
        &mut self,
        progress: &P,
        last: T,
        excess: impl FnOnce(Search<T>) -> T,
    ) -> Verdict<T>
    where
        R: Rule<P>,
    {
        let iteration = progress.iteration();
        let (best, excess) = self
            .search
            .before(iteration)
            .map(|old| (old.best, excess(old)))
            .filter(|&(_, excess)| excess >= T::ZERO)
            .unwrap_or((iteration, T::ZERO));
        let search = Search { best, excess, last };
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

macro_rules! rule {
    ($criterion:ty, $progress:ident, |$seen:ident, $price:ident, $old:ident| $last:expr => $excess:expr) => {
        impl<T: Scalar, P: $progress<Scalar = T> + ?Sized, R: Rule<P>> Rule<P> for TwoStep<T, R, $criterion> {
            fn observe(&mut self, $seen: &P) -> Verdict<T> {
                let $price = self.penalty * self.price;
                self.advance($seen, $last, |$old| $excess)
            }

            fn conclude(&mut self, last: &P) -> Option<Position<T>> {
                self.first.conclude(last).map(|stop| self.best_up_to(stop))
            }

            fn is_bounded(&self) -> bool {
                self.first.is_bounded()
            }
        }
    };
}

// The excess is kept times the latest λ², as the criterion itself can overflow or vanish.
rule!(SpectralAic, Spectral, |seen, price, old| seen.singular_value() => {
    let fall = if old.last > T::ZERO { seen.singular_value() / old.last } else { T::ONE };
    old.excess * fall * fall + (price - seen.coefficient() * seen.coefficient())
});
rule!(BoostingAic, Greedy, |seen, price, old| seen.residual() => {
    old.excess + (price - (old.last - seen.residual()))
});

impl<T, R, C> Compose for TwoStep<T, R, C> {}
