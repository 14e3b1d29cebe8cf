//! Regression with the choices made for you.
//!
//! ```
//! use earlystop::fit::Fit;
//!
//! let x = [[1.0, 5.0], [2.0, 3.0], [3.0, 4.0], [4.0, 1.0], [5.0, 2.0], [6.0, 6.0]];
//! let fitted = Fit::blend().run(&x, &[3.1, 4.9, 7.0, 9.1, 10.9, 13.0])?;
//! assert!(fitted.variance_explained() > 0.99);
//! for note in fitted.notes() {
//!     eprintln!("{note}");
//! }
//! assert!((fitted.into_model().predict(&[3.5, 3.0])? - 8.0_f64).abs() < 0.1);
//! # Ok::<(), earlystop::Error>(())
//! ```
//!
//! | you name | you get |
//! |---|---|
//! | [`Fit::blend`], one of its parts, or [`Rule::Auto`] | the best choice known, which may improve in any release |
//! | no rule | the discrepancy rule at an estimated noise; or, where that is shown to be too high, the automatic fit and a [`Note`] |
//! | another rule, a noise variance or a threshold | that, to the letter, with a warning if a check fails |
//!
//! This module only chooses and wires. Without a heap, use its parts: [`LookAhead`](crate::rules::LookAhead),
//! [`CorrectedAic`](crate::rules::CorrectedAic) and [`Tree::into_pruned`](crate::Tree::into_pruned).

mod blend;
mod choices;
mod compress;
mod experience;
mod fitted;
mod job;
mod linear;
mod note;
mod policy;
mod repeats;
mod stray;
mod tree;

pub use choices::{Method, NoiseSource, Rule};
#[doc(hidden)]
pub use experience::Experience;
pub use fitted::{Fitted, Model};
pub use note::Note;

pub use crate::solve::Outliers;
use crate::support::checks;
use crate::{Columns, Error, Growth, Scalar};

/// A method and its settings, which are checked when it is run.
#[derive(Debug, Clone, Copy)]
#[must_use]
pub struct Fit<T> {
    method: Method,
    rule: Option<Rule>,
    noise_variance: Option<T>,
    threshold: Option<T>,
    safety_factor: Option<T>,
    growing: Option<T>,
    ratio_constants: [Option<T>; 2],
    two_step: bool,
    aic_constant: Option<T>,
    interpolated: bool,
    max_iterations: Option<usize>,
    has_intercept: bool,
    learning_rate: Option<T>,
    growth: Option<Growth>,
    min_leaf: Option<usize>,
    shrinks: bool,
    outliers: Option<Outliers>,
}

impl<T: Scalar> Fit<T> {
    /// A method chosen at run time.
    pub const fn new(method: Method) -> Self {
        Self {
            method,
            rule: None,
            noise_variance: None,
            threshold: None,
            safety_factor: None,
            growing: None,
            ratio_constants: [None; 2],
            two_step: false,
            aic_constant: None,
            interpolated: false,
            max_iterations: None,
            has_intercept: true,
            learning_rate: None,
            growth: None,
            min_leaf: None,
            shrinks: false,
            outliers: None,
        }
    }

    /// The best choice known for any table: a [blend](Method::Blend) of a linear model, hinges and a kernel.
    pub const fn blend() -> Self {
        Self::new(Method::Blend)
    }

    /// A sparse linear model, by [`Omp`](crate::Omp).
    pub const fn omp() -> Self {
        Self::new(Method::Omp)
    }

    /// A sparse linear model, by plain [`Boosting`](crate::Boosting).
    pub const fn boosting() -> Self {
        Self::new(Method::Boosting)
    }

    /// A regression [`Tree`](crate::Tree).
    pub const fn tree() -> Self {
        Self::new(Method::Tree)
    }

    /// Names the rule.
    pub fn rule(self, rule: Rule) -> Self {
        Self { rule: Some(rule), ..self }
    }

    /// Gives the noise variance `σ²`, for the discrepancy rule and the two-step stop.
    pub fn noise_variance(self, variance: T) -> Self {
        Self { noise_variance: Some(variance), ..self }
    }

    /// Gives the discrepancy rule a threshold on the mean squared residual, in place of `σ²`.
    pub fn threshold(self, threshold: T) -> Self {
        Self { threshold: Some(threshold), ..self }
    }

    /// Multiplies the discrepancy rule's threshold by the square of `factor`.
    pub fn safety_factor(self, factor: T) -> Self {
        Self { safety_factor: Some(factor), ..self }
    }

    /// Lets a linear method's threshold [grow](crate::rules::Discrepancy::growing) with this constant.
    pub fn growing(self, constant: T) -> Self {
        Self { growing: Some(constant), ..self }
    }

    /// Takes a linear method back from the rule's stop to the iteration of [least AIC](crate::rules::TwoStep).
    pub fn two_step(self) -> Self {
        Self { two_step: true, ..self }
    }

    /// Sets the `K` of that AIC; by default 2.
    pub fn aic_constant(self, constant: T) -> Self {
        Self { aic_constant: Some(constant), ..self }
    }

    /// Sets the `K` and the `α` of the [residual-ratio rule](crate::rules::ResidualRatio); by default 1.2 and 0.05.
    pub fn ratio_constants(self, constant: Option<T>, alpha: Option<T>) -> Self {
        Self { ratio_constants: [constant, alpha], ..self }
    }

    /// Stops a tree between two iterations, where the residual equals the discrepancy rule's threshold.
    pub fn interpolate(self) -> Self {
        Self { interpolated: true, ..self }
    }

    /// Gives up at this iteration.
    pub fn max_iterations(self, cap: usize) -> Self {
        Self { max_iterations: Some(cap), ..self }
    }

    /// Fits a linear model through the origin.
    pub fn without_intercept(self) -> Self {
        Self { has_intercept: false, ..self }
    }

    /// Sets plain boosting's `ν`: by default 0.1 under the automatic rule, and 1 under the others.
    pub fn learning_rate(self, rate: T) -> Self {
        Self { learning_rate: Some(rate), ..self }
    }

    /// Sets what one iteration of a tree is.
    pub fn growth(self, growth: Growth) -> Self {
        Self { growth: Some(growth), ..self }
    }

    /// Sets the fewest rows in a tree's leaf: by default 2 under the automatic rule, and 1 under the others.
    pub fn min_leaf(self, rows: usize) -> Self {
        Self { min_leaf: Some(rows), ..self }
    }

    /// Draws a tree's values towards their parents'. Unless something else asks for another rule, the rule
    /// is then the automatic one.
    pub fn shrink(self) -> Self {
        Self { shrinks: true, ..self }
    }

    /// Says what becomes of a row with a number that lies too far out to belong to its column. By default it is left
    /// out, unless a rule other than the automatic one is named, and gets a [note](Note::Outlier) in either case.
    pub fn outliers(self, outliers: Outliers) -> Self {
        Self { outliers: Some(outliers), ..self }
    }

    /// Fits `response` to the columns of `design`.
    ///
    /// # Errors
    /// If a setting is out of range or does not suit the method or the rule, the shapes do not fit, or a
    /// value is not finite or is out of range.
    pub fn run(&self, design: impl Columns<Scalar = T>, response: &[T]) -> Result<Fitted<T>, Error> {
        self.run_with(design, response, |_, _| {})
    }

    /// [`run`](Self::run), showing `progress` each iteration and its residual. Choosing may take several
    /// runs, each of which starts at iteration 0.
    ///
    /// # Errors
    /// As `run`.
    pub fn run_with(
        &self,
        design: impl Columns<Scalar = T>,
        response: &[T],
        progress: impl Fn(usize, T) + Sync,
    ) -> Result<Fitted<T>, Error> {
        self.check()?;
        checks::shape(&design, response)?;
        checks::response(response, response.len())?;
        job::Job { fit: *self, design: &design, response, progress: &progress }.choose()
    }

    /// The noise variance that the paper's procedure estimates for this method.
    #[cfg(feature = "studies")]
    pub(crate) fn papers_noise(&self, design: &dyn Columns<Scalar = T>, response: &[T]) -> Result<T, Error> {
        let job = job::Job { fit: *self, design, response, progress: &|_, _| {} };
        Ok(job.papers_noise(&mut alloc::vec::Vec::new())?.variance)
    }

    /// Whether a setting makes sense only beside the discrepancy rule.
    fn tunes_discrepancy(&self) -> bool {
        self.interpolated || self.threshold.or(self.safety_factor).or(self.growing).is_some()
    }

    fn check(&self) -> Result<(), Error> {
        let is_tree = self.method == Method::Tree;
        let for_linear = self.two_step
            || !self.has_intercept
            || self.growing.is_some()
            || self.rule == Some(Rule::ResidualRatio);
        let for_tree = self.interpolated || self.shrinks || self.growth.is_some() || self.min_leaf.is_some();
        if self.method.is_blend_or_part() {
            let is_plain = !(for_linear || self.tunes_discrepancy() || self.noise_variance.is_some());
            let requirement =
                "OMP, boosting or a tree for a noise variance, the paper's rules or no intercept";
            checks::require(is_plain && self.rule != Some(Rule::Discrepancy), "method", requirement)?;
            let is_counted = self.method == Method::Blend && matches!(self.rule, Some(Rule::Iterations(_)));
            checks::require(!is_counted, "method", "another than the blend for a number of iterations")?;
        }
        checks::require(
            !(is_tree && for_linear),
            "method",
            "linear for the residual ratio, two steps, a growing threshold or no intercept",
        )?;
        checks::require(
            is_tree || !for_tree,
            "method",
            "a tree for interpolation, shrinking, an order of growth or a least leaf",
        )?;
        checks::require(
            self.learning_rate
                .is_none_or(|rate| self.method == Method::Boosting && rate > T::ZERO && rate <= T::ONE),
            "learning rate",
            "above 0 and at most 1, and for plain boosting",
        )?;
        checks::require(
            matches!(self.rule, None | Some(Rule::Discrepancy)) || !self.tunes_discrepancy(),
            "rule",
            "the discrepancy rule for a threshold, its growth, a safety factor or interpolation",
        )?;
        checks::require(
            !(self.two_step && matches!(self.rule, Some(Rule::Auto | Rule::Iterations(_)))),
            "rule",
            "the discrepancy or the residual-ratio rule for two steps",
        )?;
        checks::require(
            self.rule == Some(Rule::ResidualRatio) || self.ratio_constants == [None; 2],
            "rule",
            "the residual-ratio rule for that rule's constants",
        )?;
        checks::require(
            self.two_step || self.aic_constant.is_none(),
            "AIC constant",
            "left out without two steps",
        )?;
        checks::require(self.min_leaf != Some(0), "least number of rows in a leaf", "at least 1")?;
        checks::non_negative("noise variance", self.noise_variance.unwrap_or(T::ZERO)).map(drop)
    }
}
