//! The memory of the Lanczos process: slots that each hold a value, a left vector and a right vector.

use super::bidiagonal::Side;
use crate::kernels::{divide, dot, norm, rotate};
use crate::scalar::roundings;
use crate::support::slices::{Access, at, copy, swap, take};
use crate::support::vectors::vectors;
use crate::{Backend, Scalar};

vectors! {
    /// Where the parts of a [`Basis`] lie. The backend's scratch follows.
    pub(super) struct Memory(rows, cols, slots) {
        left: slots.saturating_mul(rows),
        right: slots.saturating_add(1).saturating_mul(cols),
        spare: cols,
        values: slots,
        above: slots,
        ritz_values: slots,
        ritz_above: slots,
        errors: slots,
    }
}

pub(super) struct Basis<'a, T> {
    pub(super) shape: (usize, usize),
    /// `λ₁`, from below.
    pub(super) scale: T,
    /// Singular values in locked slots, and the bidiagonal matrix in a chain's.
    pub(super) values: &'a mut [T],
    pub(super) above: &'a mut [T],
    /// A copy of a chain's matrix, which becomes its Ritz values. A step uses the first for its overlaps.
    pub(super) ritz_values: &'a mut [T],
    pub(super) ritz_above: &'a mut [T],
    /// How far each Ritz triplet is from a singular triplet.
    pub(super) errors: &'a mut [T],
    pub(super) spare: &'a mut [T],
    pub(super) vectors: Vectors<'a, T>,
    pub(super) scratch: &'a mut [T],
}

/// There is one more right vector than slots.
pub(super) struct Vectors<'a, T> {
    shape: (usize, usize),
    pub(super) left: &'a mut [T],
    pub(super) right: &'a mut [T],
}

impl<'a, T: Scalar> Basis<'a, T> {
    pub(super) fn new(
        memory: &'a mut [T],
        shape @ (rows, cols): (usize, usize),
        slots: usize,
        scale: T,
    ) -> Self {
        let Memory { left, right, spare, values, above, ritz_values, ritz_above, errors, rest: scratch } =
            Memory::of(memory, (rows, cols, slots));
        let vectors = Vectors { shape, left, right };
        Self { shape, scale, values, above, ritz_values, ritz_above, errors, spare, vectors, scratch }
    }

    /// The number of slots that there is memory for.
    pub(super) fn slots(&self) -> usize {
        self.values.len()
    }

    /// Restores a triplet's lengths and value, which drift a little with every restart.
    pub(super) fn refresh(&mut self, design: &impl Backend<Scalar = T>, slot: usize) {
        let (rows, cols) = self.shape;
        let (left, right) =
            (self.vectors.left.span_mut(slot * rows, rows), self.vectors.right.span_mut(slot * cols, cols));
        divide(left, norm(left));
        divide(right, norm(right));
        design.apply_transpose(left, self.spare);
        self.values.put(slot, dot(self.spare, right));
    }

    /// The error at which a triplet has converged.
    pub(super) fn tolerance(&self) -> T {
        roundings::<T>(2) * self.scale
    }
}

/// The vectors before slot `index`, and the vector in it.
pub(super) fn up_to<T>(mut vectors: &mut [T], index: usize, len: usize) -> (&mut [T], &mut [T]) {
    (take(&mut vectors, index * len), take(&mut vectors, len))
}

impl<T: Scalar> Vectors<'_, T> {
    /// One side's vectors in slots `a < b`.
    fn pair(&mut self, side: Side, a: usize, b: usize) -> (&mut [T], &mut [T]) {
        let (vectors, len) = if side == Side::Left {
            (&mut *self.left, self.shape.0)
        } else {
            (&mut *self.right, self.shape.1)
        };
        let (before, second) = up_to(vectors, b, len);
        (before.span_mut(a * len, len), second)
    }

    pub(super) fn rotate(&mut self, side: Side, slot: usize, c: T, s: T) {
        let (a, b) = self.pair(side, slot, slot + 1);
        rotate(a, b, c, s);
    }

    /// Exchanges the slots `a < b`.
    pub(super) fn exchange(&mut self, a: usize, b: usize) {
        for side in [Side::Left, Side::Right] {
            let (a, b) = self.pair(side, a, b);
            a.iter_mut().zip(b).for_each(|(a, b)| core::mem::swap(a, b));
        }
    }

    pub(super) fn copy_right(&mut self, from: usize, to: usize) {
        if from != to {
            let (low, high) = self.pair(Side::Right, from.min(to), from.max(to));
            if from < to { copy(low, high) } else { copy(high, low) }
        }
    }
}

/// Sorts by falling value, telling `moved` of each exchange `a < b`. Selection sort makes the fewest
/// exchanges, and each moves whole vectors.
pub(super) fn sort<T: Scalar>(values: &mut [T], mut moved: impl FnMut(usize, usize)) {
    for a in 0..values.len() {
        let b = (a..values.len()).fold(a, |best, b| if at(values, b) > at(values, best) { b } else { best });
        if b != a {
            swap(values, a, b);
            moved(a, b);
        }
    }
}
