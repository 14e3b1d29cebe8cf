//! Sums of exponentials: the inverse Laplace transform of a decay, perhaps behind an instrument's response.

use alloc::{vec, vec::Vec};

use super::instrument::width;
use super::plan::Operator;
use super::{Note, Plan, Solve};
use crate::backends::Dense;
use crate::kernels::{divide, norm};
use crate::noise::statistics::square;
use crate::scalar::{max, min, ratio};
use crate::support::allocation::allocate;
use crate::support::checks;
use crate::support::elementary::decay;
use crate::{Error, Input, Scalar};

/// The model `y(t) = Σ f(τ) exp(−t/τ)`, for time constants `τ` that are evenly spaced in their logarithm.
///
/// ```
/// use earlystop::solve::{Decays, Solve};
///
/// let times = Vec::from_iter((0..200).map(f64::from));
/// let y = Vec::from_iter(times.iter().map(|t| 5.0 * (-t / 20.0).exp() + 0.01 * (t * t).sin()));
/// let decays = Decays::new(times);
/// let found = Solve::new().plan_decays(&decays, &[&y])?.run()?.remove(0);
/// let pairs = decays.time_constants()?.into_iter().zip(found.estimate());
/// let near: f64 = pairs.filter(|(tau, _)| (13.0..30.0).contains(tau)).map(|(_, weight)| weight).sum();
/// assert!((near - 5.0).abs() < 0.2);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Decays<T> {
    pub(super) times: Vec<T>,
    range: Option<[T; 2]>,
    count: usize,
    kernel: Option<Vec<T>>,
}

impl<T: Scalar> Decays<T> {
    /// For a response at these rising times. They count from 0, or from the first if that is negative or further from 0
    /// than from the last.
    pub fn new(times: impl Into<Vec<T>>) -> Self {
        Self { times: times.into(), range: None, count: 100, kernel: None }
    }

    /// Sets the least and the greatest time constant; by default the shortest step or the width of the
    /// instrument's response, and twice the whole time.
    pub fn between(self, least: T, greatest: T) -> Self {
        Self { range: Some([least, greatest]), ..self }
    }

    /// Sets the number of time constants; by default 100.
    pub fn count(self, count: usize) -> Self {
        Self { count, ..self }
    }

    /// Convolves each exponential with the instrument's response, which is given at the same, evenly spaced times. It
    /// is scaled to sum 1, and its shift is fitted.
    pub fn kernel(self, kernel: impl Into<Vec<T>>) -> Self {
        Self { kernel: Some(kernel.into()), ..self }
    }

    /// Those that an estimate has the amplitudes of.
    ///
    /// # Errors
    /// If the times do not rise, or the range or the number is out of its domain.
    pub fn time_constants(&self) -> Result<Vec<T>, Error> {
        let steps = || self.times.windows(2).map(|pair| pair[1] - pair[0]);
        let do_rise = self.times.len() > 1 && steps().all(|step| step > T::ZERO && step.is_finite());
        checks::require(do_rise, "times", "at least two finite numbers, which rise")?;
        checks::require((2..=1 << 16).contains(&self.count), "number of time constants", "from 2 to 65536")?;
        let (first, whole) =
            (self.times[0] - self.origin(), self.times[self.times.len() - 1] - self.origin());
        let finest = steps().fold(whole, min) * T::from_usize(self.kernel.as_deref().map_or(1, width).max(1));
        let [least, greatest] = self.range.unwrap_or([min(max(finest, first), whole), whole + whole]);
        let is_sound = least > T::ZERO && greatest > least && (greatest / least).is_finite();
        checks::require(is_sound, "range of time constants", "above zero, with the least first")?;
        let span = (greatest / least).ln();
        let constant = |index| {
            if index + 1 < self.count { least / decay(span * ratio(index, self.count - 1)) } else { greatest }
        };
        Ok((0..self.count).map(constant).collect())
    }

    fn origin(&self) -> T {
        let (first, last) = (self.times[0], self.times[self.times.len() - 1]);
        if self.kernel.is_some() || first < T::ZERO || first + first > last { first } else { T::ZERO }
    }

    /// Column after column. The `pulse` is as long as the response.
    pub(super) fn columns(&self, constants: &[T], pulse: Option<&[T]>) -> Result<Vec<T>, Error> {
        let (rows, origin) = (self.times.len(), self.origin());
        let mut columns = allocate(T::ZERO, rows.saturating_mul(constants.len()))?;
        // Smaller entries would become subnormal, and slow.
        let kept = |value: T| if value.abs() < square(T::EPSILON) { T::ZERO } else { value };
        for (column, &constant) in columns.chunks_mut(rows).zip(constants) {
            let Some(pulse) = pulse else {
                column
                    .iter_mut()
                    .zip(&self.times)
                    .for_each(|(entry, &time)| *entry = kept(decay((time - origin) / constant)));
                continue;
            };
            let (factor, mut left) = (decay(self.step() / constant), T::ZERO);
            for (entry, &tap) in column.iter_mut().zip(pulse) {
                // The trapezoid rule.
                (*entry, left) = (left + tap * ratio(1, 2), kept((left + tap) * factor));
            }
        }
        Ok(columns)
    }

    pub(super) fn step(&self) -> T {
        (self.times[self.times.len() - 1] - self.times[0]) / T::from_usize(self.times.len() - 1)
    }
}

impl<T: Scalar> Solve<T> {
    /// Sets up a sum of exponentials for each response. The amplitudes are nonnegative and smooth, as far as the other
    /// settings allow. Behind an instrument's response, whole numbers are taken as counts, and those before the pulse
    /// give their background.
    ///
    /// # Errors
    /// As [`plan`](Self::plan) and [`Decays::time_constants`], or if the instrument's response has no positive sum or
    /// the times are then uneven.
    pub fn plan_decays<'a>(
        &'a self,
        decays: &Decays<T>,
        responses: &[&'a [T]],
    ) -> Result<Plan<'a, T>, Error> {
        let (constants, rows) = (decays.time_constants()?, decays.times.len());
        responses.iter().try_for_each(|response| checks::length(Input::Response, rows, response.len()))?;
        let bounded = self.clone().bounds(self.bounds[0].or(Some(T::ZERO)), self.bounds[1]);
        let mut settings = Self::first_sound([bounded.clone().smooth(), bounded], self.clone());
        let (mut pulse, mut note) = (None, None);
        if let Some(kernel) = &decays.kernel {
            let (shifted, shift);
            (settings, shifted, shift) = settings.behind(decays, kernel, responses)?;
            (pulse, note) = (Some(shifted), shift.map(|shift| Note::ShiftFitted { shift: shift.to_f64() }));
        }
        let mut columns = decays.columns(&constants, pulse.as_deref())?;
        let design = |columns| Dense::from_columns(columns, rows, constants.len());
        let unscaled = Operator::Decays(design(columns.clone())?, Vec::new());
        let mut plan = Self { shape: None, ..settings }.plan_on(unscaled, responses)?;
        // Slow decays have far longer columns, and would take up all the early steps.
        if self.is_left_to_us() && self.start.is_none() && plan.settings.bounds == [Some(T::ZERO), None] {
            let levels = plan.records[0].levels.clone().unwrap_or(vec![T::ONE; rows]);
            let normalise = |column: &mut [T]| {
                let length =
                    norm(&Vec::from_iter(column.iter().zip(&levels).map(|(&entry, &level)| entry / level)));
                let length = if length > T::ZERO { length } else { T::ONE };
                divide(column, length);
                length
            };
            let norms = columns.chunks_mut(rows).map(normalise).collect();
            plan.operator = Operator::Decays(design(columns)?, norms);
        }
        plan.notes.extend(note);
        Ok(plan)
    }

    pub(super) fn first_sound<const N: usize>(wanted: [Self; N], otherwise: Self) -> Self {
        wanted.into_iter().find(|settings| settings.choose_method().is_ok()).unwrap_or(otherwise)
    }
}
