//! What the tests share. Problems and expected values are `f64`, whatever precision is under test.

pub mod fixture;
pub mod instances;
mod matrix;
mod method;
pub mod products;
mod random;

pub use matrix::Matrix;
pub use method::{Method, Run, State, path};
pub use random::Random;

use earlystop::Scalar;

/// Makes a test for `f32` and one for `f64` of each generic function named.
#[macro_export]
macro_rules! in_both_precisions {
    ($($test:ident),* $(,)?) => {$(
        mod $test {
            #[test]
            fn single() {
                super::$test::<f32>();
            }
            #[test]
            fn double() {
                super::$test::<f64>();
            }
        }
    )*};
}

pub fn epsilon<T: Scalar>() -> f64 {
    T::EPSILON.to_f64()
}

/// The first in single precision, the second in double.
pub fn by_precision<T: Scalar, V>(single: V, double: V) -> V {
    if epsilon::<T>() > 1e-10 { single } else { double }
}

pub fn number<T: Scalar>(value: f64) -> T {
    T::from_f64(value)
}

#[inline(never)]
pub fn narrow<T: Scalar>(values: &[f64]) -> Vec<T> {
    values.iter().map(|&value| T::from_f64(value)).collect()
}

#[inline(never)]
pub fn widen<T: Scalar>(values: &[T]) -> Vec<f64> {
    values.iter().map(|value| value.to_f64()).collect()
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn norm(values: &[f64]) -> f64 {
    dot(values, values).sqrt()
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub fn scaled(values: &[f64], factor: f64) -> Vec<f64> {
    values.iter().map(|value| value * factor).collect()
}

/// `a + factor · b`.
pub fn plus(a: &[f64], factor: f64, b: &[f64]) -> Vec<f64> {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| a + factor * b).collect()
}

/// Asserts that two vectors are no further apart than `tolerance`. NaN fails.
#[track_caller]
pub fn assert_within(found: &[f64], expected: &[f64], tolerance: f64, what: &str) {
    assert_eq!(found.len(), expected.len(), "{what}: length");
    let distance = norm(&plus(found, -1.0, expected));
    let shown = found.len().min(8);
    assert!(
        distance <= tolerance,
        "{what}: off by {distance:.2e}, allowed {tolerance:.2e}\n   found {:?}\nexpected {:?}",
        &found[..shown],
        &expected[..shown],
    );
}

/// Asserts a relative error of at most so many `roundings` of `T`.
#[track_caller]
#[inline(never)]
pub fn assert_close<T: Scalar>(found: &[T], expected: &[f64], roundings: f64, what: &str) {
    let tolerance = roundings * epsilon::<T>() * norm(expected);
    assert_within(&widen(found), expected, tolerance, what);
}

/// What `job` gives in pools of one, two, three and eight threads.
pub fn at_each_thread_count<R: Send>(job: impl Fn() -> R + Sync) -> Vec<R> {
    let pool = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    [1, 2, 3, 8].map(|threads| pool(threads).unwrap().install(&job)).into()
}
