//! A table in standard units, and the sample of its rows on which choices are made.

use alloc::{vec, vec::Vec};
use core::any::Any;

use super::lines::Lines;
use crate::kernels::{centre, divide, norm, orthogonalise};
use crate::scalar::{max, min, ratio, roundings};
use crate::{Columns, Error, Scalar};

/// The most rows that choices and errors are found from. The weights are fitted to all.
const SAMPLE: usize = 8192;
/// A model goes on for one part in so many beyond a column's range. There it is level, and a row counts as outside.
const MARGIN: usize = 10;

/// A column's range with its margins.
pub(crate) fn with_margins<T: Scalar>(low: T, high: T) -> (T, T) {
    let margin = high * ratio(1, MARGIN) - low * ratio(1, MARGIN);
    (low - margin, high + margin)
}

/// The numbers of up to so many rows, spread over the table but not in step with any period of it.
pub(crate) fn sample_of(rows: usize) -> Vec<usize> {
    let count = rows.min(SAMPLE);
    let start = |part: usize| (part as u64 * rows as u64 / count as u64) as usize;
    let scattered = |part: usize| ((part as u32).wrapping_mul(0x9e37_79b9) >> 8) as usize;
    (0..count).map(|part| start(part) + scattered(part) % (start(part + 1) - start(part))).collect()
}

/// Exact if the two types are the same.
pub(super) fn cast<A: Scalar, B: Scalar>(value: A) -> B {
    (&value as &dyn Any).downcast_ref().copied().unwrap_or_else(|| B::from_f64(value.to_f64()))
}

pub(super) struct Rows<T> {
    pub(super) x: Lines<T>,
    pub(super) y: Vec<T>,
}

impl<T: Scalar> Rows<T> {
    pub(super) fn select(&self, rows: &[usize]) -> Self {
        Self { x: self.x.select(rows.iter().copied()), y: rows.iter().map(|&row| self.y[row]).collect() }
    }
}

/// `z = (x − mean) · slope` has unit variance, or is zero if the column is constant. A model follows `x` from `low` to
/// `high`.
#[derive(Clone, Copy)]
pub(super) struct Scale<T> {
    pub(super) low: T,
    pub(super) high: T,
    pub(super) mean: T,
    pub(super) slope: T,
}

impl<T: Scalar> Scale<T> {
    /// Standardises the `values`, whose relative `rounding` is known.
    fn of(values: &mut [T], rounding: T) -> Self {
        let (low, high) =
            values.iter().fold((values[0], values[0]), |(low, high), &x| (min(low, x), max(high, x)));
        let mean = centre(values);
        let slope = T::from_usize(values.len()).sqrt() / norm(values);
        let varies = high - low > rounding * max(low.abs(), high.abs());
        let slope = if varies { slope } else { T::ZERO };
        values.iter_mut().for_each(|value| *value = *value * slope);
        let (low, high) = with_margins(low, high);
        Self { low, high, mean, slope }
    }

    pub(super) fn standard(&self, x: T) -> T {
        (x - self.mean) * self.slope
    }
}

pub(super) struct Table<T> {
    pub(super) scales: Vec<Scale<T>>,
    pub(super) response: Scale<T>,
    pub(super) all: Rows<T>,
    pub(super) sampled: Vec<usize>,
    /// The relative error of the model's own arithmetic.
    pub(super) rounding: T,
    /// With more columns than rows: an orthonormal basis of the rows, and the rows in it.
    narrowed: Option<(Lines<T>, Rows<T>)>,
}

impl<T: Scalar> Table<T> {
    pub(super) fn of<G: Scalar>(design: &dyn Columns<Scalar = G>, response: &[G]) -> Result<Self, Error> {
        let (rows, cols, rounding) = (design.rows(), design.cols(), cast(roundings::<G>(4)));
        let (mut x, mut scales) = (Lines::zeros(rows, cols)?, Vec::with_capacity(cols));
        let (mut given, mut y) = (vec![G::ZERO; rows], vec![T::ZERO; rows]);
        for col in 0..cols {
            design.column(col, &mut given);
            if let Some(row) = given.iter().position(|value| !value.is_finite()) {
                return Err(Error::NotFiniteEntry { row, col });
            }
            y.iter_mut().zip(&given).for_each(|(own, &value)| *own = cast(value));
            scales.push(Scale::of(&mut y, rounding));
            if !norm(&y).is_finite() {
                return Err(Error::Range { input: crate::Input::Design });
            }
            x.values.iter_mut().skip(col).step_by(cols).zip(&y).for_each(|(place, &value)| *place = value);
        }
        y.iter_mut().zip(response).for_each(|(own, &value)| *own = cast(value));
        let response = Scale::of(&mut y, T::ZERO);
        let narrowed = if cols > rows {
            let basis = basis_of(&x);
            let x = x.against(&basis)?;
            Some((basis, Rows { x, y: y.clone() }))
        } else {
            None
        };
        Ok(Self { scales, response, all: Rows { x, y }, sampled: sample_of(rows), rounding, narrowed })
    }

    /// The rows in no more coordinates than there are rows, with the same distances.
    pub(super) fn narrow(&self) -> &Rows<T> {
        self.narrowed.as_ref().map_or(&self.all, |narrowed| &narrowed.1)
    }

    /// Weights on those coordinates, as weights on the columns in their own units.
    pub(super) fn widened(&self, weights: &[T]) -> Vec<T> {
        let weights =
            self.narrowed.as_ref().map_or(weights.to_vec(), |narrowed| narrowed.0.combined(weights));
        weights.iter().zip(&self.scales).map(|(&weight, scale)| weight * scale.slope).collect()
    }
}

fn basis_of<T: Scalar>(rows: &Lines<T>) -> Lines<T> {
    let (mut basis, mut parts) = (Lines::empty(rows.len), vec![T::ZERO; rows.count]);
    for row in rows.iter() {
        let mut new = row.to_vec();
        let length = orthogonalise(&basis.values, &mut new, &mut parts[..basis.count], |_| {});
        if length > norm(row) * T::EPSILON.sqrt() * ratio(1, 8) {
            divide(&mut new, length);
            basis.push(new);
        }
    }
    basis
}
