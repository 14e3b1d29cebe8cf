//! Integral equations of the first kind, `∫ K(s, t) f(t) dt = g(s)`, with the kernels, solutions
//! and discretisations of P. C. Hansen's Regularization Tools.
//!
//! The Galerkin problems use orthonormal box functions: an unknown is the integral of `f` over its
//! cell, divided by the root of the cell's width.

use alloc::vec::Vec;
use core::f64::consts::{E, FRAC_PI_2, PI};

use super::Design;
use crate::Error;

/// The midpoints of `n` equal cells of `[start, start + length]`, and the width of a cell.
fn midpoints(n: usize, start: f64, length: f64) -> (Vec<f64>, f64) {
    let h = length / n as f64;
    ((0..n).map(|j| start + (j as f64 + 0.5) * h).collect(), h)
}

fn midpoint_rule(
    (t, h): (Vec<f64>, f64),
    kernel: impl Fn(f64, f64) -> f64,
    solution: impl Fn(f64) -> f64,
) -> Result<(Design, Vec<f64>), Error> {
    let design = Design::square(t.len(), |i, j| h * kernel(t[i], t[j]))?;
    Ok((design, t.into_iter().map(solution).collect()))
}

fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { x.sin() / x }
}

pub(super) fn gravity(n: usize, [start, end]: [f64; 2], depth: f64) -> Result<(Design, Vec<f64>), Error> {
    midpoint_rule(
        midpoints(n, 0.0, 1.0),
        |s, t| depth / (depth * depth + (start + (end - start) * s - t).powi(2)).sqrt().powi(3),
        |t| (PI * t).sin() + 0.5 * (2.0 * PI * t).sin(),
    )
}

pub(super) fn shaw(n: usize) -> Result<(Design, Vec<f64>), Error> {
    midpoint_rule(
        midpoints(n, -FRAC_PI_2, PI),
        |s, t| ((s.cos() + t.cos()) * sinc(PI * (s.sin() + t.sin()))).powi(2),
        |t| 2.0 * (-6.0 * (t - 0.8).powi(2)).exp() + (-2.0 * (t + 0.5).powi(2)).exp(),
    )
}

pub(super) fn foxgood(n: usize) -> Result<(Design, Vec<f64>), Error> {
    midpoint_rule(midpoints(n, 0.0, 1.0), f64::hypot, |t| t)
}

/// A Volterra equation: collocation at the cells' right ends, quadrature at their midpoints.
pub(super) fn heat(n: usize, kappa: f64, ends_at_one: bool) -> Result<(Design, Vec<f64>), Error> {
    let (mut lags, h) = midpoints(n, 0.0, 1.0);
    if ends_at_one {
        let step = (1.0 - h / 2.0) / (n.max(2) - 1) as f64;
        lags.iter_mut().enumerate().for_each(|(j, lag)| *lag = h / 2.0 + step * j as f64);
    }
    let kernel = |t: f64| t.powf(-1.5) * (-0.25 / (kappa * kappa * t)).exp() / (2.0 * kappa * PI.sqrt());
    // The kernel underflows at short lags; subnormal entries would slow every product.
    let column: Vec<f64> =
        lags.iter().map(|&t| h * kernel(t)).map(|k| if k < 1e-100 { 0.0 } else { k }).collect();
    let design = Design::square(n, |i, j| i.checked_sub(j).map_or(0.0, |lag| column[lag]))?;
    let pulse = |j: usize| match 20.0 * j as f64 / n as f64 {
        _ if 2 * j > n => 0.0,
        t if t < 2.0 => 0.75 * t * t / 4.0,
        t if t < 3.0 => 0.75 + (t - 2.0) * (3.0 - t),
        t => 0.75 * (-2.0 * (t - 3.0)).exp(),
    };
    Ok((design, (1..=n).map(pulse).collect()))
}

/// Galerkin. Green's function is bilinear on every cell off the diagonal, so the midpoint value is
/// exact there; the kink on the diagonal adds `h²/6`.
pub(super) fn deriv2(n: usize, example: u8) -> Result<(Design, Vec<f64>), Error> {
    let (t, h) = midpoints(n, 0.0, 1.0);
    let design = Design::square(n, |i, j| {
        h * t[i.min(j)] * (t[i.max(j)] - 1.0) + if i == j { h * h / 6.0 } else { 0.0 }
    })?;
    let mean = |t: f64| match example {
        1 => t,
        2 => t.exp() * (h / 2.0).sinh() / (h / 2.0),
        _ => t.min(1.0 - t),
    };
    Ok((design, t.iter().map(|&t| h.sqrt() * mean(t)).collect()))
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

/// Galerkin. Averaging `cos(πx/3)` over a cell multiplies it by `sinc(πh/6)`; written so, the
/// entries lose nothing to cancellation at large `n`.
pub(super) fn phillips(n: usize) -> Result<(Design, Vec<f64>), Error> {
    let (t, h) = midpoints(n, -6.0, 12.0);
    let damping = sinc(PI * h / 6.0);
    let entry = |lag: usize| {
        let inside = h * (1.0 + damping * damping * (PI / 3.0 * h * lag as f64).cos());
        match (4 * lag).cmp(&n) {
            core::cmp::Ordering::Less => inside,
            core::cmp::Ordering::Equal => inside / 2.0,
            core::cmp::Ordering::Greater => 0.0,
        }
    };
    let row: Vec<f64> = (0..n).map(entry).collect();
    let bump = |t: &f64| {
        if t.abs() < 3.0 { h.sqrt() * (1.0 + damping * (PI / 3.0 * t).cos()) } else { 0.0 }
    };
    Ok((Design::square(n, |i, j| row[i.abs_diff(j)])?, t.iter().map(bump).collect()))
}

/// Galerkin: exact in `s`, Simpson's rule in `t`.
pub(super) fn baart(n: usize) -> Result<(Design, Vec<f64>), Error> {
    let (t, ht) = midpoints(n, 0.0, PI);
    let hs = FRAC_PI_2 / n as f64;
    let over_s = |i: usize, t: f64| {
        let rate = hs * t.cos();
        hs * (rate * i as f64).exp() * if rate == 0.0 { 1.0 } else { rate.exp_m1() / rate }
    };
    let design = Design::square(n, |i, j| {
        let simpson = over_s(i, t[j] - ht / 2.0) + 4.0 * over_s(i, t[j]) + over_s(i, t[j] + ht / 2.0);
        simpson * ht / 6.0 / (hs * ht).sqrt()
    })?;
    Ok((design, t.iter().map(|t| ht.sqrt() * sinc(ht / 2.0) * t.sin()).collect()))
}
