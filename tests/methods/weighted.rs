//! A noise level for each row.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use earlystop::backends::{Sparse, Weighted};
use earlystop::prelude::*;
use earlystop::solve::{Method, Rule, Solve};
use earlystop::{Error, Input, Pass};

use crate::assert_close;
use crate::support::*;

fn levels(rows: usize) -> Vec<f64> {
    (0..rows).map(|i| if i % 7 == 3 { f64::INFINITY } else { 0.01 * (1 + i % 5) as f64 }).collect()
}

/// The rows that are kept, each divided by its level.
fn by_hand(values: &[f64], levels: &[f64]) -> Vec<f64> {
    let rows = values.chunks(values.len() / levels.len()).zip(levels).filter(|(_, level)| level.is_finite());
    rows.flat_map(|(row, level)| row.iter().map(move |value| value / level)).collect()
}

#[test]
fn every_backend_and_method_gives_the_result_of_scaling_by_hand() {
    // The larger is summed in blocks.
    for (rows, cols) in [(21, 6), (900, 700)] {
        let (values, levels) = (normal(1, rows * cols), levels(rows));
        let dense = Dense::from_rows(&values, rows, cols).unwrap();
        let by_columns = Vec::from_iter((0..rows * cols).map(|k| values[k % rows * cols + k / rows]));
        let (offsets, indices) = ((0..=rows).map(|i| i * cols), (0..rows * cols).map(|k| k % cols));
        let sparse =
            Sparse::from_rows(Vec::from_iter(offsets), Vec::from_iter(indices), &values, rows, cols).unwrap();
        let array: Option<[[f64; 6]; 21]> = values.as_chunks().0.try_into().ok();
        let columns = Dense::from_columns(by_columns, rows, cols).unwrap();
        let mut designs: Vec<&(dyn Backend<Scalar = f64> + Sync)> = vec![&dense, &columns, &sparse];
        designs.extend(array.iter().map(|array| array as &(dyn Backend<Scalar = f64> + Sync)));

        let mut y = normal(2, rows);
        y[3] = f64::NAN;
        let scaled_y = by_hand(&y, &levels);
        let scaled = Dense::from_rows(by_hand(&values, &levels), scaled_y.len(), cols).unwrap();
        let methods =
            [Method::ConjugateGradients, Method::Landweber, Method::Accelerated, Method::TruncatedSvd];
        for method in methods.into_iter().take(if rows > 21 { 2 } else { 4 }) {
            let solve = Solve::new().method(method).rule(Rule::Iterations(4));
            let expected = solve.run(&scaled, &scaled_y).unwrap();
            for design in &designs {
                let found = solve.clone().noise_levels(levels.clone()).run(design, &y).unwrap();
                assert_close(found.estimate(), expected.estimate(), 1e-11);
                assert_close(found.residuals(), expected.residuals(), 1e-11);
            }
        }
    }
}

#[test]
fn a_matrix_is_still_read_once_a_step() {
    /// Each product asks for the values a fixed number of times.
    struct Counted(Vec<f64>, AtomicUsize);
    impl AsRef<[f64]> for Counted {
        fn as_ref(&self) -> &[f64] {
            self.1.fetch_add(1, Relaxed);
            &self.0
        }
    }
    let values = Counted(normal(1, 21 * 6), AtomicUsize::new(0));
    let design = Weighted::new(Dense::from_rows(&values, 21, 6).unwrap(), &levels(21)).unwrap();
    let (x, y, mut image, mut normal, mut gradient) = ([1.0; 6], [1.0; 18], [0.0; 18], [0.0; 6], [0.0; 6]);
    assert!(design.image_and_gradients(
        &x,
        &y,
        &mut image,
        &mut normal,
        &mut gradient,
        Pass::new(0, &mut [])
    ));
    let mut asks = |job: &mut dyn FnMut(&mut [f64], &mut [f64])| {
        values.1.store(0, Relaxed);
        job(&mut image, &mut gradient);
        values.1.load(Relaxed)
    };
    let one_read =
        asks(&mut |r, g| _ = design.image_and_gradients(&x, &y, r, &mut normal, g, Pass::new(0, &mut [])));
    assert_eq!(asks(&mut |r, g| design.residual_and_gradient(&x, &y, r, g, Pass::new(0, &mut []))), one_read);
}

#[test]
fn the_automatic_stop_ignores_broken_readings_and_trusts_good_ones() {
    let (kernel, whole) = (gaussian(2.0), trace(612));
    let (clean, truth) = (valid(&kernel, &whole), &whole[6..606]);
    let levels =
        Vec::from_iter((0..600).map(|i| if i % 50 == 9 { f64::INFINITY } else { [0.2, 0.2, 5.0][i % 3] }));
    let reading = |((clean, level), noise): ((&f64, &f64), f64)| clean + level.min(1e6) * noise;
    let y = Vec::from_iter(clean.iter().zip(&levels).zip(normal(5, 600)).map(reading));
    let found = Solve::new().noise_levels(levels.clone()).deconvolve(&kernel, &y).unwrap();
    let error = distance(found.estimate(), truth);
    assert!(found.outcome().reached() && error < 0.4 * distance(&clean, truth), "{error}: {found:?}");

    let too_low = Vec::from_iter(levels.iter().map(|level| level / 10.0));
    let found = Solve::new().noise_levels(too_low).deconvolve(&kernel, &y).unwrap();
    assert!(
        distance(found.estimate(), truth) < 1.5 * error && codes(&found).contains(&"noise_level_corrected"),
        "{found:?}"
    );
}

#[test]
fn bad_levels_are_refused_with_their_place() {
    let fault = |levels: &[f64], y| Solve::new().noise_levels(levels).run([[1.0]; 3], y).unwrap_err();
    for bad in [0.0, -1.0, f64::NAN, f64::NEG_INFINITY] {
        assert_eq!(fault(&[1.0, bad, 1.0], &[1.0; 3]), Error::NoiseLevel { index: 1 });
    }
    assert_eq!(
        fault(&[1.0; 2], &[1.0; 3]),
        Error::Length { input: Input::NoiseLevels, expected: 3, found: 2 }
    );
    assert!(matches!(fault(&[f64::INFINITY; 3], &[1.0; 3]), Error::Parameter { name: "noise levels", .. }));
    assert_eq!(
        fault(&[f64::INFINITY, 1.0, 1.0], &[f64::NAN; 3]),
        Error::NotFinite { input: Input::Response, index: 1 }
    );
}
