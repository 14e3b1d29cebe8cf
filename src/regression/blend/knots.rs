//! The hinges that a table offers, and their inner products with several vectors at once.
//!
//! Between two knots every hinge of a column is a line. So one pass sums the powers of `x` in each such bin, and those
//! give the products with all hinges.

use alloc::vec::Vec;

use super::lines::Lines;
use crate::kernels::vectorised;
use crate::support::sorting::rising;
use crate::{Hinge, Scalar};

/// A column is cut at its quantiles into at most so many bins.
const BINS: usize = 9;
/// The vectors that share a pass.
const GROUP: usize = 8;

/// A hinge in standard units, and the row whose value is its knot.
#[derive(Clone, Copy)]
pub(super) struct Candidate<T> {
    pub(super) hinge: Hinge<T>,
    pub(super) row: usize,
}

pub(super) struct Knots<T> {
    columns: Lines<T>,
    /// For each column: its knots from the least value to the greatest, and each row's bin.
    cuts: Vec<(Vec<T>, Vec<u8>)>,
    /// Column after column and bin after bin: the hinge that rises from the bin's start, and the one that falls to its end.
    pub(super) candidates: Vec<Candidate<T>>,
}

impl<T: Scalar> Knots<T> {
    /// `range` gives the least and the greatest value that a column can have.
    pub(super) fn new(columns: Lines<T>, range: impl Fn(usize) -> [T; 2]) -> Self {
        let (mut cuts, mut candidates) = (Vec::new(), Vec::new());
        let mut order = Vec::from_iter(0..columns.len);
        for (col, x) in columns.iter().enumerate() {
            order.sort_unstable_by(|&a, &b| rising(&x[a], &x[b]));
            let mut rows = Vec::from_iter((0..=BINS).map(|k| order[(k * (x.len() - 1) + BINS / 2) / BINS]));
            rows.dedup_by(|a, b| x[*a] == x[*b]);
            for pair in rows.windows(2) {
                for (row, end) in [(pair[0], range(col)[1]), (pair[1], range(col)[0])] {
                    candidates.push(Candidate { hinge: Hinge::new(col as u32, x[row], end), row });
                }
            }
            let knots = Vec::from_iter(rows.iter().map(|&row| x[row]));
            let bins = x.iter().map(|&x| knots[1..].iter().filter(|&&knot| knot < x).count() as u8).collect();
            cuts.push((knots, bins));
        }
        Self { columns, cuts, candidates }
    }

    pub(super) fn values(&self, candidate: usize) -> impl Iterator<Item = T> {
        let hinge = self.candidates[candidate].hinge;
        self.columns.line(hinge.column()).iter().map(move |&x| hinge.of(x))
    }

    /// Shows `visit` the number of each of the `vectors` and of each candidate `h`, with `Σ vector · factor · h^POWER`.
    pub(super) fn products<const POWER: usize>(
        &self,
        vectors: &[T],
        factor: &[T],
        mut visit: impl FnMut(usize, usize, T),
    ) {
        let rows = factor.len();
        let mut weights = alloc::vec![[T::ZERO; GROUP]; rows];
        for (group, vectors) in vectors.chunks(GROUP * rows).enumerate() {
            for (lane, vector) in vectors.chunks(rows).enumerate() {
                weights.iter_mut().zip(vector).zip(factor).for_each(|((own, &a), &b)| own[lane] = a * b);
            }
            let mut first = 0;
            for (x, (knots, bins)) in self.columns.iter().zip(&self.cuts) {
                let (sums, count) = (binned::<T, POWER>(x, bins, &weights), knots.len() - 1);
                for (lane, vector) in (group * GROUP..).take(vectors.len() / rows).enumerate() {
                    let about = |[s0, s1, s2]: [T; 3], knot: T| match POWER {
                        1 => s1 - knot * s0,
                        _ => s2 - knot * (s1 + s1 - knot * s0),
                    };
                    let with =
                        |so_far: [T; 3], bin: usize| core::array::from_fn(|k| so_far[k] + sums[bin][k][lane]);
                    let (mut above, mut below) = ([T::ZERO; 3], [T::ZERO; 3]);
                    for (low, high) in (0..count).zip((0..count).rev()) {
                        (above, below) = (with(above, high), with(below, low));
                        let falling = about(below, knots[low + 1]);
                        visit(vector, first + 2 * high, about(above, knots[high]));
                        visit(vector, first + 2 * low + 1, if POWER == 1 { -falling } else { falling });
                    }
                }
                first += 2 * count;
            }
        }
    }
}

/// In each bin, the sums of the weights times `x⁰` to `x^POWER`.
fn binned<T: Scalar, const POWER: usize>(
    x: &[T],
    bins: &[u8],
    weights: &[[T; GROUP]],
) -> [[[T; GROUP]; 3]; BINS] {
    vectorised::<T, _>(
        #[inline(always)]
        || {
            let mut sums = [[[T::ZERO; GROUP]; 3]; BINS];
            for ((&x, &bin), weights) in x.iter().zip(bins).zip(weights) {
                let mut terms = *weights;
                for sums in &mut sums[usize::from(bin)][..=POWER] {
                    for (sum, term) in sums.iter_mut().zip(&mut terms) {
                        (*sum, *term) = (*sum + *term, *term * x);
                    }
                }
            }
            sums
        },
    )
}
