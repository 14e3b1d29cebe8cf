//! A second run of a method on another response, with the design and the start value of the first.

use super::shell::{Frame, Method, Shell, View};
use crate::{Backend, Error, Scalar};

/// The scalars of such a run. Its response and its vectors are lent for each step.
#[derive(Clone, Copy)]
pub(crate) struct Shadow<M, T> {
    method: M,
    steps: usize,
    residual: T,
    is_halted: bool,
}

impl<T: Scalar, M: Clone> Shadow<M, T> {
    pub(crate) fn new<B: Backend<Scalar = T>, S: AsRef<[T]>>(
        first: &Shell<M, B, S>,
        y: &[T],
        memory: &mut [T],
    ) -> Result<Self, Error>
    where
        M: Method<B>,
    {
        let mut method = first.method.clone();
        let residual = method.begin(frame(first, y, (0, T::ZERO), memory))?;
        Ok(Self { method, steps: 0, residual, is_halted: false })
    }

    /// Takes a step, if one is left, and returns the residual vector.
    pub(crate) fn step<'m, B: Backend<Scalar = T>, S: AsRef<[T]>>(
        &mut self,
        first: &Shell<M, B, S>,
        y: &[T],
        memory: &'m mut [T],
    ) -> &'m [T]
    where
        M: Method<B>,
    {
        let at = (self.steps, self.residual);
        if self.method.is_behind() {
            self.method.catch_up(frame(first, y, at, memory));
        }
        if !self.is_halted {
            match self.method.advance(frame(first, y, at, memory)) {
                Ok(residual) => (self.steps, self.residual) = (self.steps + 1, residual),
                Err(_) => self.is_halted = true,
            }
        }
        self.method
            .show(View { memory, shape: first.view().shape, interpolated: false })
            .details
            .residual_vector
    }
}

fn frame<'a, T: Scalar, M: Method<B>, B: Backend<Scalar = T>, S: AsRef<[T]>>(
    first: &'a Shell<M, B, S>,
    y: &'a [T],
    (m, residual): (usize, T),
    memory: &'a mut [T],
) -> Frame<'a, B> {
    Frame {
        design: first.problem().0,
        shape: first.view().shape,
        y,
        f0: first.start_value(),
        m,
        residual,
        memory,
    }
}
