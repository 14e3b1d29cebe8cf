//! Deconvolves a thermometer that has a baseline and a glitch, with the automatic stop and its notes.

#![no_std]
#![no_main]

use core::hint::black_box;

use earlystop::backends::{Convolution, Window};
use earlystop::solve::{Auto, Note};
use earlystop::{Error, Outcome, workspace};
use firmware::data::thermometer::{GLITCH, KERNEL, SAMPLES, TAPS};
use firmware::{board, report};

const SCALARS: usize = workspace::auto(SAMPLES, SAMPLES + TAPS - 1);

#[inline(never)]
fn job(
    readings: &[f32; SAMPLES],
    memory: &mut [f32; SCALARS],
    signal: &mut [f32; SAMPLES],
    notes: &mut [Option<Note>],
) -> Result<Outcome<f32>, Error> {
    // The first readings still hold what came before the record, so its ends are open.
    let lag = Convolution::new(&KERNEL, SAMPLES)?.with_window(Window::Causal)?.with_open_ends()?;
    let mut auto = Auto::new(&lag, readings, memory)?;
    let outcome = auto.finish(200);
    signal.iter_mut().zip(auto.estimate()).for_each(|(to, from)| *to = from);
    notes.iter_mut().zip(auto.notes()).for_each(|(to, from)| *to = Some(from));
    Ok(outcome)
}

firmware::entry!(main, [f32; SCALARS] = [0.0; _], [f32; SAMPLES] = [0.0; _]);

fn main(memory: &mut [f32; SCALARS], signal: &mut [f32; SAMPLES]) -> ! {
    let mut notes = [None; 8];
    let outcome = board::measure(|| job(black_box(&GLITCH), memory, signal, &mut notes));
    notes.iter().flatten().for_each(report::note);
    report::finish(outcome, signal)
}
