//! What a step does to each entry of `f`.

use crate::scalar::{max, min};
use crate::support::checks;
use crate::{Error, Scalar};

#[derive(Clone, Copy)]
pub(super) struct Step<T, const MOMENTUM: bool> {
    pub(super) omega: T,
    pub(super) beta: T,
    /// Entries below it become zero. Those that decay for ever would become subnormal, and slow.
    pub(super) negligible: T,
    pub(super) bounds: Bounds<T>,
}

impl<T: Scalar, const MOMENTUM: bool> Step<T, MOMENTUM> {
    /// An entry of `u`, and of the new `f`.
    #[inline(always)]
    pub(super) fn entry(self, f: T, g: T, u_old: T) -> (T, T) {
        let u = f + self.omega * g;
        let moved = if MOMENTUM { u + self.beta * (u - u_old) } else { u };
        (u, self.bounds.project(if moved.abs() < self.negligible { T::ZERO } else { moved }))
    }

    #[inline(always)]
    pub(super) fn take(self, f: &mut [T], g: &[T], u_old: &mut [T]) {
        for ((f, &g), u_old) in f.iter_mut().zip(g).zip(u_old) {
            let u;
            (u, *f) = self.entry(*f, g, *u_old);
            if MOMENTUM {
                *u_old = u;
            }
        }
    }
}

#[derive(Clone, Copy)]
pub(in crate::inverse) struct Bounds<T> {
    lower: Option<T>,
    upper: Option<T>,
}

impl<T: Scalar> Bounds<T> {
    pub(in crate::inverse) const NONE: Self = Self { lower: None, upper: None };

    pub(in crate::inverse) fn new(lower: Option<T>, upper: Option<T>) -> Result<Self, Error> {
        checks::require(lower.is_none_or(T::is_finite), "lower bound", "finite")?;
        checks::require(upper.is_none_or(T::is_finite), "upper bound", "finite")?;
        checks::require(
            lower.zip(upper).is_none_or(|(lower, upper)| lower <= upper),
            "lower bound",
            "at most the upper bound",
        )?;
        Ok(Self { lower, upper })
    }

    pub(in crate::inverse) fn bind(self) -> bool {
        self.lower.is_some() || self.upper.is_some()
    }

    #[inline(always)]
    pub(in crate::inverse) fn project(self, value: T) -> T {
        let value = self.lower.map_or(value, |lower| max(value, lower));
        self.upper.map_or(value, |upper| min(value, upper))
    }
}
