//! Projected gradient descent on the residual, with momentum or without.
//!
//! ```text
//! u = f + ω g
//! f ← P(u + β (u − u_old))        P projects on the bounds; β is 0, or (k − 1)/(k + 2) after k steps
//! r = y − A f,   g = Aᵀ r
//! ```
//!
//! As `g` is affine in `f`, that is the step from `f + β (f − f_old)`, at no pass for its gradient.

mod products;
mod step;

use self::products::{Products, gradient_between, residual_between};
pub(super) use self::step::Bounds;
use self::step::Step;
use super::{first_residual, set_start, spectral_norm};
use crate::iteration::shell::{Frame, Inputs, Method, Shown, View};
use crate::kernels::{Arithmetic, Called, dot, norm};
use crate::scalar::{max, ratio, roundings};
use crate::support::vectors::vectors;
use crate::{Backend, Error, Pass, Reason, Scalar};

vectors! {
    pub(in crate::inverse) struct Vectors(rows, cols) {
        f: cols,
        r: rows,
        g: cols,
        u_old: cols,
        /// Room for the search for `λ₁`, and for the [`Products`].
        spare_r: rows,
    }
}

pub(crate) const fn workspace_len(rows: usize, cols: usize) -> usize {
    Inputs::len((rows, cols)).saturating_add(Vectors::len((rows, cols)))
}

#[derive(Clone)]
pub(crate) struct Descent<T, const MOMENTUM: bool> {
    pub(super) bounds: Bounds<T>,
    /// Found when first needed, as a rate that is given takes less work to check.
    pub(super) rate: Option<Rate<T>>,
    /// The larger of `‖y‖` and the first `‖r‖`: what rounding is relative to.
    pub(super) scale: T,
    /// The last step gained nothing, so the next looks whether it would move at all.
    stalled: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Rate<T> {
    pub(super) omega: T,
    /// About `λ₁`: what rounding in a product is relative to.
    pub(super) lambda: T,
}

impl<T: Scalar> Rate<T> {
    fn is_usable(&self) -> bool {
        self.omega.is_finite() && self.omega > T::ZERO
    }
}

impl<T: Scalar, B: Backend<Scalar = T>, const MOMENTUM: bool> Method<B> for Descent<T, MOMENTUM> {
    const TAKES_START: bool = true;
    const FAULTS_SPOIL: bool = true;
    const RESIDUAL_FALLS: bool = !MOMENTUM;

    fn begin(&mut self, Frame { design, y, f0, shape, memory, .. }: Frame<'_, B>) -> Result<T, Error> {
        let Vectors { f, r, g, rest, .. } = Vectors::of(memory, shape);
        set_start(f0, f);
        f.iter_mut().for_each(|f| *f = self.bounds.project(*f));
        let [r_norm, _] = first_residual(design, y, [f, r, g], rest)?;
        (self.scale, self.stalled) = (max(norm(y), r_norm), false);
        Ok(dot(r, r))
    }

    #[inline]
    fn is_behind(&self) -> bool {
        self.rate.is_none()
    }

    fn catch_up(&mut self, frame: Frame<'_, B>) {
        self.rate(frame);
    }

    fn advance(&mut self, frame: Frame<'_, B>) -> Result<T, Reason> {
        self.advance_by(frame, Called)
    }

    #[inline(always)]
    fn advance_by(&mut self, frame: Frame<'_, B>, by: impl Arithmetic<B>) -> Result<T, Reason> {
        let Frame { design, y, m, residual: before, shape, memory, .. } = frame;
        let Vectors { f, r, g, u_old, spare_r, rest } = Vectors::of(memory, shape);
        let mut a = Products::new(design, by, m, spare_r, rest);
        let rate = self.rate.filter(Rate::is_usable).ok_or(Reason::NotFinite)?;
        let step = self.step(rate, m);
        if MOMENTUM && m == 0 {
            u_old.fill(T::ZERO);
        }

        a.gradient(r, g, (step, f, u_old));
        if self.stalled && is_stationary(f, g, rate, before, self.bounds) {
            return Err(Reason::Exhausted);
        }
        by.vectorised(
            #[inline(always)]
            || step.take(f, g, u_old),
        );
        a.residual([f, y], r, g);
        self.judge([before, by.dot(r, r)], f, rate)
    }

    fn show<'a>(&self, View { memory, shape, .. }: View<'a, T>) -> Shown<'a, T> {
        let Vectors { f, r, .. } = Vectors::of(memory, shape);
        Shown::inverse(f, r)
    }
}

impl<T: Scalar, const MOMENTUM: bool> Descent<T, MOMENTUM> {
    pub(super) const NEW: Self = Self { bounds: Bounds::NONE, rate: None, scale: T::ZERO, stalled: false };

    /// For a design that has changed.
    pub(crate) fn forget_rate(&mut self) {
        self.rate = None;
    }

    /// The step that follows `m` others.
    #[inline(always)]
    fn step(&self, Rate { omega, lambda }: Rate<T>, m: usize) -> Step<T, MOMENTUM> {
        let beta = if MOMENTUM { ratio(m.saturating_sub(1), m.saturating_add(2)) } else { T::ZERO };
        let negligible = T::EPSILON * T::EPSILON * self.scale * omega * lambda;
        Step { omega, beta, negligible, bounds: self.bounds }
    }

    /// Returns the residual `after` the step to `f`, unless it has risen by more than rounding.
    #[inline(always)]
    fn judge(&mut self, [before, after]: [T; 2], f: &[T], rate: Rate<T>) -> Result<T, Reason> {
        if !after.is_finite() {
            return Err(Reason::NotFinite);
        }
        self.stalled = after >= before * (T::ONE - roundings(8));
        if self.stalled {
            let rounding = roundings::<T>(64) * (self.scale + rate.lambda * norm(f));
            let ceiling = if MOMENTUM { self.scale } else { before.sqrt() };
            if after.sqrt() > ceiling * (T::ONE + T::EPSILON.sqrt()) + rounding {
                return Err(Reason::Diverged);
            }
        }
        Ok(after)
    }

    /// Goes on from an `f` that was set from outside, and returns its residual.
    pub(super) fn resume(&mut self, frame: Frame<'_, impl Backend<Scalar = T>>) -> T {
        let Vectors { f, r, g, rest, .. } = Vectors::of(frame.memory, frame.shape);
        residual_between(frame.design, [f, frame.y], r, g, Pass::new(frame.m, rest));
        dot(r, r)
    }

    /// Whether the next step would end the run, as it moves `f` by no more than rounding.
    pub(super) fn is_at_rest(&mut self, frame: Frame<'_, impl Backend<Scalar = T>>) -> bool {
        let Some(rate) = self.rate.filter(|_| self.stalled) else { return false };
        let Vectors { f, r, g, .. } = Vectors::of(frame.memory, frame.shape);
        gradient_between(frame.design, r, g);
        self.stalled = is_stationary(f, g, rate, frame.residual, self.bounds);
        self.stalled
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

/// A bound from above on `λ₁²` that shows `rate` to be safe, if the design has one at hand. It keeps the iterate.
pub(super) fn bound_for<T: Scalar>(frame: &mut Frame<'_, impl Backend<Scalar = T>>, rate: T) -> Option<T> {
    let Vectors { u_old, spare_r, .. } = Vectors::of(&mut *frame.memory, frame.shape);
    // The margin covers the rounding of the bound.
    frame
        .design
        .bound_below(ratio::<T>(19, 10) / rate, [spare_r, u_old])
        .filter(|&bound| bound >= T::MIN_POSITIVE)
}

/// Whether the next step would move `f` by no more than rounding.
fn is_stationary<T: Scalar>(f: &[T], g: &[T], rate: Rate<T>, residual: T, bounds: Bounds<T>) -> bool {
    let Rate { omega, lambda } = rate;
    let noise = roundings::<T>(2) * (omega * lambda * residual.sqrt() + norm(f));
    let mut moved = T::ZERO;
    f.iter().zip(g).all(|(&f, &g)| {
        let change = bounds.project(f + omega * g) - f;
        if change != T::ZERO {
            moved = moved + (change / noise) * (change / noise);
        }
        moved <= T::ONE
    })
}
