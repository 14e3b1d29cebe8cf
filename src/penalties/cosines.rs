//! Shrinks the cosine coefficients of an array in blocks of 8 × 8, and up to 4 layers.
//!
//! ```text
//! c ← c − t²/c   if |c| > t,   and otherwise 0        the nonnegative garrote; a block's mean stays
//! ```

use crate::Scalar;
use crate::rules::unit_root;
use crate::scalar::ratio;
use crate::support::slices::{Access, at};

pub(super) const SIDE: usize = 8;
pub(super) const MOST_LAYERS: usize = 4;

type Square<T> = [[T; SIDE]; SIDE];
type Block<T> = [Square<T>; MOST_LAYERS];

/// The orthonormal transforms.
pub(super) struct Cosines<T> {
    /// Layers, rows and columns.
    shape: [usize; 3],
    depth: usize,
    /// Along a side, and through the layers; each with its transpose.
    side: [Square<T>; 2],
    layers: [Square<T>; 2],
}

/// The transform of so many values, and its transpose.
fn transform<T: Scalar>(len: usize) -> [Square<T>; 2] {
    let mut pair = [[[T::ZERO; SIDE]; SIDE]; 2];
    for (k, i) in (0..len.min(SIDE)).flat_map(|k| (0..len.min(SIDE)).map(move |i| (k, i))) {
        // The series for the cosine wants an angle of at most π.
        let quarters = (k * (2 * i + 1)).checked_rem(4 * len).unwrap_or(0);
        let cosine = unit_root::<T>(quarters.min(4 * len - quarters), 4 * len).0;
        let entry = ratio::<T>(k.min(1) + 1, len).sqrt() * cosine;
        (pair[0][k % SIDE][i % SIDE], pair[1][i % SIDE][k % SIDE]) = (entry, entry);
    }
    pair
}

#[inline(always)]
fn product<T: Scalar>(left: &Square<T>, right: &Square<T>) -> Square<T> {
    let mut out = [[T::ZERO; SIDE]; SIDE];
    for (out, left) in out.iter_mut().zip(left) {
        for (&factor, right) in left.iter().zip(right) {
            out.iter_mut().zip(right).for_each(|(out, &right)| *out = *out + factor * right);
        }
    }
    out
}

/// The index that one up to a block beyond either end mirrors.
#[inline(always)]
fn mirrored(index: isize, len: usize) -> usize {
    let index = index.max(-1 - index);
    index.min(2 * len as isize - 1 - index).max(0) as usize
}

impl<T: Scalar> Cosines<T> {
    pub(super) fn new(shape: [usize; 3]) -> Self {
        let depth = shape[0].clamp(1, MOST_LAYERS);
        Self { shape, depth, side: transform(SIDE), layers: transform(depth) }
    }

    /// Adds to `out` a `share` of `values` with their coefficients shrunk, in blocks that begin `shifts` before the
    /// array does.
    #[inline(always)]
    pub(super) fn add_shrunk(&self, values: &[T], threshold: T, shifts: [usize; 3], share: T, out: &mut [T]) {
        let starts = |axis: usize, side: usize| {
            let count = (self.shape[axis] + shifts[axis]).div_ceil(side.max(1));
            (0..count).map(move |block| (block * side) as isize - shifts[axis] as isize)
        };
        let mut block = [[[T::ZERO; SIDE]; SIDE]; MOST_LAYERS];
        for layer in starts(0, self.depth) {
            for row in starts(1, SIDE) {
                for col in starts(2, SIDE) {
                    self.gather(values, [layer, row, col], &mut block);
                    self.shrink(&mut block, threshold);
                    self.scatter(&block, [layer, row, col], share, out);
                }
            }
        }
    }

    #[inline(always)]
    fn gather(&self, values: &[T], [first, top, left]: [isize; 3], block: &mut Block<T>) {
        let [layers, height, width] = self.shape;
        for (layer, square) in (first..).zip(block.iter_mut().take(self.depth)) {
            for (row, line) in (top..).zip(square) {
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
    fn shrink(&self, block: &mut Block<T>, threshold: T) {
        let [forward, back] = &self.side;
        block
            .iter_mut()
            .take(self.depth)
            .for_each(|square| *square = product(&product(forward, square), back));
        self.mix(&self.layers[0], block);
        // Colours differ in their means, and all of those stay.
        for square in block.iter_mut().take(self.depth) {
            let mean = square[0][0];
            for c in square.as_flattened_mut() {
                let shrunk = *c - threshold * (threshold / *c);
                *c = if c.abs() > threshold { shrunk } else { T::ZERO };
            }
            square[0][0] = mean;
        }
        self.mix(&self.layers[1], block);
        block
            .iter_mut()
            .take(self.depth)
            .for_each(|square| *square = product(&product(back, square), forward));
    }

    /// Transforms through the layers.
    #[inline(always)]
    fn mix(&self, matrix: &Square<T>, block: &mut Block<T>) {
        if self.depth == 1 {
            return;
        }
        let given = *block;
        for (out, factors) in block.iter_mut().zip(matrix).take(self.depth) {
            let out = out.as_flattened_mut();
            out.fill(T::ZERO);
            for (square, &factor) in given.iter().zip(factors).take(self.depth) {
                out.iter_mut()
                    .zip(square.as_flattened())
                    .for_each(|(out, &value)| *out = *out + factor * value);
            }
        }
    }

    #[inline(always)]
    fn scatter(&self, block: &Block<T>, [first, top, left]: [isize; 3], share: T, out: &mut [T]) {
        let [layers, height, width] = self.shape;
        let add = |(out, &value): (&mut T, &T)| *out = *out + share * value;
        for (layer, square) in (first..).zip(block.iter().take(self.depth)) {
            for (row, line) in (top..).zip(square) {
                if layer as usize >= layers || row as usize >= height {
                    continue;
                }
                let whole = out.span_mut((layer as usize * height + row as usize) * width, width);
                match whole.get_mut(left as usize..).and_then(<[T]>::first_chunk_mut::<SIDE>) {
                    Some(inside) => inside.iter_mut().zip(line).for_each(add),
                    None => {
                        let (skipped, hidden) = (left.max(0) as usize, (-left).max(0) as usize);
                        whole.iter_mut().skip(skipped).zip(line.iter().skip(hidden)).for_each(add);
                    }
                }
            }
        }
    }
}
