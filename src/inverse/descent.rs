//! Projected gradient descent on the residual, with momentum or without.
//!
//! ```text
//! u = f + ω g
//! f ← P(u + β (u − u_old))        P projects on the bounds; β is 0, or (k − 1)/(k + 2) after k steps
//! r = y − A f,   g = Aᵀ r
//! ```
//!
//! As `g` is affine in `f`, that is the step from `f + β (f − f_old)`, at no pass for its gradient.

use core::iter::repeat;
use core::mem::replace;

use super::{first_residual, spectral_norm};
use crate::iteration::shell::{Frame, Inputs, Method, Shown, View};
use crate::kernels::{dot, norm, vectorised};
use crate::scalar::{max, min, ratio, roundings};
use crate::support::checks;
use crate::support::vectors::vectors;
use crate::{Backend, Error, Pass, Reason, Scalar};

vectors! {
    pub(super) struct Vectors(rows, cols) {
        f: cols,
        r: rows,
        g: cols,
        u_old: cols,
        /// Only the search for `λ₁` needs it.
        spare_r: rows,
    }
}

pub(crate) const fn workspace_len(rows: usize, cols: usize) -> usize {
    Inputs::len((rows, cols)).saturating_add(Vectors::len((rows, cols)))
}

#[derive(Clone)]
pub(super) struct Descent<T, const MOMENTUM: bool> {
    pub(super) bounds: Bounds<T>,
    /// Found when first needed, as a rate that is given takes less work to check.
    pub(super) rate: Option<Rate<T>>,
    /// The larger of `‖y‖` and the first `‖r‖`: what rounding is relative to.
    pub(super) scale: T,
    /// The next step would move `f` by no more than rounding.
    pub(super) stationary: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Rate<T> {
    pub(super) omega: T,
    /// `λ₁`, estimated from below.
    pub(super) lambda: T,
}

impl<T: Scalar, B: Backend<Scalar = T>, const MOMENTUM: bool> Method<B> for Descent<T, MOMENTUM> {
    const TAKES_START: bool = true;
    const FAULTS_SPOIL: bool = true;
    const RESIDUAL_FALLS: bool = !MOMENTUM;

    fn begin(&mut self, Frame { design: a, y, f0, shape, memory, .. }: Frame<'_, B>) -> Result<T, Error> {
        let Vectors { f, r, g, rest, .. } = Vectors::of(memory, shape);
        f.iter_mut().zip(f0).for_each(|(f, &f0)| *f = self.bounds.project(f0));
        let residual = first_residual(a, y, [f, r, g], rest)?;
        (self.scale, self.stationary) = (max(norm(y), residual.sqrt()), false);
        Ok(residual)
    }

    #[inline]
    fn catch_up(&mut self, frame: Frame<'_, B>) {
        self.rate(frame);
    }

    fn advance(&mut self, frame: Frame<'_, B>) -> Result<T, Reason> {
        let Frame { design: a, y, m, residual: before, shape, memory, .. } = frame;
        let Vectors { f, r, g, u_old, rest, .. } = Vectors::of(memory, shape);
        let usable = |rate: &Rate<T>| rate.omega.is_finite() && rate.omega > T::ZERO;
        let Rate { omega, lambda } = self.rate.filter(usable).ok_or(Reason::NotFinite)?;
        if self.stationary {
            return Err(Reason::Exhausted);
        }
        // Entries that decay for ever would become subnormal, and slow.
        let negligible = T::EPSILON * T::EPSILON * self.scale * omega * lambda;
        if MOMENTUM {
            if m == 0 {
                u_old.fill(T::ZERO);
            }
            let beta = ratio::<T>(m.saturating_sub(1), m.saturating_add(2));
            let (momentum, bounds) = (u_old.iter_mut(), self.bounds);
            descend(f, g, omega, negligible, bounds, momentum, |u, old| u + beta * (u - replace(old, u)));
        } else {
            descend(f, g, omega, negligible, self.bounds, repeat(()), |u, ()| u);
        }
        a.residual_and_gradient(f, y, r, g, Pass::new(m + 1, rest));
        let after = dot(r, r);

        if !after.is_finite() {
            return Err(Reason::NotFinite);
        }
        if after >= before * (T::ONE - roundings(8)) {
            let (f_norm, r_norm) = (norm(f), after.sqrt());
            let rounding = roundings::<T>(64) * (self.scale + lambda * f_norm);
            let ceiling = if MOMENTUM { self.scale } else { before.sqrt() };
            if r_norm > ceiling * (T::ONE + T::EPSILON.sqrt()) + rounding {
                return Err(Reason::Diverged);
            }
            let noise = roundings::<T>(2) * (omega * lambda * r_norm + f_norm);
            self.stationary = is_stationary(f, g, omega, noise, self.bounds);
        }
        Ok(after)
    }

    fn show<'a>(&self, View { memory, shape, .. }: View<'a, T>) -> Shown<'a, T> {
        let Vectors { f, r, .. } = Vectors::of(memory, shape);
        Shown::inverse(f, r)
    }
}

impl<T: Scalar, const MOMENTUM: bool> Descent<T, MOMENTUM> {
    pub(super) const NEW: Self =
        Self { bounds: Bounds { lower: None, upper: None }, rate: None, scale: T::ZERO, stationary: false };

    /// Goes on from an `f` that was set from outside, and returns its residual.
    pub(super) fn resume(&mut self, frame: Frame<'_, impl Backend<Scalar = T>>) -> T {
        let Vectors { f, r, g, rest, .. } = Vectors::of(frame.memory, frame.shape);
        frame.design.residual_and_gradient(f, frame.y, r, g, Pass::new(frame.m, rest));
        dot(r, r)
    }

    /// The rate that was given, or else `1 / λ₁²`.
    #[inline]
    pub(super) fn rate(&mut self, mut frame: Frame<'_, impl Backend<Scalar = T>>) -> Rate<T> {
        self.rate.unwrap_or_else(|| {
            let squared = squared_norm(&mut frame, None);
            // That used the vectors of iteration 0, which were checked when first filled.
            let _ = self.begin(frame);
            let omega = if squared == T::ZERO { T::ONE } else { T::ONE / squared };
            *self.rate.insert(Rate { omega, lambda: squared.sqrt() })
        })
    }
}

/// [`spectral_norm::squared`], which overwrites the vectors.
pub(super) fn squared_norm<T: Scalar>(
    frame: &mut Frame<'_, impl Backend<Scalar = T>>,
    limit: Option<T>,
) -> T {
    let Vectors { f, r, g, u_old, spare_r, rest } = Vectors::of(&mut *frame.memory, frame.shape);
    spectral_norm::squared(frame.design, limit, [f, g, u_old], [r, spare_r], rest)
}

#[derive(Clone, Copy)]
pub(super) struct Bounds<T> {
    lower: Option<T>,
    upper: Option<T>,
}

impl<T: Scalar> Bounds<T> {
    pub(super) fn new(lower: Option<T>, upper: Option<T>) -> Result<Self, Error> {
        checks::require(lower.is_none_or(T::is_finite), "lower bound", "finite")?;
        checks::require(upper.is_none_or(T::is_finite), "upper bound", "finite")?;
        checks::require(
            lower.zip(upper).is_none_or(|(lower, upper)| lower <= upper),
            "lower bound",
            "at most the upper bound",
        )?;
        Ok(Self { lower, upper })
    }

    pub(super) fn bind(self) -> bool {
        self.lower.is_some() || self.upper.is_some()
    }

    #[inline(always)]
    fn project(self, value: T) -> T {
        let value = self.lower.map_or(value, |lower| max(value, lower));
        self.upper.map_or(value, |upper| min(value, upper))
    }
}

/// `f ← P(push(f + ω g))`, with entries below `negligible` set to zero.
fn descend<T: Scalar, M>(
    f: &mut [T],
    g: &[T],
    omega: T,
    negligible: T,
    bounds: Bounds<T>,
    memory: impl Iterator<Item = M>,
    push: impl Fn(T, M) -> T,
) {
    vectorised::<T, _>(
        #[inline(always)]
        move || {
            for ((f, &g), memory) in f.iter_mut().zip(g).zip(memory) {
                let moved = push(*f + omega * g, memory);
                *f = bounds.project(if moved.abs() < negligible { T::ZERO } else { moved });
            }
        },
    );
}

/// Whether the next step would move `f` by no more than `noise`.
fn is_stationary<T: Scalar>(f: &[T], g: &[T], omega: T, noise: T, bounds: Bounds<T>) -> bool {
    let mut moved = T::ZERO;
    f.iter().zip(g).all(|(&f, &g)| {
        let change = bounds.project(f + omega * g) - f;
        if change != T::ZERO {
            moved = moved + (change / noise) * (change / noise);
        }
        moved <= T::ONE
    })
}
