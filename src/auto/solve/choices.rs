//! What can be named, or left to be chosen.

/// An iteration for an inverse problem.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// [`TruncatedSvd`](crate::TruncatedSvd).
    TruncatedSvd,
    /// [`Landweber`](crate::Landweber).
    Landweber,
    /// [`ConjugateGradients`](crate::ConjugateGradients).
    ConjugateGradients,
    /// [`Accelerated`](crate::Accelerated).
    Accelerated,
    /// [`RichardsonLucy`](crate::RichardsonLucy).
    RichardsonLucy,
}

/// Where to stop.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rule {
    /// The best rule known, which needs no noise level: today [`Twin`](crate::rules::Twin) or
    /// [`PictureTwin`](crate::rules::PictureTwin). Other methods stop at the residual that these find;
    /// under bounds and for [counts](crate::rules::CountsTwin), by a twin of their own.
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
