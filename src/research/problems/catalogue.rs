//! The list of problems: their names, usual sizes and noise levels.

use core::fmt;

/// A test problem with a known truth.
///
/// The integral equations follow P. C. Hansen's Regularization Tools; the other problems, but for
/// `blur` and `tomography`, follow Ziebell, Miftachov, Stankewitz and Hucker.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Problem {
    /// Diagonal, `λⱼ = j^(−1/2)`, with `fⱼ = 5 e^(−0.1 j)`.
    Supersmooth,
    /// The same design with `fⱼ = 5000 |sin(0.01 j)| j^(−1.6)`.
    Smooth,
    /// The same design with `fⱼ = 250 |sin(0.002 j)| j^(−0.8)`.
    Rough,
    /// Gravity surveying of a mass at depth 0.25; severely ill-posed.
    Gravity,
    /// Convolution with a raised cosine; mildly ill-posed. The size is a multiple of 4.
    Phillips,
    /// The inverse heat equation; lower triangular and moderately ill-posed.
    Heat,
    /// The second derivative; mildly ill-posed, with a truth that does not vanish at the boundary.
    Deriv2,
    /// Light through a slit; severely ill-posed.
    Shaw,
    /// The kernel `e^(s cos t)`; not symmetric, and severely ill-posed.
    Baart,
    /// The kernel `√(s² + t²)`; severely ill-posed.
    Foxgood,
    /// A square image, row after row, under a Gaussian blur of 1.5 pixels. The size is its side.
    Blur,
    /// A square standard normal design with `βⱼ ∝ j⁻³` and `‖β‖₁ = 10`.
    Decay3,
    /// The same with `βⱼ ∝ j⁻²`.
    Decay2,
    /// The same with `βⱼ ∝ j⁻¹`.
    Decay1,
    /// The same with 15 equal coefficients.
    Sparse15,
    /// The same with 20 coefficients each of the relative sizes 1, ½ and ¼.
    Sparse60,
    /// The same with 30 coefficients each of those sizes.
    Sparse90,
    /// A sum of smooth functions of 4 out of 30 features, uniform on (−2.5, 2.5).
    AdditiveSmooth,
    /// The same with step functions.
    AdditiveStep,
    /// The same with piecewise linear functions.
    AdditiveLinear,
    /// The same with waves that turn into ripples.
    AdditiveHills,
    /// A parallel-beam scan of a square image, row after row. The size is its side `n`.
    ///
    /// The response is the sinogram, view after view: `v = ⌈3n/2⌉` views at the angles `θ = π i / v`, each of
    /// `n` rays a pixel apart. With `x` to the right and `y` up from the image's centre, ray `j` is the line
    /// `x cos θ + y sin θ = j − (n − 1)/2`. An entry of the design is the length of a ray within a pixel.
    Tomography,
}

/// What a [`Problem`]'s truth means, and so which methods suit it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Family {
    /// An inverse problem `y = A f + δ ε`; the truth is `f`.
    Inverse,
    /// A sparse linear regression; the truth is the coefficients.
    Linear,
    /// An additive regression; the truth is the regression function at the design's rows.
    Additive,
}

impl Problem {
    /// Every problem.
    pub const ALL: &[Self] = &[
        Self::Supersmooth,
        Self::Smooth,
        Self::Rough,
        Self::Gravity,
        Self::Phillips,
        Self::Heat,
        Self::Deriv2,
        Self::Shaw,
        Self::Baart,
        Self::Foxgood,
        Self::Blur,
        Self::Decay3,
        Self::Decay2,
        Self::Decay1,
        Self::Sparse15,
        Self::Sparse60,
        Self::Sparse90,
        Self::AdditiveSmooth,
        Self::AdditiveStep,
        Self::AdditiveLinear,
        Self::AdditiveHills,
        Self::Tomography,
    ];

    fn facts(self) -> (&'static str, Family, usize, f64) {
        use Family::{Additive, Inverse, Linear};
        match self {
            Self::Supersmooth => ("supersmooth", Inverse, 10_000, 0.01),
            Self::Smooth => ("smooth", Inverse, 10_000, 0.01),
            Self::Rough => ("rough", Inverse, 10_000, 0.01),
            Self::Gravity => ("gravity", Inverse, 100, 0.05),
            Self::Phillips => ("phillips", Inverse, 100, 0.1),
            Self::Heat => ("heat", Inverse, 100, 5e-4),
            Self::Deriv2 => ("deriv2", Inverse, 100, 5e-5),
            Self::Shaw => ("shaw", Inverse, 100, 0.02),
            Self::Baart => ("baart", Inverse, 100, 0.003),
            Self::Foxgood => ("foxgood", Inverse, 100, 0.005),
            Self::Blur => ("blur", Inverse, 32, 0.003),
            Self::Decay3 => ("decay-3", Linear, 1000, 1.0),
            Self::Decay2 => ("decay-2", Linear, 1000, 1.0),
            Self::Decay1 => ("decay-1", Linear, 1000, 1.0),
            Self::Sparse15 => ("sparse-15", Linear, 1000, 1.0),
            Self::Sparse60 => ("sparse-60", Linear, 1000, 1.0),
            Self::Sparse90 => ("sparse-90", Linear, 1000, 1.0),
            Self::AdditiveSmooth => ("additive-smooth", Additive, 1000, 1.0),
            Self::AdditiveStep => ("additive-step", Additive, 1000, 1.0),
            Self::AdditiveLinear => ("additive-linear", Additive, 1000, 1.0),
            Self::AdditiveHills => ("additive-hills", Additive, 1000, 1.0),
            Self::Tomography => ("tomography", Inverse, 32, 0.1),
        }
    }

    /// The name on the command line, such as `sparse-15`.
    pub fn name(self) -> &'static str {
        self.facts().0
    }

    /// What kind of problem it is.
    pub fn family(self) -> Family {
        self.facts().1
    }

    /// The size in the paper's studies, or else a small one.
    pub fn default_size(self) -> usize {
        self.facts().2
    }

    /// The noise level in the paper's studies, or else about 1 % of the signal at the default size.
    pub fn default_noise_level(self) -> f64 {
        self.facts().3
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
