//! Columns seen centred and at unit length, without a copy of the design.

use crate::kernels::{centre, divide, dot, norm, vectorised};
use crate::scalar::roundings;
use crate::support::BARE_METAL;
use crate::support::slices::{Access, at, copy, take};
use crate::support::{checks, diagnosis};
use crate::{Columns, Error, Scalar};

/// Overwrites `out` with column `col`, centred if asked, and returns its mean and then its length. A
/// column that is constant but for rounding has length zero.
pub(crate) fn measure<T: Scalar>(
    design: &impl Columns<Scalar = T>,
    col: usize,
    centred: bool,
    out: &mut [T],
) -> Result<(T, T), Error> {
    design.column(col, out);
    measure_loaded(design, centred, out)
}

/// The same for a column that is in `out` already.
fn measure_loaded<T: Scalar>(
    design: &impl Columns<Scalar = T>,
    centred: bool,
    out: &mut [T],
) -> Result<(T, T), Error> {
    let mean = if centred { centre(out) } else { T::ZERO };
    let length = norm(out);
    if !length.is_finite() {
        return Err(diagnosis::entry_fault(design));
    }
    let flat = length <= roundings::<T>(2) * mean.abs() * T::from_usize(out.len()).sqrt();
    Ok((mean, if flat { T::ZERO } else { length }))
}

/// Overwrites `out` with the response, centred if asked, and returns its mean.
pub(crate) fn centred_response<T: Scalar>(response: &[T], centred: bool, out: &mut [T]) -> T {
    copy(response, out);
    if centred { centre(out) } else { T::ZERO }
}

/// The means and lengths of a design's columns.
pub(crate) struct Scales<'a, T> {
    pub(crate) means: &'a mut [T],
    pub(crate) lengths: &'a mut [T],
}

impl<'a, T: Scalar> Scales<'a, T> {
    /// The means in the first half of `memory`, and the lengths in the second.
    #[inline]
    pub(crate) fn of(mut memory: &'a mut [T]) -> Self {
        let cols = memory.len() / 2;
        Self { means: take(&mut memory, cols), lengths: memory }
    }

    /// Measures every column, and shows `visit` each that is not flat, centred, with its length. One of the
    /// `buffers` is enough, and three save a design in rows two thirds of its passes.
    pub(crate) fn measure(
        &mut self,
        design: &impl Columns<Scalar = T>,
        centred: bool,
        buffers: &mut [&mut [T]],
        mut visit: impl FnMut(usize, &[T], T),
    ) -> Result<(), Error> {
        let cols = self.means.len();
        checks::indexable::<T>(cols)?;
        for col in 0..cols {
            let in_threes = !BARE_METAL && buffers.len() == 3 && col < cols - cols % 3;
            match buffers {
                #[cfg(not(target_os = "none"))]
                [a, b, c] if in_threes && col.is_multiple_of(3) => design.three_columns(col, [a, b, c]),
                [first, ..] if !in_threes => design.column(col, first),
                _ => {}
            }
            let Some(column) = buffers.get_mut(if in_threes { col % 3 } else { 0 }) else { break };
            let (mean, length) = measure_loaded(design, centred, column)?;
            self.means.put(col, mean);
            self.lengths.put(col, length);
            if length > T::ZERO {
                visit(col, column, length);
            }
        }
        Ok(())
    }

    /// Overwrites `out` with a column that is not flat, centred and of unit length.
    pub(crate) fn load(&self, design: &impl Columns<Scalar = T>, col: usize, out: &mut [T]) {
        design.column(col, out);
        if at(self.means, col) != T::ZERO {
            centre(out);
        }
        divide(out, at(self.lengths, col));
    }

    /// By how much centring magnifies the rounding errors in a column that is not flat.
    pub(crate) fn magnification(&self, col: usize, rows: usize) -> T {
        T::ONE + at(self.means, col).abs() / at(self.lengths, col) * T::from_usize(rows).sqrt()
    }

    /// Overwrites `scores` with bounds from above on `|⟨residual, column⟩|` for the standardised columns,
    /// from one product. Flat columns get zero, and those that overflow `‖residual‖`.
    pub(crate) fn bound_scores(&self, design: &impl Columns<Scalar = T>, residual: &[T], scores: &mut [T]) {
        design.apply_transpose(residual, scores);
        let size = dot(residual, residual).sqrt();
        let total = residual.iter().fold(T::ZERO, |total, &value| total + value);
        let root = T::from_usize(residual.len()).sqrt();
        let rounding = (roundings::<T>(16) + T::EPSILON * root) * size;
        let scales = self.means.iter().zip(&*self.lengths);
        vectorised::<T, _>(
            #[inline(always)]
            move || {
                for (score, (&mean, &length)) in scores.iter_mut().zip(scales) {
                    // The last term covers products that vanished.
                    let bound =
                        ((*score - mean * total).abs() + rounding * mean.abs() * root + T::MIN_POSITIVE)
                            / length
                            + rounding;
                    *score = if length == T::ZERO {
                        T::ZERO
                    } else if bound < size {
                        bound
                    } else {
                        size + rounding
                    };
                }
            },
        );
    }
}
