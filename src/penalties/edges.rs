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

    /// `f ← f + λ div p`. The last entry of `p` on each line is zero.
    #[inline(always)]
    fn add_divergence<T: Scalar>(&self, weight: T, p: &[T], f: &mut [T]) {
        for (Axis { stride, .. }, p) in self.0.axes().zip(p.chunks(f.len().max(1))) {
            let (first, rest) = f.split_at_mut_checked(stride).unwrap_or_default();
            first.iter_mut().zip(p).for_each(|(f, &p)| *f = *f + weight * p);
            let pairs = p.get(stride..).unwrap_or_default().iter().zip(p);
            rest.iter_mut().zip(pairs).for_each(|(f, (&p, &before))| *f = *f + weight * (p - before));
        }
    }

    /// `p ← p + rate ∇u`.
    #[inline(always)]
    fn add_gradient<T: Scalar>(&self, rate: T, u: &[T], p: &mut [T]) {
        for (axis, p) in self.0.axes().zip(p.chunks_mut(u.len().max(1))) {
            for (p, u) in p.chunks_mut(axis.block()).zip(u.chunks(axis.block())) {
                let pairs = u.get(axis.stride..).unwrap_or_default().iter().zip(u);
                p.iter_mut().zip(pairs).for_each(|(p, (&next, &u))| *p = *p + rate * (next - u));
            }
        }
    }
}

/// `P`. Each part of `p` is as long as `factors`.
#[inline(always)]
fn shorten<T: Scalar>(p: &mut [T], factors: &mut [T]) {
    let len = factors.len().max(1);
    factors.fill(T::ZERO);
    for part in p.chunks(len) {
        factors.iter_mut().zip(part).for_each(|(squares, &p)| *squares = *squares + p * p);
    }
    factors.iter_mut().for_each(|squares| *squares = T::ONE / max(*squares, T::ONE).sqrt());
    for part in p.chunks_mut(len) {
        part.iter_mut().zip(&*factors).for_each(|(p, &factor)| *p = *p * factor);
    }
}

impl<T: Scalar> Penalty<T> for Edges {
    #[inline(never)]
    fn shrink(&self, f: &mut [T], weight: T, _: usize, mut memory: &mut [T]) {
        let axes = self.0.axes().count();
        let (u, p) = (take(&mut memory, f.len()), take(&mut memory, axes * f.len()));
        vectorised::<T, _>(
            #[inline(always)]
            move || {
                copy(f, u);
                self.add_divergence(weight, p, u);
                self.add_gradient(ratio::<T>(1, 4 * axes.max(1)) / weight, u, p);
                shorten(p, u.span_mut(0, self.0.len()));
                self.add_divergence(weight, p, f);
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
