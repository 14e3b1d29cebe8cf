//! Golub and Kahan's bases, grown from a residual `r` and its gradient `g`.
//!
//! ```text
//! β₀ u₀ = r                        α₀ v₀ = g / β₀
//! βᵢ₊₁ uᵢ₊₁ = αᵢ uᵢ − A vᵢ         αᵢ₊₁ vᵢ₊₁ = Aᵀuᵢ₊₁ + βᵢ₊₁ vᵢ
//! ```
//!
//! The leap rests on these relations alone, so the vectors may lose their orthogonality.
//!
//! A read by rows gives `uᵢ` and then `vᵢ`. A read by columns gives `vᵢ` and then `uᵢ₊₁`.

use crate::backend::column_sweep;
use crate::kernels::{add_scaled, blend, divide, norm, norm_from};
use crate::support::slices::{Access, at, copy};
use crate::{Backend, Pass, Scalar};

pub(super) struct Basis<'a, B: Backend> {
    pub(super) design: &'a B,
    /// `α u` and `v` of the newest pair. After a read by columns, `u` holds the next pair's `β u`.
    pub(super) u: &'a mut [B::Scalar],
    pub(super) v: &'a mut [B::Scalar],
    /// The two results of a pass.
    pub(super) p: &'a mut [B::Scalar],
    pub(super) q: &'a mut [B::Scalar],
    pub(super) scratch: &'a mut [B::Scalar],
    /// The first `v`s, and the `u` of the last of them, from which the rest can be grown again.
    pub(super) kept: &'a mut [B::Scalar],
    pub(super) kept_u: &'a mut [B::Scalar],
}

impl<T: Scalar, B: Backend<Scalar = T>> Basis<'_, B> {
    /// Makes pair 0 from `r` in `u` and `g` in `q`. Returns `[α₀, β₀]`.
    pub(super) fn begin(&mut self) -> [T; 2] {
        self.v.fill(T::ZERO);
        if column_sweep(self.design).is_some() {
            return self.grow(0);
        }
        copy(self.u, self.p);
        self.normalise(0, norm(self.p))
    }

    /// Makes pair `index` from the one before, in one pass. Returns its `[α, β]`.
    pub(super) fn grow(&mut self, index: usize) -> [T; 2] {
        let pass = Pass::new(index, self.scratch);
        let Some(sweep) = column_sweep(self.design) else {
            self.design.residual_and_gradient(self.v, self.u, self.p, self.q, pass);
            return self.normalise(index, norm(self.p));
        };
        copy(self.u, self.p);
        let (beta, v) = (norm(self.p), &*self.v);
        let unit = inverse(beta);
        sweep.gradient_and_image(self.p, &|j, q| unit * q + beta * at(v, j), self.q, self.u, pass);
        self.normalise(index, beta)
    }

    /// `beta` is the norm of `p`. After a read by columns, `u` holds `α A v`.
    fn normalise(&mut self, index: usize, beta: T) -> [T; 2] {
        let alpha = norm_from(blend(inverse(beta), self.q, beta, self.v), self.v);
        if alpha > T::ZERO {
            divide(self.v, alpha);
        }
        let image = if column_sweep(self.design).is_some() { -inverse(alpha) } else { T::ZERO };
        blend(alpha * inverse(beta), self.p, image, self.u);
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

/// A vector that vanishes ends the basis: with α = 0 nothing reaches past it.
fn inverse<T: Scalar>(length: T) -> T {
    if length < T::MIN_POSITIVE { T::ZERO } else { T::ONE / length }
}
