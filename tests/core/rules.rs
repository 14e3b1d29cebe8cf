//! Each rule against its definition, and their compositions.

use earlystop::prelude::*;
use earlystop::rules::{Observation, Verdict};
use earlystop::{Outcome, Position, Reason, Scalar};

use support::*;

in_both_precisions!(
    thresholds_follow_their_formulas,
    discrepancy_stops_at_the_first_residual_at_the_threshold,
    interpolation_solves_for_the_threshold,
    boosting_rules_follow_their_definitions,
    residual_ratio_with_few_rows_stops_at_once,
    residual_ratio_is_met_when_nothing_is_left_to_gain,
    two_step_svd_minimises_aic,
    two_step_takes_the_earliest_on_a_tie,
    gcv_minimises_its_score,
    periodogram_finds_the_whitest_residual,
    compositions,
    a_search_that_is_cut_short_is_no_success,
);

fn first(len: usize, holds: impl Fn(usize) -> bool) -> usize {
    (0..len).find(|&m| holds(m)).unwrap()
}

fn least(last: usize, score: impl Fn(usize) -> f64) -> usize {
    (0..=last).min_by(|&a, &b| score(a).total_cmp(&score(b))).unwrap()
}

/// The iteration at which a rule alone decides on these residuals, and how. Each is shown twice.
fn decide<T: Scalar>(rule: &mut dyn Rule<Observation<T>>, residuals: &[f64]) -> Option<(usize, Verdict<T>)> {
    residuals.iter().enumerate().find_map(|(m, &residual)| {
        let seen = Observation::new(m, number(residual)).unwrap();
        let verdict = rule.observe(&seen);
        assert_eq!(rule.observe(&seen), verdict);
        (verdict != Verdict::Continue).then_some((m, verdict))
    })
}

fn stop<T: Scalar>(seen: usize, at: usize) -> Option<(usize, Verdict<T>)> {
    Some((seen, Verdict::Stop(at.into())))
}

fn below<T: Scalar>(threshold: f64) -> Discrepancy<T> {
    Discrepancy::new(number(threshold)).unwrap()
}

#[track_caller]
fn assert_stops<T: Scalar>(outcome: Outcome<T>, at: usize, computed: usize) {
    assert!(outcome.reached());
    assert_eq!((outcome.stop(), outcome.iterations()), (at.into(), computed));
}

fn thresholds_follow_their_formulas<T: Scalar>() {
    let rule = Discrepancy::<T>::from_noise_level(number(0.5), 12).unwrap();
    assert_eq!(rule.threshold(), number(3.0));
    assert_eq!(rule.with_safety_factor(number(1.5)).unwrap().threshold(), number(6.75));
    let ratio = ResidualRatio::<T>::new(1000, 300).unwrap();
    assert_close(&[ratio.bound()], &[1.0 - 4.8 * 12_000_f64.ln() / 1000.0], 2.0, "bound");
    let ratio = ratio.with_constants(number(2.0), number(0.25)).unwrap();
    assert_close(&[ratio.bound()], &[1.0 - 8.0 * 2400_f64.ln() / 1000.0], 2.0, "bound");
}

fn discrepancy_stops_at_the_first_residual_at_the_threshold<T: Scalar>() {
    let residuals = [9.0, 4.0, 4.0, 1.0];
    for (threshold, m) in [(10.0, 0), (9.0, 0), (8.0, 1), (4.0, 1), (3.0, 3)] {
        assert_eq!(decide(&mut below::<T>(threshold), &residuals), stop(m, m));
    }
    assert_eq!(decide(&mut below::<T>(0.5), &residuals), None);
}

fn interpolation_solves_for_the_threshold<T: Scalar>() {
    let verdict = |threshold| decide(&mut below::<T>(threshold).interpolated(), &[20.0, 17.0, 1.0]);
    for (threshold, fraction) in [(10.0, 0.25), (5.0, 0.5), (2.0, 0.75)] {
        let at = Position::new(1, number(fraction)).unwrap();
        assert_eq!(verdict(threshold), Some((2, Verdict::Stop(at))));
    }
    assert_eq!([verdict(25.0), verdict(17.0), verdict(1.0)], [stop(0, 0), stop(1, 1), stop(2, 2)]);
}

fn boosting_rules_follow_their_definitions<T: Scalar>() {
    let mut went_back = 0;
    for seed in 0..6 {
        let (rows, cols, mut random) = (300, 80, Random(seed));
        let x = random.matrix(rows, cols);
        let truth: Vec<f64> = (1..=cols).map(|j| 4.0 / (j as f64).powf(1.5)).collect();
        let y = narrow::<T>(&plus(&x.apply(&truth), 1.0, &random.vector(rows)));
        let design: &dyn Columns<Scalar = T> = &x.dense();
        let omp = || Omp::new(design, &y).unwrap();
        let states = path(&mut omp(), cols);
        let r = |m: usize| states[m].residual;
        let (variance, cost) = (0.3, (cols as f64).ln() / rows as f64);
        let aic = |k: f64, last| least(last, |m| r(m) + k * variance * m as f64 * cost);

        for constant in [0.0, 1.0, 8.0] {
            let m = first(cols, |m| r(m) <= variance * (1.0 + constant * m as f64 * cost));
            let rule = below::<T>(variance).growing(number(constant), rows, cols).unwrap();
            assert_stops(omp().run(rule), m, m);
            let two_step = TwoStep::boosting(rule, number(variance), rows, cols).unwrap();
            assert_stops(omp().run(two_step), aic(2.0, m), m);
            assert_stops(omp().run(two_step.with_penalty(number(9.0)).unwrap()), aic(9.0, m), m);
            went_back += usize::from(aic(2.0, m) < m);
        }

        let bound = 1.0 - 4.8 * (2.0 * cols as f64 / 0.05).ln() / rows as f64;
        let m = first(cols, |m| r(m + 1) / r(m) >= bound);
        let (rule, mut estimator) = (ResidualRatio::new(rows, cols).unwrap(), omp());
        assert_stops(estimator.run(rule), m, m + 1);
        assert_eq!(estimator.state(), states[m]);
        // Without a penalty the look-ahead step has the least AIC, but it lies past the first rule's stop.
        for k in [0.0, 2.0, 50.0] {
            let two_step = TwoStep::boosting(rule, number(variance), rows, cols).unwrap();
            assert_stops(omp().run(two_step.with_penalty(number(k)).unwrap()), aic(k, m), m + 1);
        }
    }
    assert!(went_back > 3);
}

fn residual_ratio_with_few_rows_stops_at_once<T: Scalar>() {
    let mut rule = ResidualRatio::<T>::new(20, 10).unwrap();
    assert_eq!(decide(&mut rule, &[100.0, 0.0]), stop(1, 0));
}

fn residual_ratio_is_met_when_nothing_is_left_to_gain<T: Scalar>() {
    let x = Random(0).matrix(200, 2);
    let design: &dyn Columns<Scalar = T> = &x.dense();
    let mut omp = Omp::new(design, &narrow(&x.apply(&[2.0, 1.0]))).unwrap();
    assert_stops(omp.run(ResidualRatio::new(200, 2).unwrap()), 2, 2);
}

/// A sequence model: its singular values, and a response whose noise has a level near 0.006.
fn sequence(seed: u64, len: usize) -> (Vec<f64>, Vec<f64>) {
    let values: Vec<f64> = (1..=len).map(|j| (j as f64).powf(-0.5)).collect();
    let signal: Vec<f64> = (0..len).map(|j| values[j] * 5.0 * (-0.3 * j as f64).exp()).collect();
    (values, plus(&signal, 0.01, &Random(seed).vector(len)))
}

fn two_step_svd_minimises_aic<T: Scalar>() {
    let mut went_back = 0;
    for seed in 0..10 {
        let ((values, y), level) = (sequence(seed, 60), 0.005);
        let last = first(60, |m| dot(&y[m..], &y[m..]) <= 30.0 * level * level);
        let (dense, diagonal) = (Matrix::diagonal(&values).dense::<T>(), Diagonal::new(narrow(&values)));
        for design in [&dense as &dyn Backend<Scalar = T>, &diagonal] {
            let mut svd = TruncatedSvd::new(design, &narrow(&y)).unwrap();
            let rule = Discrepancy::from_noise_level(number(level), 30).unwrap();
            let rule = TwoStep::truncated_svd(rule, number(level)).unwrap();
            for (k, rule) in [(2.0, rule), (40.0, rule.with_penalty(number(40.0)).unwrap())] {
                let term = |j: usize| (k * level * level - y[j] * y[j]) / (values[j] * values[j]);
                let m = least(last, |m| (0..m).map(term).sum());
                svd.rewind(0).unwrap();
                assert_stops(svd.run(rule), m, last);
                let expected: Vec<f64> = (0..60).map(|j| f64::from(j < m) * y[j] / values[j]).collect();
                assert_close(svd.estimate(), &expected, 200.0, "estimate");
                went_back += usize::from(m < last);
            }
        }
    }
    assert!(went_back > 20);
}

fn two_step_takes_the_earliest_on_a_tie<T: Scalar>() {
    let design: &dyn Backend<Scalar = T> = &Diagonal::new([T::ONE; 4]);
    let rule = TwoStep::truncated_svd(Iterations::new(4), T::ONE).unwrap().with_penalty(number(4.0)).unwrap();
    for (y, m) in [([3.0, 2.0, 2.0, 1.0], 1), ([2.0, 1.0, 1.0, 1.0], 0), ([1.0, 1.0, 1.0, 9.0], 4)] {
        assert_stops(TruncatedSvd::new(design, &narrow(&y)).unwrap().run(rule), m, 4);
    }
}

fn gcv_minimises_its_score<T: Scalar>() {
    for seed in 0..10 {
        // With equal singular values no step is dearer than another, and the rule is the plain minimum.
        let (values, y) = ([1.0; 200], sequence(seed, 200).1);
        let m = least(100, |m| dot(&y[m..], &y[m..]) / ((200 - m) as f64).powi(2));
        let design: &dyn Backend<Scalar = T> = &Diagonal::new(narrow(&values));
        let outcome = TruncatedSvd::new(design, &narrow(&y)).unwrap().run(Gcv::new());
        assert!(outcome.reached() && outcome.iterations() < 100);
        assert_eq!(outcome.stop(), m.into(), "seed {seed}");
    }
}

/// An impulse has a flat spectrum. A slow wave fades from it, and then a fast one grows, as when a
/// method first fits the signal and then the low frequencies of the noise.
fn periodogram_finds_the_whitest_residual<T: Scalar>() {
    for (rows, whitest) in [(16, 1), (17, 4), (97, 7), (256, 12), (1000, 3)] {
        let wave = |k: usize, i: usize| (std::f64::consts::TAU * (k * i) as f64 / rows as f64).cos();
        let mut rule = Periodogram::<T>::new(rows).unwrap();
        let verdict = (0..100).find_map(|m: usize| {
            let frequency = if m < whitest { 1 } else { rows / 2 - 1 };
            let height = 0.4 * m.abs_diff(whitest) as f64 / (rows as f64).sqrt();
            let residual: Vec<f64> =
                (0..rows).map(|i| f64::from(i == 0) + height * wave(frequency, i)).collect();
            let verdict = rule.observe(&Observation::from_vector(m, &narrow(&residual)).unwrap());
            (verdict != Verdict::Continue).then_some(verdict)
        });
        assert_eq!(verdict, Some(Verdict::Stop(whitest.into())), "{rows} rows");
    }
}

fn compositions<T: Scalar>() {
    let residuals = [33.0, 17.0, 1.0, 0.5, 0.25];
    let decide = |rule: &mut dyn Rule<Observation<T>>| decide(rule, &residuals);
    let (at, gives_up) = (Iterations::new, |m| Some((m, Verdict::GiveUp)));
    let (rule, between) = (below::<T>(5.0), Verdict::Stop(Position::new(1, number(0.5)).unwrap()));
    assert_eq!(decide(&mut rule.capped(1)), gives_up(1));
    assert_eq!(decide(&mut rule.capped(2)), stop(2, 2));
    assert_eq!(decide(&mut rule.or(at(1))), stop(1, 1));
    assert_eq!(decide(&mut rule.or(at(4))), stop(2, 2));
    assert_eq!(decide(&mut at(2).or(rule.interpolated())), Some((2, between)));
    assert_eq!(decide(&mut rule.capped(1).or(at(1))), stop(1, 1));
    assert_eq!(decide(&mut rule.capped(1).or(at(3))), gives_up(1));
    assert_eq!(decide(&mut rule.and(at(4))), stop(4, 4));
    assert_eq!(decide(&mut at(1).and(rule.interpolated())), Some((2, between)));
    assert_eq!(decide(&mut rule.capped(2).and(at(4))), stop(4, 4));
    assert_eq!(decide(&mut at(0).and(rule.capped(1))), gives_up(1));

    let bounded = |rule: &dyn Rule<Observation<T>>| rule.is_bounded();
    assert!(bounded(&rule.capped(9)) && bounded(&rule.or(at(9))) && bounded(&at(1).and(at(9))));
    assert!(!bounded(&rule) && !bounded(&rule.and(at(9))));
}

fn a_search_that_is_cut_short_is_no_success<T: Scalar>() {
    let (values, y) = sequence(0, 200);
    let design: &dyn Backend<Scalar = T> = &Diagonal::new(narrow(&values));
    let svd = || TruncatedSvd::new(design, &narrow(&y)).unwrap();
    let two_step = TwoStep::truncated_svd(below(0.0).capped(5), number(0.01)).unwrap();
    for outcome in [svd().run(Gcv::new().capped(5)), svd().run(two_step)] {
        assert_eq!((outcome.stop(), outcome.reason()), (5.into(), Reason::IterationCap));
    }
}
