//! A method chosen at run time, which can be run under one rule after another.

pub(crate) mod cg;
pub(crate) mod counts;
pub(crate) mod descent;
pub(crate) mod proximal;
pub(crate) mod svd;

use alloc::{boxed::Box, vec::Vec};

use super::log::Observer;
use super::policy::{Decided, Job};
use super::trace::Trace;
use super::{Method, Solve};
use crate::auto::search::{Follow, Pilot};
use crate::rules::{self, Discrepancy, Iterations, Periodogram, SpectralAic, TwoStep};
use crate::{Backend, ConjugateGradients, Error, Progress, ResidualVector, Scalar};

/// Behind a pointer, so that each method is compiled once for each precision.
pub(crate) type Design<'a, T> = &'a dyn Backend<Scalar = T>;

pub(crate) type Boxed<'a, T> = Box<dyn Engine<'a, T> + 'a>;

/// Sets a method up at iteration 0, from zero.
pub(crate) type Maker<T> = for<'a> fn(&Solve<T>, Design<'a, T>, &[T]) -> Result<Boxed<'a, T>, Error>;

pub(crate) trait Engine<'a, T: Scalar> {
    fn method(&self) -> Method;

    /// Returns to iteration 0 with a new response, keeping what is known of the design.
    fn load(&mut self, response: &[T], start: Option<&[T]>) -> Result<(), Error>;

    /// Runs from iteration 0.
    fn run(
        &mut self,
        stop: Stop<'_, T>,
        cap: Option<usize>,
        observer: Observer<'_, T>,
    ) -> Result<Trace<T>, Error>;

    /// Its automatic stop, if that does not follow the one of conjugate gradients.
    fn own_stop(&mut self, _: &Job<'_, T>) -> Option<Decided<T>> {
        None
    }

    /// Itself, if it can serve as the reference.
    fn as_cg(&mut self) -> Option<&mut ConjugateGradients<Design<'a, T>, Vec<T>>> {
        None
    }

    fn learning_rate(&mut self) -> Option<T> {
        None
    }

    /// Shows `visit` the estimates from iteration 0 on, as [`walk`](crate::theory::walk) does.
    #[cfg(feature = "theory")]
    fn walk(&mut self, iterations: Iterates, visit: Visitor<'_, T>) -> Result<(), Error>;
}

#[cfg(feature = "theory")]
type Iterates = core::ops::RangeInclusive<usize>;
#[cfg(feature = "theory")]
type Visitor<'v, T> = &'v mut dyn FnMut(&[T]) -> Result<bool, Error>;

/// The members of [`Engine`] for an [`Inverse`](crate::auto::method::Inverse) in the field 0.
macro_rules! of_inverse {
    ($variant:ident) => {
        fn method(&self) -> $crate::solve::Method {
            $crate::solve::Method::$variant
        }

        fn load(&mut self, response: &[T], start: Option<&[T]>) -> Result<(), Error> {
            $crate::auto::method::Inverse::load(&mut self.0, response, start)
        }

        #[cfg(feature = "theory")]
        fn walk(&mut self, iterations: super::Iterates, visit: super::Visitor<'_, T>) -> Result<(), Error> {
            $crate::theory::walk(&mut self.0, iterations, |run| visit($crate::Estimator::estimate(run)))
        }
    };
}
use of_inverse;

/// A rule, before it is known which method it is for.
pub(crate) enum Stop<'a, T: Scalar> {
    Iterations(usize),
    Discrepancy(Discrepancy<T>),
    Guarded(Discrepancy<T>),
    Interpolated(Discrepancy<T>),
    TwoStep(TwoStep<T, Discrepancy<T>, SpectralAic>),
    Periodogram(&'a mut Periodogram<T>),
    Gcv,
    Follow(Follow<T>),
    Bounded(Pilot<T>),
}

impl<'a, T: Scalar> Stop<'a, T> {
    /// The rule, as any method can have it.
    fn plain<P: ResidualVector<Scalar = T>>(self) -> Result<Box<dyn rules::Rule<P> + 'a>, Error> {
        match self {
            Self::Periodogram(rule) => Ok(Box::new(rule)),
            _ => self
                .by_norms()
                .ok_or(Error::Parameter { name: "rule", requirement: "one that the method has" }),
        }
    }

    /// The same, if it needs no more than the residual's norm.
    fn by_norms<P: Progress<Scalar = T>>(&self) -> Option<Box<dyn rules::Rule<P>>> {
        Some(match *self {
            Self::Iterations(count) => Box::new(Iterations::new(count)),
            Self::Discrepancy(rule) | Self::Guarded(rule) | Self::Interpolated(rule) => Box::new(rule),
            Self::Follow(rule) => Box::new(rule),
            Self::Periodogram(_) | Self::Bounded(_) | Self::Gcv | Self::TwoStep(_) => return None,
        })
    }
}

/// The weak and the strong errors from iteration 0, of the estimates as `finish` makes them.
#[cfg(feature = "theory")]
#[inline(never)]
pub(crate) fn error_paths<T: Scalar>(
    engine: &mut dyn Engine<'_, T>,
    design: Design<'_, T>,
    finish: &dyn Fn(Vec<T>) -> Result<Vec<T>, Error>,
    truth: &[T],
    iterations: Iterates,
) -> Result<[crate::theory::ErrorPath; 2], Error> {
    use crate::theory::ErrorPath;
    let mut image = alloc::vec![T::ZERO; design.rows()];
    design.apply(truth, &mut image);
    let (mut weak, mut strong) = (ErrorPath::new(&image)?, ErrorPath::new(truth)?);
    engine.walk(iterations, &mut |unknowns| {
        let estimate = &finish(unknowns.to_vec())?;
        design.apply(estimate, &mut image);
        weak.push(&image)?;
        strong.push(estimate)?;
        Ok(weak.is_past_oracle() && strong.is_past_oracle())
    })?;
    Ok([weak, strong])
}
