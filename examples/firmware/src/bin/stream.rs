//! Sharpens a converter's counts block by block, with no noise level and no seams.

#![no_std]
#![no_main]

use core::hint::black_box;

use earlystop::{Error, backends::Window, stream::Stream, workspace};
use firmware::data::stream::{KERNEL, READINGS, SAMPLES, TAPS};
use firmware::{board, report};

const SCALARS: usize = workspace::stream(TAPS);
const BLOCK: usize = 40;

/// `counts` stand for the converter, and `signal` for wherever the estimates go.
#[inline(never)]
fn job(
    counts: &[i16; SAMPLES],
    memory: &mut [f32; SCALARS],
    signal: &mut [f32; SAMPLES],
) -> Result<usize, Error> {
    let mut stream = Stream::new(&KERNEL, Window::Causal, memory)?;
    for (block, estimates) in counts.chunks(BLOCK).zip(signal.chunks_mut(BLOCK)) {
        stream.push(block, estimates)?;
    }
    Ok(stream.notes().filter(|note| note.is_warning()).count())
}

firmware::entry!(main, [f32; SCALARS] = [0.0; _]);

fn main(memory: &mut [f32; SCALARS]) -> ! {
    let (counts, mut signal) = (READINGS.map(|reading| reading as i16), [0.0; SAMPLES]);
    let warnings = board::measure(|| job(black_box(&counts), memory, &mut signal));
    report::values("estimate", &signal);
    board::exit(warnings == Ok(0))
}
