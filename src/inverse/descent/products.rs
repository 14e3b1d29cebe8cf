//! The two products of a step, `g = Aᵀr` and `r = y − A f`, in one read of the design if it offers that.
//!
//! A read by rows gives `r` and then the next step's `g`. A read by columns gives `g` and then, as each entry of the
//! new `f` needs only its own entry of `g`, the new `A f`.

use super::step::Step;
use crate::backend::{ColumnSweep, Weigher, column_sweep, subtract_from};
use crate::kernels::Arithmetic;
use crate::kernels::prefetch::fetch_after;
use crate::support::slices::{Access, at};
use crate::{Backend, Pass, Scalar};

/// The design, for one step. Its two functions are called once each, in their order.
pub(super) struct Products<'a, B: Backend, A> {
    design: &'a B,
    by: A,
    /// The number of steps taken.
    m: usize,
    /// By columns: the read, and the `A f` that it gave.
    sweep: Option<&'a dyn ColumnSweep<B::Scalar>>,
    image: &'a mut [B::Scalar],
    scratch: &'a mut [B::Scalar],
}

impl<'a, T: Scalar, B: Backend<Scalar = T>, A: Arithmetic<B>> Products<'a, B, A> {
    #[inline(always)]
    pub(super) fn new(design: &'a B, by: A, m: usize, image: &'a mut [T], scratch: &'a mut [T]) -> Self {
        Self { design, by, m, sweep: column_sweep(design), image, scratch }
    }

    /// Makes `g = Aᵀr`, for a `step` from `f` and `u_old`. By rows, the last read has done so.
    #[inline(always)]
    pub(super) fn gradient<const MOMENTUM: bool>(
        &mut self,
        r: &[T],
        g: &mut [T],
        (step, f, u_old): (Step<T, MOMENTUM>, &[T], &[T]),
    ) {
        if let Some(sweep) = self.sweep {
            let pass = Pass::new(self.m + 1, self.scratch);
            sweep.gradient_and_image(r, &NextEntries { step, f, u_old }, g, self.image, pass);
        }
    }

    /// Makes `r = y − A f`, for the `f` after that step. It may overwrite `g`.
    #[inline(always)]
    pub(super) fn residual(self, [f, y]: [&[T]; 2], r: &mut [T], g: &mut [T]) {
        if self.sweep.is_some() {
            self.by.vectorised(
                #[inline(always)]
                || r.iter_mut().zip(y).zip(&*self.image).for_each(|((r, &y), &image)| *r = y - image),
            );
        } else {
            self.by.residual_and_gradient(self.design, [f, y], [r, g], Pass::new(self.m + 1, self.scratch));
        }
    }
}

/// Makes `g = Aᵀr` between two steps.
pub(super) fn gradient_between<T: Scalar>(design: &impl Backend<Scalar = T>, r: &[T], g: &mut [T]) {
    if column_sweep(design).is_some() {
        design.apply_transpose(r, g);
    }
}

/// Makes `r = y − A f` between two steps, and leaves `g` as the next expects it.
pub(super) fn residual_between<T: Scalar>(
    design: &impl Backend<Scalar = T>,
    [f, y]: [&[T]; 2],
    r: &mut [T],
    g: &mut [T],
    pass: Pass<'_, T>,
) {
    if column_sweep(design).is_some() {
        design.apply(f, r);
        subtract_from(y, r);
    } else {
        design.residual_and_gradient(f, y, r, g, pass);
    }
}

/// The entries that `f` will have, which are the columns' weights in `A f`.
struct NextEntries<'a, T, const MOMENTUM: bool> {
    step: Step<T, MOMENTUM>,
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
