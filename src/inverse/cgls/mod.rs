//! The step of conjugate gradients on the normal equations (CGLS).
//!
//! ```text
//! g = Aᵀ r                r = y − A f
//! d ← unit · g + carry d  the textbook direction over ‖g‖, which keeps it and its image in range
//! q = A d,   α = ⟨r, q⟩ / ‖q‖²
//! f ← f + α d,   r ← r − α q
//! ```

mod guard;
mod products;

use self::guard::{Guard, Proposal};
use self::products::{Gradient, Products};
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
    /// Those of the last step.
    pub(super) coefficients: Coefficients<T>,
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
        self.coefficients.unit = T::ONE / g_norm;
        self.gradient = Gradient::fresh(g_norm, residual);
        self.guard = Guard::new([norm(y), norm(f), r_norm, g_norm]);
        Ok(residual)
    }

    fn advance(&mut self, frame: Frame<'_, B>) -> Result<T, Reason> {
        self.advance_by(frame, Called)
    }

    #[inline(always)]
    fn advance_by(&mut self, frame: Frame<'_, B>, by: impl Arithmetic<B>) -> Result<T, Reason> {
        let Frame { design, m, residual, shape, memory, .. } = frame;
        let Vectors { f, r, spare, q, g, d, rest } = Vectors::of(memory, shape);
        let mut a = Products::new(design, by, &mut self.gradient, (m, residual), spare, rest);
        let last_unit = self.coefficients.unit;
        if self.guard.is_solved(residual) {
            return Err(Reason::Exhausted);
        }

        let g_norm = a.gradient(r, last_unit, g, q);
        if g_norm <= self.least_gradient {
            return Err(Reason::Exhausted);
        }
        let (unit, carry) = (T::ONE / g_norm, g_norm * last_unit);
        let d_squares = by.blend(unit, g, carry, d);

        a.image(d, carry, q, (r, g), &self.guard);
        let [q_squares, r_dot_q] = by.square_and_dot(q, r);
        let q_norm = norm_from(q_squares, q);
        let alpha = if is_in_range(q_squares) { r_dot_q / q_squares } else { r_dot_q / q_norm / q_norm };
        self.guard.admit(
            Proposal { alpha, r_dot_q, g_norm, d_squares, q_norm, residual },
            (m, f),
            shape.0,
        )?;

        by.add(alpha, d, f);
        let after = by.add(-alpha, q, r);
        a.follow(alpha, after, g);
        self.coefficients = Coefficients { unit, carry, alpha };
        Ok(after)
    }

    fn interpolate(&mut self, Frame { shape, memory, .. }: Frame<'_, B>, fraction: T) {
        let Vectors { f, r, spare, q, d, .. } = Vectors::of(memory, shape);
        let back = (T::ONE - fraction) * self.coefficients.alpha;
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
        coefficients: Coefficients { unit: T::ZERO, carry: T::ZERO, alpha: T::ZERO },
        gradient: Gradient::fresh(T::ZERO, T::ZERO),
        guard: Guard::NONE,
        least_gradient: T::MIN_POSITIVE,
    };

    pub(super) fn set_least_gradient(&mut self, least: T) {
        self.least_gradient = max(least, T::MIN_POSITIVE);
    }
}
