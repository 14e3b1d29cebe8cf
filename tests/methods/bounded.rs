//! Momentum, and the stop under bounds.

use earlystop::Accelerated;
use earlystop::backends::Convolution;
use earlystop::prelude::*;
use earlystop::solve::{Method, Rule, Solve};

use crate::support::*;
use crate::{assert_close, least_error, numpy};

#[test]
fn the_iterates_are_those_of_numpy() {
    let a: [[f64; 5]; 8] =
        std::array::from_fn(|i| std::array::from_fn(|j| (-((i * (j + 1)) as f64) / 4.0).exp()));
    let y: [f64; 8] = std::array::from_fn(|i| a[i][1] + 2.0 * a[i][4] + 0.01 * (3.0 * i as f64).cos());
    let found = Solve::new().bounds(Some(0.0), Some(0.8)).rule(Rule::Iterations(60)).run(a, &y).unwrap();
    assert_eq!(found.method(), Method::Accelerated);
    assert_close(found.estimate(), &numpy("accelerated"), 1e-10);
}

#[test]
fn momentum_takes_a_tenth_of_the_steps_on_a_sum_of_exponentials() {
    let entry =
        |k: usize| (-(0.01 * 1.12_f64.powi(k as i32 / 30)) * 20.0 / 1.2_f64.powi(k as i32 % 30)).exp();
    let design = Dense::from_rows(Vec::from_iter((0..1800).map(entry)), 60, 30).unwrap();
    let peak = |j: f64, at: f64| (-0.5 * ((j - at) / 1.5).powi(2)).exp();
    let truth = Vec::from_iter((0..30).map(|j| peak(j.into(), 8.0) + peak(j.into(), 20.0)));
    let y = noisy(&apply(&design, &truth), 0.01, 0.0, 1);
    let solve = Solve::new().nonnegative();
    let slow =
        solve.clone().method(Method::Landweber).rule(Rule::Iterations(20_000)).run(&design, &y).unwrap();
    let slow = distance(slow.estimate(), &truth);
    let mut fast = Accelerated::new(&design, &y).unwrap().with_bounds(Some(0.0), None).unwrap();
    assert!(least_error(&mut fast, 2000, &truth) <= slow);
    let found = solve.run(&design, &y).unwrap();
    assert!(found.outcome().reached() && distance(found.estimate(), &truth) < 1.1 * slow, "{found:?}");
}

#[test]
fn the_stop_on_peaks_is_near_the_best_iteration() {
    let blur = Convolution::new(gaussian(3.0), 400).unwrap();
    let truth = Vec::from_iter((0..400).map(|i| (-0.5 * (f64::from(i % 45 - 20) / 1.5).powi(2)).exp()));
    for seed in 0..3 {
        let y = noisy(&apply(&blur, &truth), 0.01, 0.0, seed);
        let mut fast = Accelerated::new(&blur, &y).unwrap().with_bounds(Some(0.0), None).unwrap();
        let (best, solve) = (least_error(&mut fast, 500, &truth), Solve::new().nonnegative());
        // The last level is out of reach.
        let named = solve.clone().method(Method::Accelerated).noise_level(0.009);
        for solve in [
            solve.clone().method(Method::Landweber).rule(Rule::Auto),
            solve.clone().noise_level(0.01),
            solve,
            named,
        ] {
            let found = solve.run(&blur, &y).unwrap();
            let ratio = distance(found.estimate(), &truth) / best;
            assert!(found.outcome().reached() && ratio < 1.3, "{ratio}: {found:?}");
        }
    }
}

#[test]
fn exact_data_and_zeros_are_solved() {
    let design = [[2.0, 1.0, 0.0], [0.0; 3], [1.0, 3.0, 0.0]];
    for (y, expected) in [([4.0, 0.0, 7.0], [1.0, 2.0, 0.0]), ([-1.0, 0.0, 7.0], [0.0, 2.0, 0.0])] {
        let found = Solve::new().nonnegative().run(design, &y).unwrap();
        assert!(found.outcome().reached());
        assert_close(found.estimate(), &expected, 1e-6);
    }
    assert_eq!(Solve::new().nonnegative().run(design, &[0.0; 3]).unwrap().estimate(), [0.0; 3]);
}
