//! The automatic stops. Each keeps a few numbers, and has its vectors in memory that is lent for every step.

mod bounded;
mod counts;
#[cfg(feature = "alloc")]
mod follow;
mod linear;
mod probe;
mod risk;
mod surveyed;

pub(crate) use bounded::Bounded;
pub(crate) use counts::{Counts, counts_len};
#[cfg(feature = "alloc")]
pub(crate) use follow::Follow;
#[cfg(feature = "alloc")]
pub(crate) use linear::binds;
pub(crate) use linear::{Linear, Pilot};
pub(crate) use probe::probe_len;

use crate::kernels::norm;
use crate::noise::statistics::{spread, square};
use crate::rules::{Compose, Rule, Verdict};
use crate::scalar::roundings;
use crate::{Position, Progress, Scalar};

/// A search for the stop of a run of type `E`, which has seen its iteration 0.
pub(crate) trait Search<E: Progress> {
    /// The last iteration that it has seen.
    fn latest(&self) -> usize;

    /// Takes in the one after that.
    fn advance(&mut self, run: &E, memory: &mut [E::Scalar]);

    fn is_over(&self) -> bool;

    /// The best stop so far.
    fn best(&self) -> Position<E::Scalar>;

    /// Learns that no step is left.
    fn conclude(&mut self) {}

    fn finding(&self) -> Finding<E::Scalar>;
}

/// What a search has learnt of the record, and of its best stop.
#[derive(Debug, Clone, Copy)]
#[cfg_attr(not(feature = "alloc"), expect(dead_code))]
pub(crate) struct Finding<T> {
    /// The noise's standard deviation; zero for an exact fit.
    pub(crate) level: T,
    /// Whether no signal could pass for that noise, as a rough one behind a well-posed design can.
    pub(crate) is_certain: bool,
    /// The degrees of freedom that are left.
    pub(crate) freedom: T,
    /// About how far the estimate may be from the truth, in norm.
    pub(crate) uncertainty: T,
    /// The most that the stop magnifies, over what it does where the design is strongest. A survey tells it.
    pub(crate) gain: T,
    /// The noise's correlation from row to row, if that decided the stop.
    pub(crate) correlation: Option<T>,
    /// How much more an exact fit magnified its weakest part than its first.
    pub(crate) magnification: Option<T>,
    /// By what factor the estimate grew on its way to that fit, once the response was all but fitted.
    pub(crate) growth: T,
    /// The period of a line that was taken for hum.
    pub(crate) period: Option<T>,
    /// Whether the record is too short to show its noise, and that matters.
    pub(crate) is_short: bool,
    /// For counts, the noise's variance over its mean.
    pub(crate) dispersion: Option<T>,
}

impl<T: Scalar> Finding<T> {
    pub(crate) const NOTHING: Self = Self {
        level: T::ZERO,
        is_certain: false,
        freedom: T::ZERO,
        uncertainty: T::ZERO,
        gain: T::ONE,
        correlation: None,
        magnification: None,
        growth: T::ONE,
        period: None,
        is_short: false,
        dispersion: None,
    };
}

/// A search with its memory, as a rule. A run that gives up under it stays where it is, and can go on.
pub(crate) struct Searching<'a, S, T>(pub(crate) &'a mut S, pub(crate) &'a mut [T]);

impl<T: Scalar, E: Progress<Scalar = T>, S: Search<E>> Rule<E> for Searching<'_, S, T> {
    fn observe(&mut self, run: &E) -> Verdict<T> {
        if run.iteration() > self.0.latest() {
            self.0.advance(run, self.1);
        }
        if self.0.is_over() { Verdict::Stop(self.0.best()) } else { Verdict::Continue }
    }

    fn conclude(&mut self, _: &E) -> Option<Position<T>> {
        self.0.conclude();
        Some(self.0.best())
    }
}

impl<S, T> Compose for Searching<'_, S, T> {}

/// The residual below which a fit of `response` counts as exact. A baseline adds only its rounding.
fn exact_fit<T: Scalar>(response: &[T]) -> T {
    let root = T::EPSILON.sqrt();
    square(root * root.sqrt() * spread(response) + roundings::<T>(2) * norm(response))
}
