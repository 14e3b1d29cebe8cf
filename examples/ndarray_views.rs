//! Fits a sparse linear model on a block of an `ndarray` table, without copying it.

use earlystop::{Error, backends::Adapter, prelude::*};
use ndarray::{Array2, s};

/// Checks that the two columns behind the response are found.
fn main() -> Result<(), Error> {
    // Twenty features, and the response in the last column.
    let mut table = Array2::from_shape_fn((60, 21), |(i, j)| ((i * i + 7 * i * j + j) as f64).sin());
    for (i, mut row) in table.rows_mut().into_iter().enumerate() {
        row[20] = 3.0 * row[4] - 2.0 * row[11] + if i % 2 == 0 { 0.01 } else { -0.01 };
    }

    let features = Adapter::new(table.slice(s![.., ..20]));
    let mut omp = Omp::new(features, &table.column(20).to_vec())?;
    let outcome = omp.run(Discrepancy::new(0.01 * 0.01)?);

    println!("{outcome}\ncolumns {:?}", omp.selected().collect::<Vec<_>>());
    assert!(outcome.reached() && omp.selected().eq([4, 11]));
    Ok(())
}
