//! Kernels on a matrix that is stored as contiguous lines: its rows, or its columns.

use super::prefetch::fetch_later;
use super::stream::{FETCHED, Stream, Walk};
use super::{Kernel, Lanes, add_scaled, scalar};
use crate::Scalar;
use crate::backend::{Weigh, subtract_from};
use crate::kernels::threads;
use crate::support::slices::Access;
use crate::support::vectors::Cut;

/// Lines taken together, so that a vector is loaded once for all of them.
pub(crate) const GROUP: usize = 2 * FETCHED;

/// A matrix's contiguous lines.
pub(crate) trait Lines<T>: Sync {
    fn line(&self, index: usize) -> &[T];
}

/// Lines of one length at one stride in a slice.
#[derive(Clone, Copy)]
pub(crate) struct Packed<'a, T> {
    data: &'a [T],
    len: usize,
    stride: usize,
}

impl<'a, T> Packed<'a, T> {
    pub(crate) fn new(data: &'a [T], len: usize, stride: usize) -> Self {
        Self { data, len, stride }
    }
}

impl<T: Sync> Lines<T> for Packed<'_, T> {
    #[inline(always)]
    fn line(&self, index: usize) -> &[T] {
        self.data.span(index * self.stride, self.len)
    }
}

/// The size from which a matrix is taken to lie in main memory rather than in a cache.
pub(crate) const CACHED_BYTES: usize = 1 << 24;

/// Lines at equal distances.
#[derive(Clone, Copy)]
struct Spaced {
    first: usize,
    step: usize,
}

impl From<usize> for Spaced {
    /// The adjacent lines from `first` on.
    #[inline(always)]
    fn from(first: usize) -> Self {
        Self { first, step: 1 }
    }
}

impl Spaced {
    #[inline(always)]
    fn skip(self, count: usize) -> Self {
        Self { first: self.first + count * self.step, ..self }
    }
}

/// An order of lines in groups of `N`. A group takes a line from each of `N` stretches, so the next continues the same
/// streams through memory, which the processor is already fetching.
#[derive(Clone, Copy)]
struct Streams<const N: usize> {
    turns: usize,
    reversed: bool,
}

impl<const N: usize> Streams<N> {
    #[inline(always)]
    fn new(lines: usize, reversed: bool) -> Self {
        Self { turns: lines / N, reversed }
    }

    #[inline(always)]
    fn group(self, turn: usize) -> Spaced {
        // Streams that lie whole pages apart cost a tenth more. An odd distance makes that rare, and may leave one
        // group of adjacent lines.
        let step = self.turns - (1 - self.turns % 2);
        let first = if self.reversed { self.turns - 1 - turn } else { turn };
        if first < step { Spaced { first, step } } else { Spaced::from(step * N) }
    }
}

/// The lines from `first` on, each from its entry `offset` on.
pub(crate) struct Window<'a, M> {
    pub(crate) lines: &'a M,
    pub(crate) first: usize,
    pub(crate) offset: usize,
}

impl<M> Window<'_, M> {
    #[inline(always)]
    fn group<T, const N: usize>(&self, Spaced { first, step }: Spaced, len: usize) -> [&[T]; N]
    where
        M: Lines<T>,
    {
        let mut group = [&[][..]; N];
        for (i, line) in group.iter_mut().enumerate() {
            *line = self.lines.line(self.first + first + i * step).span(self.offset, len);
        }
        group
    }

    /// The dot products of `N` lines with `x`.
    #[inline(always)]
    fn dots<T: Scalar, L: Lanes<T>, const N: usize>(
        &self,
        lanes: L,
        lines: Spaced,
        x: &[T],
        walk: Walk,
    ) -> [T; N]
    where
        M: Lines<T>,
    {
        let len = x.len();
        Stream { len, read: self.group(lines, len), x, add: [], weights: [], sums: &mut [] }.run(lanes, walk)
    }

    /// Adds `N` weighted lines to `sums`.
    #[inline(always)]
    fn add<T: Scalar, L: Lanes<T>, const N: usize, const SUMS: usize>(
        &self,
        lanes: L,
        lines: Spaced,
        weights: [[T; SUMS]; N],
        sums: &mut [&mut [T]; SUMS],
        walk: Walk,
    ) where
        M: Lines<T>,
    {
        let len = sums.first().map_or(0, |sum| sum.len());
        Stream { len, read: [], x: &[], add: self.group(lines, len), weights, sums }.run(lanes, walk);
    }

    /// The walk that fetches the first few of some lines.
    #[inline(always)]
    fn fetching<T>(&self, lines: Spaced) -> Walk
    where
        M: Lines<T>,
    {
        Walk::Fetching(self.group::<T, FETCHED>(lines, 0).map(|line| line.as_ptr().cast()))
    }
}

/// How many of `count` lines go in whole groups. Without vectors, groups would only cost flash.
#[inline(always)]
fn grouped<T, L: Lanes<T>>(count: usize, group: usize) -> usize {
    if L::WIDTH > 1 { count - count % group } else { 0 }
}

/// `out[i] = line(i) · x`.
struct Dots<'a, T, M> {
    pub(crate) window: Window<'a, M>,
    pub(crate) x: &'a [T],
    pub(crate) out: &'a mut [T],
}

impl<T: Scalar, M: Lines<T>> Kernel<T> for Dots<'_, T, M> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        let whole = grouped::<T, L>(self.out.len(), GROUP);
        for (group, out) in self.out.span_mut(0, whole).as_chunks_mut::<GROUP>().0.iter_mut().enumerate() {
            *out = self.window.dots(lanes, Spaced::from(group * GROUP), self.x, Walk::Forwards);
        }
        for (index, out) in self.out.iter_mut().enumerate().skip(whole) {
            [*out] = self.window.dots(lanes, Spaced::from(index), self.x, Walk::Forwards);
        }
    }
}

/// `out += Σ weights[i] · line(i)`.
struct Accumulate<'a, T, M> {
    pub(crate) window: Window<'a, M>,
    pub(crate) weights: &'a [T],
    pub(crate) out: &'a mut [T],
}

impl<T: Scalar, M: Lines<T>> Kernel<T> for Accumulate<'_, T, M> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        if L::ALIGNS && (L::WIDTH..=HELD * L::WIDTH).contains(&self.out.len()) {
            self.in_registers(lanes);
            return;
        }
        let (whole, sums) = (grouped::<T, L>(self.weights.len(), GROUP), &mut [self.out]);
        for (group, weights) in self.weights.span(0, whole).as_chunks::<GROUP>().0.iter().enumerate() {
            self.window.add(
                lanes,
                Spaced::from(group * GROUP),
                weights.map(|weight| [weight]),
                sums,
                Walk::Forwards,
            );
        }
        for (index, &weight) in self.weights.iter().enumerate().skip(whole) {
            self.window.add(lanes, Spaced::from(index), [[weight]], sums, Walk::Forwards);
        }
    }
}

/// The most vectors of sums that stay in registers.
const HELD: usize = 8;

impl<T: Scalar, M: Lines<T>> Accumulate<'_, T, M> {
    /// For the short rows of a tall table. The last vectors overlap, and find the same sums where they do.
    #[inline(always)]
    fn in_registers<L: Lanes<T>>(self, lanes: L) -> Option<()> {
        let (len, mut sums) = (self.out.len(), [lanes.splat(T::ZERO); HELD]);
        let last = len.checked_sub(L::WIDTH)?;
        let start = |k: usize| (k * L::WIDTH).min(last);
        for (k, sum) in sums.iter_mut().enumerate() {
            *sum = *lanes.split(self.out.get(start(k)..)?).0.first()?;
        }
        for (index, &weight) in self.weights.iter().enumerate() {
            let [line] = self.window.group(Spaced::from(index), len);
            let (line, weight) = (line.get(..len)?, lanes.splat(weight));
            fetch_later(line);
            for (k, sum) in sums.iter_mut().enumerate() {
                *sum = lanes.mul_add(*lanes.split(line.get(start(k)..)?).0.first()?, weight, *sum);
            }
        }
        for (k, sum) in sums.into_iter().enumerate() {
            *lanes.split_mut(self.out.get_mut(start(k)..)?).0.first_mut()? = sum;
        }
        Some(())
    }
}

/// A product with the rows and one or two with their transpose, in one read.
///
/// With one sum: `out = y − A x`, or `A x` if `y` is empty, and `sums[0] += Aᵀ out`.
/// With two: `out = A x`, `sums[0] += Aᵀ out` and `sums[1] += Aᵀ y`.
/// With one and `weigh`: `out = A x` and `sums[0] += Aᵀ weigh(out)`. That is the pass by columns, whose `A` is
/// the design's transpose.
pub(crate) struct Fused<'a, 'b, T, M, const SUMS: usize> {
    pub(crate) window: Window<'a, M>,
    pub(crate) x: &'a [T],
    pub(crate) y: &'a [T],
    /// A factor for each row of `A`, or none.
    pub(crate) scales: &'a [T],
    pub(crate) weigh: Option<Weigh<'a, T>>,
    pub(crate) out: &'a mut [T],
    pub(crate) sums: [&'b mut [T]; SUMS],
    pub(crate) reversed: bool,
    /// The rows are worth fetching ahead.
    pub(crate) fetches: bool,
}

/// Stores one row's result of a [`Fused`] pass, and returns the weights with which the row enters the sums.
#[inline(always)]
fn row_weights<T: Scalar, const SUMS: usize>(dot: T, y: Option<&T>, out: &mut T) -> [T; SUMS] {
    *out = y.filter(|_| SUMS == 1).map_or(dot, |&y| y - dot);
    core::array::from_fn(|k| if k == 0 { *out } else { y.copied().unwrap_or(T::ZERO) })
}

impl<T: Scalar, M: Lines<T>, const SUMS: usize> Fused<'_, '_, T, M, SUMS> {
    /// [`row_weights`] for a group.
    #[inline(always)]
    fn weights<const N: usize>(&mut self, Spaced { first, step }: Spaced, dots: [T; N]) -> [[T; SUMS]; N] {
        let mut weights = [[T::ZERO; SUMS]; N];
        let weigh = self.weigh.filter(|_| cfg!(feature = "std") && SUMS == 1);
        for (i, (weights, dot)) in weights.iter_mut().zip(dots).enumerate() {
            let (row, mut out) = (first + i * step, dot);
            *weights = match (weigh, self.scales.get(row)) {
                (Some(weigh), _) => [weigh.one(self.window.first + row, dot); SUMS],
                (_, Some(&scale)) => {
                    row_weights(dot * scale, self.y.get(row), &mut out).map(|weight| weight * scale)
                }
                _ => row_weights(dot, self.y.get(row), &mut out),
            };
            self.out.put(row, out);
        }
        weights
    }

    /// Reads `N` rows, then adds them.
    #[inline(always)]
    fn read_then_add<L: Lanes<T>, const N: usize>(&mut self, lanes: L, rows: Spaced, [read, add]: [Walk; 2]) {
        let dots = self.window.dots::<T, L, N>(lanes, rows, self.x, read);
        let weights = self.weights(rows, dots);
        self.window.add(lanes, rows, weights, &mut self.sums, add);
    }
}

impl<T: Scalar, M: Lines<T>, const SUMS: usize> Kernel<T> for Fused<'_, '_, T, M, SUMS> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(mut self, lanes: L) {
        let rows = self.out.len();
        let taken = if L::ALIGNS && self.fetches {
            let streams = Streams::<GROUP>::new(grouped::<T, L>(rows, GROUP), self.reversed);
            for turn in 0..streams.turns {
                // Half the next group is fetched in each phase, so main memory is never idle.
                let next = streams.group((turn + 1).min(streams.turns - 1));
                let walks = [self.window.fetching(next), self.window.fetching(next.skip(FETCHED))];
                self.read_then_add::<L, GROUP>(lanes, streams.group(turn), walks);
            }
            streams.turns * GROUP
        } else {
            // Left to itself, the processor serves four streams better than eight.
            let streams = Streams::<4>::new(grouped::<T, L>(rows, 4), self.reversed);
            for turn in 0..streams.turns {
                self.read_then_add::<L, 4>(lanes, streams.group(turn), [Walk::Forwards, Walk::Backwards]);
            }
            streams.turns * 4
        };
        for row in taken..rows {
            self.read_then_add::<L, 1>(lanes, row.into(), [Walk::Forwards; 2]);
        }
    }
}

/// [`Fused`] for the rows from `first` on of a matrix whose lines are its columns, in panels that
/// stay cached between their uses.
pub(crate) fn fused_panels<T: Scalar, M: Lines<T>, const SUMS: usize>(
    lines: &M,
    first: usize,
    (x, mut y): (&[T], &[T]),
    out: &mut [T],
    mut sums: [&mut [T]; SUMS],
) {
    // Shorter pieces of columns are slow to fetch.
    const HEIGHT: usize = 1024;
    const AT_ONCE: usize = 8 * GROUP;
    for (panel, out) in out.chunks_mut(HEIGHT).enumerate() {
        let (offset, y) = (first + panel * HEIGHT, y.cut(out.len()));
        out.fill(T::ZERO);
        T::dispatch(Accumulate { window: Window { lines, first: 0, offset }, weights: x, out });
        if SUMS == 1 {
            subtract_from(y, out);
        }
        for (sum, x) in sums.iter_mut().zip([&*out, y]) {
            for (index, sum) in sum.chunks_mut(AT_ONCE).enumerate() {
                let mut dots = [T::ZERO; AT_ONCE];
                let (window, out) =
                    (Window { lines, first: index * AT_ONCE, offset }, dots.span_mut(0, sum.len()));
                T::dispatch(Dots { window, x, out });
                add_scaled(T::ONE, out, sum);
            }
        }
    }
}

/// [`Dots`] on whole lines, with threads.
pub(crate) fn dots<T: Scalar, M: Lines<T>>(lines: &M, x: &[T], out: &mut [T]) {
    if scalar::serve::<T>() {
        return scalar::dots(lines, x, out);
    }
    threads::split(out, GROUP, out.len().saturating_mul(x.len()), |first, out| {
        T::dispatch(Dots { window: Window { lines, first, offset: 0 }, x, out });
    });
}

/// [`Accumulate`] on whole lines, with threads. Each takes a stripe of `out`, so no sum is reordered.
pub(crate) fn accumulate<T: Scalar, M: Lines<T>>(lines: &M, weights: &[T], out: &mut [T]) {
    if scalar::serve::<T>() {
        return scalar::accumulate(lines, weights, out);
    }
    threads::split(out, 128, out.len().saturating_mul(weights.len()), |offset, out| {
        T::dispatch(Accumulate { window: Window { lines, first: 0, offset }, weights, out });
    });
}
