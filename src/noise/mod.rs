//! Estimates of the noise.
//!
//! [`level_from_differences`] is for a signal or an image. The others give a regression's variance `σ²`:
//! [`ScaledLasso`] suits a sparse linear model, [`NearestNeighbour`] any smooth function of few columns.
//! Both err upwards where they do not suit, which makes a run stop too early.

mod differences;
mod kd_tree;
mod nearest_neighbour;
mod scaled_lasso;
pub(crate) mod statistics;

pub use differences::level_from_differences;
pub(crate) use kd_tree::LEAF;
pub use nearest_neighbour::NearestNeighbour;
pub use scaled_lasso::ScaledLasso;

use core::fmt;

use crate::Scalar;

/// An estimate of the noise variance.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Estimate<T> {
    variance: T,
    caveat: Option<Caveat>,
}

impl<T: Scalar> Estimate<T> {
    /// `σ̂²`: finite and never negative.
    pub fn variance(&self) -> T {
        self.variance
    }

    /// What a user should know about this estimate, if anything.
    pub fn caveat(&self) -> Option<Caveat> {
        self.caveat
    }
}

/// Why an [`Estimate`] is not quite the one its definition gives.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Caveat {
    /// The scaled Lasso had not settled after its last sweep, as with nearly collinear columns.
    Unsettled,
    /// The nearest-neighbour formula was not positive, so half the mean squared difference between
    /// neighbours stands in.
    NotPositive,
}

impl fmt::Display for Caveat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Unsettled => "the scaled Lasso had not quite settled",
            Self::NotPositive => {
                "the nearest-neighbour formula was not positive, so half the mean squared difference between neighbours stands in"
            }
        })
    }
}
