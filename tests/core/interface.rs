//! What a user's own code meets: names, printing, pointers, constants and sizes.

use std::sync::Arc;

use earlystop::prelude::*;
use earlystop::rules::when;
use earlystop::{Error, Path, workspace};

use support::*;

/// Named as the crate's own internals are.
trait Mine {
    fn fraction(&self) -> &'static str {
        "mine"
    }
    fn go_back(&mut self) -> &'static str {
        "mine"
    }
    fn details(&self) -> &'static str {
        "mine"
    }
}

impl<E> Mine for E {}

#[test]
fn a_bound_on_estimator_brings_no_internals() {
    fn call<E: Estimator>(mut estimator: E) -> [&'static str; 3] {
        [estimator.fraction(), estimator.go_back(), estimator.details()]
    }
    assert_eq!(call(Landweber::new([[1.0]], &[1.0]).unwrap()), ["mine"; 3]);
}

#[test]
fn debug_output_is_a_line_or_two() {
    let mut random = Random(1);
    let (design, y) = (random.matrix(1000, 100).dense::<f64>(), random.vector(1000));
    let mut landweber = Landweber::new(&design, &y).unwrap();
    for text in [
        format!("{:?}", Path::record(&mut landweber, Iterations::new(100))),
        format!("{landweber:?}"),
        format!("{:?}", ConjugateGradients::new(&design, &y).unwrap()),
        format!("{:?}", TruncatedSvd::new(&design, &y).unwrap()),
        format!("{:?}", Omp::new(&design, &y).unwrap()),
        format!("{:?}", Boosting::new(&design, &y).unwrap()),
    ] {
        assert!(text.len() < 250, "{} bytes", text.len());
    }
    assert!(format!("{landweber:?}").starts_with("Landweber { shape: (1000, 100)"));
}

#[test]
fn a_regression_takes_its_noise_as_a_variance() {
    let (x, y) = ([[1.0], [2.0], [3.0], [4.0]], [0.1, -0.1, 0.5, 0.3]);
    // The mean residual is 0.05 about the mean, and 0.01 after one split.
    let rule = Discrepancy::from_noise_variance(0.02).unwrap();
    assert_eq!(Tree::new(&x, &y).unwrap().run(rule).stop(), 1.into());
    assert!(matches!(
        Discrepancy::from_noise_variance(-1.0),
        Err(Error::Parameter { name: "noise variance", .. })
    ));
}

#[test]
fn constants_shared_designs_and_closures() {
    const DESIGN: Dense<f64, &[f64]> = Dense::from_array(&[[1.0, 0.0], [0.0, 0.5], [0.0, 0.0]]);
    const RULE: Discrepancy<f64> = Discrepancy::constant(0.01);
    let (shared, y) = (Arc::new(DESIGN), [1.0, 1.0, 0.0]);

    // The residual is 0.75²ᵐ.
    let mut landweber = Landweber::new(Arc::clone(&shared), &y).unwrap();
    assert_eq!(std::thread::spawn(move || landweber.run(RULE)).join().unwrap().stop(), 9.into());
    let mut omp = Omp::new(shared, &y).unwrap().without_intercept().unwrap();
    assert_eq!(omp.run(when(|at: &Omp<_, _>| at.selected().any(|col| col == 1))).stop(), 2.into());

    let mut calls = 0..3;
    let mut landweber = Landweber::new(DESIGN, &y).unwrap();
    assert_eq!(landweber.run(RULE.or(when(|_| calls.next().is_none()))).stop(), 3.into());
    assert!(!landweber.run(Discrepancy::constant(f64::NAN)).reached());
}

#[test]
fn values_that_are_not_finite_do_not_look_white() {
    let mut rule = Periodogram::new(32).unwrap();
    for bad in [f64::NAN, f64::INFINITY] {
        let mut impulse = [0.0; 32];
        impulse[3] = 1.0;
        assert!(rule.looks_white(&impulse));
        impulse[7] = bad;
        assert!(!rule.looks_white(&impulse) && !rule.looks_white(&[bad; 32]));
    }
}

#[test]
fn the_documented_size_gives_the_bits_of_new() {
    fn bits(estimator: Result<impl Estimator<Scalar = f64>, Error>) -> Vec<f64> {
        let mut estimator = estimator.unwrap();
        assert!(estimator.run(Iterations::new(3)).reached());
        estimator.estimate().to_vec()
    }
    let (rows, cols, mut random) = (2048, 160, Random(2));
    let (a, y) = (&random.matrix(rows, cols).dense::<f64>(), &random.vector(rows));
    assert!(a.scratch_len() > 0);
    let memory = |len: usize| vec![0.0; len + a.scratch_len()];

    let given = memory(workspace::landweber(rows, cols));
    assert_eq!(bits(Landweber::with_workspace(a, y, given)), bits(Landweber::new(a, y)));
    let given = memory(workspace::conjugate_gradients(rows, cols));
    assert_eq!(bits(ConjugateGradients::with_workspace(a, y, given)), bits(ConjugateGradients::new(a, y)));
    let given = memory(workspace::truncated_svd(rows, cols, cols));
    assert_eq!(bits(TruncatedSvd::with_workspace(a, y, given)), bits(TruncatedSvd::new(a, y)));
    let given = vec![0.0; workspace::omp(rows, cols, 3)];
    assert_eq!(bits(Omp::with_workspace(a, y, given)), bits(Omp::new(a, y)));
}
