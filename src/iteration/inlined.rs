//! A whole step on a small array, compiled for its shape, after one choice of instructions.
//!
//! The kernels are those that any step calls, so the bits are the same.

use super::shell::{Method, Shell};
use crate::kernels::narrow::{Combine, Narrow};
use crate::kernels::{Arithmetic, Blend, Kernel, Lanes, SquareAndDot, Sum};
use crate::{Backend, Pass, Reason, Scalar};

/// Takes a step of a [`Shell`].
pub(super) type Advance<S> = fn(&mut S) -> Result<(), Reason>;

type OnArrays<'a, T, M, const ROWS: usize, const COLS: usize, const LEN: usize> =
    Shell<M, &'a [[T; COLS]; ROWS], &'a mut [T; LEN]>;

/// Whether the design is so small that calls would cost time.
pub(crate) const fn pays(rows: usize, cols: usize) -> bool {
    rows <= 128 && cols <= 128
}

pub(super) fn advance<'a, T, M, const ROWS: usize, const COLS: usize, const LEN: usize>(
    shell: &mut OnArrays<'a, T, M, ROWS, COLS, LEN>,
) -> Result<(), Reason>
where
    T: Scalar,
    M: Method<&'a [[T; COLS]; ROWS]>,
{
    T::dispatch(Step(shell))
}

struct Step<'a, S>(&'a mut S);

impl<'a, T, M, const ROWS: usize, const COLS: usize, const LEN: usize> Kernel<T>
    for Step<'_, OnArrays<'a, T, M, ROWS, COLS, LEN>>
where
    T: Scalar,
    M: Method<&'a [[T; COLS]; ROWS]>,
{
    type Output = Result<(), Reason>;

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) -> Self::Output {
        let (method, frame) = self.0.open_as(0, (ROWS, COLS));
        let after = method.advance_by(frame, Inlined(lanes));
        self.0.settle(after)
    }
}

#[derive(Clone, Copy)]
struct Inlined<L>(L);

impl<T: Scalar, L: Lanes<T>, const ROWS: usize, const COLS: usize> Arithmetic<&[[T; COLS]; ROWS]>
    for Inlined<L>
{
    #[inline(always)]
    fn dot(self, a: &[T], b: &[T]) -> T {
        Sum::<T, true>(a, b).run(self.0)
    }

    #[inline(always)]
    fn square_and_dot(self, a: &[T], b: &[T]) -> [T; 2] {
        SquareAndDot::<T, true>(a, b).run(self.0)
    }

    #[inline(always)]
    fn blend(self, a: T, from: &[T], b: T, to: &mut [T]) -> T {
        Blend::<T, false, true> { factors: [a, b], from, to }.run(self.0)
    }

    #[inline(always)]
    fn add(self, a: T, from: &[T], to: &mut [T]) -> T {
        Blend::<T, true, true> { factors: [a, T::ONE], from, to }.run(self.0)
    }

    #[inline(always)]
    fn vectorised(self, body: impl FnOnce()) {
        body();
    }

    #[inline(always)]
    fn residual_and_gradient(
        self,
        rows: &&[[T; COLS]; ROWS],
        [x, y]: [&[T]; 2],
        [out, gradient]: [&mut [T]; 2],
        pass: Pass<'_, T>,
    ) {
        if !(Narrow::<T, COLS, true> { rows: *rows, x, y, out, back: gradient }).run(self.0) {
            rows.residual_and_gradient(x, y, out, gradient, pass);
        }
    }

    #[inline(always)]
    fn image_and_gradients(
        self,
        rows: &&[[T; COLS]; ROWS],
        [x, y]: [&[T]; 2],
        [out, image_back, gradient]: [&mut [T]; 3],
        pass: Pass<'_, T>,
    ) -> bool {
        (pass.has_gradient || Combine { rows: *rows, weights: y, out: gradient }.run(self.0))
            && Narrow::<T, COLS, false> { rows: *rows, x, y, out, back: image_back }.run(self.0)
            || rows.image_and_gradients(x, y, out, image_back, gradient, pass)
    }
}
