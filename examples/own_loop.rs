//! Stops a gradient descent of your own with a rule alone: no estimator and no backend.
//!
//! The model has a weight for every sample, so left to run it would learn the noise by heart.

use earlystop::rules::{Observation, Verdict};
use earlystop::{Error, prelude::*};

const SAMPLES: usize = 200;
const NOISE_LEVEL: f64 = 0.2;

/// A sum of narrow bumps, one at each sample.
fn predict(weights: &[f64]) -> Vec<f64> {
    let bump = |i: usize, j: usize| 0.04 * (-(i.abs_diff(j) as f64) / 10.0).exp();
    (0..SAMPLES).map(|i| weights.iter().enumerate().map(|(j, weight)| weight * bump(i, j)).sum()).collect()
}

fn mean_square(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>() / SAMPLES as f64
}

/// Checks that the fit at the stop is much nearer the truth than the data are.
fn main() -> Result<(), Error> {
    let truth: Vec<_> = (0..SAMPLES).map(|i| (i as f64 / 20.0).sin()).collect();
    let noise = |i: usize| NOISE_LEVEL * 2.0_f64.sqrt() * ((i * i) as f64).sin();
    let data: Vec<_> = (0..SAMPLES).map(|i| truth[i] + noise(i)).collect();

    // The loss is a mean, so the threshold is the noise variance.
    let mut rule = Discrepancy::new(NOISE_LEVEL * NOISE_LEVEL)?.capped(1000);
    let mut weights = vec![0.0; SAMPLES];
    for iteration in 0.. {
        let fit = predict(&weights);
        match rule.observe(&Observation::new(iteration, mean_square(&fit, &data))?) {
            Verdict::Continue => (0..SAMPLES).for_each(|i| weights[i] += data[i] - fit[i]),
            Verdict::Stop(stop) => {
                println!("stopped at {stop}");
                break;
            }
            _ => panic!("the noise level was not reached"),
        }
    }

    let (ours, raw) = (mean_square(&predict(&weights), &truth), mean_square(&data, &truth));
    println!("mean squared error {ours:.4}, against {raw:.4} in the data");
    assert!(ours < raw / 4.0);
    Ok(())
}
