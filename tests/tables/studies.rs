//! The automatic rules on the paper's problems.

use earlystop::problems::Problem;
use earlystop::studies::{Method, Stopping, Study};

fn named(name: &str) -> Problem {
    *Problem::ALL.iter().find(|problem| problem.name() == name).unwrap()
}

/// The summed error at the automatic stop, over that at the best step.
fn excess(name: &str, runs: usize) -> f64 {
    let study =
        Study::of_problem(named(name), 1000).with_methods(&[Method::Omp]).with_rules(&[Stopping::Auto]);
    let rows = study.run(1, 0..runs).unwrap();
    assert!(rows.iter().all(|row| row.outcome.reached()));
    rows.iter().map(|row| row.weak.error).sum::<f64>()
        / rows.iter().map(|row| row.weak.oracle_error).sum::<f64>()
}

#[test]
fn omp_comes_near_its_best_step() {
    for (name, most) in [("sparse-15", 1.05), ("sparse-60", 1.2), ("sparse-90", 1.2)] {
        let excess = excess(name, 16);
        assert!((1.0..=most).contains(&excess), "{name}: {excess}");
    }
}

#[test]
fn a_pruned_tree_beats_the_discrepancy_rule_that_knows_the_noise() {
    let study = Study::of_problem(named("additive-smooth"), 1000)
        .with_rules(&[Stopping::Auto, Stopping::Interpolated]);
    let rows = study.run(1, 0..6).unwrap();
    let error = |rule| rows.iter().filter(|row| row.rule == rule).map(|row| row.weak.error).sum::<f64>();
    assert!(error(Stopping::Auto) < error(Stopping::Interpolated));
}
