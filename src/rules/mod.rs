//! Stopping rules: small state machines that watch an iteration and say where to stop.
//!
//! | rule | needs | stops |
//! |---|---|---|
//! | [`Discrepancy`] | the noise level | when the residual first falls to a threshold |
//! | [`Interpolated`] | the same; conjugate gradients or a tree | where the residual equals the threshold |
//! | [`Guarded`] | the same; conjugate gradients or truncated SVD | there, unless the estimate grows while the residual stalls |
//! | [`Growing`] | the same; boosting | at a threshold that grows with each step |
//! | [`ResidualRatio`] | boosting | when the next step gains no more than noise would |
//! | [`LookAhead`] | OMP | at the least information criterion, once ten more steps have not beaten it |
//! | [`CorrectedAic`] | plain boosting | at the least AIC, counting the columns in use |
//! | [`TwoStep`] | the noise level; truncated SVD or boosting | at the least AIC up to another rule's stop |
//! | [`Twin`] | conjugate gradients | before noise is magnified: the automatic stop |
//! | [`PictureTwin`] | the same, on a picture | there, in little memory |
//! | [`CountsTwin`] | Richardson–Lucy | where a step gains no more than it does on the noise of counts |
//! | [`Faded`] | the noise level; proximal descent | where its penalty has the weight that the noise calls for |
//! | [`Periodogram`] | an inverse method | where the residual looks most like white noise |
//! | [`Gcv`] | truncated SVD | at the least generalised cross-validation score |
//! | [`Iterations`] | | after a fixed number of steps |
//! | [`when`] | | when a closure says so |
//!
//! [`Compose`] combines and caps them. A rule that does not suit a method does not compile:
//!
//! ```compile_fail,E0277
//! # use earlystop::prelude::*;
//! let mut landweber = Landweber::new([[1.0]], &[1.0])?;
//! landweber.run(Discrepancy::new(0.5)?.interpolated());
//! # Ok::<(), earlystop::Error>(())
//! ```
//!
//! Rules also work alone, on the numbers of your own loop:
//!
//! ```
//! use earlystop::prelude::*;
//! use earlystop::rules::{Observation, Verdict};
//!
//! let mut rule = Discrepancy::new(1.0)?.capped(100);
//! assert_eq!(rule.observe(&Observation::new(0, 4.0)?), Verdict::Continue);
//! assert_eq!(rule.observe(&Observation::new(1, 0.9)?), Verdict::Stop(1.into()));
//! # Ok::<(), earlystop::Error>(())
//! ```

mod compose;
mod corrected_aic;
mod counts_twin;
mod discrepancy;
mod faded;
mod gcv;
mod guarded;
mod iterations;
mod lent;
mod look_ahead;
mod memory;
mod observation;
mod periodogram;
mod picture_twin;
mod residual_ratio;
mod spectrum;
mod twin;
mod two_step;
mod when;

pub use compose::{And, Capped, Compose, Or};
pub use corrected_aic::CorrectedAic;
pub use counts_twin::CountsTwin;
pub use discrepancy::{Discrepancy, Growing, Interpolated};
pub use faded::Faded;
pub use gcv::Gcv;
pub use guarded::Guarded;
pub use iterations::Iterations;
pub use look_ahead::LookAhead;
pub use observation::Observation;
pub use periodogram::Periodogram;
pub use picture_twin::PictureTwin;
pub(crate) use picture_twin::picture_twin_len;
pub use residual_ratio::ResidualRatio;
pub(crate) use spectrum::unit_root;
pub use twin::Twin;
pub use two_step::{BoostingAic, FirstStep, SpectralAic, TwoStep};
pub use when::{When, when};

use crate::support::checks;
use crate::{Error, Position, Progress, Scalar};

/// A rule's answer to one iteration.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
#[must_use]
pub enum Verdict<T> {
    /// Take another step.
    Continue,
    /// The rule is met at this position, which may lie behind the iteration observed.
    Stop(Position<T>),
    /// The rule is not met, and its cap allows no further step.
    GiveUp,
}

impl<T: Scalar> Verdict<T> {
    pub(crate) fn stop_if(met: bool, iteration: usize) -> Self {
        if met { Self::Stop(iteration.into()) } else { Self::Continue }
    }

    fn stop(self) -> Option<Position<T>> {
        match self {
            Self::Stop(stop) => Some(stop),
            _ => None,
        }
    }
}

/// A stopping rule for iterations of type `P`.
///
/// A rule starts afresh when it sees iteration 0, so one can be lent to run after run across
/// [`restart`](crate::Estimator::restart)s. A rule of your own that keeps state should do the same.
pub trait Rule<P: Progress + ?Sized> {
    /// Looks at an iteration. They come in order, and a resumed run shows its first one again.
    fn observe(&mut self, progress: &P) -> Verdict<P::Scalar>;

    /// The stop, if the rule is met given that `last`, already observed, is the end of the path.
    fn conclude(&mut self, last: &P) -> Option<Position<P::Scalar>> {
        let _ = last;
        None
    }

    /// Whether the rule ends a run within a known number of steps, so that it needs no default cap.
    fn is_bounded(&self) -> bool {
        false
    }

    /// Whether the stop depends on iterations before `first` that the rule has not seen. A run that would
    /// begin at `first` then goes back to iteration 0.
    fn lacks_history(&self, first: &P) -> bool {
        let _ = first;
        false
    }

    /// Where a run that ends at `last` before the rule is met should stand: the best step of a search so far.
    fn settle(&mut self, last: &P) -> Option<Position<P::Scalar>> {
        let _ = last;
        None
    }

    /// Whether a run that went back to that step is retracing the ones after it, which no cap should stop.
    #[doc(hidden)]
    fn is_retracing(&self) -> bool {
        false
    }
}

macro_rules! forward {
    ($pointer:ty) => {
        impl<P: Progress + ?Sized, R: Rule<P> + ?Sized> Rule<P> for $pointer {
            fn observe(&mut self, progress: &P) -> Verdict<P::Scalar> {
                R::observe(self, progress)
            }
            fn conclude(&mut self, last: &P) -> Option<Position<P::Scalar>> {
                R::conclude(self, last)
            }
            fn is_bounded(&self) -> bool {
                R::is_bounded(self)
            }
            fn lacks_history(&self, first: &P) -> bool {
                R::lacks_history(self, first)
            }
            fn settle(&mut self, last: &P) -> Option<Position<P::Scalar>> {
                R::settle(self, last)
            }
            fn is_retracing(&self) -> bool {
                R::is_retracing(self)
            }
        }

        impl<R: ?Sized> Compose for $pointer {}
    };
}

forward!(&mut R);
#[cfg(feature = "alloc")]
forward!(alloc::boxed::Box<R>);

/// `log p / n`: the share of the noise that the best of `p` useless columns takes in one step, halved.
pub(crate) fn selection_cost<T: Scalar>(rows: usize, cols: usize) -> Result<T, Error> {
    checks::not_empty(rows, cols)?;
    Ok(T::from_usize(cols).ln() / T::from_usize(rows))
}
