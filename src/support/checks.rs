//! Validation of inputs, shared by every estimator and rule.

use crate::kernels::dot;
use crate::{Backend, Error, Input, Scalar};

pub(crate) fn not_empty(rows: usize, cols: usize) -> Result<(usize, usize), Error> {
    if rows == 0 || cols == 0 {
        return Err(Error::Empty { rows, cols });
    }
    Ok((rows, cols))
}

pub(crate) fn length(input: Input, expected: usize, found: usize) -> Result<(), Error> {
    if expected != found {
        return Err(Error::Length { input, expected, found });
    }
    Ok(())
}

/// The design's shape, if it is not empty and the response fits it.
pub(crate) fn shape<B: Backend>(design: &B, response: &[B::Scalar]) -> Result<(usize, usize), Error> {
    let (rows, cols) = not_empty(design.rows(), design.cols())?;
    length(Input::Response, rows, response.len())?;
    Ok((rows, cols))
}

pub(crate) fn room(needed: usize, found: usize) -> Result<(), Error> {
    if found < needed {
        return Err(Error::Workspace { needed, found });
    }
    Ok(())
}

/// A vector of the expected length, all finite.
pub(crate) fn vector<T: Scalar>(input: Input, values: &[T], expected: usize) -> Result<(), Error> {
    length(input, expected, values.len())?;
    match values.iter().position(|value| !value.is_finite()) {
        Some(index) => Err(Error::NotFinite { input, index }),
        None => Ok(()),
    }
}

/// A response whose squared norm, in which every rule works, is a usable number.
pub(crate) fn response<T: Scalar>(values: &[T], rows: usize) -> Result<(), Error> {
    length(Input::Response, rows, values.len())?;
    let squares = dot(values, values);
    let large_enough =
        squares >= T::MIN_POSITIVE * T::from_usize(rows) || values.iter().all(|&v| v == T::ZERO);
    if (squares * T::from_usize(4)).is_finite() && large_enough {
        return Ok(());
    }
    vector(Input::Response, values, rows)?;
    Err(Error::Range { input: Input::Response })
}

/// A count whose indices can be kept exactly in a buffer of scalars.
pub(crate) fn indexable<T: Scalar>(size: usize) -> Result<(), Error> {
    if T::from_usize(size) * T::EPSILON > T::from_usize(2) {
        return Err(Error::TooLarge { size });
    }
    Ok(())
}

pub(crate) fn require(holds: bool, name: &'static str, requirement: &'static str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::Parameter { name, requirement }) }
}

pub(crate) fn non_negative<T: Scalar>(name: &'static str, value: T) -> Result<T, Error> {
    require(value.is_finite() && value >= T::ZERO, name, "finite and not negative").map(|()| value)
}

pub(crate) fn positive<T: Scalar>(name: &'static str, value: T) -> Result<T, Error> {
    require(value.is_finite() && value > T::ZERO, name, "finite and positive").map(|()| value)
}

pub(crate) fn non_negative_entries<T: Scalar>(input: Input, values: &[T]) -> Result<(), Error> {
    values
        .iter()
        .position(|&value| value < T::ZERO)
        .map_or(Ok(()), |index| Err(Error::Negative { input, index }))
}

/// The number of rows that these noise levels keep, if that is any.
pub(crate) fn noise_levels<T: Scalar>(levels: &[T]) -> Result<usize, Error> {
    let is_positive = |level: T| level > T::ZERO;
    if let Some(index) = levels.iter().position(|&level| !is_positive(level)) {
        return Err(Error::NoiseLevel { index });
    }
    if levels.iter().any(|&level| level < T::MIN_POSITIVE) {
        return Err(Error::Range { input: Input::NoiseLevels });
    }
    let kept = levels.iter().filter(|level| level.is_finite()).count();
    require(kept > 0, "noise levels", "finite in at least one row").map(|()| kept)
}
