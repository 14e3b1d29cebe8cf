//! Total variation, by Chambolle's projection. The dual field `p` is kept from step to step, so one round serves.
//!
//! ```text
//! p ← P(p + ∇(f + λ div p) / (4 d λ))        d axes; P shortens each place's vector to 1
//! f ← f + λ div p
//! ```

use super::grid::{Axis, Grid};
use super::{Noise, Penalty};
use crate::kernels::vectorised;
use crate::scalar::{max, ratio};
use crate::support::slices::{Access, copy, take};
use crate::{Error, Scalar};

/// For a solution that is flat between a few edges: the sum of the lengths of its gradient.
#[derive(Debug, Clone, Copy)]
pub struct Edges(pub(super) Grid);

impl Edges {
    /// The unknowns form an array of this `shape`, whose last axis runs fastest.
    ///
    /// # Errors
    /// If it is empty, or has more than three axes that are longer than 1.
    pub fn new(shape: &[usize]) -> Result<Self, Error> {
        Grid::new(shape).map(Self)
    }

    /// They form so many such arrays, one after another, which share their edges as a picture's colours do.
    #[must_use]
    pub fn with_channels(self, channels: usize) -> Self {
        Self(self.0.with_channels(channels))
    }

    /// Adds `λ div p` to the `line` that begins at `first` among all unknowns. The last entry of `p` along each axis is zero.
    #[inline(always)]
    fn add_divergence<T: Scalar>(&self, weight: T, p: &[T], first: usize, line: &mut [T]) {
        for (Axis { stride, .. }, p) in self.0.axes().zip(p.chunks((self.0.len() * self.0.channels).max(1))) {
            let (bare, rest) =
                line.split_at_mut_checked(stride.saturating_sub(first).min(line.len())).unwrap_or_default();
            let [before, here] =
                [first.saturating_sub(stride), first].map(|start| p.get(start..).unwrap_or_default());
            bare.iter_mut().zip(here).for_each(|(f, &p)| *f = *f + weight * p);
            for (f, (&p, &before)) in
                rest.iter_mut().zip(here.get(bare.len()..).unwrap_or_default().iter().zip(before))
            {
                *f = *f + weight * (p - before);
            }
        }
    }

    /// `p ← p + rate ∇u` on such a line.
    #[inline(always)]
    fn add_gradient<T: Scalar>(&self, rate: T, u: &[T], first: usize, p: &mut [T]) {
        for (axis, p) in self.0.axes().zip(p.chunks_mut(u.len().max(1))) {
            let count =
                (axis.block() - first % axis.block()).saturating_sub(axis.stride).min(self.0.sides[2]);
            let pairs = u.get(first + axis.stride..).unwrap_or_default().iter().zip(u.span(first, count));
            for (p, (&next, &u)) in p.span_mut(first, count).iter_mut().zip(pairs) {
                *p = *p + rate * (next - u);
            }
        }
    }

    /// `P` on the line that begins at `first` in each channel, and is as long as `factors`.
    #[inline(always)]
    fn shorten<T: Scalar>(&self, p: &mut [T], first: usize, factors: &mut [T]) {
        let (len, count) = (self.0.len().max(1), factors.len());
        factors.fill(T::ZERO);
        for part in p.chunks(len) {
            factors
                .iter_mut()
                .zip(part.span(first, count))
                .for_each(|(squares, &p)| *squares = *squares + p * p);
        }
        factors.iter_mut().for_each(|squares| *squares = T::ONE / max(*squares, T::ONE).sqrt());
        for part in p.chunks_mut(len) {
            part.span_mut(first, count).iter_mut().zip(&*factors).for_each(|(p, &factor)| *p = *p * factor);
        }
    }
}

impl<T: Scalar> Penalty<T> for Edges {
    #[inline(never)]
    fn shrink(&self, f: &mut [T], weight: T, _: usize, mut memory: &mut [T]) {
        let axes = self.0.axes().count();
        let (u, p) = (take(&mut memory, f.len()), take(&mut memory, axes * f.len()));
        let (len, width, rate) =
            (self.0.len(), self.0.sides[2].max(1), ratio::<T>(1, 4 * axes.max(1)) / weight);
        let lead = self.0.axes().last().map_or(0, |axis| axis.stride / width * width);
        let channels = move |first: usize| (0..self.0.channels).map(move |channel| channel * len + first);
        vectorised::<T, _>(
            #[inline(always)]
            move || {
                // One sweep, line by line, so that all stays in cache. `u` leads by as far as a gradient looks.
                for ahead in (0..len + lead).step_by(width) {
                    for first in channels(ahead).filter(|_| ahead < len) {
                        copy(f.span(first, width), u.span_mut(first, width));
                        self.add_divergence(weight, p, first, u.span_mut(first, width));
                    }
                    let Some(line) = ahead.checked_sub(lead) else { continue };
                    for first in channels(line) {
                        self.add_gradient(rate, u, first, p);
                    }
                    self.shorten(p, line, u.span_mut(line, width));
                    for first in channels(line) {
                        self.add_divergence(weight, p, first, f.span_mut(first, width));
                    }
                }
            },
        );
    }

    fn memory_len(&self, unknowns: usize) -> Result<usize, Error> {
        self.0.check(unknowns).map(|()| unknowns.saturating_mul(self.0.axes().count() + 1))
    }

    fn first_weight(&self, f: &[T], column: T) -> T {
        self.0.variation(f) * column * T::from_usize(40)
    }

    /// Between the weight of a Laplace prior with the gradient of `f`, and the noise in a step. The first alone is too
    /// high for a scene that is mostly flat, and once noise gets in, it falls as fast as the weight does.
    fn last_weight(&self, f: &[T], noise: &Noise<T>) -> T {
        let variation = max(self.0.variation(f), T::MIN_POSITIVE) / T::from_usize(self.0.channels);
        noise.level * ratio(2, 5) * (noise.column * noise.level / variation).sqrt()
    }
}
