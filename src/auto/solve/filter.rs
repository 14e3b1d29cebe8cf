//! A plan's stop as an FIR filter, and how long that must be.

use alloc::{vec, vec::Vec};

use super::{Method, Plan, Solution};
use crate::auto::method::Inverse;
use crate::inverse::cgls::Coefficients;
use crate::rules::Iterations;
use crate::scalar::ratio;
use crate::stream::stopped::{filter_len, of_landweber, write};
use crate::support::checks;
use crate::{ConjugateGradients, Error, Landweber, Scalar};

/// The most taps on either side, unless the kernel has more.
const MOST_REACH: usize = 100;
/// The taps may miss one part in so many of what the method does, in power.
const PARTS: usize = 100_000;

impl<T: Scalar> Plan<'_, T> {
    /// The `delay` and the `taps` of an FIR filter that does to a signal what the `solution` of response number `channel`
    /// did: `f[i − delay] = Σ taps[j] · y[i − j]`. It is as short as that allows, and at most 201 taps long or twice
    /// the kernel's length.
    ///
    /// # Errors
    /// Unless the plan is for the convolution of a signal, by conjugate gradients or Landweber, and without bounds,
    /// smoothing, noise levels or a start value.
    pub fn filter(&self, channel: usize, solution: &Solution<T>) -> Result<(usize, Vec<T>), Error> {
        let settings = &self.settings;
        checks::require(channel < self.records.len(), "channel", "one of the responses")?;
        let is_plain = !settings.is_bounded()
            && !settings.is_smooth
            && settings.noise_levels.is_none()
            && settings.start.is_none();
        let is_linear = matches!(solution.method, Method::ConjugateGradients | Method::Landweber);
        let requirement = "conjugate gradients or Landweber for a filter, without bounds, smoothing, noise levels or a start value";
        checks::require(is_plain && is_linear, "method", requirement)?;
        let recast = self.pose(channel)?.recast;
        let (design, y, start) = (recast.design(), &*recast.response, recast.start.as_deref());
        let Some(rate) = solution.learning_rate else {
            let mut run = ConjugateGradients::new(design, y)?;
            run.load(y, start)?;
            return self.shortest(&mut run, solution, |run| run.coefficients());
        };
        let mut run = Landweber::new(design, y)?.with_learning_rate(rate)?;
        run.load(y, start)?;
        self.shortest(&mut run, solution, |_| of_landweber(rate))
    }

    fn shortest<E: Inverse<Scalar = T>>(
        &self,
        run: &mut E,
        solution: &Solution<T>,
        coefficients: impl Fn(&mut E) -> Coefficients<T>,
    ) -> Result<(usize, Vec<T>), Error> {
        let stop = solution.outcome.stop();
        let _ = run.run(Iterations::new(stop.ceiling()));
        run.rewind(stop)?;
        let most = self.design().blur().map_or(0, |blur| blur.kernel.len()).clamp(MOST_REACH, 2047);
        let mut reach = 2;
        loop {
            let (mut taps, mut memory) =
                (vec![T::ZERO; 2 * reach + 1], vec![T::ZERO; filter_len(2 * reach + 1)]);
            let missed = write(run, Some(self.design()), &coefficients, (reach, &mut taps), &mut memory)?;
            if missed < ratio(1, PARTS) || reach == most {
                return Ok((reach, taps));
            }
            reach = (reach + reach / 3 + 1).min(most);
        }
    }
}
