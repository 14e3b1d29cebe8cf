//! Tells when rounding decides a step.
//!
//! All is kept in squares, so that a step takes no root. Gains `‖A d‖ / ‖d‖` are relative to the first gradient's,
//! which keeps their squares in range whatever the design's scale.

use super::scale::Scale;
use crate::inverse::rank_tolerance;
use crate::kernels::{is_in_range, norm, norm_from};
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

/// A step that is about to be taken, with the sums of the squares of its vectors.
pub(super) struct Proposal<T> {
    pub(super) alpha: T,
    pub(super) r_dot_q: T,
    pub(super) residual: T,
    pub(super) d_squares: T,
    /// The squared gain.
    pub(super) gain: T,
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
    #[inline(always)]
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
    fn lifted(&self, scale: &Scale<T>) -> T {
        scale.slope * self.per_gain * (scale.chosen_at * self.per_gain / T::EPSILON)
    }

    /// Whether the gradient is far above the rounding of one that was formed at this `residual`.
    #[inline(always)]
    pub(super) fn is_distinct(&self, scale: &Scale<T>, residual: T) -> bool {
        self.lifted(scale) > self.largest_gain * residual
    }

    /// The step along `d`, from the plain sums over its image `q`.
    #[inline(always)]
    pub(super) fn propose(
        &self,
        q: &[T],
        [q_squares, r_dot_q]: [T; 2],
        d_squares: T,
        residual: T,
    ) -> Proposal<T> {
        let (alpha, gain) = if cfg!(feature = "std") && is_in_range(q_squares) {
            (r_dot_q / q_squares, q_squares * self.per_gain * (self.per_gain / d_squares))
        } else {
            by_norm(q, [q_squares, r_dot_q], d_squares, self.per_gain)
        };
        Proposal { alpha, r_dot_q, residual, d_squares, gain }
    }

    /// Refuses a direction that is made of rounding, and a step number `m` that would take `f` out of range.
    #[inline(always)]
    pub(super) fn admit(
        &mut self,
        step: &Proposal<T>,
        scale: &Scale<T>,
        (m, f): (usize, &[T]),
        rows: usize,
    ) -> Result<(), Reason> {
        let Proposal { alpha, r_dot_q, residual, d_squares, gain } = *step;
        let (lifted, total_gain) = (self.lifted(scale), self.total_gain + gain);
        // They part when g is noise, or is not Aᵀr at all.
        let is_consistent = (r_dot_q - scale.slope).abs() <= ratio::<T>(1, 2) * scale.slope;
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
        let is_far_within = cfg!(feature = "std")
            && f_rounding * T::from_usize(m + 2) < square(self.f_unit / T::MIN_POSITIVE);
        if !(is_far_within || stays_in_range(f, alpha, d_squares)) {
            return Err(Reason::NotFinite);
        }
        (self.largest_gain, self.total_gain) = (max(self.largest_gain, gain), total_gain);
        self.f_rounding = f_rounding;
        Ok(())
    }
}

/// The step's length and its squared gain, where the squares of `q` may be out of range.
#[cfg_attr(feature = "std", cold, inline(never))]
fn by_norm<T: Scalar>(q: &[T], [q_squares, r_dot_q]: [T; 2], d_squares: T, per_gain: T) -> (T, T) {
    let q_norm = norm_from(q_squares, q);
    (r_dot_q / q_norm / q_norm, square(q_norm * per_gain) / d_squares)
}

#[cfg_attr(feature = "std", cold, inline(never))]
fn stays_in_range<T: Scalar>(f: &[T], alpha: T, d_squares: T) -> bool {
    (norm(f) + alpha * d_squares.sqrt()).is_finite()
}
