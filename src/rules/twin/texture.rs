//! What tells a picture's detail from a camera's noise.

use crate::Scalar;
use crate::kernels::dot;
use crate::noise::statistics::{mean, spread, square, sum_of};
use crate::scalar::{max, ratio};
use crate::support::slices::at;

/// The side of JPEG's blocks.
const BLOCK: usize = 8;

/// How unevenly the squares of an image fall on the eight phases of JPEG's grid: their relative standard
/// deviation, along the axis where it is smaller. Stripes in the scene run along one axis only.
pub(super) fn blockiness<T: Scalar>(image: &[T], width: usize) -> T {
    let (mut down, mut across) = ([T::ZERO; BLOCK], [T::ZERO; BLOCK]);
    for band in image.chunks_exact(BLOCK * width) {
        for (line, down) in band.chunks_exact(width).zip(&mut down) {
            let mut phases = [T::ZERO; BLOCK];
            for block in line.as_chunks::<BLOCK>().0 {
                phases.iter_mut().zip(block).for_each(|(phase, &value)| *phase = *phase + value * value);
            }
            for (across, phase) in across.iter_mut().zip(phases) {
                (*across, *down) = (*across + phase, *down + phase);
            }
        }
    }
    let [down, across] = [down, across]
        .map(|phases| spread(&phases) / max(mean(&phases) * T::from_usize(BLOCK).sqrt(), T::MIN_POSITIVE));
    if down < across { down } else { across }
}

/// The sum of squares of an image, and its sparsity `ln(2 mean(v²) / (π mean(|v|)²))`. That is 0 for Gaussian
/// noise of any colour, and grows as the weight gathers at edges.
pub(super) fn energy_and_sparsity<'a, T: Scalar>(lines: impl Iterator<Item = &'a [T]>) -> (T, T) {
    let (count, sum, squares) = lines.fold((0, T::ZERO, T::ZERO), |(count, sum, squares), line| {
        (count + line.len(), sum + sum_of(line, T::abs), squares + dot(line, line))
    });
    let excess = ratio::<T>(226, 355) * T::from_usize(count) * (squares / sum / sum);
    (squares, max(T::ZERO, excess.ln()))
}

/// The variance of the white noise that would give an image's second differences along both axes.
pub(super) fn finest_noise<T: Scalar>(image: &[T], (height, width): (usize, usize)) -> T {
    let curvature = |value: &dyn Fn(usize) -> T| (value(0) - value(1)) + (value(2) - value(1));
    // Some 64 rows say enough.
    let rows = (0..height.saturating_sub(2)).step_by((height / 64) | 1);
    let count = T::from_usize(rows.len() * width.saturating_sub(2));
    let of_row = |row: usize| {
        let corners = (0..width.saturating_sub(2)).map(|col| row * width + col);
        let finest = |corner| curvature(&|i| curvature(&|j| at(image, corner + i * width + j))) * ratio(1, 6);
        corners.fold(T::ZERO, |sum, corner| sum + square(finest(corner))) / count
    };
    rows.fold(T::ZERO, |sum, row| sum + of_row(row))
}
