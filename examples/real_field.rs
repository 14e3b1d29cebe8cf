//! Code that is generic over `nalgebra::RealField` solves in single and double precision.

use earlystop::{Error, Scalar, backends::Adapter, prelude::*};
use nalgebra::{RealField, SMatrix, SVector, convert};

/// `Scalar` joins the bound. Both traits have `sqrt`, `abs` and `ln`, so a call of those names its trait.
fn unmix<T: RealField + Scalar, const ROWS: usize, const COLS: usize>(
    mixing: &SMatrix<T, ROWS, COLS>,
    readings: &SVector<T, ROWS>,
    variance: T,
) -> Result<SVector<T, COLS>, Error> {
    let mut cg = ConjugateGradients::new(Adapter::new(mixing), readings.as_slice())?;
    assert!(cg.run(Discrepancy::from_noise_level(Scalar::sqrt(variance), ROWS)?).reached());
    Ok(SVector::from_column_slice(cg.estimate()))
}

/// The distance from `nalgebra`'s own solution.
fn gap<T: RealField + Scalar>() -> Result<f64, Error> {
    let mixing = SMatrix::<T, 3, 3>::from_fn(|row, col| convert(0.5_f64.powi(row.abs_diff(col) as i32)));
    let readings = SVector::<T, 3>::from_fn(|row, _| convert(row as f64 + 1.0));
    let expected = mixing.try_inverse().expect("the matrix is regular") * readings;
    Ok((unmix(&mixing, &readings, convert(1e-10))? - expected).norm().to_f64())
}

fn main() -> Result<(), Error> {
    assert!(gap::<f32>()? < 1e-4 && gap::<f64>()? < 1e-12);
    Ok(())
}
