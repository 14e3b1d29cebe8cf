//! The fused pass for rows so short, and of a length so well known, that `x` and the sums stay in registers.

// Constant ranges unroll where iterators over arrays may not.
#![allow(clippy::needless_range_loop)]

use super::matrix::row_weights;
use super::{Kernel, Lanes};
use crate::Scalar;

/// The most vectors in a row.
const VECTORS: usize = 8;

/// The separate sums that the rows of a [`square`] are added to: all of these if a row is one vector, or else half.
const CHAINS: usize = 4;

type Row<T, L> = [<L as Lanes<T>>::Vector; VECTORS];

/// [`Fused`](super::matrix::Fused), overwriting `sums`. Returns `false`, having done nothing, if the rows
/// are too long.
pub(crate) struct Narrow<'a, 'b, T, const COLS: usize, const SUMS: usize> {
    pub(crate) rows: &'a [[T; COLS]],
    pub(crate) x: &'a [T],
    pub(crate) y: &'a [T],
    pub(crate) out: &'a mut [T],
    pub(crate) sums: &'a mut [&'b mut [T]; SUMS],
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

/// `out = Σ weights[i] · rows[i]`. Returns `false`, having done nothing, if the rows are too long.
#[cfg(feature = "std")]
#[inline(always)]
pub(crate) fn combine<T: Scalar, L: Lanes<T>, const COLS: usize>(
    lanes: L,
    rows: &[[T; COLS]],
    weights: &[T],
    out: &mut [T],
) -> bool {
    if COLS > VECTORS * L::WIDTH {
        return false;
    }
    let mut sums = [[lanes.splat(T::ZERO); VECTORS]];
    for i in 0..rows.len().min(weights.len()) {
        add::<T, L, COLS, 1>(lanes, &load(lanes, &rows[i]), [weights[i]], &mut sums);
    }
    store::<T, L, COLS>(lanes, &sums[0], out);
    true
}

/// The scalars in the widest vector, and in the longest row that is taken in a [`square`].
const WIDEST: usize = 16;

#[inline(always)]
fn scalars<T: Scalar, L: Lanes<T>>(lanes: L, vector: L::Vector) -> [T; WIDEST] {
    let mut scalars = [T::ZERO; WIDEST];
    if let Some(first) = lanes.split_mut(&mut scalars).0.first_mut() {
        *first = vector;
    }
    scalars
}

/// Lane `i` is the sum of vector `i`. That takes half the shuffles of separate sums.
#[inline(always)]
fn sum_each<T: Scalar, L: Lanes<T>>(lanes: L, mut vectors: [L::Vector; WIDEST]) -> L::Vector {
    macro_rules! level {
        ($($stride:literal)*) => {$(
            for i in 0..L::WIDTH / (2 * $stride) {
                vectors[i] = lanes.fold(vectors[2 * i], vectors[2 * i + 1], $stride);
            }
        )*};
    }
    level!(1 2 4 8);
    vectors[0]
}

#[inline(always)]
fn dot<T: Scalar, L: Lanes<T>, const COLS: usize>(lanes: L, row: &Row<T, L>, x: &Row<T, L>) -> L::Vector {
    let mut dot = lanes.splat(T::ZERO);
    for j in 0..COLS.div_ceil(L::WIDTH).min(VECTORS) {
        dot = lanes.mul_add(row[j], x[j], dot);
    }
    dot
}

#[inline(always)]
fn add<T: Scalar, L: Lanes<T>, const COLS: usize, const SUMS: usize>(
    lanes: L,
    row: &Row<T, L>,
    weights: [T; SUMS],
    sums: &mut [Row<T, L>; SUMS],
) {
    for k in 0..SUMS {
        for j in 0..COLS.div_ceil(L::WIDTH).min(VECTORS) {
            sums[k][j] = lanes.mul_add(row[j], lanes.splat(weights[k]), sums[k][j]);
        }
    }
}

/// Takes a row for each lane, and returns their entries of `out`. With rows this short the time goes in waiting for
/// sums, so they are formed side by side.
#[inline(always)]
fn square<T: Scalar, L: Lanes<T>, const COLS: usize, const SUMS: usize>(
    lanes: L,
    rows: &[[T; COLS]],
    (x, y): (&Row<T, L>, L::Vector),
    chains: &mut [[Row<T, L>; SUMS]; CHAINS],
) -> L::Vector {
    let mut dots = [lanes.splat(T::ZERO); WIDEST];
    for i in 0..L::WIDTH.min(rows.len()) {
        dots[i] = dot::<T, L, COLS>(lanes, &load(lanes, &rows[i]), x);
    }
    let out = if SUMS == 1 { lanes.sub(y, sum_each(lanes, dots)) } else { sum_each(lanes, dots) };
    let entries = [scalars(lanes, out), scalars(lanes, y)];
    for i in 0..L::WIDTH.min(rows.len()) {
        let mut weights = [entries[1][i]; SUMS];
        weights[0] = entries[0][i];
        add::<T, L, COLS, SUMS>(
            lanes,
            &load(lanes, &rows[i]),
            weights,
            &mut chains[i % if COLS <= L::WIDTH { CHAINS } else { CHAINS / 2 }],
        );
    }
    out
}

impl<T: Scalar, const COLS: usize, const SUMS: usize> Kernel<T> for Narrow<'_, '_, T, COLS, SUMS> {
    type Output = bool;

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) -> bool {
        let count = COLS.div_ceil(L::WIDTH);
        let (Ok(x), true) = (<&[T; COLS]>::try_from(self.x), count <= VECTORS) else {
            return false;
        };
        let (x, zero) = (load(lanes, x), lanes.splat(T::ZERO));
        let mut sums = [[zero; VECTORS]; SUMS];
        let (mut rows, mut y, mut out) = (self.rows, self.y, self.out);
        if const { COLS <= WIDEST && L::WIDTH > 1 } {
            let (ys, outs, mut chains);
            ((ys, y), (outs, out), chains) = (lanes.split(y), lanes.split_mut(out), [sums; CHAINS]);
            for i in 0..ys.len().min(outs.len()) {
                let Some(first) = rows.split_off(..L::WIDTH) else { break };
                outs[i] = square(lanes, first, (&x, ys[i]), &mut chains);
            }
            for k in 0..SUMS {
                for j in 0..count.min(VECTORS) {
                    sums[k][j] = lanes.add(chains[0][k][j], chains[1][k][j]);
                    if count == 1 {
                        sums[k][j] = lanes.add(sums[k][j], lanes.add(chains[2][k][j], chains[3][k][j]));
                    }
                }
            }
        }
        for i in 0..rows.len().min(y.len()).min(out.len()) {
            let row = load(lanes, &rows[i]);
            let weights =
                row_weights::<T, SUMS>(lanes.sum(dot::<T, L, COLS>(lanes, &row, &x)), y[i], &mut out[i]);
            add::<T, L, COLS, SUMS>(lanes, &row, weights, &mut sums);
        }
        for k in 0..SUMS {
            store::<T, L, COLS>(lanes, &sums[k], self.sums[k]);
        }
        true
    }
}
