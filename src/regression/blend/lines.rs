//! A matrix that is kept line after line.

use alloc::vec::Vec;
use core::ops::Range;

use crate::kernels::{add_inner_products, add_scaled};
use crate::support::allocation::allocate;
use crate::{Error, Scalar};

#[derive(Clone)]
pub(super) struct Lines<T> {
    pub(super) values: Vec<T>,
    pub(super) count: usize,
    pub(super) len: usize,
}

impl<T: Scalar> Lines<T> {
    pub(super) fn zeros(count: usize, len: usize) -> Result<Self, Error> {
        Ok(Self { values: allocate(T::ZERO, count.saturating_mul(len))?, count, len })
    }

    pub(super) fn empty(len: usize) -> Self {
        Self { values: Vec::new(), count: 0, len }
    }

    pub(super) fn push(&mut self, line: impl IntoIterator<Item = T>) {
        self.values.extend(line);
        self.count += 1;
    }

    pub(super) fn line(&self, index: usize) -> &[T] {
        &self.values[index * self.len..][..self.len]
    }

    pub(super) fn line_mut(&mut self, index: usize) -> &mut [T] {
        &mut self.values[index * self.len..][..self.len]
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &[T]> {
        (0..self.count).map(|index| self.line(index))
    }

    pub(super) fn select(&self, lines: impl IntoIterator<Item = usize>) -> Self {
        let mut selected = Self::empty(self.len);
        lines.into_iter().for_each(|index| selected.push(self.line(index).iter().copied()));
        selected
    }

    /// The numbers of its lines, a few at a time: so many stay in the cache.
    pub(super) fn blocks(&self) -> impl Iterator<Item = Range<usize>> {
        const BLOCK: usize = 256;
        (0..self.count).step_by(BLOCK).map(|first| first..self.count.min(first + BLOCK))
    }

    pub(super) fn transposed(&self) -> Self {
        let mut columns = Self::empty(self.count);
        columns.values.reserve(self.values.len());
        (0..self.len)
            .for_each(|place| columns.push(self.values.iter().skip(place).step_by(self.len).copied()));
        columns
    }

    /// For each of its lines, the inner products with all of `other`.
    pub(super) fn against(&self, other: &Self) -> Result<Self, Error> {
        let mut products = Self::zeros(self.count, other.count)?;
        add_inner_products(&self.values, &other.values, self.len, false, &mut products.values);
        Ok(products)
    }

    /// The sum of its lines, each times its weight.
    pub(super) fn combined(&self, weights: &[T]) -> Vec<T> {
        let mut sum = alloc::vec![T::ZERO; self.len];
        self.iter().zip(weights).for_each(|(line, &weight)| add_scaled(weight, line, &mut sum));
        sum
    }
}
