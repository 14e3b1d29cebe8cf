//! No estimate is ruined without a word.

use earlystop::problems::{Instance, Problem};
use earlystop::solve::{Method, Note, Rule, Solution, Solve};
use earlystop::{Error, Input};

use crate::support::*;

fn cg() -> Solve<f64> {
    Solve::new().method(Method::ConjugateGradients)
}

fn error(found: &Solution<f64>, instance: &Instance) -> f64 {
    distance(found.estimate(), instance.truth()) / size(instance.truth())
}

#[test]
fn a_draw_above_its_level_is_guarded_or_warned_of() {
    let fox = Problem::Foxgood.generate(100, 0.005, 3).unwrap();
    let guarded = cg().noise_level(0.005).run(fox.design(), fox.response()).unwrap();
    assert!(error(&guarded, &fox) < 0.05);
    assert_eq!(codes(&guarded), ["stop_guarded"]);
    let literal = cg().noise_level(0.005).rule(Rule::Discrepancy).run(fox.design(), fox.response()).unwrap();
    assert!(error(&literal, &fox) > 1e3);
    assert_eq!(codes(&literal), ["blown_up"]);
}

#[test]
fn a_wrong_level_is_corrected_or_warned_of() {
    let gravity = Problem::Gravity.generate(400, 0.05, 1).unwrap();
    for given in [0.005, 0.03, 1.0] {
        let found = cg().noise_level(given).run(gravity.design(), gravity.response()).unwrap();
        let [Note::NoiseLevelCorrected { estimated, .. }] = *found.notes() else { panic!("{found:?}") };
        assert!((estimated / 0.05 - 1.0).abs() < 0.15 && error(&found, &gravity) < 0.08, "{found:?}");

        let literal = cg().noise_level(given).rule(Rule::Discrepancy).max_iterations(200);
        let found = literal.run(gravity.design(), gravity.response()).unwrap();
        assert_eq!((codes(&found)[0], found.rule()), ("noise_level_in_doubt", Rule::Discrepancy));
        assert!(found.notes()[0].to_string().contains(if given < 0.05 { "too low" } else { "too high" }));
    }
}

#[test]
fn a_level_a_tenth_too_low_does_not_ruin_a_picture() {
    let Shot { kernel, taps, truth, blurred } = Shot::new(96, 2.0, 1);
    let photo = noisy(&blurred, 5.0, 0.0, 1);
    let found = cg().noise_level(4.5).deconvolve_image(&kernel, (taps, taps), &photo, (96, 96)).unwrap();
    assert!(distance(found.estimate(), &truth) < distance(&photo, &truth), "{found:?}");
}

#[test]
fn a_true_level_stands_although_a_rough_signal_looks_like_more_noise() {
    let (kernel, whole) = (lag(3.0), noisy(&trace(1014), 10.0, 0.0, 1));
    let y = noisy(&valid(&kernel, &whole), 0.01, 0.0, 2);
    let found = Solve::new()
        .window(earlystop::backends::Window::Causal)
        .noise_level(0.01)
        .deconvolve(&kernel, &y)
        .unwrap();
    assert!(distance(found.estimate(), &whole[14..]) < 1.0, "{found:?}");
}

#[test]
fn a_methods_own_rule_stands_unless_it_is_far_off() {
    let gravity = Problem::Gravity.generate(100, 0.0, 0).unwrap();
    for (method, rule) in [(Method::ConjugateGradients, Rule::Periodogram), (Method::TruncatedSvd, Rule::Gcv)]
    {
        let (mut ruined, mut kept) = (0, 0);
        for seed in 0..20 {
            let both = |correlation| {
                let y = noisy(gravity.signal(), 0.05, correlation, seed);
                let solve = Solve::new().method(method).max_iterations(300);
                [solve.clone(), solve.rule(rule)].map(|solve| solve.run(gravity.design(), &y).unwrap())
            };
            let [checked, literal] = both(0.0);
            kept += usize::from(checked.estimate() == literal.estimate());
            let [checked, literal] = both(0.7);
            if error(&literal, &gravity) > 2.0 {
                ruined += 1;
                assert!(
                    error(&checked, &gravity) < 1.0 && codes(&checked).contains(&"stop_corrected"),
                    "{checked:?}"
                );
                assert!(literal.notes().iter().any(Note::is_warning), "{literal:?}");
            }
        }
        assert!(ruined >= 10 && kept >= 19, "{method:?}: {ruined}, {kept}");
    }
}

#[test]
fn signal_left_in_the_residual_is_warned_of() {
    let shaw = Problem::Shaw.generate(40, 0.01, 1).unwrap();
    let found = cg().threshold(10.0).run(shaw.design(), shaw.response()).unwrap();
    assert_eq!(codes(&found), ["correlated_residual"]);
}

#[test]
fn pure_noise_gives_nothing_and_says_so() {
    let shaw = Problem::Shaw.generate(100, 0.0, 0).unwrap();
    let found = Solve::new().run(shaw.design(), &normal(3, 100)).unwrap();
    assert!(size(found.estimate()) < 0.5 && codes(&found) == ["mostly_noise"], "{found:?}");
}

#[test]
fn a_level_of_zero_asks_for_the_exact_solution() {
    let laplacian = earlystop::backends::Convolution::new([1.0, -2.0, 1.0], 120).unwrap();
    let found = Solve::new().noise_level(0.0).run(&laplacian, &apply(&laplacian, &[1.0; 120])).unwrap();
    assert!(found.outcome().reached() && distance(found.estimate(), &[1.0; 120]) < 1e-8);
}

#[test]
fn at_its_cap_the_automatic_rule_gives_its_best_step() {
    let fox = Problem::Foxgood.generate(100, 0.005, 3).unwrap();
    let found = Solve::new().max_iterations(5).run(fox.design(), fox.response()).unwrap();
    assert!(!found.outcome().reached() && found.outcome().iterations() == 5 && error(&found, &fox) < 0.05);
}

#[test]
fn a_kernel_that_is_zero_or_off_centre_is_named() {
    assert_eq!(
        Solve::new().deconvolve(&[0.0; 3], &[1.0; 8]).unwrap_err(),
        Error::Zero { input: Input::Kernel }
    );
    let solve = Solve::new();
    let notes = |kernel: &[f64], shape| {
        solve.plan_deconvolution(kernel, shape, &[&[0.0; 400]], (20, 20)).unwrap().notes().to_vec()
    };
    assert!(matches!(
        notes(&lag(2.0), (1, 10))[..],
        [Note::KernelOffCentre { offset: 4, is_wrapped: false, .. }]
    ));
    let Shot { kernel, taps, .. } = Shot::new(1, 1.5, 0);
    let rolled = |at: usize| kernel[(at / taps + taps / 2) % taps * taps + (at + taps / 2) % taps];
    let rolled = Vec::from_iter((0..taps * taps).map(rolled));
    assert!(matches!(notes(&rolled, (taps, taps))[..], [Note::KernelOffCentre { is_wrapped: true, .. }]));
    assert_eq!(notes(&kernel, (taps, taps)), []);
    for centred in [&[0.2; 5][..], &[0.5, 0.0, 0.0, 0.0, 0.5], &[0.6, 0.3, 0.1], &[0.1, 0.4, 0.4, 0.1]] {
        assert_eq!(notes(centred, (1, centred.len())), []);
    }
}

#[test]
fn a_low_level_does_not_ruin_a_picture_whose_noise_is_shared() {
    let Shot { kernel, taps, truth, blurred } = Shot::new(96, 2.0, 1);
    let grain = smoothed(&gaussian(0.7), &normal(1, 102 * 102), 102);
    let scale = 10.0 / size(&grain);
    let photo = Vec::from_iter(blurred.iter().zip(&grain).map(|(pixel, grain)| pixel + scale * grain));
    let found = cg().noise_level(7.0).deconvolve_image(&kernel, (taps, taps), &photo, (96, 96)).unwrap();
    assert!(distance(found.estimate(), &truth) < distance(&photo, &truth), "{found:?}");
}
