//! The two products of a step, `g = Aᵀr` and `q = A d`, in one read of the design if it offers that.
//!
//! | the design | its read gives | and the other product is |
//! |---|---|---|
//! | by rows | `q` and `Aᵀq` | `g ← g − α Aᵀq`, formed afresh in the same read before its rounding matters |
//! | by columns | `g` and `A g` | `q ← unit · A g + carry q`, whose error grows only as `d` itself does |
//! | any other | `g` | a second read |

use super::guard::Guard;
use crate::backend::{ColumnSweep, column_sweep};
use crate::kernels::{Arithmetic, blend, norm, norm_from};
use crate::scalar::ratio;
use crate::support::slices::{copy, take};
use crate::{Backend, Pass, Scalar};

/// What is known of `g` from one step to the next.
#[derive(Clone, Copy)]
pub(super) struct Gradient<T> {
    /// `‖g‖`, while `g` is that of the present `r`.
    norm: Option<T>,
    /// The residual when `g` was last formed as `Aᵀr`. Its rounding is relative to that.
    fresh_at: T,
}

impl<T> Gradient<T> {
    pub(super) const fn fresh(norm: T, residual: T) -> Self {
        Self { norm: Some(norm), fresh_at: residual }
    }
}

/// The design, for one step. Its three functions are called once each, in their order.
pub(super) struct Products<'a, B: Backend, A> {
    design: &'a B,
    by: A,
    gradient: &'a mut Gradient<B::Scalar>,
    /// The number of steps taken, and the residual after them.
    m: usize,
    residual: B::Scalar,
    /// By rows: `Aᵀq`, if the read gave it.
    at_q: &'a mut [B::Scalar],
    has_at_q: bool,
    /// By columns: the read, and the last step's `q`, which is kept at the front of the scratch.
    sweep: Option<&'a dyn ColumnSweep<B::Scalar>>,
    last_q: &'a mut [B::Scalar],
    scratch: &'a mut [B::Scalar],
}

impl<'a, T: Scalar, B: Backend<Scalar = T>, A: Arithmetic<B>> Products<'a, B, A> {
    #[inline(always)]
    pub(super) fn new(
        design: &'a B,
        by: A,
        gradient: &'a mut Gradient<T>,
        (m, residual): (usize, T),
        at_q: &'a mut [T],
        mut scratch: &'a mut [T],
    ) -> Self {
        let sweep = column_sweep(design).filter(|_| scratch.len() >= design.rows());
        let last_q = take(&mut scratch, sweep.map_or(0, |_| design.rows()));
        Self { design, by, gradient, m, residual, at_q, has_at_q: false, sweep, last_q, scratch }
    }

    /// Makes `g = Aᵀr` and returns its norm. By columns it leaves `last_unit · A g` in `q`, as `A g` alone could be out
    /// of range.
    #[inline(always)]
    pub(super) fn gradient(&mut self, r: &[T], last_unit: T, g: &mut [T], q: &mut [T]) -> T {
        match (self.sweep, self.gradient.norm) {
            (Some(sweep), _) => {
                sweep.gradient_and_image(
                    r,
                    &move |_, g| last_unit * g,
                    g,
                    q,
                    Pass::new(self.m + 1, self.scratch),
                );
            }
            (None, Some(norm)) => return norm,
            (None, None) => self.design.apply_transpose(r, g),
        }
        let norm = norm(g);
        *self.gradient = Gradient::fresh(norm, self.residual);
        norm
    }

    /// Makes `q = A d`, for a `d` that has `carry` of the last. It may form `g` from `r` afresh.
    #[inline(always)]
    pub(super) fn image(
        &mut self,
        d: &[T],
        carry: T,
        q: &mut [T],
        (r, g): (&[T], &mut [T]),
        guard: &Guard<T>,
    ) {
        if self.sweep.is_some() {
            if self.m > 0 {
                blend(carry, self.last_q, T::ONE / carry, q);
            }
            return copy(q, self.last_q);
        }
        let Gradient { norm, fresh_at } = *self.gradient;
        let is_as_good_as_fresh = self.residual > ratio::<T>(1, 16) * fresh_at
            && norm.is_some_and(|norm| guard.is_distinct(norm, fresh_at));
        let pass = Pass::new(self.m + 1, self.scratch).with_gradient(is_as_good_as_fresh);
        self.has_at_q = self.by.image_and_gradients(self.design, [d, r], [q, self.at_q, g], pass);
        if !self.has_at_q {
            self.design.apply(d, q);
        } else if !is_as_good_as_fresh {
            self.gradient.fresh_at = self.residual;
        }
    }

    /// Lets `g` follow `r ← r − α q`, which left the residual `after`, if that takes no read.
    #[inline(always)]
    pub(super) fn follow(self, alpha: T, after: T, g: &mut [T]) {
        self.gradient.norm = None;
        // After a steep fall the difference would be mostly rounding.
        if self.has_at_q && after > ratio::<T>(1, 1024) * self.gradient.fresh_at {
            self.gradient.norm = Some(norm_from(self.by.add(-alpha, self.at_q, g), g));
        }
    }
}
