//! Reflects a tall matrix into upper bidiagonal form, with one pass over what is left for each column.
//!
//! ```text
//! A ← (I − u uᵀ) A        clears column k below the diagonal
//! A ← A (I − v vᵀ)        clears row k right of the entry beside it
//! ```
//!
//! `v` is that row but for its first entry and a factor. So `A v` is summed in the pass that finds the row,
//! and is subtracted in the next.

use alloc::{vec, vec::Vec};

use super::basis::{Basis, reflect};
use crate::Error;
use crate::kernels::{add_scaled, divide, norm};
use crate::support::allocation::allocate;

/// Beside entries of size 1, a vector shorter than this is left as it is.
const NEGLIGIBLE: f64 = 1e-100;

/// A matrix that is bidiagonal in two bases.
pub(super) struct Bidiagonal {
    pub(super) diagonal: Vec<f64>,
    /// The entry right of each on the diagonal; the last is zero.
    pub(super) above: Vec<f64>,
    pub(super) left: Basis,
    pub(super) right: Basis,
}

/// Overwrites `x` with the mirror `w = (x − β e₁) / divisor` that takes it to `β e₁`. Returns `β` and the
/// divisor, which is infinite if there is nothing to reflect.
fn make_mirror(x: &mut [f64]) -> (f64, f64) {
    let length = norm(x);
    if length < NEGLIGIBLE {
        x.fill(0.0);
        return (0.0, f64::INFINITY);
    }
    let (beta, divisor) = (-length.copysign(x[0]), (length * (length + x[0].abs())).sqrt());
    x[0] -= beta;
    divide(x, divisor);
    (beta, divisor)
}

/// Takes columns of length `rows`, at most as many, whose largest entry is about 1.
pub(super) fn bidiagonalise(mut columns: Vec<f64>, rows: usize) -> Result<Bidiagonal, Error> {
    let cols = columns.len() / rows;
    let (mut diagonal, mut above) = (vec![0.0; cols], vec![0.0; cols]);
    let mut right_mirrors = allocate(0.0, cols * cols)?;
    // The last step's `v` and `A v`, and this step's `A v`.
    let (mut last_v, mut last_image, mut image) =
        (vec![0.0; cols], allocate(0.0, rows)?, allocate(0.0, rows)?);
    for (k, v) in right_mirrors.chunks_exact_mut(cols).enumerate() {
        let (u, later) = columns[k * rows..].split_at_mut(rows);
        add_scaled(-last_v[k], &last_image[k..], &mut u[k..]);
        (diagonal[k], _) = make_mirror(&mut u[k..]);
        if later.is_empty() {
            break;
        }
        image.fill(0.0);
        for (j, column) in (k + 1..).zip(later.chunks_exact_mut(rows)) {
            add_scaled(-last_v[j], &last_image[k..], &mut column[k..]);
            reflect(&u[k..], &mut column[k..]);
            v[j] = column[k];
            add_scaled(v[j], &column[k..], &mut image[k..]);
        }
        let (beta, divisor) = make_mirror(&mut v[k + 1..]);
        add_scaled(-beta, &later[k..rows], &mut image[k..]);
        divide(&mut image[k..], divisor);
        above[k] = beta;
        last_v.copy_from_slice(v);
        core::mem::swap(&mut last_image, &mut image);
    }
    let (left, right) = (Basis::reflected(rows, columns), Basis::reflected(cols, right_mirrors));
    Ok(Bidiagonal { diagonal, above, left, right })
}
