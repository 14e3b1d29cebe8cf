//! Test problems with a known truth, in `f64`.
//!
//! ```
//! use earlystop::{prelude::*, problems::Problem};
//!
//! let phillips = Problem::Phillips.generate(100, 0.01, 7)?;
//! let mut cg = ConjugateGradients::new(phillips.design(), phillips.response())?;
//! assert!(cg.run(Discrepancy::from_noise_level(0.011, 100)?).reached());
//! assert!(cg.estimate().iter().zip(phillips.truth()).all(|(a, b)| (a - b).abs() < 0.05));
//! # Ok::<(), earlystop::Error>(())
//! ```

mod additive;
mod blur;
mod catalogue;
mod design;
mod diagonal;
mod integral;
mod parameters;
mod random;
mod sparse;
mod tomography;

use alloc::{vec, vec::Vec};

pub use catalogue::{Family, Problem};
pub use design::Design;
pub use parameters::{Equation, Sparsity};
pub(crate) use random::Stream;

use crate::support::checks;
use crate::{Backend, Error, Input};

/// A [`Problem`] at one size, with one draw of its noise.
#[derive(Clone)]
pub struct Instance {
    design: Design,
    truth: Vec<f64>,
    signal: Vec<f64>,
    response: Vec<f64>,
}

impl Instance {
    /// The matrix.
    pub fn design(&self) -> &Design {
        &self.design
    }

    /// What a method should recover: see [`Family`].
    pub fn truth(&self) -> &[f64] {
        &self.truth
    }

    /// The response without its noise.
    pub fn signal(&self) -> &[f64] {
        &self.signal
    }

    /// The signal plus Gaussian noise.
    pub fn response(&self) -> &[f64] {
        &self.response
    }
}

impl core::fmt::Debug for Instance {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Instance").field("design", &self.design).finish_non_exhaustive()
    }
}

impl Problem {
    /// The problem with `size` rows, and noise of standard deviation `noise_level` in each.
    ///
    /// The seed decides the noise and a random design, up to rounding between machines. They are those of run 0
    /// of a study with that seed.
    ///
    /// # Errors
    /// If the noise level is negative or not finite, the problem does not exist at this size, or memory
    /// cannot hold its design. Dense
    /// designs go up to 20 000 rows, `blur` to a side of 4096, `tomography` to one of 256, the others to
    /// 10⁷ rows.
    pub fn generate(self, size: usize, noise_level: f64, seed: u64) -> Result<Instance, Error> {
        self.draw(size, noise_level, seed, &mut Stream::of_run(seed, 0))
    }

    /// The four terms of an additive problem's regression function, at the first four features of a row; none for
    /// a problem of another [`Family`].
    pub fn components(self, features: [f64; 4]) -> Option<[f64; 4]> {
        Some(match self {
            Self::AdditiveSmooth => additive::smooth(features),
            Self::AdditiveStep => additive::step(features),
            Self::AdditiveLinear => additive::linear(features),
            Self::AdditiveHills => additive::hills(features),
            _ => return None,
        })
    }

    /// An additive problem draws its design from the run's stream; the others' depends on the seed alone.
    pub(crate) fn draw(
        self,
        n: usize,
        noise_level: f64,
        seed: u64,
        run: &mut Stream,
    ) -> Result<Instance, Error> {
        checks::non_negative("noise level", noise_level)?;
        self.check_size(n)?;
        let shared = &mut Stream::of_design(seed);
        let (design, truth) = match self {
            Self::Supersmooth => diagonal::build(n, diagonal::supersmooth),
            Self::Smooth => diagonal::build(n, diagonal::smooth),
            Self::Rough => diagonal::build(n, diagonal::rough),
            Self::Gravity => integral::gravity(n, [0.0, 1.0], 0.25)?,
            Self::Phillips => integral::phillips(n)?,
            Self::Heat => integral::heat(n, 1.0, false)?,
            Self::Deriv2 => integral::deriv2(n, 1)?,
            Self::Shaw => integral::shaw(n)?,
            Self::Baart => integral::baart(n)?,
            Self::Foxgood => integral::foxgood(n)?,
            Self::Blur => blur::build(n)?,
            Self::Decay3 => sparse::decaying(n, 3, shared)?,
            Self::Decay2 => sparse::decaying(n, 2, shared)?,
            Self::Decay1 => sparse::decaying(n, 1, shared)?,
            Self::Sparse15 => sparse::blocks(n, 1, 15, shared)?,
            Self::Sparse60 => sparse::blocks(n, 3, 20, shared)?,
            Self::Sparse90 => sparse::blocks(n, 3, 30, shared)?,
            Self::AdditiveSmooth => additive::build(n, additive::smooth, run)?,
            Self::AdditiveStep => additive::build(n, additive::step, run)?,
            Self::AdditiveLinear => additive::build(n, additive::linear, run)?,
            Self::AdditiveHills => additive::build(n, additive::hills, run)?,
            Self::Tomography => tomography::build(n)?,
        };
        let mut signal = vec![0.0; design.rows()];
        match self.family() {
            Family::Additive => signal.copy_from_slice(&truth),
            Family::Inverse | Family::Linear => design.apply(&truth, &mut signal),
        }
        let response = run.perturb(&signal, noise_level);
        checks::vector(Input::Response, &response, signal.len())?;
        Ok(Instance { design, truth, signal, response })
    }

    fn check_size(self, size: usize) -> Result<(), Error> {
        let (exists, requirement) = match self {
            Self::Phillips => {
                ((4..=20_000).contains(&size) && size.is_multiple_of(4), "a multiple of 4 from 4 to 20000")
            }
            Self::Blur => ((1..=4096).contains(&size), "from 1 to 4096, the side of the image"),
            Self::Tomography => ((1..=256).contains(&size), "from 1 to 256, the side of the image"),
            Self::Sparse15 => ((15..=20_000).contains(&size), "from 15 to 20000"),
            Self::Sparse60 => ((60..=20_000).contains(&size), "from 60 to 20000"),
            Self::Sparse90 => ((90..=20_000).contains(&size), "from 90 to 20000"),
            _ if self.family() == Family::Additive
                || matches!(self, Self::Supersmooth | Self::Smooth | Self::Rough) =>
            {
                ((1..=10_000_000).contains(&size), "from 1 to 10000000")
            }
            _ => ((1..=20_000).contains(&size), "from 1 to 20000"),
        };
        checks::require(exists, "size of this problem", requirement)
    }
}
