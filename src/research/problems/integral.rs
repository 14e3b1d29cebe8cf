//! Integral equations of the first kind, `∫ K(s, t) f(t) dt = g(s)`, with the kernels, solutions
//! and discretisations of P. C. Hansen's Regularization Tools.
//!
//! The Galerkin problems use orthonormal box functions: an unknown is the integral of `f` over its
//! cell, divided by the root of the cell's width.

use alloc::vec::Vec;
use core::f64::consts::{FRAC_PI_2, PI};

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

pub(super) fn gravity(n: usize) -> Result<(Design, Vec<f64>), Error> {
    const DEPTH: f64 = 0.25;
    midpoint_rule(
        midpoints(n, 0.0, 1.0),
        |s, t| DEPTH / (DEPTH * DEPTH + (s - t) * (s - t)).sqrt().powi(3),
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
pub(super) fn heat(n: usize) -> Result<(Design, Vec<f64>), Error> {
    let (lags, h) = midpoints(n, 0.0, 1.0);
    let kernel = |t: f64| t.powf(-1.5) * (-0.25 / t).exp() / (2.0 * PI.sqrt());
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
pub(super) fn deriv2(n: usize) -> Result<(Design, Vec<f64>), Error> {
    let (t, h) = midpoints(n, 0.0, 1.0);
    let design = Design::square(n, |i, j| {
        h * t[i.min(j)] * (t[i.max(j)] - 1.0) + if i == j { h * h / 6.0 } else { 0.0 }
    })?;
    Ok((design, t.iter().map(|t| h.sqrt() * t).collect()))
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
