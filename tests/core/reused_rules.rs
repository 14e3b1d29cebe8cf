//! Rules that are lent to a second run, or meet an estimator that has already stepped.

use earlystop::prelude::*;
use earlystop::{Outcome, Path};

use support::*;

type Svd = TruncatedSvd<Diagonal<f64, Vec<f64>>, Vec<f64>>;

/// `count` coefficients of the given size over noise of 0.1.
fn response(count: usize, size: f64) -> Vec<f64> {
    (0..60).map(|j| if j < count { size } else { 0.1 }).collect()
}

fn svd(response: &[f64]) -> Svd {
    TruncatedSvd::new(Diagonal::new((1..=60).map(|j| 1.0 / f64::from(j)).collect()), response).unwrap()
}

#[track_caller]
fn assert_stop(outcome: Outcome<f64>, at: usize) {
    assert!(outcome.reached() && outcome.stop() == at.into(), "{outcome}");
}

fn searching_rules() -> Vec<Box<dyn Rule<Svd>>> {
    let two_step = TwoStep::truncated_svd(Discrepancy::new(0.3).unwrap(), 0.1).unwrap();
    let noise = Discrepancy::new(0.605).unwrap();
    vec![
        Box::new(Gcv::new()),
        Box::new(two_step),
        Box::new(two_step.capped(50)),
        Box::new(Iterations::new(55).or(Gcv::new())),
        Box::new(noise.and(two_step)),
    ]
}

#[test]
fn a_lent_rule_starts_afresh_after_a_restart() {
    let both = Box::new(Discrepancy::new(0.605).unwrap().and(Iterations::new(1)));
    for mut rule in searching_rules().into_iter().chain([both as Box<dyn Rule<Svd>>]) {
        let mut svd = svd(&response(3, 5.0));
        assert_stop(svd.run(&mut rule), 3);
        svd.restart(&response(8, 50.0)).unwrap();
        assert_stop(svd.run(&mut rule), 8);
    }
}

#[test]
fn a_lent_periodogram_starts_afresh_after_a_restart() {
    // A constant and an impulse: white once the mean is fitted, and at once without the constant.
    let response = |level: f64| -> Vec<f64> { (0..16).map(|k| level + f64::from(k == 3)).collect() };
    let mut cg = ConjugateGradients::new([[1.0]; 16], &response(0.0)).unwrap();
    let mut rule = Periodogram::new(16).unwrap();
    assert_stop(cg.run(&mut rule), 0);
    cg.restart(&response(5.0)).unwrap();
    assert_stop(cg.run(&mut rule), 1);
}

#[test]
fn a_search_covers_the_steps_taken_before_it() {
    for (mut rule, steps) in searching_rules().into_iter().zip([20, 5, 40, 20, 9]) {
        let mut svd = svd(&response(3, 5.0));
        assert!(svd.run(Iterations::new(steps)).reached());
        assert_stop(svd.run(&mut rule), 3);
        // Lent again, it finds the same from its own stop and from behind that.
        assert_stop(svd.run(&mut rule), 3);
        svd.rewind(1).unwrap();
        assert_stop(svd.run(&mut rule), 3);
    }
}

#[test]
fn a_search_in_pieces_takes_no_step_twice() {
    for mut rule in searching_rules() {
        let (mut svd, mut seen) = (svd(&response(3, 5.0)), Vec::new());
        let outcome =
            (1..60).map(|cap| svd.run_with((&mut rule).capped(cap), |at| seen.push(at.iteration())));
        assert_stop({ outcome }.find(Outcome::reached).unwrap(), 3);
        assert!(seen.is_sorted(), "{seen:?}");
    }
}

#[test]
fn and_forgets_a_stop_that_a_rewind_undid() {
    let (mut svd, mut rule) =
        (svd(&response(8, 5.0)), Discrepancy::new(0.605).unwrap().and(Iterations::new(1)));
    assert_stop(svd.run(&mut rule), 8);
    svd.rewind(2).unwrap();
    assert_stop(svd.run(&mut rule), 8);
}

#[test]
fn the_residual_ratio_allows_for_the_learning_rate() {
    let mut random = Random(5);
    let x = random.matrix(200, 100);
    let y = plus(&scaled(&x.column(0), 5.0), 0.1, &random.vector(200));
    for rate in [0.01, 0.1, 0.5, 1.0] {
        let mut boosting = Boosting::new(x.dense::<f64>(), &y).unwrap().with_learning_rate(rate).unwrap();
        let rule = ResidualRatio::new(200, 100).unwrap();
        let outcome = boosting.run(rule);
        // It ends where the column explains a fifth of the residual: about 0.05 short of 5.
        let coefficients = boosting.model().coefficients().to_vec();
        assert!(outcome.reached() && (coefficients[0] - 5.0).abs() < 0.07, "{rate}: {}", coefficients[0]);
        assert!(coefficients[1..].iter().all(|&coefficient| coefficient == 0.0));
        let path = Path::record(&mut boosting, Iterations::new(outcome.iterations()));
        assert_eq!(path.replay(rule), outcome);
    }
}
