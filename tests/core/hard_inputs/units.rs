//! Lengths, units and offsets.

use earlystop::noise::{NearestNeighbour, ScaledLasso};
use earlystop::prelude::*;
use earlystop::{Outcome, Scalar};

use support::*;

in_both_precisions!(
    columns_of_unequal_length,
    a_long_column_is_not_preferred,
    residuals_are_squared,
    units_change_no_stop,
    each_column_may_have_its_own_unit,
    units_change_no_other_rule,
    aic_is_right_where_its_terms_leave_the_range,
    noise_estimates_scale_with_the_response,
    an_offset_in_the_response_changes_no_split,
    an_offset_in_the_columns_changes_no_fit,
);

const UNITS: [(f64, f64); 8] =
    [(1e-9, 1e-9), (1e-9, 1.0), (1e-9, 1e9), (1.0, 1e-9), (1.0, 1e9), (1e9, 1e-9), (1e9, 1.0), (1e9, 1e9)];

fn columns_of_unequal_length<T: Scalar>() {
    let design: &dyn Columns<Scalar = T> = &Matrix::diagonal(&[2.0, 3.0]).dense();
    let y = narrow(&[4.0, 3.0]);
    let mut omp = Omp::new(design, &y).unwrap().without_intercept().unwrap();
    assert!(omp.run(Iterations::new(2)).reached());
    assert_close(omp.model().coefficients(), &[2.0, 1.0], 2.0, "OMP");
    let mut boosting = Boosting::new(design, &y).unwrap().without_intercept().unwrap();
    assert!(boosting.run(Iterations::new(2)).reached());
    assert_close(boosting.model().coefficients(), &[2.0, 1.0], 2.0, "boosting");
}

fn a_long_column_is_not_preferred<T: Scalar>() {
    let x = Matrix::new(&[[100.0, 0.5], [-100.0, 0.0], [0.0, -0.5]]).dense::<T>();
    for method in Method::LINEAR {
        let mut run = method.start(&x, &[1.0, 0.0, -1.0]);
        run.advance().unwrap();
        assert_close(&narrow::<T>(&run.state().estimate), &[1.0, 0.0, -1.0], 4.0, "fit");
    }
}

fn residuals_are_squared<T: Scalar>() {
    let identity = Matrix::diagonal(&[1.0, 1.0]).dense::<T>();
    for method in Method::all() {
        // A regression starts from the mean, and its residual is a mean too.
        let expected = if method.is_inverse() { 4.25 } else { 0.5625 };
        let mut run = method.start(&identity, &[2.0, 0.5]);
        assert_eq!(run.state().residual, expected, "{method:?}");
        assert_eq!(run.until_residual(expected).stop(), 0.into());
        assert!(run.until_residual(0.99 * expected).stop() > 0.into());
    }
}

/// A problem on which every method takes several steps to reach the noise, whose level is near 0.06.
/// No singular value stands out, as conjugate gradients would then magnify rounding tenfold a step.
fn problem() -> (Matrix, Vec<f64>) {
    let mut random = Random(5);
    let a = Matrix::from_fn(60, 14, |_, j| random.number() * (1.0 - 0.05 * j as f64));
    let truth: Vec<f64> = (0..14).map(|j| f64::from(if j < 5 { 3 - j % 2 } else { 0 })).collect();
    let y = plus(&a.apply(&truth), 0.1, &random.vector(60));
    (a, y)
}

fn units_change_no_stop<T: Scalar>() {
    let (a, y) = problem();
    for method in Method::all() {
        let solve = |design_unit: f64, unit: f64| {
            let design = a.scaled(design_unit).dense::<T>();
            let mut run = method.start(&design, &scaled(&y, unit));
            let rows = if method.is_inverse() { a.rows } else { 1 };
            let outcome = run.until(&mut Discrepancy::from_noise_level(number(0.12 * unit), rows).unwrap());
            assert!(outcome.reached() && outcome.iterations() > 2, "{method:?}: {outcome}");
            let back = if method.is_inverse() { design_unit / unit } else { 1.0 / unit };
            (outcome.stop(), scaled(&run.state().estimate, back))
        };
        let (stop, estimate) = solve(1.0, 1.0);
        for (design_unit, unit) in UNITS {
            let what = format!("{method:?}, design in {design_unit:e}, response in {unit:e}");
            let found = solve(design_unit, unit);
            assert_eq!(found.0, stop, "{what}");
            assert_close(&narrow::<T>(&found.1), &estimate, 500.0, &what);
        }
    }
}

fn each_column_may_have_its_own_unit<T: Scalar>() {
    let (x, y) = problem();
    let extreme = by_precision::<T, _>(1e30, 1e300);
    let unit = |j: usize| [1e-9, 1.0, 1e9, 1.0 / extreme, extreme][j % 5];
    let mixed = Matrix::from_fn(x.rows, x.cols, |i, j| x.at(i, j) * unit(j)).dense::<T>();
    let x = x.dense::<T>();
    for method in Method::regressions() {
        let [plain, mixed] = [&x, &mixed].map(|x| path(&mut *method.start(x, &y), 6));
        assert_eq!(mixed.len(), 7);
        let found = narrow::<T>(&mixed[6].estimate);
        assert_close(&found, &plain[6].estimate, 32.0, &format!("{method:?}"));
    }
    let [plain, mixed] = [&x, &mixed].map(|x| noise_estimates::<T>(x, &y));
    assert_within(&mixed, &plain, epsilon::<T>().sqrt() * norm(&plain), "noise");
}

fn units_change_no_other_rule<T: Scalar>() {
    let (a, y) = problem();
    // In the order of the response, the signal has low frequencies for the periodogram to see.
    let mut order: Vec<usize> = (0..a.rows).collect();
    order.sort_by(|&i, &k| y[i].total_cmp(&y[k]));
    let a = Matrix::from_fn(a.rows, a.cols, |i, j| a.at(order[i], j));
    let y: Vec<f64> = order.iter().map(|&i| y[i]).collect();
    let stops = |design_unit: f64, unit: f64| {
        let dense = a.scaled(design_unit).dense::<T>();
        let (operator, columns): (&dyn Backend<Scalar = T>, &dyn Columns<Scalar = T>) = (&dense, &dense);
        let (y, level) = (narrow(&scaled(&y, unit)), number::<T>(0.1 * unit));
        let (rows, cols, variance) = (a.rows, a.cols, level * level);
        let inverse = Discrepancy::from_noise_level(level, rows).unwrap();
        let regression = Discrepancy::new(variance).unwrap();
        let svd = || TruncatedSvd::new(operator, &y).unwrap();
        let cg = || ConjugateGradients::new(operator, &y).unwrap();
        let omp = || Omp::new(columns, &y).unwrap();
        let outcomes: [Outcome<T>; 8] = [
            svd().run(TwoStep::truncated_svd(Iterations::new(cols), level).unwrap()),
            svd().run(Gcv::new()),
            cg().run(Periodogram::new(rows).unwrap()),
            cg().run(inverse.interpolated()),
            Tree::new(columns, &y).unwrap().run(regression.interpolated()),
            omp().run(regression.growing(T::ONE, rows, cols).unwrap()),
            omp().run(
                ResidualRatio::new(rows, cols).unwrap().with_constants(number(0.2), number(0.5)).unwrap(),
            ),
            omp().run(TwoStep::boosting(Iterations::new(cols), variance, rows, cols).unwrap()),
        ];
        assert!(outcomes.iter().all(|outcome| outcome.reached() && outcome.stop() > 0.into()));
        outcomes.map(|outcome| outcome.stop().to_f64())
    };
    for (design_unit, unit) in UNITS {
        let what = format!("design in {design_unit:e}, response in {unit:e}");
        assert_within(&stops(design_unit, unit), &stops(1.0, 1.0), 2000.0 * epsilon::<T>(), &what);
    }
}

fn aic_is_right_where_its_terms_leave_the_range<T: Scalar>() {
    // In steps of 1/λ², the criterion changes by −7, 2, −0.25 (twice), −7 and 1.
    let (values, y) = ([1.0, 1e-3, 1e-3, 1e-3, 1e-4, 1e-4], [3.0, 0.0, 1.5, 1.5, 3.0, 1.0]);
    let large = by_precision::<T, _>(1e13, 1e100);
    for (design_unit, unit) in [(1.0, 1.0), (large, 1.0 / large), (1.0 / large, large)] {
        let design: &dyn Backend<Scalar = T> = &Diagonal::new(narrow(&scaled(&values, design_unit)));
        for (last, least) in [(4, 1), (6, 5)] {
            let mut svd = TruncatedSvd::new(design, &narrow(&scaled(&y, unit))).unwrap();
            let rule = TwoStep::truncated_svd(Iterations::new(last), number(unit)).unwrap();
            assert_eq!(svd.run(rule).stop(), least.into(), "response in {unit:e}");
        }
    }
}

fn noise_estimates<T: Scalar>(x: &dyn Columns<Scalar = T>, y: &[f64]) -> [f64; 2] {
    let y = narrow(y);
    [ScaledLasso::new().estimate(x, &y), NearestNeighbour::new().estimate(x, &y)]
        .map(|estimate| estimate.unwrap().variance().to_f64())
}

fn noise_estimates_scale_with_the_response<T: Scalar>() {
    let (x, y) = problem();
    let plain = noise_estimates::<T>(&x.dense(), &y);
    for (design_unit, unit) in UNITS {
        let found = noise_estimates::<T>(&x.scaled(design_unit).dense(), &scaled(&y, unit));
        for (found, plain) in found.into_iter().zip(plain) {
            assert_within(&[found / unit / unit], &[plain], epsilon::<T>().sqrt() * plain, "variance");
        }
    }
}

fn an_offset_in_the_response_changes_no_split<T: Scalar>() {
    let offset = by_precision::<T, _>(1e4, 1e9);
    for (rows, edge) in [(6, 2), (100, 37), (5000, 4001)] {
        let mut random = Random(0);
        let x =
            Matrix::from_fn(
                rows,
                2,
                |i, j| {
                    if j == 1 { i as f64 } else { (i % 2) as f64 + random.number() / 4.0 }
                },
            );
        let y: Vec<f64> = (0..rows).map(|i| offset + f64::from(i >= edge)).collect();
        let design: &dyn Columns<Scalar = T> = &x.dense();
        for growth in [Growth::BreadthFirst, Growth::BestFirst] {
            let mut tree = Tree::new(design, &narrow(&y)).unwrap().with_growth(growth);
            let share = edge as f64 / rows as f64;
            assert_close(&[tree.residual()], &[share * (1.0 - share)], 32.0, "variance");
            assert_eq!(tree.until_residual(0.0).stop(), 1.into());
            let split = tree.model().nodes()[0].split().unwrap();
            assert_eq!((split.column(), split.threshold().to_f64()), (1, edge as f64 - 0.5));
            assert_eq!(widen(tree.estimate()), y);
        }
    }
}

/// All values stay exact, so the offsets change the problem by no rounding.
fn an_offset_in_the_columns_changes_no_fit<T: Scalar>() {
    let (offset, mut random) = (by_precision::<T, _>(1e4, 1e9), Random(2));
    let mut coarse = || (random.number() * 512.0).round() / 512.0;
    let x = Matrix::from_fn(80, 10, |_, _| coarse());
    let y: Vec<f64> = x.each_row().map(|row| 2.0 * row[3] - row[6] + coarse()).collect();
    let shifted = Matrix::from_fn(80, 10, |i, j| x.at(i, j) + offset * (j as f64 % 3.0 - 1.0));
    let (x, shifted, raised) = (x.dense::<T>(), shifted.dense::<T>(), plus(&y, offset, &[1.0; 80]));
    for method in Method::regressions() {
        let residuals = |x, y| -> Vec<f64> {
            path(&mut *method.start(x, y), 10).iter().map(|state| state.residual).collect()
        };
        let found = narrow::<T>(&residuals(&shifted, &raised));
        assert_close(&found, &residuals(&x, &y), 32.0, &format!("{method:?}"));
    }
    let plain = noise_estimates::<T>(&x, &y);
    let found = noise_estimates::<T>(&shifted, &raised);
    assert_within(&found, &plain, epsilon::<T>().sqrt() * norm(&plain), "noise");
}
