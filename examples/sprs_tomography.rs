//! Finds two bright pixels from an image's sums along four directions, on a `sprs` matrix.

use earlystop::{Error, backends::Adapter, prelude::*};
use sprs::{CsMat, TriMat};

const SIDE: usize = 12;

/// Checks that non-negativity makes up for having 70 sums for 144 pixels.
fn main() -> Result<(), Error> {
    let mut rays = TriMat::new((6 * SIDE - 2, SIDE * SIDE));
    for pixel in 0..SIDE * SIDE {
        let (i, j) = (pixel / SIDE, pixel % SIDE);
        for ray in [i, SIDE + j, 2 * SIDE + i + j, 5 * SIDE - 2 + i - j] {
            rays.add_triplet(ray, pixel, 1.0);
        }
    }
    let rays: CsMat<f64> = rays.to_csr();
    let design = Adapter::new(&rays);

    let (mut image, mut sums) = (vec![0.0; design.cols()], vec![0.0; design.rows()]);
    (image[3 * SIDE + 4], image[8 * SIDE + 6]) = (1.0, 2.0);
    design.apply(&image, &mut sums);

    let mut landweber = Landweber::new(design, &sums)?.with_bounds(Some(0.0), None)?;
    let outcome = landweber.run(Discrepancy::from_noise_level(0.001, sums.len())?);

    println!("{outcome}");
    assert!(outcome.reached());
    assert!(landweber.estimate().iter().zip(&image).all(|(found, truth)| (found - truth).abs() < 0.01));
    Ok(())
}
