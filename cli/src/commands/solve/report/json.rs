//! The object that `--json` prints.

use earlystop::solve::PenaltyKind;
use serde::Serialize;

use super::{Report, estimate::interleaved};
use crate::{
    commands::{
        run::RunKeys,
        solve::args::{Ends, RuleName},
    },
    oracles::Comparison,
    precision::Real,
    remarks::Remarks,
};

#[derive(Serialize)]
pub(super) struct Json<'a, T> {
    method: &'static str,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    momentum: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    penalty: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    lower: Option<T>,
    #[serde(skip_serializing_if = "Option::is_none")]
    blur: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    background: Option<f64>,
    rule: RuleName,
    #[serde(flatten)]
    run: RunKeys<'a, T>,
    noise_level: Option<f64>,
    ends: Option<Ends>,
    notes: &'a Remarks,
    #[serde(skip_serializing_if = "Option::is_none")]
    learning_rate: Option<T>,
    #[serde(flatten)]
    comparison: Option<Comparison>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    channels: Vec<Channel<'a, T>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    shape: Option<Vec<usize>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    times: Option<&'a [f64]>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    estimate: Vec<T>,
}

#[derive(Serialize)]
struct Channel<'a, T> {
    name: &'a str,
    method: &'static str,
    rule: RuleName,
    noise_level: Option<T>,
    #[serde(flatten)]
    run: RunKeys<'a, T>,
    #[serde(flatten)]
    comparison: Option<&'a Comparison>,
}

impl<T: Real> Report<'_, T> {
    pub(super) fn json<'a>(&'a self, notes: &'a Remarks) -> Json<'a, T> {
        let layout = &self.inputs.layout;
        let channels = self.channels().filter(|_| self.has_channels()).map(|(channel, solution)| Channel {
            name: &channel.name,
            method: solution.method.name(),
            rule: solution.rule.into(),
            noise_level: solution.noise_level,
            run: solution.run.keys(),
            comparison: solution.comparison.as_ref(),
        });
        Json {
            method: self.solutions[0].method.name(),
            momentum: self.solutions[0].has_momentum,
            penalty: self.solutions[0].penalty.map(PenaltyKind::name),
            lower: self.solutions[0].lower,
            blur: self.solutions[0].blur.map(|blur| blur.to_string()),
            background: self.background(),
            rule: self.telling().rule.into(),
            noise_level: self.noise_level(),
            ends: self.solutions[0].ends.map(Ends::from),
            run: RunKeys::total(&Vec::from_iter(self.solutions.iter().map(|solution| &solution.run))),
            notes,
            learning_rate: self.solutions[0].learning_rate,
            comparison: Comparison::total(self.solutions.iter().flat_map(|solution| &solution.comparison)),
            channels: channels.collect(),
            shape: Some(layout.estimate.axes(layout.names.len())).filter(|axes| axes.len() > 1),
            times: layout.estimate.times().map(|times| &times.values[..]),
            // Joining the channels takes a copy, which the summary has no use for.
            estimate: if self.args.options.json && self.holds_estimate() {
                interleaved(&self.estimated_planes()).into_owned()
            } else {
                Vec::new()
            },
        }
    }
}
