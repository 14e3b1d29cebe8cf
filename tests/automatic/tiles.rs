//! Large records in tiles, and momentum for counts.

use earlystop::Error;
use earlystop::backends::{Convolution, Window};
use earlystop::solve::{Ends, Method, Note, Rule, Solution, Solve};

use crate::support::{Shot, apply, codes, distance, gaussian, lag, noisy, normal, trace, valid};

const SIDE: usize = 520;

fn tiles(found: &Solution<f64>) -> usize {
    let count = |note: &Note| if let Note::Tiled { count, .. } = note { Some(*count) } else { None };
    found.notes().iter().find_map(count).unwrap()
}

/// With the variance of counts.
fn counted(means: &[f64]) -> Vec<f64> {
    means
        .iter()
        .zip(normal(5, means.len()))
        .map(|(mean, e)| (mean + mean.sqrt() * e).round().max(0.0))
        .collect()
}

#[test]
fn a_picture_in_tiles_is_within_a_tenth_of_the_noise_of_the_whole() {
    let Shot { kernel, taps, truth, blurred } = Shot::new(SIDE, 1.0, 3);
    let closed = apply(&Convolution::image(&kernel, (taps, taps), (SIDE, SIDE)).unwrap(), &truth);
    let rl = Solve::new().method(Method::RichardsonLucy).background(20.0).rule(Rule::Iterations(8));
    for (means, ends) in [(&blurred, Ends::Open), (&closed, Ends::Zero)] {
        let y = counted(&Vec::from_iter(means.iter().map(|mean| mean + 20.0)));
        let run = |solve: Solve<f64>| {
            solve.ends(ends).deconvolve_image(&kernel, (taps, taps), &y, (SIDE, SIDE)).unwrap()
        };
        let [whole, cut] = [rl.clone(), rl.clone().memory(1 << 20)].map(run);
        assert!(tiles(&cut) > 1);
        // A seam would show in a single pixel. The noise is about 12.
        assert!(whole.estimate().iter().zip(cut.estimate()).all(|(a, b)| (a - b).abs() < 1.2), "{ends:?}");
        assert!((cut.outcome().residual() / whole.outcome().residual() - 1.0).abs() < 1e-4);
        assert!(distance(cut.fitted(), whole.fitted()) < 0.1);
    }
}

#[test]
fn the_stop_of_a_large_picture_is_chosen_where_its_one_object_lies() {
    let (small, side) = (Shot::new(100, 1.0, 3), 100);
    let placed = |patch: &[f64]| {
        let mut scene = vec![0.0; SIDE * SIDE];
        for (row, line) in patch.chunks(side).enumerate() {
            scene[(400 + row) * SIDE + 380..][..side].copy_from_slice(line);
        }
        scene
    };
    let (truth, shapes) = (placed(&small.truth), [(small.taps, small.taps), (SIDE, SIDE)]);
    let mut y =
        noisy(&apply(&Convolution::image(&small.kernel, shapes[0], shapes[1]).unwrap(), &truth), 0.5, 0.0, 1);
    y[7] = 900.0;
    let found = Solve::new().deconvolve_image(&small.kernel, shapes[0], &y, shapes[1]).unwrap();
    assert_eq!((found.method(), codes(&found).contains(&"bad_samples")), (Method::Proximal, true));
    y[7] = 0.0;
    assert!(distance(found.estimate(), &truth) < 0.5 * distance(&y, &truth));
}

#[test]
fn a_long_lagging_signal_in_tiles_is_as_the_whole() {
    let kernel = lag(4.0);
    let y = noisy(&valid(&kernel, &trace(300_000)), 0.5, 0.0, 2);
    let solve = Solve::new().window(Window::Causal);
    let [whole, cut] =
        [solve.clone(), solve.memory(1 << 20)].map(|solve| solve.deconvolve(&kernel, &y).unwrap());
    assert!(tiles(&cut) > 1 && distance(cut.estimate(), whole.estimate()) < 0.05);
}

#[test]
fn what_cannot_be_cut_is_refused_and_what_is_small_is_solved_whole() {
    let (kernel, limited) = (gaussian(1.0), Solve::new().memory(1 << 20));
    let y = noisy(&valid(&kernel, &trace(300)), 0.5, 0.0, 2);
    let levels = Vec::from_iter((1..=y.len()).map(|level| level as f64));
    let solves: [fn(Solve<f64>) -> Solve<f64>; 3] =
        [|solve| solve.method(Method::TruncatedSvd), Solve::smooth, |solve| solve.window(Window::Valid)];
    for solve in
        solves.map(|with| with(limited.clone())).into_iter().chain([limited.clone().noise_levels(levels)])
    {
        assert!(matches!(solve.deconvolve(&kernel, &y), Err(Error::Parameter { name: "memory", .. })));
    }
    let [whole, cut] = [Solve::new(), limited].map(|solve| solve.deconvolve(&kernel, &y).unwrap());
    assert_eq!((tiles(&cut), cut.estimate()), (1, whole.estimate()));
}

#[test]
fn momentum_finds_lines_as_well_in_a_fifth_of_the_steps() {
    let kernel = gaussian(3.0);
    let truth = Vec::from_iter((0..400).map(|at| if at % 57 == 30 { 20_000.0 } else { 0.0 }));
    let means =
        Vec::from_iter(apply(&Convolution::new(&kernel, 400).unwrap(), &truth).iter().map(|mean| mean + 5.0));
    let solve = Solve::new().background(5.0);
    let [hasty, plain] = [solve.clone(), solve.method(Method::RichardsonLucy)]
        .map(|solve| solve.deconvolve(&kernel, &counted(&means)).unwrap());
    assert!(hasty.has_momentum() && !plain.has_momentum());
    assert!(5 * hasty.residuals().len() < plain.residuals().len());
    assert!(distance(hasty.estimate(), &truth) < 1.1 * distance(plain.estimate(), &truth));
}

#[test]
fn a_background_is_no_part_of_an_estimates_growth() {
    let kernel = gaussian(2.0);
    let truth = Vec::from_iter((0..400).map(|at| if at == 200 { 5000.0 } else { 0.0 }));
    let means = Vec::from_iter(
        apply(&Convolution::new(&kernel, 400).unwrap(), &truth).iter().map(|mean| mean + 1000.0),
    );
    let found = Solve::new().background(1000.0).deconvolve(&kernel, &counted(&means)).unwrap();
    assert!(!codes(&found).contains(&"too_rough"), "{found:?}");
}
