//! The flags of `fit`, and which of them go together.

use std::path::PathBuf;

use clap::ValueEnum;
use earlystop::fit::{self, Fit, Rule};
use serde::Serialize;

use crate::{
    commands::{
        constants::{self, Constants},
        numbers::{non_negative, positive},
        options::{Outliers, RunOptions, refuse_if},
    },
    error::Result,
    input::{Omissions, ReadOptions},
    precision::Real,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// A weighted mean of linear, hinge and kernel: the best choice known
    Blend,
    /// Gradient descent on all columns, as for spectra
    Linear,
    /// A readable formula of hinges and their products
    Hinge,
    /// Gradient descent on a kernel with a few centres
    Kernel,
    /// Orthogonal matching pursuit: a sparse linear model, refitted after each new column
    Omp,
    /// Plain L2-boosting: a sparse linear model, one coefficient changed at a time
    Boost,
    /// A regression tree
    Tree,
}

impl Method {
    pub(super) fn is_blend_or_part(self) -> bool {
        !matches!(self, Self::Omp | Self::Boost | Self::Tree)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum RuleName {
    /// The best choice known, which needs no noise level and may improve in any release
    Auto,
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
    #[arg(long, value_enum, default_value = "blend")]
    pub(super) method: Method,

    /// Rows with a number too far out to belong to its column [default: auto; keep, with a warning, if the rule is named]
    #[arg(long, value_enum)]
    outliers: Option<Outliers>,

    /// The order in which a tree grows [default: breadth-first]
    #[arg(long, value_enum)]
    pub(super) growth: Option<Growth>,

    /// Draw a tree's values towards their parents': it predicts better, with more leaves
    #[arg(long)]
    pub(super) shrink: bool,

    /// The fewest rows in a tree's leaf [default: 2 under the automatic rule, otherwise 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..), allow_negative_numbers = true)]
    min_leaf: Option<u32>,

    /// The share of its fit that a step of boost adds, at most 1 [default: 0.1 under the automatic rule,
    /// otherwise 1]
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

    /// The stopping rule [default: auto; for omp, boost and tree discrepancy, unless the estimated noise is too high]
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

    /// Let the threshold grow by the factor 1 + C m log(p) / n at step m (omp, boost) [default: 0]
    #[arg(long, value_name = "C", value_parser = non_negative, allow_hyphen_values = true, conflicts_with = "iterations", help_heading = constants::HEADING)]
    pub(super) growing: Option<f64>,

    #[command(flatten)]
    constants: Constants,

    #[command(flatten)]
    pub(super) options: RunOptions,

    #[command(flatten)]
    pub(super) omissions: Omissions,

    #[command(flatten)]
    pub(super) reading: ReadOptions,
}

const STOPPING: &str = "Stopping";

impl Args {
    /// The flags in the library's terms.
    pub(super) fn settings<T: Real>(&self) -> Fit<T> {
        fn given<T, V>(fit: Fit<T>, value: Option<V>, set: fn(Fit<T>, V) -> Fit<T>) -> Fit<T> {
            value.into_iter().fold(fit, set)
        }
        let mut fit = match self.method {
            Method::Blend => Fit::blend(),
            Method::Linear => Fit::new(fit::Method::Linear),
            Method::Hinge => Fit::new(fit::Method::Hinge),
            Method::Kernel => Fit::new(fit::Method::Kernel),
            Method::Omp => Fit::omp(),
            Method::Boost => Fit::boosting(),
            Method::Tree => Fit::tree(),
        };
        let rule = self.rule.map(|rule| match rule {
            RuleName::Auto => Rule::Auto,
            RuleName::ResidualRatio => Rule::ResidualRatio,
            _ => Rule::Discrepancy,
        });
        let growth = self.growth.map(|growth| match growth {
            Growth::BreadthFirst => earlystop::Growth::BreadthFirst,
            Growth::BestFirst => earlystop::Growth::BestFirst,
        });
        fit = given(fit, self.iterations.map(Rule::Iterations).or(rule), Fit::rule);
        fit = given(fit, self.noise_variance.map(T::from_f64), Fit::noise_variance);
        fit = given(fit, self.safety_factor.map(T::from_f64), Fit::safety_factor);
        fit = given(fit, self.learning_rate.map(T::from_f64), Fit::learning_rate);
        fit = given(fit, self.options.max_iterations, Fit::max_iterations);
        fit = given(fit, self.min_leaf.map(|rows| rows as usize), Fit::min_leaf);
        fit = given(fit, self.growing.map(T::from_f64), Fit::growing);
        let Constants { ratio_constant, ratio_alpha, aic_constant } = self.constants;
        fit = given(fit, aic_constant.map(T::from_f64), Fit::aic_constant);
        fit = fit.ratio_constants(ratio_constant.map(T::from_f64), ratio_alpha.map(T::from_f64));
        fit = given(fit, self.outliers.map(Into::into), Fit::outliers);
        fit = given(fit, growth, Fit::growth);
        fit = if self.two_step { fit.two_step() } else { fit };
        fit = if self.interpolate { fit.interpolate() } else { fit };
        fit = if self.no_intercept { fit.without_intercept() } else { fit };
        if self.shrink { fit.shrink() } else { fit }
    }

    pub(super) fn estimates_noise(&self) -> bool {
        let needs_noise = self.rule != Some(RuleName::ResidualRatio) || self.two_step;
        needs_noise
            && !self.method.is_blend_or_part()
            && self.iterations.is_none()
            && self.noise_variance.is_none()
    }

    pub(super) fn check(&self) -> Result<()> {
        let (tree, ratio) = (self.method == Method::Tree, self.rule == Some(RuleName::ResidualRatio));
        let auto = self.rule == Some(RuleName::Auto);
        if self.method.is_blend_or_part() {
            let of_the_paper = self.rule.is_some() && !auto
                || self.two_step
                || self.noise_variance.or(self.safety_factor).or(self.growing).is_some();
            let flags = "--noise-variance, --safety-factor, --growing, --two-step and rules but auto";
            refuse_if(of_the_paper, &format!("{flags} are for --method omp, boost and tree"))?;
            refuse_if(self.no_intercept, "--no-intercept is for --method omp and boost")?;
            refuse_if(
                self.method == Method::Blend && self.iterations.is_some(),
                "--iterations needs a --method other than blend",
            )?;
        }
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
        refuse_if(!tree && self.shrink, "--shrink is for --method tree")?;
        refuse_if(!tree && self.min_leaf.is_some(), "--min-leaf is for --method tree")?;
        refuse_if(
            (ratio || auto) && self.safety_factor.is_some(),
            "--safety-factor is for --rule discrepancy",
        )?;
        refuse_if(auto && self.interpolate, "--interpolate is for --rule discrepancy")?;
        refuse_if(auto && self.two_step, "--two-step is for --rule discrepancy and residual-ratio")?;
        refuse_if(
            (tree || ratio || auto) && self.growing.is_some(),
            "--growing is for --rule discrepancy, with --method omp and boost",
        )?;
        refuse_if(
            !ratio && self.constants.tunes_ratio(),
            "--ratio-constant and --ratio-alpha are for --rule residual-ratio",
        )?;
        refuse_if(
            !self.two_step && self.constants.aic_constant.is_some(),
            "--aic-constant is for --two-step",
        )?;
        self.options.check_destinations(&[("--save", &self.save)], &[&self.data])
    }
}
