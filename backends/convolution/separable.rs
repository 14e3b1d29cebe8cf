//! Convolution with a product of factors, as one short pass along each axis.
//!
//! The result is made in strips of columns, from the top down. A strip's rows are summed deep, then down, then
//! across while they are in cache, so `x` is read and the result written once, and no image lies between. Each
//! sum takes its taps in one order wherever it falls in a block, so threads do not change the result.

use alloc::{vec, vec::Vec};
use core::ops::Range;
use core::panic::RefUnwindSafe;

use super::ahead::Ahead;
use super::axis::{Axis, read_padded};
use super::route::Route;
use super::workers::{self, Idle};
use crate::Scalar;
use crate::kernels::prefetch::{LINE, fetch};
use crate::kernels::{Kernel, Lanes};

/// Vectors of results that stay in registers while the taps go by.
const AT_ONCE: usize = 8;
/// Taps that share each value loaded.
const RUN: usize = 3;
/// Values in the widest vector.
const WIDEST: usize = 16;
/// The most columns that a strip reads.
const COLUMNS: usize = 576;
/// A block across may read past those columns. Lines this far apart also fall into different sets of the cache.
const PITCH: usize = COLUMNS + (AT_ONCE + 1) * WIDEST;
/// Rows of the result between two moves of the rows that are still needed.
const BATCH: usize = 4 * AT_ONCE;
const ALIGNMENT: usize = 64;

type Line<T> = [T; PITCH];

/// In multiply-adds of the direct sums.
pub(super) fn cost([deep, down, across]: [Axis; 3]) -> f64 {
    const COPIES: usize = 12;
    const EDGES_OF_A_ROW: f64 = 300.0;

    // Threads share rows, which a signal lacks.
    let is_thin = deep.is_flat() && down.output < AT_ONCE;
    if is_thin || across.taps > COLUMNS / 2 || deep.taps.max(down.taps) > 2 * COLUMNS {
        return f64::INFINITY;
    }
    let strips = across.output.div_ceil(strip_len(across, across.output));
    let columns = (across.output + strips * (across.taps - 1)) as f64;
    let pass = |taps: usize, rows: usize| rows as f64 * (columns * taps as f64 * 0.7 + EDGES_OF_A_ROW);
    let rows = down.output + down.taps - 1;
    let in_a_slice = pass(COPIES, rows)
        + pass(down.taps, down.output.next_multiple_of(AT_ONCE))
        + pass(across.taps, down.output);
    let between_slices = if deep.is_flat() { 0.0 } else { pass(2 * deep.taps + COPIES, rows) };
    deep.output as f64 * in_a_slice + deep.output.next_multiple_of(AT_ONCE) as f64 * between_slices
}

/// The results in a strip, so that strips are about equal.
fn strip_len(across: Axis, width: usize) -> usize {
    const GRAIN: usize = 4 * WIDEST;
    let most = (COLUMNS + 1 - across.taps) / GRAIN * GRAIN;
    width.div_ceil(width.div_ceil(most)).next_multiple_of(GRAIN)
}

pub(super) struct Separable<T> {
    axes: [Axis; 3],
    /// The factors in the order in which `A` meets them, and then `Aᵀ`.
    weights: [[Vec<T>; 3]; 2],
    idle: Idle<Vec<Vec<T>>>,
}

impl<T: Scalar> Separable<T> {
    pub(super) fn new(axes: [Axis; 3], factors: [Vec<T>; 3]) -> Self {
        let mut reversed = factors.clone();
        reversed.iter_mut().for_each(|factor| factor.reverse());
        let this = Self { axes, weights: [reversed, factors], idle: Idle::new() };
        this.idle.put(this.buffers());
        this
    }

    /// The lines for a row in the slices that meet, for the rows of one slice, and how many slices go together.
    fn lines(&self) -> (usize, usize, usize) {
        let [deep, down, _] = self.axes;
        let rows = BATCH.max(down.taps).next_multiple_of(AT_ONCE) + down.taps - 1;
        if deep.is_flat() { (0, rows, 1) } else { (AT_ONCE + deep.taps - 1, rows, AT_ONCE) }
    }

    fn buffers(&self) -> Vec<Vec<T>> {
        let ([deep, down, _], (stack, rows, slices)) = (self.axes, self.lines());
        let useful = if deep.is_flat() { down.output / BATCH } else { deep.output.div_ceil(AT_ONCE / 2) };
        let len = (AT_ONCE + stack + slices * rows) * PITCH + ALIGNMENT;
        (0..workers::count(useful)).map(|_| vec![T::ZERO; len]).collect()
    }

    /// Fills `out` with `rows` of each of its slices, which begin at `front` and are at most [`AT_ONCE`].
    fn slices(&self, memory: &mut [T], input: Input<'_, T>, front: usize, rows: Range<usize>, out: &mut [T]) {
        let ([deep, down, across], transposed) = (self.axes, input.transposed);
        let [deep_weights, down_weights, across_weights] = &self.weights[usize::from(transposed)];
        let aligned = memory.as_ptr().align_offset(ALIGNMENT).min(ALIGNMENT);
        let (sums, lines) = memory[aligned..].as_chunks_mut::<PITCH>().0.split_at_mut(AT_ONCE);
        let (stack, sheet_len, _) = self.lines();
        let (stack, sheets) = lines.split_at_mut(stack);
        let (width, reach) = (across.lengths(transposed).1, down.taps - 1);
        let (strip_len, batch) = (strip_len(across, width), sheet_len - reach);
        let (front, top) = (deep.first_read(transposed, front), down.first_read(transposed, rows.start));

        for left in (0..width).step_by(strip_len) {
            let strip = left..width.min(left + strip_len);
            let (left, columns) = (across.first_read(transposed, left), strip.len() + across.taps - 1);
            for done in (0..rows.len()).step_by(batch) {
                let count = batch.min(rows.len() - done);
                for line in if done == 0 { 0 } else { reach }..count + reach {
                    let row = top + (done + line) as isize;
                    if deep.is_flat() {
                        read_padded(input.row(0, row), left, &mut sheets[line][..columns]);
                        continue;
                    }
                    for (slice, copy) in (front..).zip(&mut *stack) {
                        read_padded(input.row(slice, row), left, &mut copy[..columns]);
                    }
                    let (out, ahead) = ((&mut sheets[line..], sheet_len), &mut { Ahead::NOTHING });
                    sum_down(Down { weights: deep_weights, lines: stack, columns, out, ahead });
                }
                let next = top + (done + count + reach) as isize;
                let next = if deep.is_flat() { next..next + batch as isize } else { 0..0 };
                let ahead = &mut Ahead::new(input.x, input.width, next, left..left + columns as isize);
                for (sheet, out) in sheets.chunks_mut(sheet_len).zip(out.chunks_mut(rows.len() * width)) {
                    let blocks = out[done * width..][..count * width].chunks_mut(AT_ONCE * width);
                    for (block, out) in blocks.enumerate() {
                        let lines = &sheet[block * AT_ONCE..];
                        sum_down(Down { weights: down_weights, lines, columns, out: (sums, 1), ahead });
                        for (line, out) in sums.iter().zip(out.chunks_mut(width)) {
                            let out = &mut out[strip.clone()];
                            T::dispatch(Across { weights: across_weights, line, out, pitch: width });
                        }
                    }
                    for line in 0..reach {
                        let (kept, rest) = sheet.split_at_mut(batch);
                        kept[line][..columns].copy_from_slice(&rest[line][..columns]);
                    }
                }
            }
        }
    }
}

impl<T: Scalar + RefUnwindSafe> Route<T> for Separable<T> {
    fn name(&self) -> &'static str {
        "Separable"
    }

    fn product(&self, transposed: bool, x: &[T], out: &mut [T]) {
        let [_, (in_height, height), (in_width, width)] = self.axes.map(|axis| axis.lengths(transposed));
        let input = Input { x, transposed, height: in_height, width: in_width };
        let is_flat = self.axes[0].is_flat();
        let piece = if is_flat { width } else { height * width };
        self.idle.lend(
            || self.buffers(),
            |workers| {
                workers::share(workers, out.len(), (out, piece), |memory, first, out| {
                    if is_flat {
                        return self.slices(memory, input, 0, first..first + out.len() / width, out);
                    }
                    for (group, out) in out.chunks_mut(AT_ONCE * piece).enumerate() {
                        self.slices(memory, input, first + group * AT_ONCE, 0..height, out);
                    }
                });
            },
        );
    }
}

/// What a product reads.
#[derive(Clone, Copy)]
struct Input<'a, T> {
    x: &'a [T],
    transposed: bool,
    height: usize,
    width: usize,
}

impl<'a, T> Input<'a, T> {
    /// Empty outside the volume.
    fn row(&self, slice: isize, row: isize) -> &'a [T] {
        if slice < 0 || !(0..self.height as isize).contains(&row) {
            return &[];
        }
        let start = (slice as usize * self.height + row as usize) * self.width;
        self.x.get(start..start + self.width).unwrap_or_default()
    }
}

/// `sums[j] += Σₖ weights[k] · value(j + k)`.
#[inline(always)]
fn slide<T: Scalar, L: Lanes<T>, const TAPS: usize>(
    lanes: L,
    sums: &mut [L::Vector; AT_ONCE],
    weights: [T; TAPS],
    value: impl Fn(usize) -> L::Vector,
) {
    for (j, sum) in sums.iter_mut().enumerate() {
        for (k, &weight) in weights.iter().enumerate() {
            *sum = lanes.mul_add(lanes.splat(weight), value(j + k), *sum);
        }
    }
}

/// [`AT_ONCE`] lines of results, each a sum over the lines from its own number on.
struct Down<'a, T> {
    weights: &'a [T],
    lines: &'a [Line<T>],
    columns: usize,
    /// Lines, and how far apart the results go among them.
    out: (&'a mut [Line<T>], usize),
    ahead: &'a mut Ahead,
}

#[inline(never)]
fn sum_down<T: Scalar>(down: Down<'_, T>) {
    T::dispatch(down);
}

impl<T: Scalar> Kernel<T> for Down<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        let Self { weights, lines, columns, out: (out, step), ahead } = self;
        let (runs, singles) = weights.as_chunks::<RUN>();
        let lines = &lines[..weights.len() + AT_ONCE - 1];
        for index in 0..columns.min(PITCH).div_ceil(L::WIDTH) {
            ahead.advance(size_of::<[L::Vector; AT_ONCE]>() / LINE);
            let (mut sums, mut rest) = ([lanes.splat(T::ZERO); AT_ONCE], lines);
            for &run in runs {
                let read = &rest[..AT_ONCE + RUN - 1];
                slide(
                    lanes,
                    &mut sums,
                    run,
                    #[inline(always)]
                    |line| lanes.split(&read[line]).0[index],
                );
                rest = &rest[RUN..];
            }
            for (&tap, read) in singles.iter().zip(rest.windows(AT_ONCE)) {
                slide(
                    lanes,
                    &mut sums,
                    [tap],
                    #[inline(always)]
                    |line| lanes.split(&read[line]).0[index],
                );
            }
            for (line, sum) in sums.into_iter().enumerate() {
                lanes.split_mut(&mut out[line * step]).0[index] = sum;
            }
        }
    }
}

/// `out[j] = Σₖ weights[k] · line[j + k]`.
struct Across<'a, T> {
    weights: &'a [T],
    line: &'a Line<T>,
    out: &'a mut [T],
    /// How far the next row of results lies from this.
    pitch: usize,
}

impl<T: Scalar> Kernel<T> for Across<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        let (Self { weights, line, out, pitch }, width) = (self, L::WIDTH);
        for (block, out) in out.chunks_mut(AT_ONCE * width).enumerate() {
            let below = out.as_ptr().wrapping_add(pitch).cast::<u8>();
            (0..size_of::<[L::Vector; AT_ONCE]>()).step_by(LINE).for_each(|i| fetch(below.wrapping_add(i)));
            let (mut sums, mut rest) = ([lanes.splat(T::ZERO); AT_ONCE], &line[block * AT_ONCE * width..]);
            // Taps that are a vector apart meet the same vectors.
            let mut runs = weights.chunks_exact(RUN * width);
            for run in &mut runs {
                for (shift, read) in (0..width).zip(rest.windows((AT_ONCE + RUN - 1) * width)) {
                    let run: [T; RUN] = core::array::from_fn(|tap| run[shift + tap * width]);
                    slide(
                        lanes,
                        &mut sums,
                        run,
                        #[inline(always)]
                        |index| lanes.split(read).0[index],
                    );
                }
                rest = &rest[RUN * width..];
            }
            for (&tap, read) in runs.remainder().iter().zip(rest.windows(AT_ONCE * width)) {
                slide(
                    lanes,
                    &mut sums,
                    [tap],
                    #[inline(always)]
                    |index| lanes.split(read).0[index],
                );
            }
            super::direct::store(lanes, sums, out);
        }
    }
}
