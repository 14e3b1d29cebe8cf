//! One function, generic over `num_traits::Float`, deconvolves in half, single and double precision.

use earlystop::backends::{Convolution, Window};
use earlystop::{AnyFloat, Error, prelude::*};
use half::f16;
use num_traits::Float;

/// Knows nothing of `earlystop::Scalar`: numbers are wrapped on the way in, and unwrapped on the way out.
fn sharpen<F: Float + Send + Sync + 'static>(
    kernel: &[F],
    readings: &[F],
    noise: F,
) -> Result<Vec<F>, Error> {
    let wrap = |numbers: &[F]| numbers.iter().copied().map(AnyFloat::new).collect::<Vec<_>>();
    let sensor = Convolution::new(wrap(kernel), readings.len())?.with_window(Window::Causal)?;

    let mut cg = ConjugateGradients::new(sensor, &wrap(readings))?;
    let outcome = cg.run(Discrepancy::from_noise_level(AnyFloat::new(noise), readings.len())?);

    println!("{}: {outcome}", std::any::type_name::<F>());
    assert!(outcome.reached());
    Ok(cg.estimate().iter().map(|value| value.get()).collect())
}

/// Checks that each precision finds a pulse of 2 behind its slow echo.
fn main() -> Result<(), Error> {
    let (kernel, readings) = ([0.5, 0.3, 0.2], [0.0, 1.0, 0.6, 0.4, 0.0, 0.0]);
    let pulses = [
        sharpen(&kernel.map(f16::from_f32), &readings.map(f16::from_f32), f16::from_f32(0.01))?[1].into(),
        sharpen(&kernel, &readings, 0.01)?[1].into(),
        sharpen(&kernel.map(f64::from), &readings.map(f64::from), 0.01)?[1],
    ];
    assert!(pulses.iter().all(|pulse| (pulse - 2.0).abs() < 0.05), "{pulses:?}");
    Ok(())
}
