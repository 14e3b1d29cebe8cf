//! The flags of `fit`, and which of them go together.

use std::path::PathBuf;

use clap::ValueEnum;
use serde::Serialize;

use crate::{
    commands::{
        numbers::{non_negative, positive},
        options::{RunOptions, refuse_if},
    },
    error::Result,
    input::{Omissions, ReadOptions},
};

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// Orthogonal matching pursuit: a sparse linear model, refitted after each new column
    Omp,
    /// Plain L2-boosting: a sparse linear model, one coefficient changed at a time
    Boost,
    /// A regression tree
    Tree,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum RuleName {
    /// Stop when the mean squared residual falls to the noise variance
    Discrepancy,
    /// Stop when a step gains no more than noise would (omp, boost)
    ResidualRatio,
    #[value(skip)]
    Iterations,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Growth {
    /// An iteration splits every leaf
    BreadthFirst,
    /// An iteration splits the leaf that gains most
    BestFirst,
}

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A table with one row for each observation; - for standard input
    pub(super) data: PathBuf,

    /// The column to predict, by name or by number from 1; all others are features
    #[arg(long, value_name = "COLUMN")]
    pub(super) target: String,

    /// The kind of model, and how it is built
    #[arg(long, value_enum)]
    pub(super) method: Method,

    /// The order in which a tree grows [default: breadth-first]
    #[arg(long, value_enum)]
    pub(super) growth: Option<Growth>,

    /// The share of its fit that a step of boost adds, at most 1 [default: 1]
    #[arg(long, value_name = "NU", value_parser = positive, allow_hyphen_values = true)]
    pub(super) learning_rate: Option<f64>,

    /// Fit a linear model through the origin
    #[arg(long)]
    pub(super) no_intercept: bool,

    /// Save the model as JSON, for `predict` and `export`
    #[arg(long, value_name = "MODEL")]
    pub(super) save: Option<PathBuf>,

    /// The variance of the noise in the target [default: estimated from the data]
    #[arg(long, value_name = "VARIANCE", value_parser = non_negative, allow_hyphen_values = true, help_heading = STOPPING)]
    pub(super) noise_variance: Option<f64>,

    /// Take exactly this many steps, in place of a rule
    #[arg(
        long,
        value_name = "M",
        allow_negative_numbers = true,
        conflicts_with_all = ["noise_variance", "rule", "two_step", "interpolate", "safety_factor"],
        help_heading = STOPPING
    )]
    pub(super) iterations: Option<usize>,

    /// The stopping rule [default: discrepancy]
    #[arg(long, value_enum, help_heading = STOPPING)]
    rule: Option<RuleName>,

    /// Then go back to the iteration of least AIC (omp, boost)
    #[arg(long, help_heading = STOPPING)]
    pub(super) two_step: bool,

    /// Stop between two iterations, where the residual equals the threshold (tree)
    #[arg(long, help_heading = STOPPING)]
    pub(super) interpolate: bool,

    /// Multiply the noise's standard deviation by this, and so the threshold by its square
    #[arg(long, value_name = "TAU", value_parser = positive, allow_hyphen_values = true, help_heading = STOPPING)]
    pub(super) safety_factor: Option<f64>,

    #[command(flatten)]
    pub(super) options: RunOptions,

    #[command(flatten)]
    pub(super) omissions: Omissions,

    #[command(flatten)]
    pub(super) reading: ReadOptions,
}

const STOPPING: &str = "Stopping";

impl Args {
    pub(super) fn rule(&self) -> RuleName {
        match self.iterations {
            Some(_) => RuleName::Iterations,
            None => self.rule.unwrap_or(RuleName::Discrepancy),
        }
    }

    pub(super) fn needs_noise(&self) -> bool {
        self.rule() == RuleName::Discrepancy || self.two_step
    }

    pub(super) fn check(&self) -> Result<()> {
        let (tree, ratio) = (self.method == Method::Tree, self.rule() == RuleName::ResidualRatio);
        refuse_if(tree && ratio, "--rule residual-ratio is for --method omp and boost")?;
        refuse_if(tree && self.two_step, "--two-step is for --method omp and boost")?;
        refuse_if(tree && self.no_intercept, "--no-intercept is for --method omp and boost")?;
        refuse_if(!tree && self.interpolate, "--interpolate is for --method tree")?;
        refuse_if(!tree && self.growth.is_some(), "--growth is for --method tree")?;
        refuse_if(
            self.method != Method::Boost && self.learning_rate.is_some(),
            "--learning-rate is for --method boost",
        )?;
        refuse_if(self.learning_rate.is_some_and(|rate| rate > 1.0), "--learning-rate must be at most 1")?;
        refuse_if(ratio && self.safety_factor.is_some(), "--safety-factor is for --rule discrepancy")?;
        self.options.check_destinations(&self.save, &[&self.data])
    }
}
