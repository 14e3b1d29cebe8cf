//! Convolution as plain sums.

#[cfg(feature = "std")]
use super::axis::Axis;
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

/// In multiply-adds.
#[cfg(feature = "std")]
pub(super) fn cost([deep, down, across]: [Axis; 3]) -> f64 {
    const EDGES_OF_A_ROW: f64 = 1000.0;
    deep.sums() * down.sums() * (across.sums() + EDGES_OF_A_ROW)
}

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
                    *out = sums.single(rows, col + i);
                }
            } else {
                let (len, mut padded) = (VECTORS * L::WIDTH, [T::ZERO; BLOCK + RUN]);
                for (i, out) in line.chunks_mut(len).enumerate() {
                    sums.block(lanes, (rows, col + i * len), out, &mut padded);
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
        let ([deep, down, across], transposed) = (&self.taps.axes, self.transposed);
        let (front, top) = (deep.first_read(transposed, slice), down.first_read(transposed, row));
        let (height, width) = (down.lengths(transposed).0, across.lengths(transposed).0);
        let slices = overlap(front, deep.taps, deep.lengths(transposed).0);
        let rows = overlap(top, down.taps, height);
        let (count, tap_step) = (
            slices.len() * rows.len(),
            if transposed { across.kernel_len } else { across.kernel_len.wrapping_neg() },
        );
        let (tap, source) = if count == 0 {
            (0, 0)
        } else {
            let line = slices.start.wrapping_add_signed(front) * height + rows.start.wrapping_add_signed(top);
            (
                self.taps.start(self.tap_at(slices.start, deep.taps), self.tap_at(rows.start, down.taps)),
                line * width,
            )
        };
        Rows {
            count,
            in_a_slice: rows.len(),
            left_in_slice: rows.len(),
            weights: Walk::new(self.taps.values, tap, across.taps, tap_step, down.kernel_len - rows.len()),
            source: Walk::new(self.x, source, width, width, height - rows.len()),
        }
    }

    #[inline(always)]
    fn single(&self, rows: Rows<'a, T>, col: usize) -> T {
        let left = self.taps.axes[2].first_read(self.transposed, col);
        let mut sum = T::ZERO;
        for (weights, source) in rows {
            let steps = overlap(left, weights.len(), source.len());
            let source = source.get(steps.start.wrapping_add_signed(left)..).unwrap_or_default();
            let add = |sum, (&weight, &value): (&T, &T)| sum + weight * value;
            sum = if self.transposed {
                weights.span(steps.start, steps.len()).iter().zip(source).fold(sum, add)
            } else {
                weights.span(weights.len() - steps.end, steps.len()).iter().rev().zip(source).fold(sum, add)
            };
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
                        read_padded(source, start, padded.span_mut(0, needed));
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
        store(lanes, sums, out);
    }
}

/// Writes as many of the sums as `out` holds.
#[inline(always)]
pub(super) fn store<T, L: Lanes<T>>(lanes: L, sums: [L::Vector; VECTORS], out: &mut [T]) {
    let (vectors, tail) = lanes.split_mut(out);
    if let Some(all) = vectors.first_chunk_mut() {
        *all = sums;
        return;
    }
    for (index, sum) in sums.into_iter().enumerate() {
        if let Some(vector) = vectors.get_mut(index) {
            *vector = sum;
        } else if index == vectors.len() {
            lanes.store_tail(tail, sum);
        }
    }
}

/// The rows of the kernel and of `x` that meet in a row of the result.
#[derive(Clone, Copy)]
struct Rows<'a, T> {
    count: usize,
    in_a_slice: usize,
    left_in_slice: usize,
    weights: Walk<'a, T>,
    source: Walk<'a, T>,
}

impl<'a, T> Iterator for Rows<'a, T> {
    type Item = (&'a [T], &'a [T]);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        self.count = self.count.checked_sub(1)?;
        let skips = self.left_in_slice == 0;
        self.left_in_slice = if skips { self.in_a_slice } else { self.left_in_slice } - 1;
        Some((self.weights.row(skips), self.source.row(skips)))
    }
}

/// A way from row to row. Steps wrap around, so that they can go backwards.
#[derive(Clone, Copy)]
struct Walk<'a, T> {
    values: &'a [T],
    start: usize,
    len: usize,
    step: usize,
    /// Over the rows that are not met, into the next slice.
    skip: usize,
}

impl<'a, T> Walk<'a, T> {
    #[inline(always)]
    fn new(values: &'a [T], start: usize, len: usize, step: usize, skipped_rows: usize) -> Self {
        Self { values, start, len, step, skip: step.wrapping_mul(skipped_rows) }
    }

    #[inline(always)]
    fn row(&mut self, skips: bool) -> &'a [T] {
        let start = if skips { self.start.wrapping_add(self.skip) } else { self.start };
        self.start = start.wrapping_add(self.step);
        self.values.span(start, self.len)
    }
}
