//! A tall table in `p + 1` rows with the same inner products: the `R` of `[X y] = Q R`.

use alloc::vec::Vec;

use super::job::Design;
use crate::backends::Dense;
use crate::kernels::{add_scaled, divide, dot, norm};
use crate::regression::standardise::{centred_response, measure};
use crate::support::allocation::allocate;
use crate::{Error, Input, LinearModel, Scalar};

/// Rows taken in at a time, few enough to stay in the cache.
const BLOCK: usize = 512;

pub(super) struct Compressed<T> {
    /// Its columns have unit length, or are zero.
    pub(super) design: Dense<T, Vec<T>>,
    pub(super) response: Vec<T>,
    /// Each column's mean and length.
    scales: Vec<(T, T)>,
    response_mean: T,
}

impl<T: Scalar> Compressed<T> {
    pub(super) fn of(design: Design<'_, T>, response: &[T], centred: bool) -> Result<Self, Error> {
        let (rows, cols) = (design.rows(), design.cols());
        let mut centred_y = allocate(T::ZERO, rows)?;
        let scales = (0..cols).map(|col| measure(&design, col, centred, &mut centred_y));
        let scales: Vec<_> = scales.collect::<Result<_, _>>()?;
        let response_mean = centred_response(response, centred, &mut centred_y);

        let size = cols + 1;
        let mut triangle = allocate(T::ZERO, size.saturating_mul(size))?;
        let mut block = allocate(T::ZERO, size.saturating_mul(BLOCK))?;
        for (first, y) in (0..rows).step_by(BLOCK).zip(centred_y.chunks(BLOCK)) {
            let block = &mut block[..size * y.len()];
            for ((col, column), &(mean, length)) in block.chunks_exact_mut(y.len()).enumerate().zip(&scales) {
                for (row, value) in (first..).zip(column) {
                    *value =
                        if length > T::ZERO { (design.entry(row, col) - mean) / length } else { T::ZERO };
                }
            }
            block[cols * y.len()..].copy_from_slice(y);
            absorb(&mut triangle, size, block, y.len());
        }
        let response = triangle.split_off(cols * size);
        Ok(Self { design: Dense::from_columns(triangle, size, cols)?, response, scales, response_mean })
    }

    /// The model of the table, from the coefficients of its compressed form.
    pub(super) fn in_own_units(&self, coefficients: &[T]) -> Result<LinearModel<T, Vec<T>>, Error> {
        let mut intercept = self.response_mean;
        let unscale = |(&value, &(mean, length)): (&T, &(T, T))| {
            let value = if value == T::ZERO { value } else { value / length };
            intercept = intercept - value * mean;
            value
        };
        let coefficients = coefficients.iter().zip(&self.scales).map(unscale).collect();
        // A coefficient that has overflowed shows in the intercept.
        if !intercept.is_finite() {
            return Err(Error::Range { input: Input::Design });
        }
        Ok(LinearModel::new(coefficients, intercept))
    }
}

/// Reflects a block of `rows` rows into the triangle above it, one column after another, as Householder does.
fn absorb<T: Scalar>(triangle: &mut [T], size: usize, mut block: &mut [T], rows: usize) {
    for pivot in 0..size {
        let (below, later) = block.split_at_mut(rows);
        let (corner, length) = (triangle[pivot * size + pivot], norm(below));
        if length > T::ZERO {
            let whole = norm(&[corner, length]);
            let reflected = if corner > T::ZERO { -whole } else { whole };
            divide(below, corner - reflected);
            triangle[pivot * size + pivot] = reflected;
            for (col, column) in (pivot + 1..).zip(later.chunks_exact_mut(rows)) {
                let top = &mut triangle[col * size + pivot];
                let along = (*top + dot(below, column)) * ((reflected - corner) / reflected);
                *top = *top - along;
                add_scaled(-along, below, column);
            }
        }
        block = later;
    }
}
