//! The entries and the truths of the inverse problems.
//!
//! The integral equations of the first kind, `∫ K(s, t) f(t) dt = g(s)`, have the kernels, solutions and discretisations
//! of P. C. Hansen's Regularization Tools. The Galerkin problems use orthonormal box functions: an unknown is the
//! integral of `f` over its cell, divided by the root of the cell's width.

use core::cmp::Ordering;
use core::f64::consts::{FRAC_PI_2, PI};

#[cfg(not(feature = "std"))]
#[allow(unused_imports, reason = "another crate may link `std`")]
use rand_distr::num_traits::Float;

#[derive(Clone, Copy)]
pub(super) enum Kind {
    /// Singular values `j^(−1/2)`. The truth is `size |sin(frequency j)| j^power`, or without a frequency it decays.
    Diagonal {
        size: f64,
        frequency: Option<f64>,
        power: f64,
    },
    Gravity {
        start: f64,
        end: f64,
        depth: f64,
    },
    Shaw,
    Foxgood,
    Heat {
        kappa: f64,
        ends_at_one: bool,
    },
    Deriv2 {
        example: u8,
    },
    Phillips,
    Baart,
}

/// A problem with `n` rows and columns.
pub(super) struct Formulas {
    pub(super) kind: Kind,
    pub(super) n: usize,
}

fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { x.sin() / x }
}

/// Subnormal numbers would slow every product.
fn flushed(value: f64) -> f64 {
    if value < 1e-100 { 0.0 } else { value }
}

impl Formulas {
    /// The midpoint of a cell, and its width.
    fn cell(&self, index: usize) -> (f64, f64) {
        let (start, length) = match self.kind {
            Kind::Shaw => (-FRAC_PI_2, PI),
            Kind::Phillips => (-6.0, 12.0),
            Kind::Baart => (0.0, PI),
            _ => (0.0, 1.0),
        };
        let h = length / self.n as f64;
        (start + (index as f64 + 0.5) * h, h)
    }

    pub(super) fn entry(&self, i: usize, j: usize) -> f64 {
        let (n, (s, h), (t, _)) = (self.n, self.cell(i), self.cell(j));
        match self.kind {
            Kind::Diagonal { .. } if i == j => (j as f64 + 1.0).sqrt().recip(),
            Kind::Gravity { start, end, depth } => {
                h * (depth / (depth * depth + (start + (end - start) * s - t).powi(2)).sqrt().powi(3))
            }
            Kind::Shaw => h * ((s.cos() + t.cos()) * sinc(PI * (s.sin() + t.sin()))).powi(2),
            Kind::Foxgood => h * s.hypot(t),
            // A Volterra equation: collocation at the cells' right ends, quadrature at their midpoints.
            Kind::Heat { kappa, ends_at_one } if i >= j => {
                let step = (1.0 - h / 2.0) / (n.max(2) - 1) as f64;
                let lag = if ends_at_one { h / 2.0 + step * (i - j) as f64 } else { self.cell(i - j).0 };
                flushed(
                    h * (lag.powf(-1.5) * (-0.25 / (kappa * kappa * lag)).exp() / (2.0 * kappa * PI.sqrt())),
                )
            }
            // Galerkin. Green's function is bilinear on every cell off the diagonal, so the midpoint value is exact
            // there; the kink on the diagonal adds `h²/6`.
            Kind::Deriv2 { .. } => h * s.min(t) * (s.max(t) - 1.0) + if i == j { h * h / 6.0 } else { 0.0 },
            // Galerkin. Averaging `cos(πx/3)` over a cell multiplies it by `sinc(πh/6)`; written so, the entries lose
            // nothing to cancellation at large `n`.
            Kind::Phillips => {
                let (lag, damping) = (i.abs_diff(j), || sinc(PI * h / 6.0));
                let inside = || h * (1.0 + damping().powi(2) * (PI / 3.0 * h * lag as f64).cos());
                match (4 * lag).cmp(&n) {
                    Ordering::Less => inside(),
                    Ordering::Equal => inside() / 2.0,
                    Ordering::Greater => 0.0,
                }
            }
            // Galerkin: exact in `s`, Simpson's rule in `t`.
            Kind::Baart => {
                let hs = FRAC_PI_2 / n as f64;
                let over_s = |t: f64| {
                    let rate = hs * t.cos();
                    hs * (rate * i as f64).exp() * if rate == 0.0 { 1.0 } else { rate.exp_m1() / rate }
                };
                (over_s(t - h / 2.0) + 4.0 * over_s(t) + over_s(t + h / 2.0)) * h / 6.0 / (hs * h).sqrt()
            }
            Kind::Diagonal { .. } | Kind::Heat { .. } => 0.0,
        }
    }

    pub(super) fn truth(&self, index: usize) -> f64 {
        let ((t, h), j) = (self.cell(index), index as f64 + 1.0);
        match self.kind {
            Kind::Diagonal { size, frequency: Some(frequency), power } => {
                size * (frequency * j).sin().abs() * j.powf(power)
            }
            Kind::Diagonal { size, .. } => flushed(size * (-0.1 * j).exp()),
            Kind::Gravity { .. } => (PI * t).sin() + 0.5 * (2.0 * PI * t).sin(),
            Kind::Shaw => 2.0 * (-6.0 * (t - 0.8).powi(2)).exp() + (-2.0 * (t + 0.5).powi(2)).exp(),
            Kind::Foxgood => t,
            Kind::Heat { .. } => match 20.0 * j / self.n as f64 {
                _ if 2 * (index + 1) > self.n => 0.0,
                t if t < 2.0 => 0.75 * t * t / 4.0,
                t if t < 3.0 => 0.75 + (t - 2.0) * (3.0 - t),
                t => 0.75 * (-2.0 * (t - 3.0)).exp(),
            },
            Kind::Deriv2 { example: 1 } => h.sqrt() * t,
            Kind::Deriv2 { example: 2 } => h.sqrt() * (t.exp() * (h / 2.0).sinh() / (h / 2.0)),
            Kind::Deriv2 { .. } => h.sqrt() * t.min(1.0 - t),
            Kind::Phillips if t.abs() < 3.0 => h.sqrt() * (1.0 + sinc(PI * h / 6.0) * (PI / 3.0 * t).cos()),
            Kind::Phillips => 0.0,
            Kind::Baart => h.sqrt() * sinc(h / 2.0) * t.sin(),
        }
    }
}
