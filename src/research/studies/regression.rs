//! The runs of a study of a regression.

use alloc::{vec, vec::Vec};

use super::{Method, Row, Score, Settings, Stopping, runner::Job};
use crate::fit::{Fit, Fitted, Model, Rule};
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

fn growth_of(method: Method) -> Growth {
    if method == Method::BestFirstTree { Growth::BestFirst } else { Growth::BreadthFirst }
}

impl Sample<'_> {
    fn rows(&self, method: Method, run: usize) -> Result<Vec<Row>, Error> {
        let fits = self.fits(method)?;
        // The automatic tree and boosting do not lie on the path that the oracle is sought along.
        let is_on_path = |rule| rule != Stopping::Auto || method == Method::Omp;
        let stopped =
            fits.iter().filter(|(rule, _)| is_on_path(*rule)).map(|(rule, fit)| (*rule, fit.outcome()));
        let (errors, balanced_oracle) = self.oracles(method, &Vec::from_iter(stopped))?;
        let row = |(rule, fitted): (Stopping, Fitted<f64>)| {
            let outcome = fitted.outcome();
            let mut sums;
            if is_on_path(rule) {
                sums = Score::empirical(&errors, outcome, method.is_tree());
            } else {
                sums = Score::empirical(&errors, Outcome { stop: 0.into(), ..outcome }, method.is_tree());
                sums.error = self.error_of(fitted.model())?;
            }
            let rows = self.signal.len() as f64;
            let weak = Score {
                error: sums.error / rows,
                oracle_error: sums.oracle_error / rows,
                balanced_oracle,
                ..sums
            };
            Ok(Row { method, rule, run, outcome, weak, strong: None })
        };
        fits.into_iter().map(row).collect()
    }

    /// The method's fit under each of its rules.
    fn fits(&self, method: Method) -> Result<Vec<(Stopping, Fitted<f64>)>, Error> {
        let Self { settings, design, response, .. } = *self;
        let plain = match (method, settings.learning_rate) {
            (Method::Omp, _) => Fit::omp().without_intercept(),
            (Method::Boosting, None) => Fit::boosting().without_intercept(),
            (Method::Boosting, Some(rate)) => Fit::boosting().without_intercept().learning_rate(rate),
            _ => Fit::tree().growth(growth_of(method)),
        }
        .max_iterations(settings.max_iterations);
        let needs_estimate =
            settings.estimates_noise && settings.rules_of(method).any(|rule| rule != Stopping::Auto);
        let noise_level =
            if needs_estimate { plain.papers_noise(design, response)?.sqrt() } else { settings.noise_level };
        let informed = plain.noise_variance(noise_level * noise_level);
        let discrepancy = settings.threshold.map_or(informed, |threshold| informed.threshold(threshold));
        let two_step =
            |fit: Fit<f64>| settings.aic_constant.into_iter().fold(fit.two_step(), Fit::aic_constant);
        let [constant, alpha] = settings.ratio_constants;
        let by_ratio = |fit: Fit<f64>| fit.rule(Rule::ResidualRatio).ratio_constants(constant, alpha);
        let fitted = |rule| {
            let fit = match rule {
                Stopping::Auto => plain.rule(Rule::Auto),
                Stopping::Safe(factor) => discrepancy.safety_factor(factor),
                Stopping::Interpolated => discrepancy.interpolate(),
                Stopping::Growing(constant) => discrepancy.growing(constant),
                Stopping::TwoStep => two_step(discrepancy),
                Stopping::ResidualRatio => by_ratio(plain),
                Stopping::TwoStepResidualRatio => two_step(by_ratio(informed)),
                _ => discrepancy,
            };
            Ok((rule, fit.run(design, response)?))
        };
        settings.rules_of(method).map(fitted).collect()
    }

    /// The errors along a path that reaches the stops and the empirical oracle, and the balanced oracle.
    fn oracles(
        &self,
        method: Method,
        stopped: &[(Stopping, Outcome<f64>)],
    ) -> Result<(ErrorPath, Option<f64>), Error> {
        let Self { design, signal, response, .. } = *self;
        Ok(match method {
            Method::Omp => {
                let omp = &mut Omp::new(design, response)?.without_intercept()?;
                let errors = self.errors_in_sample(omp, stopped)?;
                let parts = ProjectionPath::of_columns(design, omp.selected(), false, signal, response)?;
                (errors, parts.balanced_oracle().map(|at| at as f64))
            }
            Method::Boosting => {
                let boosting = Boosting::new(design, response)?.without_intercept()?;
                let boosting =
                    &mut boosting.with_learning_rate(self.settings.learning_rate.unwrap_or(1.0))?;
                (self.errors_in_sample(boosting, stopped)?, None)
            }
            _ => {
                let tree = &mut Tree::new(design, response)?.with_growth(growth_of(method));
                let errors = match self.test {
                    Some(test) => {
                        self.errors_on_test(tree, test, stopped, |tree, row| tree.model().predict(row))?
                    }
                    None => self.errors_in_sample(tree, stopped)?,
                };
                let parts = ProjectionPath::of_tree(design, &tree.model(), signal, response)?;
                (errors, parts.interpolated_balanced_oracle().map(|at| at.to_f64()))
            }
        })
    }

    /// A model's summed squared error, on the rows that the method's path is judged on.
    fn error_of(&self, model: &Model<f64>) -> Result<f64, Error> {
        let (design, signal): (Design<'_>, _) = match (self.test, model) {
            (Some(test), Model::Tree(_)) => (test.design(), test.signal()),
            _ => (self.design, self.signal),
        };
        let error = |(row, truth): (usize, &f64)| {
            let row = Vec::from_iter((0..design.cols()).map(|col| design.entry(row, col)));
            Ok((model.predict(&row)? - truth).powi(2))
        };
        signal.iter().enumerate().map(error).sum()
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
