//! Runs a filter and two models that the desktop wrote in fixed point. The job has no floating point.

#![no_std]
#![no_main]

use core::hint::black_box;

use firmware::data::calibration::{DESIGN, INPUTS, POINTS};
use firmware::data::stream::{READINGS, SAMPLES};
use firmware::{board, report};

mod filter {
    include!("../../data/stream-filter.rs");
}

mod tree {
    include!("../../data/tree-integers.rs");
}

mod omp {
    include!("../../data/omp-integers.rs");
}

const ESTIMATES: usize = SAMPLES - filter::LENGTH + 1;

#[inline(never)]
fn sharpen(counts: &[i32; SAMPLES], signal: &mut [i64; ESTIMATES]) {
    let windows = counts.windows(filter::LENGTH).filter_map(<[i32]>::first_chunk);
    signal.iter_mut().zip(windows).for_each(|(estimate, window)| *estimate = filter::apply(window));
}

#[inline(never)]
fn job(
    counts: &[i32; SAMPLES],
    signal: &mut [i64; ESTIMATES],
    rows: &[[i32; INPUTS]; POINTS],
    predictions: &mut [[i64; 2]; POINTS],
) {
    sharpen(counts, signal);
    predictions.iter_mut().zip(rows).for_each(|(both, row)| *both = [tree::predict(row), omp::predict(row)]);
}

/// With ten bits of its fraction.
fn real(value: i64, shift: i32) -> f32 {
    (value >> (shift - 10)) as i32 as f32 / 1024.0
}

firmware::entry!(main, [i64; ESTIMATES] = [0; _], [[i64; 2]; POINTS] = [[0; 2]; _]);

fn main(signal: &mut [i64; ESTIMATES], predictions: &mut [[i64; 2]; POINTS]) -> ! {
    let counts = READINGS.map(|reading| reading as i32);
    let rounded = |value: f32| (value + 0.5_f32.copysign(value)) as i32;
    let rows = DESIGN.map(|row| row.map(|value| rounded(value * tree::INPUT_SCALE as f32)));
    board::measure(|| job(black_box(&counts), signal, black_box(&rows), predictions));
    report::count("a-sample", board::count(|| sharpen(black_box(&counts), signal)).1 / ESTIMATES);
    report::count("first", filter::LENGTH - 1 - filter::DELAY);
    report::values("estimate", &signal.map(|value| real(value, filter::SHIFT)));
    report::values("tree", &predictions.map(|both| real(both[0], tree::SHIFT)));
    report::values("omp", &predictions.map(|both| real(both[1], omp::SHIFT)));
    board::exit(true)
}
