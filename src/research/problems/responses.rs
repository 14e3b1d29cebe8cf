//! Exact right-hand sides of the Galerkin problems.

use alloc::vec::Vec;
use core::f64::consts::{E, PI};

/// The midpoints of `n` equal cells of `[start, start + length]`, and the width of a cell.
fn midpoints(n: usize, start: f64, length: f64) -> (Vec<f64>, f64) {
    let h = length / n as f64;
    ((0..n).map(|j| start + (j as f64 + 0.5) * h).collect(), h)
}

/// The exact right-hand side, averaged over each cell. The mean of `s³` there is `s (s² + h²/4)`.
pub(super) fn deriv2_response(n: usize, example: u8) -> Vec<f64> {
    let (s, h) = midpoints(n, 0.0, 1.0);
    let cubic = |s: f64, slope: f64| s * (s * s + h * h / 4.0 - slope) / 6.0;
    let mean = |s: f64| match example {
        1 => cubic(s, 1.0),
        2 => s.exp() * (h / 2.0).sinh() / (h / 2.0) + (1.0 - E) * s - 1.0,
        _ => cubic(s.min(1.0 - s), 0.75),
    };
    s.iter().map(|&s| h.sqrt() * mean(s)).collect()
}

/// The same for `g(s) = (6 − |s|) (1 + cos(cs) / 2) + 3 sin(c|s|) / 2c`, where `c = π/3`.
pub(super) fn phillips_response(n: usize) -> Vec<f64> {
    let ((s, h), c) = (midpoints(n, -6.0, 12.0), PI / 3.0);
    let integral =
        |s: f64| s * (6.0 - s / 2.0) + (6.0 - s) * (c * s).sin() / (2.0 * c) - 2.0 * (c * s).cos() / (c * c);
    s.iter().map(|s| (integral(s.abs() + h / 2.0) - integral(s.abs() - h / 2.0)) / h.sqrt()).collect()
}
