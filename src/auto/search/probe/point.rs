//! The numbers that the search takes from the response and from each iteration.
//!
//! Between two iterations the residual falls by `ΔR`, the fit uses `ν` degrees of freedom, and the squared
//! distance from the start grows by `ν Q`. `Q` falls while signal is found, and rises once noise is magnified.

use crate::Scalar;
use crate::auto::search::exact_fit;
use crate::noise::statistics::{correlation, is_even, is_in_order};
use crate::scalar::{max, min, ratio};

/// What is known of the response.
#[derive(Debug, Clone, Copy)]
pub(super) struct Record<T> {
    pub(super) rows: T,
    pub(super) exact_fit: T,
    pub(super) is_in_order: bool,
    /// Whether the design takes means. Such a blur is seldom meant to be undone exactly.
    pub(super) averages: bool,
}

impl<T: Scalar> Record<T> {
    pub(super) fn of(response: &[T], averages: bool) -> Self {
        let rows = T::from_usize(response.len());
        Self { rows, exact_fit: exact_fit(response), is_in_order: is_in_order(response), averages }
    }
}

/// One iteration.
#[derive(Debug, Clone, Copy)]
pub(super) struct Point<T> {
    pub(super) iteration: usize,
    pub(super) residual: T,
    pub(super) freedom: T,
    /// The distance from the start; in a search, its square in units of the first step.
    pub(super) reach: T,
    /// The noise variance that the residual shows.
    pub(super) noise: T,
    /// The residual's correlation from row to row, and its sum of squares once that is taken out.
    pub(super) correlation: T,
    pub(super) whitened: T,
    pub(super) is_even: bool,
}

impl<T: Scalar> Point<T> {
    pub(super) fn new(
        iteration: usize,
        r: &[T],
        residual: T,
        freedom: T,
        reach: T,
        record: &Record<T>,
    ) -> Self {
        let (zero, noise) = (T::ZERO, residual / max(freedom, T::ONE));
        let plain = Self {
            iteration,
            residual,
            freedom,
            reach,
            noise,
            correlation: zero,
            whitened: zero,
            is_even: false,
        };
        if !record.is_in_order {
            return plain;
        }
        let found = correlation(r, residual, 1);
        let rho = min(max(found, zero), ratio(99, 100));
        let ends = [r.first(), r.last()].into_iter().flatten().fold(zero, |sum, &end| sum + end * end);
        let whitened = residual * (T::ONE - (rho + rho) * found) + rho * rho * (residual - ends);
        Self { correlation: rho, whitened, is_even: is_even(r, residual), ..plain }
    }

    /// `ν`. A single probe can miss a step's share, which is at least one degree until few are left.
    pub(super) fn used_since(&self, earlier: &Self) -> T {
        let least = min(T::from_usize(self.iteration - earlier.iteration), earlier.freedom * ratio(1, 2));
        max(max(earlier.freedom - self.freedom, least), T::EPSILON)
    }

    /// `ν Q`.
    pub(super) fn growth_since(&self, earlier: &Self) -> T {
        max(self.reach - earlier.reach, T::EPSILON * self.reach)
    }

    /// `Q`.
    pub(super) fn energy_since(&self, earlier: &Self) -> T {
        self.growth_since(earlier) / self.used_since(earlier)
    }
}
