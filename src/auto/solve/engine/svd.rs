//! Truncated SVD as an engine.

use alloc::{boxed::Box, vec, vec::Vec};

use super::{Boxed, Design, Engine, Method, Observer, Solve, Stop, Trace};
use crate::backend::subtract_from;
use crate::rules::{self, Discrepancy, Gcv};
use crate::{Error, Estimator, Position, Progress, Scalar, TruncatedSvd};

/// It takes no start value, so it runs on what that leaves of the response.
struct Svd<'a, T: Scalar> {
    svd: TruncatedSvd<Design<'a, T>, Vec<T>>,
    design: Design<'a, T>,
    /// Empty for zero.
    start: Vec<T>,
}

pub(crate) fn make<'a, T: Scalar>(
    _: &Solve<T>,
    design: Design<'a, T>,
    response: &[T],
) -> Result<Boxed<'a, T>, Error> {
    Ok(Box::new(Svd { svd: TruncatedSvd::new(design, response)?, design, start: Vec::new() }))
}

impl<'a, T: Scalar> Engine<'a, T> for Svd<'a, T> {
    fn method(&self) -> Method {
        Method::TruncatedSvd
    }

    fn load(&mut self, response: &[T], start: Option<&[T]>) -> Result<(), Error> {
        self.start = start.unwrap_or_default().to_vec();
        let Some(start) = start else { return self.svd.restart(response) };
        let mut left = vec![T::ZERO; response.len()];
        self.design.apply(start, &mut left);
        subtract_from(response, &mut left);
        self.svd.restart(&left)
    }

    fn run(
        &mut self,
        stop: Stop<'_, T>,
        cap: Option<usize>,
        observer: Observer<'_, T>,
    ) -> Result<Trace<T>, Error> {
        let mut rule: Box<dyn rules::Rule<_>> = match stop {
            Stop::Guarded(rule) => Box::new(rule.guarded()),
            Stop::TwoStep(rule) => Box::new(rule),
            Stop::Gcv => Box::new(Gcv::new()),
            Stop::Follow(rule) => Box::new(Exhaustible(Discrepancy::new(rule.threshold)?.guarded())),
            Stop::Iterations(count) => {
                self.svd.compute_triplets(count.min(cap.unwrap_or(count)));
                stop.plain()?
            }
            _ => stop.plain()?,
        };
        let mut trace = Trace::of(&mut self.svd, &mut *rule, cap, observer);
        if !self.start.is_empty() {
            trace.shift(&self.start);
        }
        Ok(trace)
    }

    #[cfg(feature = "theory")]
    fn walk(&mut self, iterations: super::Iterates, visit: super::Visitor<'_, T>) -> Result<(), Error> {
        crate::theory::walk(&mut self.svd, iterations, |svd| {
            let starts = self.start.iter().copied().chain(core::iter::repeat(T::ZERO));
            visit(&Vec::from_iter(svd.estimate().iter().zip(starts).map(|(&value, start)| value + start)))
        })
    }
}

/// A rule that also counts as met when no step is left.
struct Exhaustible<R>(R);

impl<P: Progress, R: rules::Rule<P>> rules::Rule<P> for Exhaustible<R> {
    fn observe(&mut self, progress: &P) -> rules::Verdict<P::Scalar> {
        self.0.observe(progress)
    }

    fn conclude(&mut self, last: &P) -> Option<Position<P::Scalar>> {
        self.0.conclude(last).or(Some(last.iteration().into()))
    }
}
