//! Tells when rounding decides a step.
//!
//! Gains `‖A d‖ / ‖d‖` are relative to the first gradient's, which keeps their squares in range whatever the design's scale.

use crate::inverse::rank_tolerance;
use crate::kernels::norm;
use crate::noise::statistics::square;
use crate::scalar::{max, ratio, roundings};
use crate::{Reason, Scalar};

#[derive(Clone, Copy)]
pub(super) struct Guard<T> {
    /// `‖r‖ / ‖g‖` at the start.
    pub(super) per_gain: T,
    /// What the rounding of an entry of `f` does to the residual, at that gain.
    f_unit: T,
    /// The squared rounding of `y`.
    y_rounding: T,
    /// That of `f`, in its unit: the squares of the start value and of each step. Times their number, it bounds `‖f‖²`.
    f_rounding: T,
    /// Of the squared gains so far, the largest and the sum: `‖A‖²` from below in the spectral and in the Frobenius
    /// norm.
    largest_gain: T,
    total_gain: T,
}

/// A step that is about to be taken.
pub(super) struct Proposal<T> {
    pub(super) alpha: T,
    /// In exact arithmetic, these two are equal.
    pub(super) r_dot_q: T,
    pub(super) slope: T,
    pub(super) g_norm: T,
    pub(super) d_squares: T,
    pub(super) q_norm: T,
    pub(super) residual: T,
}

impl<T: Scalar> Guard<T> {
    pub(super) const NONE: Self = Self {
        per_gain: T::ZERO,
        f_unit: T::ZERO,
        y_rounding: T::ZERO,
        f_rounding: T::ZERO,
        largest_gain: T::ZERO,
        total_gain: T::ZERO,
    };

    /// From the norms at the start.
    pub(super) fn new([y, f, r, g]: [T; 4]) -> Self {
        let f_unit = T::EPSILON * (g / r);
        let (y_rounding, f_rounding) = (square(T::EPSILON * y), square(f_unit * f));
        Self { per_gain: r / g, f_unit, y_rounding, f_rounding, ..Self::NONE }
    }

    /// Whether nothing but rounding is left of the residual.
    #[inline(always)]
    pub(super) fn is_solved(&self, residual: T) -> bool {
        residual <= self.y_rounding + self.largest_gain * self.f_rounding
    }

    /// `‖g‖² / ε` at the first gain, and so on the scale of the residual. Without the factor it could underflow.
    #[inline(always)]
    fn lifted(&self, g_norm: T) -> T {
        g_norm * self.per_gain * (g_norm * self.per_gain / T::EPSILON)
    }

    /// Whether the gradient is far above the rounding of one that was formed at this `residual`.
    #[inline(always)]
    pub(super) fn is_distinct(&self, g_norm: T, residual: T) -> bool {
        self.lifted(g_norm) > self.largest_gain * residual
    }

    /// Refuses a direction that is made of rounding, and a step number `m` that would take `f` out of range.
    #[inline(always)]
    pub(super) fn admit(
        &mut self,
        step: Proposal<T>,
        (m, f): (usize, &[T]),
        rows: usize,
    ) -> Result<(), Reason> {
        let Proposal { alpha, r_dot_q, slope, g_norm, d_squares, q_norm, residual } = step;
        let gain = square(q_norm * self.per_gain) / d_squares;
        let (lifted, total_gain) = (self.lifted(g_norm), self.total_gain + gain);
        // They part when g is noise, or is not Aᵀr at all.
        let is_consistent = (r_dot_q - slope).abs() <= ratio::<T>(1, 2) * slope;
        let is_significant = lifted > roundings::<T>(16) * total_gain * residual
            && gain > square(rank_tolerance::<T>(rows, f.len())) * self.largest_gain;
        if !(is_consistent && is_significant) {
            return Err(match () {
                () if !r_dot_q.is_finite() => Reason::NotFinite,
                () if !is_consistent && lifted > total_gain * residual => Reason::Diverged,
                () => Reason::Exhausted,
            });
        }
        let length = alpha * self.f_unit;
        let f_rounding = self.f_rounding + length * d_squares * length;
        let is_far_within = f_rounding * T::from_usize(m + 2) < square(self.f_unit / T::MIN_POSITIVE);
        if !(is_far_within || (norm(f) + alpha * d_squares.sqrt()).is_finite()) {
            return Err(Reason::NotFinite);
        }
        (self.largest_gain, self.total_gain) = (max(self.largest_gain, gain), total_gain);
        self.f_rounding = f_rounding;
        Ok(())
    }
}
