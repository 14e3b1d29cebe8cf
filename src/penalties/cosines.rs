//! Shrinks the cosine coefficients of an array in blocks of 8 × 8, and up to 4 layers.
//!
//! ```text
//! c ← c − t²/c   if |c| > t,   and otherwise 0        the nonnegative garrote; a block's mean stays
//! ```

// Constant ranges unroll where iterators over arrays may not.
#![allow(clippy::needless_range_loop)]

use crate::Scalar;
use crate::kernels::{Kernel, Lanes};
use crate::rules::unit_root;
use crate::scalar::ratio;
use crate::support::slices::{Access, at};

pub(super) const SIDE: usize = 8;
pub(super) const MOST_LAYERS: usize = 4;
/// Two blocks go side by side, so that a row fills the widest vector.
const WIDE: usize = 2 * SIDE;

type Matrix<T> = [[T; SIDE]; SIDE];
type Pair<T> = [[T; WIDE]; SIDE];
type Layers<T> = [Pair<T>; MOST_LAYERS];

/// The orthonormal transforms.
pub(super) struct Cosines<T> {
    /// Layers, rows and columns.
    shape: [usize; 3],
    depth: usize,
    /// Along a side, and through the layers.
    side: Matrix<T>,
    layers: Matrix<T>,
}

/// The transform of so many values.
fn transform<T: Scalar>(len: usize) -> Matrix<T> {
    let mut matrix = [[T::ZERO; SIDE]; SIDE];
    for (k, i) in (0..len.min(SIDE)).flat_map(|k| (0..len.min(SIDE)).map(move |i| (k, i))) {
        // The series for the cosine wants an angle of at most π.
        let quarters = (k * (2 * i + 1)).checked_rem(4 * len).unwrap_or(0);
        let cosine = unit_root::<T>(quarters.min(4 * len - quarters), 4 * len).0;
        matrix[k % SIDE][i % SIDE] = ratio::<T>(k.min(1) + 1, len).sqrt() * cosine;
    }
    matrix
}

/// The index that one up to a block beyond either end mirrors.
#[inline(always)]
fn mirrored(index: isize, len: usize) -> usize {
    let index = index.max(-1 - index);
    index.min(2 * len as isize - 1 - index).max(0) as usize
}

/// Adds to `out` a `share` of `values` with their coefficients shrunk, in blocks that begin `shifts` before the array does.
pub(super) struct AddShrunk<'a, T> {
    pub(super) cosines: &'a Cosines<T>,
    pub(super) values: &'a [T],
    pub(super) threshold: T,
    pub(super) shifts: [usize; 3],
    pub(super) share: T,
    pub(super) out: &'a mut [T],
}

impl<T: Scalar> Kernel<T> for AddShrunk<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        let Self { cosines, values, threshold, shifts, share, out } = self;
        let starts = |axis: usize, side: usize| {
            let count = (cosines.shape[axis] + shifts[axis]).div_ceil(side.max(1));
            (0..count).map(move |block| (block * side) as isize - shifts[axis] as isize)
        };
        let mut blocks = [[[T::ZERO; WIDE]; SIDE]; MOST_LAYERS];
        for layer in starts(0, cosines.depth) {
            for row in starts(1, SIDE) {
                for col in starts(2, WIDE) {
                    cosines.gather(values, [layer, row, col], &mut blocks);
                    cosines.shrink(lanes, &mut blocks, threshold);
                    cosines.scatter(lanes, &blocks, [layer, row, col], share, out);
                }
            }
        }
    }
}

impl<T: Scalar> Cosines<T> {
    pub(super) fn new(shape: [usize; 3]) -> Self {
        let depth = shape[0].clamp(1, MOST_LAYERS);
        Self { shape, depth, side: transform(SIDE), layers: transform(depth) }
    }

    #[inline(always)]
    fn gather(&self, values: &[T], [first, top, left]: [isize; 3], blocks: &mut Layers<T>) {
        let [layers, height, width] = self.shape;
        for (layer, pair) in (first..).zip(blocks.iter_mut().take(self.depth)) {
            for (row, line) in (top..).zip(pair) {
                let whole =
                    values.span((mirrored(layer, layers) * height + mirrored(row, height)) * width, width);
                match whole.get(left as usize..).and_then(<[T]>::first_chunk) {
                    Some(inside) => *line = *inside,
                    None => {
                        (left..).zip(line).for_each(|(col, value)| *value = at(whole, mirrored(col, width)))
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn shrink<L: Lanes<T>>(&self, lanes: L, blocks: &mut Layers<T>, threshold: T) {
        let mut turned = [[T::ZERO; WIDE]; SIDE];
        for pair in blocks.iter_mut().take(self.depth) {
            self.down_the_columns::<L, false, true>(lanes, pair, &mut turned);
            self.down_the_columns::<L, false, false>(lanes, &turned, pair);
        }
        self.mix::<L, false>(lanes, blocks);
        // Colours differ in their means, and all of those stay.
        for pair in blocks.iter_mut().take(self.depth) {
            let means = [pair[0][0], pair[0][SIDE]];
            for c in pair.as_flattened_mut() {
                let shrunk = *c - threshold * (threshold / *c);
                *c = if c.abs() > threshold { shrunk } else { T::ZERO };
            }
            [pair[0][0], pair[0][SIDE]] = means;
        }
        self.mix::<L, true>(lanes, blocks);
        for pair in blocks.iter_mut().take(self.depth) {
            self.down_the_columns::<L, true, true>(lanes, pair, &mut turned);
            self.down_the_columns::<L, true, false>(lanes, &turned, pair);
        }
    }

    /// The transform or, if `BACK`, its inverse. If `TURNS`, each block is then transposed. Even cosines are symmetric
    /// about the middle and odd ones change their sign, which halves the products.
    #[inline(always)]
    fn down_the_columns<L: Lanes<T>, const BACK: bool, const TURNS: bool>(
        &self,
        lanes: L,
        pair: &Pair<T>,
        out: &mut Pair<T>,
    ) {
        let (near, across) = (L::WIDTH.min(SIDE), SIDE / L::WIDTH.min(SIDE));
        for j in 0..WIDE / L::WIDTH {
            let (mut given, mut found) = ([lanes.nothing(); SIDE], [lanes.nothing(); SIDE]);
            for i in 0..SIDE {
                given[i] = lanes.split(&pair[i]).0[j];
            }
            for i in 0..SIDE / 2 {
                let (mirror, mut sums) = (SIDE - 1 - i, [lanes.nothing(); 2]);
                let halves = [lanes.add(given[i], given[mirror]), lanes.sub(given[i], given[mirror])];
                for k in 0..SIDE {
                    let (term, sum) =
                        if BACK { (given[k], &mut sums[k % 2]) } else { (halves[k % 2], &mut found[k]) };
                    *sum = lanes.mul_add(lanes.splat(self.side[k][i]), term, *sum);
                }
                if BACK {
                    (found[i], found[mirror]) = (lanes.add(sums[0], sums[1]), lanes.sub(sums[0], sums[1]));
                }
            }
            if TURNS {
                exchange::<T, L, 1>(lanes, &mut found);
                exchange::<T, L, 2>(lanes, &mut found);
                exchange::<T, L, 4>(lanes, &mut found);
            }
            for i in 0..SIDE {
                let (row, place) =
                    if TURNS { (j % across * near + i % near, j - j % across + i / near) } else { (i, j) };
                lanes.split_mut(&mut out[row]).0[place] = found[i];
            }
        }
    }

    /// Transforms through the layers. Beyond the depth, both those and the matrix are zero.
    #[inline(always)]
    fn mix<L: Lanes<T>, const BACK: bool>(&self, lanes: L, blocks: &mut Layers<T>) {
        if self.depth == 1 {
            return;
        }
        for j in 0..SIDE * WIDE / L::WIDTH {
            let mut found = [lanes.nothing(); MOST_LAYERS];
            for i in 0..MOST_LAYERS {
                let given = lanes.split(blocks[i].as_flattened()).0[j];
                for k in 0..MOST_LAYERS {
                    found[k] = lanes.mul_add(
                        lanes.splat(if BACK { self.layers[i][k] } else { self.layers[k][i] }),
                        given,
                        found[k],
                    );
                }
            }
            for k in 0..MOST_LAYERS {
                lanes.split_mut(blocks[k].as_flattened_mut()).0[j] = found[k];
            }
        }
    }

    #[inline(always)]
    fn scatter<L: Lanes<T>>(
        &self,
        lanes: L,
        blocks: &Layers<T>,
        [first, top, left]: [isize; 3],
        share: T,
        out: &mut [T],
    ) {
        let [layers, height, width] = self.shape;
        for (layer, pair) in (first..).zip(blocks.iter().take(self.depth)) {
            for (row, line) in (top..).zip(pair) {
                if layer as usize >= layers || row as usize >= height {
                    continue;
                }
                let whole = out.span_mut((layer as usize * height + row as usize) * width, width);
                if let Some(inside) = whole.get_mut(left as usize..).and_then(<[T]>::first_chunk_mut::<WIDE>)
                {
                    for (out, &value) in lanes.split_mut(inside).0.iter_mut().zip(lanes.split(line).0) {
                        *out = lanes.mul_add(lanes.splat(share), value, *out);
                    }
                } else {
                    let (skipped, hidden) = (left.max(0) as usize, (-left).max(0) as usize);
                    let pairs = whole.iter_mut().skip(skipped).zip(line.iter().skip(hidden));
                    pairs.for_each(|(out, &value)| *out = *out + share * value);
                }
            }
        }
    }
}

/// One stage of a transposition: rows and lanes that lie `STRIDE` apart change places, if a vector is that wide.
#[inline(always)]
fn exchange<T: Scalar, L: Lanes<T>, const STRIDE: usize>(lanes: L, rows: &mut [L::Vector; SIDE]) {
    for i in 0..SIDE {
        if i & STRIDE == 0 && STRIDE < L::WIDTH {
            [rows[i], rows[i | STRIDE]] = lanes.part(rows[i], rows[i | STRIDE], STRIDE);
        }
    }
}
