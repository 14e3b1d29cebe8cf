//! The test problems against the Python package, quadrature and their analytic properties.

use std::f64::consts::PI;

use earlystop::problems::{Family, Instance, Problem};
use earlystop::theory::Svd;
use earlystop::{Error, prelude::*};

use crate::support::{apply, assert_close, fixture, mean_and_error};

fn exact(problem: Problem, size: usize) -> Instance {
    problem.generate(size, 0.0, 0).unwrap()
}

fn entries(instance: &Instance) -> Vec<f64> {
    let design = instance.design();
    (0..design.rows()).flat_map(|row| (0..design.cols()).map(move |col| design.entry(row, col))).collect()
}

fn midpoints(n: usize, length: f64) -> impl Iterator<Item = f64> {
    (0..n).map(move |index| (index as f64 + 0.5) * length / n as f64)
}

#[test]
fn designs_and_truths_are_those_of_the_python_package() {
    for problem in [Problem::Gravity, Problem::Phillips, Problem::Deriv2] {
        assert_close(&entries(&exact(problem, 12)), &fixture(&format!("{problem}.design")), 1e-14);
    }
    use Problem::*;
    let cases: [(&[Problem], usize, usize); 5] = [
        (&[Gravity, Phillips, Deriv2], 12, 1),
        (&[Heat], 40, 1),
        (&[Supersmooth, Smooth, Rough], 2000, 199),
        (&[Decay3, Decay2, Decay1], 100, 11),
        (&[Sparse15, Sparse60, Sparse90], 100, 1),
    ];
    for (problems, size, stride) in cases {
        for &problem in problems {
            let truth: Vec<f64> = exact(problem, size).truth().iter().copied().step_by(stride).collect();
            assert_close(&truth, &fixture(&format!("{problem}.truth")), 1e-14);
        }
    }
}

#[test]
fn baart_agrees_with_quadrature_and_its_analytic_signal() {
    // Simpson's rule on 12 cells is good to about 1e-5.
    assert_close(&entries(&exact(Problem::Baart, 12)), &fixture("baart.design"), 2e-5);
    let root_width = (PI / 400.0).sqrt();
    let signal: Vec<f64> = midpoints(200, PI / 2.0).map(|s| root_width * 2.0 * s.sinh() / s).collect();
    assert_close(exact(Problem::Baart, 200).signal(), &signal, 1e-4);
}

#[test]
fn foxgood_has_its_analytic_signal() {
    let signal: Vec<f64> = midpoints(200, 1.0).map(|s| ((1.0 + s * s).powf(1.5) - s.powi(3)) / 3.0).collect();
    assert_close(exact(Problem::Foxgood, 200).signal(), &signal, 1e-5);
}

#[test]
fn heat_is_causal_and_its_kernel_integrates_to_erfc() {
    let heat = exact(Problem::Heat, 400);
    assert!(heat.design().nonzeros().all(|(row, col, _)| col <= row));
    // The integral from 0 to s is erfc(1 / (2 √s)); here s is ¼ and 1.
    let sums = apply(heat.design(), &[1.0; 400]);
    assert_close(&[sums[99], sums[399]], &[0.157_299_207_050_285, 0.479_500_122_186_953], 1e-5);
}

#[test]
fn shaw_agrees_with_quadrature() {
    let signal: Vec<f64> = exact(Problem::Shaw, 400).signal().iter().copied().step_by(57).collect();
    assert_close(&signal, &fixture("shaw.signal"), 1e-5);
}

#[test]
fn deriv2_has_the_spectrum_of_the_inverse_laplacian() {
    let svd = Svd::new(exact(Problem::Deriv2, 200).design()).unwrap();
    let scaled: Vec<f64> = (1..=5).map(|k| svd.singular_values()[k - 1] * (k as f64 * PI).powi(2)).collect();
    assert_close(&scaled, &[1.0; 5], 1e-3);
}

#[test]
fn blur_is_scipys_gaussian_filter() {
    let sines: Vec<f64> = (0..64).map(|pixel| f64::from(pixel).sin()).collect();
    assert_close(&apply(exact(Problem::Blur, 8).design(), &sines), &fixture("blur.of-sines"), 1e-14);
}

/// Cuts each ray to each pixel's sides, as Liang and Barsky do, where the design has a closed form.
#[test]
fn tomography_holds_the_length_of_each_ray_in_each_pixel() {
    for (side, views) in [(1, 2), (5, 8), (8, 12), (9, 14)] {
        let centred = |index: usize| index as f64 - (side - 1) as f64 / 2.0;
        let length = |ray: usize, pixel: usize| {
            let (sin, cos) = (PI * (ray / side) as f64 / views as f64).sin_cos();
            let offset = centred(ray % side);
            let within = |centre: f64, start: f64, slope: f64| {
                let [a, b] = [-0.5, 0.5].map(|edge| (centre + edge - start) / slope);
                (a.min(b), a.max(b))
            };
            let across = within(centred(pixel % side), offset * cos, -sin);
            let up = within(-centred(pixel / side), offset * sin, cos);
            (across.1.min(up.1) - across.0.max(up.0)).max(0.0)
        };
        let expected =
            (0..views * side).flat_map(|ray| (0..side * side).map(move |pixel| length(ray, pixel)));
        assert_close(&entries(&exact(Problem::Tomography, side)), &Vec::from_iter(expected), 1e-13);
    }
}

#[test]
fn every_view_of_the_scan_sees_the_whole_phantom() {
    let scan = exact(Problem::Tomography, 64);
    let mass: f64 = scan.truth().iter().sum();
    assert!(mass > 0.0 && scan.truth().iter().all(|&density| density >= 0.0));
    for view in scan.signal().chunks(64) {
        assert!((view.iter().sum::<f64>() / mass - 1.0).abs() < 0.01);
    }
}

#[test]
fn products_entries_and_nonzeros_tell_of_one_matrix() {
    for &problem in Problem::ALL {
        let instance =
            exact(problem, if matches!(problem, Problem::Blur | Problem::Tomography) { 15 } else { 92 });
        let design = instance.design();
        let mut listed = vec![0.0; design.rows() * design.cols()];
        design.nonzeros().for_each(|(row, col, value)| listed[row * design.cols() + col] = value);
        assert_eq!(listed, entries(&instance), "{problem}");
        let dense = Dense::from_rows(&listed, design.rows(), design.cols()).unwrap();
        if problem.family() != Family::Additive {
            assert_close(instance.signal(), &apply(dense, instance.truth()), 1e-13);
        }
        let mut back = vec![0.0; design.cols()];
        design.apply_transpose(instance.signal(), &mut back);
        assert_close(&back, &apply(dense.transposed(), instance.signal()), 1e-13);
    }
}

#[test]
fn random_parts_have_the_stated_moments() {
    let check = |samples: Vec<f64>, moments: [f64; 3]| {
        for (power, expected) in [1, 2, 4].into_iter().zip(moments) {
            let (mean, error) = mean_and_error(&samples.iter().map(|x| x.powi(power)).collect::<Vec<_>>());
            assert!((mean - expected).abs() < 4.0 * error, "moment {power}: {mean} is not {expected}");
        }
    };
    let rough = Problem::Rough.generate(40_000, 0.5, 3).unwrap();
    check(
        rough.response().iter().zip(rough.signal()).map(|(y, signal)| (y - signal) / 0.5).collect(),
        [0.0, 1.0, 3.0],
    );
    check(entries(&exact(Problem::Decay1, 200)), [0.0, 1.0, 3.0]);
    check(entries(&exact(Problem::AdditiveStep, 1000)), [0.0, 2.5f64.powi(2) / 3.0, 2.5f64.powi(4) / 5.0]);
}

#[test]
fn a_seed_decides_everything_and_the_sparse_signals_share_a_design() {
    let draw = |problem: Problem, seed| problem.generate(20, 1.0, seed).unwrap();
    assert_eq!(draw(Problem::AdditiveHills, 1).response(), draw(Problem::AdditiveHills, 1).response());
    assert_ne!(draw(Problem::Shaw, 1).response(), draw(Problem::Shaw, 2).response());
    assert_eq!(entries(&draw(Problem::Decay3, 1)), entries(&draw(Problem::Sparse15, 1)));
    assert_ne!(entries(&draw(Problem::Decay3, 1)), entries(&draw(Problem::Decay3, 2)));
}

#[test]
fn impossible_sizes_and_noise_levels_are_errors() {
    for &problem in Problem::ALL {
        for (size, noise_level) in [(0, 1.0), (usize::MAX, 1.0), (92, -1.0), (92, f64::NAN)] {
            assert!(matches!(problem.generate(size, noise_level, 0), Err(Error::Parameter { .. })));
        }
        if let Ok(smallest) = problem.generate(1, 1.0, 0) {
            assert!(smallest.response()[0].is_finite());
        }
    }
    assert!(Problem::Phillips.generate(10, 1.0, 0).unwrap_err().to_string().contains("multiple of 4"));
    assert!(Problem::Sparse60.generate(59, 1.0, 0).is_err());
}

#[test]
fn a_problem_in_lent_memory_is_the_one_on_the_heap() {
    use earlystop::problems::{Family, Problem};
    use rand_xoshiro::{Xoshiro128PlusPlus, rand_core::SeedableRng};
    for &problem in
        Problem::ALL.iter().filter(|problem| !matches!(problem, Problem::Blur | Problem::Tomography))
    {
        let (made, generator) =
            (problem.generate(92, 0.0, 1).unwrap(), &mut Xoshiro128PlusPlus::seed_from_u64(1));
        let cols = earlystop::Backend::cols(made.design());
        let (mut design, mut truth, mut y) = (vec![f32::NAN; 92 * cols], [f32::NAN; 92], [f32::NAN; 92]);
        assert!(problem.fill(generator, 0.5, &mut design[1..], &mut truth, &mut y).is_err());
        problem.fill(generator, 0.5, &mut design, &mut truth, &mut y).unwrap();
        let is_near = |(&found, expected): (&f32, &f64)| {
            (f64::from(found) - expected).abs() <= 1e-5 * expected.abs() + 1e-30
        };
        assert!(
            problem.family() == Family::Additive || truth.iter().zip(made.truth()).all(is_near),
            "{problem}"
        );
        let signal = |row: usize| match problem.family() {
            Family::Additive => truth[row],
            _ => (0..92).map(|col| design[col * 92 + row] * truth[col]).sum(),
        };
        let variance = (0..92).map(|row| (y[row] - signal(row)).powi(2)).sum::<f32>() / 92.0;
        assert!((0.15..0.4).contains(&variance), "{problem}: {variance}");
        let is_same = |(row, col, entry): (usize, usize, f64)| is_near((&design[col * 92 + row], &entry));
        assert!(problem.family() != Family::Inverse || made.design().nonzeros().all(is_same), "{problem}");
    }
}
