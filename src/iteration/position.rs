//! A point on an estimator's path.

use core::fmt;

use crate::support::checks;
use crate::{Error, Scalar};

/// An iteration `m`, or the point `m + α` between it and the next.
///
/// The two parts are kept apart, so that `f32` loses nothing after many iterations.
///
/// ```
/// use earlystop::Position;
///
/// let within = Position::new(3, 0.25)?;
/// assert!(Position::from(3) < within);
/// assert_eq!(within.to_f64(), 3.25);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Position<T> {
    iteration: usize,
    fraction: T,
}

impl<T: Scalar> Position<T> {
    /// The point `iteration + fraction`.
    ///
    /// # Errors
    /// Unless `0 ≤ fraction < 1`.
    pub fn new(iteration: usize, fraction: T) -> Result<Self, Error> {
        let position = Self::unchecked(iteration, fraction);
        position.validate().map(|()| position)
    }

    pub(crate) const fn unchecked(iteration: usize, fraction: T) -> Self {
        Self { iteration, fraction }
    }

    pub(crate) fn validate(self) -> Result<(), Error> {
        checks::require(
            self.fraction >= T::ZERO && self.fraction < T::ONE,
            "fraction",
            "at least 0 and below 1",
        )
    }

    /// The whole part, `m`.
    pub fn iteration(self) -> usize {
        self.iteration
    }

    /// The part `α` of the next step: zero unless interpolated.
    pub fn fraction(self) -> T {
        self.fraction
    }

    /// `m + α`.
    pub fn to_f64(self) -> f64 {
        self.iteration as f64 + self.fraction.to_f64()
    }

    pub(crate) fn is_whole(self) -> bool {
        self.fraction == T::ZERO
    }

    /// The last iteration that this point draws on.
    pub(crate) fn ceiling(self) -> usize {
        self.iteration.saturating_add(usize::from(!self.is_whole()))
    }

    /// The residual here, from those at the iterations on either side.
    pub(crate) fn residual_between(self, before: T, after: T) -> T {
        let rest = T::ONE - self.fraction;
        if self.is_whole() { before } else { after + rest * rest * (before - after) }
    }

    /// The estimate here, from those at the iterations on either side.
    pub(crate) fn value_between(self, before: T, after: T) -> T {
        if self.is_whole() { before } else { before + self.fraction * (after - before) }
    }
}

impl<T: Scalar> From<usize> for Position<T> {
    fn from(iteration: usize) -> Self {
        Self { iteration, fraction: T::ZERO }
    }
}

impl<T: Scalar> fmt::Display for Position<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_whole() {
            fmt::Display::fmt(&self.iteration, f)
        } else {
            fmt::Display::fmt(&self.to_f64(), f)
        }
    }
}

#[cfg(feature = "serde")]
impl<'de, T: Scalar + serde::Deserialize<'de>> serde::Deserialize<'de> for Position<T> {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(serde::Deserialize)]
        struct Position<T> {
            iteration: usize,
            fraction: T,
        }
        let stored = Position::deserialize(deserializer)?;
        Self::new(stored.iteration, stored.fraction).map_err(serde::de::Error::custom)
    }
}
