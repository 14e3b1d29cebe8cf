//! A run's residuals, without a heap.

use heapless::Vec;

use crate::{Progress, Scalar};

/// The residuals of up to `N` iterations in a row, in a [`heapless::Vec`].
///
/// ```
/// use earlystop::{History, prelude::*};
///
/// let mut svd = TruncatedSvd::new(Diagonal::new([4.0, 2.0, 1.0]), &[4.0, 2.0, 1.0])?;
/// let mut history = History::<f32, 3>::new();
/// assert!(svd.run_with(Iterations::new(3), |svd| history.record(svd)).reached());
/// assert_eq!((history.residuals(), history.missed()), (&[21.0, 5.0, 1.0][..], 1));
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct History<T, const N: usize> {
    residuals: Vec<T, N>,
    first_iteration: usize,
    missed: usize,
}

impl<T: Scalar, const N: usize> History<T, N> {
    /// An empty history.
    pub const fn new() -> Self {
        Self { residuals: Vec::new(), first_iteration: 0, missed: 0 }
    }

    /// Notes an iteration, as the observer of [`run_with`](crate::Estimator::run_with).
    ///
    /// An iteration that was seen before replaces its entry and drops the later ones, so the history follows
    /// a resumed run, a rewind and a restart. After a gap it begins anew.
    pub fn record(&mut self, progress: &(impl Progress<Scalar = T> + ?Sized)) {
        let seen = self.residuals.len().saturating_add(self.missed);
        let index = progress.iteration().checked_sub(self.first_iteration).filter(|&index| index <= seen);
        let index = index.filter(|_| seen > 0).unwrap_or_else(|| {
            self.first_iteration = progress.iteration();
            0
        });
        self.residuals.truncate(index);
        self.missed = match self.residuals.push(progress.residual()) {
            Ok(()) => 0,
            Err(_) => index.saturating_sub(N).saturating_add(1),
        };
    }

    /// The residuals from [`first_iteration`](Self::first_iteration) on.
    pub fn residuals(&self) -> &[T] {
        &self.residuals
    }

    /// The iteration of the first residual: 0 unless recording began later.
    pub fn first_iteration(&self) -> usize {
        self.first_iteration
    }

    /// How many iterations came after the history was full.
    pub fn missed(&self) -> usize {
        self.missed
    }

    /// Gives up the vector of residuals.
    pub fn into_inner(self) -> Vec<T, N> {
        self.residuals
    }
}

impl<T: Scalar, const N: usize> Default for History<T, N> {
    fn default() -> Self {
        Self::new()
    }
}
