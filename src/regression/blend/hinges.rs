//! Orthogonal matching pursuit over hinges and products of two, as in Friedman's MARS, at the prices of `LookAhead`.
//!
//! A hinge that has been taken by itself becomes a parent, which any hinge of another column may multiply. Each step
//! takes the candidate that lowers the residual most: `(r · c)² / ‖c − Q Qᵀ c‖²`.

use alloc::{vec, vec::Vec};

use super::descent::{Descent, mean_square};
use super::knots::Knots;
use super::linear::CONVERGED;
use super::lines::Lines;
use super::part::{Part, Stop};
use super::table::Table;
use crate::kernels::{add_scaled, centre, divide, dot, norm, orthogonalise};
use crate::noise::statistics::square;
use crate::rules::LookAhead;
use crate::scalar::{ratio, roundings};
use crate::{Error, Hinge, Scalar, Term};

/// A product must rest on so many rows, in effect.
const SUPPORT: usize = 10;
/// Leave-one-out errors know nothing of the search for a term, which counts as so many more parameters.
const SEARCH: usize = 3;

/// A candidate `c`: `r · c`, `‖c − Q Qᵀ c‖²`, and how much of that may be rounding.
#[derive(Clone, Copy)]
struct Offer<T> {
    along: T,
    left: T,
    rounding: T,
}

struct Pursuit<T> {
    knots: Knots<T>,
    q: Lines<T>,
    residual: Vec<T>,
    /// The values of each parent, of which the first is 1; its hinge; and its product with each hinge.
    parents: Lines<T>,
    names: Vec<Option<usize>>,
    offers: Vec<Vec<Offer<T>>>,
    /// How many of those have been allowed.
    allowed: usize,
}

impl<T: Scalar> Pursuit<T> {
    fn new(knots: Knots<T>, mut residual: Vec<T>) -> Self {
        let (rows, mut q) = (residual.len(), Lines::empty(residual.len()));
        centre(&mut residual);
        q.push(vec![T::ONE / T::from_usize(rows).sqrt(); rows]);
        let (names, offers) = Default::default();
        let mut pursuit = Self { knots, q, residual, parents: Lines::empty(rows), names, offers, allowed: 0 };
        pursuit.adopt(None, vec![T::ONE; rows]);
        pursuit
    }

    fn adopt(&mut self, name: Option<usize>, values: Vec<T>) {
        let Self { knots, q, .. } = &*self;
        let mut offers =
            vec![Offer { along: T::ZERO, left: T::ZERO, rounding: T::ZERO }; knots.candidates.len()];
        knots.products::<1>(&self.residual, &values, |_, c, sum| offers[c].along = sum);
        let whole = dot(&values, &values);
        knots.products::<2>(&values, &values, |_, c, sum| {
            (offers[c].left, offers[c].rounding) =
                (sum, sum * roundings(1 << 22) + whole * roundings(1 << 12));
        });
        let (column, mut allowed) = (|c: usize| knots.candidates[c].hinge.column(), 0);
        knots.products::<1>(&q.values, &values, |k, c, sum| {
            let offer = &mut offers[c];
            if k == 0 {
                let is_supported = square(sum) * T::from_usize(q.len) >= T::from_usize(SUPPORT) * offer.left;
                let is_allowed = name.is_none_or(|parent| column(parent) != column(c) && is_supported);
                offer.left = if is_allowed { offer.left } else { T::ZERO };
                allowed += usize::from(is_allowed);
            }
            offer.left = offer.left - square(sum);
        });
        self.allowed += allowed;
        self.parents.push(values);
        self.names.push(name);
        self.offers.push(offers);
    }

    /// Takes the best candidate, if there is any, and returns its hinges.
    fn step(&mut self) -> Option<(usize, Option<usize>)> {
        let (mut best, mut most) = (None, roundings::<T>(1 << 10) * T::EPSILON * T::from_usize(self.q.len));
        for (parent, offers) in self.offers.iter().enumerate() {
            for (c, offer) in offers.iter().enumerate().filter(|(_, offer)| offer.left > offer.rounding) {
                // Of equal candidates, such as the two hinges that span a whole column, the first.
                if square(offer.along) > most * offer.left * (T::ONE + T::EPSILON.sqrt()) {
                    (best, most) = (Some((parent, c)), square(offer.along) / offer.left);
                }
            }
        }
        let (parent, c) = best?;
        let values = Vec::from_iter(self.knots.values(c).zip(self.parents.line(parent)).map(|(h, &p)| h * p));
        let mut new = values.clone();
        let length = orthogonalise(&self.q.values, &mut new, &mut vec![T::ZERO; self.q.count], |_| {});
        if length <= norm(&values) * T::EPSILON.sqrt() {
            return None;
        }
        divide(&mut new, length);
        let step = dot(&new, &self.residual);
        add_scaled(-step, &new, &mut self.residual);
        self.knots.products::<1>(&self.parents.values, &new, |parent, c, sum| {
            let offer = &mut self.offers[parent][c];
            (offer.along, offer.left) = (offer.along - step * sum, offer.left - square(sum));
        });
        self.q.push(new);
        if parent == 0 {
            self.adopt(Some(c), values);
        }
        Some((c, self.names[parent]))
    }
}

/// `raw` gives the table's entry in a row and column.
pub(super) fn fit<T: Scalar>(
    table: &Table<T>,
    raw: &dyn Fn(usize, usize) -> T,
    stop: Stop,
    tick: &dyn Fn(),
) -> Result<Part<T>, Error> {
    let (sample, scales) = (table.all.select(&table.sampled), &table.scales);
    let (rows, range) = (sample.y.len(), |col: usize| [scales[col].low, scales[col].high]);
    let knots = Knots::new(sample.x.transposed(), |col| range(col).map(|x| scales[col].standard(x)));
    let mut pursuit = Pursuit::new(knots, sample.y.clone());
    let most = stop.given.unwrap_or((rows / 32).clamp(48, 128).min(rows.div_ceil(3)));
    let (mut rule, mut taken, mut path) = (LookAhead::new(rows, 1)?, Vec::new(), Vec::new());
    let mut candidates = 1;
    let best = loop {
        path.push(mean_square(&pursuit.residual));
        let (best, is_over) = rule.follow(candidates, (taken.len(), path[taken.len()]));
        tick();
        candidates = pursuit.allowed.max(1);
        let goes_on = taken.len() < most && (stop.given.is_some() || !is_over);
        let Some(next) = goes_on.then(|| pursuit.step()).flatten() else { break best };
        taken.push(next);
    };
    let stop @ (_, at) = (stop.wanted(best), stop.allowed(stop.wanted(best), taken.len()));

    let (candidates, taken) = (&pursuit.knots.candidates, &taken[..at]);
    let hinge = |c: usize| candidates[c].hinge;
    let features = |rows: &Lines<T>| {
        let mut lines = Lines::empty(rows.count);
        for &(first, second) in taken {
            let term = Term::new(T::ONE, hinge(first), second.map(hinge));
            lines.push(rows.iter().map(|row| term.of(row)));
        }
        Ok(lines)
    };
    let descent = Descent::new(&table.all, &features, CONVERGED, tick)?;
    let [residuals, mut errors] = descent.misses(&sample, &features, &[CONVERGED])?;
    divide(&mut errors.values, ratio(rows, rows + SEARCH * at));
    let (constant, weights) = descent.weights(CONVERGED);
    let own = |c: usize| {
        let (col, rises) = (hinge(c).column(), hinge(c).end() > hinge(c).knot());
        Hinge::new(col as u32, raw(table.sampled[candidates[c].row], col), range(col)[usize::from(rises)])
    };
    let term = |(&(last, parent), weight): (&(usize, Option<usize>), T)| {
        let weight =
            [last].into_iter().chain(parent).fold(weight, |w, c| w * scales[hinge(c).column()].slope);
        Term::new(weight, own(parent.unwrap_or(last)), parent.map(|_| own(last)))
    };
    let terms = taken.iter().zip(weights).map(term).collect();
    Ok(Part { terms, ..Part::new(constant, path, stop, [&residuals.values, &errors.values]) })
}
