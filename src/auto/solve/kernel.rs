//! Whether a kernel lies where its window takes it to.

use super::Note;
use crate::Scalar;
use crate::kernels::norm;
use crate::noise::statistics::square;
use crate::scalar::{max, ratio};

/// A note if the kernel's weight lies to one side of its middle, along any axis.
pub(super) fn off_centre<T: Scalar>(kernel: &[T], shape: (usize, usize, usize)) -> Option<Note> {
    // Squares, so that a measured kernel's background counts for little.
    let size = norm(kernel);
    let weights = alloc::vec::Vec::from_iter(kernel.iter().map(|&tap| square(tap / size)));
    let profiles = [0, 1, 2].map(|axis| super::ends::sums(&weights, shape, axis));
    let is_picture = profiles.iter().filter(|profile| profile.len() > 1).count() > 1;
    profiles
        .iter()
        .filter(|profile| !(is_picture && is_framed(profile)))
        .find_map(|profile| lopsided(profile))
        .or_else(|| profiles.iter().any(|profile| is_shifted(profile)).then_some(Note::KernelShifted))
}

/// Whether it has blank margins that are about equal. The path of a shaken camera is laid out so, however uneven.
fn is_framed<T: Scalar>(weights: &[T]) -> bool {
    let faint = weights.iter().copied().fold(T::ZERO, max) * ratio(1, 400);
    let is_blank = |weight: &&T| **weight <= faint;
    let (before, after) =
        (weights.iter().take_while(is_blank).count(), weights.iter().rev().take_while(is_blank).count());
    before.min(after) > 0 && before.abs_diff(after) <= weights.len() / 4
}

/// Whether it has an even length, and is symmetric about the later of its middle values.
fn is_shifted<T: Scalar>(weights: &[T]) -> bool {
    let (rest, peak) = (&weights[1..], weights[weights.len() / 2]);
    let is_mirrored = rest.iter().zip(rest.iter().rev()).all(|(&a, &b)| (a - b).abs() < peak * ratio(1, 20));
    weights.len() >= 4 && weights.len().is_multiple_of(2) && is_mirrored && weights[0] < peak * ratio(1, 20)
}

fn lopsided<T: Scalar>(weights: &[T]) -> Option<Note> {
    let (len, middle) = (weights.len(), (weights.len() - 1) / 2);
    let most = weights.iter().copied().fold(T::ZERO, max);
    let peak = weights.iter().position(|&weight| weight == most)?;
    let (offset, last) = (peak.abs_diff(middle), weights[len - 1]);
    if offset < 2 || weights[middle] > most * ratio(1, 2) {
        return None;
    }
    let is_wrapped = peak == 0 && last < most && last > weights[middle] && last > most * ratio(1, 100);
    let lever = |(index, &weight): (usize, &T)| weight * (ratio::<T>(2 * index + 1, 2 * len) - ratio(1, 2));
    let imbalance = weights.iter().enumerate().map(lever).fold(T::ZERO, |sum, part| sum + part);
    (is_wrapped || imbalance.abs() > ratio(1, 7)).then_some(Note::KernelOffCentre { offset, is_wrapped })
}
