//! The full singular value decomposition that the closed forms rest on.

use alloc::{vec, vec::Vec};

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::svd::{ComputeSvdVectors::Thin, svd, svd_scratch};
use faer::{MatMut, MatRef, Par, diag::DiagMut};

use crate::inverse::rank_tolerance;
use crate::kernels::dot;
use crate::support::{checks, diagnosis};
use crate::{Backend, Error, Input, Scalar};

/// The singular triplets of a design, largest first. Take it once, and share it.
///
/// Singular values that are rounding noise count as zero, just as in [`TruncatedSvd`](crate::TruncatedSvd).
#[derive(Debug, Clone)]
pub struct Svd {
    values: Vec<f64>,
    pub(super) left: Basis,
    pub(super) right: Basis,
}

/// Orthonormal vectors of length `len`.
#[derive(Debug, Clone)]
pub(super) struct Basis {
    pub(super) len: usize,
    vectors: Vectors,
}

#[derive(Debug, Clone)]
enum Vectors {
    /// Coordinate axes, each an index and a sign.
    Axes(Vec<(usize, f64)>),
    /// One vector after another.
    Dense(Vec<f64>),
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
        let (values, left, right) = match design.diagonal() {
            Some(diagonal) if diagonal.iter().all(|entry| entry.is_finite()) => {
                sort(&diagonal.iter().map(|entry| entry.to_f64()).collect::<Vec<_>>(), tolerance)
            }
            Some(_) => return Err(diagnosis::design_fault(&design)),
            None if rows >= cols => decompose(read_tall(&design)?, rows, cols, tolerance)?,
            None => {
                let (values, right, left) = decompose(read_tall(&design)?, cols, rows, tolerance)?;
                (values, left, right)
            }
        };
        Ok(Self {
            values,
            left: Basis { len: rows, vectors: left },
            right: Basis { len: cols, vectors: right },
        })
    }

    /// The singular values that are not zero, largest first. Their number is the rank.
    pub fn singular_values(&self) -> &[f64] {
        &self.values
    }
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(f64::MIN_POSITIVE, |largest, value| largest.max(value.abs()))
}

fn sort(diagonal: &[f64], tolerance: f64) -> (Vec<f64>, Vectors, Vectors) {
    let least = tolerance * largest(diagonal);
    let mut order: Vec<usize> = (0..diagonal.len()).filter(|&index| diagonal[index].abs() > least).collect();
    order.sort_by(|&a, &b| diagonal[b].abs().total_cmp(&diagonal[a].abs()));
    (
        order.iter().map(|&index| diagonal[index].abs()).collect(),
        Vectors::Axes(order.iter().map(|&index| (index, diagonal[index].signum())).collect()),
        Vectors::Axes(order.iter().map(|&index| (index, 1.0)).collect()),
    )
}

/// The columns of the design, or of its transpose if it is wide, from products with unit vectors.
fn read_tall<T: Scalar>(design: &impl Backend<Scalar = T>) -> Result<Vec<f64>, Error> {
    let (rows, cols) = (design.rows(), design.cols());
    let size = rows.saturating_mul(cols);
    if size > Svd::MAX_ENTRIES {
        return Err(Error::TooLarge { size });
    }
    let (mut unit, mut line) = (vec![T::ZERO; rows.min(cols)], vec![T::ZERO; rows.max(cols)]);
    let mut entries = Vec::with_capacity(size);
    for index in 0..unit.len() {
        unit[index] = T::ONE;
        if rows >= cols {
            design.apply(&unit, &mut line)
        } else {
            design.apply_transpose(&unit, &mut line)
        }
        unit[index] = T::ZERO;
        entries.extend(line.iter().map(|entry| entry.to_f64()));
    }
    if entries.iter().all(|entry| entry.is_finite()) {
        Ok(entries)
    } else {
        Err(diagnosis::design_fault(design))
    }
}

/// Not generic, so that `faer` is compiled once; on one thread, so that the bits are always the same.
fn decompose(
    mut tall: Vec<f64>,
    rows: usize,
    cols: usize,
    tolerance: f64,
) -> Result<(Vec<f64>, Vectors, Vectors), Error> {
    let scale = largest(&tall);
    tall.iter_mut().for_each(|entry| *entry /= scale);
    let (mut values, mut left, mut right) = (vec![0.0; cols], vec![0.0; rows * cols], vec![0.0; cols * cols]);
    let scratch = svd_scratch::<f64>(rows, cols, Thin, Thin, Par::Seq, Default::default());
    let mut scratch = MemBuffer::try_new(scratch).map_err(|_| Error::TooLarge { size: tall.len() })?;
    svd(
        MatRef::from_column_major_slice(&tall, rows, cols),
        DiagMut::from_slice_mut(&mut values),
        Some(MatMut::from_column_major_slice_mut(&mut left, rows, cols)),
        Some(MatMut::from_column_major_slice_mut(&mut right, cols, cols)),
        Par::Seq,
        MemStack::new(&mut scratch),
        Default::default(),
    )
    .map_err(|_| Error::Range { input: Input::Design })?;
    let rank = values.partition_point(|&value| value > tolerance * values[0]);
    left.truncate(rank * rows);
    right.truncate(rank * cols);
    Ok((
        values[..rank].iter().map(|value| value * scale).collect(),
        Vectors::Dense(left),
        Vectors::Dense(right),
    ))
}

impl Basis {
    pub(super) fn coordinates(&self, vector: &[f64]) -> Vec<f64> {
        match &self.vectors {
            Vectors::Axes(axes) => axes.iter().map(|&(index, sign)| sign * vector[index]).collect(),
            Vectors::Dense(vectors) => {
                vectors.chunks_exact(self.len).map(|basis| dot(basis, vector)).collect()
            }
        }
    }

    /// Adds the vector with these leading coordinates to `sum`.
    pub(super) fn add(&self, coordinates: impl Iterator<Item = f64>, sum: &mut [f64]) {
        match &self.vectors {
            Vectors::Axes(axes) => {
                axes.iter().zip(coordinates).for_each(|(&(index, sign), value)| sum[index] += sign * value)
            }
            Vectors::Dense(vectors) => {
                for (basis, value) in vectors.chunks_exact(self.len).zip(coordinates) {
                    sum.iter_mut().zip(basis).for_each(|(sum, entry)| *sum += value * entry);
                }
            }
        }
    }

    /// The coordinates of `vector`, and the squared norm of its part outside the span.
    pub(super) fn resolve(&self, mut vector: Vec<f64>) -> (Vec<f64>, f64) {
        let coordinates = self.coordinates(&vector);
        if coordinates.len() == self.len {
            return (coordinates, 0.0);
        }
        // Subtracting vectors, not squared norms, keeps a small remainder accurate.
        self.add(coordinates.iter().map(|value| -value), &mut vector);
        (coordinates, dot(&vector, &vector))
    }
}
