//! Unmixes three sources from four detectors, on a static `nalgebra` matrix. Only the printing needs `std`.

use earlystop::{Error, backends::Adapter, prelude::*, workspace};
use nalgebra::{Matrix4x3, Vector3, Vector4};

#[rustfmt::skip]
static MIXING: Matrix4x3<f32> = Matrix4x3::new(
    0.9, 0.2, 0.0,
    0.4, 0.8, 0.1,
    0.1, 0.5, 0.6,
    0.0, 0.1, 0.9,
);

/// Checks that the sources are recovered to about the noise.
fn main() -> Result<(), Error> {
    let sources = Vector3::new(1.0, 0.0, 2.0);
    let readings = MIXING * sources + Vector4::new(0.01, -0.01, 0.01, -0.01);

    let memory = [0.0; workspace::conjugate_gradients(4, 3)];
    let mut cg = ConjugateGradients::with_workspace(Adapter::new(&MIXING), readings.as_slice(), memory)?;
    let outcome = cg.run(Discrepancy::from_noise_level(0.011, 4)?);

    let found = Vector3::from_column_slice(cg.estimate());
    println!("{outcome}\n{found:?}");
    assert!(outcome.reached() && (found - sources).amax() < 0.03);
    Ok(())
}
