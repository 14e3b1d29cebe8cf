//! The flags of `study`.

use std::{ops::RangeInclusive, path::PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use earlystop::problems::Problem;
use earlystop::studies::{Method, Preset, Stopping};

use crate::commands::{constants::Constants, numbers, problem};
use crate::{input::ReadOptions, threads::Threads};

/// The flags that shape a study, which a ready-made one does not take.
const SETTINGS: [&str; 8] = [
    "size",
    "noise_level",
    "method",
    "rule",
    "threshold",
    "learning_rate",
    "max_iterations",
    "estimate_noise",
];
/// Each run keeps a few hundred bytes until the end.
const RUNS: RangeInclusive<i64> = 1..=10_000_000;
const NAMES: &str =
    "all, tsvd, landweber, cg, boosting, tree, phillips, boosting-known-noise or unknown-noise";
const RULES: &str = "auto, discrepancy, guarded, safe=FACTOR, interpolated, growing=C, two-step, residual-ratio, two-step-residual-ratio, periodogram or gcv";

#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("subject").required(true).args(["name", "problem", "design"]))]
pub struct Args {
    /// A ready-made study: tsvd, landweber, cg, boosting, tree, phillips or boosting-known-noise from the paper,
    /// all for those, or unknown-noise
    #[arg(value_parser = presets, conflicts_with_all = SETTINGS)]
    pub name: Option<Presets>,

    /// The folder for the rows (NAME.csv), the summary (NAME-summary.csv) and the box plots (NAME.svg)
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,

    /// Draws of the data for each problem [default: the study's own, or 100]
    #[arg(long, value_name = "R", value_parser = clap::value_parser!(u32).range(RUNS))]
    pub runs: Option<u32>,

    /// With a run's number, decides its data
    #[arg(long, value_name = "S", default_value_t = 0)]
    pub seed: u64,

    /// Do part I of N, counted from 1, and write only its rows, to NAME-I-of-N.csv
    #[arg(long, value_name = "I/N", value_parser = shard)]
    pub shard: Option<Shard>,

    #[command(flatten)]
    pub threads: Threads,

    /// Built-in problems to study, with commas between them
    #[arg(long, value_name = "NAME", value_delimiter = ',', value_parser = problem::parser(), help_heading = OWN)]
    pub problem: Vec<Problem>,

    /// Their rows; for blur and tomography, the side of the image [default: the problem's own]
    #[arg(long, value_name = "N", conflicts_with = "design", help_heading = OWN)]
    pub size: Option<usize>,

    /// Your own design
    #[arg(long, value_name = "FILE", requires_all = ["truth", "noise_level"], help_heading = OWN)]
    pub design: Option<PathBuf>,

    /// Its truth: the solution or the coefficients; for a tree, the regression function at each row
    #[arg(long, value_name = "FILE", conflicts_with_all = ["name", "problem"], help_heading = OWN)]
    pub truth: Option<PathBuf>,

    /// Standard deviations of the noise, with commas between them [default: the problem's own]
    #[arg(long, value_name = "δ", value_delimiter = ',', value_parser = numbers::positive, allow_negative_numbers = true, help_heading = OWN)]
    pub noise_level: Vec<f64>,

    /// Methods, with commas between them [default: tsvd, landweber and cg; omp or tree for a built-in regression]
    #[arg(long, value_delimiter = ',', value_parser = method(), help_heading = OWN)]
    pub method: Vec<Method>,

    /// Rules, with commas between them: auto, discrepancy, guarded, safe=FACTOR, interpolated, growing=C, two-step,
    /// residual-ratio, two-step-residual-ratio, periodogram, gcv. Each method runs under those it has
    /// [default: discrepancy]
    #[arg(long, value_delimiter = ',', value_parser = rule, help_heading = OWN)]
    pub rule: Vec<Stopping>,

    /// The discrepancy threshold [default: n δ², or δ² for a regression]
    #[arg(long, value_name = "κ", value_parser = numbers::non_negative, allow_negative_numbers = true, help_heading = OWN)]
    pub threshold: Option<f64>,

    /// For landweber or boost
    #[arg(long, value_name = "ω", value_parser = numbers::positive, allow_negative_numbers = true, help_heading = OWN)]
    pub learning_rate: Option<f64>,

    /// Count a run as missed if its rule is not met by this iteration [default: 100000]
    #[arg(long, value_name = "M", help_heading = OWN)]
    pub max_iterations: Option<usize>,

    /// Let each run of a regression estimate the noise, as `fit` does
    #[arg(long, help_heading = OWN)]
    pub estimate_noise: bool,

    #[command(flatten)]
    pub constants: Constants,

    #[command(flatten)]
    pub read: ReadOptions,
}

const OWN: &str = "A study of your own";

#[derive(Debug, Clone)]
pub struct Presets(pub Vec<Preset>);

/// Every `count`-th run, from run `index − 1`.
#[derive(Debug, Clone, Copy)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

fn presets(name: &str) -> Result<Presets, String> {
    match Preset::ALL.iter().find(|preset| preset.name() == name) {
        Some(&preset) => Ok(Presets(vec![preset])),
        None if name == "all" => Ok(Presets(Preset::PAPER.to_vec())),
        None if problem::named(name).is_some() => Err(format!("that is a problem: write --problem {name}")),
        None => Err(format!("expected {NAMES}")),
    }
}

fn shard(text: &str) -> Result<Shard, &'static str> {
    let numbers =
        text.split_once('/').and_then(|(index, count)| Some((index.parse().ok()?, count.parse().ok()?)));
    let shard = numbers.map(|(index, count)| Shard { index, count });
    shard.filter(|shard| (1..=shard.count).contains(&shard.index)).ok_or("expected I/N with I from 1 to N")
}

fn method() -> impl TypedValueParser<Value = Method> {
    let names = PossibleValuesParser::new(Method::ALL.iter().map(|method| method.name()));
    names.try_map(|name| {
        Method::ALL.iter().copied().find(|method| method.name() == name).ok_or("there is no such method")
    })
}

fn rule(text: &str) -> Result<Stopping, String> {
    use Stopping::*;
    match text.split_once('=') {
        Some(("safe", factor)) => Ok(Safe(numbers::positive(factor)?)),
        Some(("growing", constant)) => Ok(Growing(numbers::non_negative(constant)?)),
        _ => [
            Auto,
            Discrepancy,
            Guarded,
            Interpolated,
            TwoStep,
            ResidualRatio,
            TwoStepResidualRatio,
            Periodogram,
            Gcv,
        ]
        .into_iter()
        .find(|rule| rule.to_string() == text)
        .ok_or(format!("expected {RULES}")),
    }
}
