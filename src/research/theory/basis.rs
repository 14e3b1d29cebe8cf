//! Singular vectors, kept as the steps that turn the coordinate axes into them.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use crate::kernels::{add_scaled, dot};

/// Orthonormal vectors of length `len`: some of the axes, after reflections and then rotations.
#[derive(Clone)]
pub(super) struct Basis {
    pub(super) len: usize,
    /// A vector of length `len` for each reflection: see [`reflect`].
    mirrors: Vec<f64>,
    /// Runs of rotations, each of the axes `i` and `i + 1` for the `i` in a range.
    sweeps: Vec<Range<usize>>,
    /// Their cosines and sines.
    rotations: Vec<(f64, f64)>,
    /// The axes kept, each with a sign.
    axes: Vec<(usize, f64)>,
}

/// `x ← x − ⟨w, x⟩ w`, which is a reflection if `‖w‖² = 2`.
pub(super) fn reflect(w: &[f64], x: &mut [f64]) {
    add_scaled(-dot(w, x), w, x);
}

impl Basis {
    pub(super) fn standard(len: usize) -> Self {
        Self::reflected(len, Vec::new())
    }

    /// The axes after reflections in `mirrors`, of which number `k` leaves the first `k` entries alone.
    pub(super) fn reflected(len: usize, mirrors: Vec<f64>) -> Self {
        Self { len, mirrors, sweeps: Vec::new(), rotations: Vec::new(), axes: Vec::new() }
    }

    /// Turns the vectors `(a, b)` at `index` and after it into `(c a + s b, c b − s a)`. Returns whether
    /// there was memory for that.
    pub(super) fn rotate(&mut self, index: usize, c: f64, s: f64) -> bool {
        if self.rotations.try_reserve(1).is_err() {
            return false;
        }
        self.rotations.push((c, s));
        match self.sweeps.last_mut() {
            Some(sweep) if sweep.end == index => sweep.end += 1,
            _ => self.sweeps.push(index..index + 1),
        }
        true
    }

    /// Keeps the vectors with these indices and signs, in this order.
    pub(super) fn keeping(self, axes: Vec<(usize, f64)>) -> Self {
        Self { axes, ..self }
    }

    /// The coordinates of `x`, and the squared norm of its part outside the span.
    pub(super) fn resolve(&self, mut x: Vec<f64>) -> (Vec<f64>, f64) {
        for (k, w) in self.mirrors.chunks_exact(self.len).enumerate() {
            reflect(&w[k..], &mut x[k..]);
        }
        let mut rotations = self.rotations.iter();
        for sweep in &self.sweeps {
            let mut a = x[sweep.start];
            for (i, &(c, s)) in sweep.clone().zip(&mut rotations) {
                (x[i], a) = (c * a + s * x[i + 1], c * x[i + 1] - s * a);
            }
            x[sweep.end] = a;
        }
        let coordinates = self.axes.iter().map(|&(i, sign)| sign * core::mem::take(&mut x[i])).collect();
        (coordinates, dot(&x, &x))
    }

    /// Adds the vector with these leading coordinates to `sum`.
    pub(super) fn add(&self, coordinates: impl Iterator<Item = f64>, sum: &mut [f64]) {
        let mut x = vec![0.0; self.len];
        self.axes.iter().zip(coordinates).for_each(|(&(i, sign), value)| x[i] = sign * value);
        let mut rotations = self.rotations.iter().rev();
        for sweep in self.sweeps.iter().rev() {
            let mut b = x[sweep.end];
            for (i, &(c, s)) in sweep.clone().rev().zip(&mut rotations) {
                (x[i + 1], b) = (c * b + s * x[i], c * x[i] - s * b);
            }
            x[sweep.start] = b;
        }
        for (k, w) in self.mirrors.chunks_exact(self.len).enumerate().rev() {
            reflect(&w[k..], &mut x[k..]);
        }
        add_scaled(1.0, &x, sum);
    }
}
