//! What `solve` writes and prints.

use std::io::{self, Write};

use serde::Serialize;

use super::{
    Args,
    args::{Method, RuleName},
    inputs::{Inputs, size},
    methods::Solution,
};
use crate::{
    commands::{
        run::RunKeys,
        summary::{line, short, written},
    },
    error::{Result, Status},
    oracles::Comparison,
    output::{self, significant},
    plot::{self, Panel},
    precision::{Real, widen},
};

pub struct Report<'a, T> {
    pub args: &'a Args,
    pub inputs: &'a Inputs<'a, T>,
    pub solution: &'a Solution<T>,
}

#[derive(Serialize)]
struct Json<'a, T> {
    method: Method,
    rule: RuleName,
    #[serde(flatten)]
    run: RunKeys<'a, T>,
    #[serde(skip_serializing_if = "Option::is_none")]
    learning_rate: Option<T>,
    #[serde(flatten)]
    comparison: Option<&'a Comparison>,
    #[serde(skip_serializing_if = "Option::is_none")]
    shape: Option<(usize, usize)>,
    estimate: &'a [T],
}

impl<T: Real> Report<'_, T> {
    pub fn deliver(&self) -> Result<Status> {
        let (options, Solution { run, estimate, .. }) = (&self.args.options, self.solution);
        match (&options.output, self.image_shape()) {
            (Some(path), Some((height, width))) => output::write_matrix(path, height, width, estimate)?,
            (Some(path), None) => output::write_vector(path, estimate)?,
            (None, _) => {}
        }
        if let Some(path) = &options.plot {
            plot::write(path, &self.panels())?;
        }
        options.report(&None, &self.json(), |out| self.summarise(out))?;
        let safety_factor = self.args.safety_factor.unwrap_or(1.0);
        Ok(run.conclude(|residual| {
            let threshold = residual / safety_factor.powi(2);
            match self.args.threshold {
                Some(_) => ("--threshold", threshold),
                None => ("--noise-level", (threshold / self.inputs.response.len() as f64).sqrt()),
            }
        }))
    }

    fn image_shape(&self) -> Option<(usize, usize)> {
        Some(self.inputs.shape).filter(|&(_, width)| width > 1)
    }

    fn json(&self) -> Json<'_, T> {
        Json {
            method: self.args.method,
            rule: self.args.rule(),
            run: self.solution.run.keys(),
            learning_rate: self.solution.learning_rate,
            comparison: self.solution.comparison.as_ref(),
            shape: self.image_shape(),
            estimate: &self.solution.estimate,
        }
    }

    fn panels(&self) -> Vec<Panel> {
        let (estimate, truth) = (widen(&self.solution.estimate), self.inputs.truth.as_deref().map(widen));
        let mut panels = vec![self.solution.run.panel()];
        match self.image_shape() {
            Some((_, width)) => {
                panels.push(Panel::image("Estimate", width, &estimate));
                if self.inputs.response.len() == estimate.len() {
                    panels.push(Panel::image("Response", width, &widen(&self.inputs.response)));
                }
                panels.extend(truth.map(|truth| Panel::image("Truth", width, &truth)));
            }
            None => panels.push(Panel::estimate(&estimate, truth.as_deref())),
        }
        panels.extend(self.solution.comparison.iter().flat_map(Comparison::panels).cloned());
        panels
    }

    fn summarise(&self, out: &mut dyn Write) -> io::Result<()> {
        let options = &self.args.options;
        line(out, "design", &self.inputs.description)?;
        line(out, "method", self.method())?;
        line(out, "rule", self.rule())?;
        self.solution.run.summarise(out, "sum of squares")?;
        for (text, label) in self.solution.comparison.iter().flat_map(Comparison::lines).zip(["truth", ""]) {
            line(out, label, text)?;
        }
        if options.output.is_none() {
            line(out, "estimate", self.estimate())?;
        }
        written(out, "estimate", &options.output)?;
        written(out, "plot", &options.plot)
    }

    fn method(&self) -> String {
        let name = match self.args.method {
            Method::Tsvd => "truncated SVD",
            Method::Landweber => "Landweber",
            Method::Cg => "conjugate gradients",
        };
        let [lower, upper] = self.args.bounds();
        let details = [
            Some(name.to_owned()),
            self.solution.learning_rate.map(|rate| format!("learning rate {}", short(rate))),
            lower.map(|bound| format!("at least {}", short(bound))),
            upper.map(|bound| format!("at most {}", short(bound))),
        ];
        Vec::from_iter(details.into_iter().flatten()).join(", ")
    }

    fn rule(&self) -> String {
        let name = match (self.args.rule(), self.solution.run.threshold) {
            (_, Some(threshold)) => {
                let second_step = if self.args.two_step { ", then least AIC" } else { "" };
                return format!("discrepancy, with threshold {}{second_step}", short(threshold));
            }
            (RuleName::Periodogram, _) => "periodogram (the whitest residual)",
            (RuleName::Gcv, _) => "gcv (generalised cross-validation)",
            _ => return "a fixed number of iterations".to_owned(),
        };
        let why = if self.args.rule.is_none() { ", as no --noise-level was given" } else { "" };
        format!("{name}{why}")
    }

    /// A short estimate in full, and of a long one its range.
    fn estimate(&self) -> String {
        const SHOWN: usize = 12;
        let values = self.solution.estimate.iter().map(|value| value.to_f64());
        if values.len() <= SHOWN {
            return Vec::from_iter(values.map(|value| significant(value, 6))).join("  ");
        }
        let (least, most) =
            values.fold((f64::MAX, f64::MIN), |(least, most), value| (least.min(value), most.max(value)));
        format!(
            "{} from {} to {}; --output FILE writes them",
            size(self.inputs.shape),
            short(least),
            short(most)
        )
    }
}
