//! Rules made of rules.

use super::{FirstStep, Rule, Verdict};
use crate::{Position, Progress, Scalar};

/// Ways to combine rules. For a rule of your own, an empty `impl` adds them.
///
/// ```
/// use earlystop::{Reason, prelude::*};
///
/// let mut landweber = Landweber::new(Diagonal::new([1.0, 0.1, 0.01]), &[1.0, 1.0, 1.0])?;
/// let outcome = landweber.run(Discrepancy::new(0.01)?.capped(5));
/// assert_eq!((outcome.iterations(), outcome.reason()), (5, Reason::IterationCap));
/// # Ok::<(), earlystop::Error>(())
/// ```
pub trait Compose: Sized {
    /// Gives up at iteration `cap`. A rule that is met there still counts as met.
    ///
    /// Under a twin or [`LookAhead`](super::LookAhead) the run then stands at its best step so far. If it goes on
    /// from there, it first takes the later steps again, and at least one new one.
    fn capped(self, cap: usize) -> Capped<Self> {
        Capped { rule: self, cap }
    }

    /// Stops as soon as either rule is met; at the earlier stop if both are met at once.
    fn or<R>(self, other: R) -> Or<Self, R> {
        Or(self, other)
    }

    /// Stops once both rules have been met, at the later of their stops.
    fn and<T, R>(self, other: R) -> And<T, Self, R> {
        And { rules: (self, other), stops: (None, None) }
    }
}

/// The rule made by [`Compose::capped`].
#[derive(Debug, Clone, Copy)]
pub struct Capped<R> {
    rule: R,
    cap: usize,
}

impl<P: Progress + ?Sized, R: Rule<P>> Rule<P> for Capped<R> {
    fn observe(&mut self, progress: &P) -> Verdict<P::Scalar> {
        match self.rule.observe(progress) {
            Verdict::Continue if progress.iteration() >= self.cap && !self.rule.is_retracing() => {
                Verdict::GiveUp
            }
            verdict => verdict,
        }
    }

    fn conclude(&mut self, last: &P) -> Option<Position<P::Scalar>> {
        self.rule.conclude(last)
    }

    fn is_bounded(&self) -> bool {
        true
    }

    fn lacks_history(&self, first: &P) -> bool {
        self.rule.lacks_history(first)
    }

    fn settle(&mut self, last: &P) -> Option<Position<P::Scalar>> {
        self.rule.settle(last)
    }

    fn is_retracing(&self) -> bool {
        self.rule.is_retracing()
    }
}

/// The rule made by [`Compose::or`]. It gives up when either rule does.
#[derive(Debug, Clone, Copy)]
pub struct Or<A, B>(A, B);

fn earlier<T: Scalar>(a: Option<Position<T>>, b: Option<Position<T>>) -> Option<Position<T>> {
    match (a, b) {
        (Some(a), Some(b)) if b < a => Some(b),
        _ => a.or(b),
    }
}

fn verdict<T: Scalar>(stop: Option<Position<T>>, parts: [Verdict<T>; 2]) -> Verdict<T> {
    match stop {
        Some(stop) => Verdict::Stop(stop),
        None if parts.contains(&Verdict::GiveUp) => Verdict::GiveUp,
        None => Verdict::Continue,
    }
}

impl<P: Progress + ?Sized, A: Rule<P>, B: Rule<P>> Rule<P> for Or<A, B> {
    fn observe(&mut self, progress: &P) -> Verdict<P::Scalar> {
        let (a, b) = (self.0.observe(progress), self.1.observe(progress));
        verdict(earlier(a.stop(), b.stop()), [a, b])
    }

    fn conclude(&mut self, last: &P) -> Option<Position<P::Scalar>> {
        earlier(self.0.conclude(last), self.1.conclude(last))
    }

    fn is_bounded(&self) -> bool {
        self.0.is_bounded() || self.1.is_bounded()
    }

    fn lacks_history(&self, first: &P) -> bool {
        self.0.lacks_history(first) || self.1.lacks_history(first)
    }
}

/// The rule made by [`Compose::and`]. It gives up when either rule does.
#[derive(Debug, Clone, Copy)]
pub struct And<T, A, B> {
    rules: (A, B),
    stops: (Option<Position<T>>, Option<Position<T>>),
}

impl<T: Scalar, A, B> And<T, A, B> {
    /// The stops that still hold at `iteration`: none after a restart, and none that a rewind has undone.
    fn stops_behind(&self, iteration: usize) -> (Option<Position<T>>, Option<Position<T>>) {
        let holds = |stop: &Position<T>| iteration > 0 && stop.ceiling() <= iteration;
        (self.stops.0.filter(holds), self.stops.1.filter(holds))
    }

    fn later(&self) -> Option<Position<T>> {
        let (a, b) = (self.stops.0?, self.stops.1?);
        Some(if b > a { b } else { a })
    }
}

impl<T: Scalar, P: Progress<Scalar = T> + ?Sized, A: Rule<P>, B: Rule<P>> Rule<P> for And<T, A, B> {
    fn observe(&mut self, progress: &P) -> Verdict<T> {
        self.stops = self.stops_behind(progress.iteration());
        let a = self.stops.0.map_or_else(|| self.rules.0.observe(progress), Verdict::Stop);
        let b = self.stops.1.map_or_else(|| self.rules.1.observe(progress), Verdict::Stop);
        self.stops = (a.stop(), b.stop());
        verdict(self.later(), [a, b])
    }

    fn conclude(&mut self, last: &P) -> Option<Position<T>> {
        self.stops.0 = self.stops.0.or_else(|| self.rules.0.conclude(last));
        self.stops.1 = self.stops.1.or_else(|| self.rules.1.conclude(last));
        self.later()
    }

    fn is_bounded(&self) -> bool {
        self.rules.0.is_bounded() && self.rules.1.is_bounded()
    }

    fn lacks_history(&self, first: &P) -> bool {
        let (a, b) = self.stops_behind(first.iteration());
        (a.is_none() && self.rules.0.lacks_history(first))
            || (b.is_none() && self.rules.1.lacks_history(first))
    }
}

impl<R> Compose for Capped<R> {}
impl<A, B> Compose for Or<A, B> {}
impl<T, A, B> Compose for And<T, A, B> {}
impl<R: FirstStep> FirstStep for Capped<R> {}
impl<A: FirstStep, B: FirstStep> FirstStep for Or<A, B> {}
impl<T, A: FirstStep, B: FirstStep> FirstStep for And<T, A, B> {}
