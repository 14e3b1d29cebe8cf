//! Several designs side by side, each with its own rows and unknowns.

use alloc::vec::Vec;

use crate::support::slices::take;
use crate::support::vectors::Cut;
use crate::{Backend, Pass, Scalar};

/// A block-diagonal design.
pub(crate) struct Channels<B>(pub(crate) Vec<B>);

impl<T: Scalar, B: Backend<Scalar = T>> Backend for Channels<B> {
    type Scalar = T;

    fn rows(&self) -> usize {
        self.0.iter().map(B::rows).sum()
    }

    fn cols(&self) -> usize {
        self.0.iter().map(B::cols).sum()
    }

    fn apply(&self, mut x: &[T], mut out: &mut [T]) {
        self.0.iter().for_each(|a| a.apply(x.cut(a.cols()), take(&mut out, a.rows())));
    }

    fn apply_transpose(&self, mut y: &[T], mut out: &mut [T]) {
        self.0.iter().for_each(|a| a.apply_transpose(y.cut(a.rows()), take(&mut out, a.cols())));
    }

    fn residual_and_gradient(
        &self,
        mut x: &[T],
        mut y: &[T],
        mut residual: &mut [T],
        mut gradient: &mut [T],
        pass: Pass<'_, T>,
    ) {
        let (step, scratch) = (usize::from(pass.reversed()), pass.scratch());
        for a in &self.0 {
            let (r, g) = (take(&mut residual, a.rows()), take(&mut gradient, a.cols()));
            a.residual_and_gradient(x.cut(a.cols()), y.cut(a.rows()), r, g, Pass::new(step, scratch));
        }
    }

    fn scratch_len(&self) -> usize {
        self.0.iter().map(B::scratch_len).max().unwrap_or(0)
    }

    fn find_non_finite(&self) -> Option<(usize, usize)> {
        self.0.first()?.find_non_finite()
    }
}
