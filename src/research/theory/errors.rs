//! The errors of one run, for the data at hand.

use alloc::{vec, vec::Vec};
use core::{fmt, ops::RangeInclusive};

use super::first_least;
use crate::backend::subtract_from;
use crate::kernels::{dot, norm, vectorised};
use crate::support::checks;
use crate::{Backend, Error, Estimator, Input, Position, Scalar};

/// The entries that are compared at a time, on the stack.
const BLOCK: usize = 1024;

/// The weak error `‖A (f̂ − f)‖²` and the strong error `‖f̂ − f‖²` of one estimate.
///
/// # Errors
/// If the truth's length is not the design's width and the estimate's, or it or an error is not finite.
pub fn errors<T: Scalar>(
    design: impl Backend<Scalar = T>,
    truth: &[T],
    estimate: &[T],
) -> Result<[f64; 2], Error> {
    checks::vector(Input::Truth, truth, design.cols())?;
    checks::length(Input::Truth, estimate.len(), truth.len())?;
    let gap: Vec<T> = estimate.iter().zip(truth).map(|(&estimate, &truth)| estimate - truth).collect();
    let mut image = vec![T::ZERO; design.rows()];
    design.apply(&gap, &mut image);
    let errors = [image, gap].map(|vector| norm(&vector).to_f64().powi(2));
    checks::require(errors.iter().all(|error| error.is_finite()), "error of an estimate", "finite")?;
    Ok(errors)
}

/// The squared distances from a truth to the iterates of any method, and the empirical oracles.
///
/// Push `f_m` against the truth `f` for the strong error, `A f_m` against `A f` for the weak one, or
/// predictions against the regression function on a test set. Divide by the length for a regression's
/// mean. Only the latest iterate is kept.
///
/// ```
/// use earlystop::{prelude::*, problems::Problem, theory::ErrorPath};
///
/// let shaw = Problem::Shaw.generate(64, 0.01, 1)?;
/// let mut cg = ConjugateGradients::new(shaw.design(), shaw.response())?;
/// let [weak, strong] = ErrorPath::weak_and_strong(&mut cg, shaw.design(), shaw.truth(), 0..=500)?;
/// assert!((4..15).contains(&strong.empirical_oracle()));
/// assert!(weak.at(weak.interpolated_oracle()) <= weak.at(weak.empirical_oracle()));
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Clone)]
pub struct ErrorPath {
    truth: Vec<f64>,
    /// The latest iterate less the truth.
    gap: Vec<f64>,
    errors: Vec<f64>,
    /// The squared length of the step that led to each iterate.
    steps: Vec<f64>,
    best: usize,
}

impl ErrorPath {
    /// A path with no iterate yet.
    ///
    /// # Errors
    /// If the truth is not finite.
    pub fn new<T: Scalar>(truth: &[T]) -> Result<Self, Error> {
        checks::vector(Input::Truth, truth, truth.len())?;
        Ok(Self {
            truth: truth.iter().map(|value| value.to_f64()).collect(),
            gap: vec![0.0; truth.len()],
            errors: Vec::new(),
            steps: Vec::new(),
            best: 0,
        })
    }

    /// The weak and the strong errors of an inverse method on `design`, from iteration 0.
    ///
    /// It steps to the start of `iterations` at least, and to their end at most. Between the two it stops once
    /// both paths are [past their oracles](Self::is_past_oracle).
    ///
    /// # Errors
    /// If the truth has the wrong length or is not finite, or an error overflows.
    pub fn weak_and_strong<T: Scalar>(
        estimator: &mut impl Estimator<Scalar = T>,
        design: impl Backend<Scalar = T>,
        truth: &[T],
        iterations: RangeInclusive<usize>,
    ) -> Result<[Self; 2], Error> {
        checks::vector(Input::Truth, truth, design.cols())?;
        checks::length(Input::Truth, estimator.estimate().len(), truth.len())?;
        let mut image = vec![T::ZERO; design.rows()];
        design.apply(truth, &mut image);
        let (mut weak, mut strong) = (Self::new(&image)?, Self::new(truth)?);
        walk(estimator, iterations, |estimator| {
            design.apply(estimator.estimate(), &mut image);
            weak.push(&image)?;
            strong.push(estimator.estimate())?;
            Ok(weak.is_past_oracle() && strong.is_past_oracle())
        })?;
        Ok([weak, strong])
    }

    /// Adds the next iterate; the first is iteration 0.
    ///
    /// # Errors
    /// If its length is not the truth's, or its error is not finite. The path is then unchanged.
    pub fn push<T: Scalar>(&mut self, estimate: &[T]) -> Result<(), Error> {
        checks::length(Input::Truth, estimate.len(), self.truth.len())?;
        let (mut error, mut step, mut scratch) = (0.0, 0.0, [0.0; BLOCK]);
        for ((estimate, truth), before) in
            estimate.chunks(BLOCK).zip(self.truth.chunks(BLOCK)).zip(self.gap.chunks(BLOCK))
        {
            let gap = &mut scratch[..truth.len()];
            subtract(estimate, truth, gap);
            error += dot(gap, gap);
            subtract_from(before, gap);
            step += dot(gap, gap);
        }
        // The squared step between two iterates can be four times their errors.
        checks::require((4.0 * error).is_finite(), "error of an estimate", "finite")?;
        subtract(estimate, &self.truth, &mut self.gap);
        self.steps.push(step);
        self.errors.push(error);
        if error < self.errors[self.best] {
            self.best = self.errors.len() - 1;
        }
        Ok(())
    }

    /// The error of every iteration, from 0.
    pub fn errors(&self) -> &[f64] {
        &self.errors
    }

    /// The path as it stood at `iteration`, to be read and not extended.
    pub(super) fn until(&self, iteration: usize) -> Self {
        let len = self.errors.len().min(iteration.saturating_add(1));
        let (errors, steps) = (self.errors[..len].to_vec(), self.steps[..len].to_vec());
        let best = first_least(errors.iter().copied());
        Self { truth: Vec::new(), gap: Vec::new(), errors, steps, best }
    }

    /// The error at an iteration, or on the straight line between two; none past the end.
    pub fn at(&self, position: impl Into<Position<f64>>) -> Option<f64> {
        let position = position.into();
        let (next, share) = (position.ceiling(), position.fraction());
        let chord = position.value_between(*self.errors.get(position.iteration())?, *self.errors.get(next)?);
        Some((chord - share * (1.0 - share) * self.steps[next]).max(0.0))
    }

    /// The first iteration of least error so far.
    pub fn empirical_oracle(&self) -> usize {
        self.best
    }

    /// The position of least error so far, on the straight lines between the iterates.
    pub fn interpolated_oracle(&self) -> Position<f64> {
        let inner = self.errors.windows(2).zip(self.steps.iter().skip(1)).enumerate();
        let inner = inner.filter_map(|(iteration, (ends, step))| {
            Position::new(iteration, 0.5 + (ends[0] - ends[1]) / (2.0 * step)).ok()
        });
        let candidates: Vec<_> = core::iter::once(self.best.into()).chain(inner).collect();
        candidates[first_least(candidates.iter().filter_map(|&position| self.at(position)))]
    }

    /// Whether the path has gone as far again as its best iteration, and 10 more, without a lower error.
    /// That is a practical sign, and no proof, that the oracle is found.
    pub fn is_past_oracle(&self) -> bool {
        self.errors.len() > 2 * self.best + 10
    }
}

impl fmt::Debug for ErrorPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ErrorPath")
            .field("iterates", &self.errors.len())
            .field("empirical_oracle", &self.best)
            .finish_non_exhaustive()
    }
}

fn subtract<T: Scalar>(estimate: &[T], truth: &[f64], gap: &mut [f64]) {
    let pairs = estimate.iter().zip(truth);
    vectorised::<f64, _>(
        #[inline(always)]
        move || gap.iter_mut().zip(pairs).for_each(|(gap, (value, truth))| *gap = value.to_f64() - truth),
    );
}

/// Shows `observe` the iterations from 0, until it has seen enough within `iterations` or they end.
pub(crate) fn walk<E: Estimator>(
    estimator: &mut E,
    iterations: RangeInclusive<usize>,
    mut observe: impl FnMut(&E) -> Result<bool, Error>,
) -> Result<(), Error> {
    estimator.rewind(0)?;
    loop {
        let enough = observe(estimator)? && estimator.iteration() >= *iterations.start();
        if enough || estimator.iteration() >= *iterations.end() || estimator.step().is_err() {
            return Ok(());
        }
    }
}
