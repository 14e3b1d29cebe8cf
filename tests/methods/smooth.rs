//! Smooth solutions.

use std::f64::consts::PI;

use earlystop::backends::{Smoothed, Window};
use earlystop::prelude::*;
use earlystop::solve::{Ends, Method, Rule, Solve};

use crate::assert_close;
use crate::support::*;

/// The cosines are the eigenvectors of the Neumann Laplacian, with the eigenvalues `4 sin²(ω/2)`.
#[test]
fn a_wave_of_any_direction_is_damped_by_about_its_frequency() {
    for (shape, waves) in [
        (&[256][..], &[[8, 0, 0], [30, 0, 0], [100, 0, 0]][..]),
        (&[64, 96], &[[10, 0, 0], [0, 15, 0], [7, 11, 0], [30, 5, 0]]),
        (&[32, 32, 32], &[[8, 0, 0], [0, 0, 8], [5, 5, 5]]),
    ] {
        let len = shape.iter().product();
        let design = Smoothed::new(Diagonal::new(vec![1.0; len]), shape).unwrap();
        let gains = Vec::from_iter(waves.iter().map(|wave| {
            let axes =
                || shape.iter().zip(wave).rev().map(|(&side, &k)| (side, PI * f64::from(k) / side as f64));
            let at = |index| {
                axes().fold((index, 1.0), |(index, value): (usize, f64), (side, omega)| {
                    (index / side, value * (omega * ((index % side) as f64 + 0.5)).cos())
                })
            };
            let z = Vec::from_iter((0..len).map(|index| at(index).1));
            let f = apply(&design, &z);
            let gain = size(&f) / size(&z);
            assert_close(&f, &Vec::from_iter(z.iter().map(|z| gain * z)), 1e-12);
            gain * axes().map(|(_, omega)| 4.0 * (omega / 2.0).sin().powi(2)).sum::<f64>().sqrt()
        }));
        assert!(gains.iter().all(|gain| (0.7..1.4).contains(&(gain / gains[0]))), "{gains:?}");
    }
}

#[test]
fn the_transpose_is_the_adjoint() {
    let design = Smoothed::new(Dense::from_rows(normal(1, 7 * 30), 7, 30).unwrap(), &[2, 5, 3]).unwrap();
    let (x, y, mut back) = (normal(2, 30), normal(3, 7), [0.0; 30]);
    design.apply_transpose(&y, &mut back);
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    assert_close(&[dot(&apply(&design, &x), &y)], &[dot(&x, &back)], 1e-13);
    assert!(Smoothed::new([[1.0; 6]], &[2, 2]).is_err());
}

#[test]
fn a_derivative_is_found_up_to_its_ends() {
    let slope = Vec::from_iter((0..300).map(|i| 2.0 + (f64::from(i) / 50.0).cos()));
    let curve =
        Vec::from_iter(slope.iter().scan(0.0, |sum, slope| Some(*sum + slope).inspect(|&next| *sum = next)));
    let solve = Solve::new().window(Window::Causal).ends(Ends::Zero);
    for seed in 0..3 {
        let y = noisy(&curve, 2.0, 0.0, seed);
        let error =
            |solve: Solve<f64>| distance(solve.deconvolve(&[1.0; 300], &y).unwrap().estimate(), &slope);
        let (plain, smooth) = (error(solve.clone()), error(solve.clone().smooth()));
        assert!(smooth < 0.07 && smooth < 0.4 * plain, "{smooth} for {plain}");
        assert!(error(solve.clone().smooth().initial([2.0; 300]).noise_levels([2.0; 300])) < 0.1);
    }
}

#[test]
fn a_smooth_image_under_heavy_noise_gains() {
    let (line, side) = (gaussian(1.0), 54);
    let scene = Vec::from_iter(
        (0..side * side).map(|at| 10.0 + ((at / side) as f64 / 9.0).sin() * ((at % side) as f64 / 7.0).cos()),
    );
    let truth = Vec::from_iter(scene.chunks(side).skip(3).take(48).flat_map(|row| row[3..51].to_vec()));
    let kernel = Vec::from_iter(line.iter().flat_map(|a| line.iter().map(move |b| a * b)));
    let y = noisy(&smoothed(&line, &scene, side), 0.3, 0.0, 1);
    let error = |solve: Solve<f64>| {
        distance(solve.deconvolve_image(&kernel, (7, 7), &y, (48, 48)).unwrap().estimate(), &truth)
    };
    let (plain, smooth) = (
        error(Solve::new().method(Method::ConjugateGradients).rule(Rule::Auto)),
        error(Solve::new().smooth()),
    );
    assert!(smooth < plain, "{smooth} for {plain}");
}
