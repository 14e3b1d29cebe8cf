//! A little total variation, and then shrunken cosines in blocks that lie elsewhere in every step.

use super::cosines::{AddShrunk, Cosines, MOST_LAYERS, SIDE};
use super::{Edges, Penalty};
use crate::scalar::ratio;
use crate::support::checks;
use crate::support::slices::{Access, copy};
use crate::{Error, Scalar};

/// The tilings whose results a step averages.
const TILINGS: usize = 2;

/// For a photograph or a micrograph, which has edges, gradients and fine patterns. Its weight is the threshold on
/// cosine coefficients in blocks of 8 × 8, which also span the colours or four slices.
#[derive(Debug, Clone, Copy)]
pub struct Texture {
    edges: Edges,
    /// The threshold over the weight of total variation.
    parts: usize,
}

impl Texture {
    /// The unknowns form an array of this `shape`, whose last axis runs fastest.
    ///
    /// # Errors
    /// Unless two or three of its axes are longer than 1, and none is empty.
    pub fn new(shape: &[usize]) -> Result<Self, Error> {
        let edges = Edges::new(shape)?;
        checks::require(edges.0.axes().count() > 1, "shape", "that of a picture or a stack")?;
        Ok(Self { edges, parts: 10 })
    }

    /// They form so many such arrays, one after another, which are alike as a picture's colours are.
    #[must_use]
    pub fn with_channels(self, channels: usize) -> Self {
        Self { edges: self.edges.with_channels(channels), ..self }
    }

    /// For lights on a sky, whose peaks total variation would flatten.
    #[cfg(feature = "alloc")]
    pub(crate) fn for_lights(self) -> Self {
        Self { parts: 40, ..self }
    }
}

impl<T: Scalar> Penalty<T> for Texture {
    #[inline(never)]
    fn shrink(&self, f: &mut [T], weight: T, step: usize, memory: &mut [T]) {
        self.edges.shrink(f, weight * ratio(1, self.parts), step, memory);
        let ([deep, down, across], given) = (self.edges.0.sides, memory.span_mut(0, f.len()));
        let layers = self.edges.0.channels * deep;
        let cosines = Cosines::new([layers, down, across]);
        copy(f, given);
        f.fill(T::ZERO);
        for tiling in (0..TILINGS).map(|number| step % (SIDE * SIDE) * TILINGS + number) {
            // In turn these are all 64 shifts, each far from the last.
            let through = if layers > MOST_LAYERS { (tiling + tiling / SIDE) % MOST_LAYERS } else { 0 };
            let shifts = [through, 3 * tiling % SIDE, (5 * tiling + tiling / SIDE * 3) % SIDE];
            let share = ratio(1, TILINGS);
            T::dispatch(AddShrunk {
                cosines: &cosines,
                values: given,
                threshold: weight,
                shifts,
                share,
                out: f,
            });
        }
    }

    fn memory_len(&self, unknowns: usize) -> Result<usize, Error> {
        Penalty::<T>::memory_len(&self.edges, unknowns)
    }

    fn first_weight(&self, f: &[T], _: T) -> T {
        self.edges.0.variation(f) * T::from_usize(8)
    }
}
