//! A method chosen at run time, which can be run under one rule after another.

use alloc::{boxed::Box, vec, vec::Vec};

use super::bounded::BoundedTwin;
use super::follow::Follow;
use super::log::Observer;
use super::trace::Trace;
use super::{Method, Solve};
use crate::backend::subtract_from;
use crate::rules::{
    self, Compose, CountsTwin, Discrepancy, Gcv, Iterations, Periodogram, SpectralAic, TwoStep,
};
use crate::{
    Accelerated, Backend, ConjugateGradients, Error, Estimator, Landweber, Progress, ResidualVector,
    RichardsonLucy, Scalar, TruncatedSvd,
};

/// Behind a pointer, so that each method is compiled once for each precision.
pub(crate) type Design<'a, T> = &'a dyn Backend<Scalar = T>;

/// A rule, before it is known which method it is for.
pub(super) enum Stop<'a, 'd, T: Scalar> {
    Iterations(usize),
    Discrepancy(Discrepancy<T>),
    Guarded(Discrepancy<T>),
    Interpolated(Discrepancy<T>),
    TwoStep(TwoStep<T, Discrepancy<T>, SpectralAic>),
    Periodogram(&'a mut Periodogram<T>),
    Gcv,
    Follow(Follow<T>),
    Bounded(BoundedTwin<'d, T>),
    /// With a residual that ends the run in any case.
    Counts(&'a mut CountsTwin<T, Vec<T>>, Option<T>),
}

impl<'a, 'd: 'a, T: Scalar> Stop<'a, 'd, T> {
    /// The rule, as any method can have it.
    fn plain<P: ResidualVector<Scalar = T>>(self) -> Box<dyn rules::Rule<P> + 'a> {
        match self {
            Self::Periodogram(rule) => Box::new(rule),
            Self::Bounded(rule) => Box::new(rule),
            _ => self.by_norms().expect("the settings keep the other rules to their own methods"),
        }
    }

    /// The same, if it needs no more than the residual's norm.
    fn by_norms<P: Progress<Scalar = T>>(&self) -> Option<Box<dyn rules::Rule<P>>> {
        Some(match *self {
            Self::Iterations(count) => Box::new(Iterations::new(count)),
            Self::Discrepancy(rule) | Self::Guarded(rule) | Self::Interpolated(rule) => Box::new(rule),
            Self::Follow(rule) => Box::new(rule),
            Self::Periodogram(_) | Self::Bounded(_) | Self::Gcv | Self::TwoStep(_) | Self::Counts(..) => {
                return None;
            }
        })
    }
}

pub(crate) enum Engine<'a, T: Scalar> {
    /// It takes no start value, so it runs on what that leaves of the response.
    Svd(TruncatedSvd<Design<'a, T>, Vec<T>>, Vec<T>),
    /// With the memory for its leaps, which is empty until the first. Bounds rule them out.
    Landweber(Landweber<Design<'a, T>, Vec<T>>, Option<Vec<T>>),
    Cg(ConjugateGradients<Design<'a, T>, Vec<T>>),
    Accelerated(Accelerated<Design<'a, T>, Vec<T>>),
    /// It takes no start value.
    RichardsonLucy(RichardsonLucy<Design<'a, T>, Vec<T>>),
}

macro_rules! on_any {
    ($engine:expr, $method:ident => $job:expr) => {
        match $engine {
            Engine::Svd($method, _) => $job,
            Engine::Landweber($method, _) => $job,
            Engine::Cg($method) => $job,
            Engine::Accelerated($method) => $job,
            Engine::RichardsonLucy($method) => $job,
        }
    };
}

impl<'a, T: Scalar> Engine<'a, T> {
    /// Stands at iteration 0, from zero.
    #[inline(never)]
    pub(crate) fn new(
        method: Method,
        settings: &Solve<T>,
        design: Design<'a, T>,
        response: &[T],
    ) -> Result<Self, Error> {
        Ok(match method {
            Method::TruncatedSvd => Self::Svd(TruncatedSvd::new(design, response)?, Vec::new()),
            Method::ConjugateGradients => Self::Cg(ConjugateGradients::new(design, response)?),
            Method::Accelerated => {
                let [lower, upper] = settings.bounds;
                Self::Accelerated(Accelerated::new(design, response)?.with_bounds(lower, upper)?)
            }
            Method::RichardsonLucy => {
                let plain = RichardsonLucy::new(design, response)?;
                Self::RichardsonLucy(match settings.background {
                    Some(background) => plain.with_background(background)?,
                    None => plain,
                })
            }
            Method::Landweber => {
                let mut landweber = Landweber::new(design, response)?;
                if let Some(rate) = settings.learning_rate {
                    landweber = landweber.with_learning_rate(rate)?;
                }
                match settings.bounds {
                    [None, None] => Self::Landweber(landweber, Some(Vec::new())),
                    [lower, upper] => Self::Landweber(landweber.with_bounds(lower, upper)?, None),
                }
            }
        })
    }

    /// Returns to iteration 0 with a new response, keeping what is known of the design.
    #[inline(never)]
    pub(crate) fn load(
        &mut self,
        design: Design<'_, T>,
        response: &[T],
        start: Option<&[T]>,
    ) -> Result<(), Error> {
        match (self, start) {
            (Self::Svd(svd, shift), Some(start)) => {
                let mut left = vec![T::ZERO; response.len()];
                design.apply(start, &mut left);
                subtract_from(response, &mut left);
                *shift = start.to_vec();
                svd.restart(&left)
            }
            (Self::Svd(svd, shift), None) => {
                shift.clear();
                svd.restart(response)
            }
            (Self::Landweber(landweber, _), Some(start)) => landweber.restart_from(response, start),
            (Self::Landweber(landweber, _), None) => landweber.restart(response),
            (Self::Cg(cg), Some(start)) => cg.restart_from(response, start),
            (Self::Cg(cg), None) => cg.restart(response),
            (Self::Accelerated(descent), Some(start)) => descent.restart_from(response, start),
            (Self::Accelerated(descent), None) => descent.restart(response),
            (Self::RichardsonLucy(rl), _) => rl.restart(response),
        }
    }

    pub(super) fn method(&self) -> Method {
        match self {
            Self::Svd(..) => Method::TruncatedSvd,
            Self::Landweber(..) => Method::Landweber,
            Self::Cg(_) => Method::ConjugateGradients,
            Self::Accelerated(_) => Method::Accelerated,
            Self::RichardsonLucy(_) => Method::RichardsonLucy,
        }
    }

    /// Takes a step, if one is left.
    pub(super) fn step(&mut self) {
        let _ = on_any!(self, method => method.step());
    }

    pub(super) fn residual_vector(&self) -> &[T] {
        on_any!(self, method => method.residual_vector())
    }

    pub(super) fn learning_rate(&mut self) -> Option<T> {
        if let Self::Landweber(landweber, _) = self { Some(landweber.learning_rate()) } else { None }
    }

    #[inline(never)]
    pub(super) fn run(
        &mut self,
        stop: Stop<'_, '_, T>,
        cap: Option<usize>,
        observer: Observer<'_, T>,
    ) -> Result<Trace<T>, Error> {
        Ok(match self {
            Self::Svd(svd, shift) => {
                let mut rule: Box<dyn rules::Rule<_>> = match stop {
                    Stop::Guarded(rule) => Box::new(rule.guarded()),
                    Stop::TwoStep(rule) => Box::new(rule),
                    Stop::Gcv => Box::new(Gcv::new()),
                    Stop::Follow(rule) => Box::new(Exhaustible(Discrepancy::new(rule.threshold)?.guarded())),
                    Stop::Iterations(count) => {
                        svd.compute_triplets(count.min(cap.unwrap_or(count)));
                        stop.plain()
                    }
                    _ => stop.plain(),
                };
                let mut trace = Trace::of(svd, &mut *rule, cap, observer);
                if !shift.is_empty() {
                    trace.shift(shift);
                }
                trace
            }
            Self::Landweber(landweber, memory) => match memory.as_mut().zip(stop.by_norms()) {
                Some((memory, mut rule)) => {
                    if memory.capacity() == 0 {
                        *memory = landweber.leap_memory()?;
                    }
                    Trace::of_leap(landweber, memory, &mut *rule, cap, observer)?
                }
                None => Trace::of(landweber, &mut *stop.plain(), cap, observer),
            },
            Self::Accelerated(descent) => Trace::of(descent, &mut *stop.plain(), cap, observer),
            Self::RichardsonLucy(rl) => {
                let mut rule: Box<dyn rules::Rule<_>> = match stop {
                    Stop::Counts(twin, Some(floor)) => Box::new(twin.or(Discrepancy::new(floor)?)),
                    Stop::Counts(twin, None) => Box::new(twin),
                    _ => stop.plain(),
                };
                Trace::of(rl, &mut *rule, cap, observer)
            }
            Self::Cg(cg) => {
                let mut rule: Box<dyn rules::Rule<_>> = match stop {
                    Stop::Guarded(rule) => Box::new(rule.guarded()),
                    Stop::Interpolated(rule) => Box::new(rule.interpolated()),
                    _ => stop.plain(),
                };
                Trace::of(cg, &mut *rule, cap, observer)
            }
        })
    }

    /// The weak and the strong errors from iteration 0, of the estimates as `finish` makes them.
    #[cfg(feature = "theory")]
    #[inline(never)]
    pub(crate) fn error_paths(
        &mut self,
        design: Design<'_, T>,
        finish: &dyn Fn(Vec<T>) -> Result<Vec<T>, Error>,
        truth: &[T],
        iterations: core::ops::RangeInclusive<usize>,
    ) -> Result<[crate::theory::ErrorPath; 2], Error> {
        use crate::theory::{ErrorPath, walk};
        let mut image = vec![T::ZERO; design.rows()];
        design.apply(truth, &mut image);
        let (mut weak, mut strong) = (ErrorPath::new(&image)?, ErrorPath::new(truth)?);
        let mut push = |unknowns: &[T]| {
            let estimate = &finish(unknowns.to_vec())?;
            design.apply(estimate, &mut image);
            weak.push(&image)?;
            strong.push(estimate)?;
            Ok(weak.is_past_oracle() && strong.is_past_oracle())
        };
        match self {
            Self::Svd(svd, shift) => walk(svd, iterations, |svd| {
                let shifts = shift.iter().copied().chain(core::iter::repeat(T::ZERO));
                push(&Vec::from_iter(svd.estimate().iter().zip(shifts).map(|(&value, start)| value + start)))
            }),
            other => on_any!(other, method => walk(method, iterations, |method| push(method.estimate()))),
        }?;
        Ok([weak, strong])
    }
}

/// A rule that also counts as met when no step is left.
struct Exhaustible<R>(R);

impl<P: Progress, R: rules::Rule<P>> rules::Rule<P> for Exhaustible<R> {
    fn observe(&mut self, progress: &P) -> rules::Verdict<P::Scalar> {
        self.0.observe(progress)
    }

    fn conclude(&mut self, last: &P) -> Option<crate::Position<P::Scalar>> {
        self.0.conclude(last).or(Some(last.iteration().into()))
    }
}
