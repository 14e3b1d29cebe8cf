//! A problem on the heap, from a seed.

use alloc::{vec, vec::Vec};

use super::design::tabulate;
use super::formulas::Formulas;
use super::{Design, Family, Problem, Stream, blur, tomography};
use crate::support::allocation::allocate;
use crate::support::checks;
use crate::{Backend, Error, Input};

/// A [`Problem`] at one size, with one draw of its noise.
#[derive(Clone)]
pub struct Instance {
    pub(super) design: Design,
    pub(super) truth: Vec<f64>,
    pub(super) signal: Vec<f64>,
    pub(super) response: Vec<f64>,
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
    /// ```
    /// use earlystop::{prelude::*, problems::Problem};
    ///
    /// let phillips = Problem::Phillips.generate(100, 0.01, 7)?;
    /// let mut cg = ConjugateGradients::new(phillips.design(), phillips.response())?;
    /// assert!(cg.run(Discrepancy::from_noise_level(0.011, 100)?).reached());
    /// assert!(cg.estimate().iter().zip(phillips.truth()).all(|(a, b)| (a - b).abs() < 0.05));
    /// # Ok::<(), earlystop::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the noise level is negative or not finite, the problem does not exist at this size, or memory
    /// cannot hold its design. Dense
    /// designs go up to 20 000 rows, `blur` to a side of 4096, `tomography` to one of 256, the others to
    /// 10⁷ rows.
    pub fn generate(self, size: usize, noise_level: f64, seed: u64) -> Result<Instance, Error> {
        self.draw(size, noise_level, seed, &mut Stream::of_run(seed, 0))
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
        let (design, truth) = match (self.formulas(n), self) {
            (Some(formulas), _) if self.is_diagonal() => (
                Design::from_diagonal(tabulate(n, |j| formulas.entry(j, j))?),
                tabulate(n, |j| formulas.truth(j))?,
            ),
            (Some(formulas), _) => tabulated(&formulas)?,
            (_, Self::Blur) => blur::build(n)?,
            (_, Self::Tomography) => tomography::build(n)?,
            _ => {
                let (cols, mut shared) = (self.shape(n)?.1, Stream::of_design(seed));
                let stream = if self.family() == Family::Additive { &mut *run } else { &mut shared };
                let (mut entries, mut truth) = (allocate(0.0, n * cols)?, allocate(0.0, n)?);
                self.fill_table(stream.generator(), &mut entries, &mut truth);
                (Design::from_columns(n, entries), truth)
            }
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
}

/// The design and the truth.
pub(super) fn tabulated(formulas: &Formulas) -> Result<(Design, Vec<f64>), Error> {
    Ok((
        Design::square(formulas.n, |i, j| formulas.entry(i, j))?,
        tabulate(formulas.n, |j| formulas.truth(j))?,
    ))
}
