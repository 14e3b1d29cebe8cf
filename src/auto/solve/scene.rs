//! What pictures show of themselves: how dark they can be, where they end, and whether they are the colours of one scene.

use alloc::{vec, vec::Vec};

use super::engine::Design;
use crate::Scalar;
use crate::backends::Blur;
use crate::inverse::scatter;
use crate::kernels::norm;
use crate::noise::statistics::distance;
use crate::scalar::{max, min, ratio};
use crate::support::sorting::rising;

/// Lights on a sky rise above the median so many times as far as the sky lies below it.
const CONTRAST: usize = 20;

/// A lower bound on a scene, and whether that is a sky.
pub(super) type Floor<T> = Option<(T, bool)>;

/// The step that takes some ten thousand of so many values. Being odd, it meets every phase of a pattern.
pub(super) fn sampling_step(len: usize) -> usize {
    (len >> 16) | 1
}

/// That of the scene behind a `record`: its sky, or else zero if the record is nowhere below that.
///
/// Sharpening digs a moat around a bright light, which is far deeper than anything that the bound hides.
pub(super) fn floor<T: Scalar>(blur: &Blur<'_, T>, record: &[T]) -> Floor<T> {
    let sum = Some(blur.sums().0).filter(|&sum| sum > T::ZERO && blur.averages())?;
    let [least, greatest] = [min, max].map(|pick| record.iter().copied().reduce(pick));
    let mut sample = Vec::from_iter(record.iter().copied().step_by(sampling_step(record.len())));
    let [sky, median] =
        [sample.len() / 200, sample.len() / 2].map(|rank| *sample.select_nth_unstable_by(rank, rising).1);
    let has_lights = greatest? - median > T::from_usize(CONTRAST) * (median - sky);
    if has_lights { Some((sky / sum, true)) } else { (least? >= T::ZERO).then_some((T::ZERO, false)) }
}

/// A bound for each unknown that follows the glow around lights on a `sky`: most of the way from that to the darkest
/// sample within the kernel's reach.
pub(super) fn glow<T: Scalar>(blur: &Blur<'_, T>, record: &[T], sky: T) -> Vec<T> {
    let shape = blur.unknowns_shape();
    let (mut darkest, mut stride) = (vec![T::ZERO; shape.iter().product()], 1);
    blur.pad(record, &mut darkest);
    for (len, taps) in shape.into_iter().zip(blur.kernel_shape()).rev() {
        let mut reach = 0;
        while reach < taps / 2 {
            let (step, given) = ((2 * reach + 1).min(taps / 2 - reach), darkest.clone());
            for (index, value) in darkest.iter_mut().enumerate() {
                let place = index / stride % len;
                let [before, after] = [place, len - 1 - place].map(|room| room.min(step) * stride);
                *value = min(*value, min(given[index - before], given[index + after]));
            }
            reach += step;
        }
        stride *= len;
    }
    let sum = blur.sums().0;
    darkest.iter_mut().for_each(|value| *value = sky + (*value / sum - sky) * ratio(3, 4));
    darkest
}

/// Whether up to four pictures rise and fall together, and by about as much.
pub(super) fn are_colours<T: Scalar>(records: &[&[T]]) -> bool {
    // Over a few pixels, so that blurred edges stand out from noise.
    let steps = |record: &[T]| {
        let pairs = record.iter().zip(record.iter().skip(8)).step_by(sampling_step(record.len()));
        Vec::from_iter(pairs.map(|(&here, &further)| further - here))
    };
    let are_alike = |pair: &[&[T]]| {
        let [a, b] = [pair[0], pair[1]].map(steps);
        distance(&a, &b) < norm(&[norm(&a), norm(&b)]) * ratio(4, 5)
    };
    (2..=4).contains(&records.len()) && records.windows(2).all(are_alike)
}

/// The unknowns beyond a design's field of view, such as the corners of a scan: along no axis do they lie between two
/// that it sees. A penalty would smear the picture's rim over them.
pub(super) fn out_of_view<T: Scalar>(design: Design<'_, T>, shape: &[usize]) -> Vec<usize> {
    let (mut random, mut seen) = (vec![T::ZERO; design.rows()], vec![T::ZERO; design.cols()]);
    scatter(&mut random, 3);
    design.apply_transpose(&random, &mut seen);
    let (mut is_within, mut stride) = (vec![false; seen.len()], 1);
    for &len in shape.iter().rev() {
        for first in (0..seen.len()).filter(|index| index / stride % len == 0) {
            let mut places = (0..len).filter(|place| seen[first + place * stride] != T::ZERO);
            if let Some(from) = places.next() {
                (from..=places.next_back().unwrap_or(from))
                    .for_each(|place| is_within[first + place * stride] = true);
            }
        }
        stride *= len;
    }
    Vec::from_iter((0..seen.len()).filter(|&index| !is_within[index]))
}
