//! What can be said when the truth is known: errors, risks and oracles, in `f64`.
//!
//! | for | type | oracles |
//! |---|---|---|
//! | truncated SVD, Landweber | [`Risk`], from a [`ClosedForm`] on one [`Svd`] | balanced, classical |
//! | OMP, trees | [`ProjectionPath`] | balanced |
//! | every method | [`ErrorPath`] | empirical |
//!
//! All of it watches the estimators from outside, so a plain run pays nothing for it. A [`Trail`] serves
//! when the questions are not known beforehand.
//!
//! ```
//! use earlystop::problems::Problem;
//! use earlystop::theory::{ClosedForm, Norm, Svd};
//!
//! let smooth = Problem::Smooth.generate(10_000, 0.01, 0)?;
//! let svd = Svd::new(smooth.design())?;
//! let risk = ClosedForm::landweber(&svd, 1.0)?.risk(Norm::Weak, smooth.truth(), 0.01)?;
//! assert_eq!((risk.balanced_oracle(), risk.classical_oracle()), (Some(312), 416));
//! # Ok::<(), earlystop::Error>(())
//! ```

mod basis;
mod closed_form;
mod error_trail;
mod errors;
mod householder;
mod landweber;
mod projections;
mod risk;
mod svd;
mod trail;
mod truncation;

use alloc::vec::Vec;

pub use closed_form::ClosedForm;
pub use error_trail::ErrorTrail;
pub(crate) use errors::walk;
pub use errors::{ErrorPath, errors};
pub use projections::ProjectionPath;
pub use risk::Risk;
pub use svd::Svd;
pub use trail::Trail;

/// How the distance from an estimate to the truth is measured.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Norm {
    /// `‖A (f_m − f)‖²`: the error of prediction.
    Weak,
    /// `‖f_m − f‖²`: the error of reconstruction.
    Strong,
}

/// A squared error in its two parts.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Decomposition {
    squared_bias: f64,
    variance: f64,
}

impl Decomposition {
    /// The part due to signal not yet fitted.
    pub fn squared_bias(&self) -> f64 {
        self.squared_bias
    }

    /// The part due to noise: its expectation in a [`Risk`], the stochastic error in a [`ProjectionPath`].
    pub fn variance(&self) -> f64 {
        self.variance
    }

    /// Their sum.
    pub fn total(&self) -> f64 {
        self.squared_bias + self.variance
    }
}

/// `√(oracle_error / error)`, from squared errors or risks: 1 for a stop as good as the oracle, even if
/// both are exact. It can exceed 1 when one lucky draw is set against an expectation.
pub fn relative_efficiency(oracle_error: f64, error: f64) -> f64 {
    if oracle_error == error { 1.0 } else { (oracle_error / error).sqrt() }
}

/// An error along the singular vectors: the size of the signal to fit and of the noise in each, and the
/// squared size of what lies outside them all.
struct Terms {
    signal: Vec<f64>,
    noise: Vec<f64>,
    floor: f64,
}

/// The index of the first least value, or 0 if there is none.
fn first_least(values: impl Iterator<Item = f64>) -> usize {
    values.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(index, _)| index)
}
