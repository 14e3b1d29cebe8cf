//! The QR factorisation of the columns that OMP has taken, updated a column at a time.

use super::standardise::Scales;
use crate::Scalar;
use crate::kernels::{add_scaled, centre, divide, orthogonalise};
use crate::scalar::{ratio, roundings};
use crate::support::slices::{Access, at, copy, take};
use crate::support::vectors::vectors;

vectors! {
    pub(super) struct Factor(rows, steps) {
        /// The columns taken, in order.
        taken: steps,
        /// `Qᵀ y`.
        c: steps,
        /// The coefficients solved for last, in the order of `taken`.
        solved: steps,
        /// `R`, column after column without the zeros.
        triangle: steps.saturating_mul(steps.saturating_add(1)).div_ceil(2),
        /// `Q`, column after column.
        q: steps.saturating_mul(rows),
    }
}

fn triangle_len(columns: usize) -> usize {
    columns * (columns + 1) / 2
}

/// Overwrites `values` with `R⁻¹ values`, for the leading block of that size.
fn solve<T: Scalar>(triangle: &[T], mut values: &mut [T]) {
    while let Some((last, above)) = values.split_last_mut() {
        let start = triangle_len(above.len());
        *last = *last / at(triangle, start + above.len());
        let (solved, column) = (*last, triangle.span(start, above.len()));
        above.iter_mut().zip(column).for_each(|(value, &entry)| *value = *value - solved * entry);
        values = above;
    }
}

impl<T: Scalar> Factor<&mut [T]> {
    /// Column `m` of `Q`.
    pub(super) fn q(&self, m: usize, rows: usize) -> &[T] {
        self.q.span(m * rows, rows)
    }

    /// Makes `x_j`, the standardised column `j`, the factor's column `m`, unless it depends on those before.
    pub(super) fn append(
        &mut self,
        m: usize,
        j: usize,
        x_j: &[T],
        scales: &Scales<'_, T>,
        centred: bool,
    ) -> bool {
        let (rows, mut columns) = (x_j.len(), &mut *self.q);
        let (earlier, q) = (take(&mut columns, m * rows), take(&mut columns, rows));
        let (above, work) = (self.triangle.span_mut(triangle_len(m), m), self.solved.span_mut(0, m));
        copy(x_j, q);
        above.fill(T::ZERO);
        let length = orthogonalise(earlier, q, work, |removed| add_scaled(-T::ONE, removed, above));
        if length < ratio(1, 4) {
            // What is left must exceed the rounding in this column and in the combination that matches it.
            copy(above, work);
            solve(self.triangle, work);
            let noise = |col| roundings::<T>(4) * scales.magnification(col, rows);
            let terms = work.iter().zip(&*self.taken);
            if length
                <= terms.fold(noise(j), |sum, (&weight, taken)| sum + weight.abs() * noise(taken.to_usize()))
            {
                return false;
            }
            if centred {
                centre(q);
            }
        }
        divide(q, length);
        self.triangle.put(triangle_len(m) + m, length);
        self.taken.put(m, T::from_usize(j));
        true
    }

    /// Solves `R β = c` for the first `count` columns, in their own units. Writes the coefficients to `beta`
    /// and returns true if they, and so the intercept, are finite.
    pub(super) fn solve(&mut self, count: usize, scales: &Scales<'_, T>, beta: &mut [T]) -> bool {
        let solved = self.solved.span_mut(0, count);
        copy(self.c.span(0, count), solved);
        solve(self.triangle, solved);
        let mut size = T::ZERO;
        for (value, taken) in solved.iter_mut().zip(&*self.taken) {
            *value = *value / at(scales.lengths, taken.to_usize());
            size = size + (*value * at(scales.means, taken.to_usize())).abs();
        }
        let finite = (size + size).is_finite();
        if finite {
            solved.iter().zip(&*self.taken).for_each(|(&value, taken)| beta.put(taken.to_usize(), value));
        }
        finite
    }
}
