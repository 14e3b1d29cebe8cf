//! Runs that go on far past the noise, on designs whose singular values fall below rounding.

use earlystop::backends::Convolution;
use earlystop::prelude::*;
use earlystop::{Reason, Scalar};

use support::*;

in_both_precisions!(
    inverse_methods_stay_truthful,
    a_blur_by_convolution_stays_truthful,
    boosting_on_powers_of_one_variable_stays_truthful,
    a_response_that_the_design_cannot_see,
);

fn kernels() -> [(&'static str, Matrix); 4] {
    let of = |rows: usize, cols: usize, kernel: fn(f64, f64) -> f64| {
        let middle = |i: usize, len: usize| (i as f64 + 0.5) / len as f64;
        Matrix::from_fn(rows, cols, |i, j| kernel(middle(i, rows), middle(j, cols)))
    };
    [
        ("Hilbert", of(30, 30, |s, t| 1.0 / (s + t))),
        ("Laplace", of(60, 25, |s, t| (-20.0 * s * t).exp())),
        ("Gauss", of(40, 64, |s, t| (-200.0 * (s - t).powi(2)).exp())),
        ("powers", of(50, 20, |s, t| s.powf(20.0 * t + 0.5))),
    ]
}

/// The run may end only by its cap or by exhaustion, with the residual that it reports.
fn assert_truthful<T: Scalar>(design: &dyn Backend<Scalar = T>, a: &Matrix, name: &str) {
    let truth: Vec<f64> = (0..a.cols).map(|j| (j as f64 / 5.0).sin()).collect();
    for (seed, noise) in [0.0, 1e-12, 1e-6, 1e-3, 1.0].into_iter().enumerate() {
        let noise = scaled(&Random(seed as u64).vector(a.rows), noise);
        let y = plus(&a.apply(&truth), 1.0, &noise);
        for method in Method::INVERSE {
            let mut run = method.start_inverse(design, &y).unwrap();
            let outcome = run.until_step(if method == Method::Cg { 3000 } else { 200 });
            let (state, what) = (run.state(), &format!("{method:?}, {name}, seed {seed}: {outcome}"));
            assert!(matches!(outcome.reason(), Reason::RuleMet | Reason::Exhausted), "{what}");
            let rounding = 16.0 * epsilon::<T>() * (norm(&y) + norm(&a.values) * norm(&state.estimate));
            let found = method.residual(a, &y, &state.estimate).sqrt();
            assert_within(&[state.residual.sqrt()], &[found], rounding, what);
            // The truth leaves only the noise, so no method may give up above that.
            assert!(outcome.reached() || found <= norm(&noise) + rounding, "{what}");
        }
    }
}

fn inverse_methods_stay_truthful<T: Scalar>() {
    for (name, a) in kernels() {
        assert_truthful::<T>(&a.dense(), &a, name);
        assert_truthful::<T>(&a.transposed().dense().transposed(), &a, name);
    }
}

/// With the feature `fft` the rounding of a product is relative to its norm, not to its entries.
fn a_blur_by_convolution_stays_truthful<T: Scalar>() {
    let tap = |lag: f64| (-(lag / 30.0).powi(2)).exp();
    let kernel: Vec<f64> = (-255..=255).map(|lag| tap(lag.into())).collect();
    let a = Matrix::from_fn(256, 256, |i, j| tap(i as f64 - j as f64));
    assert_truthful::<T>(&Convolution::new(narrow(&kernel), 256).unwrap(), &a, "blur");
}

fn boosting_on_powers_of_one_variable_stays_truthful<T: Scalar>() {
    for (name, x) in kernels() {
        let (design, y): (&dyn Columns<Scalar = T>, _) = (&x.dense(), Random(0).vector(x.rows));
        let mut omp = Omp::new(design, &narrow(&y)).unwrap();
        let outcome = omp.until_step(100);
        assert_eq!(outcome.reason(), Reason::Exhausted, "{name}");
        // Coefficients made of rounding would predict nothing like the fit.
        let predicted: Vec<f64> =
            x.each_row().map(|row| omp.model().predict(&narrow(row)).unwrap().to_f64()).collect();
        assert_within(&predicted, &widen(omp.estimate()), 0.1 * norm(&y), name);
    }
}

/// The first gradient is then made of rounding alone.
fn a_response_that_the_design_cannot_see<T: Scalar>() {
    for seed in 0..30 {
        let mut random = Random(seed);
        let (rows, cols) = (8 + random.below(50), 1 + random.below(6));
        let basis = random.orthonormal(cols + 1, rows);
        let design = Matrix::from_fn(rows, cols, |i, j| basis[j][i] / (1 + j) as f64).dense::<T>();
        for method in Method::INVERSE {
            let mut run = method.start(&design, &basis[cols]);
            let outcome = run.until_residual(0.5);
            let what = &format!("{method:?}, seed {seed}: {outcome}");
            assert!(outcome.reason() == Reason::Exhausted && outcome.iterations() <= 6, "{what}");
            assert_within(&run.state().estimate, &vec![0.0; cols], 32.0 * epsilon::<T>(), what);
        }
    }
}
