//! The methods, rules and noise estimates of a fit, as plain values.

/// The kind of model, and how it is built.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// [`Omp`](crate::Omp).
    Omp,
    /// Plain [`Boosting`](crate::Boosting).
    Boosting,
    /// A [`Tree`](crate::Tree).
    Tree,
    /// Gradient descent on all columns. An iteration doubles its number of steps.
    Linear,
    /// OMP over [hinges](crate::Hinge) and products of two. An iteration adds a term.
    Hinge,
    /// Gradient descent on a kernel with a few centres. An iteration doubles its number of steps.
    Kernel,
    /// A weighted mean of those three. An iteration adds one of them, the best first.
    Blend,
}

/// How a fit's size is chosen.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rule {
    /// The best choice known, with no noise level: [`LookAhead`](crate::rules::LookAhead) for OMP,
    /// [`CorrectedAic`](crate::rules::CorrectedAic) for boosting, [pruning](crate::Tree::into_pruned) for a tree.
    Auto,
    /// [`Discrepancy`](crate::rules::Discrepancy). Unless it is given, the noise is estimated as in the paper:
    /// by the scaled Lasso for a linear method, and from nearest neighbours for a tree.
    Discrepancy,
    /// [`ResidualRatio`](crate::rules::ResidualRatio), for a linear method.
    ResidualRatio,
    /// Exactly this many steps.
    Iterations(usize),
}

/// Where a fit's noise variance came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NoiseSource {
    /// From the caller.
    Given,
    /// [`ScaledLasso`](crate::noise::ScaledLasso).
    ScaledLasso,
    /// [`NearestNeighbour`](crate::noise::NearestNeighbour).
    NearestNeighbour,
    /// From what the automatic fit leaves, allowing for its size.
    Residual,
}
