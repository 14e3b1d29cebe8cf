//! Richardson–Lucy and its twin.

use earlystop::backends::{Convolution, Sparse};
use earlystop::prelude::*;
use earlystop::rules::CountsTwin;
use earlystop::solve::{Ends, Method, Solve};
use earlystop::{Error, Input, RichardsonLucy};

use crate::support::*;
use crate::{assert_close, least_error, numpy};

/// By inversion, from uniform numbers that pairs of normal ones give. The means must be below 700.
fn poisson(means: &[f64], seed: u64) -> Vec<f64> {
    let draw = |(&mean, pair): (&f64, &[f64])| {
        let (mut left, mut chance, mut count) =
            ((-0.5 * (pair[0].powi(2) + pair[1].powi(2))).exp(), (-mean).exp(), 0.0);
        while left > chance && count < 2000.0 {
            (left, count) = (left - chance, count + 1.0);
            chance *= mean / count;
        }
        count
    };
    means.iter().zip(normal(seed, 2 * means.len()).chunks(2)).map(draw).collect()
}

/// Lines of unequal height on a dark ground.
fn spectrum(peak: f64) -> Vec<f64> {
    let line = |i: usize| (-0.5 * ((i % 75) as f64 - 40.0).powi(2) / 4.0).exp() / (1 + i / 75 % 3) as f64;
    (0..1500).map(|i| peak * line(i)).collect()
}

#[test]
fn the_iterates_are_those_of_numpy() {
    let kernel = [1.0, 2.0, 0.0, 3.0, 8.0, 1.0, 0.0, 4.0, 1.0].map(|tap| tap / 20.0);
    let counts = Vec::from_iter((0..30).map(|i| f64::from(i * i % 17 * i32::from(i % 4 > 0))));
    for (name, background) in [("rl", 0.0), ("rl-background", 1.5)] {
        let solve =
            Solve::new().background(background).ends(Ends::Zero).rule(earlystop::solve::Rule::Iterations(12));
        let found = solve.deconvolve_image(&kernel, (3, 3), &counts, (5, 6)).unwrap();
        assert_close(found.estimate(), &numpy(name), 1e-13);
    }
}

#[test]
fn the_stop_is_near_the_best_iteration_in_any_unit_and_precision() {
    let kernel = gaussian(3.0);
    let blur = Convolution::new(&kernel, 1500).unwrap();
    for (peak, background) in [(60.0, 0.0), (300.0, 8.0), (1000.0, 0.0)] {
        let truth = spectrum(peak);
        let counts =
            poisson(&Vec::from_iter(apply(&blur, &truth).iter().map(|mean| mean.max(0.0) + background)), 1);
        let mut rl = RichardsonLucy::new(&blur, &counts).unwrap().with_background(background).unwrap();
        let best = least_error(&mut rl, 500, &truth);
        for unit in [1.0, 7.0, 1e-4] {
            let solve = Solve::new().counts().background(background * unit);
            let found = solve.deconvolve(&kernel, &Vec::from_iter(counts.iter().map(|y| y * unit))).unwrap();
            let error = distance(&Vec::from_iter(found.estimate().iter().map(|f| f / unit)), &truth);
            assert!(
                found.outcome().reached() && error < 1.15 * best,
                "{} at {peak}: {found:?}",
                error / best
            );
            assert_eq!(codes(&found), if unit == 1.0 { &[][..] } else { &["not_counts"] });
        }
        let narrow = |values: &[f64]| Vec::from_iter(values.iter().map(|&value| value as f32));
        let found = Solve::new()
            .background(background as f32)
            .deconvolve(&narrow(&kernel), &narrow(&counts))
            .unwrap();
        assert!(distance(&Vec::from_iter(found.estimate().iter().map(|&f| f.into())), &truth) < 1.15 * best);
    }
}

#[test]
fn open_ends_keep_a_level_flat() {
    let found = Solve::new().background(10.0).deconvolve(&[0.25, 0.5, 0.25], &[110.0; 8]).unwrap();
    assert_eq!((found.method(), found.ends()), (Method::RichardsonLucy, Some(Ends::Open)));
    assert_close(found.estimate(), &[100.0; 8], 1e-14);
}

#[test]
fn a_photograph_with_correlated_noise_is_not_ruined() {
    let shot = Shot::new(64, 1.5, 2);
    let grain = smoothed(&gaussian(0.7), &normal(3, 70 * 70), 70);
    let photo =
        Vec::from_iter(shot.blurred.iter().zip(grain).map(|(pixel, grain)| (pixel + 8.0 * grain).round()));
    let found = Solve::new()
        .counts()
        .deconvolve_image(&shot.kernel, (shot.taps, shot.taps), &photo, (64, 64))
        .unwrap();
    assert!(distance(found.estimate(), &shot.truth) < distance(&photo, &shot.truth), "{found:?}");
    assert_eq!(codes(&found), ["not_counts"]);
}

#[test]
fn zeros_in_the_counts_rows_and_columns_work() {
    let design = [[2.0, 0.0, 0.0], [0.0, 0.0, 0.0], [0.0, 0.0, 1.0], [2.0, 0.0, 0.0]];
    let solve = Solve::new().counts();
    let found = solve.run(design, &[300.0, 7.0, 0.0, 340.0]).unwrap();
    assert!(found.outcome().reached());
    assert_close(found.estimate(), &[160.0, 0.0, 0.0], 1e-14);
    for found in [solve.run(design, &[0.0; 4]), solve.run([[0.0; 3]; 4], &[1.0; 4])].map(Result::unwrap) {
        assert!(found.outcome().reached() && found.estimate() == [0.0; 3], "{found:?}");
    }
}

#[test]
fn negative_values_are_refused_with_their_place() {
    let solve = Solve::new().counts();
    let fault = |found: Result<_, Error>| found.map(drop::<earlystop::solve::Solution<f64>>).unwrap_err();
    let negative = |input, index| Error::Negative { input, index };
    assert_eq!(fault(solve.run([[1.0]; 3], &[1.0, 2.0, -1.0])), negative(Input::Response, 2));
    assert_eq!(fault(solve.deconvolve(&[0.5, 1.0, -0.6], &[1.0; 5])), negative(Input::Kernel, 2));
    assert_eq!(
        fault(solve.run([[1.0, 5.0], [2.0, -1.0]], &[1.0; 2])),
        Error::NegativeEntry { row: 1, col: 1 }
    );
    assert_eq!(
        fault(solve.run(Diagonal::new([1.0, -1.0]), &[1.0; 2])),
        Error::NegativeEntry { row: 1, col: 1 }
    );
    let sparse = Sparse::from_columns([0, 2, 3], [0, 1, 0], [3.0, -1.0, 1.0], 2, 2).unwrap();
    assert_eq!(fault(solve.run(sparse, &[1.0; 2])), Error::NegativeEntry { row: 1, col: 0 });
    let flip = |x: &[f64], out: &mut [f64]| (out[0], out[1]) = (x[0], -x[1]);
    assert_eq!(
        fault(solve.run(Operator::new(2, 2, flip, flip), &[1.0; 2])),
        Error::NegativeColumn { col: 1 }
    );
    assert!(matches!(
        fault(solve.background(-1.0).run([[1.0]], &[1.0])),
        Error::Parameter { name: "background", .. }
    ));
}

#[test]
fn the_twin_can_be_resumed_and_lent_again() {
    let blur = Convolution::new(gaussian(3.0), 1500).unwrap();
    let counts = poisson(&Vec::from_iter(apply(&blur, &spectrum(100.0)).iter().map(|mean| mean.max(0.0))), 4);
    let (mut rl, mut twin) =
        (RichardsonLucy::new(&blur, &counts).unwrap(), CountsTwin::new(1500, 1500).unwrap());
    let whole = rl.run(&mut twin);
    assert!(twin.dispersion().is_some_and(|dispersion| (dispersion - 1.0).abs() < 0.3), "{twin:?}");
    rl.restart(&counts).unwrap();
    assert!(!rl.run((&mut twin).capped(3)).reached());
    assert_eq!(rl.run(&mut twin), whole);
    assert!(!rl.run(CountsTwin::new(1500, 2).unwrap()).reached());
}
