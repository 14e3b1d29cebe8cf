//! The full singular value decomposition that the closed forms rest on.
//!
//! Householder reflections make the design bidiagonal, and the QR sweeps of truncated SVD make that
//! diagonal. The singular vectors are kept as those reflections and rotations: the closed forms need the
//! coordinates of only a few vectors, and multiplying the factors out would take most of the time.

use alloc::vec::Vec;
use core::fmt;

use super::basis::Basis;
use super::householder::{Bidiagonal, bidiagonalise};
use crate::inverse::{Side, diagonalise, rank_tolerance};
use crate::support::allocation::allocate;
use crate::support::{checks, diagnosis};
use crate::{Backend, Error, Input, Scalar};

/// The singular triplets of a design, largest first. Take it once, and share it.
///
/// Singular values that are rounding noise count as zero, just as in [`TruncatedSvd`](crate::TruncatedSvd).
#[derive(Clone)]
pub struct Svd {
    values: Vec<f64>,
    pub(super) left: Basis,
    pub(super) right: Basis,
}

impl Svd {
    /// The most entries of a design that is not diagonal: 512 MB, and several times that while it is decomposed.
    pub const MAX_ENTRIES: usize = 1 << 26;

    /// Decomposes any backend. A diagonal one is only sorted, and may have any size.
    ///
    /// # Errors
    /// If the design is empty or not finite, or is not diagonal and has more than [`MAX_ENTRIES`](Self::MAX_ENTRIES).
    pub fn new<T: Scalar>(design: impl Backend<Scalar = T>) -> Result<Self, Error> {
        let (rows, cols) = checks::not_empty(design.rows(), design.cols())?;
        let tolerance = rank_tolerance::<T>(rows, cols).to_f64();
        match design.diagonal() {
            Some(diagonal) if diagonal.iter().all(|entry| entry.is_finite()) => {
                checks::length(Input::Design, rows, diagonal.len())?;
                checks::length(Input::Design, cols, diagonal.len())?;
                let diagonal: Vec<f64> = diagonal.iter().map(|entry| entry.to_f64()).collect();
                Ok(Self::sorted(&diagonal, Basis::standard(rows), Basis::standard(cols), tolerance))
            }
            Some(_) => Err(diagnosis::design_fault(&design)),
            None if rows >= cols => Self::of_tall(read_tall(&design)?, rows, tolerance),
            None => {
                let Self { values, left, right } = Self::of_tall(read_tall(&design)?, cols, tolerance)?;
                Ok(Self { values, left: right, right: left })
            }
        }
    }

    /// Decomposes columns of length `rows`, of which there are at most as many.
    fn of_tall(mut columns: Vec<f64>, rows: usize, tolerance: f64) -> Result<Self, Error> {
        let (size, scale) = (columns.len(), largest(&columns));
        for entry in &mut columns {
            // The far tails of a kernel change no digit, and their products would be subnormal and slow.
            *entry = Some(*entry / scale).filter(|entry| entry.abs() > f64::EPSILON.powi(2)).unwrap_or(0.0);
        }
        let Bidiagonal { mut diagonal, mut above, mut left, mut right } = bidiagonalise(columns, rows)?;
        let mut fits = true;
        diagonalise(&mut diagonal, &mut above, &mut |side, index, c, s| {
            fits = fits && if side == Side::Left { &mut left } else { &mut right }.rotate(index, c, s);
        });
        if !fits {
            return Err(Error::TooLarge { size });
        }
        diagonal.iter_mut().for_each(|value| *value *= scale);
        if !largest(&diagonal).is_finite() {
            return Err(Error::Range { input: Input::Design });
        }
        Ok(Self::sorted(&diagonal, left, right, tolerance))
    }

    /// The triplets of a design that is `diagonal` in these bases.
    fn sorted(diagonal: &[f64], left: Basis, right: Basis, tolerance: f64) -> Self {
        let least = tolerance * largest(diagonal);
        let mut order: Vec<usize> =
            (0..diagonal.len()).filter(|&index| diagonal[index].abs() > least).collect();
        order.sort_by(|&a, &b| diagonal[b].abs().total_cmp(&diagonal[a].abs()));
        Self {
            values: order.iter().map(|&index| diagonal[index].abs()).collect(),
            left: left.keeping(order.iter().map(|&index| (index, diagonal[index].signum())).collect()),
            right: right.keeping(order.iter().map(|&index| (index, 1.0)).collect()),
        }
    }

    /// The singular values that are not zero, largest first. Their number is the rank.
    pub fn singular_values(&self) -> &[f64] {
        &self.values
    }

    /// `⟨f, vⱼ⟩` for each of those values: a solution in the singular basis, whose signs are arbitrary.
    ///
    /// # Errors
    /// If the solution has the wrong length or is not finite.
    pub fn coordinates(&self, solution: &[f64]) -> Result<Vec<f64>, Error> {
        checks::vector(Input::Truth, solution, self.right.len)?;
        Ok(self.right.resolve(solution.to_vec()).0)
    }
}

impl fmt::Debug for Svd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Svd")
            .field("rows", &self.left.len)
            .field("cols", &self.right.len)
            .field("rank", &self.values.len())
            .finish_non_exhaustive()
    }
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(f64::MIN_POSITIVE, |largest, value| largest.max(value.abs()))
}

/// The columns of the design, or of its transpose if it is wide, from products with unit vectors.
fn read_tall<T: Scalar>(design: &impl Backend<Scalar = T>) -> Result<Vec<f64>, Error> {
    let (rows, cols) = (design.rows(), design.cols());
    let size = rows.saturating_mul(cols);
    if size > Svd::MAX_ENTRIES {
        return Err(Error::TooLarge { size });
    }
    let (mut unit, mut line) = (allocate(T::ZERO, rows.min(cols))?, allocate(T::ZERO, rows.max(cols))?);
    let mut entries = allocate(0.0, size)?;
    for (index, column) in entries.chunks_exact_mut(line.len()).enumerate() {
        unit[index] = T::ONE;
        if rows >= cols {
            design.apply(&unit, &mut line)
        } else {
            design.apply_transpose(&unit, &mut line)
        }
        unit[index] = T::ZERO;
        column.iter_mut().zip(&line).for_each(|(entry, value)| *entry = value.to_f64());
    }
    if entries.iter().all(|entry| entry.is_finite()) {
        Ok(entries)
    } else {
        Err(diagnosis::design_fault(design))
    }
}
