//! What a step computes with, so that it is written once for any design and for small arrays.

use super::{add, blend, dot, square_and_dot, vectorised};
use crate::{Backend, Pass};

/// The kernels of a step on the design `B`. The provided ones are calls that each choose their instructions.
pub(crate) trait Arithmetic<B: Backend>: Copy {
    #[inline(always)]
    fn dot(self, a: &[B::Scalar], b: &[B::Scalar]) -> B::Scalar {
        dot(a, b)
    }

    #[inline(always)]
    fn square_and_dot(self, a: &[B::Scalar], b: &[B::Scalar]) -> [B::Scalar; 2] {
        square_and_dot(a, b)
    }

    #[inline(always)]
    fn blend(self, a: B::Scalar, from: &[B::Scalar], b: B::Scalar, to: &mut [B::Scalar]) -> B::Scalar {
        blend(a, from, b, to)
    }

    /// [`blend`] that keeps all of `to`.
    #[inline(always)]
    fn add(self, a: B::Scalar, from: &[B::Scalar], to: &mut [B::Scalar]) -> B::Scalar {
        add(a, from, to)
    }

    /// [`vectorised`].
    #[inline(always)]
    fn vectorised(self, body: impl FnOnce()) {
        vectorised::<B::Scalar, _>(body);
    }

    /// [`Backend::residual_and_gradient`] of `[x, y]`.
    #[inline(always)]
    fn residual_and_gradient(
        self,
        design: &B,
        [x, y]: [&[B::Scalar]; 2],
        [residual, gradient]: [&mut [B::Scalar]; 2],
        pass: Pass<'_, B::Scalar>,
    ) {
        design.residual_and_gradient(x, y, residual, gradient, pass);
    }

    /// [`Backend::image_and_gradients`] of `[x, y]`.
    #[inline(always)]
    fn image_and_gradients(
        self,
        design: &B,
        [x, y]: [&[B::Scalar]; 2],
        [image, image_back, gradient]: [&mut [B::Scalar]; 3],
        pass: Pass<'_, B::Scalar>,
    ) -> bool {
        design.image_and_gradients(x, y, image, image_back, gradient, pass)
    }
}

/// The provided kernels.
#[derive(Clone, Copy)]
pub(crate) struct Called;

impl<B: Backend> Arithmetic<B> for Called {}
