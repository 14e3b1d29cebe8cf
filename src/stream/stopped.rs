//! A stopped run of a linear method as an FIR filter. Its steps are taken again on each frequency.
//!
//! ```text
//! d ← unit (1 − |K|² q) + carry d,   q ← q + alpha d        from q = 0, or from 1/|K(0)|² for the local means
//! ```

use super::fir::{COPIES, Kernel};
use crate::auto::method::Inverse;
use crate::inverse::cgls::Coefficients;
use crate::noise::statistics::square;
use crate::scalar::max;
use crate::support::checks;
use crate::support::slices::{at, take};
use crate::{Backend, ConjugateGradients, Error, Landweber, Scalar};

pub(crate) const fn filter_len(taps: usize) -> usize {
    taps.saturating_mul(6 + COPIES).saturating_add(3)
}

/// `blurred` is the design that has the kernel. Returns the share of the method that the taps miss, in power.
pub(crate) fn write<T: Scalar, E: Inverse<Scalar = T>>(
    run: &mut E,
    blurred: Option<&dyn Backend<Scalar = T>>,
    coefficients: impl Fn(&mut E) -> Coefficients<T>,
    (delay, taps): (usize, &mut [T]),
    mut memory: &mut [T],
) -> Result<T, Error> {
    checks::room(filter_len(taps.len()), memory.len())?;
    checks::require(
        delay < taps.len() && taps.len() <= 4096,
        "number of taps",
        "above the delay, and at most 4096",
    )?;
    let [gains, q, d] = [(); 3].map(|()| take(&mut memory, 2 * taps.len() + 1));
    let is_started = !run.start().is_empty();
    let weight = with_kernel(run, blurred, taps.len(), |kernel| {
        gains.iter_mut().enumerate().for_each(|(index, gain)| *gain = kernel.gain(index));
        kernel.weight
    })?;
    // Only a kernel that takes means starts at them.
    q.fill(if is_started && at(gains, 0) > square(T::from_usize(2) / T::from_usize(3)) {
        T::ONE / at(gains, 0)
    } else {
        T::ZERO
    });
    d.fill(T::ZERO);
    let stop = run.position();
    run.rewind(0)?;
    for step in 1..=stop.ceiling() {
        let _ = run.step();
        let Coefficients { unit, carry, alpha } = coefficients(run);
        let alpha = alpha * weight * if step > stop.iteration() { stop.fraction() } else { T::ONE };
        for ((q, d), &gain) in q.iter_mut().zip(&mut *d).zip(&*gains) {
            *d = unit * weight * (T::ONE - gain * *q) + carry * *d;
            *q = *q + alpha * *d;
        }
    }
    run.rewind(stop)?;
    let reach = q.iter().fold(T::ONE, |reach, &q| max(reach, q));
    let missed = with_kernel(run, blurred, taps.len(), |kernel| {
        kernel.fit(|index, _| at(q, index), reach, delay, taps, memory)
    })?;
    checks::require(taps.iter().all(|tap| tap.is_finite()), "stop", "early enough for a filter")
        .map(|()| missed)
}

fn with_kernel<T: Scalar, R>(
    run: &impl Inverse<Scalar = T>,
    blurred: Option<&dyn Backend<Scalar = T>>,
    taps: usize,
    visit: impl FnOnce(Kernel<'_, T>) -> R,
) -> Result<R, Error> {
    let blur =
        blurred.map_or(run.design().blur(), Backend::blur).filter(|blur| blur.kernel_shape()[..2] == [1, 1]);
    let blur = blur.ok_or(Error::Parameter {
        name: "design",
        requirement: "the convolution of a signal, for a filter",
    })?;
    Ok(visit(Kernel::new(&blur, taps)))
}

pub(crate) fn of_landweber<T: Scalar>(rate: T) -> Coefficients<T> {
    Coefficients { unit: rate, carry: T::ZERO, alpha: T::ONE }
}

impl<T: Scalar, B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> ConjugateGradients<B, S> {
    /// Writes the FIR filter that does to a signal what this run has done: `f[i − delay] = Σ taps[j] · y[i − j]`. It
    /// takes the steps again, and [`workspace::filter`](crate::workspace::filter) scalars.
    ///
    /// With too few taps, or too short a delay, it is the nearest such filter. A start value is taken to be
    /// [the local means](crate::backends::Convolution::start).
    ///
    /// ```
    /// use earlystop::{backends::Convolution, prelude::*, workspace};
    ///
    /// let y: [f64; 40] = core::array::from_fn(|i| (i * i % 7) as f64);
    /// let mut cg = ConjugateGradients::new(Convolution::new([0.2, 0.6, 0.2], 40)?, &y)?;
    /// assert!(cg.run(Iterations::new(3)).reached());
    /// let mut taps = [0.0; 11];
    /// cg.write_filter(5, &mut taps, &mut [0.0; workspace::filter(11)])?;
    /// let filtered: f64 = taps.iter().zip(y[..=25].iter().rev()).map(|(tap, y)| tap * y).sum();
    /// assert!((filtered - cg.estimate()[20]).abs() < 1e-9);
    /// # Ok::<(), earlystop::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the design is not the convolution of a signal, the delay is not below the number of taps, or the workspace is
    /// too small.
    pub fn write_filter(&mut self, delay: usize, taps: &mut [T], workspace: &mut [T]) -> Result<(), Error> {
        write(self, None, |run| run.coefficients(), (delay, taps), workspace).map(drop)
    }
}

impl<T: Scalar, B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> Landweber<B, S> {
    /// As [`ConjugateGradients::write_filter`]. A filter keeps to no bounds.
    ///
    /// # Errors
    /// As that.
    pub fn write_filter(&mut self, delay: usize, taps: &mut [T], workspace: &mut [T]) -> Result<(), Error> {
        write(self, None, |run| of_landweber(run.learning_rate()), (delay, taps), workspace).map(drop)
    }
}
