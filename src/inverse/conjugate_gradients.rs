//! Conjugate gradients on the normal equations (CGLS).
//!
//! ```text
//! g = Aᵀ r                              r = y − A f
//! d ← g / ‖g‖ + (‖g‖ / ‖g_old‖) d       the textbook direction over ‖g‖, so that no λ⁴ arises
//! q = A d,   α = ⟨r, q⟩ / ‖q‖²
//! f ← f + α d,   r ← r − α q
//! ```
//!
//! A backend that can forms `q`, `Aᵀq` and `Aᵀr` in one read; the next gradient is then `Aᵀr − α Aᵀq`.
//! As `Aᵀr` is fresh in each step, no error builds up.
//!
//! A read by columns gives `g` and `A g`, and `q` follows the recurrence of `d`. An error in `q` then grows only as
//! `d` itself does, so it stays at a few roundings of `‖A‖ ‖d‖`, like that of a product.

use super::{first_residual, rank_tolerance, set_start};
use crate::backend::{ColumnSweep, column_sweep};
use crate::iteration::shell::{Frame, Inputs, Method, Shell, Shown, View, estimator};
use crate::kernels::{Arithmetic, Called, blend, is_in_range, norm, norm_from};
use crate::scalar::{max, ratio, roundings};
use crate::support::slices::{Access, copy, take};
use crate::support::vectors::vectors;
use crate::{Backend, Error, Interpolates, Pass, Reason, ResidualVector, Scalar};

vectors! {
    struct Vectors(rows, cols) {
        f: cols,
        r: rows,
        /// `Aᵀq`; at an interpolated point, its `f`.
        at_q: cols,
        /// `A d`; at an interpolated point, its `r`, unless the design is read by columns. The front of the scratch
        /// then holds that, and `A g` during a step.
        q: rows,
        g: cols,
        d: cols,
    }
}

pub(crate) const fn workspace_len(rows: usize, cols: usize) -> usize {
    Inputs::len((rows, cols)).saturating_add(Vectors::len((rows, cols)))
}

/// The scalars of one step: `d ← g / gradient_norm + carry d`, `f ← f + alpha d`, `r ← r − alpha A d`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Coefficients<T> {
    pub(crate) gradient_norm: T,
    /// Zero in the first step.
    pub(crate) carry: T,
    pub(crate) alpha: T,
}

#[derive(Clone)]
struct Cgls<T> {
    last: Coefficients<T>,
    g_norm: T,
    f_norm: T,
    y_norm: T,
    /// Of the gains `‖A d‖ / ‖d‖` so far, the largest and the root of the sum of squares: `‖A‖` from below
    /// in the spectral and in the Frobenius norm.
    largest_gain: T,
    total_gain: T,
    /// The last step read the design by columns, so the next needs its `q`.
    swept: bool,
}

impl<T: Scalar, B: Backend<Scalar = T>> Method<B> for Cgls<T> {
    const TAKES_START: bool = true;
    const INLINES: bool = true;
    const INTERPOLATES: bool = true;

    fn begin(&mut self, Frame { design: a, y, f0, shape, memory, .. }: Frame<'_, B>) -> Result<T, Error> {
        let Vectors { f, r, g, d, rest, .. } = Vectors::of(memory, shape);
        set_start(f0, f);
        d.fill(T::ZERO);
        let residual = first_residual(a, y, [f, r, g], rest);
        *self = Self { g_norm: norm(g), f_norm: norm(f), y_norm: norm(y), ..Self::NEW };
        residual
    }

    fn advance(&mut self, frame: Frame<'_, B>) -> Result<T, Reason> {
        self.advance_by(frame, Called)
    }

    #[inline(always)]
    fn advance_by(&mut self, frame: Frame<'_, B>, by: impl Arithmetic<B>) -> Result<T, Reason> {
        let Frame { design: a, m, residual: before, shape, memory, .. } = frame;
        let Vectors { f, r, at_q, q, g, d, mut rest } = Vectors::of(memory, shape);
        let r_norm = before.sqrt();
        if self.g_norm < T::MIN_POSITIVE
            || r_norm <= T::EPSILON * (self.y_norm + self.largest_gain * self.f_norm)
        {
            return Err(Reason::Exhausted);
        }
        let sweep = column_sweep(a).filter(|_| rest.len() >= shape.0);
        if let Some(sweep) = sweep {
            let a_g = take(&mut rest, shape.0);
            self.read_columns(sweep, m, r, [g, a_g, q], rest)?;
        }
        let g_norm = self.g_norm;
        let carry = if m == 0 { T::ZERO } else { g_norm / self.last.gradient_norm };
        let d_norm = by.blend(T::ONE / g_norm, g, carry, d).sqrt();
        let fused =
            sweep.is_none() && by.image_and_gradients(a, [d, r], [q, at_q, g], Pass::new(m + 1, rest));
        if sweep.is_none() && !fused {
            a.apply(d, q);
        }
        let (q_squares, r_dot_q) = (by.dot(q, q), by.dot(r, q));
        // A small step spends its time waiting, so `alpha` comes first, and without a root if it can.
        let (alpha, q_norm) = if cfg!(feature = "std") && is_in_range(q_squares) {
            (r_dot_q / q_squares, q_squares.sqrt())
        } else {
            let q_norm = norm_from(q_squares, q);
            (r_dot_q / q_norm / q_norm, q_norm)
        };
        self.check_direction(q_norm / d_norm, r_dot_q, r_norm, shape)?;
        if !(self.f_norm + alpha * d_norm).is_finite() {
            return Err(Reason::NotFinite);
        }

        let after = by.blend(-alpha, q, T::ONE, r);
        if sweep.is_none() {
            // After a steep fall the difference would be mostly rounding.
            let g_squares = if fused && after > ratio::<T>(1, 1024) * before {
                by.blend(-alpha, at_q, T::ONE, g)
            } else {
                by.apply_transpose(a, r, g);
                by.dot(g, g)
            };
            self.g_norm = norm_from(g_squares, g);
        }
        self.f_norm = norm_from(by.blend(alpha, d, T::ONE, f), f);
        self.last = Coefficients { gradient_norm: g_norm, carry, alpha };
        Ok(after)
    }

    fn interpolate(&mut self, Frame { shape, memory, .. }: Frame<'_, B>, fraction: T) {
        let Vectors { f, r, at_q, q, d, rest, .. } = Vectors::of(memory, shape);
        let back = (T::ONE - fraction) * self.last.alpha;
        copy(f, at_q);
        blend(-back, d, T::ONE, at_q);
        let between = if self.keeps_q() {
            copy(q, rest.span_mut(0, shape.0));
            rest.span_mut(0, shape.0)
        } else {
            q
        };
        blend(T::ONE, r, back, between);
    }

    fn show<'a>(&self, View { memory, shape, interpolated }: View<'a, T>) -> Shown<'a, T> {
        let Vectors { f, r, at_q, q, rest, .. } = Vectors::of(memory, shape);
        if !interpolated {
            return Shown::inverse(f, r);
        }
        Shown::inverse(at_q, if self.keeps_q() { rest.span(0, shape.0) } else { q })
    }
}

impl<T: Scalar> Cgls<T> {
    const NEW: Self = Self {
        last: Coefficients { gradient_norm: T::ZERO, carry: T::ZERO, alpha: T::ZERO },
        g_norm: T::ZERO,
        f_norm: T::ZERO,
        y_norm: T::ZERO,
        largest_gain: T::ZERO,
        total_gain: T::ZERO,
        swept: false,
    };

    fn keeps_q(&self) -> bool {
        cfg!(feature = "std") && self.swept
    }

    /// Forms `g`, its norm, and the `q` of the direction that will be made of it.
    fn read_columns(
        &mut self,
        sweep: &dyn ColumnSweep<T>,
        m: usize,
        r: &[T],
        [g, a_g, q]: [&mut [T]; 3],
        scratch: &mut [T],
    ) -> Result<(), Reason> {
        // The last gradient's norm keeps `A g` in range.
        let unit = T::ONE / self.g_norm;
        sweep.gradient_and_image(r, &|_, g| g * unit, g, a_g, Pass::new(m + 1, scratch));
        let g_norm = norm(g);
        if g_norm < T::MIN_POSITIVE {
            return Err(Reason::Exhausted);
        }
        if m == 0 {
            q.fill(T::ZERO);
        }
        blend(self.g_norm / g_norm, a_g, g_norm / self.g_norm, q);
        (self.g_norm, self.swept) = (g_norm, true);
        Ok(())
    }

    /// Notes a direction's gain, and refuses one that is made of rounding.
    #[inline(always)]
    fn check_direction(
        &mut self,
        gain: T,
        r_dot_q: T,
        r_norm: T,
        shape: (usize, usize),
    ) -> Result<(), Reason> {
        if !(gain.is_finite() && r_dot_q.is_finite()) {
            return Err(Reason::NotFinite);
        }
        self.largest_gain = max(self.largest_gain, gain);
        self.total_gain =
            norm_from(self.total_gain * self.total_gain + gain * gain, &[self.total_gain, gain]);
        let (g_norm, scale) = (self.g_norm, self.total_gain * r_norm);
        let vanishes = g_norm <= roundings::<T>(4) * scale;
        // In exact arithmetic ⟨r, q⟩ = ‖g‖; they part when g is noise, or is not Aᵀr at all.
        let inconsistent = (r_dot_q - g_norm).abs() > ratio::<T>(1, 2) * g_norm;
        if inconsistent && g_norm > T::EPSILON.sqrt() * scale {
            return Err(Reason::Diverged);
        }
        if vanishes || inconsistent || gain <= rank_tolerance::<T>(shape.0, shape.1) * self.largest_gain {
            return Err(Reason::Exhausted);
        }
        Ok(())
    }
}

/// Conjugate gradients on the normal equations, which can stop between two iterations.
///
/// It needs the fewest passes over the design of the inverse methods. From zero it tends to the
/// least-squares solution of least norm.
///
/// ```
/// use earlystop::prelude::*;
///
/// let a = Dense::from_rows([0.6, 0.4, 0.0, 0.2, 0.6, 0.2, 0.0, 0.4, 0.6], 3, 3)?;
/// let mut cg = ConjugateGradients::new(&a, &[0.41, 0.59, 0.40])?;
/// let outcome = cg.run(Discrepancy::from_noise_level(0.01, 3)?.interpolated());
/// assert!(outcome.reached() && (outcome.residual() - 3e-4_f64).abs() < 1e-12);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Clone)]
pub struct ConjugateGradients<B: Backend, S>(Shell<Cgls<B::Scalar>, B, S>);

estimator!(ConjugateGradients<B: Backend>(Cgls), workspace_len(ROWS, COLS));

#[cfg(feature = "alloc")]
impl<T: Scalar, B: Backend<Scalar = T>> ConjugateGradients<B, alloc::vec::Vec<T>> {
    /// Starts from zero.
    ///
    /// # Errors
    /// If the shapes do not fit, or a value is not finite or is out of range.
    pub fn new(design: B, response: &[T]) -> Result<Self, Error> {
        Shell::allocate(Cgls::NEW, design, response, workspace_len, B::scratch_len).map(Self)
    }
}

impl<T: Scalar, B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> ConjugateGradients<B, S> {
    /// Starts from zero, in [`workspace::conjugate_gradients`](crate::workspace::conjugate_gradients)
    /// scalars.
    ///
    /// # Errors
    /// If the shapes do not fit, the workspace is too small, or a value is not finite or is out of range.
    pub fn with_workspace(design: B, response: &[T], workspace: S) -> Result<Self, Error> {
        Shell::new(Cgls::NEW, design, response, workspace, workspace_len).map(Self)
    }

    /// [`restart`](crate::Estimator::restart) from the start value `f₀` in place of zero.
    ///
    /// # Errors
    /// If a vector has the wrong length, is not finite or is out of range.
    pub fn restart_from(&mut self, response: &[T], start: &[T]) -> Result<(), Error> {
        self.0.restart(response, Some(start))
    }

    /// `‖Aᵀ r‖` at the end of the last step.
    pub fn gradient_norm(&self) -> T {
        self.0.method.g_norm
    }

    /// The scalars of the step just taken.
    pub(crate) fn coefficients(&self) -> Coefficients<T> {
        self.0.method.last
    }

    /// The `d` of the step just taken.
    pub(crate) fn direction(&self) -> &[T] {
        let View { memory, shape, .. } = self.0.view();
        Vectors::of(memory, shape).d
    }
}

impl<B: Backend, S> Interpolates for ConjugateGradients<B, S> {}

impl<B: Backend, S: AsRef<[B::Scalar]>> ResidualVector for ConjugateGradients<B, S> {
    fn residual_vector(&self) -> &[B::Scalar] {
        self.0.show().details.residual_vector
    }
}
