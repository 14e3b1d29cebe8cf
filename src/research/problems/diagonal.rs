//! The sequence-space problems: singular values `j^(−1/2)` and three signals.

use alloc::vec::Vec;

use super::Design;

pub(super) fn supersmooth(j: f64) -> f64 {
    5.0 * (-0.1 * j).exp()
}

pub(super) fn smooth(j: f64) -> f64 {
    5000.0 * (0.01 * j).sin().abs() * j.powf(-1.6)
}

pub(super) fn rough(j: f64) -> f64 {
    250.0 * (0.002 * j).sin().abs() * j.powf(-0.8)
}

pub(super) fn build(n: usize, signal: fn(f64) -> f64) -> (Design, Vec<f64>) {
    let indices = || (1..=n).map(|j| j as f64);
    let design = Design::from_diagonal(indices().map(|j| j.sqrt().recip()).collect());
    // The far tail of `supersmooth` would be subnormal, which slows every pass over it.
    let flush = |value: f64| if value < 1e-100 { 0.0 } else { value };
    (design, indices().map(signal).map(flush).collect())
}
