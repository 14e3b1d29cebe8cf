//! How a run ended.

use core::fmt;

use crate::{Position, Scalar};

/// Why a run ended. Only [`RuleMet`](Self::RuleMet) is success; after any other the estimator holds its
/// last finite estimate.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Reason {
    /// The stopping rule was met.
    RuleMet,
    /// The iteration cap came first.
    IterationCap,
    /// No further step can lower the residual by more than rounding.
    Exhausted,
    /// The workspace has no room for another step.
    Capacity,
    /// The iteration does not descend: the learning rate is too large, or the backend's transpose is not its transpose.
    Diverged,
    /// The next step leaves the range of the precision, or the backend returned NaN.
    NotFinite,
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::RuleMet => "the stopping rule was met",
            Self::IterationCap => "the iteration cap was hit",
            Self::Exhausted => "the residual can be lowered no further",
            Self::Capacity => "the workspace has no room for another step",
            Self::Diverged => "the iteration diverges",
            Self::NotFinite => "the next step gives numbers that are not finite",
        })
    }
}

impl core::error::Error for Reason {}

/// Where a run stopped, and why.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(bound(deserialize = "T: Scalar + serde::Deserialize<'de>"))
)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use = "a run can end without meeting its rule: check `reached`"]
pub struct Outcome<T> {
    pub(crate) stop: Position<T>,
    pub(crate) residual: T,
    pub(crate) reason: Reason,
    pub(crate) iterations: usize,
}

impl<T: Scalar> Outcome<T> {
    /// The iteration chosen.
    pub fn stop(&self) -> Position<T> {
        self.stop
    }

    /// The residual at the stop, a squared norm: see [`Progress::residual`](crate::Progress::residual).
    pub fn residual(&self) -> T {
        self.residual
    }

    /// Why the run ended.
    pub fn reason(&self) -> Reason {
        self.reason
    }

    /// Whether the rule was met.
    pub fn reached(&self) -> bool {
        self.reason == Reason::RuleMet
    }

    /// The last iteration computed. It lies past the stop if the rule looked ahead or interpolated.
    pub fn iterations(&self) -> usize {
        self.iterations
    }
}

impl<T: Scalar> fmt::Display for Outcome<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "stopped at {:.3} with residual {:.4e}: {}", self.stop, self.residual.to_f64(), self.reason)
    }
}
