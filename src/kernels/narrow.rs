//! The passes for rows so short, and of a length so well known, that `x` and the sums stay in registers.

// Constant ranges unroll where iterators over arrays may not.
#![allow(clippy::needless_range_loop)]

use super::square::{WIDEST, sum_each};
use super::{Kernel, Lanes};
use crate::Scalar;

/// The most vectors in a row.
const VECTORS: usize = 8;

type Row<T, L> = [<L as Lanes<T>>::Vector; VECTORS];

/// `out = A x`, or `y − A x` if `RESIDUAL`, and `back = Aᵀ out`. Returns `false`, having done nothing, if the rows
/// are too long.
pub(crate) struct Narrow<'a, T, const COLS: usize, const RESIDUAL: bool> {
    pub(crate) rows: &'a [[T; COLS]],
    pub(crate) x: &'a [T],
    pub(crate) y: &'a [T],
    pub(crate) out: &'a mut [T],
    pub(crate) back: &'a mut [T],
}

/// `out = Aᵀ weights`, on the same terms.
pub(crate) struct Combine<'a, T, const COLS: usize> {
    pub(crate) rows: &'a [[T; COLS]],
    pub(crate) weights: &'a [T],
    pub(crate) out: &'a mut [T],
}

#[inline(always)]
fn load<T: Scalar, L: Lanes<T>, const COLS: usize>(lanes: L, row: &[T; COLS]) -> Row<T, L> {
    let (whole, tail) = lanes.split(row);
    let mut vectors = [lanes.splat(T::ZERO); VECTORS];
    for j in 0..VECTORS {
        if let Some(&vector) = whole.get(j) {
            vectors[j] = vector;
        } else if j == whole.len() && !tail.is_empty() {
            vectors[j] = lanes.load_tail(tail);
        }
    }
    vectors
}

#[inline(always)]
fn store<T: Scalar, L: Lanes<T>, const COLS: usize>(lanes: L, row: &Row<T, L>, out: &mut [T]) {
    let Ok(out) = <&mut [T; COLS]>::try_from(out) else { return };
    let (whole, tail) = lanes.split_mut(out);
    for j in 0..COLS.div_ceil(L::WIDTH).min(VECTORS) {
        match whole.get_mut(j) {
            Some(slot) => *slot = row[j],
            None => lanes.store_tail(tail, row[j]),
        }
    }
}

#[inline(always)]
fn dot<T: Scalar, L: Lanes<T>, const COLS: usize>(lanes: L, row: &Row<T, L>, x: &Row<T, L>) -> L::Vector {
    let mut dot = lanes.nothing();
    for j in 0..COLS.div_ceil(L::WIDTH).min(VECTORS) {
        dot = lanes.mul_add(row[j], x[j], dot);
    }
    dot
}

#[inline(always)]
fn add<T: Scalar, L: Lanes<T>, const COLS: usize>(
    lanes: L,
    row: &Row<T, L>,
    weight: L::Vector,
    sum: &mut Row<T, L>,
) {
    for j in 0..COLS.div_ceil(L::WIDTH).min(VECTORS) {
        sum[j] = lanes.mul_add(row[j], weight, sum[j]);
    }
}

/// Whether a row for each lane is taken at once. With rows this short the time goes in waiting for sums, so they are
/// formed side by side.
const fn goes_in_squares<T, L: Lanes<T>>(cols: usize) -> bool {
    cols <= WIDEST && L::WIDTH > 1
}

/// The products with `x` of a row for each lane.
#[inline(always)]
fn dot_each<T: Scalar, L: Lanes<T>, const COLS: usize>(
    lanes: L,
    rows: &[[T; COLS]],
    x: &Row<T, L>,
) -> L::Vector {
    let mut dots = [lanes.splat(T::ZERO); WIDEST];
    for i in 0..L::WIDTH.min(rows.len()) {
        dots[i] = dot::<T, L, COLS>(lanes, &load(lanes, &rows[i]), x);
    }
    sum_each(lanes, dots)
}

/// Adds a row for each lane of `weights` to one of two separate sums.
#[inline(always)]
fn add_each<T: Scalar, L: Lanes<T>, const COLS: usize>(
    lanes: L,
    rows: &[[T; COLS]],
    weights: L::Vector,
    sums: &mut [Row<T, L>; 2],
) {
    // A row of more vectors has as many separate sums by itself, and needs the registers.
    let sets = if COLS > 2 * L::WIDTH { 1 } else { 2 };
    for i in 0..L::WIDTH.min(rows.len()) {
        add::<T, L, COLS>(lanes, &load(lanes, &rows[i]), lanes.spread(weights, i), &mut sums[i % sets]);
    }
}

#[inline(always)]
fn store_both<T: Scalar, L: Lanes<T>, const COLS: usize>(lanes: L, mut sums: [Row<T, L>; 2], out: &mut [T]) {
    for j in 0..COLS.div_ceil(L::WIDTH).min(VECTORS) {
        sums[0][j] = lanes.add(sums[0][j], sums[1][j]);
    }
    store::<T, L, COLS>(lanes, &sums[0], out);
}

impl<T: Scalar, const COLS: usize, const RESIDUAL: bool> Kernel<T> for Narrow<'_, T, COLS, RESIDUAL> {
    type Output = bool;

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) -> bool {
        let (Ok(x), true) = (<&[T; COLS]>::try_from(self.x), const { COLS <= VECTORS * L::WIDTH }) else {
            return false;
        };
        let (x, mut sums) = (load(lanes, x), [[lanes.nothing(); VECTORS]; 2]);
        let (mut rows, mut y, mut out) = (self.rows, self.y, self.out);
        if const { goes_in_squares::<T, L>(COLS) } {
            let (ys, outs);
            ((ys, y), (outs, out)) = (lanes.split(y), lanes.split_mut(out));
            for i in 0..ys.len().min(outs.len()) {
                let Some(first) = rows.split_off(..L::WIDTH) else { break };
                let image = dot_each(lanes, first, &x);
                let found = if RESIDUAL { lanes.sub(ys[i], image) } else { image };
                add_each(lanes, first, found, &mut sums);
                outs[i] = found;
            }
        }
        for i in 0..rows.len().min(y.len()).min(out.len()) {
            let row = load(lanes, &rows[i]);
            let image = lanes.sum(dot::<T, L, COLS>(lanes, &row, &x));
            out[i] = if RESIDUAL { y[i] - image } else { image };
            add::<T, L, COLS>(lanes, &row, lanes.splat(out[i]), &mut sums[0]);
        }
        store_both::<T, L, COLS>(lanes, sums, self.back);
        true
    }
}

impl<T: Scalar, const COLS: usize> Kernel<T> for Combine<'_, T, COLS> {
    type Output = bool;

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) -> bool {
        if const { COLS > VECTORS * L::WIDTH } {
            return false;
        }
        let Self { rows, weights, out } = self;
        // A product that is zero is `+0`, as on any other backend.
        let mut sum = [lanes.splat(T::ZERO); VECTORS];
        for i in 0..rows.len().min(weights.len()) {
            add::<T, L, COLS>(lanes, &load(lanes, &rows[i]), lanes.splat(weights[i]), &mut sum);
        }
        store::<T, L, COLS>(lanes, &sum, out);
        true
    }
}
