//! The runs of a study of an inverse problem.

use alloc::{vec, vec::Vec};

use super::stops::Stops;
use super::{Method, Row, Score, Settings, Stopping, runner};
use crate::problems::Stream;
use crate::support::{checks, diagnosis};
use crate::theory::{ClosedForm, ErrorPath, Norm, Svd, errors};
use crate::{Backend, ConjugateGradients, Error, Estimator, Input, Landweber, Outcome, TruncatedSvd};

type Design<'a> = &'a (dyn Backend<Scalar = f64> + Sync);

/// What all runs share.
struct Experiment<'a> {
    settings: &'a Settings,
    design: Design<'a>,
    truth: &'a [f64],
    signal: Vec<f64>,
    job: runner::Job<'a>,
}

pub(super) fn run(
    settings: &Settings,
    design: Design<'_>,
    truth: &[f64],
    job: runner::Job<'_>,
) -> Result<Vec<Row>, Error> {
    let shape @ (rows, cols) = checks::not_empty(design.rows(), design.cols())?;
    checks::vector(Input::Truth, truth, cols)?;
    let mut signal = vec![0.0; rows];
    design.apply(truth, &mut signal);
    if !signal.iter().all(|value| value.is_finite()) {
        return Err(diagnosis::design_fault(&design));
    }
    let stops = Stops::new(settings, settings.noise_level, rows, shape)?;
    let experiment = Experiment { settings, design, truth, signal, job };
    let (signal, mut shared) = (&experiment.signal[..], None);

    let mut all = Vec::new();
    for &method in &settings.methods {
        if method == Method::ConjugateGradients {
            all.extend(experiment.conjugate_gradients(&stops)?);
            continue;
        }
        let svd: &Svd = match &mut shared {
            Some(svd) => svd,
            empty => empty.insert(Svd::new(design)?),
        };
        all.extend(if method == Method::TruncatedSvd {
            let new = || TruncatedSvd::new(design, signal);
            experiment.linear(method, &ClosedForm::truncated_svd(svd), new, |estimator, rule| {
                stops.spectral(estimator, rule)
            })?
        } else {
            let automatic = svd.singular_values().first().map_or(1.0, |largest| largest.powi(-2));
            let rate = settings.learning_rate.unwrap_or(automatic);
            let new = || Landweber::new(design, signal)?.with_learning_rate(rate);
            experiment.linear(method, &ClosedForm::landweber(svd, rate)?, new, |estimator, rule| {
                stops.inverse(estimator, rule)
            })?
        });
    }
    Ok(all)
}

impl Experiment<'_> {
    /// Gives `estimator` the response of a run.
    fn load(&self, estimator: &mut impl Estimator<Scalar = f64>, run: usize) -> Result<(), Error> {
        estimator.restart(
            &Stream::of_run(self.job.seed, run as u64).perturb(&self.signal, self.settings.noise_level),
        )
    }

    fn linear<E: Estimator<Scalar = f64>>(
        &self,
        method: Method,
        closed_form: &ClosedForm<'_>,
        new: impl Fn() -> Result<E, Error> + Sync,
        stop: impl Fn(&mut E, Stopping) -> Result<Outcome<f64>, Error> + Sync,
    ) -> Result<Vec<Row>, Error> {
        let ideal = |norm| {
            let risk = closed_form.risk(norm, self.truth, self.settings.noise_level)?;
            let (oracle, balanced) = (risk.classical_oracle(), risk.balanced_oracle());
            let oracle_error = risk.at(oracle).total();
            Ok(Score {
                error: oracle_error,
                oracle: oracle as f64,
                oracle_error,
                balanced_oracle: balanced.map(|at| at as f64),
            })
        };
        let (weak, strong) = (ideal(Norm::Weak)?, ideal(Norm::Strong)?);
        self.job.rows(new, |estimator, run| {
            self.load(estimator, run)?;
            let row = |rule| {
                let outcome = stop(estimator, rule)?;
                let errors = errors(self.design, self.truth, estimator.estimate())?;
                let (weak, strong) =
                    (Score { error: errors[0], ..weak }, Some(Score { error: errors[1], ..strong }));
                Ok(Row { method, rule, run, outcome, weak, strong })
            };
            self.settings.rules_of(method).map(row).collect()
        })
    }

    fn conjugate_gradients(&self, stops: &Stops) -> Result<Vec<Row>, Error> {
        let method = Method::ConjugateGradients;
        self.job.rows(
            || ConjugateGradients::new(self.design, &self.signal),
            |estimator, run| {
                self.load(estimator, run)?;
                let stop = |rule| match rule {
                    Stopping::Interpolated => Ok((rule, stops.interpolating(estimator, rule)?)),
                    _ => Ok((rule, stops.inverse(estimator, rule)?)),
                };
                let stopped: Vec<_> =
                    self.settings.rules_of(method).map(stop).collect::<Result<_, Error>>()?;
                let paths = ErrorPath::weak_and_strong(
                    estimator,
                    self.design,
                    self.truth,
                    self.settings.horizon(&stopped),
                )?;
                let row = |(rule, outcome): (Stopping, Outcome<f64>)| {
                    let [weak, strong] = paths
                        .each_ref()
                        .map(|path| Score::empirical(path, outcome, rule == Stopping::Interpolated));
                    Row { method, rule, run, outcome, weak, strong: Some(strong) }
                };
                Ok(stopped.into_iter().map(row).collect())
            },
        )
    }
}
