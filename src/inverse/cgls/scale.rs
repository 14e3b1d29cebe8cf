//! The unit that keeps a direction and its image in range.
//!
//! It is `1 / ‖g‖` of an earlier step for as long as that serves. A new one in each step would cost a small design a
//! fifth of its time, in waiting for a root and a quotient. Firmware takes a new one, which is less code.

use crate::Scalar;
use crate::kernels::is_in_range;
use crate::noise::statistics::square;
use crate::scalar::max;
use crate::support::BARE_METAL;

#[derive(Clone, Copy)]
pub(super) struct Scale<T> {
    pub(super) unit: T,
    /// `unit ‖g‖²` of the latest direction, which in exact arithmetic is `⟨r, q⟩`.
    pub(super) slope: T,
    /// The unit serves while `‖unit · g‖²` lies between this and its inverse.
    least: T,
}

impl<T: Scalar> Scale<T> {
    pub(super) const NONE: Self = Self { unit: T::ZERO, slope: T::ZERO, least: T::ONE };

    /// The unit that gives `g` the length 1. The design's gain is about `1 / per_gain`.
    pub(super) fn of(g_norm: T, per_gain: T) -> Self {
        let least = T::MIN_POSITIVE / T::EPSILON * square(max(per_gain, T::ONE / per_gain));
        let least = if !BARE_METAL && is_in_range(square(g_norm)) { least } else { T::ONE };
        Self { unit: T::ONE / g_norm, slope: g_norm, least }
    }

    /// Takes the next `g`, and returns the factor of the last direction in the next.
    #[inline(always)]
    pub(super) fn turn(&mut self, g_norm: T, g_squares: T, per_gain: T) -> T {
        let (last, size) = (self.slope, square(self.unit * g_norm));
        if !BARE_METAL && is_in_range(g_squares) && size > self.least && size * self.least < T::ONE {
            self.slope = self.unit * g_squares;
            return g_squares * (self.unit / last);
        }
        *self = Self::of(g_norm, per_gain);
        g_norm / last
    }
}
