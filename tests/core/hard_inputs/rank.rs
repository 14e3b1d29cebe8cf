//! Designs of less than full rank: nothing is divided by zero or by rounding.

use earlystop::noise::{NearestNeighbour, ScaledLasso};
use earlystop::prelude::*;
use earlystop::{Reason, Scalar};

use support::*;

in_both_precisions!(
    a_zero_on_the_diagonal,
    inverse_methods_end_at_the_solution_of_least_norm,
    the_null_space_keeps_the_start_value,
    flat_and_dependent_columns_are_never_taken,
    omp_ends_at_the_rank,
    indicators_of_all_categories_depend_on_the_intercept,
    flat_columns_change_no_nearest_neighbour,
    a_constant_response_has_no_noise,
);

fn a_zero_on_the_diagonal<T: Scalar>() {
    for (entries, y, expected) in [
        (&[0.0, 1.0][..], &[3.0, 2.0][..], &[0.0, 2.0][..]),
        (&[-0.5, 0.0, 1.0, -0.0, -1.0], &[1.0, 3.0, 2.0, 0.0, 4.0], &[-2.0, 0.0, 2.0, 0.0, -4.0]),
    ] {
        let (dense, diagonal) = (Matrix::diagonal(entries).dense::<T>(), Diagonal::new(narrow(entries)));
        for design in [&dense as &dyn Columns<Scalar = T>, &diagonal] {
            for method in Method::INVERSE {
                let mut run = method.start(design, y);
                let outcome = run.until_residual(1.0);
                assert_eq!(outcome.reason(), Reason::Exhausted, "{method:?}");
                assert_close(&[outcome.residual()], &[9.0], 16.0, "residual");
                assert_close(&narrow::<T>(&run.state().estimate), expected, 16.0, &format!("{method:?}"));
            }
        }
    }
}

/// A matrix of a rank that rounding blurs, with singular values from 1 to `least`; its left and right
/// singular vectors, and one more of each that belongs to zero.
fn blurred_rank(
    random: &mut Random,
    (rows, cols, rank): (usize, usize, usize),
    least: f64,
) -> (Matrix, [Vec<Vec<f64>>; 2]) {
    let (left, right) = (random.orthonormal(rank + 1, rows), random.orthonormal(rank + 1, cols));
    let values: Vec<f64> = (0..rank).map(|k| least.powf(k as f64 / rank as f64)).collect();
    let entry = |i: usize, j: usize| (0..rank).map(|k| left[k][i] * values[k] * right[k][j]).sum();
    (Matrix::from_fn(rows, cols, entry), [left, right])
}

fn inverse_methods_end_at_the_solution_of_least_norm<T: Scalar>() {
    let mut random = Random(0);
    for trial in 0..150 {
        let (rows, cols) = (2 + random.below(40), 2 + random.below(40));
        let rank = 1 + random.below(rows.min(cols) - 1);
        let (least, outside) = ([1.0, 0.3, 0.1][trial % 3], [0.0, 1e-3, 1.0, 100.0, 1e4][trial % 5]);
        let (a, [left, right]) = blurred_rank(&mut random, (rows, cols, rank), least);
        let truth = right[..rank].iter().fold(vec![0.0; cols], |sum, v| plus(&sum, 1.0, v));
        let (design, y) = (a.dense::<T>(), plus(&a.apply(&truth), outside, &left[rank]));
        for method in Method::INVERSE {
            let mut run = method.start(&design, &y);
            let outcome = run.until_step(10_000);
            let what = format!("{method:?}, trial {trial}, {rows} × {cols} of rank {rank}: {outcome}");
            assert_eq!(outcome.reason(), Reason::Exhausted, "{what}");
            // The perturbation bound of least squares.
            let tolerance = 32.0 * epsilon::<T>() * (norm(&truth) + outside) / (least * least);
            assert_within(&run.state().estimate, &truth, tolerance, &what);
        }
    }
}

fn the_null_space_keeps_the_start_value<T: Scalar>() {
    let (a, [_, right]) = blurred_rank(&mut Random(1), (9, 8, 4), 0.3);
    let design: &dyn Backend<Scalar = T> = &a.dense();
    let (y, start) = (narrow(&a.apply(&right[2])), narrow(&plus(&right[0], 3.0, &right[4])));
    let mut cg = ConjugateGradients::new(design, &y).unwrap();
    let mut landweber = Landweber::new(design, &y).unwrap();
    cg.restart_from(&y, &start).unwrap();
    landweber.restart_from(&y, &start).unwrap();
    for run in [&mut cg as &mut dyn Run<T>, &mut landweber] {
        assert_eq!(run.until_step(10_000).reason(), Reason::Exhausted);
        let expected = plus(&right[2], 3.0, &right[4]);
        assert_close(&narrow::<T>(&run.state().estimate), &expected, 64.0, "limit");
    }
}

fn flat_and_dependent_columns_are_never_taken<T: Scalar>() {
    for seed in 0..20 {
        let mut random = Random(seed);
        let rows = 5 + random.below(200);
        let (base, y) = (random.matrix(rows, 2), random.vector(rows));
        let x = Matrix::from_fn(rows, 8, |i, j| {
            let (a, b) = (base.at(i, 0), base.at(i, 1));
            let last_bit = 0.7 * (1.0 + epsilon::<T>() * (i % 2) as f64);
            [0.0, 0.1, last_bit, a, b, a, -b / 3.0, 0.1 * a + 0.7 * b + 50.1][j]
        });
        let (x, base) = (x.dense::<T>(), base.dense::<T>());
        let design: &dyn Columns<Scalar = T> = &x;
        let least = Method::Omp.start(&base, &y).until_step(2).residual().to_f64();

        let mut omp = Omp::new(design, &narrow(&y)).unwrap();
        let outcome = omp.until_residual(0.0);
        assert_eq!((outcome.stop(), outcome.reason()), (2.into(), Reason::Exhausted), "seed {seed}");
        let mut boosting = Boosting::new(design, &narrow(&y)).unwrap();
        assert_eq!(boosting.until_residual(0.0).reason(), Reason::Exhausted, "seed {seed}");
        for (model, residual) in [(omp.model(), omp.residual()), (boosting.model(), boosting.residual())] {
            let coefficients = widen(model.coefficients());
            assert_eq!([0, 1, 2, 5, 6].map(|j| coefficients[j]), [0.0; 5], "seed {seed}");
            assert!(norm(&coefficients) < 100.0, "{coefficients:?}");
            assert_close(&[residual], &[least], 1000.0, "least squares");
        }
    }
}

fn omp_ends_at_the_rank<T: Scalar>() {
    let mut random = Random(4);
    for trial in 0..100 {
        let (rows, cols) = (3 + random.below(60), 2 + random.below(60));
        let rank = 1 + random.below((rows - 1).min(cols) - 1);
        let (x, [left, _]) = blurred_rank(&mut random, (rows, cols, rank), [0.5, 0.01][trial % 2]);
        let design: &dyn Columns<Scalar = T> = &x.dense();
        let y = narrow(&left.iter().fold(vec![0.0; rows], |sum, u| plus(&sum, 1.0, u)));
        let mut omp = Omp::new(design, &y).unwrap().without_intercept().unwrap();
        let outcome = omp.until_residual(0.0);
        let what = format!("trial {trial}, {rows} × {cols} of rank {rank}");
        assert_eq!((outcome.stop(), outcome.reason()), (rank.into(), Reason::Exhausted), "{what}");
        assert_close(&[outcome.residual()], &[1.0 / rows as f64], 2000.0, &what);
    }
}

fn indicators_of_all_categories_depend_on_the_intercept<T: Scalar>() {
    let mut random = Random(0);
    let category: Vec<usize> = (0..3000).map(|_| random.below(7)).collect();
    let x = Matrix::from_fn(3000, 7, |i, j| f64::from(category[i] == j));
    let y: Vec<f64> = category.iter().map(|&c| (c * c) as f64 + random.number()).collect();
    let means: Vec<f64> = (0..7).map(|j| dot(&x.column(j), &y) / dot(&x.column(j), &x.column(j))).collect();
    let design = x.dense::<T>();
    let mut omp = Method::Omp.start(&design, &y);
    assert_eq!(omp.until_residual(0.0).stop(), 6.into());
    assert_close(&narrow::<T>(&omp.state().estimate), &x.apply(&means), 16.0, "means");
}

fn flat_columns_change_no_nearest_neighbour<T: Scalar>() {
    let mut random = Random(0);
    let (x, y) = (random.matrix(90, 2), narrow::<T>(&random.vector(90)));
    let padded = Matrix::from_fn(90, 4, |i, j| [0.1, x.at(i, 0), 0.0, x.at(i, 1)][j]);
    let [plain, padded] = [x, padded].map(|x| {
        let design: &dyn Columns<Scalar = T> = &x.dense();
        NearestNeighbour::new().estimate(design, &y).unwrap().variance()
    });
    assert_close(&[padded], &[plain.to_f64()], 16.0, "variance");
}

fn a_constant_response_has_no_noise<T: Scalar>() {
    let design: &dyn Columns<Scalar = T> = &Random(0).matrix(37, 3).dense();
    let y = [number::<T>(0.1); 37];
    for estimate in [ScaledLasso::new().estimate(design, &y), NearestNeighbour::new().estimate(design, &y)] {
        assert_eq!(estimate.map(|e| (e.variance(), e.caveat())), Ok((T::ZERO, None)));
    }
    for method in Method::regressions() {
        let mut run = method.start(design, &widen(&y));
        assert_eq!(run.advance(), Err(Reason::Exhausted));
        assert_eq!((run.state().residual, run.state().estimate), (0.0, widen(&y)));
    }
}
