//! Predicts from flash with a tree and a linear model that `earlystop export` wrote.

#![no_std]
#![no_main]

use core::hint::black_box;

use earlystop::Error;
use firmware::data::calibration::{DESIGN, INPUTS, POINTS};
use firmware::{board, report};

mod tree {
    include!("../../data/tree-model.rs");
}
mod linear {
    include!("../../data/omp-model.rs");
}

#[inline(never)]
fn job(rows: &[[f32; INPUTS]; POINTS], [by_tree, by_line]: &mut [[f32; POINTS]; 2]) -> Result<(), Error> {
    for ((row, by_tree), by_line) in rows.iter().zip(by_tree).zip(by_line) {
        *by_tree = tree::MODEL.predict(row)?;
        *by_line = linear::MODEL.predict(row)?;
    }
    Ok(())
}

firmware::entry!(main, [[f32; POINTS]; 2] = [[0.0; _]; 2]);

fn main(predictions: &mut [[f32; POINTS]; 2]) -> ! {
    let result = board::measure(|| job(black_box(&DESIGN), predictions));
    report::bits("tree", &predictions[0]);
    report::bits("omp", &predictions[1]);
    board::exit(result.is_ok())
}
