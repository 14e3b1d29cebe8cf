//! The regression methods' whole paths, and the noise estimates, against scikit-learn and NumPy.

use earlystop::noise::{Caveat, NearestNeighbour, ScaledLasso};
use earlystop::prelude::*;
use earlystop::{LinearModel, Position, Reason, Scalar, workspace};

use support::fixture::{self, Case};
use support::*;

in_both_precisions!(
    omp_is_scikit_learns,
    boosting_is_a_numpy_loop,
    trees_are_scikit_learns,
    scaled_lasso_is_a_loop_over_scikit_learns_lasso,
    nearest_neighbour_is_scikit_learns,
    nearest_neighbour_is_the_comparison_of_all_pairs,
    a_negative_noise_formula_is_replaced,
);

/// Steps along the path of coefficients `key`, comparing the model, the fitted values and the residual.
fn follow<T: Scalar, E: Estimator<Scalar = T>>(
    estimator: &mut E,
    model: impl Fn(&E) -> LinearModel<T, &[T]>,
    case: Case,
    key: &str,
) {
    let ((x, y), new) = (case.problem(), case.matrix("new"));
    let tolerance = 200.0 * epsilon::<T>() * norm(&y);
    for (m, expected) in case.matrix(key).each_row().enumerate() {
        let what = format!("{} {key} at {m}", case.name);
        if m > 0 {
            estimator.step().expect(&what);
        }
        let centred = f64::from(!key.ends_with("origin"));
        let intercept = centred * mean(&x.residual(expected, &y));
        let predict = |x: &Matrix| plus(&x.apply(expected), intercept, &vec![1.0; x.rows]);
        let model = model(estimator);
        assert_close(model.coefficients(), expected, 200.0, &what);
        for (&found, &expected) in model.coefficients().iter().zip(expected) {
            assert_eq!(found == T::ZERO, expected == 0.0, "{what}");
        }
        assert_within(&[model.intercept().to_f64()], &[intercept], tolerance, &what);
        assert_within(&widen(estimator.estimate()), &predict(&x), tolerance, &what);
        let predicted = new.each_row().map(|row| model.predict(&narrow(row)).unwrap());
        assert_close(&predicted.collect::<Vec<_>>(), &predict(&new), 200.0, &what);
        let length = (estimator.residual().to_f64() * x.rows as f64).sqrt();
        assert_within(&[length], &[norm(&plus(&y, -1.0, &predict(&x)))], tolerance, &what);
    }
}

fn omp_is_scikit_learns<T: Scalar>() {
    for case in fixture::regression() {
        let (x, y) = case.problem();
        let design: &dyn Columns<Scalar = T> = &x.dense();
        let omp = Omp::new(design, &narrow(&y)).unwrap();
        let through_origin = omp.clone().without_intercept().unwrap();
        for (mut omp, key) in [(omp, "omp"), (through_origin, "omp-origin")] {
            follow(&mut omp, Omp::model, case, key);
            assert_eq!(omp.step(), Err(Reason::Exhausted), "{} {key}", case.name);
            let path = case.matrix(key);
            for (m, col) in omp.selected().enumerate() {
                assert!(path.at(m, col) == 0.0 && path.at(m + 1, col) != 0.0);
            }
            assert_eq!(omp.selected().len(), path.rows - 1);
        }
    }
}

fn boosting_is_a_numpy_loop<T: Scalar>() {
    for case in fixture::regression() {
        let (x, y) = case.problem();
        let design: &dyn Columns<Scalar = T> = &x.dense();
        let boosting = Boosting::new(design, &narrow(&y)).unwrap();
        let mut boosting = boosting.with_learning_rate(number(0.25)).unwrap();
        follow(&mut boosting, Boosting::model, case, "boosting");
        let mut boosting = boosting.without_intercept().unwrap();
        follow(&mut boosting, Boosting::model, case, "boosting-origin");
    }
}

fn trees_are_scikit_learns<T: Scalar>() {
    for (growth, name) in [(Growth::BreadthFirst, "breadth-first"), (Growth::BestFirst, "best-first")] {
        for case in fixture::regression() {
            let ((x, y), new) = (case.problem(), case.matrix("new"));
            let design: &dyn Columns<Scalar = T> = &x.dense();
            let mut tree = Tree::new(design, &narrow(&y)).unwrap().with_growth(growth);
            let states = path(&mut tree, usize::MAX);
            let what = &format!("{} {name}", case.name);

            let residuals = case.vector(&format!("{name}-residuals"));
            assert_eq!(states.len(), residuals.len(), "{what}");
            for (state, expected) in states.iter().zip(residuals) {
                let tolerance = 8.0 * epsilon::<T>() * norm(&y);
                assert_within(&[state.residual.sqrt()], &[expected.sqrt()], tolerance, what);
            }

            let model = tree.model();
            assert_eq!(model.validate(), Ok(()));
            for (rows, key) in [(&x, "fitted"), (&new, "predicted")] {
                let expected = case.matrix(&format!("{name}-{key}"));
                let predict = |at: Position<T>| -> Vec<T> {
                    let predict = |row| model.predict_at(&narrow(row), at).unwrap();
                    rows.each_row().map(predict).collect()
                };
                for (m, values) in expected.each_row().enumerate() {
                    assert_close(&predict(m.into()), values, 4.0, what);
                    if key == "fitted" {
                        assert_eq!(widen(&predict(m.into())), states[m].estimate, "{what}");
                    }
                    if m > 0 {
                        let between = plus(&scaled(values, 0.25), 0.75, expected.row(m - 1));
                        let at = Position::new(m - 1, number(0.25)).unwrap();
                        assert_close(&predict(at), &between, 4.0, what);
                    }
                }
            }
        }
    }
}

fn scaled_lasso_is_a_loop_over_scikit_learns_lasso<T: Scalar>() {
    for case in fixture::regression() {
        let (x, y) = case.problem();
        let (design, y): (&dyn Columns<Scalar = T>, _) = (&x.dense(), narrow(&y));
        let centred = ScaledLasso::new();
        for (lasso, key) in [(centred, "lasso"), (centred.without_intercept(), "lasso-origin")] {
            let heavier = lasso.with_penalty(number(2.0)).unwrap();
            for (lasso, expected) in [lasso, heavier].iter().zip(case.vector(key)) {
                let mut least = vec![number(f64::NAN); workspace::scaled_lasso(x.rows, x.cols)];
                let estimate = lasso.estimate(design, &y).unwrap();
                assert_eq!(lasso.estimate_with_workspace(design, &y, &mut least), Ok(estimate));
                assert_eq!(estimate.caveat(), None);
                // The descent ends by a tolerance, not at the rounding level.
                let tolerance = epsilon::<T>().sqrt() * 4.0 * expected;
                let what = format!("{} {key}", case.name);
                assert_within(&[estimate.variance().to_f64()], &[expected], tolerance, &what);
            }
        }
    }
}

fn nearest_neighbour_is_scikit_learns<T: Scalar>() {
    for case in fixture::regression() {
        let (x, y) = case.problem();
        let design: &dyn Columns<Scalar = T> = &x.dense();
        let estimate = NearestNeighbour::new().estimate(design, &narrow(&y)).unwrap();
        let expected = case.vector("nearest-neighbour");
        assert_close(&[estimate.variance()], &expected, 32.0, case.name);
        assert_eq!(estimate.caveat(), None);
    }
}

/// The definition, with equally near rows averaged.
fn all_pairs(x: &Matrix, y: &[f64]) -> f64 {
    let centre = |values: &[f64]| plus(values, -mean(values), &vec![1.0; values.len()]);
    let lengths: Vec<f64> = (0..x.cols).map(|j| norm(&centre(&x.column(j)))).collect();
    let y = centre(y);
    let terms = (0..x.rows).map(|i| {
        let others = || (0..x.rows).filter(|&k| k != i);
        let distance = |k: usize| -> f64 {
            let columns = (0..x.cols).filter(|&j| lengths[j] > 0.0);
            columns.map(|j| ((x.at(i, j) - x.at(k, j)) / lengths[j]).powi(2)).sum()
        };
        let least = others().map(distance).fold(f64::INFINITY, f64::min);
        let nearest = others().filter(|&k| distance(k) <= least * (1.0 + 1e-13));
        y[i] * (y[i] - mean(&nearest.map(|k| y[k]).collect::<Vec<_>>()))
    });
    mean(&terms.collect::<Vec<_>>())
}

fn nearest_neighbour_is_the_comparison_of_all_pairs<T: Scalar>() {
    let mut random = Random(1);
    let designs = [
        ("two rows", random.matrix(2, 3)),
        ("one leaf and a row", random.matrix(33, 2)),
        ("few columns", random.matrix(500, 3)),
        ("many columns", random.matrix(200, 17)),
        ("duplicates", Matrix::from_fn(400, 2, |_, _| random.below(3) as f64)),
        ("some duplicates", Matrix::from_fn(300, 3, |_, _| random.below(8) as f64)),
        ("all rows equal", Matrix::from_fn(100, 2, |_, j| j as f64)),
        ("an outlier", Matrix::from_fn(130, 1, |i, _| f64::from(i == 77))),
        ("a grid", Matrix::from_fn(400, 2, |i, j| [i / 20, i % 20][j] as f64)),
        ("a clock", Matrix::from_fn(1000, 1, |i, _| i as f64)),
    ];
    for (name, x) in designs {
        let y = random.vector(x.rows);
        let design: &dyn Columns<Scalar = T> = &x.dense();
        let estimate = NearestNeighbour::new().estimate(design, &narrow(&y)).unwrap();
        assert_close(&[estimate.variance()], &[all_pairs(&x, &y)], 64.0, name);
    }
}

fn a_negative_noise_formula_is_replaced<T: Scalar>() {
    // Two rows share a neighbour of larger response: the formula gives −2/5.
    let x = Matrix::new(&[[-1.0, 0.0], [0.0, 0.0], [1.0, 0.0], [90.0, 0.0], [90.0, 0.0]]);
    let y = [3.0, 4.0, 3.0, -5.0, -5.0];
    let design: &dyn Columns<Scalar = T> = &x.dense();
    let estimate = NearestNeighbour::new().estimate(design, &narrow(&y)).unwrap();
    assert_eq!(estimate.caveat(), Some(Caveat::NotPositive));
    assert_close(&[estimate.variance()], &[0.3], 64.0, "half the mean squared difference");
}
