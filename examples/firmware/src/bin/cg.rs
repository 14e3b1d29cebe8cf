//! Deconvolves a slow sensor with conjugate gradients, stopping between two iterations.

#![no_std]
#![no_main]

use core::hint::black_box;

use earlystop::{Error, Outcome, prelude::*, workspace};
use firmware::data::sensor::{DESIGN, NOISE_LEVEL, READINGS, SAMPLES};
use firmware::{board, report};

const MEMORY_LEN: usize = workspace::conjugate_gradients(SAMPLES, SAMPLES);

#[inline(never)]
fn job(
    readings: &[f32; SAMPLES],
    memory: &mut [f32; MEMORY_LEN],
    signal: &mut [f32; SAMPLES],
) -> Result<Outcome<f32>, Error> {
    let mut cg = ConjugateGradients::from_arrays(&DESIGN, readings, memory)?;
    let rule = Discrepancy::from_noise_level(NOISE_LEVEL, SAMPLES)?;
    let outcome = cg.run(rule.interpolated().capped(SAMPLES));
    signal.iter_mut().zip(cg.estimate()).for_each(|(to, from)| *to = *from);
    Ok(outcome)
}

firmware::entry!(main, [f32; MEMORY_LEN] = [0.0; _], [f32; SAMPLES] = [0.0; _]);

fn main(memory: &mut [f32; MEMORY_LEN], signal: &mut [f32; SAMPLES]) -> ! {
    let outcome = board::measure(|| job(black_box(&READINGS), memory, signal));
    report::finish(outcome, signal)
}
