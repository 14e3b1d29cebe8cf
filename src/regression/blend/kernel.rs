//! Gradient descent on a kernel with a few centres, after Celisse and Wahl.
//!
//! It is fitted twice. In between, the directions in which the first fit changes are stretched, so that columns that
//! do not matter no longer count in a distance.

use alloc::{vec, vec::Vec};

use super::descent::{Descent, least};
use super::eigen::eigenpairs;
use super::lines::Lines;
use super::part::{Part, Stop};
use super::table::{Rows, Table};
use crate::kernels::{add_scaled, divide, dot, norm, vectorised};
use crate::noise::statistics::square;
use crate::regression::blend_model::{MOST_DIRECTIONS, bump, squared_distance};
use crate::scalar::{min, ratio};
use crate::{Error, Scalar};

const LAST: usize = 29;
/// The widths that are tried double from half the rows' spread.
const WIDTHS: usize = 5;
/// A centre is needless if the others leave less than one part in so many of its kernel.
const NEEDLESS: usize = 100_000_000;
/// A direction is left out if it is so many times shorter than the first.
const FAINT: usize = 30;
/// The centres of a small table and of a large one.
const CENTRES: [usize; 2] = [128, 256];

/// The bumps of one width, and the combinations of them that are orthonormal in the kernel's own norm.
struct Basis<T> {
    /// The factor on a point's coordinates.
    zoom: T,
    centres: Lines<T>,
    whitening: Lines<T>,
}

impl<T: Scalar> Basis<T> {
    /// By Gram–Schmidt, which inverts the Cholesky factor of the centres' kernel matrix.
    fn new(candidates: &Lines<T>, zoom: T) -> Result<Self, Error> {
        let (mut centres, mut found) = (Lines::empty(candidates.len), Vec::<Vec<T>>::new());
        for candidate in candidates.iter() {
            let centre = Vec::from_iter(candidate.iter().map(|&x| x * zoom));
            let kernel =
                Vec::from_iter(centres.iter().map(|other| T::ONE - bump(squared_distance(&centre, other))));
            let (mut line, mut left) = (vec![T::ZERO; centres.count], T::ONE);
            for earlier in &found {
                let along = dot(earlier, &kernel[..earlier.len()]);
                add_scaled(-along, earlier, &mut line[..earlier.len()]);
                left = left - square(along);
            }
            if left > ratio(1, NEEDLESS) {
                line.push(T::ONE);
                divide(&mut line, left.sqrt());
                found.push(line);
                centres.push(centre);
            }
        }
        let mut whitening = Lines::zeros(found.len(), found.len())?;
        found.iter().enumerate().for_each(|(k, line)| whitening.line_mut(k)[..=k].copy_from_slice(line));
        Ok(Self { zoom, centres, whitening })
    }

    fn features(&self, points: &Lines<T>) -> Result<Lines<T>, Error> {
        let (coordinates, mut bumps) =
            (self.centres.transposed(), Lines::zeros(points.count, self.centres.count)?);
        vectorised::<T, _>(
            #[inline(always)]
            || {
                for row in 0..points.count {
                    let line = bumps.line_mut(row);
                    for (k, &x) in points.line(row).iter().enumerate() {
                        for (sum, &centre) in line.iter_mut().zip(coordinates.line(k)) {
                            *sum = *sum + square(x * self.zoom - centre);
                        }
                    }
                }
                for value in &mut bumps.values {
                    *value = bump(*value);
                }
            },
        );
        self.whitening.against(&bumps)
    }

    /// Late in the descent the centres' weights are large and cancel, which magnifies the model's `rounding`.
    fn descend(&self, rows: &Rows<T>, rounding: T, tick: &dyn Fn()) -> Result<Descent<T>, Error> {
        let typical = bump(square(self.zoom * spread_of(&rows.x)) * T::from_usize(2));
        let variance = |weights: &[T]| {
            square(rounding * ratio(1, 2) * typical * norm(&self.whitening.combined(weights)))
        };
        Ok(Descent::new(rows, &|points| self.features(points), LAST, tick)?.with_rounding(variance))
    }

    /// Each centre followed by its weight, for these `weights` of the features.
    fn expansion(&self, weights: &[T]) -> Vec<T> {
        let pairs = self.centres.iter().zip(self.whitening.combined(weights));
        pairs.flat_map(|(centre, weight)| centre.iter().copied().chain([weight])).collect()
    }
}

/// The root mean square of the centred points' lengths.
fn spread_of<T: Scalar>(points: &Lines<T>) -> T {
    norm(&points.values) / T::from_usize(points.count).sqrt()
}

/// Adds the gradient of an `expansion` at a `point`.
pub(super) fn add_slopes<T: Scalar>(expansion: &[T], point: &[T], slopes: &mut [T]) {
    for (&weight, centre) in expansion.chunks(point.len() + 1).filter_map(<[T]>::split_last) {
        let d = squared_distance(point, centre);
        let factor = T::from_usize(16) * weight * (T::ONE - bump(d)) / (T::ONE + d);
        for (slope, (&x, &centre)) in slopes.iter_mut().zip(point.iter().zip(centre)) {
            *slope = *slope + factor * (x - centre);
        }
    }
}

/// Each is the farthest from those before. A large table is thinned first, or they would all lie on its rim.
fn spread_over<T: Scalar>(points: &Lines<T>) -> Lines<T> {
    let most = (points.count / 8).clamp(CENTRES[0], CENTRES[1]);
    let points = points.select((0..points.count).step_by((points.count / (6 * most)).max(1)));
    let mut distances = Vec::from_iter(points.iter().map(|point| dot(point, point)));
    let (mut chosen, mut next) = (Vec::new(), least(&distances));
    distances.fill(T::ONE / T::EPSILON);
    while chosen.len() < most && distances[next] > T::EPSILON {
        chosen.push(next);
        for (distance, point) in distances.iter_mut().zip(points.iter()) {
            *distance = min(*distance, squared_distance(point, points.line(next)));
        }
        next = (0..points.count).fold(0, |far, at| if distances[at] > distances[far] { at } else { far });
    }
    points.select(chosen)
}

/// The width whose stop has the least criterion, with its descent.
fn best_width<T: Scalar>(
    rows: &Rows<T>,
    stop: Stop,
    rounding: T,
    tick: &dyn Fn(),
) -> Result<(Basis<T>, Descent<T>), Error> {
    let (candidates, spread) = (spread_over(&rows.x), spread_of(&rows.x));
    let (mut scores, mut fits) = (Vec::new(), Vec::new());
    for doublings in 0..WIDTHS {
        let width = spread * T::from_usize(1 << doublings) * ratio(1, 2);
        // A bump is then near to 1 − exp(−d² / (2 width²)).
        let basis = Basis::new(&candidates, if width > T::ZERO { ratio::<T>(1, 4) / width } else { T::ONE })?;
        let descent = basis.descend(rows, rounding, tick)?;
        let criteria = descent.criteria();
        scores.push(criteria.get(stop.by(&criteria, LAST).1).copied().unwrap_or(T::ONE / T::EPSILON));
        fits.push((basis, descent));
    }
    Ok(fits.swap_remove(least(&scores)))
}

/// The axes of the fit's gradients, each as long as the root of their size along it; and the parameters that
/// they hand on.
fn stretched<T: Scalar>(rows: &Rows<T>, tick: &dyn Fn()) -> Result<(Lines<T>, T), Error> {
    let (basis, descent) = best_width(rows, Stop::AUTOMATIC, T::ZERO, tick)?;
    let stop = least(&descent.criteria());
    let expansion = basis.expansion(&descent.weights(stop).1);
    let mut slopes = Lines::zeros(rows.x.count, rows.x.len)?;
    for (row, point) in rows.x.iter().enumerate() {
        add_slopes(&expansion, &Vec::from_iter(point.iter().map(|&x| x * basis.zoom)), slopes.line_mut(row));
    }
    let slopes = slopes.transposed();
    let (values, axes) = eigenpairs(slopes.against(&slopes)?)?;
    let mut directions = Lines::empty(rows.x.len);
    for (&value, axis) in values.iter().zip(axes.iter()).take(MOST_DIRECTIONS) {
        let length = (value / values[0]).sqrt().sqrt();
        if length > ratio(1, FAINT) {
            directions.push(axis.iter().map(|&x| x * length));
        }
    }
    Ok((directions, min(descent.freedom(stop), T::from_usize(rows.x.len - rows.x.len.min(1)))))
}

pub(super) fn fit<T: Scalar>(table: &Table<T>, stop: Stop, tick: &dyn Fn()) -> Result<Part<T>, Error> {
    let rows = table.narrow();
    let (directions, parameters) = stretched(&rows.select(&table.sampled), tick)?;
    let all = Rows { x: rows.x.against(&directions)?, y: rows.y.clone() };
    let sample = all.select(&table.sampled);
    let (basis, mut descent) = best_width(&sample, stop, table.rounding, tick)?;
    let features = |points: &Lines<T>| basis.features(points);
    if sample.y.len() < all.y.len() {
        descent = basis.descend(&all, table.rounding, tick)?;
    }
    let (mut part, weights) = descent.stopped(&sample, &features, stop, 3 + sample.y.len() / 4)?;
    // A row that is left out has still had its say in the directions.
    divide(&mut part.errors, T::ONE - parameters / T::from_usize(sample.y.len()));
    let mut expansion = basis.expansion(&weights);

    // The model measures each column from its low end, not its mean.
    let mut projection = Vec::new();
    for (k, direction) in directions.iter().enumerate() {
        let weights = Vec::from_iter(table.widened(direction).iter().map(|&weight| weight * basis.zoom));
        let shift =
            weights.iter().zip(&table.scales).fold(T::ZERO, |sum, (&w, at)| sum + w * (at.mean - at.low));
        expansion.iter_mut().skip(k).step_by(directions.count + 1).for_each(|place| *place = *place + shift);
        projection.extend(weights);
    }
    let count = if part.stop > 0 && directions.count > 0 { basis.centres.count } else { 0 };
    let kernel = (projection, Lines { values: expansion, count, len: directions.count + 1 });
    Ok(Part { kernel, ..part })
}
