//! Splits at the ends of the number range, and splits that are impossible or gain nothing.

use earlystop::prelude::*;
use earlystop::{Reason, Scalar};

use support::*;

in_both_precisions!(
    thresholds_separate_any_two_numbers,
    signed_zeros_are_one_value,
    a_column_of_every_magnitude_is_sorted,
    duplicate_rows_get_their_mean,
    parity_is_fitted_although_no_split_gains_at_first,
    finished_leaves_still_count,
);

/// Grows a whole tree, and checks its fit and its predictions. Returns its iterations.
fn assert_fits<T: Scalar>(x: &Matrix, y: &[f64], expected: &[f64]) -> [usize; 2] {
    [Growth::BreadthFirst, Growth::BestFirst].map(|growth| {
        let design: &dyn Columns<Scalar = T> = &x.dense();
        let mut tree = Tree::new(design, &narrow(y)).unwrap().with_growth(growth);
        assert_eq!(tree.until_step(usize::MAX).reason(), Reason::Exhausted);
        assert_eq!(widen(tree.estimate()), expected, "{x:?}");
        let model = tree.model();
        assert_eq!(model.validate(), Ok(()));
        assert!(model.nodes().iter().all(|node| node.rows() > 0));
        let predict = |row| model.predict(&narrow(row)).unwrap().to_f64();
        assert_eq!(x.each_row().map(predict).collect::<Vec<_>>(), expected, "{x:?}");
        tree.iteration()
    })
}

fn largest<T: Scalar>() -> f64 {
    by_precision::<T, _>(f32::MAX.into(), f64::MAX)
}

fn thresholds_separate_any_two_numbers<T: Scalar>() {
    let (top, step) = (largest::<T>(), epsilon::<T>());
    let least = T::MIN_POSITIVE.to_f64() * step;
    for (low, high) in [
        (0.6 * top, 0.9 * top),
        (top * (1.0 - step / 2.0), top),
        (-top, top),
        (1.0, 1.0 + step),
        (1.0 + step, 1.0 + 2.0 * step),
        (0.0, least),
        (least, 2.0 * least),
        (least, 3.0 * least),
        (-least, least),
    ] {
        for sign in [1.0, -1.0] {
            let x = Matrix::column_of(&[sign * low, sign * high]);
            assert_eq!(assert_fits::<T>(&x, &[1.0, 2.0], &[1.0, 2.0]), [1, 1]);
        }
    }
}

fn signed_zeros_are_one_value<T: Scalar>() {
    let x = Matrix::column_of(&[0.0, -0.0, 1.0]);
    assert_fits::<T>(&x, &[1.0, 2.0, 5.0], &[1.5, 1.5, 5.0]);
}

fn a_column_of_every_magnitude_is_sorted<T: Scalar>() {
    let order = Random(0).permutation(200);
    let value = |k: usize| [1.0, -1.0][k % 2] * largest::<T>().powf((k / 2) as f64 / 49.51 - 1.0);
    let y: Vec<f64> = (0..200).map(f64::from).collect();
    assert_fits::<T>(&Matrix::from_fn(200, 1, |i, _| value(order[i])), &y, &y);
}

fn duplicate_rows_get_their_mean<T: Scalar>() {
    let x = Matrix::new(&[[1.0, 5.0], [2.0, 5.0], [1.0, 5.0], [2.0, 5.0], [2.0, 5.0]]);
    let y = [1.0, 4.0, 2.0, 5.0, 9.0];
    assert_eq!(assert_fits::<T>(&x, &y, &[1.5, 6.0, 1.5, 6.0, 6.0]), [1, 1]);
    let same = Matrix::new(&[[1.0, 5.0]; 4]);
    assert_eq!(assert_fits::<T>(&same, &y[..4], &[3.0; 4]), [0, 0]);
}

fn parity_is_fitted_although_no_split_gains_at_first<T: Scalar>() {
    for (bits, copies, [even, odd]) in [(2, 1, [0.0, 1.0]), (2, 25, [0.1, 0.7]), (4, 3, [0.1, 0.7])] {
        let x = Matrix::from_fn(copies << bits, bits, |i, j| ((i >> j) & 1) as f64);
        let parity = |row: &[f64]| [even, odd][row.iter().sum::<f64>() as usize % 2];
        let y = widen(&narrow::<T>(&x.each_row().map(parity).collect::<Vec<_>>()));
        assert_eq!(assert_fits::<T>(&x, &y, &y), [bits, (1 << bits) - 1]);

        let design: &dyn Columns<Scalar = T> = &x.dense();
        let mut tree = Tree::new(design, &narrow(&y)).unwrap();
        let half = Discrepancy::new(tree.residual() * number(0.25)).unwrap();
        let stop = tree.run(half.interpolated()).stop().to_f64();
        assert_within(&[stop], &[bits as f64 - 0.5], 16.0 * epsilon::<T>(), "stop");
        assert_eq!(tree.model().nodes()[0].split().unwrap().column(), 0);
    }
}

fn finished_leaves_still_count<T: Scalar>() {
    let x = Matrix::column_of(&[0.0, 0.0, 1.0, 2.0]).dense::<T>();
    let states = path(&mut *Method::TREES[0].start(&x, &[-21.0, -19.0, 2.0, 6.0]), 9);
    let residuals: Vec<f64> = states.iter().map(|state| state.residual).collect();
    assert_eq!(residuals, [146.5, 2.5, 0.5]);
}
