//! The linear method, hinges, the kernel and their blend; intervals; mistyped numbers.

use earlystop::fit::{Fit, Fitted, Method, Model, Note, Outliers, Rule};
use earlystop::{BlendModel, Error, Hinge, Reason, Scalar, Term, backends::Dense};
use support::products::assert_same_on_any_threads;
use support::{Matrix, Random, narrow};

const METHODS: [Method; 4] = [Method::Blend, Method::Linear, Method::Hinge, Method::Kernel];

/// Of variance 1, and nearly normal.
fn normal(random: &mut Random) -> f64 {
    (0..6).map(|_| random.number()).sum::<f64>() / 2_f64.sqrt()
}

fn table(rows: usize, cols: usize, seed: u64, noise: f64, f: impl Fn(&[f64]) -> f64) -> (Matrix, Vec<f64>) {
    let random = &mut Random(seed);
    let x = Matrix::from_fn(rows, cols, |_, _| normal(random));
    let y = x.each_row().map(|row| f(row) + noise * normal(random)).collect();
    (x, y)
}

fn fit(method: Method, (x, y): &(Matrix, Vec<f64>)) -> Fitted<f64> {
    Fit::new(method).run(x.dense::<f64>(), y).unwrap()
}

fn error<T: Scalar>(fitted: &Fitted<T>, (x, y): &(Matrix, Vec<f64>)) -> f64 {
    let miss =
        |(row, y): (&[f64], &f64)| (fitted.model().predict(&narrow(row)).unwrap().to_f64() - y).powi(2);
    x.each_row().zip(y).map(miss).sum::<f64>() / y.len() as f64
}

fn curved(row: &[f64]) -> f64 {
    (2.0 * row[0]).sin() + 0.5 * row[1] * row[2]
}

#[test]
fn the_linear_method_is_gradient_descent() {
    // On orthogonal columns of equal length, t steps at an eighth of the rate fit the share 1 − (7/8)ᵗ.
    let x = [[1.0, 10.0], [1.0, -10.0], [-1.0, 10.0], [-1.0, -10.0]];
    let y = x.map(|[a, b]| 5.0 + 2.0 * a - 0.3 * b);
    for (iterations, steps) in [(0, 0), (1, 1), (2, 2), (5, 16)] {
        let fitted = Fit::new(Method::Linear).rule(Rule::Iterations(iterations)).run(&x, &y).unwrap();
        let (Model::Linear(model), left) = (fitted.model(), 0.875_f64.powi(steps)) else { panic!() };
        let found = [
            model.intercept(),
            model.coefficients()[0],
            model.coefficients()[1],
            fitted.outcome().residual(),
        ];
        let expected = [5.0, 2.0 * (1.0 - left), -0.3 * (1.0 - left), 13.0 * left * left];
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12), "{found:?}");
    }
}

#[test]
fn exact_functions_are_found() {
    let line = |row: &[f64]| 3.0 + row[0] - 2.0 * row[3];
    for method in [Method::Blend, Method::Linear] {
        let fitted = fit(method, &table(40, 5, 1, 0.0, line));
        assert!(error(&fitted, &table(50, 5, 2, 0.0, line)) < 1e-18);
        assert_eq!(fitted.parts(), [(Method::Linear, 1.0)]);
    }
    let grid = Matrix::from_fn(100, 2, |row, col| [row / 10, row % 10][col] as f64);
    let y = grid.each_row().map(|row| 1.0 + 2.0 * (row[0] - 4.0).max(0.0)).collect();
    let Model::Blend(model) = fit(Method::Hinge, &(grid, y)).into_model() else { panic!() };
    let [term] = model.terms() else { panic!("{model:?}") };
    assert!(
        term.hinges().map(|it| (it.column(), it.knot())).eq([(0, 4.0)]) && (term.weight() - 2.0).abs() < 1e-9
    );
}

#[test]
fn a_curved_table_is_fitted_near_its_noise_with_honest_intervals() {
    // The noise's variance is 0.04, and the signal's 0.75.
    let (train, test) = (table(600, 6, 1, 0.2, curved), table(3000, 6, 2, 0.2, curved));
    let fitted = fit(Method::Blend, &train);
    let single = Fit::blend().run(train.0.dense::<f32>(), &narrow(&train.1)).unwrap();
    assert!(error(&fitted, &test) < 0.08 && error(&single, &test) < 0.08, "{}", error(&fitted, &test));
    assert!((error(&fitted, &train) / fitted.outcome().residual() - 1.0).abs() < 1e-6);
    assert!(fitted.importances()[..3].iter().sum::<f64>() > 0.97 && fitted.importances()[0] > 0.5);
    for method in METHODS.into_iter().chain([Method::Omp, Method::Boosting, Method::Tree]) {
        let fitted = Fit::new(method).rule(Rule::Auto).run(train.0.dense::<f64>(), &train.1).unwrap();
        let half = fitted.half_width(0.9).unwrap();
        let is_within = |(row, y): &(&[f64], &f64)| (fitted.model().predict(row).unwrap() - *y).abs() <= half;
        let share = test.0.each_row().zip(&test.1).filter(is_within).count() as f64 / 3000.0;
        assert!((0.85..0.95).contains(&share), "{method:?}: {share}");
        assert!(fitted.half_width(0.9999).unwrap() > half && fitted.half_width(1.0).is_err());
        assert_eq!([0.0, 9.0].map(|x| fitted.first_outside(&[x, 0.0, 0.0, 0.0, 0.0, 0.0])), [None, Some(0)]);
    }
    assert_same_on_any_threads(|| fit(Method::Blend, &table(100, 3, 1, 0.2, curved)).into_model());
}

#[test]
fn intervals_allow_for_rounding_and_for_many_columns() {
    let covered = |fitted: &Fitted<f32>, (x, y): &(Matrix, Vec<f64>)| {
        let miss =
            |(row, &y): (&[f64], &f64)| (fitted.model().predict(&narrow(row)).unwrap() - y as f32).abs();
        x.each_row().zip(y).map(miss).filter(|&miss| miss <= fitted.half_width(0.9).unwrap()).count()
    };
    let precise = [200, 1000].map(|rows| table(rows, 1, rows as u64, 1e-4, |row| (0.3 * row[0]).exp()));
    let crowded = [100, 1000].map(|rows| table(rows, 30, rows as u64, 1.0, |row| row.iter().sum()));
    for [(x, y), test] in [precise, crowded] {
        let count = covered(&Fit::blend().run(x.dense::<f32>(), &narrow(&y)).unwrap(), &test);
        assert!((780..990).contains(&count), "{count}");
    }
}

#[test]
fn a_table_larger_than_the_sample_and_one_wider_than_long() {
    let fitted = fit(Method::Blend, &table(9000, 3, 1, 0.2, curved));
    assert!(error(&fitted, &table(2000, 3, 2, 0.2, curved)) < 0.046);

    // Spectra of two components.
    let spectra = |rows, seed| {
        let (parts, y) = table(rows, 2, seed, 0.0, |row| row[0] - row[1]);
        let random = &mut Random(seed);
        let shape = |row, col: usize| {
            parts.at(row, 0) * (col as f64 / 9.0).sin() + parts.at(row, 1) * (col as f64 / 20.0).cos()
        };
        (Matrix::from_fn(rows, 200, |row, col| shape(row, col) + 0.1 * random.number()), y)
    };
    for method in [Method::Blend, Method::Linear] {
        assert!(error(&fit(method, &spectra(40, 1)), &spectra(100, 2)) < 0.01, "{method:?}");
    }
}

#[test]
fn degenerate_columns_few_rows_and_other_units_do_no_harm() {
    for method in METHODS {
        for rows in [1, 2, 3, 5, 8, 60] {
            let (x, y) = table(rows, 2, 3, 0.1, |row| 3.0 * row[0]);
            let cell =
                |row, col| [7.0, x.at(row, 0), x.at(row, 0), x.at(row, 1), x.at(row, 0) - x.at(row, 1)][col];
            let data = (Matrix::from_fn(rows, 5, cell), y.clone());
            let (fitted, mean) = (fit(method, &data), y.iter().sum::<f64>() / rows as f64);
            let variance = y.iter().map(|y| (y - mean).powi(2)).sum::<f64>() / rows as f64;
            assert!(
                error(&fitted, &data) <= if rows < 60 { variance * (1.0 + 1e-9) } else { 0.02 },
                "{method:?}, {rows}"
            );
            assert!(
                fitted.outcome().reached()
                    && fitted.importances()[0] == 0.0
                    && fitted.half_width(0.9).is_ok()
            );

            let moved = (
                Matrix::from_fn(rows, 5, |row, col| cell(row, col) / 1024.0),
                y.iter().map(|y| y * 64.0).collect(),
            );
            assert_eq!(error(&fit(method, &moved), &moved), 4096.0 * error(&fitted, &data));
            assert_eq!(fit(method, &(data.0, vec![2.5; rows])).model().predict(&[1.0; 5]), Ok(2.5));
        }
    }
}

#[test]
fn pure_noise_is_hardly_fitted() {
    let excess = |seed| {
        error(&fit(Method::Blend, &table(200, 5, seed, 1.0, |_| 0.0)), &table(500, 5, 99, 0.0, |_| 0.0))
    };
    assert!((1..=10).map(excess).sum::<f64>() / 10.0 < 0.04);
}

#[test]
fn settings_and_data_that_do_not_suit_are_refused() {
    let (x, y) = table(30, 3, 1, 0.1, curved);
    let blend = Fit::blend();
    for settings in [
        blend.noise_variance(1.0),
        blend.rule(Rule::Discrepancy),
        blend.rule(Rule::Iterations(1)),
        blend.shrink(),
    ] {
        assert!(matches!(settings.run(x.dense::<f64>(), &y), Err(Error::Parameter { .. })));
    }
    let holed = Dense::from_rows([1.0, 2.0, f64::NAN, 4.0], 2, 2).unwrap();
    assert_eq!(blend.run(holed, &[1.0, 2.0]).err(), Some(Error::NotFiniteEntry { row: 1, col: 0 }));
    let capped = Fit::new(Method::Kernel).max_iterations(1).run(x.dense::<f64>(), &y).unwrap().outcome();
    assert_eq!((capped.reason(), capped.stop().iteration()), (Reason::IterationCap, 1));
}

#[test]
fn a_model_is_its_formula() {
    let terms = [Term::new(2.0, Hinge::new(0, 1.0, 3.0), Some(Hinge::new(1, 4.0, 0.0)))];
    let model =
        BlendModel::new(2, 0.5, &[1.0, 0.0][..], terms, [&[0.0, 2.0, 0.0, 9.0], &[0.25, 0.0], &[1.5, 256.0]]);
    // The first column is held at 3 in the hinge and at 2 in the kernel, where the distance is 1.
    assert_eq!(model.predict(&[5.0, 1.0]), Ok(0.5 + 5.0 + 2.0 * 2.0 * 3.0 + 255.0));
    let short = BlendModel::new(1, 0.5, &[][..], terms, [&[]; 3]);
    assert!(model.validate().is_ok() && short.validate().is_err() && short.predict(&[1.0]).is_err());
}

fn outliers(fitted: &Fitted<f64>) -> Vec<(usize, Option<usize>, bool)> {
    let named = |note: &Note| match *note {
        Note::Outlier { row, column, is_left_out, .. } => Some((row, column, is_left_out)),
        _ => None,
    };
    fitted.notes().iter().filter_map(named).collect()
}

#[test]
fn a_mistyped_number_is_named_and_left_out() {
    let [(x, y), test] = [1, 2].map(|seed| table(300, 3, seed, 0.5, |row| 2.0 * row[0]));
    for column in [None, Some(0)] {
        let x =
            Matrix::from_fn(
                300,
                3,
                |row, col| if (row, Some(col)) == (17, column) { 123.4 } else { x.at(row, col) },
            );
        let y = Vec::from_iter((0..300).map(|row| if (row, None) == (17, column) { 123.4 } else { y[row] }));
        for method in [Method::Blend, Method::Omp, Method::Tree] {
            let run = |fit: Fit<f64>| fit.run(x.dense::<f64>(), &y).unwrap();
            let (auto, fixed) = (Fit::new(method).rule(Rule::Auto), Fit::omp().rule(Rule::Iterations(1)));
            assert_eq!(outliers(&run(auto)), [(17, column, true)]);
            assert!(error(&run(auto), &test) < if method == Method::Tree { 0.45 } else { 0.3 }, "{method:?}");
            assert_eq!(outliers(&run(fixed)), [(17, column, false)]);
            assert!(
                outliers(&run(auto.outliers(Outliers::Keep))).is_empty() && error(&run(fixed), &test) > 0.3
            );
        }
    }
}

#[test]
fn heavy_tails_and_far_points_stay() {
    let omp =
        |x: &Matrix, y: &[f64]| outliers(&Fit::omp().rule(Rule::Auto).run(x.dense::<f64>(), y).unwrap());
    let is_named = |seed: &u64| {
        let (x, noise) = table(300, 2, *seed, 1.0, |_| 0.0);
        let random = &mut Random(*seed + 1000);
        let cauchy = Matrix::from_fn(300, 2, |row, col| {
            [x.at(row, 0), (random.number() * std::f64::consts::FRAC_PI_2).tan()][col]
        });
        !omp(&cauchy, &Vec::from_iter(noise.iter().map(|z| (2.0 * z).exp()))).is_empty()
    };
    assert!((0..100).filter(is_named).count() <= 2);
    let (x, _) = table(100, 1, 1, 0.0, |_| 0.0);
    let x = Matrix::from_fn(100, 1, |row, _| if row == 5 { 100.0 } else { x.at(row, 0) });
    assert!(omp(&x, &x.apply(&[2.0])).is_empty());
}
