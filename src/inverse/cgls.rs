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
//! `d` itself does, so it stays at a few roundings of `‖A‖ ‖d‖`, like that of a product.

use super::{first_residual, rank_tolerance, set_start};
use crate::backend::{ColumnSweep, column_sweep};
use crate::iteration::shell::{Frame, Inputs, Method, Shown, View};
use crate::kernels::{Arithmetic, Called, Length, add, blend, is_in_range, norm, norm_from};
use crate::scalar::{max, ratio, roundings};
use crate::support::slices::{Access, copy, take};
use crate::support::vectors::vectors;
use crate::{Backend, Error, Pass, Reason, Scalar};

vectors! {
    pub(super) struct Vectors(rows, cols) {
        f: cols,
        r: rows,
        /// `Aᵀq`; at an interpolated point, its `f`.
        at_q: cols,
        /// `A d`; at an interpolated point, its `r`, unless the design is read by columns. The front of the scratch
        /// then holds that, and `A g` during a step.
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
    /// Zero in the first step.
    pub(crate) carry: T,
    pub(crate) alpha: T,
}

#[derive(Clone)]
pub(super) struct Cgls<T> {
    pub(super) last: Coefficients<T>,
    /// Of `g`, now and a step earlier.
    gradient: Length<T>,
    last_gradient: Length<T>,
    /// The residual when `g` was last formed as `Aᵀr`. Its rounding is relative to that.
    fresh_at: T,
    held: Held,
    /// The `‖g‖` at which a run ends.
    pub(super) least_gradient: T,
    f_norm: T,
    y_norm: T,
    /// Of the gains `‖A d‖ / ‖d‖` so far, the largest and the root of the sum of squares: `‖A‖` from below
    /// in the spectral and in the Frobenius norm.
    largest_gain: T,
    total_gain: T,
}

/// What the place of `g` holds between two steps.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Held {
    /// `Aᵀr`, as a product.
    Fresh,
    /// `Aᵀr`, by the recurrence.
    Recurred,
    Nothing,
    /// Nothing, after a read by columns. The next step needs this one's `q`.
    Swept,
    Image,
}

impl<T: Scalar, B: Backend<Scalar = T>> Method<B> for Cgls<T> {
    const TAKES_START: bool = true;
    const INLINES: bool = true;
    const INTERPOLATES: bool = true;

    fn begin(&mut self, Frame { design: a, y, f0, shape, memory, .. }: Frame<'_, B>) -> Result<T, Error> {
        let Vectors { f, r, g, d, rest, .. } = Vectors::of(memory, shape);
        set_start(f0, f);
        d.fill(T::ZERO);
        *self = Self { least_gradient: self.least_gradient, ..Self::NEW };
        let [residual, gradient] = first_residual(a, y, [f, r, g], rest)?;
        (self.f_norm, self.y_norm) = if cfg!(feature = "std") && f0.is_empty() {
            (T::ZERO, residual.norm)
        } else {
            (norm(f), norm(y))
        };
        self.note_gradient(gradient);
        self.fresh_at = residual.squares;
        Ok(residual.squares)
    }

    fn advance(&mut self, frame: Frame<'_, B>) -> Result<T, Reason> {
        self.advance_by(frame, Called)
    }

    #[inline(always)]
    fn advance_by(&mut self, frame: Frame<'_, B>, by: impl Arithmetic<B>) -> Result<T, Reason> {
        let Frame { design: a, m, residual: before, shape, memory, .. } = frame;
        let Vectors { f, r, at_q, q, g, d, mut rest } = Vectors::of(memory, shape);
        let r_norm = before.sqrt();
        if r_norm <= T::EPSILON * (self.y_norm + self.largest_gain * self.f_norm) {
            return Err(Reason::Exhausted);
        }
        let sweep = column_sweep(a).filter(|_| rest.len() >= shape.0);
        let a_g = take(&mut rest, if sweep.is_some() { shape.0 } else { 0 });
        if let Some(sweep) = sweep {
            self.read_columns(sweep, r, [g, a_g], Pass::new(m + 1, rest));
        } else if !matches!(self.held, Held::Fresh | Held::Recurred) {
            (self.held, self.fresh_at) = (Held::Fresh, before);
            by.apply_transpose(a, r, g);
            self.note_gradient(Length::from_squares(by.dot(g, g), g));
        }
        if self.gradient.norm <= self.least_gradient {
            return Err(Reason::Exhausted);
        }
        let (unit, carry) = self.next_direction(m);
        if sweep.is_some() {
            if m == 0 {
                q.fill(T::ZERO);
            }
            blend(unit * self.last_gradient.norm, a_g, carry, q);
        }
        let has_gradient = self.held != Held::Recurred || self.keeps_gradient(before);
        if !has_gradient {
            self.fresh_at = before;
        }
        let d_norm = by.blend(unit, g, carry, d).sqrt();
        let pass = Pass::new(m + 1, rest).with_gradient(has_gradient);
        let fused = sweep.is_none() && by.image_and_gradients(a, [d, r], [q, at_q, g], pass);
        let is_plain = sweep.is_none() && !fused;
        let shares = cfg!(feature = "std") && is_plain && shape.0 <= shape.1;
        let (q, g) = if shares { (g.span_mut(0, shape.0), Default::default()) } else { (q, g) };
        if is_plain {
            a.apply(d, q);
        }
        let [q_squares, r_dot_q] = by.square_and_dot(q, r);
        // A small step spends its time waiting, so `alpha` comes first, and without a root if it can.
        let (alpha, q_norm) = if cfg!(feature = "std") && is_in_range(q_squares) {
            (r_dot_q / q_squares, q_squares.sqrt())
        } else {
            let q_norm = norm_from(q_squares, q);
            (r_dot_q / q_norm / q_norm, q_norm)
        };
        let gain = q_norm / d_norm;
        self.check_direction(gain, r_dot_q, unit, r_norm, shape)?;
        if !(self.f_norm + alpha * d_norm).is_finite() {
            return Err(Reason::NotFinite);
        }

        let after = by.add(-alpha, q, r);
        self.held = match () {
            // After a steep fall the difference would be mostly rounding.
            () if fused && after > ratio::<T>(1, 1024) * self.fresh_at => {
                self.note_gradient(Length::from_squares(by.add(-alpha, at_q, g), g));
                Held::Recurred
            }
            () if sweep.is_some() => Held::Swept,
            () if shares => Held::Image,
            () => Held::Nothing,
        };
        self.f_norm = norm_from(by.add(alpha, d, f), f);
        self.note_gain(gain);
        self.last = Coefficients { unit, carry, alpha };
        Ok(after)
    }

    fn interpolate(&mut self, Frame { shape, memory, .. }: Frame<'_, B>, fraction: T) {
        let Vectors { f, r, at_q, q, g, d, rest } = Vectors::of(memory, shape);
        let back = (T::ONE - fraction) * self.last.alpha;
        copy(f, at_q);
        add(-back, d, at_q);
        if cfg!(feature = "std") && self.held == Held::Image {
            copy(g.span(0, shape.0), q);
        }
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
    pub(super) const NEW: Self = Self {
        last: Coefficients { unit: T::ZERO, carry: T::ZERO, alpha: T::ZERO },
        gradient: Length::ZERO,
        last_gradient: Length::ZERO,
        fresh_at: T::ZERO,
        held: Held::Fresh,
        least_gradient: T::MIN_POSITIVE,
        f_norm: T::ZERO,
        y_norm: T::ZERO,
        largest_gain: T::ZERO,
        total_gain: T::ZERO,
    };

    fn keeps_q(&self) -> bool {
        cfg!(feature = "std") && self.held == Held::Swept
    }

    #[inline(always)]
    fn note_gradient(&mut self, gradient: Length<T>) {
        (self.last_gradient.norm, self.gradient.norm) = (self.gradient.norm, gradient.norm);
        // Firmware never reads them.
        if cfg!(feature = "std") {
            (self.last_gradient.squares, self.gradient.squares) = (self.gradient.squares, gradient.squares);
        }
    }

    #[inline(always)]
    fn note_gain(&mut self, gain: T) {
        self.largest_gain = max(self.largest_gain, gain);
        self.total_gain =
            norm_from(self.total_gain * self.total_gain + gain * gain, &[self.total_gain, gain]);
    }

    /// Whether the `g` of the recurrence is nearly as good as a fresh one, and far above its rounding.
    #[inline(always)]
    fn keeps_gradient(&self, residual: T) -> bool {
        let level = self.gradient.norm / self.largest_gain;
        cfg!(feature = "std")
            && residual > ratio::<T>(1, 16) * self.fresh_at
            && level * level > T::EPSILON * self.fresh_at
    }

    /// Forms `g`, and `A g` over the last gradient's norm, which keeps it in range.
    fn read_columns(
        &mut self,
        sweep: &dyn ColumnSweep<T>,
        r: &[T],
        [g, a_g]: [&mut [T]; 2],
        pass: Pass<'_, T>,
    ) {
        let unit = T::ONE / self.gradient.norm;
        sweep.gradient_and_image(r, &|_, g| g * unit, g, a_g, pass);
        self.note_gradient(Length::of(g));
    }

    /// The factors of `g` and of the last direction in the next.
    #[inline(always)]
    fn next_direction(&self, m: usize) -> (T, T) {
        let (unit, size) = (self.last.unit, self.last.unit * self.gradient.norm);
        // A small step spends its time waiting. While the unit serves, it waits for no root and no quotient.
        if cfg!(feature = "std")
            && is_in_range(size * size)
            && is_in_range((size * self.largest_gain) * (size * self.largest_gain))
            && is_in_range(self.gradient.squares)
            && is_in_range(self.last_gradient.squares)
        {
            return (unit, self.gradient.squares * (T::ONE / self.last_gradient.squares));
        }
        let carry = self.gradient.norm / self.last_gradient.norm / (unit * self.last_gradient.norm);
        (T::ONE / self.gradient.norm, if m == 0 { T::ZERO } else { carry })
    }

    /// Refuses a direction that is made of rounding.
    #[inline(always)]
    fn check_direction(
        &self,
        gain: T,
        r_dot_q: T,
        unit: T,
        r_norm: T,
        shape: (usize, usize),
    ) -> Result<(), Reason> {
        if !(gain.is_finite() && r_dot_q.is_finite()) {
            return Err(Reason::NotFinite);
        }
        let (g_norm, scale) = (self.gradient.norm, max(self.total_gain, gain) * r_norm);
        let vanishes = g_norm <= roundings::<T>(4) * scale;
        // In exact arithmetic this is ⟨r, q⟩; they part when g is noise, or is not Aᵀr at all.
        let slope = unit * g_norm * g_norm;
        let inconsistent = (r_dot_q - slope).abs() > ratio::<T>(1, 2) * slope;
        if inconsistent && g_norm > T::EPSILON.sqrt() * scale {
            return Err(Reason::Diverged);
        }
        if vanishes || inconsistent || gain <= rank_tolerance::<T>(shape.0, shape.1) * self.largest_gain {
            return Err(Reason::Exhausted);
        }
        Ok(())
    }
}
