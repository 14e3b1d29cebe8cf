//! Gradient descent on some features of the rows, in closed form.
//!
//! With the eigenpairs `(λ, v)` of the centred features' inner products, `t` steps at the rate `1 / (8 λ₁)` fit the share
//!
//! ```text
//! g = 1 − (1 − λ / (8 λ₁))ᵗ
//! ```
//!
//! of the response along each `v`. An iteration doubles the number of steps, so `g ← g (2 − g)`.

use alloc::{vec, vec::Vec};

use super::eigen::eigenpairs;
use super::lines::Lines;
use super::part::{Part, Stop};
use super::table::Rows;
use crate::kernels::{add_inner_products, centre, divide, dot};
use crate::noise::statistics::{square, sum_of};
use crate::scalar::{max, ratio};
use crate::{Error, Scalar};

/// Gives a line for each feature of some rows.
pub(super) type Features<'a, T> = &'a dyn Fn(&Lines<T>) -> Result<Lines<T>, Error>;

pub(super) struct Descent<T> {
    rows: usize,
    /// Of the features, and last of the response.
    means: Vec<T>,
    /// `v / √λ`: the features have unit length along these.
    axes: Lines<T>,
    /// The response along each axis, and its sum of squares.
    along: Vec<T>,
    total: T,
    /// `g` at each iteration.
    shares: Lines<T>,
    /// The variance that rounding adds to the predictions of each.
    roundings: Vec<T>,
}

impl<T: Scalar> Descent<T> {
    /// Takes so many iterations. It reads the rows once, and calls `tick` now and then.
    pub(super) fn new(
        rows: &Rows<T>,
        features: Features<'_, T>,
        last: usize,
        tick: &dyn Fn(),
    ) -> Result<Self, Error> {
        let (mut products, mut origin) = (Lines::empty(0), Vec::new());
        for range in rows.x.blocks() {
            tick();
            let mut block = features(&rows.x.select(range.clone()))?;
            block.push(rows.y[range.clone()].iter().copied());
            // Near their means, the sums of squares lose no digits.
            if range.start == 0 {
                origin = (0..block.count).map(|k| centre(block.line_mut(k))).collect();
                products = Lines::zeros(block.count + 1, block.count + 1)?;
            } else {
                for (k, &origin) in origin.iter().enumerate() {
                    block.line_mut(k).iter_mut().for_each(|value| *value = *value - origin);
                }
            }
            block.push(range.map(|_| T::ONE));
            add_inner_products(&block.values, &block.values, block.len, true, &mut products.values);
        }
        let (size, count) = (origin.len() - 1, T::from_usize(rows.y.len()));
        let sums = products.line(size + 1);
        let centred = |i: usize, j: usize| products.line(i.max(j))[i.min(j)] - sums[i] * sums[j] / count;
        let mut matrix = Lines::empty(size);
        (0..size).for_each(|i| matrix.push((0..size).map(|j| centred(i, j))));
        let (values, mut axes) = eigenpairs(matrix)?;
        values.iter().enumerate().for_each(|(k, value)| divide(axes.line_mut(k), value.sqrt()));
        let correlations = Vec::from_iter((0..size).map(|i| centred(i, size)));
        let along = axes.iter().map(|axis| dot(axis, &correlations)).collect();

        let mut shares = Lines::zeros(last + 1, values.len())?;
        for (k, &value) in values.iter().enumerate() {
            let mut share = value / values[0] * ratio(1, 8);
            for iteration in 1..=last {
                shares.line_mut(iteration)[k] = share;
                share = share * (T::ONE + T::ONE - share);
            }
        }
        let means = origin.iter().zip(sums).map(|(&origin, &sum)| origin + sum / count).collect();
        Ok(Self {
            rows: rows.y.len(),
            means,
            axes,
            along,
            total: centred(size, size),
            shares,
            roundings: vec![T::ZERO; last + 1],
        })
    }

    /// `variance` tells that of the rounding from the features' weights.
    pub(super) fn with_rounding(self, variance: impl Fn(&[T]) -> T) -> Self {
        Self { roundings: (0..self.shares.count).map(|at| variance(&self.weights(at).1)).collect(), ..self }
    }

    /// The degrees of freedom of an iteration, without the constant.
    pub(super) fn freedom(&self, iteration: usize) -> T {
        sum_of(self.shares.line(iteration), |g| g)
    }

    /// The mean squared residual of each iteration.
    pub(super) fn residuals(&self) -> Vec<T> {
        let left = |shares: &[T]| {
            let pairs = shares.iter().zip(&self.along);
            pairs.fold(self.total, |left, (&g, &along)| left - g * (T::ONE + T::ONE - g) * square(along))
        };
        self.shares.iter().map(|shares| max(left(shares), T::ZERO) / T::from_usize(self.rows)).collect()
    }

    /// The corrected AIC of each iteration that leaves rows to judge it by.
    pub(super) fn criteria(&self) -> Vec<T> {
        let rows = T::from_usize(self.rows);
        let criterion = |(at, residual): (usize, T)| {
            let used = self.freedom(at) + T::from_usize(2);
            let spare = rows - used - T::ONE;
            (spare > T::ONE)
                .then(|| max(residual + self.roundings[at], T::EPSILON).ln() + (used + used) / spare)
        };
        self.residuals().into_iter().enumerate().map_while(criterion).collect()
    }

    /// The constant, and the features' weights.
    pub(super) fn weights(&self, iteration: usize) -> (T, Vec<T>) {
        let weights = self.axes.combined(&self.fitted(iteration));
        (self.means[weights.len()] - dot(&weights, &self.means[..weights.len()]), weights)
    }

    fn fitted(&self, iteration: usize) -> Vec<T> {
        self.shares.line(iteration).iter().zip(&self.along).map(|(&g, &along)| g * along).collect()
    }

    /// The stop of least leave-one-out error, as a part that has only its constant as yet, and the features' weights.
    ///
    /// A fit that nearly passes through every row cannot be judged by them, so it must leave `spare` degrees of freedom.
    pub(super) fn stopped(
        &self,
        sample: &Rows<T>,
        features: Features<'_, T>,
        stop: Stop,
        spare: usize,
    ) -> Result<(Part<T>, Vec<T>), Error> {
        let [residuals, errors] = self.misses(sample, features, &Vec::from_iter(0..self.shares.count))?;
        let mut scores = self.criteria();
        // A sample's errors would be too noisy to tell late iterations apart.
        if sample.y.len() == self.rows {
            let is_judged =
                |&at: &usize| self.freedom(at) + T::from_usize(spare + 1) <= T::from_usize(self.rows);
            let judged = (0..errors.count).take_while(is_judged).count();
            scores = errors.iter().take(judged).map(mean_square).collect();
        }
        let stop @ (_, at) = stop.by(&scores, errors.count - 1);
        let (constant, weights) = self.weights(at);
        Ok((Part::new(constant, self.residuals(), stop, [residuals.line(at), errors.line(at)]), weights))
    }

    /// For each of these `iterations`: the residuals of some of the rows, and what they would be if each were left out.
    pub(super) fn misses(
        &self,
        rows: &Rows<T>,
        features: Features<'_, T>,
        iterations: &[usize],
    ) -> Result<[Lines<T>; 2], Error> {
        let mut misses = [(); 2].map(|()| vec![Vec::new(); iterations.len()]);
        let (size, own) = (self.axes.len, T::ONE / T::from_usize(self.rows));
        let (shares, mut fitted) =
            (self.shares.select(iterations.iter().copied()), Lines::empty(self.along.len()));
        iterations.iter().for_each(|&iteration| fitted.push(self.fitted(iteration)));
        for range in rows.x.blocks() {
            let mut block = features(&rows.x.select(range.clone()))?;
            for (k, &mean) in self.means[..size].iter().enumerate() {
                block.line_mut(k).iter_mut().for_each(|value| *value = *value - mean);
            }
            let mut places = block.transposed().against(&self.axes)?;
            let values = fitted.against(&places)?;
            places.values.iter_mut().for_each(|place| *place = square(*place));
            let leverages = shares.against(&places)?;
            for (at, (values, leverages)) in values.iter().zip(leverages.iter()).enumerate() {
                for ((&y, &value), &leverage) in rows.y[range.clone()].iter().zip(values).zip(leverages) {
                    let residual = y - self.means[size] - value;
                    misses[0][at].push(residual);
                    let error = residual / max(T::ONE - own - leverage, ratio(1, 1000));
                    let size = (square(error) + self.roundings[iterations[at]]).sqrt();
                    misses[1][at].push(if error < T::ZERO { -size } else { size });
                }
            }
        }
        Ok(misses.map(|lines| Lines { values: lines.concat(), count: iterations.len(), len: rows.y.len() }))
    }
}

pub(super) fn mean_square<T: Scalar>(values: &[T]) -> T {
    dot(values, values) / T::from_usize(values.len())
}

/// The place of the least score, and 0 if there is none.
pub(super) fn least<T: Scalar>(scores: &[T]) -> usize {
    (0..scores.len()).fold(0, |best, place| if scores[place] < scores[best] { place } else { best })
}
