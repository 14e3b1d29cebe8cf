//! What rules remember of earlier iterations. Seeing an iteration twice changes nothing, and
//! iteration 0 begins a new path.

use crate::Scalar;

/// The latest value and the one before.
#[derive(Debug, Clone, Copy)]
pub(super) struct Previous<V> {
    latest: Option<(usize, V)>,
    before: Option<V>,
}

impl<V: Copy> Previous<V> {
    pub(super) const NONE: Self = Self { latest: None, before: None };

    /// The value of the iteration just before `iteration`, if that was seen.
    pub(super) fn before(&self, iteration: usize) -> Option<V> {
        let (seen, value) = self.latest?;
        if seen == iteration {
            self.before
        } else {
            (seen.checked_add(1) == Some(iteration)).then_some(value)
        }
    }

    /// Whether `iteration` neither repeats nor follows the latest one, or began the record itself.
    pub(super) fn lacks_history(&self, iteration: usize) -> bool {
        self.before(iteration).is_none()
    }

    /// Notes an iteration's value and returns the one before.
    pub(super) fn advance(&mut self, iteration: usize, value: V) -> Option<V> {
        self.before = self.before(iteration);
        self.latest = Some((iteration, value));
        self.before
    }
}

/// The least score so far.
#[derive(Debug, Clone, Copy)]
pub(super) struct Minimum<T> {
    best: Option<(usize, T)>,
    latest: usize,
}

impl<T: Scalar> Minimum<T> {
    pub(super) const NONE: Self = Self { best: None, latest: 0 };

    /// Notes a score, which counts as better only below `margin` times the best. Returns the best iteration.
    pub(super) fn advance(&mut self, iteration: usize, score: T, margin: T) -> usize {
        self.latest = iteration;
        match self.best {
            Some((best, least)) if iteration > 0 && score >= margin * least => best,
            _ => self.best.insert((iteration, score)).0,
        }
    }

    /// Whether `iteration` neither repeats nor follows the latest one.
    pub(super) fn lacks_history(&self, iteration: usize) -> bool {
        self.best.is_none() || iteration.wrapping_sub(self.latest) > 1
    }

    pub(super) fn iteration(&self) -> Option<usize> {
        self.best.map(|(iteration, _)| iteration)
    }
}

/// Lets a search go on after a run has gone back to its best step, by knowing the steps that it has seen.
#[derive(Debug, Clone, Copy)]
pub(super) struct Trail<T> {
    /// The iteration that the run stands at. It is behind the search's own while the run retraces.
    behind: Option<usize>,
    /// The residual of iteration 0, which tells the same run from a new one.
    first_residual: T,
}

impl<T: Scalar> Trail<T> {
    pub(super) const NONE: Self = Self { behind: None, first_residual: T::ZERO };

    pub(super) fn went_back(&mut self, to: usize, latest: usize) {
        self.behind = (to < latest).then_some(to);
    }

    /// Whether this iteration is the one that the run went back to, or the next on its way to `latest`.
    pub(super) fn holds(&self, iteration: usize, residual: T, latest: usize) -> bool {
        let is_next =
            self.behind.is_some_and(|behind| iteration.wrapping_sub(behind) <= 1 && iteration <= latest);
        is_next && (iteration > 0 || residual == self.first_residual)
    }

    /// Follows the run, and returns whether it [is retracing](Self::is_retracing).
    pub(super) fn follow(&mut self, iteration: usize, residual: T, latest: usize) -> bool {
        self.behind = self.holds(iteration, residual, latest).then_some(iteration);
        if iteration == 0 {
            self.first_residual = residual;
        }
        self.is_retracing()
    }

    pub(super) fn is_retracing(&self) -> bool {
        self.behind.is_some()
    }
}
