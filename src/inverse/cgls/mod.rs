//! The step of conjugate gradients on the normal equations (CGLS).
//!
//! ```text
//! g = Aᵀ r                r = y − A f
//! d ← unit · g + carry d  the textbook direction, times a unit that keeps it and its image in range
//! q = A d,   α = ⟨r, q⟩ / ‖q‖²
//! f ← f + α d,   r ← r − α q
//! ```
//!
//! A backend that can forms `q` and `Aᵀq` in one read; the next gradient is then `g − α Aᵀq`. Before its rounding
//! matters, that read also forms `Aᵀr` afresh. Otherwise a step begins with that product, so the last is spared.
//!
//! A read by columns gives `g` and `A g`, and `q` follows the recurrence of `d`. An error in `q` then grows only as
//! `d` itself does, so it stays at a few roundings of `‖A‖ ‖d‖`, like that of a product. A tiny design goes the
//! same way, as `A g` need not wait for `‖g‖`.

mod guard;
mod scale;

use self::guard::Guard;
use self::scale::Scale;
use super::{first_residual, set_start};
use crate::backend::column_sweep;
use crate::iteration::shell::{Frame, Inputs, Method, Shown, View};
use crate::kernels::{Arithmetic, Called, add, blend, dot, norm};
use crate::scalar::{max, ratio};
use crate::support::slices::{Access, copy, take};
use crate::support::vectors::{Cut, vectors};
use crate::{Backend, Error, Pass, Reason, Scalar};

vectors! {
    pub(super) struct Vectors(rows, cols) {
        f: cols,
        r: rows,
        /// `Aᵀq`, or on a tiny design `A g`; at an interpolated point, its `f`.
        at_q: cols,
        /// `A d`; at an interpolated point, its `r`, unless the next step needs this. See [`spare`].
        q: rows,
        /// Where a step takes two plain products, `q` then takes its place, and so touches no more memory.
        g: cols,
        d: cols,
    }
}

pub(crate) const fn workspace_len(rows: usize, cols: usize) -> usize {
    Inputs::len((rows, cols)).saturating_add(Vectors::len((rows, cols)))
}

/// The scalars of one step: `d ← unit g + carry d`, `f ← f + alpha d`, `r ← r − alpha A d`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Coefficients<T> {
    pub(crate) unit: T,
    /// The first step has no `d` to carry: that is zero.
    pub(crate) carry: T,
    pub(crate) alpha: T,
}

#[derive(Clone)]
pub(super) struct Cgls<T> {
    /// Those of the last step. Its unit is the scale's.
    carry: T,
    alpha: T,
    scale: Scale<T>,
    guard: Guard<T>,
    /// The plain sum of the squares of `g`.
    g_squares: T,
    /// The residual when `g` was last formed as `Aᵀr`. Its rounding is relative to that.
    fresh_at: T,
    held: Held,
    /// The `‖g‖` at which a run ends.
    least_gradient: T,
}

/// What the place of `g` holds between two steps.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Held {
    /// `Aᵀr`, as a product.
    Fresh,
    /// `Aᵀr`, by the recurrence.
    Recurred,
    Nothing,
    /// Nothing, and the next step needs this one's `q`.
    Swept,
    Image,
}

impl<T: Scalar, B: Backend<Scalar = T>> Method<B> for Cgls<T> {
    const TAKES_START: bool = true;
    const INTERPOLATES: bool = true;

    fn begin(&mut self, frame: Frame<'_, B>) -> Result<T, Error> {
        self.begin_by(frame, Called)
    }

    #[inline(always)]
    fn begin_by(&mut self, frame: Frame<'_, B>, by: impl Arithmetic<B>) -> Result<T, Error> {
        let Frame { design: a, y, f0, shape, memory, .. } = frame;
        let Vectors { f, r, g, d, rest, .. } = Vectors::of(memory, shape);
        set_start(f0, f);
        d.fill(T::ZERO);
        self.held = Held::Fresh;
        let is_zero = cfg!(feature = "std") && f0.is_empty();
        let [residual, gradient] = first_residual(a, y, [f, r, g], is_zero, rest, by)?;
        let (y_norm, f_norm) = if is_zero { (residual.norm, T::ZERO) } else { (norm(y), norm(f)) };
        self.guard = Guard::new([y_norm, f_norm, residual.norm, gradient.norm]);
        self.scale = Scale::of(gradient, self.least_gradient, self.guard.per_gain);
        (self.g_squares, self.fresh_at) = (gradient.squares, residual.squares);
        Ok(residual.squares)
    }

    fn advance(&mut self, frame: Frame<'_, B>) -> Result<T, Reason> {
        self.advance_by(frame, Called)
    }

    #[inline(always)]
    fn advance_by(&mut self, frame: Frame<'_, B>, by: impl Arithmetic<B>) -> Result<T, Reason> {
        let Frame { design: a, m, residual: before, shape, memory, .. } = frame;
        let Vectors { f, r, at_q, q, g, d, mut rest } = Vectors::of(memory, shape);
        if self.guard.is_solved(before) {
            return Err(Reason::Exhausted);
        }
        let sweep = column_sweep(a).filter(|_| rest.len() >= shape.0);
        let is_tiny = cfg!(feature = "std") && sweep.is_none() && a.is_tiny() && shape.0 <= shape.1;
        let recurs = sweep.is_some() || is_tiny;
        let a_g = if is_tiny {
            at_q.span_mut(0, shape.0)
        } else {
            take(&mut rest, if recurs { shape.0 } else { 0 })
        };
        let last_unit = self.scale.unit;
        if let Some(sweep) = sweep {
            // `A g` alone could be out of range.
            sweep.gradient_and_image(r, &move |_, g| g * last_unit, g, a_g, Pass::new(m + 1, rest));
            self.g_squares = dot(g, g);
        } else if !matches!(self.held, Held::Fresh | Held::Recurred) {
            (self.held, self.fresh_at) = (Held::Fresh, before);
            by.apply_transpose(a, r, g);
            self.g_squares = by.dot(g, g);
        }
        let carry = self
            .scale
            .turn(g, self.g_squares, self.least_gradient, self.guard.per_gain)
            .ok_or(Reason::Exhausted)?;
        let unit = self.scale.unit;
        if is_tiny {
            by.vectorised(
                #[inline(always)]
                || g.iter_mut().for_each(|g| *g = unit * *g),
            );
            by.apply(a, g, a_g);
        }
        let [g_unit, a_g_unit] = if is_tiny { [T::ONE; 2] } else { [unit, unit / last_unit] };
        if recurs {
            if m == 0 {
                q.fill(T::ZERO);
            }
            by.blend(a_g_unit, a_g, carry, q);
        }
        let has_gradient = recurs || self.held != Held::Recurred || self.keeps_gradient(before);
        if !has_gradient {
            self.fresh_at = before;
        }
        let d_squares = by.blend(g_unit, g, carry, d);
        let pass = Pass::new(m + 1, rest).with_gradient(has_gradient);
        let fused = !recurs && by.image_and_gradients(a, [d, r], [q, at_q, g], pass);
        let is_plain = !recurs && !fused;
        let shares = cfg!(feature = "std") && is_plain && shape.0 <= shape.1;
        let (q, g) = if shares { (g.span_mut(0, shape.0), Default::default()) } else { (q, g) };
        if is_plain {
            a.apply(d, q);
        }
        let step = self.guard.propose(q, by.square_and_dot(q, r), d_squares, before);
        self.guard.admit(&step, &self.scale, (m, f), shape.0)?;

        let alpha = step.alpha;
        let after = by.add(-alpha, q, r);
        self.held = match () {
            // After a steep fall the difference would be mostly rounding.
            () if fused && after > ratio::<T>(1, 1024) * self.fresh_at => {
                self.g_squares = by.add(-alpha, at_q, g);
                Held::Recurred
            }
            () if recurs => Held::Swept,
            () if shares => Held::Image,
            () => Held::Nothing,
        };
        by.add(alpha, d, f);
        (self.carry, self.alpha) = (carry, alpha);
        Ok(after)
    }

    fn interpolate(&mut self, Frame { shape, memory, .. }: Frame<'_, B>, fraction: T) {
        let Vectors { f, r, at_q, q, g, d, rest } = Vectors::of(memory, shape);
        let back = (T::ONE - fraction) * self.alpha;
        copy(f, at_q);
        add(-back, d, at_q);
        if cfg!(feature = "std") && self.held == Held::Image {
            copy(g.span(0, shape.0), q);
        }
        let between = if self.keeps_q() {
            let spare = spare([g, rest], shape);
            copy(q, spare);
            spare
        } else {
            q
        };
        blend(T::ONE, r, back, between);
    }

    fn show<'a>(&self, View { memory, shape, interpolated }: View<'a, T>) -> Shown<'a, T> {
        let Vectors { f, r, at_q, q, g, rest, .. } = Vectors::of(memory, shape);
        if !interpolated {
            return Shown::inverse(f, r);
        }
        Shown::inverse(at_q, if self.keeps_q() { spare([g, rest], shape) } else { q })
    }
}

/// Room for a residual where `q` follows its recurrence, and `g` is formed afresh in each step.
fn spare<V: Cut>([mut g, mut scratch]: [V; 2], (rows, cols): (usize, usize)) -> V {
    if rows <= cols { g.cut(rows) } else { scratch.cut(rows) }
}

impl<T: Scalar> Cgls<T> {
    pub(super) const NEW: Self = Self {
        carry: T::ZERO,
        alpha: T::ZERO,
        scale: Scale::NONE,
        guard: Guard::NONE,
        g_squares: T::ZERO,
        fresh_at: T::ZERO,
        held: Held::Fresh,
        least_gradient: T::MIN_POSITIVE,
    };

    /// Those of the step just taken.
    pub(super) fn coefficients(&self) -> Coefficients<T> {
        Coefficients { unit: self.scale.unit, carry: self.carry, alpha: self.alpha }
    }

    pub(super) fn set_least_gradient(&mut self, least: T) {
        self.least_gradient = max(least, T::MIN_POSITIVE);
        self.scale.expire();
    }

    fn keeps_q(&self) -> bool {
        cfg!(feature = "std") && self.held == Held::Swept
    }

    /// Whether the `g` of the recurrence is nearly as good as a fresh one, and far above its rounding.
    #[inline(always)]
    fn keeps_gradient(&self, residual: T) -> bool {
        cfg!(feature = "std")
            && residual > ratio::<T>(1, 16) * self.fresh_at
            && self.guard.is_distinct(&self.scale, self.fresh_at)
    }
}
