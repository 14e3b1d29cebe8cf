//! Logs an error and an outcome with `defmt`. To read them, pipe the output into `defmt-print`.

#![no_std]
#![no_main]

use defmt_semihosting as _;
use earlystop::{Error, Outcome, prelude::*, workspace};
use firmware::board;

fn solve(readings: &[f32]) -> Result<Outcome<f32>, Error> {
    let memory = [0.0; workspace::truncated_svd_diagonal(2)];
    let mut svd = TruncatedSvd::with_workspace(Diagonal::new([2.0, 1.0]), readings, memory)?;
    Ok(svd.run(Discrepancy::new(0.5)?))
}

firmware::entry!(main);

fn main() -> ! {
    for readings in [&[3.0, 0.5, 1.0][..], &[3.0, 0.5]] {
        match solve(readings) {
            Ok(outcome) => defmt::println!("{}", outcome),
            Err(error) => defmt::println!("{}", error),
        }
    }
    board::exit(true)
}
