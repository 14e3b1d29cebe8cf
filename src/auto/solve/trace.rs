//! A run of any method, kept as plain numbers so that it can be compared with another.

use alloc::vec::Vec;

use crate::kernels::norm;
use crate::noise::statistics::{correlation, mean, square};
use crate::rules::{self, Compose};
use crate::scalar::{max, ratio};
use crate::{Estimator, Outcome, ResidualVector, Scalar};

/// Told of each iteration and its residual.
pub(crate) type Observer<'a, T> = &'a (dyn Fn(usize, T) + Sync);

#[derive(Clone)]
pub(crate) struct Trace<T> {
    pub(crate) estimate: Vec<T>,
    pub(crate) outcome: Outcome<T>,
    pub(super) residuals: Vec<T>,
    /// The residual's, from row to row.
    pub(super) correlation: T,
    /// The residual and the estimate's [`size`], each time the former had fallen by a quarter.
    milestones: Vec<[T; 2]>,
}

impl<T: Scalar> Trace<T> {
    /// Runs from iteration 0.
    pub(super) fn of<E: Estimator<Scalar = T> + ResidualVector>(
        estimator: &mut E,
        rule: &mut dyn rules::Rule<E>,
        cap: Option<usize>,
        observer: Observer<'_, T>,
    ) -> Self {
        // Iteration 0 lies behind any other.
        let _ = estimator.rewind(0);
        let (mut residuals, mut milestones) = (Vec::new(), Vec::<[T; 2]>::new());
        let mut observe = |estimator: &E| {
            let residual = estimator.residual();
            residuals.push(residual);
            if milestones.last().is_none_or(|last| residual < ratio::<T>(3, 4) * last[0]) {
                milestones.push([residual, size(estimator.estimate())]);
            }
            observer(estimator.iteration(), residual);
        };
        let mut capped;
        let rule: &mut dyn rules::Rule<E> = match cap {
            Some(cap) => {
                capped = rule.capped(cap);
                &mut capped
            }
            None => rule,
        };
        let outcome = estimator.run_with(rule, &mut observe as &mut dyn FnMut(&E));
        let mut trace = Self { estimate: Vec::new(), outcome, residuals, correlation: T::ZERO, milestones };
        trace.stand_with(estimator);
        trace
    }

    /// Takes the stop from where `estimator` stands.
    pub(super) fn stand_with<E: Estimator<Scalar = T> + ResidualVector>(&mut self, estimator: &E) {
        self.estimate = estimator.estimate().to_vec();
        self.correlation = correlation(estimator.residual_vector(), estimator.residual(), 1);
        (self.outcome.stop, self.outcome.residual) = (estimator.position(), estimator.residual());
    }

    /// Makes the estimate of a run on `y − A f₀` one of `y`. The sizes on its way are then unknown.
    pub(super) fn shift(&mut self, start: &[T]) {
        self.estimate.iter_mut().zip(start).for_each(|(value, &start)| *value = *value + start);
        let start = size(start);
        self.milestones.iter_mut().for_each(|milestone| milestone[1] = milestone[1] + start);
    }

    /// The factor by which the estimate grew once `response` was all but fitted, if that is past belief.
    pub(super) fn blow_up(&self, response: &[T]) -> Option<T> {
        let (last, whole) = (size(&self.estimate), square(norm(response)));
        let growth = |&[residual, size]: &[T; 2]| {
            let stalled = residual <= self.outcome.residual * ratio(2, 1) && residual < whole * ratio(1, 4);
            let least = match () {
                () if stalled => 2,
                () if residual < whole * ratio(1, 100) => 10,
                () => return None,
            };
            (size > T::ZERO && last > size * T::from_usize(least)).then(|| last / size)
        };
        self.milestones.iter().filter_map(growth).reduce(max)
    }
}

/// The norm with the mean counted at a tenth, as a baseline would hide all else.
pub(super) fn size<T: Scalar>(values: &[T]) -> T {
    let whole = max(norm(values), T::MIN_POSITIVE);
    let baseline = square(mean(values) / whole) * T::from_usize(values.len());
    if whole == T::MIN_POSITIVE {
        T::ZERO
    } else {
        whole * max(T::ZERO, T::ONE - ratio::<T>(99, 100) * baseline).sqrt()
    }
}
