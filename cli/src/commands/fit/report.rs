//! What `fit` prints and writes.

use std::{
    collections::BTreeMap,
    io::{self, Write},
};

use earlystop::{
    Reason,
    fit::{self, Fitted, NoiseSource, Rule},
};
use serde::Serialize;

use super::{
    Args,
    args::{Growth, Method, RuleName},
};
use crate::{
    commands::{
        run::{Run, RunKeys},
        summary::{line, short, written},
    },
    error::{Result, Status},
    input::Category,
    model::{Model, Predictor, percent},
    output::{self, counted},
    plot::{self, Panel},
    precision::{Real, widen},
    remarks::Remarks,
};

pub struct Report<'a, T> {
    pub args: &'a Args,
    pub fitted: Fitted<T>,
    pub model: Model<T>,
    /// Row after row.
    pub features: Vec<T>,
    pub response: Vec<T>,
    pub estimate: Vec<T>,
    pub remarks: Remarks,
}

#[derive(Serialize)]
struct Json<'a, T> {
    method: Method,
    rule: RuleName,
    #[serde(flatten)]
    run: RunKeys<'a, T>,
    noise_variance: Option<T>,
    noise_source: Option<&'static str>,
    variance_explained: T,
    notes: &'a Remarks,
    target: &'a str,
    columns: &'a [String],
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    categories: &'a [Category],
    #[serde(skip_serializing_if = "Option::is_none")]
    intercept: Option<T>,
    #[serde(skip_serializing_if = "Option::is_none")]
    coefficients: Option<&'a [T]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    leaves: Option<usize>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    parts: BTreeMap<&'static str, T>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    importances: &'a [T],
    estimate: &'a [T],
}

/// A source's name in the JSON, and its words in the summary.
fn named(source: NoiseSource) -> (&'static str, &'static str) {
    match source {
        NoiseSource::Given => ("given", "as given"),
        NoiseSource::ScaledLasso => ("scaled_lasso", "estimated by the scaled Lasso"),
        NoiseSource::NearestNeighbour => ("nearest_neighbour", "estimated from nearest neighbours"),
        _ => ("residual", "estimated from the automatic fit's residual"),
    }
}

impl<T: Real> Report<'_, T> {
    pub fn deliver(&mut self) -> Result<Status> {
        let (Args { options, save, .. }, fitted) = (self.args, &self.fitted);
        let run = Run {
            outcome: fitted.outcome(),
            residuals: fitted.residuals().to_vec(),
            threshold: fitted.threshold(),
        };
        if let Some(path) = save {
            output::write_file(path, |out| self.model.save(&mut output::PrintableJson(out)))?;
        }
        if let Some(path) = &options.output {
            output::write_vector(path, &self.estimate)?;
            output::warn_if_misnamed(path, &mut self.remarks);
        }
        if let Some(path) = &options.plot {
            let (target, observed, fitted) =
                (&self.model.target, widen(&self.response), widen(&self.estimate));
            let (against, misses) =
                (Panel::fitted(target, &observed, &fitted), Panel::misses(target, &observed, &fitted));
            // The few iterations of a blend make no curve.
            let path_of_run = (self.args.method != Method::Blend).then(|| run.panel());
            plot::write(path, &Vec::from_iter(path_of_run.into_iter().chain([against, misses])))?;
        }
        options.report(&[save], &self.json(&run), |out| self.summarise(out, &run))?;
        let safety_factor = self.args.safety_factor.unwrap_or(1.0);
        if fitted.rule() == Rule::Auto && run.outcome.reason() == Reason::Capacity {
            output::diagnostic(
                "warning",
                "the rule was not met, as there is no room for more steps; leave out columns or rows",
            );
            return Ok(Status::RuleNotMet);
        }
        Ok(run.conclude(|residual| ("--noise-variance", residual / safety_factor.powi(2))))
    }

    fn rule(&self) -> RuleName {
        match self.fitted.rule() {
            Rule::Discrepancy => RuleName::Discrepancy,
            Rule::ResidualRatio => RuleName::ResidualRatio,
            Rule::Iterations(_) => RuleName::Iterations,
            _ => RuleName::Auto,
        }
    }

    fn json<'a>(&'a self, run: &'a Run<T>) -> Json<'a, T> {
        let (linear, leaves) = match &self.model.predictor {
            Predictor::Linear(linear) => (Some(linear), None),
            Predictor::Tree(tree) => (None, Some(tree.nodes().len().div_ceil(2))),
            Predictor::Blend(_) => (None, None),
        };
        Json {
            method: self.args.method,
            rule: self.rule(),
            run: run.keys(),
            noise_variance: self.fitted.noise_variance(),
            noise_source: self.fitted.noise_source().map(|source| named(source).0),
            variance_explained: self.fitted.variance_explained(),
            notes: &self.remarks,
            target: &self.model.target,
            columns: &self.model.columns,
            categories: &self.model.categories,
            intercept: linear.map(|linear| linear.intercept()),
            coefficients: linear.map(|linear| linear.coefficients()),
            leaves,
            parts: self.parts().collect(),
            importances: self.fitted.importances(),
            estimate: &self.estimate,
        }
    }

    fn summarise(&self, out: &mut dyn Write, run: &Run<T>) -> io::Result<()> {
        let (args, fitted) = (self.args, &self.fitted);
        let (rows, features) =
            (counted(self.response.len(), "row"), counted(self.model.columns.len(), "feature"));
        line(out, "data", format!("{rows}, {features}"))?;
        line(out, "method", self.describe_method().to_owned() + if args.shrink { ", shrunk" } else { "" })?;
        if let Some((variance, source)) = fitted.noise_variance().zip(fitted.noise_source()) {
            line(out, "noise", format!("variance {}, {}", short(variance), named(source).1))?;
        }
        line(out, "rule", self.describe_rule() + if args.two_step { ", then least AIC" } else { "" })?;
        run.summarise(out, "mean square")?;
        let explained = percent(fitted.variance_explained().to_f64());
        line(out, "explains", format!("{explained} of the variance in these rows"))?;
        if args.method.is_blend_or_part() {
            self.summarise_blend(out)?;
        }
        written(out, "model", &args.save)?;
        written(out, "fitted", &args.options.output)?;
        written(out, "plot", &args.options.plot)?;
        writeln!(out)?;
        self.model.describe(out, &self.features, &self.estimate)
    }

    fn parts(&self) -> impl Iterator<Item = (&'static str, T)> {
        let name = |method| match method {
            fit::Method::Linear => "linear",
            fit::Method::Hinge => "hinge",
            _ => "kernel",
        };
        self.fitted.parts().iter().map(move |&(method, weight)| (name(method), weight))
    }

    fn summarise_blend(&self, out: &mut dyn Write) -> io::Result<()> {
        const MOST_COLUMNS: usize = 8;
        let listed = |shares: &[(&str, T)]| {
            let each = |(name, share): &(&str, T)| {
                format!("{} {:.0}%", output::printable(name), 100.0 * share.to_f64())
            };
            Vec::from_iter(shares.iter().map(each)).join(", ")
        };
        if let Ok(half) = self.fitted.half_width(T::from_f64(0.9)) {
            line(out, "error", format!("within {} on 90% of new rows", short(half)))?;
        }
        if self.args.method == Method::Blend && !self.fitted.parts().is_empty() {
            line(out, "parts", listed(&Vec::from_iter(self.parts())))?;
        }
        let names = self.model.columns.iter().map(String::as_str);
        let mut columns = Vec::from_iter(names.zip(self.fitted.importances().iter().copied()));
        columns.sort_by(|a, b| b.1.to_f64().total_cmp(&a.1.to_f64()));
        let shown = columns.iter().take(MOST_COLUMNS).take_while(|column| column.1.to_f64() >= 0.005).count();
        let rest: f64 = columns[shown..].iter().map(|column| column.1.to_f64()).sum();
        let rest = if rest >= 0.005 { format!("; all others {:.0}%", 100.0 * rest) } else { String::new() };
        if shown > 0 { line(out, "matters", listed(&columns[..shown]) + &rest) } else { Ok(()) }
    }

    fn describe_method(&self) -> &'static str {
        match (self.args.method, self.args.growth) {
            (Method::Blend, _) => "a blend of a linear model, hinges and a kernel",
            (Method::Linear, _) => "gradient descent on all columns",
            (Method::Hinge, _) => "orthogonal matching pursuit over hinges and their products",
            (Method::Kernel, _) => "gradient descent on a kernel",
            (Method::Omp, _) => "orthogonal matching pursuit",
            (Method::Boost, _) => "L2-boosting",
            (Method::Tree, _) if self.rule() == RuleName::Auto => "regression tree",
            (Method::Tree, Some(Growth::BestFirst)) => "regression tree, grown a split at a time",
            (Method::Tree, _) => "regression tree, grown a level at a time",
        }
    }

    fn describe_rule(&self) -> String {
        if let Some(threshold) = self.fitted.threshold() {
            let growth = if self.args.growing.is_some() { " and growing" } else { "" };
            return format!("discrepancy, with threshold {}{growth}", short(threshold));
        }
        match (self.rule(), self.args.method) {
            (RuleName::Auto, Method::Blend) => "automatic: the best parts, until the next adds little",
            (RuleName::Auto, Method::Linear | Method::Kernel) => "automatic: the least leave-one-out error",
            (RuleName::Auto, Method::Omp | Method::Hinge) => "automatic: the best step, looking ten ahead",
            (RuleName::Auto, Method::Boost) => "automatic: the least corrected AIC",
            (RuleName::Auto, Method::Tree) => "automatic: pruned of what noise would explain",
            (RuleName::ResidualRatio, _) => "residual ratio",
            _ => "a fixed number of iterations",
        }
        .to_owned()
    }
}
