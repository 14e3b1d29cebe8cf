//! The look-ahead rule and the corrected AIC.

use earlystop::fit::{self, Fit};
use earlystop::prelude::*;
use earlystop::rules::{CorrectedAic, LookAhead, Observation, Verdict};

use crate::support::{Table, assert_near, codes, coefficients};

/// Shows `rule` a path of 102 rows whose steps have these gains, and then none. Each iteration is shown
/// twice. Returns the stop and the iteration at which it was decided.
fn decide(rule: &mut LookAhead<f64>, gains: &[f64]) -> (usize, usize) {
    let mut residual = 1.0;
    for step in 0.. {
        if step > 0 {
            residual *= (-gains.get(step - 1).unwrap_or(&0.0) / (100 - step) as f64).exp();
        }
        let seen = Observation::new(step, residual).unwrap();
        let verdict = rule.observe(&seen);
        assert_eq!(rule.observe(&seen), verdict);
        if let Verdict::Stop(stop) = verdict {
            return (stop.iteration(), step);
        }
    }
    unreachable!()
}

#[test]
fn the_look_ahead_rule_follows_its_prices() {
    // With p = 100 the first step costs 14.21, a second 10.59, and one after a weak step 9.21.
    let rule = &mut LookAhead::new(102, 100).unwrap();
    assert_eq!(rule.noise_variance(), None);
    assert_eq!(decide(rule, &[14.2]), (0, 10));
    assert_eq!(decide(rule, &[14.3]), (1, 11));
    assert_near(rule.noise_variance().unwrap(), (-14.3_f64 / 99.0).exp() * 102.0 / 100.0, 1e-12);
    assert_eq!(decide(rule, &[50.0, 10.5]).0, 1);
    assert_eq!(decide(rule, &[50.0, 10.7]).0, 2);
    assert_eq!(decide(rule, &[40.0, 9.1]).0, 1);
    assert_eq!(decide(rule, &[40.0, 9.3]).0, 2);
    assert_eq!(decide(rule, &[50.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 200.0]), (8, 18));
}

#[test]
fn nearly_collinear_columns_are_seen_through() {
    for seed in 0..3 {
        let table = Table::spectra(seed);
        let omp = table.fit(Fit::omp().rule(fit::Rule::Auto));
        assert!(table.error(&omp) < 0.2, "{}", table.error(&omp));
        assert_near(omp.noise_variance().unwrap(), 1.0, 0.35);
        assert!(table.error(&table.fit(Fit::omp().rule(fit::Rule::Discrepancy))) > 50.0);
    }
}

#[test]
fn the_rules_keep_their_heads_among_very_many_columns() {
    for seed in 0..3 {
        let table = Table::normal(seed, (60, 2000), 1.0, |x| 4.0 * x[0] - 3.0 * x[1] + 2.0 * x[2]);
        let omp = table.fit(Fit::omp().rule(fit::Rule::Auto));
        assert_eq!(omp.outcome().stop().iteration(), 3);
        let boosting = table.fit(Fit::boosting().rule(fit::Rule::Auto));
        assert!(table.error(&boosting) < 1.5, "{}", table.error(&boosting));
    }
}

#[test]
fn boosting_stops_at_the_least_criterion_of_its_path() {
    let table = Table::normal(1, (80, 30), 1.0, |x| x[0] - 0.5 * x[1] + 0.25 * x[2]);
    let mut boosting = Boosting::new(table.design(), &table.y).unwrap().with_learning_rate(0.1).unwrap();
    let (mut rule, mut criteria) = (CorrectedAic::new(80).unwrap(), Vec::new());
    let outcome = boosting.run_with(&mut rule, |boosting| {
        let used = boosting.model().coefficients().iter().filter(|&&value| value != 0.0).count() as f64;
        criteria.push(80.0 * boosting.residual().ln() + 2.0 * used * 80.0 / (78.0 - used));
    });
    let least = (0..criteria.len()).min_by(|&a, &b| criteria[a].total_cmp(&criteria[b])).unwrap();
    assert!(outcome.reached() && least > 10 && outcome.iterations() > least);
    assert_eq!(outcome.stop().iteration(), least);
    boosting.restart(&table.y).unwrap();
    assert_eq!(boosting.run(&mut rule), outcome);
}

#[test]
fn a_tall_table_is_boosted_along_the_same_path() {
    let table = Table::of(2, 1300, 1.0, |random| {
        let (a, b) = (random.normal(), random.normal());
        (vec![1e6 * a, 50.0 + a + b, 7.0, 1e-6 * random.normal(), 0.0], 3.0 + a - b)
    });
    for has_intercept in [true, false] {
        let plain = Boosting::new(table.design(), &table.y).unwrap().with_learning_rate(0.1).unwrap();
        let mut plain = if has_intercept { plain } else { plain.without_intercept().unwrap() };
        let outcome = plain.run(CorrectedAic::new(1300).unwrap().capped(100));
        let fit = Fit::boosting().rule(fit::Rule::Auto).max_iterations(100);
        let fitted = table.fit(if has_intercept { fit } else { fit.without_intercept() });
        assert_near(*fitted.residuals().last().unwrap(), outcome.residual(), 1e-9);
        plain.rewind(fitted.outcome().stop()).unwrap();
        for (&found, &expected) in coefficients(&fitted).iter().zip(plain.model().coefficients()) {
            assert_near(found, expected, 1e-8);
        }
        assert_near(table.distance(fitted.model(), &table.y), fitted.outcome().residual(), 1e-9);
    }
}

#[test]
fn boosting_says_when_it_has_stalled() {
    let table = Table::of(3, 40, 0.01, |random| {
        let (baseline, signal) = (100.0 * random.normal(), random.normal());
        (vec![baseline + signal, baseline], 0.02 * baseline + signal)
    });
    assert_eq!(codes(&table.fit(Fit::boosting().rule(fit::Rule::Auto))), ["boosting_stalled"]);
}
