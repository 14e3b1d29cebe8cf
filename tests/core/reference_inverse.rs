//! The inverse methods' whole paths against NumPy and SciPy.

use earlystop::prelude::*;
use earlystop::{Reason, Scalar, Spectral};

use support::fixture::{self, Case};
use support::*;

in_both_precisions!(
    truncated_svd_is_numpys,
    landweber_is_a_numpy_loop,
    conjugate_gradients_is_scipys_lsqr,
    one_read_is_as_good_as_two_passes,
);

/// Steps along the path `key`, comparing the estimate, the residual and its vector.
fn follow<T: Scalar, E>(estimator: &mut E, case: Case, key: &str, roundings: f64)
where
    E: Estimator<Scalar = T> + ResidualVector,
{
    let (a, y) = case.problem();
    for (m, expected) in case.matrix(key).each_row().enumerate() {
        let what = format!("{} {key} at {m}", case.name);
        if m > 0 {
            estimator.step().expect(&what);
        }
        assert_eq!(estimator.iteration(), m);
        assert_close(estimator.estimate(), expected, roundings, &what);
        let (left, tolerance) = (a.residual(expected, &y), roundings * epsilon::<T>() * norm(&y));
        assert_within(&widen(estimator.residual_vector()), &left, tolerance, &what);
        let length = estimator.residual().to_f64().sqrt();
        assert_within(&[length], &[norm(&left)], tolerance, &what);
    }
}

fn truncated_svd_is_numpys<T: Scalar>() {
    for case in fixture::inverse() {
        let (a, y) = case.problem();
        let design: &dyn Backend<Scalar = T> = &a.dense();
        let mut svd = TruncatedSvd::new(design, &narrow(&y)).unwrap();
        follow(&mut svd, case, "svd", 200.0);
        assert_eq!(svd.step(), Err(Reason::Exhausted), "{}", case.name);

        svd.rewind(0).unwrap();
        let (mut values, mut coefficients) = (Vec::new(), Vec::new());
        while svd.step().is_ok() {
            values.push(svd.singular_value());
            coefficients.push(svd.coefficient().abs());
        }
        assert_close(&values, &case.vector("singular-values"), 16.0, case.name);
        assert_close(&coefficients, &case.vector("coefficients"), 200.0, case.name);
    }
}

fn landweber_is_a_numpy_loop<T: Scalar>() {
    for case in fixture::inverse() {
        let (a, y) = case.problem();
        let design: &dyn Backend<Scalar = T> = &a.dense();
        let (y, start) = (narrow(&y), narrow(&case.vector("start")));
        let rate = case.vector("singular-values")[0].powi(-2);
        let new = || Landweber::new(design, &y).unwrap();
        assert_close(&[new().learning_rate()], &[rate], 32.0, case.name);
        follow(&mut new(), case, "landweber", 64.0);

        let mut fast = new().with_learning_rate(number(1.75 * rate)).unwrap();
        fast.restart_from(&y, &start).unwrap();
        follow(&mut fast, case, "landweber-from", 64.0);

        let (lower, upper) = (Some(number(-0.125)), Some(number(0.25)));
        let mut bounded = new().with_bounds(lower, upper).unwrap();
        bounded.restart_from(&y, &start).unwrap();
        follow(&mut bounded, case, "landweber-bounded", 64.0);
    }
}

/// The same matrix without its fused passes.
fn two_pass<T: Scalar>(a: &dyn Backend<Scalar = T>) -> impl Backend<Scalar = T> {
    Operator::new(
        a.rows(),
        a.cols(),
        |x: &[T], out: &mut [T]| a.apply(x, out),
        |y: &[T], out: &mut [T]| a.apply_transpose(y, out),
    )
}

fn conjugate_gradients_is_scipys_lsqr<T: Scalar>() {
    for case in fixture::inverse() {
        let (a, y) = case.problem();
        let (dense, y) = (a.dense::<T>(), narrow(&y));
        for design in [&dense as &dyn Backend<Scalar = T>, &two_pass(&dense)] {
            // Both programs lose orthogonality as the path nears its end, each in its own way.
            let mut cg = ConjugateGradients::new(design, &y).unwrap();
            follow(&mut cg, case, "lsqr", 2000.0);
            cg.restart_from(&y, &narrow(&case.vector("start"))).unwrap();
            follow(&mut cg, case, "lsqr-from", 2000.0);
        }
    }
}

/// Updating the gradient by recurrence alone would square the condition number in the final error.
fn one_read_is_as_good_as_two_passes<T: Scalar>() {
    let condition: f64 = by_precision::<T, _>(1e3, 1e7);
    for seed in 0..6 {
        let mut random = Random(seed);
        let (left, right) = (random.orthonormal(12, 40), random.orthonormal(12, 12));
        let value = |k: usize| condition.powf(k as f64 / -11.0);
        let a = Matrix::from_fn(40, 12, |i, j| (0..12).map(|k| left[k][i] * value(k) * right[k][j]).sum());
        let truth = random.vector(12);
        let (dense, y) = (a.dense::<T>(), a.apply(&truth));
        let [one, two] = [&dense as &dyn Backend<Scalar = T>, &two_pass(&dense)]
            .map(|design| path(&mut *Method::Cg.start_inverse(design, &y).unwrap(), 2000));
        assert_within(&one[2].estimate, &two[2].estimate, 200.0 * epsilon::<T>(), "at 2");
        for states in [&one, &two] {
            let tolerance = 8.0 * condition * epsilon::<T>() * norm(&truth);
            assert_within(&states.last().unwrap().estimate, &truth, tolerance, "end");
        }
        assert!(one.len() < 2 * two.len(), "{} and {}", one.len(), two.len());
    }
}
