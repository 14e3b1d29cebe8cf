//! With nothing but the data, the estimate is near the best that any iteration gives.

use earlystop::backends::Window;
use earlystop::prelude::*;
use earlystop::problems::Problem;
use earlystop::solve::{Ends, Method, Plan, Rule, Solve};
use earlystop::studies::{self, Stopping, Study};

use crate::support::*;

const INTEGRAL: [Problem; 7] = [
    Problem::Gravity,
    Problem::Phillips,
    Problem::Heat,
    Problem::Deriv2,
    Problem::Shaw,
    Problem::Baart,
    Problem::Foxgood,
];

/// The least error of any iteration over the error at the stop.
fn efficiency(plan: Plan<'_, f64>, truth: &[f64]) -> f64 {
    let solution = plan.run().unwrap().remove(0);
    assert!(solution.outcome().reached(), "{solution:?}");
    let [_, path] = plan.error_paths(0, truth, solution.outcome().stop().iteration()..=5000).unwrap();
    (path.errors()[path.empirical_oracle()] / truth.len() as f64).sqrt()
        / distance(solution.estimate(), truth)
}

/// The median, and the share that is ruined.
fn summary(mut efficiencies: Vec<f64>) -> (f64, f64) {
    efficiencies.sort_by(f64::total_cmp);
    let ruined = efficiencies.iter().filter(|&&efficiency| efficiency < 0.1).count();
    (efficiencies[efficiencies.len() / 2], ruined as f64 / efficiencies.len() as f64)
}

fn on_integral_equations(correlation: f64, order: impl Fn(usize) -> usize) -> (f64, f64) {
    let mut efficiencies = Vec::new();
    for problem in INTEGRAL {
        let exact = problem.generate(100, 0.0, 0).unwrap();
        let entries = (0..10_000).map(|at| exact.design().entry(order(at / 100), at % 100));
        let design = Dense::from_rows(Vec::from_iter(entries), 100, 100).unwrap();
        let signal = apply(&design, exact.truth());
        for share in [0.1, 0.01, 0.001].repeat(10) {
            let y = noisy(&signal, share * size(&signal), correlation, efficiencies.len() as u64);
            efficiencies.push(efficiency(Solve::new().plan(&design, &[&y]).unwrap(), exact.truth()));
        }
    }
    summary(efficiencies)
}

#[test]
fn white_noise_needs_no_level_with_rows_in_any_order() {
    for stride in [1, 37] {
        let (median, ruined) = on_integral_equations(0.0, |row| row * stride % 100);
        assert!(median >= 0.9 && ruined <= 0.005, "{stride}: {median}, {ruined}");
    }
}

#[test]
fn correlated_noise_seldom_ruins_an_estimate() {
    for correlation in [0.5, 0.7, 0.9] {
        let (median, ruined) = on_integral_equations(correlation, |row| row);
        assert!(median >= 0.8 && ruined <= 0.02, "{correlation}: {median}, {ruined}");
    }
}

#[test]
fn the_guard_saves_ruined_runs_and_leaves_sound_ones() {
    for method in [studies::Method::ConjugateGradients, studies::Method::TruncatedSvd] {
        let (mut plain, mut guarded, mut changed) = (Vec::new(), Vec::new(), 0);
        for problem in INTEGRAL {
            let study = Study::of_problem(problem, 100).with_methods(&[method]).with_max_iterations(300);
            let rows = study.with_rules(&[Stopping::Discrepancy, Stopping::Guarded]).run(11, 0..40).unwrap();
            for (before, after) in rows[..40].iter().zip(&rows[40..]) {
                let [was, is] = [before, after].map(|row| row.strong.unwrap().efficiency());
                changed += usize::from(was > 0.7 && before.outcome.stop() != after.outcome.stop());
                plain.push(was);
                guarded.push(is);
            }
        }
        let (plain, guarded) = (summary(plain).1, summary(guarded).1);
        assert!(plain > 0.1 && guarded <= 0.015 && changed <= 2, "{method}: {plain}, {guarded}, {changed}");
    }
}

#[test]
fn a_well_posed_system_without_noise_gets_the_solution_of_least_norm() {
    for (rows, cols) in
        [(1, 1), (2, 2), (3, 2), (2, 5), (12, 12), (40, 40), (100, 100), (80, 30), (30, 80), (50, 51)]
    {
        for seed in 0..10 {
            // Entries of one sign give one singular value far above the rest.
            let entries = normal(seed, rows * cols)
                .into_iter()
                .map(|entry| if seed % 2 == 0 { entry } else { entry.abs() });
            let design = Dense::from_rows(Vec::from_iter(entries), rows, cols).unwrap();
            // In the span of the rows, so that no other solution is shorter.
            let truth = match rows < cols {
                true => apply(&design.clone().transposed(), &normal(seed + 99, rows)),
                false => normal(seed + 99, cols),
            };
            let found = Solve::new().run(&design, &apply(&design, &truth)).unwrap();
            let error = distance(found.estimate(), &truth) / size(&truth);
            assert!(found.outcome().reached() && error < 1e-7, "{rows} x {cols}, {seed}: {error}, {found:?}");
            assert_eq!(found.noise_level(), Some(0.0));
            assert!(!found.notes().iter().any(|note| note.is_warning()), "{found:?}");
        }
    }
}

#[test]
fn a_line_through_noisy_points_is_that_of_least_squares() {
    let found =
        Solve::new().run([[1.0, 0.0], [1.0, 1.0], [1.0, 2.0], [1.0, 3.0]], &[1.0, 2.0, 2.0, 4.0]).unwrap();
    assert!(distance(found.estimate(), &[0.9, 0.9]) < 1e-12, "{:?}", found.estimate());
}

#[test]
fn a_signal_on_a_baseline_is_sharpened() {
    let sensors = [(lag(3.0), Window::Causal), (lag(10.0), Window::Causal), (gaussian(4.0), Window::Same)];
    for (seed, (kernel, window)) in sensors.into_iter().enumerate() {
        for level in [0.1, 1.0] {
            let whole = trace(700 + kernel.len() - 1);
            let before = if window == Window::Causal { kernel.len() - 1 } else { kernel.len() / 2 };
            let (y, truth) =
                (noisy(&valid(&kernel, &whole), level, 0.0, seed as u64), &whole[before..][..700]);
            let solve = Solve::new().window(window);
            let found = solve.deconvolve(&kernel, &y).unwrap();
            assert_eq!((found.ends(), found.rule()), (Some(Ends::Open), Rule::Auto));
            assert!((0.7..1.5).contains(&(found.noise_level().unwrap() / level)), "{found:?}");
            assert!(distance(found.estimate(), truth) < 0.6 * distance(&y, truth));
            let plan = solve.plan_deconvolution(&kernel, (1, kernel.len()), &[&y], (1, 700)).unwrap();
            assert!(efficiency(plan, truth) > 1.0 / 1.3);
        }
    }
}

#[test]
fn a_cropped_picture_is_sharpened_under_white_and_under_shared_noise() {
    for (seed, deviation, level, is_shared) in
        [(1, 1.5, 1.0, false), (2, 2.0, 8.0, false), (3, 2.0, 2.5, true)]
    {
        let Shot { kernel, taps, truth, blurred } = Shot::new(96, deviation, seed);
        let grain = if is_shared {
            smoothed(&gaussian(0.7), &normal(seed, 102 * 102), 102)
        } else {
            normal(seed, 96 * 96)
        };
        let scale = level / size(&grain);
        let photo: Vec<f64> =
            blurred.iter().zip(&grain).map(|(pixel, grain)| (pixel + scale * grain).round()).collect();
        let solve = Solve::new();
        let found = solve.deconvolve_image(&kernel, (taps, taps), &photo, (96, 96)).unwrap();
        assert!(distance(found.estimate(), &truth) < 0.92 * distance(&photo, &truth), "{found:?}");
        let plan = solve.plan_deconvolution(&kernel, (taps, taps), &[&photo], (96, 96)).unwrap();
        assert!(efficiency(plan, &truth) > 0.92, "{found:?}");
    }
}

#[test]
fn every_method_stops_a_scan() {
    let exact = Problem::Tomography.generate(16, 0.0, 0).unwrap();
    let y = noisy(exact.signal(), 0.03 * size(exact.signal()), 0.0, 4);
    let auto = |method| Solve::new().method(method).rule(Rule::Auto);
    for solve in
        [Solve::new(), Solve::new().nonnegative(), auto(Method::Landweber), auto(Method::TruncatedSvd)]
    {
        let efficiency = efficiency(solve.plan(exact.design(), &[&y]).unwrap(), exact.truth());
        assert!(efficiency > 1.0 / 1.3, "{solve:?}: {efficiency}");
    }
}

#[test]
fn the_stop_depends_neither_on_units_nor_much_on_the_precision() {
    // The garrote of a picture's penalty magnifies rounding; `methods/penalties.rs` checks its units.
    fn linear<T: earlystop::Scalar>() -> Solve<T> {
        Solve::new().method(Method::ConjugateGradients).rule(Rule::Auto)
    }
    let Shot { kernel, taps, blurred, .. } = Shot::new(48, 1.5, 5);
    let (line, record) = (gaussian(3.0), valid(&gaussian(3.0), &trace(400)));
    for (kernel, shapes, y) in [
        (&kernel, [(taps, taps), (48, 48)], noisy(&blurred, 2.0, 0.0, 1)),
        (&line, [(1, line.len()), (1, record.len())], noisy(&record, 1.0, 0.0, 1)),
    ] {
        let solve = |gain: f64, unit: f64| {
            let scaled =
                |values: &[f64], factor: f64| Vec::from_iter(values.iter().map(|value| value * factor));
            let found =
                linear().deconvolve_image(&scaled(kernel, gain), shapes[0], &scaled(&y, unit), shapes[1]);
            scaled(found.unwrap().estimate(), gain / unit)
        };
        let plain = solve(1.0, 1.0);
        for (gain, unit) in [(1e60, 1e-60), (-3e-70, 1e40), (1e-30, -1e-100)] {
            let gap = distance(&solve(gain, unit), &plain) / size(&plain);
            assert!(gap < 1e-9, "{gap:e} for {gain:e}, {unit:e}");
        }
        let narrow = |values: &[f64]| Vec::from_iter(values.iter().map(|&value| value as f32));
        let single = linear().deconvolve_image(&narrow(kernel), shapes[0], &narrow(&y), shapes[1]).unwrap();
        let single = Vec::from_iter(single.estimate().iter().map(|&value| f64::from(value)));
        assert!(distance(&single, &plain) < 1e-4 * size(&plain));
    }
}

#[test]
fn a_signal_as_rough_as_noise_is_not_smoothed_behind_a_mild_lag() {
    let (kernel, whole) = (lag(3.0), noisy(&[50.0; 2014], 10.0, 0.3, 1));
    let y = noisy(&valid(&kernel, &whole), 0.03, 0.0, 2);
    let found = Solve::new().window(Window::Causal).deconvolve(&kernel, &y).unwrap();
    assert!(distance(found.estimate(), &whole[14..]) < 1.0, "{found:?}");
}

#[test]
fn a_cropped_volume_is_sharpened() {
    use earlystop::backends::Convolution;
    let line = gaussian(1.0);
    let kernel = Vec::from_iter((0..343).map(|at| line[at / 49] * line[at / 7 % 7] * line[at % 7]));
    let blur = Convolution::volume(&kernel, (7, 7, 7), (12, 34, 36)).unwrap().with_open_ends().unwrap();
    let cell = |at: usize| (at / (40 * 42) / 5 + at / 42 % 40 / 7 + at % 42 / 6) % 2;
    let whole = Vec::from_iter((0..blur.cols()).map(|at| 100.0 + 50.0 * cell(at) as f64));
    let (y, truth) = (noisy(&apply(&blur, &whole), 1.0, 0.0, 1), Vec::from_iter(blur.crop(&whole)));
    let solve = Solve::new();
    let plan = || solve.plan_volume(&kernel, (7, 7, 7), &[&y], (12, 34, 36)).unwrap();
    let found = plan().run().unwrap().remove(0);
    assert_eq!((found.ends(), found.notes()), (Some(Ends::Open), &[][..]));
    let (efficiency, gain) =
        (efficiency(plan(), &truth), distance(&y, &truth) / distance(found.estimate(), &truth));
    assert!(efficiency > 1.0 / 1.3 && gain > 1.0, "{efficiency}, {gain}");
}

#[test]
fn a_laplacian_is_solved_although_its_response_lies_at_the_boundary() {
    let wave = |len| (1..=len).map(|i| (3.0 * f64::from(i) / f64::from(len)).sin()).collect();
    for truth in [vec![1.0; 60], vec![1.0; 120], wave(50), wave(200)] {
        let laplacian = earlystop::backends::Convolution::new([1.0, -2.0, 1.0], truth.len()).unwrap();
        let found = Solve::new().run(&laplacian, &apply(&laplacian, &truth)).unwrap();
        assert!(distance(found.estimate(), &truth) < 1e-6, "{found:?}");
    }
}
