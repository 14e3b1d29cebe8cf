//! Differentiates noisy data by truncated SVD, on a `faer` matrix that integrates.

use earlystop::{Error, backends::Adapter, prelude::*};
use faer::Mat;

/// Checks that the derivative of `sin` comes out near `cos`, where plain differences are off by 1.3.
fn main() -> Result<(), Error> {
    let (n, noise_level) = (100, 0.01);
    let step = std::f64::consts::FRAC_PI_2 / n as f64;
    let integral = Mat::from_fn(n, n, |i, j| if j <= i { step } else { 0.0 });
    let noise = |i: usize| {
        if i.is_multiple_of(2) { noise_level } else { -noise_level }
    };
    let data: Vec<_> = (0..n).map(|i| ((i + 1) as f64 * step).sin() + noise(i)).collect();

    let mut svd = TruncatedSvd::new(Adapter::new(&integral), &data)?;
    let outcome = svd.run(Discrepancy::from_noise_level(noise_level, n)?);

    let errors = svd.estimate().iter().enumerate().map(|(i, slope)| slope - ((i as f64 + 0.5) * step).cos());
    let worst = errors.fold(0.0, |worst, error| error.abs().max(worst));
    println!("{outcome}\nworst error {worst:.4}");
    assert!(outcome.reached() && worst < 0.02);
    Ok(())
}
