//! What can be named, or left to be chosen.

/// Where to stop.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rule {
    /// The best rule known, which needs no noise level: that of [`Auto`](super::Auto), or under bounds and for
    /// counts of its siblings. Other methods stop at the residual of conjugate gradients.
    Auto,
    /// [`Discrepancy`](crate::rules::Discrepancy).
    Discrepancy,
    /// [`Periodogram`](crate::rules::Periodogram).
    Periodogram,
    /// [`Gcv`](crate::rules::Gcv), for truncated SVD.
    Gcv,
    /// After this many steps.
    Iterations(usize),
}

/// What lies beyond the record of a convolution. The estimate has the response's shape either way.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Ends {
    /// Whichever fits the edges of the response.
    Auto,
    /// Zeros.
    Zero,
    /// More signal, which is estimated too.
    Open,
}

/// What becomes of samples that no signal behind the kernel explains: spikes, dropouts, hot or saturated pixels. In a
/// table, of rows with a mistyped number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Outliers {
    /// They are left out, with a warning.
    Auto,
    /// They count as any other.
    Keep,
}

/// What [`Method::Proximal`](super::Method::Proximal) took the solution to be like.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "model-file", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum PenaltyKind {
    /// [`Edges`](crate::penalties::Edges).
    Edges,
    /// [`Sparsity`](crate::penalties::Sparsity).
    Sparse,
    /// [`Smoothness`](crate::penalties::Smoothness).
    Smooth,
    /// [`Texture`](crate::penalties::Texture).
    Texture,
}

impl PenaltyKind {
    /// Its name in the command and in Python.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Edges => "edges",
            Self::Sparse => "sparse",
            Self::Smooth => "smooth",
            Self::Texture => "texture",
        }
    }
}
