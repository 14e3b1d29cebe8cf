//! Recovers a sparse spectrum with orthogonal matching pursuit.

#![no_std]
#![no_main]

use core::hint::black_box;

use earlystop::{Error, Outcome, prelude::*, workspace};
use firmware::data::sparse::{CHANNELS, DESIGN, MASKS, NOISE_VARIANCE, READINGS};
use firmware::{board, report};

const MOST_LINES: usize = 12;
const MEMORY_LEN: usize = workspace::omp(MASKS, CHANNELS, MOST_LINES);

#[inline(never)]
fn job(
    readings: &[f32; MASKS],
    memory: &mut [f32; MEMORY_LEN],
    spectrum: &mut [f32; CHANNELS],
) -> Result<Outcome<f32>, Error> {
    let mut omp = Omp::from_arrays(&DESIGN, readings, memory)?;
    let outcome = omp.run(Discrepancy::new(NOISE_VARIANCE)?);
    spectrum.iter_mut().zip(omp.model().coefficients()).for_each(|(to, from)| *to = *from);
    Ok(outcome)
}

firmware::entry!(main, [f32; MEMORY_LEN] = [0.0; _], [f32; CHANNELS] = [0.0; _]);

fn main(memory: &mut [f32; MEMORY_LEN], spectrum: &mut [f32; CHANNELS]) -> ! {
    let outcome = board::measure(|| job(black_box(&READINGS), memory, spectrum));
    report::finish(outcome, spectrum)
}
