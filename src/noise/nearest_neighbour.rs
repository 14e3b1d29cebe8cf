//! The nearest-neighbour estimate of Devroye, Györfi, Lugosi and Walk.
//!
//! The rows of one leaf of a k-d tree search together. With few columns their boxes rule out nearly all
//! other leaves; with many, the search becomes a blocked comparison of all pairs.

use super::kd_tree::{Cell, KdTree, LEAF, Stack};
use super::{Caveat, Estimate};
use crate::kernels::threads;
use crate::kernels::{Kernel, Lanes, dot};
use crate::regression::standardise::centred_response;
use crate::scalar::{max, roundings};
use crate::support::checks;
use crate::support::slices::{Access, at, take};
use crate::{Columns, Error, Scalar, workspace};

/// The noise estimate `(1/n) Σ yᵢ (yᵢ − y_nn(i))`, with `y` centred and `nn(i)` the nearest other row in
/// standardised columns.
///
/// Rows that are equally near, within rounding, are averaged, so the order of the rows does not matter.
/// Irrelevant columns push neighbours apart, and the estimate up: compare it with
/// [`ScaledLasso`](super::ScaledLasso) when there are many.
///
/// ```
/// use earlystop::noise::NearestNeighbour;
///
/// let estimate = NearestNeighbour::new().estimate(&[[0.0], [0.1], [5.0], [5.1]], &[1.0, 2.0, 7.0, 8.0])?;
/// assert!((estimate.variance() - 0.5_f64).abs() < 1e-12);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct NearestNeighbour;

impl NearestNeighbour {
    /// The estimate from each row's one nearest neighbour.
    pub const fn new() -> Self {
        Self
    }

    /// Estimates the noise variance.
    ///
    /// # Errors
    /// If there is only one row, the shapes do not fit, or a value is not finite or is out of range.
    #[cfg(feature = "alloc")]
    pub fn estimate<T: Scalar>(
        &self,
        design: impl Columns<Scalar = T>,
        response: &[T],
    ) -> Result<Estimate<T>, Error> {
        self.estimate_with(design, response, &|| {})
    }

    /// The same, calling `tick` now and then.
    #[cfg(feature = "alloc")]
    pub(crate) fn estimate_with<T: Scalar>(
        &self,
        design: impl Columns<Scalar = T>,
        response: &[T],
        tick: &(dyn Fn() + Sync),
    ) -> Result<Estimate<T>, Error> {
        let (rows, cols) = checks::shape(&design, response)?;
        let mut values =
            crate::support::allocation::allocate(T::ZERO, workspace::nearest_neighbour_values(rows, cols))?;
        let mut indices =
            crate::support::allocation::allocate(0, workspace::nearest_neighbour_indices(rows))?;
        Self::search(design, response, (&mut values, &mut indices), tick)
    }

    /// Estimates the noise variance in [`workspace::nearest_neighbour_values`] scalars and
    /// [`workspace::nearest_neighbour_indices`] indices.
    ///
    /// # Errors
    /// If there is only one row, the shapes do not fit, a buffer is too small, or a value is not finite or
    /// is out of range.
    pub fn estimate_with_workspace<T: Scalar>(
        &self,
        design: impl Columns<Scalar = T>,
        response: &[T],
        values: &mut [T],
        indices: &mut [u32],
    ) -> Result<Estimate<T>, Error> {
        Self::search(design, response, (values, indices), || {})
    }

    #[cfg_attr(feature = "std", inline(never))]
    fn search<T: Scalar>(
        design: impl Columns<Scalar = T>,
        response: &[T],
        (mut values, indices): (&mut [T], &mut [u32]),
        tick: impl Fn() + Sync,
    ) -> Result<Estimate<T>, Error> {
        let (rows, cols) = checks::shape(&design, response)?;
        checks::require(rows >= 2, "number of rows", "at least 2 for a row to have a neighbour")?;
        u32::try_from(rows).map_err(|_| Error::TooLarge { size: rows })?;
        checks::room(workspace::nearest_neighbour_values(rows, cols), values.len())?;
        checks::room(workspace::nearest_neighbour_indices(rows), indices.len())?;
        checks::response(response, rows)?;

        let (products, squares) = (take(&mut values, rows), take(&mut values, rows));
        centred_response(response, true, products);
        let tree = KdTree::build(&design, products, &mut values, squares, indices)?;
        let leaves = rows.div_ceil(LEAF);
        let shared = threads::count(rows.saturating_mul(cols).saturating_mul(256)) > 1;
        threads::zip(
            shared,
            leaves,
            (&mut *products, LEAF),
            (&mut *squares, LEAF),
            threads::unused(),
            |leaf, products, squares, _| {
                tick();
                let found = T::dispatch(Search { tree: &tree, leaf });
                let own = tree.response.span(leaf * LEAF, products.len());
                for (((product, square), &y), near) in products.iter_mut().zip(squares).zip(own).zip(found) {
                    let [mean, mean_square] = near.moments.map(|moment| moment / near.count);
                    *product = y - mean;
                    *square = (*product * *product + max(T::ZERO, mean_square - mean * mean))
                        / T::from_usize(2 * rows);
                }
            },
        );

        let variance = dot(tree.response.span(0, rows), products) / T::from_usize(rows);
        if variance > T::ZERO {
            return Ok(Estimate { variance, caveat: None });
        }
        let variance = squares.iter().fold(T::ZERO, |sum, &square| sum + square);
        Ok(Estimate { variance, caveat: (variance > T::ZERO).then_some(Caveat::NotPositive) })
    }
}

/// A row's nearest neighbours so far.
#[derive(Clone, Copy)]
struct Nearest<T> {
    /// Squared distances from `tie.0` to `tie.1` are as near as theirs.
    tie: (T, T),
    count: T,
    /// The sum and the sum of squares of their responses.
    moments: [T; 2],
}

impl<T: Scalar> Nearest<T> {
    /// `blur` is twice the error that rounding the coordinates makes in a distance.
    #[inline]
    fn offer(&mut self, distance: T, count: T, moments: [T; 2], blur: T) {
        if distance < self.tie.0 {
            let slack = blur * distance.sqrt() + roundings::<T>(8) * distance;
            *self = Self { tie: (distance - slack, distance + slack), count, moments };
        } else if distance <= self.tie.1 {
            self.count = self.count + count;
            self.moments = [self.moments[0] + moments[0], self.moments[1] + moments[1]];
        }
    }
}

/// Finds the neighbours of the rows of one leaf.
struct Search<'a, T> {
    tree: &'a KdTree<'a, T>,
    leaf: usize,
}

/// Rows that share each load of another leaf's entries.
const GROUP: usize = 4;

impl<T: Scalar> Search<'_, T> {
    /// The squared distance between two cells' boxes.
    #[inline(always)]
    fn gap(&self, a: Cell, b: Cell) -> T {
        let ((a_low, a_high), (b_low, b_high)) = (self.tree.corners(a), self.tree.corners(b));
        let mut sum = T::ZERO;
        for ((&a_low, &a_high), (&b_low, &b_high)) in a_low.iter().zip(a_high).zip(b_low.iter().zip(b_high)) {
            let gap = max(T::ZERO, max(a_low - b_high, b_low - a_high));
            sum = sum + gap * gap;
        }
        sum
    }

    /// Offers all rows of a cell whose rows are equal at once, so that duplicates cost no square.
    fn visit_point(&self, cell: Cell, found: &mut [Nearest<T>], blur: T) {
        let (places, [sum, squares]) = (cell.places(self.tree.rows), self.tree.moments(cell));
        for (i, near) in found.iter_mut().enumerate() {
            let pairs = self.tree.leaf(self.leaf).iter().zip(self.tree.corners(cell).0);
            let distance =
                pairs.fold(T::ZERO, |sum, (own, &other)| sum + (at(own, i) - other) * (at(own, i) - other));
            let place = self.leaf * LEAF + i;
            let (others, y) = if places.contains(&place) {
                (places.len() - 1, at(self.tree.response, place))
            } else {
                (places.len(), T::ZERO)
            };
            if others > 0 {
                near.offer(distance, T::from_usize(others), [sum - y, squares - y * y], blur);
            }
        }
    }

    #[inline(always)]
    #[allow(clippy::needless_range_loop)] // Constant ranges unroll where iterators over arrays may not.
    fn visit_leaf<L: Lanes<T>>(
        &self,
        lanes: L,
        other: usize,
        found: &mut [Nearest<T>],
        blur: T,
    ) -> Option<()> {
        let (own, theirs) = (self.tree.leaf(self.leaf), self.tree.leaf(other));
        for (group, found) in found.chunks_mut(GROUP).enumerate() {
            for pair in 0..LEAF / (2 * L::WIDTH) {
                let mut distances = [[lanes.splat(T::ZERO); 2]; GROUP];
                for (own, theirs) in own.iter().zip(theirs) {
                    let (own, theirs) = (
                        own.as_chunks::<GROUP>().0.get(group)?,
                        lanes.split(theirs).0.as_chunks::<2>().0.get(pair)?,
                    );
                    for i in 0..GROUP {
                        let value = lanes.splat(own[i]);
                        for half in 0..2 {
                            let gap = lanes.sub(theirs[half], value);
                            distances[i][half] = lanes.mul_add(gap, gap, distances[i][half]);
                        }
                    }
                }
                for i in 0..GROUP {
                    let Some(near) = found.get_mut(i) else { break };
                    if lanes.least(lanes.min(distances[i][0], distances[i][1])) <= near.tie.1 {
                        let mut spilled = [T::ZERO; LEAF];
                        lanes
                            .split_mut(&mut spilled)
                            .0
                            .iter_mut()
                            .zip(distances[i])
                            .for_each(|(slot, half)| *slot = half);
                        let (place, first) =
                            (self.leaf * LEAF + group * GROUP + i, other * LEAF + pair * 2 * L::WIDTH);
                        self.offer_each(near, place, first, spilled.span(0, 2 * L::WIDTH), blur);
                    }
                }
            }
        }
        Some(())
    }

    fn offer_each(&self, near: &mut Nearest<T>, place: usize, first: usize, distances: &[T], blur: T) {
        for (other, &distance) in (first..self.tree.rows).zip(distances) {
            if distance <= near.tie.1 && other != place {
                let y = at(self.tree.response, other);
                near.offer(distance, T::ONE, [y, y * y], blur);
            }
        }
    }
}

impl<T: Scalar> Kernel<T> for Search<'_, T> {
    type Output = [Nearest<T>; LEAF];

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) -> Self::Output {
        let blur = roundings::<T>(4) * self.tree.diameter;
        // Each column has unit length, so no two rows are further apart than this.
        let far = T::from_usize(4) * T::from_usize(self.tree.cols);
        let mut all = [Nearest { tie: (far, far), count: T::ZERO, moments: [T::ZERO; 2] }; LEAF];
        let own = self.tree.cell_of(self.leaf);
        let found = all.span_mut(0, own.places(self.tree.rows).len());
        let (mut stack, mut reach) = (Stack::with_root(self.tree.rows), far);
        while let Some(cell) = stack.pop() {
            if self.gap(own, cell) > reach {
                continue;
            }
            let (low, high) = self.tree.corners(cell);
            if low == high {
                self.visit_point(cell, found, blur);
            } else if let Some([left, right]) = cell.children() {
                // The side nearer in the tree's order is likely the nearer in space, and shrinks the reach.
                let [later, next] =
                    if self.leaf < right.first_leaf() { [right, left] } else { [left, right] };
                stack.push(later);
                stack.push(next);
                continue;
            } else {
                self.visit_leaf(lanes, cell.first_leaf(), found, blur);
            }
            reach = found.iter().fold(T::ZERO, |reach, near| max(reach, near.tie.1));
        }
        all
    }
}
