//! Proximal descent, its penalties, and their automatic choice.

use earlystop::backends::Convolution;
use earlystop::penalties::{Edges, Penalty, Smoothness, Sparsity, Texture};
use earlystop::prelude::*;
use earlystop::solve::{Method, PenaltyKind, Rule, Solution, Solve};
use earlystop::{Error, Proximal};

use crate::assert_close;
use crate::support::*;

fn cg() -> Solve<f64> {
    Solve::new().method(Method::ConjugateGradients).rule(Rule::Auto)
}

/// What the penalty makes of `given` once its memory has settled.
fn shrunk(penalty: impl Penalty<f64>, given: &[f64], weight: f64) -> Vec<f64> {
    let (mut memory, mut f) = (vec![0.0; penalty.memory_len(given.len()).unwrap()], given.to_vec());
    for step in 0..2000 {
        f.copy_from_slice(given);
        penalty.shrink(&mut f, weight, step, &mut memory);
    }
    f
}

#[test]
fn the_penalties_are_their_proximal_maps() {
    // Total variation moves each side of a step by the weight over its length.
    let (step, moved) = ([0.0, 0.0, 0.0, 0.0, 3.0, 3.0], [0.1, 0.1, 0.1, 0.1, 2.8, 2.8]);
    assert_close(&shrunk(Edges::new(&[6]).unwrap(), &step, 0.4), &moved, 1e-10);
    assert_close(&shrunk(Edges::new(&[2, 3, 6]).unwrap(), &step.repeat(6), 0.4), &moved.repeat(6), 1e-10);
    // Channels share the weight as 3 to 4 in 5.
    let coupled = shrunk(Edges::new(&[2]).unwrap().with_channels(2), &[0.0, 3.0, 0.0, 4.0], 0.5);
    assert_close(&coupled, &[0.3, 2.7, 0.4, 3.6], 1e-10);
    assert_eq!(shrunk(Sparsity::new(), &[2.0, -0.25, -1.0], 0.5), [1.5, 0.0, -0.5]);
    assert_close(&shrunk(Smoothness::new(&[2]).unwrap(), &[0.0, 3.0], 1.0), &[1.0, 2.0], 1e-12);
    // The cosine blocks tile any shape once.
    let noise = normal(1, 3 * 11 * 13);
    assert_close(&shrunk(Texture::new(&[11, 13]).unwrap().with_channels(3), &noise, 1e-13), &noise, 1e-10);
}

#[test]
fn a_shape_that_does_not_fit_is_refused() {
    let design = Diagonal::new([1.0; 6]);
    let found = Proximal::new(design, &[1.0; 6], Edges::new(&[2, 4]).unwrap());
    assert!(matches!(found, Err(Error::Parameter { name: "shape", .. })));
    assert!(Edges::new(&[2; 4]).is_err() && Edges::new(&[0, 3]).is_err() && Texture::new(&[64]).is_err());
    assert!(Solve::new().edges().sparse().run(design, &[1.0; 6]).is_err());
}

/// The error under a setting, over that of conjugate gradients.
fn over_cg(solve: &Solve<f64>, kernel: &[f64], whole: &[f64], level: f64, seed: u64) -> f64 {
    let y = noisy(&valid(kernel, whole), level, 0.0, seed);
    let truth = &whole[kernel.len() / 2..][..y.len()];
    let [ours, plain] = [solve, &cg()].map(|solve| solve.deconvolve(kernel, &y).unwrap());
    assert!(ours.outcome().reached() && ours.method() == Method::Proximal, "{ours:?}");
    distance(ours.estimate(), truth) / distance(plain.estimate(), truth)
}

fn staircase(len: usize) -> Vec<f64> {
    let heights = normal(7, len);
    Vec::from_iter((0..len).map(|i| 5.0 + heights[i / 37]))
}

#[test]
fn a_staircase_and_signed_spikes_end_far_below_conjugate_gradients() {
    let spike = |i: usize| if i % 41 == 20 { [1.0, -0.7, 1.4][i % 3] } else { 0.0 };
    for seed in 0..3 {
        assert!(over_cg(&Solve::new().edges(), &gaussian(3.0), &staircase(600), 0.02, seed) < 0.7);
        for baseline in [0.0, 3.0] {
            let whole = Vec::from_iter((0..600).map(|i| spike(i) + baseline * (i as f64 / 300.0).cos()));
            let ratio = over_cg(&Solve::new().sparse(), &gaussian(1.5), &whole, 0.005, seed);
            assert!(ratio < 0.5, "{ratio} on {baseline}");
        }
    }
}

#[test]
fn each_penalty_goes_with_bounds_weights_and_gaps() {
    let (kernel, truth) = (gaussian(2.0), Vec::from_iter((0..300).map(|i| f64::from(i / 30 % 3 == 1))));
    let blur = Convolution::new(&kernel[..], 300).unwrap();
    let levels = Vec::from_iter((0..300).map(|i| if i % 2 == 0 { 0.01 } else { 0.2 }));
    let mut y = apply(&blur, &truth);
    y.iter_mut().zip(normal(1, 300)).zip(&levels).for_each(|((y, noise), level)| *y += level * noise);
    let input = distance(&y, &truth);
    y[100..103].fill(f64::NAN);
    for (solve, prior) in [
        (Solve::new().edges(), PenaltyKind::Edges),
        (Solve::new().sparse(), PenaltyKind::Sparse),
        (Solve::new().smooth(), PenaltyKind::Smooth),
    ] {
        let solve = solve.bounds(Some(0.0), Some(1.0)).noise_levels(&levels[..]).drop_missing();
        let found = solve.deconvolve(&kernel, &y).unwrap();
        assert!(found.outcome().reached() && found.penalty() == Some(prior), "{found:?}");
        assert!(found.estimate().iter().all(|value| (0.0..=1.0).contains(value)));
        assert!(distance(found.estimate(), &truth) < 0.6 * input, "{found:?}");
    }
}

#[test]
fn counts_go_with_edges_and_a_mask() {
    let (kernel, whole) = (gaussian(3.0), Vec::from_iter(staircase(400).iter().map(|step| 200.0 * step)));
    let mean = valid(&kernel, &whole);
    let mut counts =
        Vec::from_iter(mean.iter().zip(normal(2, 400)).map(|(mean, e)| (mean + mean.sqrt() * e).round()));
    let (truth, mut mask) = (&whole[9..][..mean.len()], vec![1.0; mean.len()]);
    let input = distance(&counts, truth);
    (counts[50], mask[50]) = (1e6, f64::INFINITY);
    for solve in [Solve::new().counts(), Solve::new().counts().edges()] {
        let found = solve.noise_levels(&mask[..]).deconvolve(&kernel, &counts).unwrap();
        assert!(distance(found.estimate(), truth) < 0.9 * input, "{found:?}");
    }
}

fn sharpen(solve: &Solve<f64>, shot: &Shot, side: usize, channels: &[&[f64]]) -> Vec<Solution<f64>> {
    solve
        .plan_deconvolution(&shot.kernel, (shot.taps, shot.taps), channels, (side, side))
        .unwrap()
        .run()
        .unwrap()
}

#[test]
fn a_picture_gets_a_penalty_and_its_colours_share_it() {
    let shot = Shot::new(64, 1.5, 2);
    let colours = [1, 2, 3].map(|seed| noisy(&shot.blurred, 3.0, 0.0, seed));
    let colours = colours.each_ref().map(Vec::as_slice);
    let [plain, alone, together] = [(cg(), 1), (Solve::new(), 1), (Solve::new(), 3)]
        .map(|(solve, count)| sharpen(&solve, &shot, 64, &colours[..count]).remove(0));
    assert_eq!(
        (alone.penalty(), alone.lower(), codes(&alone)),
        (Some(PenaltyKind::Texture), Some(0.0), vec![])
    );
    let [plain, alone, together] =
        [plain, alone, together].map(|found| distance(found.estimate(), &shot.truth));
    assert!(alone < plain && together < 0.95 * alone, "{plain} {alone} {together}");
}

#[test]
fn units_that_are_powers_of_two_change_no_bit_of_a_picture() {
    let shot = Shot::new(48, 1.5, 5);
    let y = noisy(&shot.blurred, 2.0, 0.0, 1);
    let solve = |gain: i32, unit: i32| {
        let scaled =
            |values: &[f64], power| Vec::from_iter(values.iter().map(|value| value * 2_f64.powi(power)));
        let (kernel, taps) = (scaled(&shot.kernel, gain), (shot.taps, shot.taps));
        scaled(
            Solve::new().deconvolve_image(&kernel, taps, &scaled(&y, unit), (48, 48)).unwrap().estimate(),
            gain - unit,
        )
    };
    assert!(solve(200, -200) == solve(0, 0) && solve(-230, 130) == solve(0, 0));
}

#[test]
fn a_bright_star_digs_no_moat() {
    let (line, mut scene) = (gaussian(1.5), vec![100.0; 74 * 74]);
    [(20, 25, 4e4), (50, 44, 1e5), (33, 55, 5e3)]
        .iter()
        .for_each(|&(row, col, flux)| scene[row * 74 + col] += flux);
    let shot = Shot {
        kernel: outer(&line, &line),
        taps: 11,
        truth: Vec::new(),
        blurred: smoothed(&line, &scene, 74),
    };
    let y = noisy(&shot.blurred, 3.0, 0.0, 1);
    let found = sharpen(&Solve::new(), &shot, 64, &[&y]).remove(0);
    let peak = 45 * 64 + 39;
    assert!(
        found.estimate().iter().all(|&value| value > 85.0) && found.estimate()[peak] > 2.0 * y[peak],
        "{found:?}"
    );
}

#[test]
fn a_scan_of_few_views_gets_a_penalty_from_its_shape() {
    let side = 32;
    let centred = |at: usize| ((at % side) as f64 - 15.5, (at / side) as f64 - 15.5);
    let entry = |ray: usize, at: usize| {
        let ((x, y), (sin, cos)) =
            (centred(at), ((ray / side) as f64 * std::f64::consts::PI / 20.0).sin_cos());
        (1.0 - (x * cos + y * sin + 15.5 - (ray % side) as f64).abs()).max(0.0)
    };
    let design =
        Dense::from_rows(Vec::from_iter((0..640 * 1024).map(|k| entry(k / 1024, k % 1024))), 640, 1024)
            .unwrap();
    let value = |(x, y): (f64, f64)| f64::from(x.hypot(y) < 13.0) + f64::from((x - 3.0).hypot(y + 2.0) < 5.0);
    let truth = Vec::from_iter((0..1024).map(centred).map(value));
    let y = noisy(&apply(&design, &truth), 0.2, 0.0, 1);
    let [plain, shaped] =
        [Solve::new(), Solve::new().shape([side, side])].map(|solve| solve.run(&design, &y).unwrap());
    assert_eq!((plain.penalty(), shaped.penalty()), (None, Some(PenaltyKind::Edges)));
    assert!(distance(shaped.estimate(), &truth) < 0.7 * distance(plain.estimate(), &truth));
}
