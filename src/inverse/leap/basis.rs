//! Golub and Kahan's bases, grown from a residual `r` and its gradient `g`.
//!
//! ```text
//! β₀ u₀ = r                        α₀ v₀ = g / β₀
//! βᵢ₊₁ uᵢ₊₁ = αᵢ uᵢ − A vᵢ         αᵢ₊₁ vᵢ₊₁ = Aᵀuᵢ₊₁ + βᵢ₊₁ vᵢ
//! ```
//!
//! The leap rests on these relations alone, so the vectors may lose their orthogonality.

use crate::kernels::{add_scaled, blend, divide, norm, norm_from};
use crate::support::slices::{Access, at, copy};
use crate::{Backend, Pass, Scalar};

pub(super) struct Basis<'a, B: Backend> {
    pub(super) design: &'a B,
    /// `α u` and `v` of the newest pair.
    pub(super) u: &'a mut [B::Scalar],
    pub(super) v: &'a mut [B::Scalar],
    /// The two results of a pass.
    pub(super) p: &'a mut [B::Scalar],
    pub(super) q: &'a mut [B::Scalar],
    pub(super) scratch: &'a mut [B::Scalar],
    /// The first `v`s, and the `α u` of the last of them, from which the rest can be grown again.
    pub(super) kept: &'a mut [B::Scalar],
    pub(super) kept_u: &'a mut [B::Scalar],
}

impl<T: Scalar, B: Backend<Scalar = T>> Basis<'_, B> {
    /// Makes pair 0 from `r` in `u` and `g` in `q`. Returns `[α₀, β₀]`.
    pub(super) fn begin(&mut self) -> [T; 2] {
        copy(self.u, self.p);
        self.v.fill(T::ZERO);
        self.normalise(0)
    }

    /// Makes pair `index` from the one before, in one pass. Returns its `[α, β]`.
    pub(super) fn grow(&mut self, index: usize) -> [T; 2] {
        self.design.residual_and_gradient(self.v, self.u, self.p, self.q, Pass::new(index, self.scratch));
        self.normalise(index)
    }

    fn normalise(&mut self, index: usize) -> [T; 2] {
        let beta = norm(self.p);
        // A vector that vanishes ends the basis: with α = 0 nothing reaches past it.
        let inverse = if beta < T::MIN_POSITIVE { T::ZERO } else { T::ONE / beta };
        let alpha = norm_from(blend(inverse, self.q, beta, self.v), self.v);
        if alpha > T::ZERO {
            divide(self.v, alpha);
        }
        blend(alpha * inverse, self.p, T::ZERO, self.u);
        if index < self.room() {
            copy(self.v, self.kept.span_mut(index * self.v.len(), self.v.len()));
        }
        if index + 1 == self.room() {
            copy(self.u, self.kept_u);
        }
        [alpha, beta]
    }

    /// `f += Σ zᵢ vᵢ`. Each `v` that was not kept takes a pass, and the basis is then spent.
    pub(super) fn add_to(&mut self, z: &[T], f: &mut [T]) {
        let (room, len) = (self.room(), f.len());
        if z.len() > room {
            copy(self.kept.span(room.saturating_sub(1) * len, len), self.v);
            copy(self.kept_u, self.u);
        }
        for index in 0..z.len() {
            if index < room {
                add_scaled(at(z, index), self.kept.span(index * len, len), f);
            } else {
                self.grow(index);
                add_scaled(at(z, index), self.v, f);
            }
        }
    }

    fn room(&self) -> usize {
        self.kept.len().checked_div(self.v.len()).unwrap_or(0)
    }
}
