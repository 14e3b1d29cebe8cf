//! Undoes an echo in complex baseband samples, as pairs of real numbers.
//!
//! A complex map is a real one on the pairs, and its transpose there is its conjugate transpose.

use earlystop::{Error, prelude::*};
use nalgebra::Complex;

const SYMBOLS: usize = 32;
/// The direct path, and an echo one symbol later.
const PATHS: [Complex<f64>; 2] = [Complex::new(0.8, 0.3), Complex::new(-0.2, 0.4)];

fn symbol(pairs: &[f64], index: Option<usize>) -> Complex<f64> {
    index
        .and_then(|index| pairs.chunks(2).nth(index))
        .map_or(Complex::new(0.0, 0.0), |pair| Complex::new(pair[0], pair[1]))
}

fn fill(pairs: &mut [f64], value: impl Fn(usize) -> Complex<f64>) {
    pairs.chunks_mut(2).zip((0..).map(value)).for_each(|(pair, z)| pair.copy_from_slice(&[z.re, z.im]));
}

/// Checks that every symbol is recovered.
fn main() -> Result<(), Error> {
    let channel = Operator::new(
        2 * SYMBOLS,
        2 * SYMBOLS,
        |x: &[f64], out: &mut [f64]| {
            fill(out, |i| PATHS[0] * symbol(x, Some(i)) + PATHS[1] * symbol(x, i.checked_sub(1)))
        },
        |y: &[f64], out: &mut [f64]| {
            fill(out, |i| PATHS[0].conj() * symbol(y, Some(i)) + PATHS[1].conj() * symbol(y, Some(i + 1)))
        },
    );
    let sent: [f64; 2 * SYMBOLS] = std::array::from_fn(|k| ((k * k + 1) as f64).sin().signum());
    let mut received = [0.0; 2 * SYMBOLS];
    channel.apply(&sent, &mut received);
    received.iter_mut().enumerate().for_each(|(k, part)| *part += 0.02 * ((k * k * k) as f64).cos());

    // The noise level is that of one part, real or imaginary.
    let mut cg = ConjugateGradients::new(&channel, &received)?;
    assert!(cg.run(Discrepancy::from_noise_level(0.015, 2 * SYMBOLS)?).reached());
    assert!(cg.estimate().iter().zip(sent).all(|(found, sent)| (found - sent).abs() < 0.1));
    Ok(())
}
