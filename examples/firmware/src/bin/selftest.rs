//! The chip makes a test problem with its own generator, solves it, and checks the answer. That takes software `f64`.

#![no_std]
#![no_main]

use earlystop::{Error, prelude::*, problems::Problem, workspace};
use firmware::{board, report};
use rand_xoshiro::{Xoshiro128PlusPlus, rand_core::SeedableRng};

const SIZE: usize = 32;
const NOISE_LEVEL: f32 = 0.001;

/// The worst error.
#[inline(never)]
fn job(design: &mut [f32; SIZE * SIZE]) -> Result<f32, Error> {
    let (mut generator, mut truth, mut response) =
        (Xoshiro128PlusPlus::seed_from_u64(1), [0.0; SIZE], [0.0; SIZE]);
    Problem::Phillips.fill(&mut generator, NOISE_LEVEL, design, &mut truth, &mut response)?;
    let memory = [0.0; workspace::conjugate_gradients(SIZE, SIZE)];
    let mut cg =
        ConjugateGradients::with_workspace(Dense::from_columns(&design[..], SIZE, SIZE)?, &response, memory)?;
    let _ = cg.run(Discrepancy::from_noise_level(1.5 * NOISE_LEVEL, SIZE)?);
    Ok(cg.estimate().iter().zip(truth).fold(0.0, |worst, (found, truth)| (found - truth).abs().max(worst)))
}

firmware::entry!(main, [f32; SIZE * SIZE] = [0.0; _]);

fn main(design: &mut [f32; SIZE * SIZE]) -> ! {
    let worst = board::measure(|| job(design));
    report::values("worst", worst.ok().as_slice());
    board::exit(worst.is_ok_and(|worst| worst < 0.05))
}
