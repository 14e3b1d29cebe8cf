//! The eigenpairs of a matrix of inner products.
//!
//! Householder's reflections make it tridiagonal. Its Cholesky factor is then bidiagonal, and gets the QR sweeps of
//! truncated SVD.

use alloc::{vec, vec::Vec};

use super::lines::Lines;
use crate::inverse::{Side, diagonalise};
use crate::kernels::{add_scaled, divide, dot, norm, rotate};
use crate::scalar::{max, ratio, roundings};
use crate::support::sorting::rising;
use crate::{Error, Scalar};

/// The values that are more than rounding, largest first, and a line for each of their vectors.
pub(super) fn eigenpairs<T: Scalar>(mut matrix: Lines<T>) -> Result<(Vec<T>, Lines<T>), Error> {
    let size = matrix.count;
    let trace = (0..size).fold(T::ZERO, |sum, k| sum + matrix.line(k)[k]);
    if trace < T::MIN_POSITIVE {
        return Ok((Vec::new(), Lines::empty(size)));
    }
    divide(&mut matrix.values, trace);
    let mut vectors = Lines::zeros(size, size)?;
    (0..size).for_each(|k| vectors.line_mut(k)[k] = T::ONE);
    let [mut diagonal, mut above] = tridiagonalise(&mut matrix, &mut vectors);

    // The shift keeps the pivots positive, whatever the rounding.
    let (shift, mut before) = (roundings::<T>(256), T::ZERO);
    for (entry, above) in diagonal.iter_mut().zip(&mut above) {
        *entry = max(*entry + shift - before * before, shift * ratio(1, 2)).sqrt();
        *above = *above / *entry;
        before = *above;
    }
    diagonalise(&mut diagonal, &mut above, &mut |side, k, c, s| {
        if side == Side::Right {
            let (a, b) = vectors.values[k * size..][..2 * size].split_at_mut(size);
            rotate(a, b, c, s);
        }
    });
    let value = |k: usize| diagonal[k] * diagonal[k] - shift;
    let mut order = Vec::from_iter((0..size).filter(|&k| value(k) > T::from_usize(16) * shift));
    order.sort_by(|&a, &b| rising(&value(b), &value(a)));
    Ok((order.iter().map(|&k| value(k) * trace).collect(), vectors.select(order)))
}

/// Reflects the `matrix` from both sides and the `vectors` from one. Returns the diagonal and the entries above it.
fn tridiagonalise<T: Scalar>(matrix: &mut Lines<T>, vectors: &mut Lines<T>) -> [Vec<T>; 2] {
    let size = matrix.count;
    let [mut diagonal, mut above, mut u, mut p, mut mixed] = [(); 5].map(|()| vec![T::ZERO; size]);
    for k in 0..size {
        let (u, p) = (&mut u[k + 1..], &mut p[k + 1..]);
        diagonal[k] = matrix.line(k)[k];
        u.copy_from_slice(&matrix.line(k)[k + 1..]);
        let length = norm(u);
        if length <= T::EPSILON * T::EPSILON {
            continue;
        }
        above[k] = if u[0] > T::ZERO { -length } else { length };
        u[0] = u[0] - above[k];
        divide(u, (length * u[0].abs()).sqrt());
        // (I − u uᵀ) A (I − u uᵀ) = A − u pᵀ − p uᵀ
        (k + 1..).zip(&mut *p).for_each(|(i, p)| *p = dot(&matrix.line(i)[k + 1..], u));
        add_scaled(-dot(p, u) * ratio(1, 2), u, p);
        mixed.fill(T::ZERO);
        (k + 1..).zip(&*u).for_each(|(i, &u)| add_scaled(u, vectors.line(i), &mut mixed));
        for (i, (&u_i, &p_i)) in (k + 1..).zip(u.iter().zip(&*p)) {
            add_scaled(-u_i, p, &mut matrix.line_mut(i)[k + 1..]);
            add_scaled(-p_i, u, &mut matrix.line_mut(i)[k + 1..]);
            add_scaled(-u_i, &mixed, vectors.line_mut(i));
        }
    }
    [diagonal, above]
}
