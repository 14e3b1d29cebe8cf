//! Finds out which input spoilt a product with the design.

use crate::kernels::{divide, norm};
use crate::{Backend, Columns, Error, Input, Scalar};

/// Why a product with the design went wrong. NaN spreads to any product, so no pass is spent on looking
/// for it until one has.
#[cold]
pub(crate) fn design_fault<B: Backend>(design: &B) -> Error {
    match design.find_non_finite() {
        Some((row, col)) => Error::NotFiniteEntry { row, col },
        None => Error::Range { input: Input::Design },
    }
}

/// The first entry, row by row, that is NaN or infinite.
pub(crate) fn first_non_finite<T: Scalar>(
    (rows, cols): (usize, usize),
    entry: impl Fn(usize, usize) -> T,
) -> Option<(usize, usize)> {
    (0..rows).find_map(|row| Some((row, (0..cols).find(|&col| !entry(row, col).is_finite())?)))
}

/// Refuses the first entry, row by row, that is negative.
pub(crate) fn first_negative<T: Scalar>(
    (rows, cols): (usize, usize),
    entry: impl Fn(usize, usize) -> T,
) -> Result<(), Error> {
    let found = (0..rows).find_map(|row| Some((row, (0..cols).find(|&col| entry(row, col) < T::ZERO)?)));
    found.map_or(Ok(()), |(row, col)| Err(Error::NegativeEntry { row, col }))
}

/// Why a column could not be used: the first entry, row by row, that is not finite, or else its range.
pub(crate) fn entry_fault(design: &impl Columns) -> Error {
    let search = || first_non_finite((design.rows(), design.cols()), |row, col| design.entry(row, col));
    match design.find_non_finite().or_else(search) {
        Some((row, col)) => Error::NotFiniteEntry { row, col },
        None => Error::Range { input: Input::Design },
    }
}

/// Iteration 0 of an inverse method: its residual, and the square of the gain from that to the gradient,
/// are usable numbers. Returns the norms of the two.
pub(crate) fn start<T: Scalar, B: Backend<Scalar = T>>(
    design: &B,
    start: &[T],
    residual: &mut [T],
    gradient: &mut [T],
) -> Result<[T; 2], Error> {
    let (before, after) = (norm(residual), norm(gradient));
    let square = (after / before) * (after / before);
    let fits = (before * before).is_finite();
    let usable = if after == T::ZERO {
        before == T::ZERO || !vanished(design, residual, gradient)
    } else {
        square.is_finite() && square >= T::MIN_POSITIVE
    };
    if fits && usable {
        return Ok([before, after]);
    }
    match design_fault(design) {
        Error::Range { .. } if !fits && norm(start) > T::ZERO => Err(Error::Range { input: Input::Start }),
        fault => Err(fault),
    }
}

/// Whether a `gradient` of zeros is only too small to show. The residual is magnified by a power of two,
/// so both vectors are left as they were.
#[cold]
fn vanished<T: Scalar>(design: &impl Backend<Scalar = T>, residual: &mut [T], gradient: &mut [T]) -> bool {
    let shrink = T::MIN_POSITIVE.sqrt();
    if norm(residual) * T::EPSILON > T::ONE {
        return false;
    }
    divide(residual, shrink);
    design.apply_transpose(residual, gradient);
    let vanished = norm(gradient) > T::ZERO && norm(gradient).is_finite();
    divide(residual, T::ONE / shrink);
    gradient.fill(T::ZERO);
    vanished
}
