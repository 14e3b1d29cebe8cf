//! Deconvolves a thermometer that has a baseline, with no noise level, in a third of the flash that `Auto` takes.

#![no_std]
#![no_main]

use core::hint::black_box;

use earlystop::backends::{Convolution, Window};
use earlystop::{Error, Outcome, prelude::*, workspace};
use firmware::data::thermometer::{KERNEL, READINGS, SAMPLES, TAPS};
use firmware::{board, report};

const UNKNOWNS: usize = SAMPLES + TAPS - 1;

struct Memory {
    cg: [f32; workspace::conjugate_gradients(SAMPLES, UNKNOWNS)],
    start: [f32; UNKNOWNS],
}

#[inline(never)]
fn job(
    readings: &[f32; SAMPLES],
    memory: &mut Memory,
    signal: &mut [f32; SAMPLES],
) -> Result<Outcome<f32>, Error> {
    // The first readings still hold what came before the record, so that is unknown too.
    let lag = Convolution::new(&KERNEL, UNKNOWNS)?.with_window(Window::Valid)?;
    lag.start(readings, &mut memory.start, &mut memory.cg)?;
    let mut cg = ConjugateGradients::with_workspace(&lag, readings, &mut memory.cg)?;
    cg.restart_from(readings, &memory.start)?;
    let outcome = cg.run(Periodogram::new(SAMPLES)?.capped(200));
    signal.iter_mut().zip(cg.estimate().iter().skip(TAPS - 1)).for_each(|(to, from)| *to = *from);
    Ok(outcome)
}

firmware::entry!(main, Memory = Memory { cg: [0.0; _], start: [0.0; _] }, [f32; SAMPLES] = [0.0; _]);

fn main(memory: &mut Memory, signal: &mut [f32; SAMPLES]) -> ! {
    let outcome = board::measure(|| job(black_box(&READINGS), memory, signal));
    report::finish(outcome, signal)
}
