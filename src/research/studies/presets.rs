//! Studies that are ready to run.

use alloc::{vec, vec::Vec};

use super::Method::{ConjugateGradients, Landweber, TruncatedSvd};
use super::{Stopping, Study};
use crate::kernels::norm;
use crate::problems::Problem;

/// The studies of Ziebell, Miftachov, Stankewitz and Hucker at their full sizes, and one of our own.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Preset {
    /// Truncated SVD on the three diagonal problems, by discrepancy and two-step.
    TruncatedSvd,
    /// Landweber on the same, by discrepancy.
    Landweber,
    /// Conjugate gradients on the same, with and without interpolation.
    ConjugateGradients,
    /// OMP on the six sparse signals with an estimated noise level: discrepancy, residual ratio and both
    /// two-step rules.
    Boosting,
    /// A tree on the four additive problems, with and without interpolation.
    Tree,
    /// The three inverse methods on `phillips`, and two-step for truncated SVD.
    Phillips,
    /// Not in the paper: the rules with and without a noise level, on every integral equation and the blur,
    /// with noise of 10, 1 and 0.1 % of the signal.
    UnknownNoise,
    /// [`Boosting`](Self::Boosting) with the noise level known, where the second step shows its gain.
    BoostingKnownNoise,
}

impl Preset {
    /// Every preset.
    pub const ALL: &[Self] = &[
        Self::TruncatedSvd,
        Self::Landweber,
        Self::ConjugateGradients,
        Self::Boosting,
        Self::Tree,
        Self::Phillips,
        Self::UnknownNoise,
        Self::BoostingKnownNoise,
    ];

    /// The paper's studies.
    pub const PAPER: &[Self] = &[
        Self::TruncatedSvd,
        Self::Landweber,
        Self::ConjugateGradients,
        Self::Boosting,
        Self::Tree,
        Self::Phillips,
        Self::BoostingKnownNoise,
    ];

    /// The name on the command line, such as `tsvd`.
    pub fn name(self) -> &'static str {
        match self {
            Self::TruncatedSvd => "tsvd",
            Self::Landweber => "landweber",
            Self::ConjugateGradients => "cg",
            Self::Boosting => "boosting",
            Self::Tree => "tree",
            Self::Phillips => "phillips",
            Self::UnknownNoise => "unknown-noise",
            Self::BoostingKnownNoise => "boosting-known-noise",
        }
    }

    /// The number of runs at full size.
    pub fn runs(self) -> usize {
        match self {
            Self::TruncatedSvd | Self::Landweber | Self::ConjugateGradients => 500,
            Self::Tree => 200,
            Self::Boosting | Self::BoostingKnownNoise | Self::Phillips | Self::UnknownNoise => 100,
        }
    }

    /// The studies it consists of.
    pub fn studies(self) -> Vec<Study<'static>> {
        use Problem::*;
        use Stopping::*;
        let each = |problems: &[Problem], set_up: &dyn Fn(Study<'static>) -> Study<'static>| {
            problems
                .iter()
                .map(|&problem| set_up(Study::of_problem(problem, problem.default_size())))
                .collect()
        };
        let diagonal = |method, rules: &[Stopping]| {
            each(&[Supersmooth, Smooth, Rough], &|study| study.with_methods(&[method]).with_rules(rules))
        };
        match self {
            Self::TruncatedSvd => diagonal(TruncatedSvd, &[Discrepancy, TwoStep]),
            Self::Landweber => diagonal(Landweber, &[Discrepancy]),
            Self::ConjugateGradients => diagonal(ConjugateGradients, &[Discrepancy, Interpolated]),
            Self::Boosting | Self::BoostingKnownNoise => {
                each(&[Decay3, Decay2, Decay1, Sparse15, Sparse60, Sparse90], &|study| {
                    let study =
                        study.with_rules(&[Discrepancy, ResidualRatio, TwoStep, TwoStepResidualRatio]);
                    if self == Self::Boosting { study.with_estimated_noise() } else { study }
                })
            }
            Self::Tree => each(&[AdditiveSmooth, AdditiveStep, AdditiveLinear, AdditiveHills], &|study| {
                study.with_rules(&[Discrepancy, Interpolated])
            }),
            Self::Phillips => {
                let phillips = |method| Study::of_problem(Phillips, 100).with_methods(&[method]);
                vec![
                    phillips(TruncatedSvd).with_rules(&[Discrepancy, TwoStep]),
                    phillips(Landweber).with_learning_rate(0.01).with_max_iterations(10_000),
                    phillips(ConjugateGradients).with_max_iterations(500),
                ]
            }
            Self::UnknownNoise => [Gravity, Phillips, Heat, Deriv2, Shaw, Baart, Foxgood, Blur]
                .into_iter()
                .flat_map(unknown_noise)
                .collect(),
        }
    }
}

fn unknown_noise(problem: Problem) -> [Study<'static>; 3] {
    let exact =
        problem.generate(problem.default_size(), 0.0, 0).expect("a problem exists at its default size");
    let root_mean_square = norm(exact.signal()) / (exact.signal().len() as f64).sqrt();
    [0.1, 0.01, 0.001].map(|share| {
        Study::of_problem(problem, problem.default_size())
            .with_noise_level(share * root_mean_square)
            .with_rules(&[
                Stopping::Discrepancy,
                Stopping::Safe(1.1),
                Stopping::TwoStep,
                Stopping::Periodogram,
                Stopping::Gcv,
                Stopping::Guarded,
                Stopping::Auto,
            ])
            .with_max_iterations(20_000)
    })
}
