//! The flags of `solve`, and the settings that they stand for.

use std::path::PathBuf;

use clap::{
    ArgGroup, ValueEnum,
    builder::{PossibleValue, PossibleValuesParser, TypedValueParser},
};
use earlystop::{
    backends::NamedBlur,
    problems::Problem,
    solve::{self, Method, Solve},
};
use serde::Serialize;

use super::{
    inputs::Arrangement,
    values::{self, Background, Constants, Scan},
};
use crate::{
    commands::{
        numbers::{finite, non_negative, positive},
        options::RunOptions,
        problem,
    },
    input::{Gaps, ReadOptions},
    precision::Real,
};

fn method() -> impl TypedValueParser<Value = Method> {
    let names = Method::ALL.iter().map(|method| PossibleValue::new(method.name()).help(method.to_string()));
    PossibleValuesParser::new(names).try_map(|name| {
        Method::ALL.iter().copied().find(|method| method.name() == name).ok_or("there is no such method")
    })
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum RuleName {
    /// The best rule known, which needs no noise level
    Auto,
    /// Stop when the residual falls to the noise
    Discrepancy,
    /// Stop where the residual looks most like white noise; rows must be in order of time or place
    Periodogram,
    /// Stop at the least generalised cross-validation score (tsvd)
    Gcv,
    #[value(skip)]
    Iterations,
}

impl RuleName {
    pub fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
    }
}

impl From<solve::Rule> for RuleName {
    fn from(rule: solve::Rule) -> Self {
        match rule {
            solve::Rule::Discrepancy => Self::Discrepancy,
            solve::Rule::Periodogram => Self::Periodogram,
            solve::Rule::Gcv => Self::Gcv,
            solve::Rule::Iterations(_) => Self::Iterations,
            _ => Self::Auto,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Ends {
    /// Whichever fits the edges of the response
    Auto,
    /// Zeros
    Zero,
    /// More signal, as beyond the frame of a photograph
    Open,
}

impl From<solve::Ends> for Ends {
    fn from(ends: solve::Ends) -> Self {
        if ends == solve::Ends::Open { Self::Open } else { Self::Zero }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Window {
    /// The kernel is centred; as many unknowns as observations
    Same,
    /// The kernel is an impulse response that starts at its first value
    Causal,
    /// The response is the whole convolution
    Full,
    /// The response is the part that depends on nothing beyond the signal's ends
    Valid,
}

const FIRST: &str = "A first job";
const KNOWN: &str = "What you know of the data";
const OTHER: &str = "In place of a blur";
const METHOD: &str = "The method and its stop (chosen unless given)";
const TESTS: &str = "Testing against a truth";
const RUNNING: &str = "Running and reporting";

#[derive(Debug, clap::Args)]
#[command(group(ArgGroup::new("operator").required(true).multiple(true).args(["design", "kernel", "blur", "scan", "decays", "problem"])))]
#[command(group(ArgGroup::new("one_operator").args(["design", "kernel", "blur", "scan", "problem"])))]
#[command(mut_arg("output", |flag| flag.help_heading(FIRST)), mut_arg("plot", |flag| flag.help_heading(FIRST)))]
pub struct Args {
    /// The measured data y: a signal, a table of signals, an image or a stack (CSV, .npy, PNG, TIFF or JPEG)
    #[arg(long, value_name = "FILE", help_heading = FIRST)]
    pub(super) response: Option<PathBuf>,

    /// The impulse response or point spread function that blurred it
    #[arg(long, value_name = "FILE", requires = "response", help_heading = FIRST)]
    pub(super) kernel: Option<PathBuf>,

    /// In place of a kernel: gaussian:SIGMA, disc:RADIUS, motion:LENGTH,DEGREES, lag:TAU or mean:WIDTH, in samples.
    /// With no size it is estimated, and with auto the kind too
    #[arg(long, value_name = "NAME[:SIZE]", requires = "response", help_heading = FIRST)]
    pub(super) blur: Option<NamedBlur<f64>>,

    /// The response is Poisson counts, as of photons; this chooses Richardson-Lucy with momentum, unless there is a penalty
    #[arg(long, conflicts_with_all = ["noise_level", "problem"], help_heading = KNOWN)]
    pub(super) counts: bool,

    /// The counts that each observation expects without any signal: estimated, constant, or laid out as the response
    /// is; implies --counts
    #[arg(long, value_name = "auto|B|FILE", value_parser = values::background, allow_hyphen_values = true, help_heading = KNOWN)]
    pub(super) background: Option<Background>,

    /// Keep the estimate at or above zero
    #[arg(long, conflicts_with = "lower", help_heading = KNOWN)]
    nonnegative: bool,

    /// Keep the estimate at or above this
    #[arg(long, value_name = "BOUND", value_parser = finite, allow_hyphen_values = true, help_heading = KNOWN)]
    lower: Option<f64>,

    /// Keep the estimate at or below this
    #[arg(long, value_name = "BOUND", value_parser = finite, allow_hyphen_values = true, help_heading = KNOWN)]
    upper: Option<f64>,

    /// The solution is flat between a few edges or steps; this chooses --method proximal
    #[arg(long, conflicts_with = "sparse", help_heading = KNOWN)]
    edges: bool,

    /// The solution is a few peaks, perhaps on a baseline; this chooses --method proximal
    #[arg(long, help_heading = KNOWN)]
    sparse: bool,

    /// The solution is smooth, as a derivative or a temperature is; this harms peaks and edges
    #[arg(long, conflicts_with_all = ["edges", "sparse"], help_heading = KNOWN)]
    pub(super) smooth: bool,

    /// The standard deviation of the noise in each observation
    #[arg(long, value_name = "DELTA", value_parser = non_negative, allow_hyphen_values = true, help_heading = KNOWN)]
    pub(super) noise_level: Option<f64>,

    /// The same for each observation, laid out as the response is; inf leaves one out
    #[arg(long, value_name = "FILE", conflicts_with_all = ["noise_level", "problem"], help_heading = KNOWN)]
    pub(super) noise_levels: Option<PathBuf>,

    /// Leave out the response's missing values, and estimate them; --missing implies it
    #[arg(long, conflicts_with = "problem", help_heading = KNOWN)]
    drop_missing: bool,

    /// Samples that the kernel cannot explain: spikes, dropouts, hot or saturated pixels [default: auto; keep if the
    /// rule is named]
    #[arg(long, value_enum, help_heading = KNOWN)]
    outliers: Option<crate::commands::options::Outliers>,

    /// How the kernel lines up with the response [default: same]
    #[arg(long, value_enum, help_heading = KNOWN)]
    pub(super) window: Option<Window>,

    /// What lies beyond the record, for the windows same and causal [default: auto; zero if both the method
    /// and the rule are named]
    #[arg(long, value_enum, help_heading = KNOWN)]
    pub(super) ends: Option<Ends>,

    /// The matrix A of y = A f + noise: delimited text, .npy or Matrix Market
    #[arg(long, value_name = "FILE", requires = "response", help_heading = OTHER)]
    pub(super) design: Option<PathBuf>,

    /// The response is a parallel-beam sinogram with a row for each view, spread evenly over so
    /// many degrees or at a file's angles
    #[arg(long, value_name = "DEGREES|FILE", value_parser = values::scan, allow_hyphen_values = true, requires = "response", help_heading = OTHER)]
    pub(super) scan: Option<Scan>,

    /// The detector that the scan turns about, counted from 0 [default: the middle, unless the views show another]
    #[arg(long, value_name = "DETECTOR", value_parser = non_negative, allow_hyphen_values = true, help_heading = OTHER)]
    pub(super) centre: Option<f64>,

    /// The response is a sum of exponentials in its times, with N time constants from MIN to
    /// MAX. A --kernel is the instrument's response
    #[arg(long, value_name = "MIN:MAX[:N]", value_parser = values::constants, allow_negative_numbers = true, num_args = 0..=1, requires = "response")]
    #[arg(conflicts_with_all = ["design", "blur", "scan", "problem"], help_heading = OTHER)]
    pub(super) decays: Option<Option<Constants>>,

    /// The time from row to row of decays that have no column of times [default: 1]
    #[arg(long, value_name = "DT", value_parser = positive, allow_hyphen_values = true, help_heading = OTHER)]
    pub(super) time_step: Option<f64>,

    /// The iteration to run [default: proximal for a picture and otherwise cg, unless another flag needs another]
    #[arg(long, value_parser = method(), help_heading = METHOD)]
    pub(super) method: Option<Method>,

    /// The stopping rule [default: discrepancy if the noise is known; else auto, or under --method gcv for
    /// tsvd and periodogram for landweber and cg]
    #[arg(long, value_enum, help_heading = METHOD)]
    pub(super) rule: Option<RuleName>,

    /// Take exactly this many steps, in place of a rule
    #[arg(long, value_name = "M", allow_negative_numbers = true, conflicts_with_all = ["threshold", "rule"], help_heading = METHOD)]
    pub(super) iterations: Option<usize>,

    /// Stop when the residual's sum of squares falls to this [default: rows * DELTA^2]
    #[arg(long, value_name = "KAPPA", value_parser = non_negative, allow_hyphen_values = true, help_heading = METHOD)]
    pub(super) threshold: Option<f64>,

    /// Multiply the noise level by this, and so the threshold by its square
    #[arg(long, value_name = "TAU", value_parser = positive, allow_hyphen_values = true, help_heading = METHOD)]
    pub(super) safety_factor: Option<f64>,

    /// Stop between two iterations, where the residual equals the threshold (cg)
    #[arg(long, help_heading = METHOD)]
    pub(super) interpolate: bool,

    /// Then go back to the iteration of least AIC (tsvd)
    #[arg(long, help_heading = METHOD)]
    pub(super) two_step: bool,

    /// The K of that AIC [default: 2]
    #[arg(long, value_name = "K", value_parser = non_negative, allow_hyphen_values = true, requires = "two_step", help_heading = METHOD)]
    aic_constant: Option<f64>,

    /// Landweber's step [default: 1 / the square of A's largest singular value]
    #[arg(long, value_name = "OMEGA", value_parser = positive, allow_hyphen_values = true, help_heading = METHOD)]
    pub(super) learning_rate: Option<f64>,

    /// The start value of landweber, accelerated, proximal or cg [default: zero, or for a kernel the response's local means]
    #[arg(long, value_name = "FILE", help_heading = METHOD)]
    pub(super) initial: Option<PathBuf>,

    /// The true f, to report errors and oracles
    #[arg(long, value_name = "FILE", help_heading = TESTS)]
    pub(super) truth: Option<PathBuf>,

    /// In place of all these files: a test problem, as `earlystop problem` makes and lists them
    #[arg(
        long,
        value_name = "NAME",
        value_parser = problem::parser(),
        hide_possible_values = true,
        conflicts_with_all = ["response", "truth"], help_heading = TESTS)]
    pub(super) problem: Option<Problem>,

    /// The test problem's rows; for blur and tomography, the side of the image
    #[arg(long, value_name = "N", allow_negative_numbers = true, help_heading = TESTS)]
    pub(super) size: Option<usize>,

    /// Decides the test problem's noise [default: 0]
    #[arg(long, value_name = "S", allow_negative_numbers = true, help_heading = TESTS)]
    pub(super) seed: Option<u64>,

    /// Work in overlapping tiles, within about this much: 400M, 2G. A .npy or TIFF file is read and written piece by piece
    #[arg(long, value_name = "SIZE", value_parser = earlystop::front_ends::memory_size, conflicts_with_all = ["design", "scan", "decays", "problem", "initial"], help_heading = RUNNING)]
    pub(super) memory: Option<usize>,

    /// Write A f, what the estimate makes of the response, laid out as that is
    #[arg(long, value_name = "FILE", help_heading = RUNNING)]
    pub(super) fitted: Option<PathBuf>,

    /// Write the stopped method as the taps of an FIR filter, to a .csv, .h or .rs file (cg and landweber on a signal)
    #[arg(long, value_name = "FILE", help_heading = RUNNING)]
    pub(super) filter: Option<PathBuf>,

    /// Write that source in fixed point, with no floating point
    #[arg(long, requires = "filter", help_heading = RUNNING)]
    pub(super) integers: bool,

    #[command(flatten)]
    pub(super) arrangement: Arrangement,

    #[command(flatten)]
    pub(super) options: RunOptions,

    #[command(flatten)]
    pub(super) reading: ReadOptions,
}

impl Args {
    /// The flags as the library's settings. `noise_level` is the one that was given, or the test problem's.
    pub(super) fn settings<T: Real>(&self, noise_level: Option<f64>) -> Solve<T> {
        fn set<T, V>(solve: Solve<T>, value: Option<V>, setter: fn(Solve<T>, V) -> Solve<T>) -> Solve<T> {
            value.into_iter().fold(solve, setter)
        }
        let rule = self.iterations.map(solve::Rule::Iterations).or(self.rule.map(|rule| match rule {
            RuleName::Discrepancy => solve::Rule::Discrepancy,
            RuleName::Periodogram => solve::Rule::Periodogram,
            RuleName::Gcv => solve::Rule::Gcv,
            _ => solve::Rule::Auto,
        }));
        let ends = self.ends.map(|ends| match ends {
            Ends::Auto => solve::Ends::Auto,
            Ends::Zero => solve::Ends::Zero,
            Ends::Open => solve::Ends::Open,
        });
        // A test problem's level only makes its noise, if the rule is to find that by itself.
        let noise_level = noise_level.filter(|_| self.problem.is_none() || self.rule != Some(RuleName::Auto));
        let [lower, upper] = self.bounds().map(|bound| bound.map(T::from_f64));
        // The readers let a NaN pass only where the flags allow gaps.
        let mut solve = Solve::new().bounds(lower, upper).drop_missing();
        solve = set(solve, self.method, Solve::method);
        solve = set(solve, rule, Solve::rule);
        solve = set(solve, ends, Solve::ends);
        solve = set(solve, self.outliers.map(Into::into), Solve::outliers);
        solve = set(solve, self.window.map(Into::into), Solve::window);
        solve = set(solve, noise_level.map(T::from_f64), Solve::noise_level);
        solve = set(solve, self.threshold.map(T::from_f64), Solve::threshold);
        solve = set(solve, self.safety_factor.map(T::from_f64), Solve::safety_factor);
        solve = set(solve, self.learning_rate.map(T::from_f64), Solve::learning_rate);
        solve = set(solve, self.options.max_iterations, Solve::max_iterations);
        solve = set(solve, self.memory, Solve::memory);
        solve =
            if self.fitted.is_some() || self.options.plot.is_some() { solve } else { solve.without_fit() };
        solve = match self.background {
            Some(Background::Auto) => solve.estimate_background(),
            Some(Background::Constant(counts)) => solve.background(T::from_f64(counts)),
            _ => solve,
        };
        solve = set(solve, self.aic_constant.map(T::from_f64), Solve::aic_constant);
        solve = if self.counts { solve.counts() } else { solve };
        solve = if self.smooth { solve.smooth() } else { solve };
        solve = if self.edges { solve.edges() } else { solve };
        solve = if self.sparse { solve.sparse() } else { solve };
        solve = if self.interpolate { solve.interpolate() } else { solve };
        if self.two_step { solve.two_step() } else { solve }
    }

    /// Only the response may have gaps.
    pub(super) fn reading_of_response(&self) -> ReadOptions {
        let gaps = match (self.drop_missing, &self.reading.missing[..]) {
            (true, _) => Gaps::CellsAndLines,
            (false, []) => Gaps::None,
            (false, _) => Gaps::Cells,
        };
        ReadOptions { gaps, keeps_stamps: true, ..self.reading.clone() }
    }

    /// The rule that is named, or else the one that a named method has.
    pub(super) fn classical_rule(&self) -> RuleName {
        match (self.iterations, self.rule) {
            (Some(_), _) => RuleName::Iterations,
            (_, Some(rule)) => rule,
            _ if self.is_penalised() && self.threshold.or(self.safety_factor).is_none() => RuleName::Auto,
            _ if self.knows_noise() => RuleName::Discrepancy,
            _ if self.method == Some(Method::TruncatedSvd) => RuleName::Gcv,
            _ if matches!(self.method, Some(Method::Accelerated | Method::RichardsonLucy)) => RuleName::Auto,
            _ => RuleName::Periodogram,
        }
    }

    /// Whether the flags name a rule, which is then followed to the letter.
    pub(super) fn is_literal(&self) -> bool {
        let has_number = self.iterations.is_some() || self.threshold.or(self.safety_factor).is_some();
        has_number
            || self.two_step
            || self.interpolate
            || self.rule.is_some_and(|rule| rule != RuleName::Auto)
    }

    pub(super) fn has_kernel(&self) -> bool {
        self.kernel.is_some() && self.decays.is_none()
    }

    pub(super) fn is_convolution(&self) -> bool {
        self.has_kernel() || self.blur.is_some()
    }

    pub(super) fn is_for_counts(&self) -> bool {
        self.counts || self.background.is_some() || self.method == Some(Method::RichardsonLucy)
    }

    pub(super) fn is_penalised(&self) -> bool {
        let is_bounded = self.bounds().iter().any(Option::is_some) || self.is_for_counts();
        self.edges || self.sparse || (self.smooth && is_bounded) || self.method == Some(Method::Proximal)
    }

    pub(super) fn knows_noise(&self) -> bool {
        let has_levels = self.noise_levels.is_some() && !self.is_for_counts();
        self.noise_level.or(self.threshold).is_some() || has_levels || self.problem.is_some()
    }

    /// The lower and the upper bound.
    pub(super) fn bounds(&self) -> [Option<f64>; 2] {
        [self.lower.or(self.nonnegative.then_some(0.0)), self.upper]
    }
}
