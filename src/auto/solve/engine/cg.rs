//! Conjugate gradients as an engine.

use alloc::{boxed::Box, vec::Vec};

use super::{Boxed, Design, Engine, Observer, Solve, Stop, Trace, of_inverse};
use crate::{ConjugateGradients, Error, Scalar, rules};

struct Cg<'a, T: Scalar>(ConjugateGradients<Design<'a, T>, Vec<T>>);

pub(crate) fn make<'a, T: Scalar>(
    _: &Solve<T>,
    design: Design<'a, T>,
    response: &[T],
) -> Result<Boxed<'a, T>, Error> {
    Ok(Box::new(Cg(ConjugateGradients::new(design, response)?)))
}

impl<'a, T: Scalar> Engine<'a, T> for Cg<'a, T> {
    of_inverse!(ConjugateGradients);

    fn run(
        &mut self,
        stop: Stop<'_, T>,
        cap: Option<usize>,
        observer: Observer<'_, T>,
    ) -> Result<Trace<T>, Error> {
        let mut rule: Box<dyn rules::Rule<_>> = match stop {
            Stop::Guarded(rule) => Box::new(rule.guarded()),
            Stop::Interpolated(rule) => Box::new(rule.interpolated()),
            _ => stop.plain()?,
        };
        Ok(Trace::of(&mut self.0, &mut *rule, cap, observer))
    }

    fn as_cg(&mut self) -> Option<&mut ConjugateGradients<Design<'a, T>, Vec<T>>> {
        Some(&mut self.0)
    }
}
