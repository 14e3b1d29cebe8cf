//! A parallel-beam scan of a phantom made of ellipses.

use alloc::{vec, vec::Vec};
use core::f64::consts::PI;

use super::Design;
use crate::{Error, backends::Sparse};

pub(super) type Projector = Sparse<f64, u32, Vec<u32>, Vec<u32>, Vec<f64>>;

/// A ray that only touches a pixel's corner has a length there of about this, in pixels, from rounding.
const GRAZE: f64 = 1e-12;

/// The density that each adds, its centre, its half axes and its tilt, within the square from −1 to 1: a
/// shell, two cavities, a dense core and three small inclusions.
const ELLIPSES: [(f64, [f64; 2], [f64; 2], f64); 8] = [
    (1.0, [0.0, 0.0], [0.9, 0.76], 0.0),
    (-0.6, [0.0, 0.0], [0.78, 0.64], 0.0),
    (-0.3, [-0.38, 0.12], [0.17, 0.34], -0.35),
    (-0.3, [0.4, 0.16], [0.13, 0.25], 0.5),
    (0.4, [0.02, 0.26], [0.15, 0.15], 0.0),
    (0.5, [-0.24, -0.4], [0.1, 0.1], 0.0),
    (0.5, [0.06, -0.42], [0.07, 0.07], 0.0),
    (0.5, [0.3, -0.36], [0.05, 0.05], 0.0),
];

pub(super) fn build(side: usize) -> Result<(Design, Vec<f64>), Error> {
    let rays = views(side) * side;
    let (mut offsets, mut pixels, mut lengths) = (vec![0], Vec::new(), Vec::new());
    for ray in 0..rays {
        for (pixel, length) in crossings(ray, side) {
            pixels.push(pixel as u32);
            lengths.push(length);
        }
        offsets.push(pixels.len() as u32);
    }
    let projector = Sparse::from_rows(offsets, pixels, lengths, rays, side * side)?;
    Ok((Design::scan(projector), (0..side * side).map(|pixel| mean_density(pixel, side)).collect()))
}

/// About the `π/2` views a detector that sampling asks for.
fn views(side: usize) -> usize {
    (3 * side).div_ceil(2)
}

/// The pixels that a ray crosses, in order, with its length in each.
pub(super) fn crossings(ray: usize, side: usize) -> impl Iterator<Item = (usize, f64)> {
    let middle = (side - 1) as f64 / 2.0;
    let (sin, cos) = (PI * (ray / side) as f64 / views(side) as f64).sin_cos();
    let (major, minor) = (cos.abs().max(sin.abs()), cos.abs().min(sin.abs()));
    // The length is a trapezoid in the ray's distance from the pixel's centre, and zero beyond `reach`.
    let reach = (major + minor) / 2.0;
    let length = move |distance: f64| ((reach - distance.abs()) / minor).clamp(0.0, 1.0) / major;
    let crossed = (0..side).flat_map(move |row| {
        let offset = (ray % side) as f64 - middle - (middle - row as f64) * sin;
        let [a, b] = [-reach, reach].map(|edge| (middle + (offset + edge) / cos).clamp(0.0, 2.0 * middle));
        (a.min(b) as usize..=a.max(b) as usize)
            .map(move |col| (row * side + col, length((col as f64 - middle) * cos - offset)))
    });
    crossed.filter(|&(_, length)| length > GRAZE)
}

/// Over a grid of points in the pixel, so that small images keep the small inclusions.
fn mean_density(pixel: usize, side: usize) -> f64 {
    const GRID: usize = 4;
    let place =
        |index: usize, step: usize| (2 * (index * GRID + step) + 1) as f64 / (side * GRID) as f64 - 1.0;
    let points = (0..GRID * GRID).map(|at| (place(pixel % side, at % GRID), -place(pixel / side, at / GRID)));
    points.map(|(x, y)| density(x, y)).sum::<f64>() / (GRID * GRID) as f64
}

fn density(x: f64, y: f64) -> f64 {
    ELLIPSES.iter().fold(0.0, |total, &(density, centre, [a, b], tilt)| {
        let ((sin, cos), x, y) = (tilt.sin_cos(), x - centre[0], y - centre[1]);
        let inside = ((x * cos + y * sin) / a).hypot((y * cos - x * sin) / b) < 1.0;
        if inside { total + density } else { total }
    })
}
