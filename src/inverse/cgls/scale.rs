//! The unit that keeps a direction and its image in range.
//!
//! A small step spends its time waiting. While the unit serves, it waits for no root and no quotient.

use crate::Scalar;
use crate::kernels::{Length, norm_from};

#[derive(Clone, Copy)]
pub(super) struct Scale<T> {
    pub(super) unit: T,
    /// Its inverse: `‖g‖` when it was chosen.
    pub(super) chosen_at: T,
    /// `unit ‖g‖²` of the latest direction, which in exact arithmetic is `⟨r, q⟩`.
    pub(super) slope: T,
    /// The `‖g‖²` between which the unit serves.
    #[cfg(feature = "std")]
    serves: [T; 2],
}

impl<T: Scalar> Scale<T> {
    pub(super) const NONE: Self = Self {
        unit: T::ZERO,
        chosen_at: T::ZERO,
        slope: T::ZERO,
        #[cfg(feature = "std")]
        serves: [T::ZERO; 2],
    };

    /// The unit that gives `gradient` the length 1. The design's gain is about `1 / per_gain`.
    #[inline(always)]
    pub(super) fn of(gradient: Length<T>, _least: T, _per_gain: T) -> Self {
        Self {
            unit: T::ONE / gradient.norm,
            chosen_at: gradient.norm,
            slope: gradient.norm,
            #[cfg(feature = "std")]
            serves: serves(gradient.squares, _least, _per_gain * _per_gain),
        }
    }

    /// Makes the next [`turn`](Self::turn) choose anew.
    pub(super) fn expire(&mut self) {
        #[cfg(feature = "std")]
        self.serves.fill(T::ZERO);
    }

    /// Takes the next gradient with the plain sum of its `squares`, and returns the factor of the last direction in
    /// the next, unless the gradient's norm is at most `least`.
    #[inline(always)]
    pub(super) fn turn(&mut self, g: &[T], squares: T, least: T, per_gain: T) -> Option<T> {
        #[cfg(feature = "std")]
        if self.serves[0] < squares && squares < self.serves[1] {
            let last = core::mem::replace(&mut self.slope, self.unit * squares);
            return Some(squares * (self.unit / last));
        }
        self.choose(g, squares, least, per_gain)
    }

    #[cfg_attr(feature = "std", cold, inline(never))]
    fn choose(&mut self, g: &[T], squares: T, least: T, per_gain: T) -> Option<T> {
        let (norm, last) = (norm_from(squares, g), self.slope);
        if norm <= least {
            return None;
        }
        *self = Self::of(Length { norm, squares }, least, per_gain);
        Some(norm / last)
    }
}

/// Within these, the squares of `g`, of `d` and of its image stay in range, and `‖g‖` above `least`.
#[cfg(feature = "std")]
#[inline(always)]
fn serves<T: Scalar>(squares: T, least: T, per_gain_squared: T) -> [T; 2] {
    use crate::kernels::is_in_range;
    use crate::scalar::{max, min};

    let tiny = T::MIN_POSITIVE / T::EPSILON;
    let fall = tiny * max(per_gain_squared, T::ONE / per_gain_squared);
    let low = max(max(squares * fall, tiny), least * (least + least));
    [low, if is_in_range(squares) { min(squares / fall, T::ONE / tiny) } else { T::ZERO }]
}
