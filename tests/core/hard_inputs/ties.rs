//! Exact ties, which rounding must not break: the lowest column, threshold or leaf wins.

use earlystop::prelude::*;
use earlystop::{Scalar, Split};

use support::*;

in_both_precisions!(
    a_tree_takes_the_lowest_of_equivalent_columns,
    a_tree_takes_the_lowest_column_that_gives_a_partition,
    a_mirror_symmetric_response_splits_at_the_lower_threshold,
    best_first_takes_the_left_of_mirrored_leaves,
    boosting_takes_the_lowest_of_equivalent_columns,
    boosting_takes_the_lower_of_mirrored_columns,
    equal_diagonal_entries_go_in_order,
);

/// The splits of the first `steps` iterations, by node.
fn splits<T: Scalar>(x: &Matrix, y: &[f64], growth: Growth, steps: usize) -> Vec<Option<Split<T>>> {
    let design: &dyn Columns<Scalar = T> = &x.dense();
    let mut tree = Tree::new(design, &narrow(y)).unwrap().with_growth(growth);
    assert!(tree.until_step(steps).reached());
    tree.model().nodes().iter().map(|node| node.split()).collect()
}

fn a_tree_takes_the_lowest_of_equivalent_columns<T: Scalar>() {
    for rows in [8, 100, 6000] {
        let mut random = Random(rows as u64);
        let (base, y) = (random.vector(rows), random.vector(rows));
        let x = Matrix::from_fn(rows, 5, |i, j| [1.0, base[i], base[i], -base[i], 3.0 * base[i]][j]);
        for growth in [Growth::BreadthFirst, Growth::BestFirst] {
            for found in at_each_thread_count(|| splits::<T>(&x, &y, growth, 3)) {
                assert!(found.iter().flatten().all(|split| split.column() == 1), "{rows} rows");
            }
        }
    }
}

/// Each column puts the same rows on either side, in another order, so the sums round differently.
fn a_tree_takes_the_lowest_column_that_gives_a_partition<T: Scalar>() {
    for seed in 0..40 {
        let mut random = Random(seed);
        let rows = [10, 300, 3000, 20_000][seed as usize % 4];
        let x = Matrix::from_fn(rows, 4, |i, _| 4.0 * (i % 2) as f64 + random.number());
        let y: Vec<f64> = (0..rows).map(|i| 3.0 * (i % 2) as f64 + random.number() / 3.0).collect();
        assert_eq!(splits::<T>(&x, &y, Growth::BreadthFirst, 1)[0].unwrap().column(), 0);
    }
}

fn a_mirror_symmetric_response_splits_at_the_lower_threshold<T: Scalar>() {
    for seed in 0..60 {
        let rows = [4, 9, 100, 1001, 10_000][seed as usize % 5];
        let half = scaled(&Random(seed).vector(rows), 0.1);
        let y: Vec<f64> = (0..rows).map(|i| 0.3 + half[i.min(rows - 1 - i)]).collect();
        let x = Matrix::from_fn(rows, 1, |i, _| i as f64);
        let split = splits::<T>(&x, &y, Growth::BreadthFirst, 1)[0].unwrap();
        assert!(split.threshold().to_f64() < rows as f64 / 2.0, "seed {seed}");
    }
}

fn best_first_takes_the_left_of_mirrored_leaves<T: Scalar>() {
    for seed in 0..60 {
        let rows = [8, 100, 1000, 10_000][seed as usize % 4];
        let half = scaled(&Random(seed).vector(rows), 0.1);
        let side = |i: usize| if i < rows / 2 { -1.0 } else { 1.0 };
        let y: Vec<f64> = (0..rows).map(|i| side(i) * (1.0 + half[i.min(rows - 1 - i)])).collect();
        let x = Matrix::from_fn(rows, 1, |i, _| i as f64);
        let found = splits::<T>(&x, &y, Growth::BestFirst, 2);
        assert!(found[1].is_some() && found[2].is_none(), "seed {seed}, {rows} rows");
    }
}

/// The column of the first step of OMP and of plain boosting.
fn first_columns<T: Scalar>(x: &Matrix, y: &[f64]) -> [Option<usize>; 2] {
    let (design, y): (&dyn Columns<Scalar = T>, _) = (&x.dense(), narrow(y));
    let (mut omp, mut boosting) = (Omp::new(design, &y).unwrap(), Boosting::new(design, &y).unwrap());
    omp.step().and(boosting.step()).unwrap();
    [omp.model(), boosting.model()].map(|model| model.coefficients().iter().position(|&c| c != T::ZERO))
}

fn boosting_takes_the_lowest_of_equivalent_columns<T: Scalar>() {
    for (seed, (rows, cols)) in [(5, 4), (100, 30), (3000, 8), (600, 500)].repeat(3).into_iter().enumerate() {
        let mut random = Random(seed as u64);
        let base = random.vector(rows);
        let y = plus(&base, 0.7, &random.vector(rows));
        let x = Matrix::from_fn(rows, cols, |i, j| [0.0, 3.0, -1.0, 7.0][j % 4] * base[i] + (j % 7) as f64);
        for found in at_each_thread_count(|| first_columns::<T>(&x, &y)) {
            assert_eq!(found, [Some(1); 2], "{rows} × {cols}");
        }
    }
}

fn boosting_takes_the_lower_of_mirrored_columns<T: Scalar>() {
    for seed in 0..40 {
        let rows = [5, 100, 1001, 20_000][seed as usize % 4];
        let column = scaled(&Random(seed).vector(rows), 0.1);
        let x = Matrix::from_fn(rows, 2, |i, j| column[[i, rows - 1 - i][j]]);
        assert_eq!(first_columns::<T>(&x, &x.apply(&[1.0, 1.0])), [Some(0); 2], "seed {seed}");
    }
}

fn equal_diagonal_entries_go_in_order<T: Scalar>() {
    let design = Diagonal::new(narrow::<T>(&[1.0, -2.0, 2.0, 4.0, -2.0]));
    let states = path(&mut *Method::Svd.start(&design, &[4.0; 5]), 5);
    assert_eq!(states[2].estimate, [0.0, -2.0, 0.0, 1.0, 0.0]);
    assert_eq!(states[3].estimate, [0.0, -2.0, 2.0, 1.0, 0.0]);
}
