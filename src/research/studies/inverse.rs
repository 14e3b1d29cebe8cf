//! The runs of a study of an inverse problem.

use alloc::{vec, vec::Vec};

use super::{Method, Row, Score, Settings, Stopping, runner};
use crate::auto::problem::Problem;
use crate::noise::statistics::mean;
use crate::problems::Stream;
use crate::solve::{self, Boxed, Job, Rule, Solve, error_paths};
use crate::support::{checks, diagnosis};
use crate::theory::{ClosedForm, Norm, Svd, errors};
use crate::{Backend, Error, Input, Outcome};

type Design<'a> = &'a (dyn Backend<Scalar = f64> + Sync);

/// What all runs share.
struct Experiment<'a> {
    settings: &'a Settings,
    design: Design<'a>,
    truth: &'a [f64],
    shape: [usize; 2],
    signal: Vec<f64>,
    job: runner::Job<'a>,
}

pub(super) fn run(
    settings: &Settings,
    design: Design<'_>,
    (truth, picture): (&[f64], Option<(usize, usize)>),
    job: runner::Job<'_>,
) -> Result<Vec<Row>, Error> {
    let (rows, cols) = checks::not_empty(design.rows(), design.cols())?;
    checks::vector(Input::Truth, truth, cols)?;
    let mut signal = vec![0.0; rows];
    design.apply(truth, &mut signal);
    if !signal.iter().all(|value| value.is_finite()) {
        return Err(diagnosis::design_fault(&design));
    }
    let shape = picture.unwrap_or((1, cols)).into();
    let experiment = Experiment { settings, design, truth, shape, signal, job };
    let (mut all, mut shared) = (Vec::new(), None);
    for &method in &settings.methods {
        if !matches!(method, Method::TruncatedSvd | Method::Landweber) {
            all.extend(experiment.nonlinear(method)?);
            continue;
        }
        let svd: &Svd = match &mut shared {
            Some(svd) => svd,
            empty => empty.insert(Svd::new(design)?),
        };
        all.extend(if method == Method::TruncatedSvd {
            experiment.linear(method, &ClosedForm::truncated_svd(svd), Solve::new())?
        } else {
            let automatic = svd.singular_values().first().map_or(1.0, |largest| largest.powi(-2));
            let rate = settings.learning_rate.unwrap_or(automatic);
            experiment.linear(method, &ClosedForm::landweber(svd, rate)?, Solve::new().learning_rate(rate))?
        });
    }
    Ok(all)
}

/// The method of the same name.
fn named(method: Method) -> Result<solve::Method, Error> {
    let found = solve::Method::ALL.iter().find(|named| named.name() == method.name());
    found.copied().ok_or(Error::Parameter { name: "method", requirement: "one for an inverse problem" })
}

impl Experiment<'_> {
    /// What the front door is told under any rule.
    fn set_up(&self, method: Method) -> Solve<f64> {
        let is_bounded = method == Method::Accelerated && self.truth.iter().all(|&value| value >= 0.0);
        Solve::new().bounds(is_bounded.then_some(0.0), None).shape(self.shape)
    }

    fn response(&self, method: Method, run: usize) -> Vec<f64> {
        let (mut stream, level) = (Stream::of_run(self.job.seed, run as u64), self.settings.noise_level);
        match method {
            Method::RichardsonLucy => stream.count(&self.signal, level * level / mean(&self.signal)),
            _ => stream.perturb(&self.signal, level),
        }
    }

    /// What the front door is told under a rule.
    fn settings_for(&self, method: Method, rule: Stopping) -> Solve<f64> {
        let Settings { noise_level, threshold, max_iterations, .. } = *self.settings;
        let blind = self.set_up(method).max_iterations(max_iterations);
        let told = blind.clone().noise_level(noise_level);
        let discrepancy = threshold.into_iter().fold(told.clone().rule(Rule::Discrepancy), Solve::threshold);
        match rule {
            Stopping::Auto => blind.rule(Rule::Auto),
            Stopping::Periodogram => blind.rule(Rule::Periodogram),
            Stopping::Gcv => blind.rule(Rule::Gcv),
            Stopping::Guarded => told,
            Stopping::Safe(factor) => discrepancy.safety_factor(factor),
            Stopping::Interpolated => discrepancy.interpolate(),
            Stopping::TwoStep => {
                self.settings.aic_constant.into_iter().fold(discrepancy.two_step(), Solve::aic_constant)
            }
            _ => discrepancy,
        }
    }

    /// Gives `engine` the response of a run, and `visit` its stop and estimate under each rule.
    fn stop_all<R>(
        &self,
        (method, engine): (Method, &mut Boxed<'_, f64>),
        run: usize,
        visit: impl Fn(Stopping, Outcome<f64>, &[f64]) -> Result<R, Error>,
    ) -> Result<Vec<R>, Error> {
        let response = &self.response(method, run);
        engine.load(response, None)?;
        let stop = |rule| {
            let settings = &self.settings_for(method, rule).method(engine.method());
            let job = Job {
                settings,
                problem: Problem::plain(self.design),
                record: response,
                design: self.design,
                response,
                start: None,
                observer: &|_, _| {},
            };
            let trace = job.stop(&mut **engine)?;
            visit(rule, trace.outcome, &trace.estimate)
        };
        self.settings.rules_of(method).map(stop).collect()
    }

    fn linear(
        &self,
        method: Method,
        closed_form: &ClosedForm<'_>,
        set_up: Solve<f64>,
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
        let new = || named(method)?.maker()(&set_up, self.design, &self.signal);
        self.job.rows(new, |engine, run| {
            self.stop_all((method, engine), run, |rule, outcome, estimate| {
                let errors = errors(self.design, self.truth, estimate)?;
                let (weak, strong) =
                    (Score { error: errors[0], ..weak }, Some(Score { error: errors[1], ..strong }));
                Ok(Row { method, rule, run, outcome, weak, strong })
            })
        })
    }

    fn nonlinear(&self, method: Method) -> Result<Vec<Row>, Error> {
        if method == Method::RichardsonLucy {
            checks::non_negative_entries(Input::Truth, self.truth)?;
        }
        let new = || named(method)?.maker()(&self.set_up(method), self.design, &self.response(method, 0));
        self.job.rows(new, |engine, run| {
            let stopped = self.stop_all((method, engine), run, |rule, outcome, _| Ok((rule, outcome)))?;
            let paths =
                error_paths(&mut **engine, self.design, &Ok, self.truth, self.settings.horizon(&stopped))?;
            let row = |(rule, outcome): (Stopping, Outcome<f64>)| {
                let [weak, strong] = paths
                    .each_ref()
                    .map(|path| Score::empirical(path, outcome, rule == Stopping::Interpolated));
                Row { method, rule, run, outcome, weak, strong: Some(strong) }
            };
            Ok(stopped.into_iter().map(row).collect())
        })
    }
}
