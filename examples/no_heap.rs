//! Deconvolves and fits without a heap: first on arrays, then on `heapless` vectors whose length is known
//! only at run time. Only the printing needs `std`.

use earlystop::backends::{Convolution, Window};
use earlystop::{Error, prelude::*, workspace};
use heapless::Vec;

const MOST_SAMPLES: usize = 32;

/// Shapes and the workspace's size are checked while compiling.
fn on_arrays() -> Result<(), Error> {
    static X: [[f32; 2]; 4] = [[1.0, 5.0], [2.0, 3.0], [3.0, 4.0], [4.0, 1.0]];
    let mut memory = [0.0; workspace::omp(4, 2, 2)];

    let mut omp = Omp::from_arrays(&X, &[3.1, 4.9, 7.0, 9.1], &mut memory)?;
    let outcome = omp.run(Discrepancy::new(0.01)?);

    println!("{outcome}\n{:?}", omp.model());
    assert!(outcome.reached() && omp.selected().eq([0]));
    Ok(())
}

/// A workspace for the longest record serves any shorter one, and the estimator can own it.
fn on_heapless(readings: &Vec<f32, MOST_SAMPLES>) -> Result<Vec<f32, MOST_SAMPLES>, Error> {
    let sensor = Convolution::new([0.5, 0.3, 0.2], readings.len())?.with_window(Window::Causal)?;
    let memory = [0.0; workspace::conjugate_gradients(MOST_SAMPLES, MOST_SAMPLES)];

    let mut cg = ConjugateGradients::with_workspace(sensor, readings, memory)?;
    let outcome = cg.run(Discrepancy::from_noise_level(0.001, readings.len())?);

    println!("{outcome}\n{:?}", cg.estimate());
    assert!(outcome.reached());
    Ok(cg.estimate().iter().copied().collect())
}

/// Checks that a pulse of 2 is found behind its slow echo.
fn main() -> Result<(), Error> {
    on_arrays()?;
    let signal = on_heapless(&Vec::from_array([0.0, 1.0, 0.6, 0.4, 0.0, 0.0]))?;
    assert!((signal[1] - 2.0).abs() < 0.01 && signal[2].abs() < 0.01);
    Ok(())
}
