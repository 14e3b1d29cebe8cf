//! The runs of a study of a regression.

use alloc::{vec, vec::Vec};

use super::stops::Stops;
use super::{Method, Row, Score, Settings, Stopping, runner::Job};
use crate::noise::{NearestNeighbour, ScaledLasso};
use crate::problems::{Instance, Problem, Stream};
use crate::support::checks;
use crate::theory::{ErrorPath, ProjectionPath, walk};
use crate::{Boosting, Columns, Error, Estimator, Growth, Input, Omp, Outcome, Tree};

type Design<'a> = &'a dyn Columns<Scalar = f64>;

/// The data of one run.
struct Sample<'a> {
    settings: &'a Settings,
    design: Design<'a>,
    signal: &'a [f64],
    response: &'a [f64],
    /// Fresh rows on which to judge a tree.
    test: Option<&'a Instance>,
}

/// Runs that share a design, and differ in their noise.
pub(super) fn run_fixed(
    settings: &Settings,
    design: Design<'_>,
    signal: &[f64],
    job: Job<'_>,
) -> Result<Vec<Row>, Error> {
    checks::vector(Input::Truth, signal, design.rows())?;
    by_method(settings, job, |method, run| {
        let response = &Stream::of_run(job.seed, run as u64).perturb(signal, settings.noise_level);
        Sample { settings, design, signal, response, test: None }.rows(method, run)
    })
}

/// Runs that each draw a design and a test set.
pub(super) fn run_random(
    settings: &Settings,
    problem: Problem,
    size: usize,
    job: Job<'_>,
) -> Result<Vec<Row>, Error> {
    by_method(settings, job, |method, run| {
        let stream = &mut Stream::of_run(job.seed, run as u64);
        let training = problem.draw(size, settings.noise_level, job.seed, stream)?;
        let test = problem.draw(size, 0.0, job.seed, stream)?;
        let (design, signal, response) = (training.design(), training.signal(), training.response());
        Sample { settings, design, signal, response, test: Some(&test) }.rows(method, run)
    })
}

fn by_method(
    settings: &Settings,
    job: Job<'_>,
    rows: impl Fn(Method, usize) -> Result<Vec<Row>, Error> + Sync,
) -> Result<Vec<Row>, Error> {
    let mut all = Vec::new();
    for &method in &settings.methods {
        all.extend(job.rows(|| Ok(()), |(), run| rows(method, run))?);
    }
    Ok(all)
}

impl Sample<'_> {
    fn rows(&self, method: Method, run: usize) -> Result<Vec<Row>, Error> {
        let Self { design, signal, response, .. } = *self;
        let stops = Stops::new(self.settings, self.noise_level(method)?, 1, (design.rows(), design.cols()))?;
        let (stopped, errors, balanced_oracle);
        match method {
            Method::Omp => {
                let omp = &mut Omp::new(design, response)?.without_intercept()?;
                stopped = self.stop(method, |rule| stops.greedy(omp, rule))?;
                errors = self.errors_in_sample(omp, &stopped)?;
                let parts = ProjectionPath::of_columns(design, omp.selected(), false, signal, response)?;
                balanced_oracle = parts.balanced_oracle().map(|at| at as f64);
            }
            Method::Boosting => {
                let mut boosting = Boosting::new(design, response)?.without_intercept()?;
                if let Some(rate) = self.settings.learning_rate {
                    boosting = boosting.with_learning_rate(rate)?;
                }
                stopped = self.stop(method, |rule| stops.greedy(&mut boosting, rule))?;
                (errors, balanced_oracle) = (self.errors_in_sample(&mut boosting, &stopped)?, None);
            }
            _ => {
                let growth =
                    if method == Method::BestFirstTree { Growth::BestFirst } else { Growth::BreadthFirst };
                let tree = &mut Tree::new(design, response)?.with_growth(growth);
                stopped = self.stop(method, |rule| stops.interpolating(tree, rule))?;
                errors = match self.test {
                    Some(test) => {
                        self.errors_on_test(tree, test, &stopped, |tree, row| tree.model().predict(row))?
                    }
                    None => self.errors_in_sample(tree, &stopped)?,
                };
                let parts = ProjectionPath::of_tree(design, &tree.model(), signal, response)?;
                balanced_oracle = parts.interpolated_balanced_oracle().map(|at| at.to_f64());
            }
        }
        let row = |(rule, outcome)| {
            let (sums, rows) = (Score::empirical(&errors, outcome, method.is_tree()), signal.len() as f64);
            let weak = Score {
                error: sums.error / rows,
                oracle_error: sums.oracle_error / rows,
                balanced_oracle,
                ..sums
            };
            Row { method, rule, run, outcome, weak, strong: None }
        };
        Ok(stopped.into_iter().map(row).collect())
    }

    fn noise_level(&self, method: Method) -> Result<f64, Error> {
        let estimate = match (self.settings.estimates_noise, method.is_tree()) {
            (false, _) => return Ok(self.settings.noise_level),
            (true, true) => NearestNeighbour::new().estimate(self.design, self.response)?,
            (true, false) => ScaledLasso::new().without_intercept().estimate(self.design, self.response)?,
        };
        Ok(estimate.variance().sqrt())
    }

    fn stop(
        &self,
        method: Method,
        mut run: impl FnMut(Stopping) -> Result<Outcome<f64>, Error>,
    ) -> Result<Vec<(Stopping, Outcome<f64>)>, Error> {
        self.settings.rules_of(method).map(|rule| Ok((rule, run(rule)?))).collect()
    }

    fn errors_in_sample(
        &self,
        estimator: &mut impl Estimator<Scalar = f64>,
        stopped: &[(Stopping, Outcome<f64>)],
    ) -> Result<ErrorPath, Error> {
        let mut errors = ErrorPath::new(self.signal)?;
        walk(estimator, self.settings.horizon(stopped), |estimator| {
            errors.push(estimator.estimate()).map(|()| errors.is_past_oracle())
        })?;
        Ok(errors)
    }

    fn errors_on_test<E: Estimator<Scalar = f64>>(
        &self,
        estimator: &mut E,
        test: &Instance,
        stopped: &[(Stopping, Outcome<f64>)],
        predict: impl Fn(&E, &[f64]) -> Result<f64, Error>,
    ) -> Result<ErrorPath, Error> {
        let (mut errors, cols) = (ErrorPath::new(test.signal())?, self.design.cols());
        let mut predictions = vec![0.0; test.signal().len()];
        let rows: Vec<f64> = (0..predictions.len() * cols)
            .map(|index| test.design().entry(index / cols, index % cols))
            .collect();
        walk(estimator, self.settings.horizon(stopped), |estimator| {
            for (prediction, row) in predictions.iter_mut().zip(rows.chunks_exact(cols)) {
                *prediction = predict(estimator, row)?;
            }
            errors.push(&predictions).map(|()| errors.is_past_oracle())
        })?;
        Ok(errors)
    }
}
