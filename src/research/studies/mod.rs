//! Monte Carlo studies: how close does a stopping rule come to the best possible iteration?
//!
//! ```
//! use earlystop::problems::Problem;
//! use earlystop::studies::{Method, Stopping, Study, Summary};
//!
//! let study = Study::of_problem(Problem::Gravity, 64)
//!     .with_methods(&[Method::TruncatedSvd, Method::ConjugateGradients])
//!     .with_rules(&[Stopping::Safe(1.1), Stopping::Gcv]);
//! let rows = study.run(7, 0..50)?;
//! for summary in Summary::of(&rows) {
//!     let [_, _, median, _, _] = summary.quantiles(|row| Some(row.strong?.efficiency())).unwrap();
//!     assert!(median > 0.4);
//! }
//! assert_eq!(rows.len(), 3 * 50);
//! # Ok::<(), earlystop::Error>(())
//! ```
//!
//! A run's data depend on the seed and its number alone, and all methods and rules see the same data. So the
//! rows are the same on any number of threads (the feature `parallel`), and `(i..runs).step_by(n)` for each
//! `i` below `n` splits a study among machines. Between machines that holds up to rounding, as vector
//! instructions and the system's `sin` and `exp` differ; a stop that hangs on the last digit can move.

mod choices;
mod inverse;
mod presets;
mod regression;
mod rows;
mod runner;

use alloc::{vec, vec::Vec};
use core::{fmt, ops::RangeInclusive};

pub use choices::{Method, Stopping};
pub use presets::Preset;
pub use rows::{Row, Score, Summary};

use crate::problems::{Family, Problem};
use crate::support::checks;
use crate::{Backend, Columns, Error, Outcome};

/// A design and a truth, and the methods and rules to try on noisy draws of them.
///
/// Every method runs under each of the rules that it has. Settings are checked when the study is run.
#[derive(Debug, Clone)]
#[must_use]
pub struct Study<'a> {
    data: Data<'a>,
    settings: Settings,
}

#[derive(Clone, Copy)]
enum Data<'a> {
    Problem(Problem, usize),
    Inverse(&'a (dyn Backend<Scalar = f64> + Sync), &'a [f64]),
    Regression(&'a dyn Columns<Scalar = f64>, &'a [f64]),
}

#[derive(Debug, Clone)]
struct Settings {
    methods: Vec<Method>,
    rules: Vec<Stopping>,
    noise_level: f64,
    threshold: Option<f64>,
    learning_rate: Option<f64>,
    max_iterations: usize,
    estimates_noise: bool,
    aic_constant: Option<f64>,
    ratio_constants: [Option<f64>; 2],
}

impl<'a> Study<'a> {
    /// A built-in problem at its default noise level. The methods are the three inverse ones, OMP or the
    /// tree, by its [`Family`].
    pub fn of_problem(problem: Problem, size: usize) -> Self {
        Self::new(Data::Problem(problem, size), problem.family(), problem.default_noise_level())
    }

    /// Your own inverse problem `y = A f + δ ε`, for the inverse methods. Truncated SVD and Landweber
    /// need the design's full [`Svd`](crate::theory::Svd).
    pub fn of_inverse_problem(
        design: &'a (impl Backend<Scalar = f64> + Sync),
        truth: &'a [f64],
        noise_level: f64,
    ) -> Self {
        Self::new(Data::Inverse(design, truth), Family::Inverse, noise_level)
    }

    /// Your own regression, for OMP: `signal` is the regression function at the design's rows.
    pub fn of_regression(
        design: &'a impl Columns<Scalar = f64>,
        signal: &'a [f64],
        noise_level: f64,
    ) -> Self {
        Self::new(Data::Regression(design, signal), Family::Linear, noise_level)
    }

    fn new(data: Data<'a>, family: Family, noise_level: f64) -> Self {
        let methods = match family {
            Family::Inverse => vec![Method::TruncatedSvd, Method::Landweber, Method::ConjugateGradients],
            Family::Linear => vec![Method::Omp],
            Family::Additive => vec![Method::Tree],
        };
        let rules = vec![Stopping::Discrepancy];
        let settings = Settings {
            methods,
            rules,
            noise_level,
            threshold: None,
            learning_rate: None,
            max_iterations: 100_000,
            estimates_noise: false,
            aic_constant: None,
            ratio_constants: [None; 2],
        };
        Self { data, settings }
    }

    /// Sets the methods.
    pub fn with_methods(mut self, methods: &[Method]) -> Self {
        self.settings.methods = distinct(methods);
        self
    }

    /// Sets the rules; by default the discrepancy rule alone.
    pub fn with_rules(mut self, rules: &[Stopping]) -> Self {
        self.settings.rules = distinct(rules);
        self
    }

    /// Sets the standard deviation of the noise.
    pub fn with_noise_level(mut self, noise_level: f64) -> Self {
        self.settings.noise_level = noise_level;
        self
    }

    /// Sets the discrepancy threshold `κ`; by default `n δ²`, or `σ²` for a regression.
    pub fn with_threshold(mut self, threshold: f64) -> Self {
        self.settings.threshold = Some(threshold);
        self
    }

    /// Sets the learning rate of Landweber or of plain boosting.
    pub fn with_learning_rate(mut self, learning_rate: f64) -> Self {
        self.settings.learning_rate = Some(learning_rate);
        self
    }

    /// Sets the iteration at which a run gives up; by default 100 000.
    pub fn with_max_iterations(mut self, max_iterations: usize) -> Self {
        self.settings.max_iterations = max_iterations;
        self
    }

    /// Hides the noise level from a regression's rules. Each run then estimates it: by the scaled Lasso for
    /// boosting, and from nearest neighbours for a tree.
    pub fn with_estimated_noise(mut self) -> Self {
        self.settings.estimates_noise = true;
        self
    }

    /// Sets the `K` of the AIC, for those rules that take two steps.
    pub fn with_aic_constant(mut self, constant: f64) -> Self {
        self.settings.aic_constant = Some(constant);
        self
    }

    /// Sets the `K` and the `α` of those rules that use the residual ratio.
    pub fn with_ratio_constants(mut self, constant: Option<f64>, alpha: Option<f64>) -> Self {
        self.settings.ratio_constants = [constant, alpha];
        self
    }

    /// The rules.
    pub fn rules(&self) -> &[Stopping] {
        &self.settings.rules
    }

    /// The learning rate, if one was set.
    pub fn learning_rate(&self) -> Option<f64> {
        self.settings.learning_rate
    }

    /// The built-in problem and its size, if it is one.
    pub fn problem(&self) -> Option<(Problem, usize)> {
        if let Data::Problem(problem, size) = self.data { Some((problem, size)) } else { None }
    }

    /// The methods.
    pub fn methods(&self) -> &[Method] {
        &self.settings.methods
    }

    /// The standard deviation of the noise.
    pub fn noise_level(&self) -> f64 {
        self.settings.noise_level
    }

    /// Does the runs with these numbers. The rows come by method, then by rule, then by run.
    ///
    /// # Errors
    /// If a method does not suit the problem, a method has none of the rules, a rule or setting suits none of
    /// the methods, or a setting, the design or the truth is invalid.
    pub fn run(&self, seed: u64, runs: impl IntoIterator<Item = usize>) -> Result<Vec<Row>, Error> {
        self.run_with(seed, runs, || {})
    }

    /// [`run`](Self::run), calling `progress` each time one method has finished one run.
    ///
    /// # Errors
    /// As `run`.
    pub fn run_with(
        &self,
        seed: u64,
        runs: impl IntoIterator<Item = usize>,
        progress: impl Fn() + Sync,
    ) -> Result<Vec<Row>, Error> {
        let (runs, mut numbers) = (runs.into_iter(), Vec::new());
        let size = runs.size_hint().0;
        numbers.try_reserve_exact(size).map_err(|_| Error::TooLarge { size })?;
        numbers.extend(runs);
        self.execute(runner::Job { seed, runs: &numbers, progress: &progress })
    }

    fn execute(&self, job: runner::Job<'_>) -> Result<Vec<Row>, Error> {
        let settings = &self.settings;
        settings.check(match self.data {
            Data::Problem(problem, _) => problem.family() == Family::Inverse,
            data => matches!(data, Data::Inverse(..)),
        })?;
        match self.data {
            Data::Inverse(design, truth) => inverse::run(settings, design, (truth, None), job),
            Data::Regression(design, signal) => regression::run_fixed(settings, design, signal, job),
            Data::Problem(problem, size) => {
                let exact = problem.generate(size, 0.0, job.seed)?;
                match problem.family() {
                    Family::Inverse => {
                        let picture =
                            matches!(problem, Problem::Blur | Problem::Tomography).then_some((size, size));
                        inverse::run(settings, exact.design(), (exact.truth(), picture), job)
                    }
                    Family::Linear => regression::run_fixed(settings, exact.design(), exact.signal(), job),
                    Family::Additive => regression::run_random(settings, problem, size, job),
                }
            }
        }
    }
}

impl Settings {
    fn check(&self, inverse: bool) -> Result<(), Error> {
        let Self { methods, rules, .. } = self;
        checks::positive("noise level", self.noise_level)?;
        let suited = !methods.is_empty() && methods.iter().all(|method| method.is_inverse() == inverse);
        let kinds = if inverse {
            "tsvd, landweber or cg for an inverse problem, or else accelerated, rl or proximal"
        } else {
            "omp, boost or a tree for a regression"
        };
        checks::require(suited, "methods", kinds)?;
        let used = rules.iter().all(|&rule| methods.iter().any(|method| method.allows(rule)));
        checks::require(used, "rules", "such that each suits one of the methods")?;
        let served = methods.iter().all(|&method| self.rules_of(method).next().is_some());
        checks::require(served, "methods", "such that each has one of the rules")?;
        let has_rate = methods.iter().any(|method| matches!(method, Method::Landweber | Method::Boosting));
        checks::require(
            has_rate || self.learning_rate.is_none(),
            "learning rate",
            "left out unless a method is landweber or boost",
        )?;
        checks::require(
            !(inverse && self.estimates_noise),
            "noise level",
            "known in a study of an inverse problem",
        )
    }

    fn rules_of(&self, method: Method) -> impl Iterator<Item = Stopping> {
        self.rules.iter().copied().filter(move |&rule| method.allows(rule))
    }

    /// The iterations that a search for the empirical oracle must reach, and may.
    fn horizon(&self, stopped: &[(Stopping, Outcome<f64>)]) -> RangeInclusive<usize> {
        stopped.iter().map(|(_, outcome)| outcome.stop().ceiling()).max().unwrap_or(0)..=self.max_iterations
    }
}

impl fmt::Debug for Data<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Problem(problem, size) => write!(f, "{problem} of size {size}"),
            Self::Inverse(design, _) => {
                write!(f, "an inverse problem of {} × {}", design.rows(), design.cols())
            }
            Self::Regression(design, _) => {
                write!(f, "a regression of {} × {}", design.rows(), design.cols())
            }
        }
    }
}

fn distinct<T: PartialEq + Copy>(items: &[T]) -> Vec<T> {
    let first = |&(index, item): &(usize, &T)| !items[..index].contains(item);
    items.iter().enumerate().filter(first).map(|(_, &item)| item).collect()
}
