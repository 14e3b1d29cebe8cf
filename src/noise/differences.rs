//! The noise level of a smooth record, from its second differences.

use crate::scalar::{max, min, ratio};
use crate::support::checks;
use crate::support::slices::at;
use crate::{Error, Input, Scalar};

/// Of a larger record, about this many differences are taken, evenly spread.
const SAMPLE: usize = 1 << 14;

/// Estimates the standard deviation of white noise in a signal or an image of shape `(height, width)`,
/// stored row after row. A signal has the height 1.
///
/// It is `median |Δ²y| / (0.6745 √6)`, or with differences along both axes of an image
/// `median |Δ²Δ²y| / (0.6745 · 6)`. That is good enough to check a level, and not to stop by: it is too high
/// where the signal itself is rough, too low for correlated noise, and coarse on rounded values. It needs no
/// memory.
///
/// ```
/// // A parabola, and ±0.1 by turns, whose second differences are ±0.4.
/// let record: Vec<f64> = (0..50).map(|i| 1e-6 * f64::from(i * i) + [0.1, -0.1][i as usize % 2]).collect();
/// let level = earlystop::noise::level_from_differences(&record, (1, 50))?;
/// assert!((level - 0.4 / (0.6745 * 6_f64.sqrt())).abs() < 1e-4);
/// # Ok::<(), earlystop::Error>(())
/// ```
///
/// # Errors
/// If the values do not fill the shape or are not finite, or neither axis has three of them.
pub fn level_from_differences<T: Scalar>(values: &[T], (height, width): (usize, usize)) -> Result<T, Error> {
    checks::vector(Input::Response, values, height.saturating_mul(width))?;
    let long_enough = !values.is_empty() && height.max(width) >= 3;
    checks::require(long_enough, "number of values", "at least 3 along an axis")?;
    let [down, across] = [height, width].map(|len| len >= 3);
    let [rows, cols] = [height, width].map(|len| if len >= 3 { len - 2 } else { len });
    // A quarter of each difference, so that none overflows.
    let second = |is_taken: bool, value: &dyn Fn(usize) -> T| match is_taken {
        true => (value(0) - value(1)) * ratio(1, 4) + (value(2) - value(1)) * ratio(1, 4),
        false => value(0),
    };
    let difference = |index: usize| {
        let corner = index / cols * width + index % cols;
        second(down, &|row| second(across, &|col| at(values, corner + row * width + col))).abs()
    };
    // An odd stride meets every phase of a pattern of blocks.
    let sample = (0..rows * cols).step_by((rows * cols / SAMPLE) | 1).map(difference);
    let gain = |is_taken| if is_taken { T::from_usize(6).sqrt() * ratio(1, 4) } else { T::ONE };
    Ok(lower_median(sample) / (ratio::<T>(6745, 10_000) * gain(down) * gain(across)))
}

/// Narrows the range that holds the median by cutting it at the mean of the values inside.
fn lower_median<T: Scalar>(values: impl ExactSizeIterator<Item = T> + Clone) -> T {
    let (rank, share) = (values.len().div_ceil(2), T::ONE / T::from_usize(values.len()));
    let (mut low, mut high) = (T::ZERO, values.clone().fold(T::ZERO, max));
    while low < high {
        let inside = values.clone().filter(|value| (low..=high).contains(value));
        let (sum, weight) =
            inside.fold((T::ZERO, T::ZERO), |(sum, weight), value| (sum + value * share, weight + share));
        let cut = Some(sum / weight).filter(|mean| (low..high).contains(mean)).unwrap_or(low);
        let (mut count, mut below, mut above) = (0, low, high);
        for value in values.clone() {
            if value <= cut {
                (count, below) = (count + 1, max(below, value));
            } else {
                above = min(above, value);
            }
        }
        if count >= rank { high = below } else { low = above }
    }
    low
}
