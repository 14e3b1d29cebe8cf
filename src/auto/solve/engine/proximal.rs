//! Proximal descent as an engine.

use alloc::{boxed::Box, vec, vec::Vec};

use super::{Boxed, Decided, Design, Engine, Job, Observer, Solve, Stop, Trace, of_inverse};
use crate::auto::solve::guide::Guide;
use crate::auto::solve::penalty::Chosen;
use crate::{Error, Proximal, Scalar};

pub(in crate::auto::solve) struct Penalised<'a, T: Scalar>(
    pub(in crate::auto::solve) Proximal<Design<'a, T>, Vec<T>, Chosen<T>>,
);

pub(crate) fn make<'a, T: Scalar>(
    settings: &Solve<T>,
    design: Design<'a, T>,
    response: &[T],
) -> Result<Boxed<'a, T>, Error> {
    let (shape, [lower, upper]) = (settings.shape.clone().unwrap_or(vec![design.cols()]), settings.bounds);
    let penalty = Chosen::new(settings.penalty_for(design, &shape), design, &shape, 1)?;
    Ok(Box::new(Penalised(Proximal::new(design, response, penalty)?.with_bounds(lower, upper)?)))
}

impl<'a, T: Scalar> Engine<'a, T> for Penalised<'a, T> {
    of_inverse!(Proximal);

    fn run(
        &mut self,
        stop: Stop<'_, T>,
        cap: Option<usize>,
        observer: Observer<'_, T>,
    ) -> Result<Trace<T>, Error> {
        Ok(Trace::of(&mut self.0, &mut *stop.plain()?, cap, observer))
    }

    fn own_stop(&mut self, job: &Job<'_, T>) -> Option<Decided<T>> {
        Some(Guide::find(job, &[job.design.cols()]).map(|guide| {
            let trace = Trace::of(&mut self.0, &mut guide.rule(), job.settings.max_iterations, job.observer);
            guide.decision(job, trace)
        }))
    }
}
