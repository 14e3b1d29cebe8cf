//! How each rule is set up.

use earlystop::rules::{Discrepancy, Gcv, Guarded, Interpolated, Iterations, LookAhead, Periodogram, Rule};
use earlystop::{Progress, Scalar};

use crate::job::Problem;
use crate::method::{Landweber, Omp, Stepper, Tsvd};
use crate::settings::{self, if_set};
use crate::status::Result;

pub(crate) trait Stop<T: Scalar, E: Stepper<T>>: Sized + 'static {
    /// The settings that it reads.
    const TAKES: u32 = 0;
    const IS_AUTOMATIC: bool = true;

    fn new(problem: &Problem<T>) -> Result<Self>;

    fn rule(&mut self) -> &mut dyn Rule<E>;

    fn noise_level(&self) -> T {
        T::ZERO
    }
}

/// A stop from the settings.
pub(crate) struct Given<T> {
    pub(crate) plain: Plain<T>,
    /// What a method that can takes in its place.
    pub(crate) refined: Option<Refined<T>>,
}

pub(crate) enum Plain<T> {
    Iterations(Iterations),
    Discrepancy(Discrepancy<T>),
}

pub(crate) enum Refined<T> {
    /// The noise may happen to exceed its level.
    Guarded(Guarded<T>),
    Interpolated(Interpolated<T>),
}

impl<T: Scalar> Plain<T> {
    pub(crate) fn rule<P: Progress<Scalar = T>>(&mut self) -> &mut dyn Rule<P> {
        match self {
            Self::Iterations(rule) => rule,
            Self::Discrepancy(rule) => rule,
        }
    }
}

impl<T: Scalar, E: Stepper<T>> Stop<T, E> for Given<T> {
    const TAKES: u32 = settings::THRESHOLD | settings::ITERATIONS | E::STOP_TAKES;
    const IS_AUTOMATIC: bool = false;

    fn new(Problem { settings, rows, .. }: &Problem<T>) -> Result<Self> {
        if settings.iterations > 0 {
            return Ok(Self {
                plain: Plain::Iterations(Iterations::new(settings.iterations)),
                refined: None,
            });
        }
        let level = if_set(settings.noise_level);
        let rule = match level {
            Some(level) => Discrepancy::from_noise_level(level, *rows),
            None => Discrepancy::new(if_set(settings.noise_variance).unwrap_or(settings.threshold)),
        }?;
        let refined = if settings.has(settings::EARLYSTOP_INTERPOLATE) {
            Some(Refined::Interpolated(rule.interpolated()))
        } else {
            level.map(|_| Refined::Guarded(rule.guarded()))
        };
        Ok(Self { plain: Plain::Discrepancy(rule), refined })
    }

    fn rule(&mut self) -> &mut dyn Rule<E> {
        E::rule(self)
    }
}

impl<T: Scalar> Stop<T, Landweber<T>> for Periodogram<T> {
    fn new(problem: &Problem<T>) -> Result<Self> {
        Ok(Self::new(problem.rows)?)
    }

    fn rule(&mut self) -> &mut dyn Rule<Landweber<T>> {
        self
    }
}

impl<T: Scalar> Stop<T, Tsvd<T>> for Gcv<T> {
    fn new(_: &Problem<T>) -> Result<Self> {
        Ok(Self::new())
    }

    fn rule(&mut self) -> &mut dyn Rule<Tsvd<T>> {
        self
    }
}

impl<T: Scalar> Stop<T, Omp<T>> for LookAhead<T> {
    fn new(problem: &Problem<T>) -> Result<Self> {
        Ok(Self::new(problem.rows, problem.cols)?)
    }

    fn rule(&mut self) -> &mut dyn Rule<Omp<T>> {
        self
    }

    fn noise_level(&self) -> T {
        self.noise_variance().map_or(T::ZERO, T::sqrt)
    }
}
