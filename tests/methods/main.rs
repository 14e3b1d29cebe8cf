//! Counts, momentum, leaps, unequal noise and smooth solutions: the parts, and the front door.
#![cfg(feature = "std")]

mod bounded;
mod counts;
mod leap;
mod penalties;
mod smooth;
#[allow(dead_code)]
#[path = "../automatic/support.rs"]
mod support;
mod weighted;

/// A line of `numpy.txt`, which `make.py` writes.
fn numpy(name: &str) -> Vec<f64> {
    let mut lines = include_str!("numpy.txt").lines().map(|line| line.split(' '));
    let words = lines.find(|words| words.clone().next() == Some(name)).unwrap();
    words.skip(1).map(|word| word.parse().unwrap()).collect()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let error = support::distance(found, expected) / support::size(expected);
    assert!(error <= tolerance, "off by {error:e}");
}

/// The least error of the next `steps` iterates.
fn least_error(run: &mut impl earlystop::Estimator<Scalar = f64>, steps: usize, truth: &[f64]) -> f64 {
    let errors = (0..steps).map_while(|_| run.step().ok().map(|()| support::distance(run.estimate(), truth)));
    errors.fold(f64::INFINITY, f64::min)
}
