//! Convolution as plain sums.

use super::Taps;
use super::axis::{overlap, read_padded};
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
    let [down, across] = taps.axes;
    // Cached taps cost far less than the entries of a matrix in memory.
    let work = out.len().saturating_mul(down.taps * across.taps) / 4;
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
        let width = sums.taps.axes[1].lengths(sums.transposed).1.max(1);
        let (mut row, mut col) = (self.first / width, self.first % width);
        while !self.out.is_empty() {
            let line = take(&mut self.out, width - col);
            // Without vectors, blocks would only cost flash and stack.
            if L::WIDTH == 1 {
                for (i, out) in line.iter_mut().enumerate() {
                    *out = sums.single(row, col + i);
                }
            } else {
                let (len, mut padded) = (VECTORS * L::WIDTH, [T::ZERO; BLOCK + RUN]);
                for (i, out) in line.chunks_mut(len).enumerate() {
                    sums.block(lanes, (row, col + i * len), out, &mut padded);
                }
            }
            (row, col) = (row + 1, 0);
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

    /// The rows of the kernel and of `x` that meet in a row of the result.
    #[inline(always)]
    fn rows(&self, row: usize) -> impl Iterator<Item = (&'a [T], &'a [T])> {
        let [down, across] = &self.taps.axes;
        let top = down.first_read(self.transposed, row);
        let (width, _) = across.lengths(self.transposed);
        overlap(top, down.taps, down.lengths(self.transposed).0).map(move |step| {
            let source = self.x.span(step.wrapping_add_signed(top) * width, width);
            (self.taps.row(self.tap_at(step, down.taps)), source)
        })
    }

    #[inline(always)]
    fn single(&self, row: usize, col: usize) -> T {
        let left = self.taps.axes[1].first_read(self.transposed, col);
        let mut sum = T::ZERO;
        for (weights, source) in self.rows(row) {
            for step in overlap(left, weights.len(), source.len()) {
                let weight = at(weights, self.tap_at(step, weights.len()));
                sum = sum + weight * at(source, step.wrapping_add_signed(left));
            }
        }
        sum
    }

    #[inline(always)]
    fn block<L: Lanes<T>>(&self, lanes: L, (row, col): (usize, usize), out: &mut [T], padded: &mut [T]) {
        let len = VECTORS * L::WIDTH;
        let left = self.taps.axes[1].first_read(self.transposed, col);
        let mut sums = [lanes.splat(T::ZERO); VECTORS];
        for (weights, source) in self.rows(row) {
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
