//! The designs that `Solve` builds: scans and decays.

use earlystop::solve::{Decays, Method, Note, Rule, Solve};

use crate::support::*;

/// Two discs, each with its place, radius and density.
const DISCS: [[f64; 4]; 2] = [[2.0, -1.0, 20.0, 1.0], [-6.0, 7.0, 6.0, 1.0]];

fn sinogram(degrees: &[f64], centre: f64) -> Vec<f64> {
    let ray = |at: usize| {
        let (sin, cos) = degrees[at / 64].to_radians().sin_cos();
        let chord = |[x, y, radius, density]: [f64; 4]| {
            2.0 * density
                * (radius * radius - ((at % 64) as f64 - centre - x * cos + y * sin).powi(2)).max(0.0).sqrt()
        };
        DISCS.map(chord).iter().sum()
    };
    noisy(&Vec::from_iter((0..degrees.len() * 64).map(ray)), 0.2, 0.0, 1)
}

#[test]
fn a_scan_finds_its_centre_and_its_slice() {
    let (degrees, solve) = (Vec::from_iter((0..30).map(|view| f64::from(view) * 6.0)), Solve::new());
    let density = |at: usize| {
        let inside = |[x, y, radius, density]: [f64; 4]| {
            density
                * (radius + 0.5 - ((at % 64) as f64 - 32.0 - x).hypot((at / 64) as f64 - 32.0 - y))
                    .clamp(0.0, 1.0)
        };
        DISCS.map(inside).iter().sum()
    };
    let truth = Vec::from_iter((0..4096).map(density));
    // What a pixel on a disc's rim should hold is a matter of convention.
    let off_the_rims = |slice: &[f64]| {
        let is_level = |&at: &usize| [1, 64].iter().all(|step| truth[at - step] == truth[at + step]);
        Vec::from_iter((64..4032).filter(is_level).map(|at| slice[at]))
    };
    for centre in [32.0, 29.7] {
        let y = sinogram(&degrees, centre);
        let found = solve.plan_scan(&degrees, None, &[&y]).unwrap().run().unwrap().remove(0);
        match found.notes() {
            [Note::CentreFound { centre: shown, .. }] => {
                assert!(centre != 32.0 && (shown - centre).abs() < 0.1)
            }
            notes => assert!(notes.is_empty() && centre == 32.0, "{notes:?}"),
        }
        let plain = Solve::new().method(Method::ConjugateGradients).rule(Rule::Auto);
        let plain = plain.plan_scan(&degrees, Some(centre), &[&y]).unwrap().run().unwrap().remove(0);
        let [own, plain] =
            [&found, &plain].map(|it| distance(&off_the_rims(it.estimate()), &off_the_rims(&truth)));
        assert!(
            own < 0.05 && own < 0.5 * plain && distance(found.fitted(), &y) < 0.5,
            "{own} and {plain}: {found:?}"
        );
    }
    let y = sinogram(&degrees, 32.0);
    assert!(solve.plan_scan(&degrees[1..], None, &[&y]).is_err());
    let turned = Vec::from_iter((0..1920).map(|at| y[at % 30 * 64 + at / 30]));
    assert!(solve.plan_scan(&[0.0; 64], None, &[&turned]).unwrap().notes().contains(&Note::SinogramTurned));
}

/// The sum of the amplitudes in a range of time constants.
fn weight(decays: &Decays<f64>, amplitudes: &[f64], range: std::ops::Range<f64>) -> f64 {
    let pairs = decays.time_constants().unwrap().into_iter().zip(amplitudes);
    pairs.filter(|(constant, _)| range.contains(constant)).map(|pair| pair.1).sum()
}

#[test]
fn counted_decays_behind_a_shifted_pulse_keep_their_amplitudes() {
    let pulse =
        |row: f64| (-0.5 * ((row - 100.0) / 2.0).powi(2)).exp() / (2.0 * std::f64::consts::TAU.sqrt());
    let light = |row: f64| {
        let each = (0..8000).map(|tenth| (f64::from(tenth) + 0.5) / 10.0);
        each.map(|t| (6000.0 * (-t / 15.0).exp() + 4000.0 * (-t / 90.0).exp()) * pulse(row - 2.6 - t) / 10.0)
            .sum::<f64>()
    };
    let counted = |(row, noise): (usize, f64)| {
        let mean = light(row as f64) + 25.0;
        if (10..790).contains(&row) { (mean + mean.sqrt() * noise).round() } else { 0.0 }
    };
    let y = Vec::from_iter(normal(1, 800).into_iter().enumerate().map(counted));
    let rows = || (0..800).map(f64::from);
    let decays = Decays::new(Vec::from_iter(rows())).kernel(Vec::from_iter(rows().map(pulse)));
    let found = Solve::new().plan_decays(&decays, &[&y]).unwrap().run().unwrap().remove(0);
    assert!(
        matches!(found.notes(), [Note::ShiftFitted { shift, .. }] if (shift - 2.6).abs() < 0.25),
        "{found:?}"
    );
    for (range, expected) in [(0.0..35.0, 6000.0), (50.0..150.0, 4000.0)] {
        let found = weight(&decays, found.estimate(), range);
        assert!((found / expected - 1.0).abs() < 0.08, "{found} for {expected}");
    }
}

#[test]
fn a_recovery_is_no_decay_and_bad_times_are_refused() {
    let times = Vec::from_iter((0..200).map(f64::from));
    let y = noisy(&Vec::from_iter(times.iter().map(|t| 1.0 - (-t / 30.0).exp())), 0.01, 0.0, 1);
    let (decays, solve) = (Decays::new(times), Solve::new());
    assert!(
        solve.plan_decays(&decays, &[&y]).unwrap().run().unwrap()[0].notes().iter().any(Note::is_warning)
    );
    for bad in [
        decays.clone().between(3.0, 2.0),
        decays.clone().between(0.0, 2.0),
        decays.count(1),
        Decays::new([1.0; 200]),
    ] {
        assert!(solve.plan_decays(&bad, &[&y]).is_err());
    }
}
