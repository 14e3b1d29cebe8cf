//! Predicts from flash with the model that `earlystop fit` makes when it is given no method.

#![no_std]
#![no_main]

use core::hint::black_box;

use earlystop::Error;
use firmware::data::calibration::{DESIGN, INPUTS, POINTS};
use firmware::{board, report};

mod blend {
    include!("../../data/blend-model.rs");
}

#[inline(never)]
fn job(rows: &[[f32; INPUTS]; POINTS], predictions: &mut [f32; POINTS]) -> Result<(), Error> {
    for (row, prediction) in rows.iter().zip(predictions) {
        *prediction = blend::MODEL.predict(row)?;
    }
    Ok(())
}

firmware::entry!(main, [f32; POINTS] = [0.0; _]);

fn main(predictions: &mut [f32; POINTS]) -> ! {
    let result = board::measure(|| job(black_box(&DESIGN), predictions));
    report::bits("blend", predictions);
    board::exit(result.is_ok())
}
