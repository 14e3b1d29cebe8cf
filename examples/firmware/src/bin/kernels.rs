//! Holds the dense products against plain loops, and counts the instructions of a step.

#![no_std]
#![no_main]

use core::hint::black_box;

use earlystop::{Error, prelude::*, workspace};
use firmware::data::calibration;
use firmware::data::sensor::{DESIGN, READINGS, SAMPLES};
use firmware::{board, report};

/// Two tiles, and every remainder after none and after one.
const SIDE: usize = 9;
const STEPS: usize = 8;
const MEMORY_LEN: usize =
    workspace::conjugate_gradients(SAMPLES, SAMPLES) + workspace::landweber(SAMPLES, SAMPLES);

/// Whether both products have the bits of plain loops, and write nothing past their end.
#[inline(never)]
fn is_plain(a: Dense<f32, &[f32]>) -> bool {
    [a, a.transposed()].into_iter().all(|a| {
        let (mut forward, mut back) = ([f32::MAX; SIDE + 1], [f32::MAX; SIDE + 1]);
        let x = READINGS.get(..a.cols()).unwrap_or_default();
        a.apply(x, forward.get_mut(..a.rows()).unwrap_or_default());
        a.transposed().apply_transpose(x, back.get_mut(..a.rows()).unwrap_or_default());
        forward.into_iter().zip(back).enumerate().all(|(row, (forward, back))| {
            let sum = || x.iter().enumerate().fold(0.0, |sum, (col, x)| sum + a.entry(row, col) * x);
            let expected = if row < a.rows() { sum() } else { f32::MAX };
            forward.to_bits() == expected.to_bits() && back.to_bits() == expected.to_bits()
        })
    })
}

/// The instructions of a step, over the multiply-adds of its two products.
#[inline(never)]
fn cost(estimator: &mut impl Estimator) -> f32 {
    // Landweber's first step also finds its learning rate.
    let first = estimator.step();
    let (rest, instructions) = board::count(|| (0..STEPS).try_for_each(|_| estimator.step()));
    if first.and(rest).is_err() {
        board::exit(false)
    }
    instructions as f32 / (STEPS * 2 * SAMPLES * SAMPLES) as f32
}

#[inline(never)]
fn job(memory: &mut [f32]) -> Result<(), Error> {
    let mut plain = 0;
    for rows in 1..=SIDE {
        for cols in 1..=SIDE {
            let padded = Dense::from_strides(&calibration::READINGS[..], rows, cols, cols + 1, 1)?;
            plain += usize::from(is_plain(black_box(padded)));
        }
    }
    report::count("plain", plain);

    let a = black_box(Dense::from_array(&DESIGN));
    report::values("landweber", &[cost(&mut Landweber::with_workspace(a, &READINGS, &mut *memory)?)]);
    report::values("cg", &[cost(&mut ConjugateGradients::with_workspace(a, &READINGS, memory)?)]);
    Ok(())
}

firmware::entry!(main, [f32; MEMORY_LEN] = [0.0; _]);

fn main(memory: &mut [f32]) -> ! {
    board::exit(job(memory).is_ok())
}
