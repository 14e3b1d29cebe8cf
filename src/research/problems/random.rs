//! Random streams, each a function of a seed and a number alone.

use alloc::vec::Vec;

use rand_core::{Rng, SeedableRng};
#[cfg(feature = "studies")]
use rand_distr::Distribution;
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

#[derive(Debug, Clone)]
pub(crate) struct Stream(Xoshiro256PlusPlus);

impl Stream {
    /// The stream of one Monte Carlo run.
    pub(crate) fn of_run(seed: u64, run: u64) -> Self {
        // Hashing the seed first keeps run 1 of seed 0 apart from run 0 of seed 1.
        let base = SplitMix64::seed_from_u64(seed).next_u64();
        Self(Xoshiro256PlusPlus::seed_from_u64(base.wrapping_add(run)))
    }

    /// The stream of a design that all runs share.
    pub(crate) fn of_design(seed: u64) -> Self {
        Self::of_run(seed, u64::MAX)
    }

    pub(super) fn generator(&mut self) -> &mut impl Rng {
        &mut self.0
    }

    /// Poisson counts of the size `unit`, whose expectation is `signal`. Where that is not positive they are zero.
    #[cfg(feature = "studies")]
    pub(crate) fn count(&mut self, signal: &[f64], unit: f64) -> Vec<f64> {
        let draw = |&mean: &f64| {
            rand_distr::Poisson::new(mean / unit).map_or(mean.max(0.0), |law| unit * law.sample(&mut self.0))
        };
        signal.iter().map(draw).collect()
    }

    /// `signal` with Gaussian noise of standard deviation `level` added.
    pub(crate) fn perturb(&mut self, signal: &[f64], level: f64) -> Vec<f64> {
        let mut noisy = signal.to_vec();
        super::add_noise(&mut self.0, level, &mut noisy);
        noisy
    }
}
