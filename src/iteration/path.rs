//! A recorded run.

use alloc::vec::Vec;
use core::fmt;
use core::marker::PhantomData;

use crate::iteration::estimator::{Details, Triplet, drive, run};
use crate::rules::Rule;
use crate::support::checks;
use crate::{
    Error, Estimator, Greedy, Interpolates, Outcome, Position, Progress, Reason, ResidualVector, Scalar,
    Spectral,
};

/// Every iteration of one run of an estimator `E`, to try other stops and rules without iterating again.
///
/// It keeps the estimate of each iteration and, for an inverse method, the residual vector. To keep less,
/// collect what you need with [`Estimator::run_with`].
///
/// ```
/// use earlystop::{Path, prelude::*};
///
/// let mut svd = TruncatedSvd::new(Diagonal::new([4.0, 2.0, 1.0]), &[4.0, 2.0, 1.0])?;
/// let path = Path::record(&mut svd, Iterations::new(3));
/// assert_eq!(path.residuals(), [21.0, 5.0, 1.0, 0.0]);
///
/// let stop = path.replay(Discrepancy::new(2.0)?).stop();
/// assert_eq!(path.estimate(stop)?, [1.0, 1.0, 0.0]);
/// # Ok::<(), earlystop::Error>(())
/// ```
pub struct Path<E: Estimator> {
    record: Record<E::Scalar>,
    outcome: Outcome<E::Scalar>,
    /// Why there is no further iteration on record.
    end: Reason,
    method: PhantomData<fn() -> E>,
}

#[derive(Clone)]
struct Record<T> {
    residuals: Vec<T>,
    estimates: Vec<Vec<T>>,
    residual_vectors: Vec<Vec<T>>,
    triplets: Vec<Triplet<T>>,
    step_gain: T,
}

impl<E: Estimator> Path<E> {
    /// Takes `estimator` back to iteration 0 and records its run under `rule`.
    pub fn record(estimator: &mut E, rule: impl Rule<E>) -> Self {
        if estimator.position() > 0.into() {
            estimator.go_back(0.into());
        }
        let mut record = Record {
            residuals: Vec::new(),
            estimates: Vec::new(),
            residual_vectors: Vec::new(),
            triplets: Vec::new(),
            step_gain: estimator.details().step_gain,
        };
        let (outcome, end) = run(estimator, rule, |estimator| {
            let Details { residual_vector, triplet, .. } = estimator.details();
            record.residuals.push(estimator.residual());
            record.estimates.push(estimator.estimate().to_vec());
            record.residual_vectors.push(residual_vector.to_vec());
            record.triplets.push(triplet);
        });
        Self { record, outcome, end, method: PhantomData }
    }

    /// How the recorded run ended.
    pub fn outcome(&self) -> Outcome<E::Scalar> {
        self.outcome
    }

    /// The residual of every iteration, from 0.
    pub fn residuals(&self) -> &[E::Scalar] {
        &self.record.residuals
    }

    /// The estimate at a position.
    ///
    /// # Errors
    /// If it lies past the record, or between iterations of a method that does not interpolate.
    pub fn estimate(&self, at: impl Into<Position<E::Scalar>>) -> Result<Vec<E::Scalar>, Error> {
        let (at, estimates) = (at.into(), &self.record.estimates);
        checks::require(at.ceiling() < estimates.len(), "position", "within the recorded path")?;
        checks::require(at.is_whole() || E::INTERPOLATES, "position", "a whole iteration for this method")?;
        let sides = estimates[at.iteration()].iter().zip(&estimates[at.ceiling()]);
        Ok(sides.map(|(&before, &after)| at.value_between(before, after)).collect())
    }

    /// Where `rule` would have stopped. If the record ends first, the reason is the one that ended it, or
    /// [`Reason::IterationCap`] if that was its own rule.
    pub fn replay<'a>(&'a self, mut rule: impl Rule<Recorded<'a, E>>) -> Outcome<E::Scalar> {
        let residuals = self.residuals();
        let mut point = Recorded { path: self, iteration: 0 };
        let (stop, reason, _) = drive(
            &mut point,
            &mut rule,
            |_| {},
            |point| {
                if point.iteration + 1 == residuals.len() {
                    return Err(self.end);
                }
                point.iteration += 1;
                Ok(())
            },
        );
        let stop = if E::INTERPOLATES { stop } else { stop.ceiling().into() };
        let stop = if stop < point.iteration.into() { stop } else { point.iteration.into() };
        let residual = stop.residual_between(residuals[stop.iteration()], residuals[stop.ceiling()]);
        Outcome { stop, residual, reason, iterations: point.iteration }
    }
}

impl<E: Estimator> Clone for Path<E> {
    fn clone(&self) -> Self {
        Self { record: self.record.clone(), ..*self }
    }
}

impl<E: Estimator> fmt::Debug for Path<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Path")
            .field("recorded", &self.residuals().len())
            .field("outcome", &self.outcome)
            .finish_non_exhaustive()
    }
}

/// One iteration of a [`Path`], which shows a rule what the estimator `E` showed.
pub struct Recorded<'a, E: Estimator> {
    path: &'a Path<E>,
    iteration: usize,
}

impl<E: Estimator> fmt::Debug for Recorded<'_, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Recorded").field("iteration", &self.iteration).finish_non_exhaustive()
    }
}

impl<T: Scalar, E: Estimator<Scalar = T>> Progress for Recorded<'_, E> {
    type Scalar = T;

    fn iteration(&self) -> usize {
        self.iteration
    }

    fn residual(&self) -> T {
        self.path.record.residuals[self.iteration]
    }
}

impl<E: Estimator + Interpolates> Interpolates for Recorded<'_, E> {}

impl<E: Estimator + Greedy> Greedy for Recorded<'_, E> {
    fn step_gain(&self) -> E::Scalar {
        self.path.record.step_gain
    }
}

impl<E: Estimator + ResidualVector> ResidualVector for Recorded<'_, E> {
    fn residual_vector(&self) -> &[E::Scalar] {
        &self.path.record.residual_vectors[self.iteration]
    }
}

impl<E: Estimator + Spectral> Spectral for Recorded<'_, E> {
    fn singular_value(&self) -> E::Scalar {
        self.path.record.triplets[self.iteration].singular_value
    }

    fn coefficient(&self) -> E::Scalar {
        self.path.record.triplets[self.iteration].coefficient
    }
}
