//! A method chosen at run time, which can be run under one rule after another.

use alloc::{boxed::Box, vec, vec::Vec};

use super::follow::Follow;
use super::trace::{Observer, Trace};
use super::{Method, Solve};
use crate::backend::subtract_from;
use crate::rules::{self, Discrepancy, Gcv, Iterations, Periodogram, TwoStep};
use crate::{Backend, ConjugateGradients, Error, Estimator, Landweber, Progress, Scalar, TruncatedSvd};

/// Behind a pointer, so that each method is compiled once for each precision.
pub(crate) type Design<'a, T> = &'a (dyn Backend<Scalar = T> + Sync);

/// A rule, before it is known which method it is for.
pub(super) enum Stop<'a, T> {
    Iterations(usize),
    Discrepancy(Discrepancy<T>),
    Guarded(Discrepancy<T>),
    Interpolated(Discrepancy<T>),
    /// With the noise level.
    TwoStep(Discrepancy<T>, T),
    Periodogram(&'a mut Periodogram<T>),
    Gcv,
    Follow(Follow<T>),
}

impl<'a, T: Scalar> Stop<'a, T> {
    /// The rule, as any method can have it.
    fn plain<P: crate::ResidualVector<Scalar = T>>(self) -> Box<dyn rules::Rule<P> + 'a> {
        match self {
            Self::Iterations(count) => Box::new(Iterations::new(count)),
            Self::Discrepancy(rule)
            | Self::Guarded(rule)
            | Self::Interpolated(rule)
            | Self::TwoStep(rule, _) => Box::new(rule),
            Self::Periodogram(rule) => Box::new(rule),
            Self::Follow(rule) => Box::new(rule),
            Self::Gcv => unreachable!("the settings keep GCV to truncated SVD"),
        }
    }
}

pub(crate) enum Engine<'a, T: Scalar> {
    /// It takes no start value, so it runs on what that leaves of the response.
    Svd(TruncatedSvd<Design<'a, T>, Vec<T>>, Vec<T>),
    Landweber(Landweber<Design<'a, T>, Vec<T>>),
    Cg(ConjugateGradients<Design<'a, T>, Vec<T>>),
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
            Method::Landweber => {
                let mut landweber = Landweber::new(design, response)?;
                if let Some(rate) = settings.learning_rate {
                    landweber = landweber.with_learning_rate(rate)?;
                }
                if settings.is_bounded() {
                    landweber = landweber.with_bounds(settings.bounds[0], settings.bounds[1])?;
                }
                Self::Landweber(landweber)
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
            (Self::Landweber(landweber), Some(start)) => landweber.restart_from(response, start),
            (Self::Landweber(landweber), None) => landweber.restart(response),
            (Self::Cg(cg), Some(start)) => cg.restart_from(response, start),
            (Self::Cg(cg), None) => cg.restart(response),
        }
    }

    pub(super) fn learning_rate(&mut self) -> Option<T> {
        if let Self::Landweber(landweber) = self { Some(landweber.learning_rate()) } else { None }
    }

    #[inline(never)]
    pub(super) fn run(
        &mut self,
        stop: Stop<'_, T>,
        cap: Option<usize>,
        observer: Observer<'_, T>,
    ) -> Result<Trace<T>, Error> {
        Ok(match self {
            Self::Svd(svd, shift) => {
                let mut rule: Box<dyn rules::Rule<_>> = match stop {
                    Stop::Guarded(rule) => Box::new(rule.guarded()),
                    Stop::TwoStep(first, level) => Box::new(TwoStep::truncated_svd(first, level)?),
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
            Self::Landweber(landweber) => Trace::of(landweber, &mut *stop.plain(), cap, observer),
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

    /// The weak and the strong errors from iteration 0, of the estimates as `blur` crops them.
    #[cfg(feature = "theory")]
    #[inline(never)]
    pub(crate) fn error_paths(
        &mut self,
        design: Design<'_, T>,
        blur: Option<&crate::backends::Convolution<T, &[T]>>,
        truth: &[T],
        iterations: core::ops::RangeInclusive<usize>,
    ) -> Result<[crate::theory::ErrorPath; 2], Error> {
        use crate::theory::{ErrorPath, walk};
        let (mut image, mut cropped) = (vec![T::ZERO; design.rows()], Vec::new());
        design.apply(truth, &mut image);
        let (mut weak, mut strong) = (ErrorPath::new(&image)?, ErrorPath::new(truth)?);
        let mut push = |unknowns: &[T]| {
            cropped.clear();
            cropped.extend(blur.into_iter().flat_map(|blur| blur.crop(unknowns)));
            let estimate = if blur.is_some() { &cropped } else { unknowns };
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
            Self::Landweber(landweber) => walk(landweber, iterations, |landweber| push(landweber.estimate())),
            Self::Cg(cg) => walk(cg, iterations, |cg| push(cg.estimate())),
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
