//! Expected errors along a path, and the oracles read from them.

use alloc::vec::Vec;
use core::fmt;

use super::{Decomposition, first_least, landweber};

/// The expected squared error of a linear method at every iteration, made by
/// [`ClosedForm::risk`](super::ClosedForm::risk).
#[derive(Clone)]
pub struct Risk(pub(super) Curve);

#[derive(Clone)]
pub(super) enum Curve {
    Truncation(Vec<Decomposition>),
    Landweber(landweber::Curve),
}

impl Curve {
    /// The first iteration at which bias² is at most the variance plus `allowance`.
    pub(super) fn first_crossing(&self, allowance: f64) -> Option<usize> {
        match self {
            Self::Truncation(curve) => curve.iter().position(|at| at.squared_bias <= at.variance + allowance),
            Self::Landweber(curve) => curve.first_crossing(allowance),
        }
    }
}

impl Risk {
    /// Bias² and variance at an iteration, in one pass over the singular values however late it is.
    pub fn at(&self, iteration: usize) -> Decomposition {
        match &self.0 {
            Curve::Truncation(curve) => curve[iteration.min(curve.len() - 1)],
            Curve::Landweber(curve) => curve.at(iteration),
        }
    }

    /// The first iteration at which bias² is at most the variance. There is none if the part of the truth
    /// that the design cannot see outweighs all the noise.
    pub fn balanced_oracle(&self) -> Option<usize> {
        self.0.first_crossing(0.0)
    }

    /// The iteration of least risk among all, not merely the first local minimum.
    pub fn classical_oracle(&self) -> usize {
        match &self.0 {
            Curve::Truncation(curve) => first_least(curve.iter().map(Decomposition::total)),
            Curve::Landweber(curve) => curve.least_risk(),
        }
    }
}

impl fmt::Debug for Risk {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Risk").field("at_start", &self.at(0)).finish_non_exhaustive()
    }
}
