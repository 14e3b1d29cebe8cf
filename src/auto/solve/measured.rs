//! What measuring does to a kernel: an offset, noise in its wings, or a half turn.

use alloc::{vec, vec::Vec};

use super::Note;
use super::record::Values;
use crate::backends::{Blur, Convolution, Window};
use crate::kernels::norm;
use crate::noise::statistics::{distance, mean, square, sum_of};
use crate::penalties::Grid;
use crate::rules::Iterations;
use crate::scalar::{max, ratio};
use crate::support::sorting::rising;
use crate::{Backend, ConjugateGradients, Estimator, Scalar};

/// The least side that has wings, and the least number of taps in them.
const LEAST_SIDE: usize = 7;
const LEAST_TAPS: usize = 4;
/// The side of the part of a picture, and the steps, in which a kernel is held against its half turn.
const SIDE: usize = 192;
const STEPS: usize = 20;

fn quantile<T: Scalar>(values: &mut [T], quarters: usize) -> T {
    let rank = (values.len() - 1) * quarters / 4;
    *values.select_nth_unstable_by(rank, rising).1
}

/// The kernel without what its measurement has added, and with its sum.
pub(super) fn cleaned<T: Scalar>(
    kernel: &[T],
    shape: [usize; 3],
    is_for_counts: bool,
) -> (Values<'_, T>, Vec<Note>) {
    let (sum, mut taps, mut notes) = (sum_of(kernel, |tap| tap), kernel.to_vec(), Vec::new());
    if sum <= sum_of(kernel, T::abs) * ratio(1, 3) {
        return (Values::Given(kernel), notes);
    }
    if let Some([offset, noise]) = wings(kernel, shape, sum) {
        taps.iter_mut().for_each(|tap| *tap = *tap - offset);
        denoise(&mut taps, shape, noise);
        let peak = taps.iter().copied().fold(T::ZERO, max);
        notes.push(Note::KernelCleaned { offset: (offset / peak).to_f64(), noise: (noise / peak).to_f64() });
    }
    let averages = sum_of(&taps, |tap| tap) > sum_of(&taps, T::abs) * ratio(2, 3);
    if is_for_counts && averages && kernel.iter().chain(&taps).any(|&tap| tap < T::ZERO) {
        taps.iter_mut().for_each(|tap| *tap = max(*tap, T::ZERO));
        notes.push(Note::KernelClipped);
    }
    let left = sum_of(&taps, |tap| tap);
    if notes.is_empty() || left <= T::ZERO {
        return (Values::Given(kernel), Vec::new());
    }
    taps.iter_mut().for_each(|tap| *tap = *tap * (sum / left));
    (Values::Mended(taps), notes)
}

/// The level and the noise of the outermost taps, if those are flat and either matters. Real wings still fall there.
fn wings<T: Scalar>(kernel: &[T], shape: [usize; 3], sum: T) -> Option<[T; 2]> {
    let [mut inner, mut outer] = [Vec::new(), Vec::new()];
    for (index, &tap) in kernel.iter().enumerate() {
        let place = [index / shape[2] / shape[1], index / shape[2] % shape[1], index % shape[2]];
        let axes = place.into_iter().zip(shape).filter(|&(_, side)| side >= LEAST_SIDE);
        match axes.map(|(at, side)| 100 * (2 * at).abs_diff(side - 1) / (side - 1)).max()? {
            86.. => outer.push(tap),
            65.. => inner.push(tap),
            _ => {}
        }
    }
    if inner.len().min(outer.len()) < LEAST_TAPS {
        return None;
    }
    // Noise is as large between neighbours as it is at all.
    let mut bends =
        Vec::from_iter(outer.windows(3).map(|three| (three[0] + three[2] - three[1] - three[1]).abs()));
    let noise = quantile(&mut bends, 2) * ratio(3, 5);
    let [low, level, high] = [1, 2, 3].map(|quarters| quantile(&mut outer, quarters));
    let (peak, count) = (kernel.iter().copied().fold(T::ZERO, max) - level, T::from_usize(kernel.len()));
    let leeway = level.abs() * ratio(1, 4) + noise;
    let is_flat = (quantile(&mut inner, 2) - level).abs() <= leeway && high - low <= leeway + leeway;
    let stands_out = peak > level && peak > noise * T::from_usize(20);
    let matters = max(level * count, noise * count.sqrt() * T::from_usize(2)) > sum * ratio(1, 50);
    (is_flat && stands_out && matters && level > -noise).then_some([level, noise])
}

/// Fades each tap whose neighbourhood is as faint as `noise`.
fn denoise<T: Scalar>(taps: &mut [T], shape: [usize; 3], noise: T) {
    let sides = shape.map(|side| if side > 1 { 3 } else { 1 });
    let count = sides.iter().product();
    let Ok(nearby) = Convolution::volume(vec![ratio::<T>(1, count); count], sides.into(), shape.into())
    else {
        return;
    };
    let (mut means, least) = (taps.to_vec(), T::from_usize(3) * noise / T::from_usize(count).sqrt());
    nearby.apply(taps, &mut means);
    for (tap, mean) in taps.iter_mut().zip(means) {
        *tap = if mean > least { *tap * (T::ONE - square(least / mean)) } else { T::ZERO };
    }
}

/// A warning if a picture is better explained by its kernel's half turn. Both have the same gain, but only the right
/// one gathers edges, which leaves less total variation.
pub(super) fn turned<T: Scalar>(blur: &Blur<'_, T>, record: &[T]) -> Option<Note> {
    let ([_, height, width], [_, down, across]) = (blur.response_shape(), blur.kernel_shape());
    let turned = Vec::from_iter(blur.kernel.iter().rev().copied());
    let is_uneven = distance(blur.kernel, &turned) > norm(&turned) * ratio(1, 2);
    if !(blur.is_picture() && blur.averages() && is_uneven && down.min(across) > 1) {
        return None;
    }
    let (rows, cols) = (height.min(SIDE), width.min(SIDE));
    let lines = record.chunks(width).skip((height - rows) / 2).take(rows);
    let mut part = Vec::from_iter(lines.flat_map(|line| line[(width - cols) / 2..][..cols].iter().copied()));
    let level = mean(&part);
    part.iter_mut().for_each(|value| *value = *value - level);
    let shape = (rows + down - 1, cols + across - 1);
    let variation = |kernel: &[T]| {
        let design =
            Convolution::image(kernel, (down, across), shape).ok()?.with_window(Window::Valid).ok()?;
        let mut cg = ConjugateGradients::new(&design as &dyn Backend<Scalar = T>, &part).ok()?;
        let _ = cg.run(Iterations::new(STEPS));
        Some(Grid::new(&[shape.0, shape.1]).ok()?.variation(cg.estimate()))
    };
    (variation(&turned)? < variation(blur.kernel)? * ratio(97, 100)).then_some(Note::KernelTurned)
}
