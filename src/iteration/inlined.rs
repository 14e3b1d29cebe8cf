//! A whole step on a small array, compiled for its shape, after one choice of instructions.
//!
//! The kernels are those that any step calls, so the bits are the same.

use super::shell::{Frame, Inputs, Method};
use crate::kernels::narrow::Narrow;
use crate::kernels::{Arithmetic, Blend, Kernel, Lanes, Sum};
use crate::{Backend, Pass, Reason, Scalar};

/// [`Method::advance`]. A copy of the frame would wait for the stores that have just made it.
pub(super) type Advance<M, B> = fn(&mut M, &mut Frame<'_, B>) -> Result<<B as Backend>::Scalar, Reason>;

/// The step in a workspace of `LEN` scalars, unless the design is so large that calls cost nothing.
pub(super) fn advance<'a, T, M, const ROWS: usize, const COLS: usize, const LEN: usize>()
-> Option<Advance<M, &'a [[T; COLS]; ROWS]>>
where
    T: Scalar,
    M: Method<&'a [[T; COLS]; ROWS]>,
{
    if const { M::INLINES && ROWS <= 128 && COLS <= 128 } {
        Some(|method, frame| T::dispatch(Step::<_, _, LEN>(method, frame)))
    } else {
        None
    }
}

struct Step<'a, 'b, M, B: Backend, const LEN: usize>(&'a mut M, &'a mut Frame<'b, B>);

impl<'a, T, M, const ROWS: usize, const COLS: usize, const LEN: usize> Kernel<T>
    for Step<'_, '_, M, &'a [[T; COLS]; ROWS], LEN>
where
    T: Scalar,
    M: Method<&'a [[T; COLS]; ROWS]>,
{
    type Output = Result<T, Reason>;

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) -> Self::Output {
        let Self(method, frame) = self;
        // Nothing is cut off, but every vector's length becomes a constant.
        let len = LEN - Inputs::len((ROWS, if M::TAKES_START { COLS } else { 0 }));
        let (y, memory) = frame.y.get(..ROWS).zip(frame.memory.get_mut(..len)).ok_or(Reason::Capacity)?;
        method.advance_by(Frame { shape: (ROWS, COLS), y, memory, ..*frame }, Inlined(lanes))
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
    fn blend(self, a: T, from: &[T], b: T, to: &mut [T]) -> T {
        Blend { factors: [a, b], from, to }.run(self.0)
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
        if !(Narrow { rows: *rows, x, y, out, sums: &mut [gradient] }).run(self.0) {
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
        Narrow { rows: *rows, x, y, out, sums: &mut [image_back, gradient] }.run(self.0)
            || rows.image_and_gradients(x, y, out, image_back, gradient, pass)
    }
}
