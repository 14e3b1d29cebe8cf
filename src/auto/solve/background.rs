//! The counts that each row expects without any signal.

use alloc::{boxed::Box, vec, vec::Vec};

use super::Solve;
use super::engine::Design;
use super::recast::Boxed;
use super::record::Record;
use crate::backends::Weighted;
use crate::noise::level_from_differences;
use crate::noise::statistics::{mean, square};
use crate::penalties::Sparsity;
use crate::scalar::{max, ratio};
use crate::support::checks;
use crate::{Backend, Error, Input, Scalar};

const ROUNDS: usize = 30;

#[derive(Debug, Clone)]
pub(super) enum Background<T> {
    /// One for all rows, one for each, or that for each response.
    Given(Vec<T>),
    Auto,
}

impl<T: Scalar> Solve<T> {
    pub(super) fn constant_background(&self) -> Option<T> {
        match &self.background {
            Some(Background::Given(all)) if all.len() == 1 => Some(all[0]),
            _ => None,
        }
    }

    /// The same without the values for each row, once the records hold those.
    pub(super) fn without_rows(&self) -> Self {
        let background =
            if self.has_backgrounds() { Some(Background::Auto) } else { self.background.clone() };
        Self { background, noise_levels: self.noise_levels.as_ref().map(|_| Vec::new()), ..self.clone() }
    }

    /// Whether one is given for each row.
    pub(super) fn has_backgrounds(&self) -> bool {
        matches!(&self.background, Some(Background::Given(all)) if all.len() > 1)
    }

    pub(super) fn check_backgrounds(&self, responses: usize, rows: usize) -> Result<(), Error> {
        let Some(Background::Given(all)) = &self.background else { return Ok(()) };
        let fits = [1, rows, rows.saturating_mul(responses)].contains(&all.len());
        checks::require(fits, "background", "one number, or one for each row of the response")?;
        all.iter().try_for_each(|&background| checks::non_negative("background", background).map(drop))
    }

    /// That of the `counts` of one response.
    pub(super) fn background_of(
        &self,
        design: Design<'_, T>,
        channel: usize,
        counts: &[T],
    ) -> Result<Vec<T>, Error> {
        match &self.background {
            None => Ok(Vec::new()),
            Some(Background::Given(all)) => Ok(all.chunks(counts.len()).nth(channel).unwrap_or(all).to_vec()),
            Some(Background::Auto) => floor(design, counts),
        }
    }
}

/// The baseline of [`Sparsity`], fitted again and again to the counts that do not stand out above it.
fn floor<T: Scalar>(design: Design<'_, T>, counts: &[T]) -> Result<Vec<T>, Error> {
    checks::non_negative_entries(Input::Response, counts)?;
    checks::response(counts, counts.len())?;
    let shape = design.blur().map_or([1, 1, counts.len()], |blur| blur.response_shape());
    let baseline = Sparsity::for_design(design, &shape)?.level_if_short();
    let mut memory = vec![T::ZERO; 2 * shape.into_iter().fold(0, usize::max) + 6];
    let noise =
        design.blur().and_then(|_| level_from_differences(counts, (shape[0] * shape[1], shape[2])).ok());
    let (mut floor, mut excess, mut kept) = (vec![T::ZERO; counts.len()], counts.to_vec(), counts.to_vec());
    for round in 0..ROUNDS {
        // A camera's counts have another variance than their mean.
        let dispersion = noise.map_or(T::ONE, |noise| square(noise) / max(mean(&floor), T::MIN_POSITIVE));
        for ((excess, kept), (&y, &floor)) in excess.iter_mut().zip(&mut kept).zip(counts.iter().zip(&floor))
        {
            let is_kept = round < 2 || y <= floor + (dispersion * floor).sqrt() * ratio(5, 2) + T::ONE;
            (*excess, *kept) = if is_kept { (y - floor, T::ONE) } else { (T::ZERO, T::ZERO) };
        }
        [&mut excess, &mut kept].into_iter().for_each(|values| baseline.smooth(values, &mut memory));
        for (floor, (&excess, &kept)) in floor.iter_mut().zip(excess.iter().zip(&kept)) {
            *floor = max(*floor + excess / max(kept, ratio(1, 100)), T::ZERO);
        }
    }
    Ok(floor)
}

/// A design whose image is lifted by what each row's background has over the mean. It is not linear, and serves only
/// Richardson–Lucy, which adds the mean itself.
struct Lifted<'a, T> {
    design: Design<'a, T>,
    record: &'a Record<'a, T>,
    mean: T,
}

/// That design, without any rows that the record leaves out, and the mean.
pub(super) fn lifted<'a, T: Scalar>(
    design: Design<'a, T>,
    record: &'a Record<'a, T>,
) -> Result<(Boxed<'a, T>, T), Error> {
    let mean = mean(&record.background);
    let lifted = Lifted { design, record, mean };
    Ok(match &record.levels {
        Some(levels) => (Box::new(Weighted::new(lifted, levels)?), mean),
        None => (Box::new(lifted), mean),
    })
}

impl<T: Scalar> Backend for Lifted<'_, T> {
    type Scalar = T;

    fn rows(&self) -> usize {
        self.design.rows()
    }

    fn cols(&self) -> usize {
        self.design.cols()
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        self.design.apply(x, out);
        out.iter_mut()
            .zip(self.record.backgrounds())
            .for_each(|(out, background)| *out = *out + (background - self.mean));
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        self.design.apply_transpose(y, out);
    }

    fn check_non_negative(&self) -> Result<(), Error> {
        self.design.check_non_negative()
    }
}
