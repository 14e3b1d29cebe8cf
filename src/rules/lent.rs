//! Makes a rule of an automatic search, which can be lent to run after run.

use super::Rule;
use super::Verdict;
use super::memory::Trail;
use crate::auto::search::{Search, Searching};
use crate::{Position, Progress, Scalar};

/// The search of the run that is being watched.
#[derive(Debug, Clone, Copy)]
pub(super) struct Lent<S, T> {
    search: Option<S>,
    trail: Trail<T>,
}

impl<S, T: Scalar> Lent<S, T> {
    pub(super) const NEW: Self = Self { search: None, trail: Trail::NONE };

    pub(super) fn found(&self) -> Option<&S> {
        self.search.as_ref()
    }

    /// `begin` makes a new search at iteration 0, unless the run is not for it.
    pub(super) fn observe<E: Progress<Scalar = T>>(
        &mut self,
        run: &E,
        memory: &mut [T],
        begin: impl FnOnce(&mut [T]) -> Option<S>,
    ) -> Verdict<T>
    where
        S: Search<E>,
    {
        let (iteration, latest) = (run.iteration(), self.search.as_ref().map_or(0, S::latest));
        if self.trail.follow(iteration, run.residual(), latest) {
            return Verdict::Continue;
        }
        if iteration == 0 {
            self.search = begin(memory);
        }
        match self.search.as_mut().filter(|search| iteration.wrapping_sub(search.latest()) <= 1) {
            Some(search) => Searching(search, memory).observe(run),
            None => Verdict::GiveUp,
        }
    }

    pub(super) fn conclude<E: Progress<Scalar = T>>(&mut self, last: &E) -> Option<Position<T>>
    where
        S: Search<E>,
    {
        Searching(self.search.as_mut()?, &mut []).conclude(last)
    }

    pub(super) fn lacks_history<E: Progress<Scalar = T>>(&self, first: &E) -> bool
    where
        S: Search<E>,
    {
        let (iteration, residual) = (first.iteration(), first.residual());
        let lacks =
            |latest| iteration.wrapping_sub(latest) > 1 && !self.trail.holds(iteration, residual, latest);
        self.search.as_ref().map(S::latest).is_none_or(lacks)
    }

    pub(super) fn settle<E: Progress<Scalar = T>>(&mut self, last: &E) -> Option<Position<T>>
    where
        S: Search<E>,
    {
        let best = self.search.as_ref().filter(|search| search.latest() == last.iteration())?.best();
        self.trail.went_back(best.iteration(), last.iteration());
        Some(best)
    }

    pub(super) fn is_retracing(&self) -> bool {
        self.trail.is_retracing()
    }
}

/// Implements [`Rule`] for a type with the fields `search` and `memory`, given how its search begins.
macro_rules! search_rule {
    (impl[$($generics:tt)*] Rule<$method:ident> for $name:ty; |$rule:ident, $run:ident, $memory:ident| $begin:expr) => {
        impl<T: Scalar, D: $crate::Backend<Scalar = T>, M: AsRef<[T]> + AsMut<[T]>, $($generics)*>
            $crate::rules::Rule<$method<D, M>> for $name
        {
            fn observe(&mut self, $run: &$method<D, M>) -> $crate::rules::Verdict<T> {
                let $rule = self;
                $rule.search.observe($run, $rule.memory.as_mut(), |$memory| $begin)
            }

            fn conclude(&mut self, last: &$method<D, M>) -> Option<$crate::Position<T>> {
                self.search.conclude(last)
            }

            fn lacks_history(&self, first: &$method<D, M>) -> bool {
                self.search.lacks_history(first)
            }

            fn settle(&mut self, last: &$method<D, M>) -> Option<$crate::Position<T>> {
                self.search.settle(last)
            }

            fn is_retracing(&self) -> bool {
                self.search.is_retracing()
            }
        }
    };
}
pub(super) use search_rule;
