//! Soft thresholds about a baseline `b`, which takes the smooth part of what they remove.
//!
//! ```text
//! e = f − b, cut off at ±λ
//! f ← f − e + S e,   b ← b + S e        S smooths; without a baseline it is zero
//! ```

use super::grid::Grid;
use super::splines::{smooth, splines_len};
use super::{Noise, Penalty};
use crate::kernels::norm;
use crate::noise::statistics::{mean, square};
use crate::scalar::{max, min, ratio};
use crate::support::slices::take;
use crate::{Backend, Error, Scalar};

/// For a solution of a few peaks of either sign: the sum of its magnitudes.
#[derive(Debug, Clone, Copy, Default)]
pub struct Sparsity {
    baseline: Option<(Grid, usize)>,
}

impl Sparsity {
    /// All but the peaks is zero.
    pub const fn new() -> Self {
        Self { baseline: None }
    }

    /// The peaks stand on a baseline or continuum, which is part of the estimate. It is a spline with knots at least
    /// `spacing` unknowns apart: take about eight times a peak's width in the response. The unknowns form an array of
    /// this `shape`.
    ///
    /// # Errors
    /// If that is empty, or has more than three axes that are longer than 1.
    pub fn on_baseline(shape: &[usize], spacing: usize) -> Result<Self, Error> {
        Ok(Self { baseline: Some((Grid::new(shape)?, spacing)) })
    }

    /// On a baseline behind a kernel that takes means, which shows what is too wide to be a peak. Otherwise on zero.
    ///
    /// # Errors
    /// As [`on_baseline`](Self::on_baseline).
    pub fn for_design<T: Scalar>(
        design: &(impl Backend<Scalar = T> + ?Sized),
        shape: &[usize],
    ) -> Result<Self, Error> {
        let Some(blur) = design.blur().filter(|blur| blur.averages()) else { return Ok(Self::new()) };
        let area = square(blur.sums().0 / norm(blur.kernel)).to_usize().max(1);
        let axes = blur.kernel_shape().iter().filter(|&&taps| taps > 1).count().max(1) as u32;
        let width = (1..area).find(|width| width.pow(axes) >= area).unwrap_or(area);
        Self::on_baseline(shape, 8 * width.max(4))
    }

    /// Without its baseline, if that has no room for a second knot.
    #[cfg(feature = "alloc")]
    pub(crate) fn level_if_short(self) -> Self {
        Self {
            baseline: self.baseline.filter(|(grid, spacing)| grid.sides.iter().any(|side| side >= spacing)),
        }
    }

    /// `S`, in twice as many scalars as an axis is long and six more. Without a baseline it takes the mean.
    pub(crate) fn smooth<T: Scalar>(&self, values: &mut [T], memory: &mut [T]) {
        match self.baseline {
            Some((grid, spacing)) => grid.axes().for_each(|axis| smooth(values, axis, spacing, memory)),
            None => values.fill(mean(values)),
        }
    }
}

fn greatest<T: Scalar>(values: &[T], centre: T) -> T {
    values.iter().fold(T::ZERO, |greatest, &value| max(greatest, (value - centre).abs()))
}

impl<T: Scalar> Penalty<T> for Sparsity {
    fn shrink(&self, f: &mut [T], weight: T, step: usize, mut memory: &mut [T]) {
        let cut = |value: T| min(max(value, -weight), weight);
        if self.baseline.is_none() {
            return f.iter_mut().for_each(|f| *f = *f - cut(*f));
        }
        let (b, e) = (take(&mut memory, f.len()), take(&mut memory, f.len()));
        if step == 0 {
            b.fill(mean(f));
        }
        for ((f, &b), e) in f.iter_mut().zip(&*b).zip(&mut *e) {
            *e = cut(*f - b);
            *f = (*f - b) - *e;
        }
        self.smooth(e, memory);
        b.iter_mut().zip(&*e).for_each(|(b, &e)| *b = *b + e);
        // A baseline that is as low as noise is none, so that zeros stay zeros.
        if greatest(b, T::ZERO) < weight * ratio(1, 2) {
            b.fill(T::ZERO);
        }
        f.iter_mut().zip(&*b).for_each(|(f, &b)| *f = *f + b);
    }

    fn memory_len(&self, unknowns: usize) -> Result<usize, Error> {
        let Some((grid, spacing)) = self.baseline else { return Ok(0) };
        let splines = grid.axes().fold(0, |most, axis| splines_len(axis.len, spacing).max(most));
        grid.check(unknowns).map(|()| unknowns.saturating_mul(2).saturating_add(splines))
    }

    /// Peaks take long to gather, so it begins high.
    fn first_weight(&self, f: &[T], _: T) -> T {
        greatest(f, if self.baseline.is_some() { mean(f) } else { T::ZERO }) * T::from_usize(32)
    }

    /// Peaks can pass for noise, so a smaller residual corrects the level, as in the scaled Lasso.
    fn last_weight(&self, _: &[T], noise: &Noise<T>) -> T {
        min(noise.level, noise.left) * noise.column * ratio(5, 2)
    }
}
