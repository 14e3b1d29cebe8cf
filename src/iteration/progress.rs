//! What a stopping rule can see of an iteration. A rule asks for the traits it needs, so pairing it with a
//! method that lacks them does not compile.

use crate::Scalar;

/// An iteration's number and residual.
pub trait Progress {
    /// The precision of the iteration.
    type Scalar: Scalar;

    /// The number of whole steps taken. Iteration 0 is the start value.
    fn iteration(&self) -> usize;

    /// The **squared** norm of the residual: `‖y − A f‖²` for an inverse method, and the mean
    /// `‖y − f‖² / n` for a regression.
    fn residual(&self) -> Self::Scalar;
}

/// An iteration whose every step is orthogonal to the residual it leaves, so that the residual between two
/// iterates is known: conjugate gradients and trees.
#[diagnostic::on_unimplemented(message = "`{Self}` cannot stop between two iterations")]
pub trait Interpolates: Progress {}

/// An iteration that shows its residual entry by entry: the inverse methods.
#[diagnostic::on_unimplemented(message = "`{Self}` has no residual vector for this rule to look at")]
pub trait ResidualVector: Progress {
    /// `y − A f`.
    fn residual_vector(&self) -> &[Self::Scalar];
}

/// An iteration that takes one singular triplet a step: truncated SVD.
#[diagnostic::on_unimplemented(message = "this rule is for truncated SVD, not for `{Self}`")]
pub trait Spectral: ResidualVector {
    /// `λₘ`, the singular value of the latest step; zero at iteration 0.
    fn singular_value(&self) -> Self::Scalar;

    /// `⟨y, uₘ⟩`, the response's part along the latest step, whose sign is arbitrary; zero at iteration 0.
    fn coefficient(&self) -> Self::Scalar;
}

/// An iteration that takes one column a step: OMP and plain boosting.
#[diagnostic::on_unimplemented(message = "this rule is for L2-boosting, not for `{Self}`")]
pub trait Greedy: Progress {
    /// The share of its column's full gain by which a step lowers the residual: `ν (2 − ν)` for boosting at
    /// the learning rate `ν`.
    fn step_gain(&self) -> Self::Scalar {
        Scalar::ONE
    }
}
