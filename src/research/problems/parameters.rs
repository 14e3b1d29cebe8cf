//! The test problems that have parameters.

use alloc::vec::Vec;

use super::design::tabulate;
use super::formulas::{Formulas, Kind};
use super::instance::tabulated;
use super::{Design, Instance, Problem, lent, responses};
use crate::support::checks;
use crate::{Backend, Error, Input};

/// An integral equation of Hansen's Regularization Tools, with its parameters.
///
/// ```
/// use earlystop::{prelude::*, problems::Equation};
///
/// let deep = Equation::Gravity { start: 0.0, end: 1.0, depth: 0.5 }.discretise(8)?;
/// assert_eq!(deep.design().entry(3, 3), 0.5);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Equation {
    /// [`Problem::Gravity`], which has 0, 1 and 0.25.
    Gravity {
        /// Where the measurements begin.
        start: f64,
        /// Where they end.
        end: f64,
        /// The depth of the mass.
        depth: f64,
    },
    /// [`Problem::Phillips`].
    Phillips,
    /// [`Problem::Heat`], which has 1 and `false`.
    Heat {
        /// The larger, the better posed.
        kappa: f64,
        /// Whether the kernel's lags are stretched to end at 1, as in `EarlyStoppingPy`.
        ends_at_one: bool,
    },
    /// [`Problem::Deriv2`], which has 1.
    Deriv2 {
        /// The solution: 1 for `t`, 2 for `eᵗ`, and 3 for the tent `min(t, 1 − t)`, which needs an even size.
        example: u8,
    },
}

impl Equation {
    /// The problem with `size` rows and no noise. For `Phillips` and `Deriv2` its
    /// [`response`](Instance::response) is the equation's exact right-hand side, which differs from the
    /// [`signal`](Instance::signal) `A f` by the error of discretisation.
    ///
    /// # Errors
    /// If a parameter lies outside its domain, or as [`Problem::generate`].
    pub fn discretise(self, size: usize) -> Result<Instance, Error> {
        let of = |kind| tabulated(&Formulas { kind, n: size });
        if self == Self::Phillips { Problem::Phillips } else { Problem::Gravity }.check_size(size)?;
        let exact = |(design, truth): (Design, Vec<f64>), response| (design, truth, response);
        let (design, truth, response) = match self {
            Self::Gravity { start, end, depth } => {
                checks::positive("length of the interval", end - start)?;
                exact(of(Kind::Gravity { start, end, depth: checks::positive("depth", depth)? })?, None)
            }
            Self::Phillips => exact(of(Kind::Phillips)?, Some(responses::phillips_response(size))),
            Self::Heat { kappa, ends_at_one } => {
                exact(of(Kind::Heat { kappa: checks::positive("kappa", kappa)?, ends_at_one })?, None)
            }
            Self::Deriv2 { example } => {
                checks::require((1..=3).contains(&example), "example", "1, 2 or 3")?;
                checks::require(example < 3 || size.is_multiple_of(2), "size of this problem", "even")?;
                exact(of(Kind::Deriv2 { example })?, Some(responses::deriv2_response(size, example)))
            }
        };
        let mut signal = alloc::vec![0.0; size];
        design.apply(&truth, &mut signal);
        checks::vector(Input::Design, &signal, size)?;
        Ok(Instance { response: response.unwrap_or_else(|| signal.clone()), design, truth, signal })
    }
}

/// The shape of a sparse linear model's coefficients.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Sparsity<'a> {
    /// `βⱼ ∝ j^(−γ)`, as in [`Problem::Decay3`].
    Decay(f64),
    /// Blocks of equal coefficients and then zeros, as in [`Problem::Sparse60`]. Each is the index at which it
    /// ends, and its relative size.
    Blocks(&'a [(usize, f64)]),
}

impl Sparsity<'_> {
    /// So many coefficients, scaled to `‖β‖₁ = norm`.
    ///
    /// # Errors
    /// If the blocks do not end in order, or the coefficients are all zero, too many or not finite.
    pub fn coefficients(self, count: usize, norm: f64) -> Result<Vec<f64>, Error> {
        let coefficients = match self {
            Self::Decay(power) => scaled(count, norm, |index| (index as f64 + 1.0).powf(-power)),
            Self::Blocks(blocks) => {
                checks::require(blocks.is_sorted_by_key(|block| block.0), "ends of the blocks", "in order")?;
                let size = |index| blocks.iter().find(|block| index < block.0).map_or(0.0, |block| block.1);
                scaled(count, norm, size)
            }
        }?;
        let is_sound = count > 0 && coefficients.iter().all(|value| value.is_finite());
        checks::require(is_sound, "coefficients", "finite, and not all zero")?;
        Ok(coefficients)
    }
}

/// `count` coefficients of these relative sizes, whose ℓ¹ norm is `norm`.
fn scaled(count: usize, norm: f64, size: impl Fn(usize) -> f64) -> Result<Vec<f64>, Error> {
    let mut sizes = tabulate(count, size)?;
    lent::scale(&mut sizes, norm);
    Ok(sizes)
}
