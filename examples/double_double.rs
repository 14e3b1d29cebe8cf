//! Runs in double-double precision, through a `Scalar` of your own, on a problem that `f64` cannot solve.
//!
//! The Hilbert matrix of order 16 has condition number 2·10²², so rounding to `f64` buries its last
//! singular values. With 32 digits all are found, and a solution that needs them all is recovered.

mod wide;

use earlystop::{Error, Scalar, prelude::*};
use wide::Wide;

const ORDER: usize = 16;

/// The singular values found, and the worst error in the solution `1, −1, 1, …`.
fn solve<T: Scalar>() -> Result<(usize, f64), Error> {
    let entry = |k: usize| T::ONE / T::from_usize(k / ORDER + k % ORDER + 1);
    let hilbert = Dense::from_rows((0..ORDER * ORDER).map(entry).collect::<Vec<_>>(), ORDER, ORDER)?;
    let truth: Vec<_> = [T::ONE, -T::ONE].repeat(ORDER / 2);
    let mut response = vec![T::ZERO; ORDER];
    hilbert.apply(&truth, &mut response);

    let mut svd = TruncatedSvd::new(&hilbert, &response)?;
    let outcome = svd.run(Iterations::new(ORDER));
    let errors = svd.estimate().iter().zip(truth).map(|(&found, truth)| (found - truth).abs().to_f64());
    Ok((outcome.iterations(), errors.fold(0.0, f64::max)))
}

/// Checks that only the wider type gets there.
fn main() -> Result<(), Error> {
    let (narrow, wide) = (solve::<f64>()?, solve::<Wide>()?);
    println!("f64:           {} singular values, worst error {:.1e}", narrow.0, narrow.1);
    println!("double-double: {} singular values, worst error {:.1e}", wide.0, wide.1);
    assert!(narrow.0 < ORDER && narrow.1 > 0.1);
    assert!(wide.0 == ORDER && wide.1 < 1e-8);
    Ok(())
}
