//! The step of conjugate gradients on the normal equations (CGLS).
//!
//! ```text
//! g = Aᵀ r                r = y − A f
//! d ← unit · g + carry d  the textbook direction, times a unit that keeps it and its image in range
//! q = A d,   α = ⟨r, q⟩ / ‖q‖²
//! f ← f + α d,   r ← r − α q
//! ```

mod guard;
mod products;
mod scale;

use self::guard::{Guard, Proposal};
use self::products::{Gradient, Products};
use self::scale::Scale;
use super::{first_residual, set_start};
use crate::iteration::shell::{Frame, Inputs, Method, Shown, View};
use crate::kernels::{Arithmetic, Called, add, blend, dot, is_in_range, norm, norm_from};
use crate::scalar::max;
use crate::support::slices::copy;
use crate::support::vectors::vectors;
use crate::{Backend, Error, Reason, Scalar};

vectors! {
    pub(super) struct Vectors(rows, cols) {
        f: cols,
        r: rows,
        /// Room for the [`Products`] within a step; at an interpolated point, its `f`.
        spare: cols,
        /// `A d`; at an interpolated point, its `r`.
        q: rows,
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
pub(crate) struct Cgls<T> {
    /// Those of the last step. Its unit is the scale's.
    carry: T,
    alpha: T,
    scale: Scale<T>,
    gradient: Gradient<T>,
    guard: Guard<T>,
    /// The `‖g‖` at which a run ends.
    least_gradient: T,
}

impl<T: Scalar, B: Backend<Scalar = T>> Method<B> for Cgls<T> {
    const TAKES_START: bool = true;
    const INTERPOLATES: bool = true;

    fn begin(&mut self, Frame { design, y, f0, shape, memory, .. }: Frame<'_, B>) -> Result<T, Error> {
        let Vectors { f, r, g, d, rest, .. } = Vectors::of(memory, shape);
        set_start(f0, f);
        d.fill(T::ZERO);
        let [r_norm, g_norm] = first_residual(design, y, [f, r, g], rest)?;
        let residual = dot(r, r);
        self.gradient = Gradient::fresh(dot(g, g), residual);
        self.guard = Guard::new([norm(y), norm(f), r_norm, g_norm]);
        self.scale = Scale::of(g_norm, self.guard.per_gain);
        Ok(residual)
    }

    fn advance(&mut self, frame: Frame<'_, B>) -> Result<T, Reason> {
        self.advance_by(frame, Called)
    }

    #[inline(always)]
    fn advance_by(&mut self, frame: Frame<'_, B>, by: impl Arithmetic<B>) -> Result<T, Reason> {
        let Frame { design, m, residual, shape, memory, .. } = frame;
        let Vectors { f, r, spare, q, g, d, rest } = Vectors::of(memory, shape);
        let Self { scale, guard, .. } = self;
        let mut a = Products::new(design, by, &mut self.gradient, (m, residual, scale.unit), spare, rest);
        if guard.is_solved(residual) {
            return Err(Reason::Exhausted);
        }

        let g_squares = a.gradient(r, g, q);
        let g_norm = norm_from(g_squares, g);
        if g_norm <= self.least_gradient {
            return Err(Reason::Exhausted);
        }
        let carry = scale.turn(g_norm, g_squares, guard.per_gain);
        let Scale { unit, slope, .. } = *scale;
        let d_squares = by.blend(unit, g, carry, d);

        a.image(d, [unit, carry], q, (r, g), |residual| guard.is_distinct(g_norm, residual));
        let [q_squares, r_dot_q] = by.square_and_dot(q, r);
        let q_norm = norm_from(q_squares, q);
        let alpha = if is_in_range(q_squares) { r_dot_q / q_squares } else { r_dot_q / q_norm / q_norm };
        let step = Proposal { alpha, r_dot_q, slope, g_norm, d_squares, q_norm, residual };
        guard.admit(step, (m, f), shape.0)?;

        let after = by.add(-alpha, q, r);
        a.follow(alpha, after, g);
        by.add(alpha, d, f);
        (self.carry, self.alpha) = (carry, alpha);
        Ok(after)
    }

    fn interpolate(&mut self, Frame { shape, memory, .. }: Frame<'_, B>, fraction: T) {
        let Vectors { f, r, spare, q, d, .. } = Vectors::of(memory, shape);
        let back = (T::ONE - fraction) * self.alpha;
        copy(f, spare);
        add(-back, d, spare);
        blend(T::ONE, r, back, q);
    }

    fn show<'a>(&self, View { memory, shape, interpolated }: View<'a, T>) -> Shown<'a, T> {
        let Vectors { f, r, spare, q, .. } = Vectors::of(memory, shape);
        if interpolated { Shown::inverse(spare, q) } else { Shown::inverse(f, r) }
    }
}

impl<T: Scalar> Cgls<T> {
    pub(super) const NEW: Self = Self {
        carry: T::ZERO,
        alpha: T::ZERO,
        scale: Scale::NONE,
        gradient: Gradient::fresh(T::ZERO, T::ZERO),
        guard: Guard::NONE,
        least_gradient: T::MIN_POSITIVE,
    };

    /// Those of the step just taken.
    pub(super) fn coefficients(&self) -> Coefficients<T> {
        Coefficients { unit: self.scale.unit, carry: self.carry, alpha: self.alpha }
    }

    pub(super) fn set_least_gradient(&mut self, least: T) {
        self.least_gradient = max(least, T::MIN_POSITIVE);
    }
}
