//! Numbers from a user's own loop.

use crate::kernels::dot;
use crate::support::checks;
use crate::{Error, Greedy, Input, Interpolates, Progress, ResidualVector, Scalar};

/// One iteration of your own loop, to show to a [`Rule`](super::Rule).
///
/// Whether a rule's theory holds for your loop is yours to judge, and so is keeping the iterate that a
/// rule goes back to.
#[derive(Debug, Clone, Copy)]
pub struct Observation<T, V = ()> {
    iteration: usize,
    residual: T,
    vector: V,
}

impl<T: Scalar> Observation<T> {
    /// An iteration and its squared residual.
    ///
    /// # Errors
    /// If the residual is negative or not finite.
    pub fn new(iteration: usize, residual: T) -> Result<Self, Error> {
        Ok(Self { iteration, residual: checks::non_negative("residual", residual)?, vector: () })
    }

    pub(crate) fn unchecked(iteration: usize, residual: T) -> Self {
        Self { iteration, residual, vector: () }
    }
}

impl<'a, T: Scalar> Observation<T, &'a [T]> {
    /// An iteration and its residual vector, as [`Periodogram`](super::Periodogram) needs. The residual
    /// is its squared norm.
    ///
    /// # Errors
    /// If an entry, or the squared norm, is not finite.
    pub fn from_vector(iteration: usize, vector: &'a [T]) -> Result<Self, Error> {
        checks::vector(Input::Response, vector, vector.len())?;
        Ok(Self { iteration, residual: checks::non_negative("residual", dot(vector, vector))?, vector })
    }
}

impl<T: Scalar, V> Progress for Observation<T, V> {
    type Scalar = T;

    fn iteration(&self) -> usize {
        self.iteration
    }

    fn residual(&self) -> T {
        self.residual
    }
}

impl<T: Scalar, V> Interpolates for Observation<T, V> {}

impl<T: Scalar, V> Greedy for Observation<T, V> {}

impl<T: Scalar> ResidualVector for Observation<T, &[T]> {
    fn residual_vector(&self) -> &[T] {
        self.vector
    }
}
