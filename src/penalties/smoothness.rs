//! The squared gradient: `f ← Π (I + λ L)⁻¹ f` over the axes, for the Laplacian `L` along each.

use super::grid::Grid;
use super::{Noise, Penalty};
use crate::backends::diffuse;
use crate::noise::statistics::square;
use crate::scalar::max;
use crate::support::slices::Access;
use crate::{Error, Scalar};

/// For a smooth solution: the sum of the squares of its gradient. Unlike [`Smoothed`](crate::backends::Smoothed) it
/// goes with bounds.
#[derive(Debug, Clone, Copy)]
pub struct Smoothness(Grid);

impl Smoothness {
    /// The unknowns form an array of this `shape`, whose last axis runs fastest.
    ///
    /// # Errors
    /// If it is empty, or has more than three axes that are longer than 1.
    pub fn new(shape: &[usize]) -> Result<Self, Error> {
        Grid::new(shape).map(Self)
    }
}

impl<T: Scalar> Penalty<T> for Smoothness {
    fn shrink(&self, f: &mut [T], weight: T, _: usize, memory: &mut [T]) {
        self.0.axes().for_each(|axis| diffuse(f, axis.stride, weight, memory.span_mut(0, axis.len)));
    }

    fn memory_len(&self, unknowns: usize) -> Result<usize, Error> {
        self.0.check(unknowns).map(|()| self.0.sides.iter().copied().fold(0, usize::max))
    }

    fn first_weight(&self, _: &[T], _: T) -> T {
        T::from_usize(16)
    }

    /// Twice the weight of MacKay's evidence rule, as a measured record errs in more ways than by its noise.
    fn last_weight(&self, f: &[T], noise: &Noise<T>) -> T {
        (noise.share + noise.share) * square(noise.level / max(self.0.roughness(f), T::MIN_POSITIVE))
    }
}
