//! How the unknowns lie in an array.

use crate::kernels::norm;
use crate::noise::statistics::square;
use crate::scalar::max;
use crate::support::checks;
use crate::support::slices::{Access, at};
use crate::{Error, Scalar};

/// Channels one after another, each an array whose last axis runs fastest.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Grid {
    pub(super) channels: usize,
    /// Any sides of 1 come first.
    pub(super) sides: [usize; 3],
}

/// An axis of more than one value.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub(super) len: usize,
    pub(super) stride: usize,
}

impl Axis {
    /// The length of a stretch that holds whole lines.
    pub(super) fn block(self) -> usize {
        (self.len * self.stride).max(1)
    }
}

impl Grid {
    pub(crate) fn new(shape: &[usize]) -> Result<Self, Error> {
        let (mut sides, mut long) = ([1; 3], shape.iter().rev().filter(|&&side| side != 1));
        sides.iter_mut().rev().for_each(|side| *side = long.next().copied().unwrap_or(1));
        let count = sides.iter().try_fold(1_usize, |count, &side| count.checked_mul(side));
        let is_sound = long.next().is_none() && count.is_some_and(|count| count > 0);
        checks::require(is_sound, "shape", "at most three axes, none of them empty")?;
        Ok(Self { channels: 1, sides })
    }

    pub(super) fn line(len: usize) -> Self {
        Self { channels: 1, sides: [1, 1, len] }
    }

    pub(super) fn with_channels(self, channels: usize) -> Self {
        Self { channels, ..self }
    }

    /// The values in one channel.
    pub(super) fn len(&self) -> usize {
        self.sides.iter().product()
    }

    pub(super) fn check(&self, unknowns: usize) -> Result<(), Error> {
        let fits = self.len().checked_mul(self.channels) == Some(unknowns);
        checks::require(fits, "shape", "one that holds a value for each column of the design")
    }

    /// From the fastest.
    pub(super) fn axes(&self) -> impl Iterator<Item = Axis> + use<> {
        let [deep, down, across] = self.sides;
        let axes = [(across, 1), (down, across), (deep, down * across)];
        axes.into_iter().filter(|&(len, _)| len > 1).map(|(len, stride)| Axis { len, stride })
    }

    /// The mean length of the gradient, taken over all channels together.
    pub(crate) fn variation<T: Scalar>(&self, f: &[T]) -> T {
        let (sum, unit) = self.sum_of_gradients(f, T::sqrt);
        sum * unit
    }

    /// The root mean square of that length.
    pub(super) fn roughness<T: Scalar>(&self, f: &[T]) -> T {
        let (sum, unit) = self.sum_of_gradients(f, |squares| squares);
        sum.sqrt() * unit
    }

    /// The mean of a `term` of the gradient's square, in a unit that keeps that in range. Of a large array it takes
    /// some thousand places.
    #[inline(always)]
    fn sum_of_gradients<T: Scalar>(&self, f: &[T], term: impl Fn(T) -> T) -> (T, T) {
        let (len, unit) = (self.len(), max(norm(f), T::MIN_POSITIVE));
        let ([deep, down, across], scale) = (self.sides, T::ONE / unit);
        let (lines, mut total, mut count) = (deep * down, T::ZERO, 0);
        // An odd step meets every phase of a pattern.
        for line in (0..lines).step_by(((len >> 15).min(lines >> 5)) | 1) {
            let row = line.checked_rem(down).unwrap_or(0);
            let further = [(row + 1 < down, across), (line + down < lines, down * across)];
            let mut sum = T::ZERO;
            for col in 0..across {
                let mut squares = T::ZERO;
                for channel in 0..self.channels {
                    let (values, index) = (f.span(channel * len, len), line * across + col);
                    for (is_inside, stride) in [(col + 1 < across, 1), further[0], further[1]] {
                        let next = if is_inside { index + stride } else { index };
                        squares = squares + square((at(values, next) - at(values, index)) * scale);
                    }
                }
                sum = sum + term(squares);
            }
            (total, count) = (total + sum, count + across);
        }
        (total / T::from_usize(count.max(1)), unit)
    }
}
