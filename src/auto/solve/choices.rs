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

/// What becomes of samples that no signal behind the kernel explains: spikes, dropouts, hot or saturated pixels.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Outliers {
    /// They are left out and estimated, with a warning.
    Auto,
    /// They count as any other.
    Keep,
}
