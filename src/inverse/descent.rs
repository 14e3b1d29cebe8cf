//! Projected gradient descent on the residual, with momentum or without.
//!
//! ```text
//! u = f + ω g
//! f ← P(u + β (u − u_old))        P projects on the bounds; β is 0, or (k − 1)/(k + 2) after k steps
//! r = y − A f,   g = Aᵀ r
//! ```
//!
//! As `g` is affine in `f`, that is the step from `f + β (f − f_old)`, at no pass for its gradient.
//!
//! A read by rows gives `r` and then `g`. A read by columns gives `g` and then, as each entry of the new `f` needs
//! only its own entry of `g`, the new `A f`.

use super::{first_residual, set_start, spectral_norm};
use crate::backend::{Weigher, column_sweep, subtract_from};
use crate::iteration::shell::{Frame, Inputs, Method, Shown, View};
use crate::kernels::prefetch::fetch_after;
use crate::kernels::{Arithmetic, Called, dot, norm};
use crate::scalar::{max, min, ratio, roundings};
use crate::support::checks;
use crate::support::slices::{Access, at};
use crate::support::vectors::vectors;
use crate::{Backend, Error, Pass, Reason, Scalar};

vectors! {
    pub(super) struct Vectors(rows, cols) {
        f: cols,
        r: rows,
        g: cols,
        u_old: cols,
        /// Only the search for `λ₁` and a read by columns need it.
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
    /// The last step gained nothing. The next looks at its gradient, which a read by columns has only then.
    stalled: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Rate<T> {
    pub(super) omega: T,
    /// About `λ₁`: what rounding in a product is relative to.
    pub(super) lambda: T,
}

impl<T: Scalar, B: Backend<Scalar = T>, const MOMENTUM: bool> Method<B> for Descent<T, MOMENTUM> {
    const TAKES_START: bool = true;
    const FAULTS_SPOIL: bool = true;
    const RESIDUAL_FALLS: bool = !MOMENTUM;

    fn begin(&mut self, frame: Frame<'_, B>) -> Result<T, Error> {
        self.begin_by(frame, Called)
    }

    #[inline(always)]
    fn begin_by(&mut self, frame: Frame<'_, B>, by: impl Arithmetic<B>) -> Result<T, Error> {
        let Frame { design: a, y, f0, shape, memory, .. } = frame;
        let Vectors { f, r, g, rest, .. } = Vectors::of(memory, shape);
        set_start(f0, f);
        let is_zero = cfg!(feature = "std") && f0.is_empty() && !self.bounds.bind();
        if !is_zero {
            f.iter_mut().for_each(|f| *f = self.bounds.project(*f));
        }
        let [residual, _] = first_residual(a, y, [f, r, g], is_zero, rest, by)?;
        self.scale = if is_zero { residual.norm } else { max(norm(y), residual.norm) };
        self.stalled = false;
        Ok(residual.squares)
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
        let Frame { design: a, y, m, residual: before, shape, memory, .. } = frame;
        let Vectors { f, r, g, u_old, spare_r, rest } = Vectors::of(memory, shape);
        let usable = |rate: &Rate<T>| rate.omega.is_finite() && rate.omega > T::ZERO;
        let rate @ Rate { omega, lambda } = self.rate.filter(usable).ok_or(Reason::NotFinite)?;
        if MOMENTUM && m == 0 {
            u_old.fill(T::ZERO);
        }
        let beta = if MOMENTUM { ratio(m.saturating_sub(1), m.saturating_add(2)) } else { T::ZERO };
        // Entries that decay for ever would become subnormal, and slow.
        let negligible = T::EPSILON * T::EPSILON * self.scale * omega * lambda;
        let step = Move::<T, MOMENTUM> { omega, beta, negligible, bounds: self.bounds };

        let sweep = column_sweep(a);
        if let Some(sweep) = sweep {
            sweep.gradient_and_image(r, &NextEntries { step, f, u_old }, g, spare_r, Pass::new(m + 1, rest));
        }
        if self.stalled && is_stationary(f, g, rate, before, self.bounds) {
            return Err(Reason::Exhausted);
        }
        // With few columns a step would wait a sixth of its time for that test, so only some steps make it.
        let is_tiny = cfg!(feature = "std") && !MOMENTUM && shape.1 <= 16;
        by.vectorised(
            #[inline(always)]
            || {
                if is_tiny && m.is_multiple_of(16) {
                    step.drop_negligible(f, g);
                }
                Move { negligible: if is_tiny { T::ZERO } else { negligible }, ..step }.take(f, g, u_old);
            },
        );
        if sweep.is_some() {
            by.vectorised(
                #[inline(always)]
                || r.iter_mut().zip(y).zip(&*spare_r).for_each(|((r, &y), &image)| *r = y - image),
            );
        } else {
            by.residual_and_gradient(a, [f, y], [r, g], Pass::new(m + 1, rest));
        }
        let after = by.dot(r, r);

        if !after.is_finite() {
            return Err(Reason::NotFinite);
        }
        self.stalled = after >= before * (T::ONE - roundings(8));
        if self.stalled {
            let (f_norm, r_norm) = (norm(f), after.sqrt());
            let rounding = roundings::<T>(64) * (self.scale + lambda * f_norm);
            let ceiling = if MOMENTUM { self.scale } else { before.sqrt() };
            if r_norm > ceiling * (T::ONE + T::EPSILON.sqrt()) + rounding {
                return Err(Reason::Diverged);
            }
        }
        Ok(after)
    }

    fn show<'a>(&self, View { memory, shape, .. }: View<'a, T>) -> Shown<'a, T> {
        let Vectors { f, r, .. } = Vectors::of(memory, shape);
        Shown::inverse(f, r)
    }
}

impl<T: Scalar, const MOMENTUM: bool> Descent<T, MOMENTUM> {
    pub(super) const NEW: Self = Self { bounds: Bounds::NONE, rate: None, scale: T::ZERO, stalled: false };

    /// Goes on from an `f` that was set from outside, and returns its residual.
    pub(super) fn resume(&mut self, frame: Frame<'_, impl Backend<Scalar = T>>) -> T {
        let Vectors { f, r, g, rest, .. } = Vectors::of(frame.memory, frame.shape);
        if column_sweep(frame.design).is_some() {
            frame.design.apply(f, r);
            subtract_from(frame.y, r);
        } else {
            frame.design.residual_and_gradient(f, frame.y, r, g, Pass::new(frame.m, rest));
        }
        dot(r, r)
    }

    /// Whether the next step would end the run, as it moves `f` by no more than rounding.
    pub(super) fn is_at_rest(&mut self, frame: Frame<'_, impl Backend<Scalar = T>>) -> bool {
        let Some(rate) = self.rate.filter(|_| self.stalled) else { return false };
        let Vectors { f, r, g, .. } = Vectors::of(frame.memory, frame.shape);
        if column_sweep(frame.design).is_some() {
            frame.design.apply_transpose(r, g);
        }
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

#[derive(Clone, Copy)]
pub(super) struct Bounds<T> {
    lower: Option<T>,
    upper: Option<T>,
}

impl<T: Scalar> Bounds<T> {
    const NONE: Self = Self { lower: None, upper: None };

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

/// The new `f`, with entries below `negligible` set to zero.
#[derive(Clone, Copy)]
struct Move<T, const MOMENTUM: bool> {
    omega: T,
    beta: T,
    negligible: T,
    bounds: Bounds<T>,
}

impl<T: Scalar, const MOMENTUM: bool> Move<T, MOMENTUM> {
    /// An entry of `u`, and of the new `f`.
    #[inline(always)]
    fn entry(self, f: T, g: T, u_old: T) -> (T, T) {
        let u = f + self.omega * g;
        let moved = if MOMENTUM { u + self.beta * (u - u_old) } else { u };
        (u, self.bounds.project(if moved.abs() < self.negligible { T::ZERO } else { moved }))
    }

    /// Makes a step without momentum give zero where it would give a negligible entry.
    #[inline(always)]
    fn drop_negligible(self, f: &mut [T], g: &mut [T]) {
        for (f, g) in f.iter_mut().zip(g) {
            let is_negligible = (*f + self.omega * *g).abs() < self.negligible;
            (*f, *g) = if is_negligible { (T::ZERO, T::ZERO) } else { (*f, *g) };
        }
    }

    #[inline(always)]
    fn take(self, f: &mut [T], g: &[T], u_old: &mut [T]) {
        // Bounds that are known to be absent cost no instructions.
        if cfg!(feature = "std") && !self.bounds.bind() {
            return Self { bounds: Bounds::NONE, ..self }.take_each(f, g, u_old);
        }
        self.take_each(f, g, u_old);
    }

    #[inline(always)]
    fn take_each(self, f: &mut [T], g: &[T], u_old: &mut [T]) {
        for ((f, &g), u_old) in f.iter_mut().zip(g).zip(u_old) {
            let u;
            (u, *f) = self.entry(*f, g, *u_old);
            if MOMENTUM {
                *u_old = u;
            }
        }
    }
}

/// The entries that `f` will have, which are the columns' weights in `A f`.
struct NextEntries<'a, T, const MOMENTUM: bool> {
    step: Move<T, MOMENTUM>,
    f: &'a [T],
    u_old: &'a [T],
}

impl<T: Scalar, const MOMENTUM: bool> Weigher<T> for NextEntries<'_, T, MOMENTUM> {
    fn one(&self, j: usize, g: T) -> T {
        self.step.entry(at(self.f, j), g, at(self.u_old, j)).1
    }

    fn each(&self, first: usize, g: &mut [T]) {
        let (step, f, u_old) = (self.step, self.f.span(first, g.len()), self.u_old.span(first, g.len()));
        fetch_after(f);
        g.iter_mut().zip(f).zip(u_old).for_each(|((g, &f), &u_old)| *g = step.entry(f, *g, u_old).1);
    }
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
