//! The two products of a step, `g = Aᵀr` and `q = A d`, in one read of the design if it offers that.
//!
//! | the design | its read gives | and the other product is |
//! |---|---|---|
//! | by rows | `q` and `Aᵀq` | `g ← g − α Aᵀq`, formed afresh in the same read before its rounding matters |
//! | by columns | `g` and `A g` | `q ← unit · A g + carry q`, whose error grows only as `d` itself does |
//! | any other | `g` | a second read |

use crate::backend::{ColumnSweep, column_sweep};
use crate::kernels::{Arithmetic, blend};
use crate::scalar::ratio;
use crate::support::slices::{copy, take};
use crate::{Backend, Pass, Scalar};

/// What is known of `g` from one step to the next.
#[derive(Clone, Copy)]
pub(super) struct Gradient<T> {
    /// The plain sum of its squares, while `g` is that of the present `r`.
    squares: Option<T>,
    /// The residual when `g` was last formed as `Aᵀr`. Its rounding is relative to that.
    fresh_at: T,
}

impl<T> Gradient<T> {
    pub(super) const fn fresh(squares: T, residual: T) -> Self {
        Self { squares: Some(squares), fresh_at: residual }
    }
}

/// The design, for one step. Its three functions are called once each, in their order.
pub(super) struct Products<'a, B: Backend, A> {
    design: &'a B,
    by: A,
    gradient: &'a mut Gradient<B::Scalar>,
    /// The number of steps taken, and the residual and the unit after them.
    m: usize,
    residual: B::Scalar,
    last_unit: B::Scalar,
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
        (m, residual, last_unit): (usize, T, T),
        at_q: &'a mut [T],
        mut scratch: &'a mut [T],
    ) -> Self {
        let sweep = column_sweep(design).filter(|_| scratch.len() >= design.rows());
        let last_q = take(&mut scratch, sweep.map_or(0, |_| design.rows()));
        Self { design, by, gradient, m, residual, last_unit, at_q, has_at_q: false, sweep, last_q, scratch }
    }

    /// Makes `g = Aᵀr` and returns the plain sum of its squares. By columns it leaves `last_unit · A g` in `q`, as
    /// `A g` alone could be out of range.
    #[inline(always)]
    pub(super) fn gradient(&mut self, r: &[T], g: &mut [T], q: &mut [T]) -> T {
        match (self.sweep, self.gradient.squares) {
            (Some(sweep), _) => {
                let (unit, pass) = (self.last_unit, Pass::new(self.m + 1, self.scratch));
                sweep.gradient_and_image(r, &move |_, g| unit * g, g, q, pass);
            }
            (None, Some(squares)) => return squares,
            (None, None) => self.design.apply_transpose(r, g),
        }
        self.gradient.fresh_at = self.residual;
        self.by.dot(g, g)
    }

    /// Makes `q = A d`, for a `d` of this `unit` and `carry`. It may form `g` from `r` afresh. `is_distinct` tells
    /// whether `g` is far above the rounding of a gradient that was formed at some residual.
    #[inline(always)]
    pub(super) fn image(
        &mut self,
        d: &[T],
        [unit, carry]: [T; 2],
        q: &mut [T],
        (r, g): (&[T], &mut [T]),
        is_distinct: impl FnOnce(T) -> bool,
    ) {
        if self.sweep.is_some() {
            if self.m == 0 {
                self.last_q.fill(T::ZERO);
            }
            blend(unit / self.last_unit, q, carry, self.last_q);
            return copy(self.last_q, q);
        }
        let fresh_at = self.gradient.fresh_at;
        let is_as_good_as_fresh = self.residual > ratio::<T>(1, 16) * fresh_at && is_distinct(fresh_at);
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
        // After a steep fall the difference would be mostly rounding.
        let follows = self.has_at_q && after > ratio::<T>(1, 1024) * self.gradient.fresh_at;
        self.gradient.squares = if follows { Some(self.by.add(-alpha, self.at_q, g)) } else { None };
    }
}
