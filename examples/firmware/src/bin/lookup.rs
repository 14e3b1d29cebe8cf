//! Predicts from the compact form of a large tree that `earlystop export` wrote.

#![no_std]
#![no_main]

use core::hint::black_box;

use firmware::data::gas::{DESIGN, INPUTS, POINTS};
use firmware::{board, report};

mod gas {
    include!("../../data/gas-model.rs");
}

#[inline(never)]
fn job(rows: &[[f32; INPUTS]; POINTS], predictions: &mut [f32; POINTS]) -> Option<()> {
    for (row, prediction) in rows.iter().zip(predictions) {
        *prediction = gas::predict_compact(row)?;
    }
    Some(())
}

firmware::entry!(main, [f32; POINTS] = [0.0; _]);

fn main(predictions: &mut [f32; POINTS]) -> ! {
    let result = board::measure(|| job(black_box(&DESIGN), predictions));
    report::bits("gas", predictions);
    board::exit(result.is_some())
}
