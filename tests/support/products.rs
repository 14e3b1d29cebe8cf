//! Checks a backend's products against a matrix of small whole numbers.

use earlystop::prelude::*;
use earlystop::{Pass, Scalar};

use crate::at_each_thread_count;

/// Seeded whole numbers from −9 to 9 without zero, so that direct sums are exact in either precision.
#[inline(never)]
pub fn digits<T: Scalar>(len: usize, seed: u64) -> Vec<T> {
    let mut state = seed;
    let next = |_| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        let digit = (state >> 33) % 18;
        T::from_f64(digit as f64 - if digit < 9 { 9.0 } else { 8.0 })
    };
    (0..len).map(next).collect()
}

/// A buffer that shows any entry a product leaves unwritten.
fn poisoned<T: Scalar>(len: usize) -> Vec<T> {
    vec![T::from_f64(f64::NAN); len]
}

pub fn image<T: Scalar>(design: &impl Backend<Scalar = T>, x: &[T]) -> Vec<T> {
    let mut out = poisoned(design.rows());
    design.apply(x, &mut out);
    out
}

pub fn transposed_image<T: Scalar>(design: &impl Backend<Scalar = T>, y: &[T]) -> Vec<T> {
    let mut out = poisoned(design.cols());
    design.apply_transpose(y, &mut out);
    out
}

/// Equal within a few roundings of the largest entry, which is how an FFT errs.
#[track_caller]
pub fn assert_close<T: Scalar>(found: &[T], expected: &[f64], case: &str) {
    assert_eq!(found.len(), expected.len(), "{case}");
    let largest = expected.iter().fold(0.0, |most, e| e.abs().max(most));
    let tolerance = 16.0 * T::EPSILON.to_f64() * largest;
    for (index, (found, expected)) in found.iter().zip(expected).enumerate() {
        let error = (found.to_f64() - expected).abs();
        assert!(error <= tolerance, "{case}, index {index}: {found:?} for {expected}");
    }
}

/// Checks every route through a backend against the matrix whose entries `entry` gives.
#[inline(never)]
pub fn assert_is_matrix<T: Scalar>(
    design: &dyn Columns<Scalar = T>,
    (rows, cols): (usize, usize),
    entry: &dyn Fn(usize, usize) -> f64,
    case: &str,
) {
    assert_eq!((design.rows(), design.cols()), (rows, cols), "{case}");
    // Most entries of a convolution are zero, so they are asked for once.
    let places = (0..rows).flat_map(|i| (0..cols).map(move |j| (i, j)));
    let stored = Vec::from_iter(places.map(|(i, j)| (i, j, entry(i, j))).filter(|&(.., a)| a != 0.0));
    let transposed = |y: &[f64]| {
        let mut sums = vec![0.0; cols];
        stored.iter().for_each(|&(i, j, a)| sums[j] += a * y[i]);
        sums
    };
    let (x, y) = (digits::<f64>(cols, 1), digits::<f64>(rows, 2));
    let (own_x, own_y) = (digits::<T>(cols, 1), digits::<T>(rows, 2));

    let mut ax = vec![0.0; rows];
    stored.iter().for_each(|&(i, j, a)| ax[i] += a * x[j]);
    assert_close(&image(&design, &own_x), &ax, case);
    assert_close(&transposed_image(&design, &own_y), &transposed(&y), case);

    let (mut residual, mut gradient) = (poisoned(rows), poisoned(cols));
    let mut scratch = poisoned(design.scratch_len());
    let pass = Pass::new(1, &mut scratch);
    design.residual_and_gradient(&own_x, &own_y, &mut residual, &mut gradient, pass);
    let left: Vec<_> = y.iter().zip(&ax).map(|(y, ax)| y - ax).collect();
    assert_close(&residual, &left, case);
    assert_close(&gradient, &transposed(&left), case);

    for col in (0..cols).step_by(cols.div_ceil(7)).chain([cols - 1]) {
        let mut column = poisoned(rows);
        design.column(col, &mut column);
        for (row, value) in column.into_iter().enumerate() {
            assert_eq!(value.to_f64(), entry(row, col), "{case}");
            assert_eq!(design.entry(row, col), value, "{case}");
        }
    }
}

/// What `work` gives is the same at each thread count.
pub fn assert_same_on_any_threads<R: PartialEq + Send>(work: impl Fn() -> R + Sync) {
    let results = at_each_thread_count(work);
    assert!(results.iter().all(|result| *result == results[0]));
}
