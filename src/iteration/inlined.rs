//! The set-up and a whole step on a small array, each compiled for its shape, after one choice of instructions.
//!
//! The kernels are those that any step calls, so the bits are the same.

use super::shell::{Method, Shell};
use crate::kernels::narrow::{Combine, Image, Narrow};
use crate::kernels::{Arithmetic, Blend, Kernel, Lanes, SquareAndDot, Sum};
use crate::{Backend, Error, Pass, Reason, Scalar};

/// Takes a step of a [`Shell`].
pub(super) type Advance<S> = fn(&mut S) -> Result<(), Reason>;

type OnArrays<'a, T, M, const ROWS: usize, const COLS: usize, const LEN: usize> =
    Shell<M, &'a [[T; COLS]; ROWS], &'a mut [T; LEN]>;

/// Whether the design is so small that calls would cost time.
pub(crate) const fn pays(rows: usize, cols: usize) -> bool {
    rows <= 128 && cols <= 128
}

/// The estimator that `wrap` makes of a `method` at iteration 0. It is built where it will stand, as a short run would
/// feel each copy.
#[inline(always)]
pub(crate) fn start<'a, T, M, E, const ROWS: usize, const COLS: usize, const LEN: usize>(
    method: impl FnOnce() -> M,
    design: &'a [[T; COLS]; ROWS],
    response: &[T; ROWS],
    memory: &'a mut [T; LEN],
    wrap: impl FnOnce(OnArrays<'a, T, M, ROWS, COLS, LEN>) -> E,
) -> Result<E, Error>
where
    T: Scalar,
    M: Method<&'a [[T; COLS]; ROWS]>,
{
    T::dispatch(Start { method, design, response, memory, wrap })
}

struct Start<'a, 'r, T, N, W, const ROWS: usize, const COLS: usize, const LEN: usize> {
    method: N,
    design: &'a [[T; COLS]; ROWS],
    response: &'r [T; ROWS],
    memory: &'a mut [T; LEN],
    wrap: W,
}

impl<'a, T, M, E, N, W, const ROWS: usize, const COLS: usize, const LEN: usize> Kernel<T>
    for Start<'a, '_, T, N, W, ROWS, COLS, LEN>
where
    T: Scalar,
    M: Method<&'a [[T; COLS]; ROWS]>,
    N: FnOnce() -> M,
    W: FnOnce(OnArrays<'a, T, M, ROWS, COLS, LEN>) -> E,
{
    type Output = Result<E, Error>;

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) -> Self::Output {
        let Self { method, design, response, memory, wrap } = self;
        Shell::new_by(method(), design, response, memory, Inlined(lanes), |shell| T::dispatch(Step(shell)))
            .map(wrap)
    }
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
    fn apply(self, rows: &&[[T; COLS]; ROWS], x: &[T], out: &mut [T]) {
        if !(rows.is_tiny() && Image { rows: *rows, x, out }.run(self.0)) {
            rows.apply(x, out);
        }
    }

    #[inline(always)]
    fn apply_transpose(self, rows: &&[[T; COLS]; ROWS], y: &[T], out: &mut [T]) {
        if !(Combine { rows: *rows, weights: y, out }).run(self.0) {
            rows.apply_transpose(y, out);
        }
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
