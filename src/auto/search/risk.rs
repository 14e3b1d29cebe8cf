//! The search for the least of `R + c σ² ν`, for the residual `R` and the degrees of freedom `ν` that a fit uses.
//! With `c = 2` that is Mallows's `Cp`, or Stein's unbiased risk. All its constants stand here.

use crate::Scalar;
use crate::scalar::ratio;

/// What a step must pay, and how far a search looks.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Terms {
    /// `c`, in halves.
    half_prices: usize,
    /// How far the stop lies past the best fit, in twelfths of that: narrow peaks sharpen after their fit is done.
    twelfths_later: usize,
    /// The steps that the search looks past the best fit: so many quarters of that, and so many more.
    patience: (usize, usize),
}

const fn terms(half_prices: usize, twelfths_later: usize, patience: (usize, usize)) -> Terms {
    Terms { half_prices, twelfths_later, patience }
}

/// Conjugate gradients on a general design.
pub(crate) const LINEAR: Terms = terms(4, 0, (2, 4));
/// Counts in many rows; with momentum, under which peaks lag behind their fit; while their noise still seems to fall;
/// and in so few rows that chance moves the risk.
pub(crate) const COUNTS: Terms = terms(5, 0, (1, 3));
pub(crate) const HASTY_COUNTS: Terms = terms(5, 3, (1, 3));
pub(crate) const UNSETTLED_COUNTS: Terms = terms(5, 0, (4, 10));
pub(crate) const FEW_COUNTS: Terms = terms(6, 3, (4, 10));
/// Bounds; with a fit of so few degrees of freedom that it advances in fits and starts, with momentum and without;
/// and while such a fit leaves more than noise.
pub(crate) const BOUNDS: Terms = terms(6, 0, (2, 10));
pub(crate) const SPARSE: Terms = terms(6, 4, (8, 200));
pub(crate) const SLOW_SPARSE: Terms = terms(6, 9, (8, 200));
pub(crate) const UNEXPLAINED: Terms = terms(6, 0, (28, 1000));

impl Terms {
    /// `c ν`: the noise variances that a step must take from the residual.
    pub(crate) fn price<T: Scalar>(self, used: T) -> T {
        ratio::<T>(self.half_prices, 2) * used
    }

    pub(crate) fn is_over(self, best: usize, latest: usize) -> bool {
        latest - best >= (best.saturating_mul(self.patience.0) / 4).saturating_add(self.patience.1)
    }

    pub(crate) fn stop(self, best: usize, latest: usize) -> usize {
        latest.min(best + best.saturating_mul(self.twelfths_later) / 12)
    }
}
