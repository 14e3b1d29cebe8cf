//! Every method on wrapped `num_traits::Float`s, down to half precision, against closed forms.

use earlystop::noise::{NearestNeighbour, ScaledLasso};
use earlystop::prelude::*;
use earlystop::{AnyFloat, Error, Input, Scalar};
use half::f16;

type Half = AnyFloat<f16>;

fn numbers<T: Scalar>(values: impl IntoIterator<Item = f64>) -> Vec<T> {
    values.into_iter().map(T::from_f64).collect()
}

fn matrix<T: Scalar>(rows: usize, cols: usize, entry: impl Fn(usize, usize) -> f64) -> Dense<T, Vec<T>> {
    Dense::from_rows(numbers((0..rows * cols).map(|k| entry(k / cols, k % cols))), rows, cols).unwrap()
}

#[track_caller]
fn assert_near<T: Scalar>(found: &[T], expected: &[f64], roundings: f64) {
    let allowed =
        roundings * T::EPSILON.to_f64() * expected.iter().fold(0.0, |largest, x| x.abs().max(largest));
    let near =
        found.iter().zip(expected).all(|(found, expected)| (found.to_f64() - expected).abs() <= allowed);
    assert!(near && found.len() == expected.len(), "{found:?} is not {expected:?}");
}

/// Columns of ±1 that are orthogonal to each other and to the constant, in a power of two of rows.
fn walsh(row: usize, col: usize) -> f64 {
    if (row & (col + 1)).count_ones().is_multiple_of(2) { 1.0 } else { -1.0 }
}

fn inverse_methods<T: Scalar>() {
    // Orthogonal columns of lengths 1, 1, ½ and ½, so that truncated SVD must find repeated values.
    let entry = |row, col| walsh(row, col) / [4.0, 4.0, 8.0, 8.0][col];
    let (design, truth) = (matrix::<T>(16, 4, entry), [1.0, -2.0, 3.0, 2.0]);
    let y = numbers::<T>((0..16).map(|row| (0..4).map(|col| entry(row, col) * truth[col]).sum()));

    let mut svd = TruncatedSvd::new(&design, &y).unwrap();
    assert!(svd.run(Iterations::new(2)).reached());
    assert_near(svd.estimate(), &[1.0, -2.0, 0.0, 0.0], 16.0);
    let mut cg = ConjugateGradients::new(&design, &y).unwrap();
    assert!(cg.run(Iterations::new(2)).reached());
    assert_near(cg.estimate(), &truth, 16.0);
    let mut landweber = Landweber::new(&design, &y).unwrap();
    assert!(landweber.run(Iterations::new(2)).reached());
    assert_near(landweber.estimate(), &[1.0, -2.0, 3.0 * 7.0 / 16.0, 2.0 * 7.0 / 16.0], 16.0);
}

fn regressions<T: Scalar>() {
    // Large enough for boosting's coarse copy. Column 400 is not in the design, and stands for noise.
    let design = matrix::<T>(512, 128, walsh);
    let y =
        numbers::<T>((0..512).map(|row| 1.0 + walsh(row, 3) - 0.5 * walsh(row, 7) + 0.25 * walsh(row, 400)));
    let rule = Discrepancy::from_noise_variance(T::from_f64(0.1)).unwrap();
    let (mut omp, mut boosting) = (Omp::new(&design, &y).unwrap(), Boosting::new(&design, &y).unwrap());
    assert_eq!([omp.run(rule).stop(), boosting.run(rule).stop()], [2.into(); 2]);
    for model in [omp.model(), boosting.model()] {
        assert_near(
            &[model.intercept(), model.coefficients()[3], model.coefficients()[7]],
            &[1.0, 1.0, -0.5],
            8.0,
        );
    }
    let mut tree = Tree::new(&design, &y).unwrap();
    assert_eq!(tree.run(rule).stop(), 2.into());
    assert_near(&tree.estimate()[..1], &[1.5], 8.0);

    // With orthogonal columns the variance solves σ² = 1/16 + 2 λ² σ², where λ² = ln(128) / 512.
    let lasso = ScaledLasso::new().estimate(&design, &y).unwrap().variance().to_f64();
    assert!((lasso * 16.0 * (1.0 - 2.0 * 128_f64.ln() / 512.0) - 1.0).abs() < 0.03, "{lasso}");
    // Twins that differ by 1 give half the squared difference.
    let twins = matrix::<T>(8, 1, |row, _| (row / 2 * 10 + row % 2) as f64);
    let nearest = NearestNeighbour::new().estimate(&twins, &numbers((0..8).map(|row| f64::from(row % 2))));
    assert_near(&[nearest.unwrap().variance()], &[0.5], 8.0);
}

#[test]
fn every_method_runs_in_half_precision() {
    inverse_methods::<Half>();
    regressions::<Half>();
}

#[test]
fn every_method_runs_in_a_wrapped_double() {
    inverse_methods::<AnyFloat<f64>>();
    regressions::<AnyFloat<f64>>();
}

#[test]
fn the_periodogram_works_in_half_precision() {
    // Planned for another length, the rule sums the series itself, as it does without FFTs.
    for mut rule in [64, 4].map(|rows| Periodogram::<Half>::new(rows).unwrap()) {
        assert!(rule.looks_white(&numbers((0..64).map(|k| f64::from(k == 5)))));
        assert!(!rule.looks_white(&numbers((0..64).map(|k| (0.1 * f64::from(k)).sin()))));
    }
}

#[test]
fn a_response_beyond_half_precision_is_refused() {
    let solve =
        |value| ConjugateGradients::new(matrix::<Half>(1, 1, |_, _| 1.0), &numbers([value])).map(drop);
    assert_eq!(solve(127.0), Ok(()));
    assert_eq!(solve(129.0), Err(Error::Range { input: Input::Response }));
}
