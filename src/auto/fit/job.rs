//! A fit's settings with its data, and the steps that all methods share.

use alloc::vec::Vec;

use super::{Experience, Fit, Fitted, Method, Model, NoiseSource, Note, Rule};
use crate::backends::Dense;
use crate::kernels::{centre, dot};
use crate::noise::{NearestNeighbour, ScaledLasso};
use crate::rules::{self, Compose, Discrepancy};
use crate::support::allocation::allocate;
use crate::{Columns, Error, Estimator, Outcome, Scalar};

/// With more columns than this, the search for neighbours compares nearly all pairs of rows.
const FEW_COLUMNS: usize = 8;
/// The most rows that it is then given.
const PAIRED_ROWS: usize = 50_000;

/// One type for every design, so that each method is compiled once.
pub(super) type Design<'a, T> = &'a dyn Columns<Scalar = T>;

#[derive(Clone, Copy)]
pub(super) struct Job<'a, T> {
    pub(super) fit: Fit<T>,
    pub(super) design: Design<'a, T>,
    pub(super) response: &'a [T],
    pub(super) progress: &'a (dyn Fn(usize, T) + Sync),
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Noise<T> {
    pub(super) variance: T,
    pub(super) source: NoiseSource,
}

/// A design and its response.
type Table<T> = (Dense<T, Vec<T>>, Vec<T>);

/// How a run ended, and the residual of each of its iterations.
pub(super) type Run<T> = (Outcome<T>, Vec<T>);

impl<T: Scalar> Job<'_, T> {
    pub(super) fn shape(&self) -> (usize, usize) {
        (self.design.rows(), self.design.cols())
    }

    pub(super) fn drive<E: Estimator<Scalar = T>>(
        &self,
        estimator: &mut E,
        rule: &mut dyn rules::Rule<E>,
    ) -> Run<T> {
        let mut residuals = Vec::new();
        let observe = |estimator: &E| {
            residuals.push(estimator.residual());
            (self.progress)(estimator.iteration(), estimator.residual());
        };
        let outcome = match self.fit.max_iterations {
            Some(cap) => estimator.run_with(rule.capped(cap), observe),
            None => estimator.run_with(rule, observe),
        };
        (outcome, residuals)
    }

    pub(super) fn discrepancy(&self, variance: T) -> Result<Discrepancy<T>, Error> {
        let rule = Discrepancy::new(self.fit.threshold.unwrap_or(variance))?;
        self.fit.safety_factor.map_or(Ok(rule), |factor| rule.with_safety_factor(factor))
    }

    /// A result with no threshold, noise or notes as yet.
    pub(super) fn fitted(&self, rule: Rule, model: Model<T>, (outcome, residuals): Run<T>) -> Fitted<T> {
        Fitted {
            model,
            method: self.fit.method,
            rule,
            outcome,
            residuals,
            threshold: None,
            noise: None,
            variance_explained: self.explained_by(outcome.residual()),
            notes: Vec::new(),
            parts: Vec::new(),
            importances: Vec::new(),
            experience: Experience::NONE,
        }
    }

    /// The response's mean squared distance from its mean.
    pub(super) fn variance(&self) -> T {
        let mut centred = self.response.to_vec();
        centre(&mut centred);
        dot(&centred, &centred) / T::from_usize(centred.len())
    }

    pub(super) fn explained_by(&self, residual: T) -> T {
        match self.variance() {
            variance if variance > T::ZERO => T::ONE - residual / variance,
            _ => T::from_usize((residual == T::ZERO).into()),
        }
    }

    /// The scaled Lasso's estimate for a linear method, and the nearest neighbours' for a tree.
    pub(super) fn papers_noise(&self, notes: &mut Vec<Note>) -> Result<Noise<T>, Error> {
        let ((rows, cols), Self { design, response, .. }) = (self.shape(), *self);
        let (variance, progress) = (self.variance(), self.progress);
        let tick = &|| progress(0, variance);
        let (estimate, source) = if self.fit.method != Method::Tree {
            let lasso = ScaledLasso::new();
            let lasso = if self.fit.has_intercept { lasso } else { lasso.without_intercept() };
            (lasso.estimate(design, response)?, NoiseSource::ScaledLasso)
        } else if cols > FEW_COLUMNS && rows > PAIRED_ROWS {
            let (sample, response) =
                self.select(&Vec::from_iter((0..rows).step_by(rows.div_ceil(PAIRED_ROWS))))?;
            notes.push(Note::NoiseFromSample { rows: response.len() });
            (
                NearestNeighbour::new().estimate_with(&sample as Design<'_, T>, &response, tick)?,
                NoiseSource::NearestNeighbour,
            )
        } else {
            (NearestNeighbour::new().estimate_with(design, response, tick)?, NoiseSource::NearestNeighbour)
        };
        notes.extend(estimate.caveat().map(Note::NoiseInDoubt));
        Ok(Noise { variance: estimate.variance(), source })
    }

    /// A copy of some rows of the design and the response.
    pub(super) fn select(&self, rows: &[usize]) -> Result<Table<T>, Error> {
        let cols = self.design.cols();
        let mut values = allocate(T::ZERO, rows.len().saturating_mul(cols))?;
        for (values, &row) in values.chunks_exact_mut(cols).zip(rows) {
            for (col, value) in values.iter_mut().enumerate() {
                *value = self.design.entry(row, col);
                if !value.is_finite() {
                    return Err(Error::NotFiniteEntry { row, col });
                }
            }
        }
        Ok((
            Dense::from_rows(values, rows.len(), cols)?,
            rows.iter().map(|&row| self.response[row]).collect(),
        ))
    }
}
