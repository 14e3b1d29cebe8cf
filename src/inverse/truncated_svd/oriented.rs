//! A design, or its transpose if that is the one whose rows are contiguous. Both have the same triplets.

use crate::backend::{column_sweep, subtract_from};
use crate::support::BARE_METAL;
use crate::support::slices::at;
use crate::{Backend, Pass, Scalar};

pub(super) struct Oriented<'a, B> {
    design: &'a B,
    transposed: bool,
}

impl<'a, B> Oriented<'a, B> {
    /// Only a design that has a [`column_sweep`] may be `transposed`.
    pub(super) fn new(design: &'a B, transposed: bool) -> Self {
        Self { design, transposed }
    }

    /// The sides of the design as those of this operator, or the reverse.
    pub(super) fn sides<V>(&self, (left, right): (V, V)) -> (V, V) {
        if self.is_transposed() { (right, left) } else { (left, right) }
    }

    fn is_transposed(&self) -> bool {
        !BARE_METAL && self.transposed
    }
}

impl<T: Scalar, B: Backend<Scalar = T>> Backend for Oriented<'_, B> {
    type Scalar = T;

    fn rows(&self) -> usize {
        self.sides((self.design.rows(), self.design.cols())).0
    }

    fn cols(&self) -> usize {
        self.sides((self.design.rows(), self.design.cols())).1
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        if self.is_transposed() { self.design.apply_transpose(x, out) } else { self.design.apply(x, out) }
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        if self.is_transposed() { self.design.apply(y, out) } else { self.design.apply_transpose(y, out) }
    }

    fn residual_and_gradient(
        &self,
        x: &[T],
        y: &[T],
        residual: &mut [T],
        gradient: &mut [T],
        pass: Pass<'_, T>,
    ) {
        let Some(sweep) = column_sweep(self.design).filter(|_| self.transposed) else {
            return self.design.residual_and_gradient(x, y, residual, gradient, pass);
        };
        sweep.gradient_and_image(x, &|j, product| at(y, j) - product, residual, gradient, pass);
        subtract_from(y, residual);
    }
}
