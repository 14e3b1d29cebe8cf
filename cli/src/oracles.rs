//! `solve --truth`: a stop beside the best that its method could have done.

use std::{collections::BTreeMap, ops::RangeInclusive};

use earlystop::theory::{ClosedForm, ErrorPath, Norm, Risk, Svd, relative_efficiency};
use earlystop::{Backend, Position, Scalar};

use crate::output::{diagnostic, significant};
use crate::plot::Panel;

/// The largest `rows · columns · min(rows, columns)` whose full SVD is taken unasked: 4096 × 4096.
const SVD_WORK: f64 = (1u64 << 36) as f64;
const NORMS: [(Norm, &str, &str); 2] = [(Norm::Weak, "weak", "Weak"), (Norm::Strong, "strong", "Strong")];

/// What is known of the method in closed form.
#[derive(Debug, Clone, Copy)]
pub enum Theory<'a> {
    TruncatedSvd,
    Landweber {
        learning_rate: f64,
        start: Option<&'a [f64]>,
    },
    /// Conjugate gradients, bounds, or a start value taken from the response: there are only empirical oracles.
    Nonlinear,
}

/// A run that has stopped.
pub struct Stopped<'a, T> {
    pub estimate: &'a [T],
    pub stop: Position<T>,
    /// Takes it again, for its weak and strong errors over so many iterations.
    pub error_paths: &'a dyn Fn(RangeInclusive<usize>) -> Result<[ErrorPath; 2], earlystop::Error>,
}

/// Flatten it into the JSON report.
#[derive(Debug, Clone, Default, serde::Serialize)]
pub struct Comparison {
    /// `weak_balanced`, `strong_classical`, `weak_empirical` and so on; null if it does not exist.
    oracles: BTreeMap<String, serde_json::Value>,
    /// The squared errors at the stop, by norm.
    errors: BTreeMap<&'static str, f64>,
    /// The relative efficiencies of the stop, by norm.
    efficiencies: BTreeMap<&'static str, f64>,
    /// The squared errors at the oracle, by norm.
    #[serde(skip)]
    least_errors: BTreeMap<&'static str, f64>,
    #[serde(skip)]
    lines: Vec<String>,
    #[serde(skip)]
    panels: Vec<Panel>,
}

impl Comparison {
    /// Compares a run with the truth.
    ///
    /// Classical and balanced oracles need a linear method, a positive noise level and a design small
    /// enough to decompose. Otherwise the oracles are the empirical ones, interpolated on request.
    pub fn new<T: Scalar>(
        run: &Stopped<'_, T>,
        design: impl Backend<Scalar = T>,
        truth: &[T],
        noise_level: Option<f64>,
        theory: Theory<'_>,
        interpolate: bool,
    ) -> Result<Self, earlystop::Error> {
        let (rows, cols) = (design.rows(), design.cols());
        let entries = rows.saturating_mul(cols);
        let small = design.diagonal().is_some()
            || (entries <= Svd::MAX_ENTRIES && entries as f64 * rows.min(cols) as f64 <= SVD_WORK);
        let noise_level = match (theory, noise_level.filter(|&level| level > 0.0)) {
            (Theory::Nonlinear, _) => None,
            (_, Some(level)) if small => Some(level),
            (_, level) => {
                let cause = if level.is_some() {
                    "the design is too large for a full SVD"
                } else {
                    "there is no noise level"
                };
                diagnostic("note", format!("{cause}, so the oracles are the empirical ones"));
                None
            }
        };
        let Some(noise_level) = noise_level else {
            return Self::empirical(run, design, truth, interpolate);
        };

        let svd = Svd::new(&design)?;
        let method = match theory {
            Theory::Landweber { learning_rate, start: Some(start) } => {
                ClosedForm::landweber(&svd, learning_rate)?.with_start(start)?
            }
            Theory::Landweber { learning_rate, .. } => ClosedForm::landweber(&svd, learning_rate)?,
            _ => ClosedForm::truncated_svd(&svd),
        };
        let last =
            if matches!(theory, Theory::TruncatedSvd) { svd.singular_values().len() } else { usize::MAX };
        let errors = earlystop::theory::errors(&design, truth, run.estimate)?;
        let truth: Vec<f64> = truth.iter().map(|value| value.to_f64()).collect();
        let mut this = Self::default();
        for ((norm, name, title), error) in NORMS.into_iter().zip(errors) {
            let risk = method.risk(norm, &truth, noise_level)?;
            let (balanced, classical) = (risk.balanced_oracle(), risk.classical_oracle());
            let oracles = [("balanced", balanced.map(|at| at as f64)), ("classical", Some(classical as f64))];
            this.add(name, error, risk.at(classical).total(), &oracles);
            let marks = oracles.map(|(kind, at)| at.map(|at| (kind, at)));
            let reach = run.stop.iteration().max(classical).max(balanced.unwrap_or(0));
            let path = sample(&risk, reach.saturating_mul(4).max(10).min(last));
            let (marks, stop) = (Vec::from_iter(marks.into_iter().flatten()), run.stop.iteration() as f64);
            this.panels.push(Panel::risk(
                &format!("{title} risk and its oracles"),
                &path,
                &marks,
                Some(stop),
            ));
        }
        Ok(this)
    }

    fn empirical<T: Scalar>(
        run: &Stopped<'_, T>,
        design: impl Backend<Scalar = T>,
        truth: &[T],
        interpolate: bool,
    ) -> Result<Self, earlystop::Error> {
        let stop = run.stop;
        let errors = earlystop::theory::errors(&design, truth, run.estimate)?;
        let limit = stop.iteration().saturating_mul(20).max(10_000);
        let paths = (run.error_paths)(stop.iteration() + 1..=limit)?;
        let mut this = Self::default();
        for (((_, name, title), path), error) in NORMS.into_iter().zip(paths).zip(errors) {
            if path.empirical_oracle() == limit {
                diagnostic(
                    "warning",
                    format!(
                        "the {name} error still falls at iteration {limit}, where the search for its oracle ended"
                    ),
                );
            }
            let oracle = if interpolate {
                path.interpolated_oracle()
            } else {
                Position::from(path.empirical_oracle())
            };
            this.add(name, error, path.at(oracle).unwrap_or(error), &[("empirical", Some(oracle.to_f64()))]);
            let marks = [("empirical", oracle.to_f64())];
            this.panels.push(Panel::errors(
                &format!("{title} error and its oracle"),
                path.errors(),
                &marks,
                Some(stop.to_f64()),
            ));
        }
        Ok(this)
    }

    fn add(&mut self, norm: &'static str, error: f64, oracle_error: f64, oracles: &[(&str, Option<f64>)]) {
        let efficiency = relative_efficiency(oracle_error, error);
        let mut line = format!("{norm} error {}, relative efficiency {efficiency:.2}", significant(error, 4));
        for &(kind, at) in oracles {
            let (value, text) = match at {
                Some(at) if at.fract() == 0.0 => ((at as u64).into(), at.to_string()),
                Some(at) => (at.into(), format!("{at:.2}")),
                None => (serde_json::Value::Null, "none".into()),
            };
            self.oracles.insert(format!("{norm}_{kind}"), value);
            line += &format!(", {kind} oracle {text}");
        }
        self.errors.insert(norm, error);
        self.least_errors.insert(norm, oracle_error);
        self.efficiencies.insert(norm, efficiency);
        self.lines.push(line);
    }

    /// The JSON keys of several channels together: the latest of each oracle, and the errors' sums.
    pub fn total<'a>(channels: impl IntoIterator<Item = &'a Self>) -> Option<Self> {
        let mut total = Self::default();
        for channel in channels {
            for (name, oracle) in &channel.oracles {
                let latest = total.oracles.entry(name.clone()).or_default();
                if oracle.as_f64() > latest.as_f64() {
                    latest.clone_from(oracle);
                }
            }
            for (_, norm, _) in NORMS {
                *total.errors.entry(norm).or_default() += channel.errors[norm];
                *total.least_errors.entry(norm).or_default() += channel.least_errors[norm];
                total
                    .efficiencies
                    .insert(norm, relative_efficiency(total.least_errors[norm], total.errors[norm]));
            }
        }
        (!total.errors.is_empty()).then_some(total)
    }

    /// A line for each norm, for a person to read.
    pub fn lines(&self) -> &[String] {
        &self.lines
    }

    /// A chart for each norm.
    pub fn panels(&self) -> &[Panel] {
        &self.panels
    }
}

/// Iterations up to `last`, evenly spaced on the chart's logarithmic axis.
fn sample(risk: &Risk, last: usize) -> Vec<(f64, f64, f64)> {
    let next = |&at: &usize| (at < last).then(|| at.saturating_add(1 + at / 30).min(last));
    let row = |at: usize| {
        let parts = risk.at(at);
        (at as f64, parts.squared_bias(), parts.variance())
    };
    std::iter::successors(Some(0), next).map(row).collect()
}
