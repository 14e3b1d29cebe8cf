//! A finished run of `solve` or `fit`: its JSON keys, its summary and its exit status.

use std::io::{self, Write};

use earlystop::{Outcome, Reason};
use serde::Serialize;

use super::summary::{line, short};
use crate::{
    error::Status,
    output,
    plot::Panel,
    precision::{Real, widen},
};

/// A finished run.
#[derive(Debug)]
pub struct Run<T> {
    pub outcome: Outcome<T>,
    /// From iteration 0 to the last computed.
    pub residuals: Vec<T>,
    /// The discrepancy rule's, if that was used.
    pub threshold: Option<T>,
}

/// The JSON keys of every run.
#[derive(Debug, Serialize)]
pub struct RunKeys<'a, T> {
    stop: serde_json::Value,
    reached: bool,
    reason: Reason,
    threshold: Option<T>,
    residual: T,
    residuals: Residuals<'a, T>,
}

#[derive(Debug, Serialize)]
#[serde(untagged)]
enum Residuals<'a, T> {
    OfOne(&'a [T]),
    Summed(Vec<T>),
}

impl<'a, T: Real> RunKeys<'a, T> {
    /// The runs of one or more channels as one: the latest stop, the first reason for a miss, and sums. In
    /// `residuals` each channel waits at its stop for the others.
    pub fn total(runs: &[&'a Run<T>]) -> Self {
        if let [only] = runs {
            return only.keys();
        }
        let stop = |run: &Run<T>| run.outcome.stop().to_f64();
        let latest =
            runs.iter().fold(runs[0], |latest, run| if stop(run) > stop(latest) { run } else { latest });
        let telling = runs.iter().find(|run| !run.outcome.reached()).unwrap_or(&latest).outcome;
        let sum = |value: &dyn Fn(&Run<T>) -> T| runs.iter().fold(T::ZERO, |sum, run| sum + value(run));
        let at = |iteration: usize| {
            sum(&|run| {
                if (iteration as f64) < stop(run) { run.residuals[iteration] } else { run.outcome.residual() }
            })
        };
        Self {
            reached: telling.reached(),
            reason: telling.reason(),
            threshold: runs.iter().try_fold(T::ZERO, |sum, run| Some(sum + run.threshold?)),
            residual: sum(&|run| run.outcome.residual()),
            residuals: Residuals::Summed((0..=stop(latest).ceil() as usize).map(at).collect()),
            ..latest.keys()
        }
    }
}

impl<T: Real> Run<T> {
    pub fn keys(&self) -> RunKeys<'_, T> {
        let stop = self.outcome.stop();
        RunKeys {
            stop: if stop.fraction() == T::ZERO { stop.iteration().into() } else { stop.to_f64().into() },
            reached: self.outcome.reached(),
            reason: self.outcome.reason(),
            threshold: self.threshold,
            residual: self.outcome.residual(),
            residuals: Residuals::OfOne(&self.residuals),
        }
    }

    /// `measure` says what the residual is.
    pub fn summarise(&self, out: &mut dyn Write, measure: &str) -> io::Result<()> {
        let [start, end] = [self.residuals[0], self.outcome.residual()].map(short);
        line(out, "stop", format!("iteration {:.3}: {}", self.outcome.stop(), self.outcome.reason()))?;
        line(out, "residual", format!("{end}, from {start} at the start ({measure})"))
    }

    /// The summary of one channel among several.
    pub fn in_one_line(&self) -> String {
        let [start, end] = [self.residuals[0], self.outcome.residual()].map(short);
        format!(
            "iteration {:.3}: {}; residual {end}, from {start}",
            self.outcome.stop(),
            self.outcome.reason()
        )
    }

    pub fn panel(&self) -> Panel {
        let threshold = self.threshold.map(|threshold| [threshold.to_f64(); 2]);
        Panel::residual_path(&widen(&self.residuals), threshold, self.outcome.stop().to_f64())
    }

    /// The exit status, with advice on standard error if the rule was not met. `least_noise` turns a
    /// residual into the flag and value with which it would have met the discrepancy rule.
    pub fn conclude(&self, least_noise: impl FnOnce(f64) -> (&'static str, f64)) -> Status {
        self.conclude_in("", least_noise)
    }

    /// [`Self::conclude`] for one run among several, which the words `place` tell apart.
    pub fn conclude_in(&self, place: &str, least_noise: impl FnOnce(f64) -> (&'static str, f64)) -> Status {
        let (reason, last) = (self.outcome.reason(), self.outcome.iterations());
        let advice = match (reason, self.threshold) {
            (Reason::RuleMet, _) => return Status::Done,
            (Reason::IterationCap | Reason::Exhausted | Reason::Capacity, Some(threshold)) => {
                let remedy = match reason {
                    Reason::IterationCap => "Raise --max-iterations, or check the noise",
                    _ => "The estimate probably fits the noise",
                };
                let residual = self.outcome.residual();
                let (flag, least) = least_noise(residual.to_f64());
                format!(
                    "the residual {} is above the threshold {}. {remedy}: this residual needs {flag} {} or more",
                    short(residual),
                    short(threshold),
                    // Rounded up, so that it can be typed as it stands.
                    short(least * 1.001)
                )
            }
            (Reason::IterationCap, None) => "raise --max-iterations".to_owned(),
            (Reason::Exhausted | Reason::Capacity, None) => {
                format!("pass --iterations {last} or fewer")
            }
            (Reason::Diverged, _) => "lower --learning-rate".to_owned(),
            _ => "rescale the data, or use --precision f64".to_owned(),
        };
        self.miss(place, &advice)
    }

    /// Says that the rule was not met, and what to do about it.
    pub fn miss(&self, place: &str, advice: &str) -> Status {
        let (reason, last) = (self.outcome.reason(), self.outcome.iterations());
        output::diagnostic(
            "warning",
            format_args!("the rule was not met{place}, as {reason} at iteration {last}; {advice}"),
        );
        Status::RuleNotMet
    }
}
