//! A square image under a Gaussian blur, with darkness beyond its edges.

use alloc::vec::Vec;

use super::Design;
use crate::{Error, backends::Convolution};

/// The standard deviation of the blur, in pixels.
const WIDTH: f64 = 1.5;
/// The kernel ends this many pixels from its centre: four standard deviations.
const REACH: usize = 6;

const TAPS: usize = 2 * REACH + 1;

pub(super) fn build(side: usize) -> Result<(Design, Vec<f64>), Error> {
    let tap = |index: usize| (-0.5 * (index.abs_diff(REACH) as f64 / WIDTH).powi(2)).exp();
    let total: f64 = (0..TAPS).map(tap).sum();
    let kernel = (0..TAPS * TAPS).map(|index| tap(index / TAPS) * tap(index % TAPS) / (total * total));
    let blur = Convolution::image(kernel.collect(), (TAPS, TAPS), (side, side))?;
    let centre = |index: usize| (index as f64 + 0.5) / side as f64;
    let image = (0..side * side).map(|pixel| scene(centre(pixel % side), centre(pixel / side)));
    Ok((Design::blur(blur), image.collect()))
}

/// A ring, a bar and a soft spot, on the unit square with `y` pointing down.
fn scene(x: f64, y: f64) -> f64 {
    let ring = (0.12..0.24).contains(&(x - 0.35).hypot(y - 0.35));
    let bar = (0.15..0.85).contains(&x) && (0.72..0.85).contains(&y);
    let spot = (-((x - 0.77).hypot(y - 0.3) / 0.09).powi(2)).exp();
    f64::from(ring) + 0.6 * f64::from(bar) + spot
}

/// The pixels that `pixel` is blurred from, in order.
pub(super) fn neighbours(pixel: usize, side: usize) -> impl Iterator<Item = usize> {
    let near = move |index: usize| index.saturating_sub(REACH)..side.min(index + REACH + 1);
    near(pixel / side).flat_map(move |row| near(pixel % side).map(move |col| row * side + col))
}
