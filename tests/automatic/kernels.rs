//! Kernels that were measured, named or not known, and backgrounds.

use earlystop::backends::{BlurKind, NamedBlur, Window};
use earlystop::solve::{Note, Rule, Solution, Solve};

use crate::support::*;

fn sharpen(solve: &Solve<f64>, kernel: &[f64], side: usize, y: &[f64]) -> Solution<f64> {
    let (taps, shape) = (kernel.len().isqrt(), (side, side));
    solve.deconvolve_image(kernel, (taps, taps), y, shape).unwrap()
}

#[test]
fn an_offset_and_noise_in_the_wings_are_taken_away() {
    let Shot { kernel, truth, blurred, .. } = Shot::new(64, 1.5, 1);
    let y = noisy(&blurred, 1.0, 0.0, 1);
    let clean = sharpen(&Solve::new(), &kernel, 64, &y);
    assert_eq!(codes(&clean), [""; 0]);
    // Four more taps on each side.
    let tap = |at: usize| (4..15).contains(&(at / 19)) && (4..15).contains(&(at % 19));
    let mut inner = kernel.iter();
    let wide =
        Vec::from_iter((0..361).map(|at| if tap(at) { inner.next().unwrap() / kernel[60] } else { 0.0 }));
    for (offset, noise) in [(0.1, 0.0), (0.0, 0.02), (0.3, 0.01)] {
        let mut measured = noisy(&Vec::from_iter(wide.iter().map(|tap| tap + offset)), noise, 0.0, 2);
        let sum: f64 = measured.iter().sum();
        measured.iter_mut().for_each(|tap| *tap /= sum);
        let found = sharpen(&Solve::new(), &measured, 64, &y);
        assert_eq!(codes(&found), ["kernel_cleaned"]);
        assert!(
            distance(found.estimate(), &truth) < 1.1 * distance(clean.estimate(), &truth),
            "{offset} {noise}"
        );
        let literal = sharpen(&Solve::new().rule(Rule::Iterations(2)), &measured, 64, &y);
        assert!(!codes(&literal).contains(&"kernel_cleaned"));
    }
}

#[test]
fn real_wings_stay() {
    let lorentzian = Vec::from_iter((-20..=20).map(|i| 1.0 / (1.0 + f64::from(i * i) / 9.0)));
    let slow = Vec::from_iter((0..48).map(|i| (-f64::from(i) / 30.0).exp()));
    for kernel in [lorentzian, slow, vec![1.0; 31], gaussian(12.0)[12..61].to_vec()] {
        let found = Solve::new().deconvolve(&kernel, &trace(300)).unwrap();
        assert!(!codes(&found).contains(&"kernel_cleaned"), "{kernel:?}");
    }
}

#[test]
fn a_kernel_that_is_clipped_shifted_or_delayed_is_named() {
    let found = Solve::new()
        .counts()
        .deconvolve(&[-0.01, 0.25, 0.52, 0.25, -0.01], &[0.0, 0.0, 25.0, 50.0, 25.0, 0.0, 0.0]);
    assert!(codes(&found.unwrap()).contains(&"kernel_clipped"));
    let found = Solve::new()
        .deconvolve(&[0.0, 0.25, 0.5, 0.25], &[0.0, 0.0, 0.0, 1.0, 2.0, 1.0, 0.0, 0.0, 0.0, 0.0])
        .unwrap();
    assert!(codes(&found).contains(&"kernel_shifted") && (found.estimate()[3] - 4.0).abs() < 1e-6);
    let counts = [3, 3, 4, 203, 803, 803, 203, 3, 2, 1, 2, 3, 2, 1, 2, 6].map(f64::from);
    let found = Solve::new()
        .window(Window::Causal)
        .background(2.0)
        .deconvolve(&[1.0, 1.0, 1.0, 200.0, 600.0, 200.0], &counts);
    assert!(matches!(found.unwrap().notes(), [Note::EndUnseen { count: 3, .. }]));
}

#[test]
fn a_kernel_turned_by_half_is_named() {
    let scene = Shot::new(104, 0.3, 3).truth;
    let on_path = |at: usize| {
        (at / 9 == 2 && (2..7).contains(&(at % 9))) || (at % 9 == 6 && (3..7).contains(&(at / 9)))
    };
    let mut kernel = Vec::from_iter((0..81).map(|at| f64::from(on_path(at)) / 9.0));
    let pixel = |at: usize| {
        (0..81).map(|k| kernel[k] * scene[(at / 96 + 8 - k / 9) * 104 + at % 96 + 8 - k % 9]).sum()
    };
    let y = noisy(&Vec::from_iter((0..96 * 96).map(pixel)), 1.0, 0.0, 1);
    assert!(!codes(&sharpen(&Solve::new(), &kernel, 96, &y)).contains(&"kernel_turned"));
    kernel.reverse();
    assert!(codes(&sharpen(&Solve::new(), &kernel, 96, &y)).contains(&"kernel_turned"));
}

#[test]
fn the_size_of_a_blur_is_found_and_a_sharp_picture_stays() {
    let (Shot { blurred, truth, .. }, solve) = (Shot::new(128, 2.0, 4), Solve::new());
    let run = |blur, y: &[f64]| solve.plan_blur(blur, &[y], &[128, 128]).unwrap().run().unwrap().remove(0);
    let y = noisy(&blurred, 0.5, 0.0, 1);
    let found = run(NamedBlur::AUTO, &y);
    let blur = found.blur().unwrap();
    assert!(blur.kind() == Some(BlurKind::Gaussian) && (blur.sizes()[0] - 2.0).abs() < 0.25, "{blur}");
    assert!(run(blur.to_string().parse().unwrap(), &y).estimate() == found.estimate());
    let sharp = run(NamedBlur::AUTO, &truth);
    assert!(codes(&sharp) == ["no_blur_found"] && distance(sharp.estimate(), &truth) < 0.01, "{sharp:?}");
    let signal = trace(300);
    assert!(
        solve
            .plan_blur("lag".parse().unwrap(), &[&signal], &[300])
            .unwrap()
            .notes()
            .contains(&Note::BlurInDoubt)
    );
}

#[test]
fn a_background_is_estimated_given_for_each_row_or_missed() {
    let (kernel, floor) = (gaussian(3.0), Vec::from_iter((0..400).map(|i| 40.0 - f64::from(i) / 20.0)));
    let lines = Vec::from_iter((0..418).map(|i| if i % 100 == 59 { 3000.0 } else { 0.0 }));
    let mean = Vec::from_iter(valid(&kernel, &lines).iter().zip(&floor).map(|(line, floor)| line + floor));
    let counts = Vec::from_iter(
        mean.iter().zip(normal(1, 400)).map(|(mean, noise)| (mean + mean.sqrt() * noise).round()),
    );
    let run = |solve: Solve<f64>| solve.deconvolve(&kernel, &counts).unwrap();
    for found in [run(Solve::new().estimate_background()), run(Solve::new().backgrounds(&floor[..]))] {
        let near: f64 = found
            .estimate()
            .iter()
            .enumerate()
            .filter(|(i, _)| (47..54).contains(&(i % 100)))
            .map(|line| line.1)
            .sum();
        assert!(
            (near / 12_000.0 - 1.0).abs() < 0.04 && near > 0.95 * found.estimate().iter().sum::<f64>(),
            "{near} {found:?}"
        );
        assert!((found.background().unwrap() - 30.0).abs() < 1.0 && distance(found.fitted(), &mean) < 3.0);
    }
    assert_close(
        run(Solve::new().backgrounds([30.0; 400])).estimate(),
        run(Solve::new().background(30.0)).estimate(),
    );
    let mask = Vec::from_iter((0..400).map(|i| if i % 7 == 0 { f64::INFINITY } else { 1.0 }));
    assert!(distance(run(Solve::new().backgrounds(&floor[..]).noise_levels(mask)).fitted(), &mean) < 3.0);
    assert_eq!(codes(&run(Solve::new().counts())), ["background_left"]);
    assert!(Solve::new().backgrounds([1.0; 3]).deconvolve(&kernel, &counts).is_err());
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    assert!(distance(found, expected) < 1e-9 * size(expected));
}
