//! What is named is followed, and what cannot be is refused.

use earlystop::prelude::*;
use earlystop::problems::Problem;
use earlystop::solve::{Ends, Method, Rule, Solve};
use earlystop::{Error, Input};

use crate::support::*;

const A: [[f64; 2]; 2] = [[2.0, 0.0], [0.0, 1.0]];

#[test]
fn a_setting_that_only_one_method_has_chooses_it() {
    for (solve, method) in [
        (Solve::new(), Method::ConjugateGradients),
        (Solve::new().nonnegative(), Method::Accelerated),
        (Solve::new().learning_rate(0.25), Method::Landweber),
        (Solve::new().rule(Rule::Gcv), Method::TruncatedSvd),
        (Solve::new().noise_level(0.1).two_step(), Method::TruncatedSvd),
    ] {
        assert_eq!(solve.run(A, &[2.0, -1.0]).unwrap().method(), method);
    }
    let bounded = Solve::new().nonnegative().run(A, &[2.0, -1.0]).unwrap();
    assert!(bounded.outcome().reached() && distance(bounded.estimate(), &[1.0, 0.0]) < 1e-9);
}

#[test]
fn a_named_rule_is_the_estimators_own() {
    let heat = Problem::Heat.generate(64, 1e-3, 1).unwrap();
    let mut cg = ConjugateGradients::new(heat.design(), heat.response()).unwrap();
    let rule = Discrepancy::from_noise_level(1e-3, 64).unwrap().with_safety_factor(1.2).unwrap();
    let outcome = cg.run(rule.interpolated());
    let solve = Solve::new().noise_level(1e-3).safety_factor(1.2).interpolate();
    let found = solve.run(heat.design(), heat.response()).unwrap();
    assert_eq!((found.outcome(), found.estimate()), (outcome, cg.estimate()));
    assert_eq!(
        (found.threshold(), found.residuals().len()),
        (Some(rule.threshold()), outcome.iterations() + 1)
    );
}

#[test]
fn responses_that_share_a_plan_get_what_each_would_alone() {
    let kernel = gaussian(2.0);
    let responses = [0.1, 1.0, 5.0].map(|level| noisy(&valid(&kernel, &trace(92)), level, 0.0, 1));
    let auto = |method| Solve::new().method(method).rule(Rule::Auto);
    for solve in [Solve::new(), auto(Method::Landweber), auto(Method::TruncatedSvd)] {
        let plan = solve
            .plan_deconvolution(&kernel, (1, 13), &responses.each_ref().map(|y| &y[..]), (1, 80))
            .unwrap();
        for (together, y) in plan.run().unwrap().iter().zip(&responses) {
            assert!(distance(together.estimate(), solve.deconvolve(&kernel, y).unwrap().estimate()) < 1e-8);
        }
    }
}

#[test]
fn settings_that_contradict_each_other_are_refused_by_name() {
    let svd = || Solve::new().method(Method::TruncatedSvd);
    for (solve, culprit) in [
        (svd().nonnegative(), "method"),
        (svd().threshold(1.0).interpolate(), "method"),
        (svd().initial([0.0; 2]), "start value"),
        (Solve::new().rule(Rule::Discrepancy), "noise level"),
        (Solve::new().noise_level(-1.0), "noise level"),
        (Solve::new().noise_level(f64::NAN).rule(Rule::Auto), "noise level"),
        (Solve::new().rule(Rule::Auto).threshold(1.0), "rule"),
        (Solve::new().ends(Ends::Open), "ends"),
        (Solve::new().bounds(Some(1.0), Some(0.0)), "lower bound"),
    ] {
        let refusal = solve.run(A, &[1.0, 1.0]).unwrap_err();
        assert!(matches!(refusal, Error::Parameter { name, .. } if name == culprit), "{solve:?}: {refusal}");
    }
}

#[test]
fn bad_data_get_a_typed_error() {
    let solve = Solve::new();
    assert_eq!(
        solve.deconvolve(&[1.0], &[1.0, f64::NAN]).unwrap_err(),
        Error::NotFinite { input: Input::Response, index: 1 }
    );
    assert_eq!(
        solve.deconvolve(&[f64::INFINITY], &[1.0]).unwrap_err(),
        Error::NotFinite { input: Input::Kernel, index: 0 }
    );
    assert!(matches!(solve.deconvolve(&[], &[1.0]), Err(Error::Parameter { name: "kernel", .. })));
    assert!(matches!(solve.deconvolve(&[1.0], &[]), Err(Error::Empty { .. })));
    assert!(matches!(solve.deconvolve_image(&[1.0], (1, 1), &[1.0; 5], (2, 3)), Err(Error::Length { .. })));
    assert!(matches!(solve.run(A, &[1.0]), Err(Error::Length { input: Input::Response, .. })));
    assert!(matches!(solve.plan(&A, &[]), Err(Error::Parameter { .. })));
    assert!(matches!(
        solve.initial([0.0; 3]).run(A, &[1.0; 2]),
        Err(Error::Length { input: Input::Start, .. })
    ));
}

#[test]
fn small_and_degenerate_problems_give_finite_estimates() {
    use earlystop::backends::Window::{Causal, Full, Same, Valid};
    for seed in 0..1500_u64 {
        let pick = |salt: u64, count: u64| (normal(seed * 16 + salt, 1)[0].to_bits() >> 9) % count;
        let values = |salt, len: usize| match pick(salt, 4) {
            0 => vec![1.0; len],
            1 => normal(seed + salt, len).into_iter().map(|value| value.round().max(0.0)).collect(),
            _ => normal(seed + salt, len),
        };
        let [height, width, down, across] =
            [(0, 3), (1, 20), (2, 3), (3, 6)].map(|(salt, most)| 1 + pick(salt, most) as usize);
        let mut solve =
            Solve::new().window([Same, Causal, Full, Valid][pick(4, 4) as usize]).max_iterations(300);
        if let Some(&method) =
            [Method::TruncatedSvd, Method::Landweber, Method::ConjugateGradients].get(pick(5, 5) as usize)
        {
            solve = solve.method(method);
        }
        solve = [solve.clone(), solve.clone().rule(Rule::Auto), solve.noise_level(0.1)][pick(6, 3) as usize]
            .clone();
        match solve.deconvolve_image(
            &values(7, down * across),
            (down, across),
            &values(8, height * width),
            (height, width),
        ) {
            Ok(found) => assert!(
                found.estimate().iter().chain(&found.noise_level()).all(|value| value.is_finite()),
                "{seed}"
            ),
            Err(error) => {
                assert!(matches!(error, Error::Zero { .. } | Error::Parameter { .. }), "{seed}: {error}")
            }
        }
    }
}
