//! Records as instruments spoil them get a sound estimate, or a warning.

use earlystop::backends::{Convolution, Window};
use earlystop::prelude::*;
use earlystop::solve::{Ends, Method, Note, Outliers, Solution, Solve, Survey};
use earlystop::{Error, Input};

use crate::support::*;

fn wave(len: usize) -> Vec<f64> {
    (0..len).map(|i| (i as f64 / 25.0).sin()).collect()
}

/// The wave behind a centred kernel, with a little noise.
fn observed(kernel: &[f64]) -> Vec<f64> {
    let whole = (0..999 + kernel.len()).map(|i| ((i as f64 - (kernel.len() / 2) as f64) / 25.0).sin());
    noisy(&valid(kernel, &Vec::from_iter(whole)), 0.01, 0.0, 1)
}

fn is_warned(found: &Solution<f64>) -> bool {
    found.notes().iter().any(Note::is_warning)
}

#[track_caller]
fn assert_bad(found: &Solution<f64>, expected: (usize, usize)) {
    let is_named =
        |note: &Note| matches!(*note, Note::BadSamples { count, first, .. } if (count, first) == expected);
    assert!(found.notes().iter().any(is_named), "{found:?}");
}

/// Squares of 100 and 200, or stripes, under a blur of 1.5 pixels and noise of 1: the kernel, truth and response.
fn board(is_bright: impl Fn(usize, usize) -> bool) -> [Vec<f64>; 3] {
    let line = gaussian(1.5);
    let scene =
        Vec::from_iter((0..70 * 70).map(|at| if is_bright(at / 70, at % 70) { 200.0 } else { 100.0 }));
    let truth = scene.chunks(70).skip(5).take(60).flat_map(|row| row[5..65].to_vec()).collect();
    [outer(&line, &line), truth, noisy(&smoothed(&line, &scene, 70), 1.0, 0.0, 3)]
}

fn squares(row: usize, col: usize) -> bool {
    (row / 6 + col / 6) % 2 == 1
}

fn sharpen(solve: Solve<f64>, kernel: &[f64], picture: &[f64]) -> Solution<f64> {
    solve.deconvolve_image(kernel, (11, 11), picture, (60, 60)).unwrap()
}

#[test]
fn the_survey_finds_the_level_and_the_colour_of_noise() {
    let kernel = gaussian(2.0);
    let blur = Convolution::new(&kernel, 2000).unwrap().with_open_ends().unwrap();
    let clean = apply(&blur, &trace(blur.cols()));
    let survey = |level| Survey::new(&blur, &noisy(&clean, level, 0.0, 1)).unwrap();
    let (quiet, loud) = (survey(0.1), survey(5.0));
    for (found, level) in [(quiet, 0.1), (loud, 5.0)] {
        assert!((found.noise_level() / level - 1.0).abs() < 0.1, "{found:?}");
        assert!((found.spectra(0.4).1 / (level * level) - 1.0).abs() < 0.2, "{found:?}");
    }
    assert!(quiet.gain() > 2.0 * loud.gain() && loud.gain() >= 1.0);
    // This filter passes 0.63 of the power at 0.15, and 0.06 at 1/3.
    let noise = valid(&[0.25, 0.5, 0.25], &noisy(&[0.0; 2002], 5.0, 0.0, 1));
    let coloured = Survey::new(&blur, &Vec::from_iter(clean.iter().zip(noise).map(|(y, e)| y + e))).unwrap();
    assert!(coloured.spectra(0.15).1 > 5.0 * coloured.spectra(1.0 / 3.0).1, "{coloured:?}");

    let [kernel, _, picture] = board(squares);
    let blur = Convolution::image(kernel, (11, 11), (60, 60)).unwrap();
    assert!((Survey::new(&blur, &picture).unwrap().noise_level() - 1.0).abs() < 0.15);
    assert!(matches!(Survey::with_workspace(&blur, &picture, &mut [0.0; 9]), Err(Error::Workspace { .. })));
    assert!(matches!(Survey::new(&blur, &picture[1..]), Err(Error::Length { .. })));
}

#[test]
fn bad_samples_are_named_and_estimated() {
    let truth = wave(1000);
    for (kernel, place, value) in
        [(gaussian(5.0), 0..1, 5.0), (gaussian(3.0), 400..405, 5.0), (gaussian(3.0), 400..405, -999.0)]
    {
        let mut y = observed(&kernel);
        y[place.clone()].fill(value);
        let found = Solve::new().deconvolve(&kernel, &y).unwrap();
        assert_bad(&found, (place.len(), place.start));
        assert!(distance(found.estimate(), &truth) < 0.02, "{found:?}");

        let kept = Solve::new().outliers(Outliers::Keep).deconvolve(&kernel, &y).unwrap();
        assert!(!codes(&kept).contains(&"bad_samples") && distance(kept.estimate(), &truth) > 0.05);
    }
}

#[test]
fn a_first_sample_of_zero_does_not_close_the_ends() {
    let (kernel, raise) = (gaussian(5.0), |values: Vec<f64>| Vec::from_iter(values.iter().map(|v| v + 5.0)));
    let mut y = raise(observed(&kernel));
    y[0] = 0.0;
    let found = Solve::new().deconvolve(&kernel, &y).unwrap();
    assert_eq!(found.ends(), Some(Ends::Open));
    assert!(distance(found.estimate(), &raise(wave(1000))) < 0.02);
}

#[test]
fn stars_lines_and_steps_are_no_bad_samples() {
    let lines = Vec::from_iter((0..640).map(|i| if i % 97 == 50 { 5000.0 } else { 10.0 }));
    let steps = Vec::from_iter((0..640).map(|i| f64::from(i / 90 % 3) * 100.0));
    for (kernel, window) in
        [(gaussian(0.7), Window::Same), (gaussian(3.0), Window::Same), (lag(4.0), Window::Causal)]
    {
        for truth in [&lines, &steps] {
            let y = noisy(&valid(&kernel, truth), 0.5, 0.0, 2);
            let found = Solve::new().window(window).deconvolve(&kernel, &y).unwrap();
            assert!(
                !codes(&found).iter().any(|code| ["bad_samples", "saturated"].contains(code)),
                "{found:?}"
            );
        }
    }
    let (line, mut sky) = (gaussian(1.5), vec![10.0; 70 * 70]);
    (sky[1500], sky[3010]) = (50_000.0, 3000.0);
    let found = sharpen(Solve::new(), &outer(&line, &line), &noisy(&smoothed(&line, &sky, 70), 1.0, 0.0, 1));
    assert!(!codes(&found).contains(&"bad_samples"), "{found:?}");
}

#[test]
fn gaps_are_estimated_when_asked_for() {
    let kernel = gaussian(3.0);
    let mut y = observed(&kernel);
    (y[0], y[500], y[501], y[502]) = (f64::NAN, f64::NAN, f64::NAN, f64::NAN);
    let refusal = Solve::new().deconvolve(&kernel, &y).unwrap_err();
    assert_eq!(refusal, Error::NotFinite { input: Input::Response, index: 0 });
    let found = Solve::new().drop_missing().deconvolve(&kernel, &y).unwrap();
    assert!(matches!(found.notes(), [Note::Gaps { count: 4, .. }]), "{found:?}");
    assert!(distance(found.estimate(), &wave(1000)) < 0.01);

    let mean = Solve::new().drop_missing().run([[1.0]; 3], &[2.0, f64::NAN, 4.0]).unwrap();
    assert!((mean.estimate()[0] - 3.0).abs() < 1e-12);
    assert!(Solve::new().drop_missing().run([[1.0]; 2], &[f64::NAN; 2]).is_err());
}

#[test]
fn filtered_and_upsampled_noise_is_not_magnified() {
    let (kernel, truth) = (gaussian(2.0), wave(1000));
    let grain = valid(&gaussian(1.0), &normal(1, 1006));
    let filtered = Vec::from_iter(truth.iter().zip(grain).map(|(x, e)| x + 0.05 * e));
    let mut upsampled = noisy(&truth, 0.05, 0.0, 1);
    (1..999).step_by(2).for_each(|i| upsampled[i] = (upsampled[i - 1] + upsampled[i + 1]) / 2.0);
    for y in [filtered, upsampled] {
        let found = Solve::new().deconvolve(&kernel, &y).unwrap();
        assert!(distance(found.estimate(), &truth) < distance(&y, &truth), "{found:?}");
    }
}

#[test]
fn hum_is_named_by_its_period() {
    let (kernel, truth) = ([1.0 / 9.0; 9], wave(1000));
    let hum = |(i, y): (usize, f64)| y + 0.1 * (std::f64::consts::TAU * i as f64 / 8.0).sin();
    let y = Vec::from_iter(observed(&kernel).into_iter().enumerate().map(hum));
    let found = Solve::new().deconvolve(&kernel, &y).unwrap();
    assert!(
        matches!(found.notes(), [Note::Periodic { period, .. }] if (period - 8.0).abs() < 0.2),
        "{found:?}"
    );
    assert!(distance(found.estimate(), &truth) < distance(&y, &truth));
}

#[test]
fn a_quiet_sensor_stays_flat() {
    for len in [32, 64] {
        let error = |seed| {
            let y = noisy(&vec![12_000.0; len], 4.0, 0.0, seed);
            let found = Solve::new().window(Window::Causal).deconvolve(&lag(8.0), &y).unwrap();
            distance(found.estimate(), &vec![12_000.0; len])
        };
        let mut errors = Vec::from_iter((0..50).map(error));
        errors.sort_by(f64::total_cmp);
        assert!(errors[25] < 2.0 && errors[49] < 12.0, "{errors:?}");
    }
}

#[test]
fn a_short_record_is_hardly_changed_and_warned_of() {
    let y = [3.01, 3.22, 3.46, 3.56, 3.93, 4.01, 3.98, 4.02];
    let found = Solve::new().deconvolve(&gaussian(2.0), &y).unwrap();
    assert!(distance(found.estimate(), &y) < 0.2 && codes(&found) == ["short_record"], "{found:?}");
}

#[test]
fn a_ramp_without_noise_is_solved_at_once() {
    let ramp = Vec::from_iter((0..1000).map(f64::from));
    let found = Solve::new().deconvolve(&gaussian(3.0), &ramp).unwrap();
    assert!(found.outcome().reached() && found.outcome().iterations() < 500, "{found:?}");
    assert!(distance(&found.estimate()[30..970], &ramp[30..970]) < 1e-4 * size(&ramp));
}

#[test]
fn a_hot_pixel_or_a_blank_slice_does_not_ruin_a_stack() {
    let (deep, line) = (gaussian(2.0), gaussian(1.0));
    let kernel = outer(&deep, &outer(&line, &line));
    let truth = vec![100.0; 16 * 1024];
    let [mut hot, mut blank] = [(); 2].map(|()| noisy(&truth, 1.0, 0.0, 1));
    hot.iter_mut().skip(300).step_by(1024).for_each(|pixel| *pixel += 200.0);
    blank[..1024].fill(0.0);
    for (y, bad) in [(hot, (16, 300)), (blank, (1024, 0))] {
        let solve = Solve::new();
        let found =
            solve.plan_volume(&kernel, (13, 7, 7), &[&y], (16, 32, 32)).unwrap().run().unwrap().remove(0);
        assert_bad(&found, bad);
        assert!(distance(found.estimate(), &truth) < 1.0, "{found:?}");
    }
}

#[test]
fn hot_pixels_frames_and_masks_are_left_out_of_a_picture() {
    let [kernel, truth, clean] = board(squares);
    type IsBad = fn(usize, usize) -> bool;
    let faults: [(f64, IsBad); 3] = [
        (4095.0, |row, col| (row, col) == (20, 33)),
        (0.0, |row, col| row.min(col) < 2 || row.max(col) >= 58),
        (0.0, |row, col| (row as f64 - 29.5).hypot(col as f64 - 29.5) > 30.0),
    ];
    for (value, is_bad) in faults {
        let (bad, real): (Vec<_>, Vec<_>) = (0..3600).partition(|at| is_bad(at / 60, at % 60));
        let mut y = clean.clone();
        bad.iter().for_each(|&at| y[at] = value);
        let found = sharpen(Solve::new(), &kernel, &y);
        assert_bad(&found, (bad.len(), bad[0]));
        let [estimate, truth, y] =
            [found.estimate(), &truth, &y].map(|values| Vec::from_iter(real.iter().map(|&at| values[at])));
        assert!(distance(&estimate, &truth) < 0.9 * distance(&y, &truth), "{found:?}");
    }
}

#[test]
fn saturated_pixels_are_counted() {
    let (line, mut sky) = (gaussian(1.5), vec![0.0; 70 * 70]);
    sky[35 * 70 + 35] = 20_000.0;
    let y = Vec::from_iter(smoothed(&line, &sky, 70).iter().map(|pixel| pixel.round().min(255.0)));
    let found = sharpen(Solve::new(), &outer(&line, &line), &y);
    assert!(matches!(found.notes()[0], Note::Saturated { count: 21, .. }), "{found:?}");
}

#[test]
fn stripes_are_sharpened() {
    let [kernel, truth, y] = board(|_, col| col / 7 % 2 == 1);
    for solve in [Solve::new(), Solve::new().noise_level(1.0)] {
        let found = sharpen(solve, &kernel, &y);
        assert!(distance(found.estimate(), &truth) < 0.66 * distance(&y, &truth), "{found:?}");
    }
}

#[test]
fn equal_levels_give_the_stop_of_one_level() {
    let [kernel, _, y] = board(squares);
    let one = sharpen(Solve::new().noise_level(1.0), &kernel, &y);
    let each = sharpen(Solve::new().noise_levels(vec![1.0; 3600]), &kernel, &y);
    assert!(distance(one.estimate(), each.estimate()) < 1e-6);
}

#[test]
fn repeated_and_empty_rows_hold_no_noise_of_their_own() {
    let truth = wave(300);
    let entry = |at: usize| if (at / 300).abs_diff(at % 300) <= 3 { 1.0 / 7.0 } else { 0.0 };
    let entries = Vec::from_iter((0..300 * 300).map(entry));
    let y = noisy(&apply(&Dense::from_rows(&entries, 300, 300).unwrap(), &truth), 0.01, 0.0, 1);
    for (more, further) in [(entries.clone(), y.clone()), (vec![0.0; 300 * 300], vec![0.0; 300])] {
        let design = Dense::from_rows([&entries[..], &more].concat(), 600, 300).unwrap();
        let found = Solve::new().run(design, &[&y[..], &further].concat()).unwrap();
        assert!(distance(found.estimate(), &truth) < 0.03, "{found:?}");
    }
}

#[test]
fn a_sound_stop_behind_a_tall_lag_is_not_corrected() {
    let truth =
        Vec::from_iter(Shot::new(200, 0.5, 3).truth[20_000..][..200].iter().map(|pixel| pixel / 255.0));
    let tap = |at: usize| (at / 200).checked_sub(at % 200).map_or(0.0, |i| (-(i as f64) / 6.0).exp() / 6.0);
    let design = Dense::from_rows(Vec::from_iter((0..230 * 200).map(tap)), 230, 200).unwrap();
    let y = noisy(&apply(&design, &truth), 0.02, 0.0, 1);
    let mut cg = ConjugateGradients::new(&design, &y).unwrap();
    let errors = (0..50).map(|_| cg.step().map(|()| distance(cg.estimate(), &truth)).unwrap());
    let least = errors.fold(f64::MAX, f64::min);
    let found = Solve::new().method(Method::ConjugateGradients).run(&design, &y).unwrap();
    assert!(distance(found.estimate(), &truth) < 1.25 * least && !is_warned(&found), "{found:?}");
}

#[test]
fn an_offset_costs_single_precision_nothing() {
    let (kernel, truth) = (gaussian(3.0), wave(1000));
    let error = |offset: f64| {
        let narrow = |values: &[f64], offset: f64| Vec::from_iter(values.iter().map(|v| (v + offset) as f32));
        let found =
            Solve::new().deconvolve(&narrow(&kernel, 0.0), &narrow(&observed(&kernel), offset)).unwrap();
        distance(&Vec::from_iter(found.estimate().iter().map(|&value| f64::from(value) - offset)), &truth)
    };
    assert!(error(1e4) < 1.3 * error(0.0), "{} for {}", error(1e4), error(0.0));
}

#[test]
fn a_bound_that_hardly_binds_leaves_a_decay_smooth() {
    let (kernel, truth) =
        (lag(4.0), Vec::from_iter((0..1019).map(|i| 1e4 * (-f64::from(i) / 120.0).exp() + 20.0)));
    let mean = valid(&kernel, &truth);
    let y = Vec::from_iter(mean.iter().zip(normal(1, 1000)).map(|(mean, noise)| mean + mean.sqrt() * noise));
    let found = Solve::new().window(Window::Causal).nonnegative().deconvolve(&kernel, &y).unwrap();
    assert!(distance(found.estimate(), &truth[19..]) < distance(&y, &truth[19..]), "{found:?}");
}
