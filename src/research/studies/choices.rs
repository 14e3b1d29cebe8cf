//! The methods and rules that a study can compare, as plain values.

use core::fmt;

/// An estimator to study.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// [`TruncatedSvd`](crate::TruncatedSvd), against the classical oracle.
    TruncatedSvd,
    /// [`Landweber`](crate::Landweber), against the classical oracle.
    Landweber,
    /// [`ConjugateGradients`](crate::ConjugateGradients), against the empirical oracle: the interpolated one
    /// for the interpolated rule.
    ConjugateGradients,
    /// [`Omp`](crate::Omp) without an intercept, against the empirical oracle.
    Omp,
    /// Plain [`Boosting`](crate::Boosting) without an intercept, against the empirical oracle.
    Boosting,
    /// A breadth-first [`Tree`](crate::Tree), against the interpolated empirical oracle.
    Tree,
    /// The same, grown best-first.
    BestFirstTree,
    /// [`Accelerated`](crate::Accelerated), against the empirical oracle. It is kept at or above zero if the truth is.
    Accelerated,
    /// [`RichardsonLucy`](crate::RichardsonLucy), against the empirical oracle. Its response is Poisson counts, in
    /// the unit that gives the noise its level on average.
    RichardsonLucy,
    /// [`Proximal`](crate::Proximal) with [`Edges`](crate::penalties::Edges), against the empirical oracle. The unknowns
    /// are a signal, unless the test problem is a picture.
    Proximal,
}

impl Method {
    /// Every method.
    pub const ALL: &[Self] = &[
        Self::TruncatedSvd,
        Self::Landweber,
        Self::ConjugateGradients,
        Self::Omp,
        Self::Boosting,
        Self::Tree,
        Self::BestFirstTree,
        Self::Accelerated,
        Self::RichardsonLucy,
        Self::Proximal,
    ];

    /// The name on the command line, such as `tsvd`.
    pub fn name(self) -> &'static str {
        match self {
            Self::TruncatedSvd => "tsvd",
            Self::Landweber => "landweber",
            Self::ConjugateGradients => "cg",
            Self::Omp => "omp",
            Self::Boosting => "boost",
            Self::Tree => "tree",
            Self::BestFirstTree => "best-first-tree",
            Self::Accelerated => "accelerated",
            Self::RichardsonLucy => "rl",
            Self::Proximal => "proximal",
        }
    }

    /// Whether it solves inverse problems, and not regressions.
    pub fn is_inverse(self) -> bool {
        !(self.is_tree() || matches!(self, Self::Omp | Self::Boosting))
    }

    pub(super) fn is_tree(self) -> bool {
        matches!(self, Self::Tree | Self::BestFirstTree)
    }

    pub(super) fn allows(self, stopping: Stopping) -> bool {
        let greedy = matches!(self, Self::Omp | Self::Boosting);
        match stopping {
            Stopping::Discrepancy | Stopping::Safe(_) | Stopping::Auto => true,
            Stopping::Interpolated => self == Self::ConjugateGradients || self.is_tree(),
            Stopping::TwoStep => self == Self::TruncatedSvd || greedy,
            Stopping::Growing(_) | Stopping::ResidualRatio | Stopping::TwoStepResidualRatio => greedy,
            Stopping::Periodogram | Stopping::Guarded => self.is_inverse(),
            Stopping::Gcv => self == Self::TruncatedSvd,
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// One of the [`rules`](crate::rules), which a study builds afresh for each run.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Stopping {
    /// The discrepancy rule, for every method.
    Discrepancy,
    /// The same with this safety factor on the noise level.
    Safe(f64),
    /// The same, stopping between iterations: conjugate gradients and trees.
    Interpolated,
    /// The same with a threshold that grows with this constant: boosting.
    Growing(f64),
    /// The discrepancy rule, then AIC: truncated SVD and boosting.
    TwoStep,
    /// The residual-ratio rule: boosting.
    ResidualRatio,
    /// The residual-ratio rule, then AIC: boosting.
    TwoStepResidualRatio,
    /// The periodogram rule: the inverse methods.
    Periodogram,
    /// Generalised cross-validation: truncated SVD.
    Gcv,
    /// The front door's own choice, for every method. It is not told the noise level.
    Auto,
    /// What the front door does with a named inverse method and the noise level: the discrepancy rule, guarded
    /// and checked.
    Guarded,
}

/// The name on the command line, such as `two-step` or `safe=1.1`.
impl fmt::Display for Stopping {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Safe(factor) => return f.pad(&alloc::format!("safe={factor}")),
            Self::Growing(constant) => return f.pad(&alloc::format!("growing={constant}")),
            Self::Discrepancy => "discrepancy",
            Self::Interpolated => "interpolated",
            Self::TwoStep => "two-step",
            Self::ResidualRatio => "residual-ratio",
            Self::TwoStepResidualRatio => "two-step-residual-ratio",
            Self::Periodogram => "periodogram",
            Self::Gcv => "gcv",
            Self::Auto => "auto",
            Self::Guarded => "guarded",
        })
    }
}
