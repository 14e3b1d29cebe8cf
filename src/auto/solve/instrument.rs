//! An instrument's response to which decays are fitted: its dark counts and theirs, and its shift.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use super::{Decays, Solve};
use crate::auto::survey::gaps::bridge;
use crate::kernels::{add_scaled, divide, dot, norm};
use crate::noise::statistics::{mean, sum_of};
use crate::scalar::{max, ratio};
use crate::support::checks;
use crate::{Error, Input, Scalar};

/// The time constants, and the sweeps of nonnegative least squares, with which a shift is judged.
const COARSE: usize = 24;
const SWEEPS: usize = 2000;

impl<T: Scalar> Solve<T> {
    /// The settings for a decay behind a `kernel`, the pulse that it makes, and by how much that is shifted.
    pub(super) fn behind(
        mut self,
        decays: &Decays<T>,
        kernel: &[T],
        responses: &[&[T]],
    ) -> Result<(Self, Vec<T>, Option<T>), Error> {
        let (rows, step) = (decays.times.len(), decays.step());
        let is_even =
            |(row, &time): (usize, &T)| (time - decays.times[0] - T::from_usize(row) * step).abs() < step;
        checks::require(
            decays.times.iter().enumerate().all(is_even),
            "times",
            "evenly spaced behind a kernel",
        )?;
        checks::vector(Input::Kernel, kernel, kernel.len())?;
        let mut pulse = Vec::from_iter(kernel.iter().copied().chain(core::iter::repeat(T::ZERO)).take(rows));
        let width = width(&pulse);
        let quiet = |values: &[T]| rise(values).saturating_sub(4 * width);
        if self.is_left_to_us() {
            let (floor, live) = dark(&pulse, quiet(&pulse));
            pulse[live].iter_mut().for_each(|tap| *tap = *tap - floor);
        }
        let sum = sum_of(&pulse, |tap| tap);
        checks::require(sum > T::ZERO, "kernel", "an instrument's response, with a sum above zero")?;
        divide(&mut pulse, sum);
        if !self.is_left_to_us() {
            return Ok((self, pulse, None));
        }

        let (mut total, mut weights) = (vec![T::ZERO; rows], vec![T::ONE; rows]);
        responses.iter().for_each(|response| add_scaled(T::ONE, response, &mut total));
        bridge(&mut total, [1, 1, rows]);
        let is_count =
            |&value: &T| !value.is_finite() || T::from_usize(max(value, T::ZERO).to_usize()) == value;
        let counted = Self::first_sound([self.clone().counts()], self.clone());
        if counted.counts
            && self.noise_levels.is_none()
            && responses.iter().all(|response| response.iter().all(is_count))
        {
            let (floor, live) = dark(&total, quiet(&total));
            let is_live = |row| if live.contains(&row) { T::ONE } else { T::ZERO };
            self = counted.noise_levels(Vec::from_iter((0..rows).map(|row| T::ONE / is_live(row))));
            if self.background.is_none() {
                let early = |response: &[T]| {
                    let known = Vec::from_iter(
                        response[live.start..quiet(&total).max(live.start)]
                            .iter()
                            .copied()
                            .filter(|y| y.is_finite()),
                    );
                    vec![if floor > T::ZERO && !known.is_empty() { mean(&known) } else { T::ZERO }; rows]
                };
                self =
                    self.backgrounds(Vec::from_iter(responses.iter().flat_map(|response| early(response))));
            }
            for (row, (y, weight)) in total.iter_mut().zip(&mut weights).enumerate() {
                (*y, *weight) = (*y - floor, is_live(row) / (*y + T::ONE).sqrt());
            }
        }

        // Each round halves the reach, about the best of three shifts.
        let constants = decays.clone().count(COARSE).time_constants()?;
        let misfit = |shift: T| {
            decays.misfit(&constants, &delayed(&pulse, shift), &total, &weights).map(|misfit| (shift, misfit))
        };
        let mut best = misfit(T::from_usize(rise(&total)) - T::from_usize(rise(&pulse)))?;
        let mut reach = T::from_usize(width);
        while reach > ratio(1, 50) {
            for shift in [best.0 - reach, best.0 + reach] {
                best = Some(misfit(shift)?).filter(|other| other.1 < best.1).unwrap_or(best);
            }
            reach = reach * ratio(1, 2);
        }
        Ok((self, delayed(&pulse, best.0), Some(best.0)))
    }
}

impl<T: Scalar> Decays<T> {
    /// The least residual of a few nonnegative exponentials behind a `pulse`, by coordinate descent.
    fn misfit(&self, constants: &[T], pulse: &[T], y: &[T], weights: &[T]) -> Result<T, Error> {
        let weigh = |values: &mut [T]| {
            values.iter_mut().zip(weights).for_each(|(value, &weight)| *value = *value * weight)
        };
        let (mut columns, mut y) = (self.columns(constants, Some(pulse))?, y.to_vec());
        weigh(&mut y);
        for column in columns.chunks_mut(y.len()) {
            weigh(column);
            divide(column, max(norm(column), T::MIN_POSITIVE));
        }
        let each = || columns.chunks(y.len());
        let gram = Vec::from_iter(each().flat_map(|a| each().map(move |b| dot(a, b))));
        let (mut gradient, mut f) =
            (Vec::from_iter(each().map(|column| dot(column, &y))), vec![T::ZERO; constants.len()]);
        for (col, products) in (0..SWEEPS).flat_map(|_| gram.chunks(constants.len()).enumerate()) {
            let change = max(gradient[col], -f[col]);
            f[col] = f[col] + change;
            add_scaled(-change, products, &mut gradient);
        }
        let mut residual = y.clone();
        each().zip(f).for_each(|(column, f)| add_scaled(-f, column, &mut residual));
        Ok(norm(&residual))
    }
}

/// The `pulse`, later by a `shift`, and interpolated in straight lines.
fn delayed<T: Scalar>(pulse: &[T], shift: T) -> Vec<T> {
    let tap =
        |index: usize| index.checked_sub(1).and_then(|index| pulse.get(index)).map_or(T::ZERO, |&tap| tap);
    let at = |row: usize| {
        let place = max(T::from_usize(row + 1) - shift, T::ZERO);
        let (below, fraction) = (place.to_usize(), place - T::from_usize(place.to_usize()));
        tap(below) + (tap(below + 1) - tap(below)) * fraction
    };
    (0..pulse.len()).map(at).collect()
}

/// The taps that reach half the peak.
pub(super) fn width<T: Scalar>(pulse: &[T]) -> usize {
    let peak = pulse.iter().copied().fold(T::ZERO, max);
    pulse.iter().filter(|&&tap| tap + tap >= peak).count()
}

/// Where `values` first pass half their peak.
fn rise<T: Scalar>(values: &[T]) -> usize {
    let half = values.iter().copied().fold(T::ZERO, max) * ratio(1, 2);
    values.iter().position(|&value| value >= half).unwrap_or(0)
}

/// A counter's dark counts, from the rows `before` the pulse, and the rows in which it then was live.
fn dark<T: Scalar>(counts: &[T], before: usize) -> (T, Range<usize>) {
    let is_live = |&count: &T| count != T::ZERO;
    let live = counts.iter().position(is_live).unwrap_or(0)
        ..counts.iter().rposition(is_live).map_or(0, |last| last + 1);
    match counts.get(live.start..before).filter(|early| early.len() >= 8) {
        Some(early) => (mean(early), live),
        None => (T::ZERO, 0..counts.len()),
    }
}
