//! What is noted of each iteration while a run goes on.

use alloc::vec::Vec;

use crate::Scalar;
use crate::inverse::leap::Witness;
use crate::kernels::{dot, norm};
use crate::noise::statistics::{mean, norm_and_mean, square};
use crate::scalar::{max, ratio};

/// Told of each iteration and its residual.
pub(crate) type Observer<'a, T> = &'a (dyn Fn(usize, T) + Sync);

pub(super) struct Log<'a, T> {
    observer: Observer<'a, T>,
    pub(super) residuals: Vec<T>,
    /// The residual and the estimate's [`size`], each time the former had fallen by a quarter.
    pub(super) milestones: Vec<[T; 2]>,
    /// For each vector of a leap's basis, its product with the leap's origin, and its mean.
    basis: Vec<[T; 2]>,
}

impl<'a, T> Log<'a, T> {
    pub(super) fn new(observer: Observer<'a, T>) -> Self {
        Self { observer, residuals: Vec::new(), milestones: Vec::new(), basis: Vec::new() }
    }
}

impl<T: Scalar> Witness<T> for Log<'_, T> {
    fn vector(&mut self, index: usize, f0: &[T], v: &[T]) {
        self.basis.truncate(index);
        self.basis.push([dot(f0, v), mean(v)]);
    }

    fn iterate(&mut self, m: usize, residual: T, f0: &[T], z: &[T]) {
        if m == 0 {
            self.residuals.clear();
            self.milestones.clear();
        }
        self.residuals.push(residual);
        if self.milestones.last().is_none_or(|last| residual < ratio::<T>(3, 4) * last[0]) {
            let ((start, mut level), way) = (norm_and_mean(f0), norm(z));
            let unit = max(max(start, way), T::MIN_POSITIVE);
            let mut squares = square(start / unit) + square(way / unit);
            for (&z, &[along, mean]) in z.iter().zip(&self.basis) {
                squares = squares + (z + z) / unit * (along / unit);
                level = level + z * mean;
            }
            self.milestones.push([residual, size_of(unit * max(squares, T::ZERO).sqrt(), level, f0.len())]);
        }
        (self.observer)(m, residual);
    }
}

/// The norm with the mean counted at a tenth, as a baseline would hide all else.
pub(super) fn size<T: Scalar>(values: &[T]) -> T {
    let (norm, mean) = norm_and_mean(values);
    size_of(norm, mean, values.len())
}

fn size_of<T: Scalar>(norm: T, mean: T, len: usize) -> T {
    if norm <= T::MIN_POSITIVE {
        return T::ZERO;
    }
    let baseline = square(mean / norm) * T::from_usize(len);
    norm * max(T::ZERO, T::ONE - ratio::<T>(99, 100) * baseline).sqrt()
}
