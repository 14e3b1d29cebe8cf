//! A problem in lent memory, from the user's generator.

use rand_core::Rng;
#[cfg(not(feature = "std"))]
#[allow(unused_imports, reason = "another crate may link `std`")]
use rand_distr::num_traits::Float;
use rand_distr::{Distribution, StandardNormal};

use super::formulas::{Formulas, Kind};
use super::{Family, Problem, additive};
use crate::support::checks;
use crate::{Error, Input, Scalar};

/// The ℓ¹ norm of a sparse model's coefficients.
const NORM: f64 = 10.0;
/// The features of an additive problem, and how far they lie from zero.
const FEATURES: usize = 30;
const HALF_WIDTH: f64 = 2.5;

/// Adds Gaussian noise of the standard deviation `level` to each value. The draws are made in `f64`.
pub fn add_noise<T: Scalar>(generator: &mut (impl Rng + ?Sized), level: T, values: &mut [T]) {
    values
        .iter_mut()
        .for_each(|value| *value = *value + level * T::from_f64(StandardNormal.sample(generator)));
}

/// Scales `coefficients` to this ℓ¹ `norm`.
pub(super) fn scale<T: Scalar>(coefficients: &mut [T], norm: T) {
    let total = coefficients.iter().fold(T::ZERO, |total, &size| total + Scalar::abs(size));
    coefficients.iter_mut().for_each(|size| *size = norm * *size / total);
}

impl Problem {
    /// Writes the problem with as many rows as `response` has: its `design` column after column, its `truth`, and the
    /// response with noise of this `level`. The numbers are worked out in `f64`.
    ///
    /// ```
    /// use earlystop::{prelude::*, problems::Problem};
    /// # use rand_xoshiro::{Xoshiro128PlusPlus as Generator, rand_core::SeedableRng};
    /// # let mut generator = Generator::seed_from_u64(1);
    ///
    /// let (mut design, mut truth, mut response) = ([0.0_f32; 32 * 32], [0.0; 32], [0.0; 32]);
    /// Problem::Phillips.fill(&mut generator, 0.001, &mut design, &mut truth, &mut response)?;
    /// let mut cg = ConjugateGradients::new(Dense::from_columns(design, 32, 32)?, &response)?;
    /// assert!(cg.run(Discrepancy::from_noise_level(0.0015, 32)?).reached());
    /// assert!(cg.estimate().iter().zip(truth).all(|(found, truth)| (found - truth).abs() < 0.05));
    /// # Ok::<(), earlystop::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the level is negative or not finite, the problem does not exist at this size or is a picture, or a length does
    /// not fit. The truth is as long as the response, and the design is square, or has 30 columns if it is additive.
    pub fn fill<T: Scalar>(
        self,
        generator: &mut (impl Rng + ?Sized),
        level: T,
        design: &mut [T],
        truth: &mut [T],
        response: &mut [T],
    ) -> Result<(), Error> {
        let (rows, cols) = self.shape(response.len())?;
        checks::non_negative("noise level", level)?;
        checks::length(Input::Design, rows.saturating_mul(cols), design.len())?;
        checks::length(Input::Truth, rows, truth.len())?;
        if let Some(formulas) = self.formulas(rows) {
            let places = (0..cols).flat_map(|col| (0..rows).map(move |row| (row, col)));
            design
                .iter_mut()
                .zip(places)
                .for_each(|(entry, (row, col))| *entry = T::from_f64(formulas.entry(row, col)));
            truth.iter_mut().enumerate().for_each(|(col, value)| *value = T::from_f64(formulas.truth(col)));
        } else {
            self.fill_table(generator, design, truth);
        }
        response
            .iter_mut()
            .zip(&*truth)
            .for_each(|(y, &truth)| *y = if self.family() == Family::Additive { truth } else { T::ZERO });
        for (column, &factor) in
            design.chunks(rows.max(1)).zip(&*truth).filter(|_| self.family() != Family::Additive)
        {
            response.iter_mut().zip(column).for_each(|(y, &entry)| *y = *y + factor * entry);
        }
        add_noise(generator, level, response);
        Ok(())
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

    pub(super) fn shape(self, size: usize) -> Result<(usize, usize), Error> {
        self.check_size(size)?;
        let is_picture = matches!(self, Self::Blur | Self::Tomography);
        checks::require(
            !is_picture,
            "problem",
            "one with a matrix; `NamedBlur` and `Projector` make those of pictures",
        )?;
        Ok((size, if self.family() == Family::Additive { FEATURES } else { size }))
    }

    #[cfg(feature = "problems")]
    pub(super) fn is_diagonal(self) -> bool {
        matches!(self, Self::Supersmooth | Self::Smooth | Self::Rough)
    }

    /// Those of an inverse problem that is no picture.
    pub(super) fn formulas(self, n: usize) -> Option<Formulas> {
        let kind = match self {
            Self::Supersmooth => Kind::Diagonal { size: 5.0, frequency: None, power: 0.0 },
            Self::Smooth => Kind::Diagonal { size: 5000.0, frequency: Some(0.01), power: -1.6 },
            Self::Rough => Kind::Diagonal { size: 250.0, frequency: Some(0.002), power: -0.8 },
            Self::Gravity => Kind::Gravity { start: 0.0, end: 1.0, depth: 0.25 },
            Self::Phillips => Kind::Phillips,
            Self::Heat => Kind::Heat { kappa: 1.0, ends_at_one: false },
            Self::Deriv2 => Kind::Deriv2 { example: 1 },
            Self::Shaw => Kind::Shaw,
            Self::Baart => Kind::Baart,
            Self::Foxgood => Kind::Foxgood,
            _ => return None,
        };
        Some(Formulas { kind, n })
    }

    /// Draws the design of a regression, and writes its coefficients or, if it is additive, its values.
    pub(super) fn fill_table<T: Scalar>(
        self,
        generator: &mut (impl Rng + ?Sized),
        design: &mut [T],
        truth: &mut [T],
    ) {
        let rows = truth.len();
        if self.family() == Family::Additive {
            let mut uniform = || (generator.next_u64() >> 11) as f64 / (1_u64 << 53) as f64;
            design.iter_mut().for_each(|entry| *entry = T::from_f64(HALF_WIDTH * (2.0 * uniform() - 1.0)));
            for (row, value) in truth.iter_mut().enumerate() {
                let features = core::array::from_fn(|col| {
                    design.get(col * rows + row).map_or(0.0, |&entry| Scalar::to_f64(entry))
                });
                *value = T::from_f64(self.components(features).into_iter().flatten().sum());
            }
            return;
        }
        design.fill(T::ZERO);
        add_noise(generator, T::ONE, design);
        // Each block of equal coefficients is half the size of the one before.
        let in_blocks = |index: usize, blocks: usize, len: usize| {
            if index < blocks * len { 0.5_f64.powi((index / len) as i32) } else { 0.0 }
        };
        for (index, size) in truth.iter_mut().enumerate() {
            *size = T::from_f64(match self {
                Self::Decay3 => (index as f64 + 1.0).powi(-3),
                Self::Decay2 => (index as f64 + 1.0).powi(-2),
                Self::Decay1 => (index as f64 + 1.0).powi(-1),
                Self::Sparse15 => in_blocks(index, 1, 15),
                Self::Sparse60 => in_blocks(index, 3, 20),
                _ => in_blocks(index, 3, 30),
            });
        }
        scale(truth, T::from_f64(NORM));
    }

    pub(super) fn check_size(self, size: usize) -> Result<(), Error> {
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
