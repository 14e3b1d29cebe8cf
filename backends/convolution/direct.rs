//! Convolution as plain sums.

use core::ops::Range;

use super::axis::{overlap, read_padded};
use super::{Taps, position};
use crate::Scalar;
use crate::kernels::threads;
use crate::kernels::{Kernel, Lanes};
use crate::support::slices::{Access, at, take};

/// Vectors of results that stay in registers while the taps go by.
const VECTORS: usize = 8;
/// The most results in those vectors.
const BLOCK: usize = 16 * VECTORS;
/// Taps taken at once, which bounds the padded copy made at an edge.
const RUN: usize = 128;

/// `out = A x`, or `Aᵀ x` if `transposed`.
pub(super) fn product<T: Scalar>(taps: Taps<'_, T>, transposed: bool, x: &[T], out: &mut [T]) {
    let [deep, down, across] = taps.axes;
    // Cached taps cost far less than the entries of a matrix in memory.
    let work = out.len().saturating_mul(deep.taps * down.taps * across.taps) / 4;
    threads::split(out, BLOCK, work, |first, out| {
        let sums = Sums { taps, transposed, x };
        T::dispatch(Results { sums, first, out });
    });
}

/// The results from number `first` on.
struct Results<'a, T> {
    sums: Sums<'a, T>,
    first: usize,
    out: &'a mut [T],
}

impl<T: Scalar> Kernel<T> for Results<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(mut self, lanes: L) {
        let sums = self.sums;
        let [_, down, across] = &sums.taps.axes;
        let (height, width) = (down.lengths(sums.transposed).1, across.lengths(sums.transposed).1.max(1));
        let [mut slice, mut row, mut col] = position(self.first, height, width);
        while !self.out.is_empty() {
            let line = take(&mut self.out, width - col);
            let rows = sums.rows(slice, row);
            // Without vectors, blocks would only cost flash and stack.
            if L::WIDTH == 1 {
                for (i, out) in line.iter_mut().enumerate() {
                    *out = sums.single(rows.clone(), col + i);
                }
            } else {
                let (len, mut padded) = (VECTORS * L::WIDTH, [T::ZERO; BLOCK + RUN]);
                for (i, out) in line.chunks_mut(len).enumerate() {
                    sums.block(lanes, (rows.clone(), col + i * len), out, &mut padded);
                }
            }
            (slice, row, col) = if row + 1 < height { (slice, row + 1, 0) } else { (slice + 1, 0, 0) };
        }
    }
}

#[derive(Clone, Copy)]
struct Sums<'a, T> {
    taps: Taps<'a, T>,
    transposed: bool,
    x: &'a [T],
}

impl<'a, T: Scalar> Sums<'a, T> {
    /// `Aᵀ` meets the taps in their order, and `A` in reverse.
    #[inline(always)]
    fn tap_at(&self, step: usize, taps: usize) -> usize {
        if self.transposed { step } else { taps - 1 - step }
    }

    #[inline(always)]
    fn rows(&self, slice: usize, row: usize) -> Rows<'a, T> {
        let [deep, down, _] = &self.taps.axes;
        let (front, top) = (deep.first_read(self.transposed, slice), down.first_read(self.transposed, row));
        let slices = overlap(front, deep.taps, deep.lengths(self.transposed).0);
        let rows = overlap(top, down.taps, down.lengths(self.transposed).0);
        let slices = if rows.is_empty() { 0..0 } else { slices };
        Rows { sums: *self, front, top, slices, row: rows.start, rows }
    }

    #[inline(always)]
    fn single(&self, rows: Rows<'a, T>, col: usize) -> T {
        let left = self.taps.axes[2].first_read(self.transposed, col);
        let mut sum = T::ZERO;
        for (weights, source) in rows {
            for step in overlap(left, weights.len(), source.len()) {
                let weight = at(weights, self.tap_at(step, weights.len()));
                sum = sum + weight * at(source, step.wrapping_add_signed(left));
            }
        }
        sum
    }

    #[inline(always)]
    fn block<L: Lanes<T>>(
        &self,
        lanes: L,
        (rows, col): (Rows<'a, T>, usize),
        out: &mut [T],
        padded: &mut [T],
    ) {
        let len = VECTORS * L::WIDTH;
        let left = self.taps.axes[2].first_read(self.transposed, col);
        let mut sums = [lanes.splat(T::ZERO); VECTORS];
        for (weights, source) in rows {
            let reach = len - 1;
            let mut steps = overlap(left + reach as isize, weights.len(), source.len() + reach);
            while !steps.is_empty() {
                let run = steps.start..steps.end.min(steps.start + RUN);
                steps.start = run.end;
                let (start, needed) = (left + run.start as isize, run.len() + reach);
                let inside = usize::try_from(start).ok();
                let read = match inside.and_then(|start| source.get(start..start + needed)) {
                    Some(read) => read,
                    None => {
                        read_padded(source, start, padded.span_mut(0, needed), |value| value);
                        padded.span(0, needed)
                    }
                };
                for (step, shifted) in run.zip(read.windows(len)) {
                    let weight = lanes.splat(at(weights, self.tap_at(step, weights.len())));
                    for (sum, &values) in sums.iter_mut().zip(lanes.split(shifted).0) {
                        *sum = lanes.mul_add(weight, values, *sum);
                    }
                }
            }
        }
        let (vectors, tail) = lanes.split_mut(out);
        for (index, sum) in sums.into_iter().enumerate() {
            if let Some(vector) = vectors.get_mut(index) {
                *vector = sum;
            } else if index == vectors.len() {
                lanes.store_tail(tail, sum);
            }
        }
    }
}

/// The rows of the kernel and of `x` that meet in a row of the result.
#[derive(Clone)]
struct Rows<'a, T> {
    sums: Sums<'a, T>,
    /// The slice and the row of `x` from which the steps count.
    front: isize,
    top: isize,
    /// The steps in depth that remain, the steps down within each, and the next of those.
    slices: Range<usize>,
    rows: Range<usize>,
    row: usize,
}

impl<'a, T: Scalar> Iterator for Rows<'a, T> {
    type Item = (&'a [T], &'a [T]);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let (sums, slice, row) = (&self.sums, self.slices.clone().next()?, self.row);
        self.row += 1;
        if self.row == self.rows.end {
            (self.slices.start, self.row) = (slice + 1, self.rows.start);
        }
        let [deep, down, across] = &sums.taps.axes;
        let (height, width) = (down.lengths(sums.transposed).0, across.lengths(sums.transposed).0);
        let line = slice.wrapping_add_signed(self.front) * height + row.wrapping_add_signed(self.top);
        let weights = sums.taps.row(sums.tap_at(slice, deep.taps), sums.tap_at(row, down.taps));
        Some((weights, sums.x.span(line * width, width)))
    }
}
