//! Closed forms against known values, matrix powers, exhaustive search and the estimators.

use earlystop::problems::Problem;
use earlystop::theory::{ClosedForm, ErrorPath, Norm, Risk, Svd, relative_efficiency};
use earlystop::{Error, Input, Position, prelude::*};

use crate::support::{
    START, TRUTH, apply, assert_close, deficient, fixture, mean_and_error, squared_distance,
};

const NORMS: [Norm; 2] = [Norm::Weak, Norm::Strong];

fn oracles(risk: &Risk) -> (Option<usize>, usize) {
    (risk.balanced_oracle(), risk.classical_oracle())
}

#[test]
fn the_24_known_oracles() {
    // Weak balanced, strong balanced, weak classical, strong classical.
    let known = [
        (Problem::Supersmooth, [34, 37, 43, 43], [42, 29, 55, 32]),
        (Problem::Smooth, [316, 445, 504, 504], [312, 244, 416, 268]),
        (Problem::Rough, [1356, 2379, 1331, 1331], [1074, 1185, 1406, 1027]),
    ];
    for (problem, truncated, landweber) in known {
        let instance = problem.generate(10_000, 0.01, 0).unwrap();
        let svd = Svd::new(instance.design()).unwrap();
        let methods = [
            (ClosedForm::truncated_svd(&svd), truncated),
            (ClosedForm::landweber(&svd, 1.0).unwrap(), landweber),
        ];
        for (method, expected) in methods {
            let [weak, strong] =
                NORMS.map(|norm| oracles(&method.risk(norm, instance.truth(), 0.01).unwrap()));
            assert_eq!([weak.0.unwrap(), strong.0.unwrap(), weak.1, strong.1], expected, "{problem}");
        }
    }
}

#[test]
fn risks_are_those_of_matrix_powers_at_any_rank_start_and_scale() {
    for scale in [1.0, 1e-9, 1e9] {
        let entries: Vec<f64> = fixture("deficient.design").iter().map(|entry| entry * scale).collect();
        let svd = Svd::new(Dense::from_rows(entries, 5, 4).unwrap()).unwrap();
        assert_eq!(svd.singular_values().len(), 3);
        let rate = fixture("deficient.rate")[0] / (scale * scale);
        for (name, method) in [
            ("tsvd", ClosedForm::truncated_svd(&svd)),
            ("landweber", ClosedForm::landweber(&svd, rate).unwrap()),
        ] {
            let method = method.with_start(&START).unwrap();
            for (norm, key, unit) in [(Norm::Weak, "weak", scale * scale), (Norm::Strong, "strong", 1.0)] {
                let risk = method.risk(norm, &TRUTH, 0.3 * scale).unwrap();
                let expected = fixture(&format!("deficient.{name}.{key}"));
                let parts = (0..expected.len() / 2).map(|m| risk.at(m));
                let found: Vec<f64> =
                    parts.flat_map(|at| [at.squared_bias() / unit, at.variance() / unit]).collect();
                assert_close(&found, &expected, 1e-13);
            }
        }
    }
}

#[test]
fn searches_agree_with_trying_every_iteration() {
    let mut with_several_minima = 0;
    for seed in 0..150 {
        // Widely spaced singular values give local minima, and rates above 1 / λ₁² oscillation.
        let random = Problem::Supersmooth.generate(8, 1e6, seed).unwrap();
        let truth: Vec<f64> = random.response()[..4].iter().map(|x| 3.0 * (x / 1e6).powi(3)).collect();
        let svd = Svd::new(Diagonal::new([0.06, -1.0, 0.0, 0.3])).unwrap();
        let rate = [0.4, 1.0, 1.5, 1.99][seed as usize % 4];
        for norm in NORMS {
            let risk = ClosedForm::landweber(&svd, rate).unwrap().risk(norm, &truth, 0.1).unwrap();
            let path: Vec<_> = (0..6000).map(|m| risk.at(m)).collect();
            assert_eq!(risk.balanced_oracle(), path.iter().position(|at| at.squared_bias() <= at.variance()));
            let least = path.iter().map(|at| at.total()).fold(f64::INFINITY, f64::min);
            assert!(risk.at(risk.classical_oracle()).total() <= least * (1.0 + 1e-14), "seed {seed}");
            let dips = path[..500].windows(3).filter(|w| w[1].total() < w[0].total().min(w[2].total()));
            with_several_minima += usize::from(rate <= 1.0 && dips.count() > 1);
        }
    }
    assert!(with_several_minima > 5, "the cases are too easy: {with_several_minima}");
}

#[test]
fn tiny_singular_values_and_late_iterations_lose_no_digits() {
    let svd = Svd::new(Diagonal::new([1e-10])).unwrap();
    let risk = ClosedForm::landweber(&svd, 1.0).unwrap().risk(Norm::Strong, &[1.0], 1.0).unwrap();
    // 1 − q is m λ² here, which a subtraction would round to zero.
    assert_close(&[risk.at(3).variance()], &[9e-20], 1e-14);

    let svd = Svd::new(Diagonal::new([1.0, 1e-4])).unwrap();
    let risk = ClosedForm::landweber(&svd, 1.0).unwrap().risk(Norm::Weak, &[0.0, 1e4], 1e-3).unwrap();
    let rate = -(-1e-8f64).ln_1p();
    assert_close(&[risk.at(2_000_000_000).squared_bias()], &[(-4e9 * rate).exp()], 1e-12);
    // The risk q² + δ² (1 − q)² is least at q = δ² / (1 + δ²).
    assert_close(&[risk.classical_oracle() as f64], &[1_000_001f64.ln() / rate], 1e-4);
    assert_eq!(risk.at(usize::MAX).squared_bias(), 0.0);
}

#[test]
fn an_invisible_truth_has_no_balanced_oracle() {
    for diagonal in [[0.0, 1.0], [0.0, 0.0]] {
        let svd = Svd::new([[diagonal[0], 0.0], [0.0, diagonal[1]]]).unwrap();
        for method in [ClosedForm::truncated_svd(&svd), ClosedForm::landweber(&svd, 0.5).unwrap()] {
            let risk = method.risk(Norm::Strong, &[2.0, 0.0], 0.1).unwrap();
            assert_eq!(oracles(&risk), (None, 0));
            assert_eq!(method.discrepancy_stop(&[1.0, 1.0], 0.5), Ok(None));
        }
    }
}

#[test]
fn closed_forms_are_the_estimators_iterates() {
    for design in [deficient(), deficient().transposed()] {
        let response = &[1.0, -0.5, 2.0, 0.3, -1.0][..design.rows()];
        let start = &[0.5, 0.0, 1.0, -1.0, 2.0][..design.cols()];
        let (svd, rate) = (Svd::new(&design).unwrap(), fixture("deficient.rate")[0]);
        let closed = ClosedForm::landweber(&svd, rate).unwrap().with_start(start).unwrap();
        let mut landweber = Landweber::new(&design, response).unwrap().with_learning_rate(rate).unwrap();
        landweber.restart_from(response, start).unwrap();
        for iteration in 0..12 {
            assert_close(&closed.estimate(response, iteration).unwrap(), landweber.estimate(), 1e-13);
            assert_eq!(
                closed.discrepancy_stop(response, landweber.residual() * (1.0 + 1e-9)),
                Ok(Some(iteration))
            );
            landweber.step().unwrap();
        }
        let (closed, mut truncated) =
            (ClosedForm::truncated_svd(&svd), TruncatedSvd::new(&design, response).unwrap());
        for iteration in 1..=3 {
            truncated.step().unwrap();
            assert_close(&closed.estimate(response, iteration).unwrap(), truncated.estimate(), 1e-12);
        }
    }
}

/// Runs the estimator on 4000 draws of noise, and compares its mean errors at iterations 1 to 3.
fn assert_mean_errors_are_risks(mut estimator: impl Estimator<Scalar = f64>, method: &ClosedForm<'_>) {
    let (design, noise_level) = (deficient(), 2.0);
    let signal = apply(&design, &TRUTH);
    let draws = Problem::Rough.generate(20_000, noise_level, 5).unwrap();
    let noise: Vec<f64> = draws.response().iter().zip(draws.signal()).map(|(y, signal)| y - signal).collect();
    let mut samples = [const { [Vec::new(), Vec::new()] }; 3];
    for noise in noise.chunks(5) {
        estimator.restart(&signal.iter().zip(noise).map(|(a, b)| a + b).collect::<Vec<_>>()).unwrap();
        for [weak, strong] in &mut samples {
            estimator.step().unwrap();
            weak.push(squared_distance(&apply(&design, estimator.estimate()), &signal));
            strong.push(squared_distance(estimator.estimate(), &TRUTH));
        }
    }
    for (step, samples) in samples.iter().enumerate() {
        for (norm, samples) in NORMS.into_iter().zip(samples) {
            let risk = method.risk(norm, &TRUTH, noise_level).unwrap().at(step + 1).total();
            let (mean, error) = mean_and_error(samples);
            assert!(
                (mean - risk).abs() < 4.0 * error && error < 0.03 * risk,
                "{norm:?}: {mean} ± {error} is not {risk}"
            );
        }
    }
}

#[test]
fn monte_carlo_means_are_the_risks_on_a_rank_deficient_design() {
    let (svd, rate) = (Svd::new(deficient()).unwrap(), fixture("deficient.rate")[0]);
    assert_mean_errors_are_risks(
        TruncatedSvd::new(deficient(), &[0.0; 5]).unwrap(),
        &ClosedForm::truncated_svd(&svd),
    );
    let landweber = Landweber::new(deficient(), &[0.0; 5]).unwrap().with_learning_rate(rate).unwrap();
    assert_mean_errors_are_risks(landweber, &ClosedForm::landweber(&svd, rate).unwrap());
}

#[test]
fn the_interpolated_oracle_is_the_foot_of_the_perpendicular() {
    let mut path = ErrorPath::new(&[1.0, 1.0]).unwrap();
    assert_eq!((path.at(0), path.interpolated_oracle()), (None, 0.into()));
    for estimate in [[-3.0, 0.0], [0.0, 0.0], [0.0, 0.0], [4.0, 0.0], [4.0, 5.0]] {
        path.push(&estimate).unwrap();
    }
    assert_eq!(path.errors(), [17.0, 2.0, 2.0, 10.0, 25.0]);
    assert_eq!(path.empirical_oracle(), 1);
    assert_eq!(path.interpolated_oracle(), Position::new(2, 0.25).unwrap());
    assert_eq!(path.at(path.interpolated_oracle()), Some(1.0));
    assert_eq!(path.at(Position::new(4, 0.5).unwrap()), None);
    assert_eq!((relative_efficiency(1.0, 4.0), relative_efficiency(0.0, 0.0)), (0.5, 1.0));
}

#[test]
fn bad_inputs_are_named() {
    assert_eq!(
        Svd::new([[1.0, 2.0], [f64::NAN, 0.0]]).unwrap_err(),
        Error::NotFiniteEntry { row: 1, col: 0 }
    );
    assert_eq!(
        Svd::new(Diagonal::new([1.0, f64::INFINITY])).unwrap_err(),
        Error::NotFiniteEntry { row: 1, col: 1 }
    );
    let image = Problem::Blur.generate(128, 0.0, 0).unwrap();
    assert_eq!(Svd::new(image.design()).unwrap_err(), Error::TooLarge { size: 1 << 28 });

    let svd = Svd::new(Diagonal::new([2.0, 1.0])).unwrap();
    for rate in [0.5, 0.0, f64::NAN] {
        assert_eq!(ClosedForm::landweber(&svd, rate).unwrap_err(), Error::LearningRate { limit: 0.5 });
    }
    let risk = |truth: &[f64], noise_level| {
        ClosedForm::truncated_svd(&svd).risk(Norm::Weak, truth, noise_level).unwrap_err()
    };
    assert_eq!(risk(&[1.0], 1.0), Error::Length { input: Input::Truth, expected: 2, found: 1 });
    assert_eq!(risk(&[1.0, f64::NAN], 1.0), Error::NotFinite { input: Input::Truth, index: 1 });
    assert_eq!(risk(&[1.0, 1e200], 1.0), Error::Range { input: Input::Truth });
    assert!(matches!(risk(&[1.0, 1.0], 0.0), Error::Parameter { name: "noise level", .. }));

    let mut path = ErrorPath::new(&[1.0]).unwrap();
    assert!(path.push(&[1.0, 2.0]).is_err() && path.push(&[f64::NAN]).is_err() && path.errors().is_empty());
}

/// Row `i` of the orthonormal cosine transform of `len` values.
fn cosines(i: usize, len: usize) -> Vec<f64> {
    let scale = (if i == 0 { 1.0 } else { 2.0 } / len as f64).sqrt();
    // Whole turns are taken out exactly, or the rows would be orthogonal to fewer digits.
    let angle = |j: usize| std::f64::consts::TAU * (i * (2 * j + 1) % (4 * len)) as f64 / (4 * len) as f64;
    (0..len).map(|j| scale * angle(j).cos()).collect()
}

#[test]
fn the_full_svd_finds_the_triplets_that_a_matrix_was_made_of() {
    let spectra: [fn(i32) -> f64; 4] = [
        |k| 1.0 / f64::from(k + 1),
        |k| 0.7_f64.powi(k),
        |k| f64::from(3 - k / 9).max(0.0),
        |k| f64::from(k == 0),
    ];
    for ((rows, cols), spectrum) in [(1, 1), (1, 7), (7, 1), (60, 60), (90, 41), (41, 90)]
        .into_iter()
        .flat_map(|shape| spectra.map(|spectrum| (shape, spectrum)))
    {
        let values: Vec<f64> =
            (0..rows.min(cols) as i32).map(spectrum).filter(|&value| value > 0.0).collect();
        let (mut entries, mut response, mut solution) =
            (vec![0.0; rows * cols], vec![0.0; rows], vec![0.0; cols]);
        // Nine triplets end between two repeated values.
        let kept = values.len().min(9);
        for (k, value) in values.iter().enumerate() {
            let (u, v) = (cosines(rows - 1 - k, rows), cosines(k, cols));
            entries
                .iter_mut()
                .enumerate()
                .for_each(|(at, entry)| *entry += value * u[at / cols] * v[at % cols]);
            response.iter_mut().zip(&u).for_each(|(y, u)| *y += u);
            solution.iter_mut().zip(&v).for_each(|(f, v)| *f += f64::from(k < kept) * v / value);
        }
        let svd = Svd::new(Dense::from_rows(entries, rows, cols).unwrap()).unwrap();
        assert_close(svd.singular_values(), &values, 1e-14);
        assert_close(&ClosedForm::truncated_svd(&svd).estimate(&response, kept).unwrap(), &solution, 1e-11);
    }
}
