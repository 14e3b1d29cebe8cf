//! Landweber's iteration in the coordinates of a [`Basis`](super::basis::Basis), where `A` is bidiagonal.
//!
//! ```text
//! zᵢ ← zᵢ + ω (αᵢ ρᵢ − βᵢ₊₁ ρᵢ₊₁)       for i < k, in f = f₀ + Σ zᵢ vᵢ
//! ρᵢ = βᵢ zᵢ₋₁ − αᵢ zᵢ                  for i ≤ k, in r = Σ ρᵢ uᵢ, with z₋₁ = 1 and zₖ = 0
//! ```
//!
//! All that this leaves out of a true step is `ω αₖ ρₖ vₖ`, and later steps do not enlarge it.

use crate::Scalar;
use crate::kernels::{dot, norm, vectorised};
use crate::support::slices::{Access, at};
use crate::support::vectors::vectors;

vectors! {
    /// Room for `most` coordinates.
    pub(super) struct Coordinates(most) {
        alpha: most + 1,
        beta: most + 1,
        /// From `z₋₁`.
        z: most + 2,
        /// What rounding took from each `z`, as a long run's steps are far smaller than their sum.
        lost: most,
        /// The last step over `ω`.
        g: most,
        rho: most + 1,
    }
}

impl<T: Scalar> Coordinates<&mut [T]> {
    /// Takes in pair `k` of the basis, so that there are `k` coordinates.
    pub(super) fn widen(&mut self, k: usize, [alpha, beta]: [T; 2]) {
        self.alpha.put(k, alpha);
        self.beta.put(k, beta);
        self.z.put(k + 1, T::ZERO);
        self.rho.put(k, if k == 0 { beta } else { T::ZERO });
        match k.checked_sub(1) {
            Some(last) => self.lost.put(last, T::ZERO),
            None => self.z.put(0, T::ONE),
        }
    }

    pub(super) fn z(&self, k: usize) -> &[T] {
        self.z.span(1, k)
    }

    /// The size of what a step in `k` coordinates would leave out.
    pub(super) fn leak(&self, k: usize, omega: T) -> T {
        (omega * at(self.alpha, k) * at(self.rho, k)).abs()
    }

    /// Takes a step in `k` coordinates, and returns `‖r‖²`.
    pub(super) fn advance(&mut self, k: usize, omega: T) -> T {
        let (alpha, beta) = (self.alpha.span(0, k + 1), self.beta.span(0, k + 1));
        let (z, rho) = (self.z.span_mut(0, k + 2), self.rho.span_mut(0, k + 1));
        let (g, lost) = (self.g.span_mut(0, k), self.lost.span_mut(0, k));
        vectorised::<T, _>(
            #[inline(always)]
            move || {
                let terms = alpha.iter().zip(&*rho).zip(beta.span(1, k).iter().zip(rho.span(1, k)));
                for (g, ((&alpha, &rho), (&beta, &next))) in g.iter_mut().zip(terms) {
                    *g = alpha * rho - beta * next;
                }
                for ((z, lost), &g) in z.span_mut(1, k).iter_mut().zip(lost).zip(&*g) {
                    let (before, change) = (*z, omega * g + *lost);
                    *z = before + change;
                    *lost = change - (*z - before);
                }
                let terms = beta.iter().zip(&*z).zip(alpha.iter().zip(z.span(1, k + 1)));
                for (rho, ((&beta, &before), (&alpha, &z))) in rho.iter_mut().zip(terms) {
                    *rho = beta * before - alpha * z;
                }
            },
        );
        let rho = self.rho.span(0, k + 1);
        dot(rho, rho)
    }

    /// The length of the last step.
    pub(super) fn moved(&self, k: usize, omega: T) -> T {
        omega * norm(self.g.span(0, k))
    }
}
