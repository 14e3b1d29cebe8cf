//! One Golub–Kahan bidiagonalisation, kept orthogonal to itself and to all slots before it.
//!
//! ```text
//! α u = A v − β u_old,   β v_new = Aᵀu − α v
//! ```

use super::basis::{Basis, sort, up_to};
use super::bidiagonal::{Side, absorb_border, diagonalise};
use crate::inverse::scatter;
use crate::kernels::{add_scaled, divide, norm, orthogonalise};
use crate::scalar::{max, odds_among, ratio, roundings};
use crate::support::slices::{Access, at, copy, swap};
use crate::{Backend, Pass, Reason, Scalar};

/// A hidden singular vector escapes a certificate only if the start vector's part along it is this many
/// times smaller than usual.
const ODDS: usize = 1 << 24;

/// The slots `first..first + len`. The next right vector waits in the slot after them.
#[derive(Debug, Clone, Copy)]
pub(super) struct Chain {
    pub(super) first: usize,
    pub(super) len: usize,
    /// It spans an invariant subspace and cannot grow.
    pub(super) closed: bool,
    seed: u32,
}

impl Chain {
    /// A chain that will start from a vector of no special direction.
    pub(super) fn new(first: usize, seed: u32) -> Self {
        Self { first, len: 0, closed: false, seed }
    }

    pub(super) fn end(&self) -> usize {
        self.first + self.len
    }

    /// `|α₁|, |β₁|, |α₂|, …`
    fn couplings<T: Scalar>(&self, basis: &Basis<'_, T>) -> impl Iterator<Item = T> {
        (2 * self.first..2 * self.end())
            .map(|i| at(if i % 2 == 0 { &*basis.values } else { &*basis.above }, i / 2).abs())
    }

    /// Takes a step.
    pub(super) fn extend<T: Scalar>(
        &mut self,
        design: &impl Backend<Scalar = T>,
        basis: &mut Basis<'_, T>,
    ) -> Result<(), Reason> {
        let (slot, cols) = (self.end(), basis.shape.1);
        let (alpha, fused) = self.next_left(design, basis);
        let (earlier, next) = up_to(basis.vectors.right, slot + 1, cols);
        let mut beta = T::ZERO;
        if alpha != T::ZERO {
            if !fused {
                design.apply_transpose(basis.vectors.left.span(slot * basis.shape.0, basis.shape.0), next);
            }
            add_scaled(-alpha, earlier.span(slot * cols, cols), next);
            beta = orthogonalise(earlier, next, basis.ritz_values.span_mut(0, slot + 1), |_| {});
            divide(next, beta);
        }
        if !(alpha + beta).is_finite() {
            return Err(Reason::NotFinite);
        }
        basis.scale = max(basis.scale, beta);
        // The next step divides by β.
        self.closed =
            is_nothing(beta, alpha, basis.tolerance()) || beta < T::MIN_POSITIVE || slot + 1 == cols;
        basis.values.put(slot, alpha);
        basis.above.put(slot, if self.closed { T::ZERO } else { beta });
        self.len += 1;
        Ok(())
    }

    /// Forms `u` and returns `α`, and whether `Aᵀu` already stands in the next right vector.
    fn next_left<T: Scalar>(&self, design: &impl Backend<Scalar = T>, basis: &mut Basis<'_, T>) -> (T, bool) {
        let ((rows, cols), slot, tolerance) = (basis.shape, self.end(), basis.tolerance());
        let (rights, next) = up_to(basis.vectors.right, slot + 1, cols);
        let (earlier, right) = up_to(rights, slot, cols);
        let (lefts, left) = up_to(basis.vectors.left, slot, rows);
        let overlaps = basis.ritz_values.span_mut(0, slot);
        let mut beta = T::ZERO;
        if self.len == 0 {
            scatter(right, self.seed);
            let length = orthogonalise(earlier, right, overlaps, |_| {});
            divide(right, length);
            design.apply(right, left);
        } else {
            // With y = u_old and x = v / β the fused pass gives α u and α Aᵀu, over −β, in one read.
            beta = at(basis.above, slot - 1);
            copy(right, basis.spare);
            divide(basis.spare, beta);
            design.residual_and_gradient(
                basis.spare,
                lefts.span((slot - 1) * rows, rows),
                left,
                next,
                Pass::new(slot, basis.scratch),
            );
            divide(left, -T::ONE / beta);
        }
        let before = norm(left);
        let alpha = orthogonalise(lefts, left, overlaps, |_| {});
        if is_nothing(alpha, beta, tolerance) || slot == rows {
            left.fill(T::ZERO);
            return (T::ZERO, false);
        }
        basis.scale = max(basis.scale, alpha);
        divide(left, alpha);
        // What orthogonalising took from u maps into the span of the v's, and will go with it. After
        // cancellation, though, the fused product is mostly rounding.
        let fused = self.len > 0 && alpha > ratio::<T>(1, 2) * before;
        if fused {
            divide(next, -alpha / beta);
        }
        (alpha, fused)
    }

    /// Whether no singular value from `value` up is left beyond the earlier slots, if the chain can tell yet.
    ///
    /// The chain's vectors are polynomials in `A` times its start. If such a value were left, the start's
    /// part along its vector would be multiplied by these polynomials at `value`, yet the vectors have
    /// length 1. So large polynomials leave room only for an improbably small part.
    pub(super) fn rules_out<T: Scalar>(&self, value: T, basis: &Basis<'_, T>) -> Option<bool> {
        let enough = odds_among::<T>(ODDS, basis.shape.1);
        let (mut before, mut growth, mut coupling) = (T::ZERO, T::ONE, T::ZERO);
        for next in self.couplings(basis) {
            let grown = value * growth - coupling * before;
            if grown <= T::ZERO || grown >= enough * next {
                return Some(grown > T::ZERO);
            }
            (before, growth, coupling) = (growth, grown / next, next);
        }
        None
    }

    /// How large `A` may be beyond this chain, for no singular value from `value` up to be left beyond the
    /// earlier slots. The two parts meet only in the last `β`, so this is a Schur complement.
    pub(super) fn allowance<T: Scalar>(&self, value: T, basis: &Basis<'_, T>) -> Option<T> {
        let mut pivot = T::ONE;
        for coupling in self.couplings(basis).map(|coupling| coupling / value) {
            pivot = Some(T::ONE - coupling * coupling / pivot).filter(|&pivot| pivot > T::ZERO)?;
        }
        Some(value * pivot.sqrt())
    }

    /// How many leading Ritz triplets have converged. Leaves the Ritz values, sorted, in `ritz_values`.
    pub(super) fn count_converged<T: Scalar>(&self, tolerance: T, basis: &mut Basis<'_, T>) -> usize {
        self.decompose(basis, false);
        basis.errors.span(0, self.len).iter().take_while(|error| error.abs() <= tolerance).count()
    }

    /// Leaves the Ritz values, sorted, in `ritz_values` and their errors in `errors`. With `in_place`, the
    /// slots become the Ritz triplets.
    pub(super) fn decompose<T: Scalar>(&self, basis: &mut Basis<'_, T>, in_place: bool) {
        let (Self { first, len, .. }, cols, vectors) = (*self, basis.shape.1, &mut basis.vectors);
        let [values, above, errors] = [
            basis.ritz_values.span_mut(0, len),
            basis.ritz_above.span_mut(0, len),
            basis.errors.span_mut(0, len),
        ];
        copy(basis.values.span(first, len), values);
        copy(basis.above.span(first, len), above);
        // A triplet's error is β times the last entry of its left vector, so that row is rotated too.
        errors.fill(T::ZERO);
        errors.put(len.wrapping_sub(1), at(above, len.wrapping_sub(1)));
        diagonalise(values, above, &mut |side, i, c, s| {
            if side == Side::Left {
                let (a, b) = (at(errors, i), at(errors, i + 1));
                errors.put(i, c * a + s * b);
                errors.put(i + 1, c * b - s * a);
            }
            if in_place {
                vectors.rotate(side, first + i, c, s);
            }
        });
        for (i, value) in values.iter_mut().enumerate().filter(|(_, value)| **value < T::ZERO) {
            *value = -*value;
            if in_place {
                divide(vectors.right.span_mut((first + i) * cols, cols), -T::ONE);
            }
        }
        sort(values, |a, b| {
            swap(errors, a, b);
            if in_place {
                vectors.exchange(first + a, first + b);
            }
        });
        if in_place {
            copy(values, basis.values.span_mut(first, len));
        }
    }

    /// After [`decompose`](Self::decompose) in place: goes on as a chain of the `keep` Ritz triplets that
    /// follow the first `skip`. This is a thick restart, and loses little of what the steps have found.
    pub(super) fn shrink<T: Scalar>(&mut self, skip: usize, keep: usize, basis: &mut Basis<'_, T>) {
        let (first, vectors) = (self.first + skip, &mut basis.vectors);
        let (values, above) = (basis.values.span_mut(first, keep), basis.above.span_mut(first, keep));
        absorb_border(values, above, basis.errors.span(skip, keep), &mut |side, i, c, s| {
            vectors.rotate(side, first + i, c, s)
        });
        vectors.copy_right(self.end(), first + keep);
        (self.first, self.len) = (first, keep);
    }
}

/// Whether a coupling is only the rounding of the `last` one, and so closes the chain.
///
/// Being below the `tolerance` of `λ₁` is not enough: a fresh start has only about `1 / √p` of its length along any
/// singular vector, so its first couplings can lie far below the values that are left.
fn is_nothing<T: Scalar>(coupling: T, last: T, tolerance: T) -> bool {
    coupling <= roundings::<T>(2) * max(last, tolerance)
}
