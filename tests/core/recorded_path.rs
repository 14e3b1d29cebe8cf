//! A recorded path answers as a fresh run would.

use earlystop::prelude::*;
use earlystop::{Path, Position, Reason, Scalar};

use support::*;

in_both_precisions!(replay_equals_a_fresh_run, a_path_ends_where_its_record_does);

/// Records `$estimator`, and compares each rule's replay with its run from the start.
macro_rules! compare {
    ($estimator:expr, $($rule:expr),+) => {
        let mut estimator = $estimator.unwrap();
        estimator.step().unwrap();
        let recorded = Path::record(&mut estimator, Iterations::new(150));
        estimator.rewind(0).unwrap();
        let residuals: Vec<f64> = path(&mut estimator, 150).iter().map(|state| state.residual).collect();
        assert_eq!(widen(recorded.residuals()), residuals);
        $(
            estimator.rewind(0).unwrap();
            let (outcome, what) = (estimator.run($rule), stringify!($estimator, $rule));
            assert!(outcome.stop() > 0.into(), "{what}");
            assert_eq!(recorded.replay($rule), outcome, "{what}");
            assert_close(&recorded.estimate(outcome.stop()).unwrap(), &widen(estimator.estimate()), 4.0, what);
        )+
    };
}

fn replay_equals_a_fresh_run<T: Scalar>() {
    let (size, mut random) = (48, Random(0));
    let blur = Matrix::from_fn(size, size, |i, j| 0.3 * (-(i as f64 - j as f64 - 0.5).powi(2) / 8.0).exp());
    let truth: Vec<f64> = (0..size).map(|j| f64::from((10..25).contains(&j))).collect();
    let y = narrow::<T>(&plus(&blur.apply(&truth), 0.05, &random.vector(size)));
    let (design, level): (&dyn Backend<Scalar = T>, T) = (&blur.dense(), number(0.035));
    let rule = Discrepancy::from_noise_level(level, size).unwrap();
    let (white, two_step) = (Periodogram::new(size).unwrap(), TwoStep::truncated_svd(rule, level).unwrap());
    compare!(TruncatedSvd::new(design, &y), rule, two_step, Gcv::new(), white.clone());
    compare!(Landweber::new(design, &y), rule, rule.capped(2), white.clone().capped(150));
    compare!(ConjugateGradients::new(design, &y), rule.interpolated(), white.clone());

    let x = random.matrix(200, 9);
    let y = narrow::<T>(&plus(&plus(&x.column(2), 0.5, &x.column(7)), 0.3, &random.vector(200)));
    let (design, variance): (&dyn Columns<Scalar = T>, T) = (&x.dense(), number(0.035));
    let (rule, ratio) = (Discrepancy::new(variance).unwrap(), ResidualRatio::new(200, 9).unwrap());
    let (two_step, never) =
        (TwoStep::boosting(ratio, variance, 200, 9).unwrap(), Discrepancy::new(T::ZERO).unwrap());
    compare!(Omp::new(design, &y), rule, ratio, two_step, never);
    compare!(Boosting::new(design, &y), rule.growing(T::ONE, 200, 9).unwrap(), ratio);
    compare!(Tree::new(design, &y), rule, rule.interpolated());
}

fn a_path_ends_where_its_record_does<T: Scalar>() {
    let design: &dyn Backend<Scalar = T> = &Diagonal::new(narrow(&[4.0, 2.0, 1.0]));
    let mut svd = TruncatedSvd::new(design, &narrow(&[4.0, 2.0, 1.0])).unwrap();
    let path = Path::record(&mut svd, Discrepancy::new(T::ONE).unwrap());
    assert_eq!(widen(path.residuals()), [21.0, 5.0, 1.0]);
    assert!(path.outcome().reached());
    let outcome = path.replay(Discrepancy::new(T::ZERO).unwrap());
    assert_eq!((outcome.stop(), outcome.reason()), (2.into(), Reason::IterationCap));
    assert!(path.estimate(3).is_err());
    assert!(path.estimate(Position::new(1, number(0.5)).unwrap()).is_err());
}
