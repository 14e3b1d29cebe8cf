//! A design with some rows set to zero.

use super::Blur;
use crate::backend::{Reading, subtract_from};
use crate::{Backend, Error, Pass, Scalar};

/// Weights of 0 and 1, which need no further memory: a vector that the transpose meets is a residual or an image,
/// and so is zero in those rows already. The response must be too.
pub(crate) struct Masked<'a, B: Backend> {
    pub(crate) design: B,
    pub(crate) weights: &'a mut [B::Scalar],
    /// Whether the weights count. Only a convolution's ever do.
    pub(crate) is_on: bool,
}

impl<T: Scalar, B: Backend<Scalar = T>> Masked<'_, B> {
    pub(crate) fn mask(&self, rows: &mut [T]) {
        if self.is_on {
            rows.iter_mut().zip(&*self.weights).for_each(|(value, &weight)| *value = *value * weight);
        }
    }
}

impl<T: Scalar, B: Backend<Scalar = T>> Backend for Masked<'_, B> {
    type Scalar = T;

    fn rows(&self) -> usize {
        self.design.rows()
    }

    fn cols(&self) -> usize {
        self.design.cols()
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        self.design.apply(x, out);
        self.mask(out);
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        self.design.apply_transpose(y, out);
    }

    fn residual_and_gradient(
        &self,
        x: &[T],
        y: &[T],
        residual: &mut [T],
        gradient: &mut [T],
        pass: Pass<'_, T>,
    ) {
        if self.blur().is_none() {
            return self.design.residual_and_gradient(x, y, residual, gradient, pass);
        }
        self.design.apply(x, residual);
        subtract_from(y, residual);
        self.mask(residual);
        self.design.apply_transpose(residual, gradient);
    }

    fn image_and_gradients(
        &self,
        x: &[T],
        y: &[T],
        image: &mut [T],
        image_back: &mut [T],
        gradient: &mut [T],
        pass: Pass<'_, T>,
    ) -> bool {
        self.blur().is_none() && self.design.image_and_gradients(x, y, image, image_back, gradient, pass)
    }

    fn scratch_len(&self) -> usize {
        self.design.scratch_len()
    }

    fn diagonal(&self) -> Option<&[T]> {
        self.design.diagonal()
    }

    #[inline(always)]
    fn blur(&self) -> Option<Blur<'_, T>> {
        self.design.blur()
    }

    fn find_non_finite(&self) -> Option<(usize, usize)> {
        self.design.find_non_finite()
    }

    fn check_non_negative(&self) -> Result<(), Error> {
        self.design.check_non_negative()
    }

    fn work(&self) -> usize {
        self.design.work()
    }

    fn reading(&self) -> Reading<'_, T> {
        if self.blur().is_none() { self.design.reading() } else { Reading::Plain }
    }
}
