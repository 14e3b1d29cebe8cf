//! Which columns matter: the mean square of the model's slope along each, in units of the column's spread.

use alloc::{vec, vec::Vec};

use super::kernel::add_slopes;
use super::table::{Table, cast};
use crate::kernels::{add_scaled, divide};
use crate::noise::statistics::square;
use crate::regression::blend_model::MOST_DIRECTIONS;
use crate::{BlendModel, Hinge, Scalar, Term};

const ROWS: usize = 256;

/// The shares sum to 1, unless the model is constant.
pub(super) fn shares<T: Scalar, G: Scalar>(
    model: &BlendModel<T, Vec<T>, Vec<Term<T>>>,
    table: &Table<T>,
    raw: &dyn Fn(usize, usize) -> T,
) -> Vec<G> {
    let (cols, directions, [_, projection, expansion]) = (model.cols(), model.directions(), model.kernel());
    let mut shares = vec![T::ZERO; cols];
    for &row in table.sampled.iter().step_by(table.sampled.len().div_ceil(ROWS)) {
        let (row, mut slopes) =
            (Vec::from_iter((0..cols).map(|col| raw(row, col))), model.coefficients().to_vec());
        slopes.resize(cols, T::ZERO);
        for term in model.terms() {
            for own in term.hinges() {
                let others = term.hinges().filter(|hinge| *hinge != own);
                let factor =
                    others.fold(term.weight(), |product, hinge| product * hinge.of(row[hinge.column()]));
                slopes[own.column()] = slopes[own.column()] + factor * slope_of(own, row[own.column()]);
            }
        }
        let mut along = [T::ZERO; MOST_DIRECTIONS];
        add_slopes(expansion, &model.point(&row)[..directions], &mut along);
        projection.chunks(cols).zip(along).for_each(|(line, along)| add_scaled(along, line, &mut slopes));
        for ((share, slope), scale) in shares.iter_mut().zip(slopes).zip(&table.scales) {
            if scale.slope > T::ZERO {
                *share = *share + square(slope * table.response.slope / scale.slope);
            }
        }
    }
    let total = shares.iter().fold(T::MIN_POSITIVE, |sum, &share| sum + share);
    divide(&mut shares, total);
    shares.into_iter().map(cast).collect()
}

/// At the knot it is that of the rising side, so that both values of a category count.
fn slope_of<T: Scalar>(hinge: Hinge<T>, x: T) -> T {
    match hinge.end() > hinge.knot() {
        true if x >= hinge.knot() => T::ONE,
        false if x <= hinge.knot() => -T::ONE,
        _ => T::ZERO,
    }
}
