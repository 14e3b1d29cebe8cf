//! Runs that end for want of a step, of room or of time.

use earlystop::prelude::*;
use earlystop::{Reason, Scalar};

use support::*;

in_both_precisions!(
    more_steps_than_exist,
    a_zero_response_stops_at_once,
    a_zero_design_explains_nothing,
    stepping_past_exact_convergence,
    a_threshold_out_of_reach,
    a_cap_is_no_success,
    a_rule_met_on_the_last_step_is_success,
    a_full_workspace_is_no_success,
    an_unbounded_run_gives_up,
    the_smallest_shapes,
    entries_that_decay_for_ever_reach_zero,
);

fn more_steps_than_exist<T: Scalar>() {
    let (dense, y) = (Matrix::diagonal(&[1.0, 1.0]).dense::<T>(), [2.0, 0.5]);
    let diagonal = Diagonal::new([T::ONE; 2]);
    for design in [&dense as &dyn Columns<Scalar = T>, &diagonal] {
        let omp = Omp::new(design, &narrow(&y)).unwrap().without_intercept().unwrap();
        let runs: [Box<dyn Run<T>>; 2] = [Box::new(omp), Method::Svd.start(design, &y)];
        for mut run in runs {
            let outcome = run.until_step(3);
            assert_eq!((outcome.stop(), outcome.reason()), (2.into(), Reason::Exhausted));
            assert_within(&run.state().estimate, &y, 8.0 * epsilon::<T>(), "the answer");
        }
        for method in Method::all() {
            let mut run = method.start(design, &y);
            let outcome = run.until_step(10);
            assert_eq!(outcome.reason(), Reason::Exhausted, "{method:?}");
            assert_within(&run.state().estimate, &y, 8.0 * epsilon::<T>(), "the answer");
        }
    }
}

fn a_zero_response_stops_at_once<T: Scalar>() {
    let design = Random(0).matrix(10, 1).dense::<T>();
    for method in Method::all() {
        let mut run = method.start(&design, &[0.0; 10]);
        let zeros = vec![0.0; if method.is_inverse() { 1 } else { 10 }];
        let outcome = run.until_residual(0.0);
        assert!(outcome.reached() && outcome.iterations() == 0, "{method:?}");
        assert_eq!(run.state().estimate, zeros);
        assert_eq!(run.until_step(5).reason(), Reason::Exhausted, "{method:?}");
        assert_eq!((run.state().estimate, run.state().residual), (zeros, 0.0));
    }

    let (y, zero) = ([T::ZERO; 10], Discrepancy::new(T::ZERO).unwrap());
    let (operator, columns): (&dyn Backend<Scalar = T>, &dyn Columns<Scalar = T>) = (&design, &design);
    let svd = || TruncatedSvd::new(operator, &y).unwrap();
    let cg = || ConjugateGradients::new(operator, &y).unwrap();
    for outcome in [
        svd().run(Gcv::new()),
        svd().run(TwoStep::truncated_svd(zero, T::ZERO).unwrap()),
        cg().run(Periodogram::new(10).unwrap()),
        cg().run(zero.interpolated()),
        Omp::new(columns, &y).unwrap().run(ResidualRatio::new(10, 1).unwrap()),
    ] {
        assert!(outcome.reached() && outcome.stop() == 0.into(), "{outcome}");
    }
}

fn a_zero_design_explains_nothing<T: Scalar>() {
    let (dense, diagonal) = (Matrix::diagonal(&[0.0; 3]).dense::<T>(), Diagonal::new([T::ZERO; 3]));
    for design in [&dense as &dyn Columns<Scalar = T>, &diagonal] {
        for method in Method::all() {
            let mut run = method.start(design, &[1.0, -3.0, 2.0]);
            assert_eq!(run.until_residual(0.5).reason(), Reason::Exhausted, "{method:?}");
            assert_eq!(run.state().estimate, [0.0; 3]);
        }
    }
}

fn stepping_past_exact_convergence<T: Scalar>() {
    let cases: [(Matrix, &[f64], &[f64]); 4] = [
        (Matrix::diagonal(&[1.0; 3]), &[1.0, -2.0, 0.3], &[1.0, -2.0, 0.3]),
        (Matrix::new(&[[1.0, 4.0]]), &[1.0], &[1.0 / 17.0, 4.0 / 17.0]),
        (Matrix::new(&[[1.0], [4.0]]), &[1.0, 1.0], &[5.0 / 17.0]),
        (Matrix::new(&[[1.0, 3.0], [2.0, 6.0]]), &[1.0, 0.0], &[0.02, 0.06]),
    ];
    for (a, y, expected) in cases {
        let design = a.dense::<T>();
        for method in Method::INVERSE {
            let mut run = method.start(&design, y);
            assert!(run.until_step(if method == Method::Svd { a.cols.min(a.rows) - 1 } else { 0 }).reached());
            for _ in 0..20 {
                let (before, result) = (run.state(), run.advance());
                assert!(result.is_ok() || (result == Err(Reason::Exhausted) && run.state() == before));
                let what = format!("{method:?} on {a:?}");
                assert_close(&narrow::<T>(&run.state().estimate), expected, 16.0, &what);
            }
            assert_eq!(run.advance(), Err(Reason::Exhausted));
        }
    }
}

fn a_threshold_out_of_reach<T: Scalar>() {
    for seed in 0..10 {
        // Every row comes twice, with responses that differ by 2: no method can explain that.
        let mut random = Random(seed);
        let (half, truth) = (random.matrix(20, 5), random.vector(5));
        let a = Matrix::from_fn(40, 5, |i, j| half.at(i / 2, j));
        let y = plus(&a.apply(&truth), 1.0, &[1.0, -1.0].repeat(20));
        let design = a.dense::<T>();
        for method in Method::all() {
            let least = if method.is_inverse() { 40.0 } else { 1.0 };
            let outcome = method.start(&design, &y).until_residual(0.99 * least);
            let what = format!("{method:?}: {outcome}");
            assert!(!outcome.reached() && outcome.reason() == Reason::Exhausted, "{what}");
            assert_close(&[outcome.residual()], &[least], 32.0, &what);
            let prompt = match method {
                Method::Svd | Method::Omp => 5,
                Method::Cg => 10,
                Method::Tree(_) => 19,
                _ => 400,
            };
            assert!(outcome.iterations() <= prompt, "{what}");
        }
    }
}

fn a_cap_is_no_success<T: Scalar>() {
    let design = Matrix::diagonal(&[1.0, 0.1, 0.01]).dense::<T>();
    for (method, cap) in Method::all().flat_map(|method| [(method, 0), (method, 1)]) {
        let mut run = method.start(&design, &[1.0, 2.0, 4.0]);
        let outcome = run.until(&mut Discrepancy::new(number(1e-3)).unwrap().capped(cap));
        assert!(!outcome.reached() && outcome.reason() == Reason::IterationCap, "{method:?}");
        assert_eq!((outcome.stop(), outcome.iterations()), (cap.into(), cap));
        assert_eq!(run.state(), path(&mut *method.start(&design, &[1.0, 2.0, 4.0]), cap)[cap]);
    }
}

fn a_rule_met_on_the_last_step_is_success<T: Scalar>() {
    let mut random = Random(1);
    let (design, y) = (random.matrix(50, 40).dense::<T>(), random.vector(50));
    for method in Method::all() {
        let threshold = path(&mut *method.start_tightly(&design, &y, 3), 3).pop().unwrap();
        let mut rule = Discrepancy::new(number(threshold.residual)).unwrap();
        let last = threshold.position as usize;
        assert!(method.start_tightly(&design, &y, 3).until(&mut rule.capped(last)).reached());
        assert!(method.start_tightly(&design, &y, 3).until(&mut rule).reached());
    }
}

fn a_full_workspace_is_no_success<T: Scalar>() {
    let mut random = Random(1);
    let (design, y) = (random.matrix(50, 40).dense::<T>(), random.vector(50));
    let [breadth_first, best_first] = Method::TREES;
    for (method, steps) in [(Method::Svd, 3), (Method::Omp, 3), (breadth_first, 2), (best_first, 3)] {
        let mut run = method.start_tightly(&design, &y, 3);
        let outcome = run.until_residual(0.0);
        assert_eq!((outcome.stop(), outcome.reason()), (steps.into(), Reason::Capacity), "{method:?}");
        assert_eq!(run.advance(), Err(Reason::Capacity));
        let roomy = path(&mut *method.start(&design, &y), steps).pop().unwrap();
        assert_close(&narrow::<T>(&run.state().estimate), &roomy.estimate, 500.0, "last estimate");
    }
}

fn an_unbounded_run_gives_up<T: Scalar>() {
    let design = Diagonal::new(narrow::<T>(&[1.0, 1e-3]));
    let mut run = Method::Landweber.start(&design, &[0.0, 1.0]);
    let outcome = run.until_residual(1e-3);
    assert_eq!((outcome.iterations(), outcome.reason()), (100_000, Reason::IterationCap));
    assert!(run.until_step(200_001).reached());
}

fn the_smallest_shapes<T: Scalar>() {
    // The design, the response, the inverse methods' answer and the regressions' fit.
    let cases: [(Matrix, [&[f64]; 3]); 3] = [
        (Matrix::new(&[[-2.0]]), [&[3.0], &[-1.5], &[3.0]]),
        (Matrix::new(&[[1.0, 2.0, 2.0]]), [&[9.0], &[1.0, 2.0, 2.0], &[9.0]]),
        (Matrix::new(&[[1.0], [2.0], [2.0]]), [&[1.0, 1.0, 3.0], &[1.0], &[1.0, 2.0, 2.0]]),
    ];
    for (a, [y, answer, fit]) in cases {
        let design = a.dense::<T>();
        for method in Method::all() {
            for mut run in [method.start(&design, y), method.start_tightly(&design, y, 1)] {
                let what = format!("{method:?} on {a:?}");
                assert_eq!(run.until_step(10).reason(), Reason::Exhausted, "{what}");
                let expected = if method.is_inverse() { answer } else { fit };
                assert_close(&narrow::<T>(&run.state().estimate), expected, 8.0, &what);
            }
        }
    }
}

/// The first entry loses a quarter in each step, and would be subnormal within 2500. The second keeps the run going.
fn entries_that_decay_for_ever_reach_zero<T: Scalar>() {
    for len in [2, 40] {
        let [mut gains, mut y, mut start] = [0.0; 3].map(|zero| vec![zero; len]);
        (gains[0], start[0], gains[1], y[1]) = (0.5, 1.0, 0.01, 1.0);
        let diagonal = Diagonal::new(narrow::<T>(&gains));
        let design = &diagonal as &dyn Backend<Scalar = T>;
        let mut landweber = Landweber::new(design, &narrow(&y)).unwrap().with_learning_rate(T::ONE).unwrap();
        landweber.restart_from(&narrow(&y), &narrow(&start)).unwrap();
        let outcome = landweber.run_with(Iterations::new(400), |run| {
            assert!(run.estimate()[0] == T::ZERO || run.estimate()[0] > T::MIN_POSITIVE.sqrt());
        });
        assert!(outcome.reached() && landweber.estimate()[0] == T::ZERO);
    }
}
