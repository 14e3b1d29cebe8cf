//! The projector, against the closed form for a Gaussian.

use earlystop::backends::Projector;
use earlystop::prelude::*;

const DEGREES: [f64; 12] = [0.0, 7.0, 44.9, 45.0, 60.0, 90.0, 123.0, 135.0, 180.0, 250.0, -20.0, 400.0];

#[test]
fn a_gaussian_projects_to_a_gaussian() {
    for (side, centre) in [(150, 75.0), (101, 46.3)] {
        let (middle, (x, y), width) = ((side / 2) as f64, (14.0, -9.5), 6.0);
        let bell = |off: f64| (-0.5 * (off / width).powi(2)).exp();
        let pixel = |at: usize| bell((at % side) as f64 - middle - x) * bell((at / side) as f64 - middle - y);
        let mut found = vec![f64::NAN; DEGREES.len() * side];
        let projector = Projector::new(DEGREES, side).unwrap().with_centre(centre).unwrap();
        projector.apply(&Vec::from_iter((0..side * side).map(pixel)), &mut found);
        for (at, value) in found.iter().enumerate() {
            let (sin, cos) = DEGREES[at / side].to_radians().sin_cos();
            let expected = bell((at % side) as f64 - centre - x * cos + y * sin);
            assert!((value / width / std::f64::consts::TAU.sqrt() - expected).abs() < 0.005, "{side}: {at}");
        }
    }
}

#[test]
fn the_transpose_is_exact_and_every_pixel_is_seen_whole() {
    for side in [1, 2, 9, 64, 65, 130] {
        let projector = Projector::new(DEGREES, side).unwrap();
        let numbers = |len: usize| Vec::from_iter((0..len).map(|k| ((k * k + 1) as f64).sin()));
        let (x, y) = (numbers(projector.cols()), numbers(projector.rows()));
        let (mut image, mut back) = (y.clone(), x.clone());
        projector.apply(&x, &mut image);
        projector.apply_transpose(&y, &mut back);
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        assert!(
            (dot(&image, &y) - dot(&x, &back)).abs() <= 1e-13 * (dot(&image, &image) * dot(&y, &y)).sqrt()
        );

        // Through a disc of ones a ray is as long as its chord, also where tiles meet.
        projector.apply(&vec![1.0; x.len()], &mut image);
        let radius = (side / 2) as f64;
        for (at, length) in image.iter().enumerate().filter(|_| side > 9) {
            let off = (at % side) as f64 - radius;
            assert!(
                off.abs() > 0.8 * radius || (length - 2.0 * (radius * radius - off * off).sqrt()).abs() < 2.0,
                "{side}: {at}"
            );
        }
    }
}

#[test]
fn bad_geometry_is_refused() {
    assert!(Projector::new([0.0; 0], 4).is_err() && Projector::new([0.0], 0).is_err());
    assert!(Projector::new([f64::NAN], 4).is_err() && Projector::new([0.0], 1 << 20).is_err());
    assert!(
        [-1.0, 3.5, f64::NAN]
            .iter()
            .all(|&centre| Projector::new([0.0], 4).unwrap().with_centre(centre).is_err())
    );
}
