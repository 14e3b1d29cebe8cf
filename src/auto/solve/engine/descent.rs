//! Gradient descent as an engine, with momentum and without.

use alloc::{boxed::Box, vec::Vec};

use super::{Boxed, Design, Engine, Observer, Solve, Stop, Trace, of_inverse};
use crate::auto::method::Inverse;
use crate::auto::search::Bounded;
use crate::support::allocation::allocate;
use crate::{Accelerated, Backend, Error, Landweber, Reason, Scalar, workspace};

/// With the memory for its leaps, which is empty until the first. Bounds rule them out.
struct Plain<'a, T: Scalar>(Landweber<Design<'a, T>, Vec<T>>, Option<Vec<T>>);

struct WithMomentum<'a, T: Scalar>(Accelerated<Design<'a, T>, Vec<T>>);

pub(crate) fn make_plain<'a, T: Scalar>(
    settings: &Solve<T>,
    design: Design<'a, T>,
    response: &[T],
) -> Result<Boxed<'a, T>, Error> {
    let landweber = Landweber::new(design, response)?;
    let landweber = settings.learning_rate.into_iter().try_fold(landweber, Landweber::with_learning_rate)?;
    Ok(Box::new(match settings.bounds {
        [None, None] => Plain(landweber, Some(Vec::new())),
        [lower, upper] => Plain(landweber.with_bounds(lower, upper)?, None),
    }))
}

pub(crate) fn make_accelerated<'a, T: Scalar>(
    settings: &Solve<T>,
    design: Design<'a, T>,
    response: &[T],
) -> Result<Boxed<'a, T>, Error> {
    let [lower, upper] = settings.bounds;
    Ok(Box::new(WithMomentum(Accelerated::new(design, response)?.with_bounds(lower, upper)?)))
}

impl<'a, T: Scalar> Engine<'a, T> for Plain<'a, T> {
    of_inverse!(Landweber);

    fn run(
        &mut self,
        stop: Stop<'_, T>,
        cap: Option<usize>,
        observer: Observer<'_, T>,
    ) -> Result<Trace<T>, Error> {
        let Some((memory, mut rule)) = self.1.as_mut().zip(stop.by_norms()) else {
            return stepped(&mut self.0, stop, cap, observer);
        };
        if memory.capacity() == 0 {
            *memory = self.0.leap_memory()?;
        }
        Trace::of_leap(&mut self.0, memory, &mut *rule, cap, observer)
    }

    fn learning_rate(&mut self) -> Option<T> {
        Some(self.0.learning_rate())
    }
}

impl<'a, T: Scalar> Engine<'a, T> for WithMomentum<'a, T> {
    of_inverse!(Accelerated);

    fn run(
        &mut self,
        stop: Stop<'_, T>,
        cap: Option<usize>,
        observer: Observer<'_, T>,
    ) -> Result<Trace<T>, Error> {
        stepped(&mut self.0, stop, cap, observer)
    }
}

fn stepped<T: Scalar, E: Inverse<Scalar = T>>(
    descent: &mut E,
    stop: Stop<'_, T>,
    cap: Option<usize>,
    observer: Observer<'_, T>,
) -> Result<Trace<T>, Error> {
    let Stop::Bounded(pilot) = stop else {
        return Ok(Trace::of(descent, &mut *stop.plain()?, cap, observer));
    };
    let (rows, cols) = descent.shape();
    let memory = &mut allocate(
        T::ZERO,
        workspace::accelerated(rows, cols).saturating_add(descent.design().scratch_len()),
    )?;
    descent.rewind(0)?;
    let mut search = Bounded::new(descent, &pilot, memory)?;
    let (mut trace, _) = Trace::of_search(descent, (&mut search, memory), cap, observer);
    if trace.outcome.reason() == Reason::IterationCap && search.has_waited() {
        trace.outcome.reason = Reason::RuleMet;
    }
    Ok(trace)
}
