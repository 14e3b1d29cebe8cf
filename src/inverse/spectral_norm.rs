//! An estimate of `λ₁²`, from the Lanczos process on `AᵀA`.

use super::scatter;
use crate::backend::column_sweep;
use crate::kernels::{add_scaled, divide, dot, norm};
use crate::scalar::{max, min, odds_among, roundings};
use crate::support::slices::{Access, at};
use crate::{Backend, Pass, Scalar};

/// Enough to resolve any gap of a few percent; below that gap the estimate is as close anyway.
const STEPS: usize = 32;

/// A singular vector above a limit goes unseen only if the start vector's part along it is this many times
/// smaller than usual. The residual's rise then shows it.
const ODDS: usize = 1 << 10;

/// The steps for which a limit that holds so far spares the search for the eigenvalue. The largest diagonal entry,
/// which is at least half of it, stands in. On a small design that search takes longer than the passes.
const PATIENCE: usize = 8;

/// `λ₁²` from below, until it settles, or is shown to be less than `limit`.
///
/// All buffers are overwritten: `vectors` have the length of `x`; `image` and `spare` that of `A x`.
#[inline(never)] // Inlined, its array would lie on the stack beneath every step.
pub(super) fn squared<T: Scalar, B: Backend<Scalar = T>>(
    design: &B,
    limit: Option<T>,
    vectors: [&mut [T]; 3],
    [mut image, mut spare]: [&mut [T]; 2],
    scratch: &mut [T],
) -> T {
    if let Some(diagonal) = design.diagonal() {
        return diagonal.iter().fold(T::ZERO, |largest, &entry| max(largest, entry * entry));
    }
    let [mut current, mut previous, mut next] = vectors;
    scatter(current, 0);
    previous.fill(T::ZERO);
    let sweep = column_sweep(design);
    if sweep.is_some() {
        design.apply(current, image)
    } else {
        spare.fill(T::ZERO)
    }
    // Diagonal entries and the couplings before them, in units of the first entry.
    let mut tridiagonal = [(T::ZERO, T::ZERO); STEPS];
    let (mut unit, mut coupling, mut estimate, mut bound) = (T::ONE, T::ZERO, T::ZERO, T::ZERO);
    // The last two Lanczos polynomials at the limit, which magnify any part of the start that lies above it.
    // They are positive as long as every eigenvalue so far is below it.
    let mut growth = [T::ZERO, T::ONE];
    let enough = odds_among::<T>(ODDS, current.len());
    for step in 0..STEPS.min(current.len()) {
        if sweep.is_none() {
            // This leaves −AᵀA v in `next`; the sign only flips every other Lanczos vector.
            design.residual_and_gradient(current, spare, image, next, Pass::new(step + 1, scratch));
        }
        let entry = dot(image, image);
        if step == 0 {
            unit = entry;
        }
        if !entry.is_finite() || unit == T::ZERO {
            return entry;
        }
        tridiagonal.put(step, (entry / unit, coupling / unit));
        let before = estimate;
        (estimate, bound) = (max(estimate, entry / unit), max(bound, entry / unit) + coupling / unit);
        if let Some(sweep) = sweep {
            // The next vector's image comes with it, in units that keep it in range.
            let weigh = |j, g| (entry * at(current, j) - g - coupling * at(previous, j)) / unit;
            sweep.gradient_and_image(image, &weigh, next, spare, Pass::new(step + 1, scratch));
            divide(next, -T::ONE);
        }
        add_scaled(entry, current, next);
        add_scaled(-coupling, previous, next);
        let last = core::mem::replace(&mut coupling, norm(next));
        if let Some(limit) = limit.filter(|_| growth[1] > T::ZERO) {
            growth = [growth[1], (limit - entry) / coupling * growth[1] - last / coupling * growth[0]];
        }
        let is_below = limit.is_some() && growth[1] > T::ZERO;
        let mut settled = is_below && growth[1] >= enough;
        if !is_below || step >= PATIENCE {
            estimate = largest_eigenvalue(tridiagonal.span(0, step + 1), bound);
            bound = estimate;
            settled |= step > 1 && estimate - before <= roundings::<T>(4) * estimate;
        }
        if settled || coupling / unit <= T::EPSILON.sqrt() * estimate {
            break;
        }
        divide(next, coupling);
        if sweep.is_some() {
            divide(spare, coupling / unit);
            (image, spare) = (spare, image);
        }
        (previous, current, next) = (current, next, previous);
    }
    estimate * unit
}

/// Newton's method on the characteristic polynomial, which falls to the largest root from any `bound` above.
fn largest_eigenvalue<T: Scalar>(tridiagonal: &[(T, T)], bound: T) -> T {
    let mut root = bound;
    for _ in 0..200 {
        // The pivots of `root − T`, their slopes, and the slope of the log of their product.
        let (mut inverse, mut slope, mut log_slope) = (T::ZERO, T::ZERO, T::ZERO);
        for &(entry, coupling) in tridiagonal {
            let reduced = coupling * inverse;
            let pivot = root - entry - coupling * reduced;
            if pivot <= T::ZERO {
                return root;
            }
            slope = T::ONE + reduced * reduced * slope;
            inverse = T::ONE / pivot;
            log_slope = log_slope + slope * inverse;
        }
        let change = min(root, T::ONE / log_slope);
        root = root - change;
        if change <= T::EPSILON * root {
            break;
        }
    }
    root
}
