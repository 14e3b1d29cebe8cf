//! The rules and the noise estimate, used alone.

use earlystop::backends::Convolution;
use earlystop::noise::level_from_differences;
use earlystop::prelude::*;
use earlystop::problems::Problem;
use earlystop::rules::{PictureTwin, Twin};
use earlystop::{Error, Reason, workspace};

use crate::support::*;

#[test]
fn the_level_is_the_scaled_median_of_second_differences() {
    let record = noisy(&trace(1001), 2.0, 0.0, 1);
    let mut differences = Vec::from_iter(valid(&[1.0, -2.0, 1.0], &record).into_iter().map(f64::abs));
    differences.sort_by(f64::total_cmp);
    for shape in [(1, 1001), (1001, 1)] {
        let level = level_from_differences(&record, shape).unwrap();
        assert!((level * 0.6745 * 6_f64.sqrt() / differences[499] - 1.0).abs() < 1e-10);
    }
    let photo = noisy(&Shot::new(200, 2.0, 1).blurred, 3.0, 0.0, 2);
    assert!((level_from_differences(&photo, (200, 200)).unwrap() / 3.0 - 1.0).abs() < 0.05);
    assert_eq!(level_from_differences(&[7.0; 9], (3, 3)), Ok(0.0));
    assert!(matches!(level_from_differences(&[1.0; 4], (2, 2)), Err(Error::Parameter { .. })));
    assert!(matches!(
        level_from_differences(&[1.0, f64::NAN, 1.0], (1, 3)),
        Err(Error::NotFinite { index: 1, .. })
    ));
}

#[test]
fn the_twin_finds_the_level_and_can_be_run_in_pieces_or_late() {
    let heat = Problem::Heat.generate(300, 1e-3, 1).unwrap();
    let new = || ConjugateGradients::new(heat.design(), heat.response()).unwrap();
    let mut twin = Twin::new(heat.design(), heat.response()).unwrap();
    assert_eq!(twin.noise_level(), None);
    let whole = new().run(&mut twin);
    assert!(whole.reached() && (twin.noise_level().unwrap() / 1e-3 - 1.0).abs() < 0.15);

    let mut cg = new();
    assert_eq!(cg.run((&mut twin).capped(3)).reason(), Reason::IterationCap);
    assert_eq!(cg.run(&mut twin), whole);
    cg.rewind(2).unwrap();
    assert_eq!(cg.run(&mut twin), whole);
}

#[test]
fn a_twin_refuses_a_small_workspace_and_a_run_of_another_shape() {
    let (design, y) = ([[1.0, 0.5], [0.5, 1.0]], [1.0, 2.0]);
    let needed = workspace::twin(2, 2);
    assert_eq!(
        Twin::with_workspace(design, &y, [0.0; 3]).unwrap_err(),
        Error::Workspace { needed, found: 3 }
    );
    let mut other = ConjugateGradients::new([[1.0]; 3], &[1.0; 3]).unwrap();
    assert!(!other.run(Twin::new(design, &y).unwrap()).reached());
    let blur = Convolution::image([1.0], (1, 1), (40, 40)).unwrap();
    assert!(!other.run(PictureTwin::new(&blur, &[1.0; 1600]).unwrap()).reached());
    let strip = Convolution::image([1.0], (1, 1), (4, 400)).unwrap();
    assert!(matches!(PictureTwin::new(&strip, &[1.0; 1600]), Err(Error::Parameter { .. })));
}

#[test]
fn the_picture_twin_finds_the_level_and_looks_three_steps_ahead_at_most() {
    let Shot { kernel, taps, blurred, .. } = Shot::new(96, 2.0, 7);
    let photo = noisy(&blurred, 3.0, 0.0, 7);
    let blur = Convolution::image(kernel, (taps, taps), (96, 96)).unwrap().with_open_ends().unwrap();
    let mut start = vec![0.0; blur.cols()];
    blur.start(&photo, &mut start, &mut vec![0.0; blur.rows() + blur.cols()]).unwrap();
    let mut cg = ConjugateGradients::new(&blur, &photo).unwrap();
    cg.restart_from(&photo, &start).unwrap();
    let mut rule = PictureTwin::new(&blur, &photo).unwrap();
    let outcome = cg.run(&mut rule);
    assert!(outcome.reached() && outcome.iterations() <= outcome.stop().iteration() + 3);
    assert!((rule.noise_level().unwrap() / 3.0 - 1.0).abs() < 0.05);
}

#[test]
fn the_periodogram_rule_can_settle_for_its_best_step() {
    // One column cannot whiten a ramp, and its mean is the best there is.
    let ramp: Vec<f64> = (0..32).map(|i| f64::from(i) / 31.0 + f64::from(i % 2) + 9.0).collect();
    let rule = || Periodogram::new(32).unwrap();
    let mut cg = ConjugateGradients::new([[1.0]; 32], &ramp).unwrap();
    assert!(cg.run(rule().or_best()).reached() && (cg.estimate()[0] - 10.0).abs() < 1e-12);

    let smooth: Vec<f64> = (0..32).map(f64::from).collect();
    let new = || ConjugateGradients::new([[1.0]; 32], &smooth).unwrap();
    assert!(!new().run(rule()).reached() && new().run(rule().or_best()).reached());
}

#[test]
fn gcv_waits_for_a_signal_of_one_high_frequency() {
    let blur = Convolution::new([0.25, 0.5, 0.25], 63).unwrap();
    for frequency in [16, 40] {
        let wave =
            Vec::from_iter((1..=63).map(|i| (std::f64::consts::PI * f64::from(i * frequency) / 64.0).sin()));
        let mut svd = TruncatedSvd::new(&blur, &noisy(&apply(&blur, &wave), 1e-3, 0.0, 1)).unwrap();
        assert_eq!(svd.run(Gcv::new()).stop().iteration(), frequency as usize);
        assert!(distance(svd.estimate(), &wave) < 0.01);
    }
}
