//! A fitted sum of a linear part, hinges and a kernel expansion.

use crate::scalar::{max, min};
use crate::support::checks;
use crate::support::slices::at;
use crate::{Error, Input, Scalar};

/// The most directions that a kernel sees.
pub(crate) const MOST_DIRECTIONS: usize = 8;

/// The distance of a column from a `knot`, as far as it has gone towards an `end`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Hinge<T> {
    column: u32,
    knot: T,
    end: T,
}

impl<T: Scalar> Hinge<T> {
    /// `max(0, x − knot)` if the `end` is above the knot, and otherwise `max(0, knot − x)`. It is level beyond the end.
    pub const fn new(column: u32, knot: T, end: T) -> Self {
        Self { column, knot, end }
    }

    /// The place of `x` in a row.
    pub fn column(&self) -> usize {
        self.column as usize
    }

    /// Where it begins to rise.
    pub fn knot(&self) -> T {
        self.knot
    }

    /// Where it ceases to.
    pub fn end(&self) -> T {
        self.end
    }

    #[inline(always)]
    pub(crate) fn of(&self, x: T) -> T {
        let Self { knot, end, .. } = *self;
        if end > knot { min(max(x, knot), end) - knot } else { knot - max(min(x, knot), end) }
    }
}

/// A weight times one [`Hinge`] or two.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Term<T> {
    weight: T,
    first: Hinge<T>,
    second: Option<Hinge<T>>,
}

impl<T: Scalar> Term<T> {
    /// `weight · first · second`.
    pub const fn new(weight: T, first: Hinge<T>, second: Option<Hinge<T>>) -> Self {
        Self { weight, first, second }
    }

    /// The factor before its hinges.
    pub fn weight(&self) -> T {
        self.weight
    }

    /// One or two.
    pub fn hinges(&self) -> impl Iterator<Item = Hinge<T>> + use<T> {
        [self.first].into_iter().chain(self.second)
    }

    #[cfg(feature = "alloc")]
    pub(crate) fn times(self, factor: T) -> Self {
        Self { weight: factor * self.weight, ..self }
    }

    pub(crate) fn of(&self, row: &[T]) -> T {
        self.hinges().fold(self.weight, |product, hinge| product * hinge.of(at(row, hinge.column())))
    }
}

/// `1 − (1 + d)⁻⁸` for a squared distance `d`: one less a rational quadratic kernel. That is close to a Gaussian, and
/// needs no `exp`, so every machine gives the same bits. This form keeps its digits where `d` is small.
#[inline(always)]
pub(crate) fn bump<T: Scalar>(d: T) -> T {
    let grown = (0..3).fold(min(d, T::from_usize(1000)), |e, _| e * (e + (T::ONE + T::ONE)));
    grown / (grown + T::ONE)
}

/// `Σ (aᵢ − bᵢ)²`, in order.
#[inline(always)]
pub(crate) fn squared_distance<T: Scalar>(a: &[T], b: &[T]) -> T {
    a.iter().zip(b).fold(T::ZERO, |sum, (&a, &b)| sum + (a - b) * (a - b))
}

/// `intercept + Σ coefficientⱼ xⱼ + Σ terms + Σ weight · (1 − (1 + ‖s − centre‖²)⁻⁸)`, over owned or constant numbers.
///
/// The point `s` is `projection · (x − low)`, for an `x` that is held between `low` and `high`. Any part may be empty.
///
/// ```
/// use earlystop::{BlendModel, Hinge, Term};
///
/// static MODEL: BlendModel<f32, &[f32], &[Term<f32>]> =
///     BlendModel::new(2, 1.0, &[0.0, 0.5], &[Term::new(3.0, Hinge::new(0, 2.0, 9.0), None)], [&[], &[], &[]]);
/// assert_eq!(MODEL.predict(&[4.0, 2.0])?, 8.0);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct BlendModel<T, S, H> {
    cols: usize,
    intercept: T,
    coefficients: S,
    terms: H,
    kernel: [S; 3],
}

impl<T: Scalar, S: AsRef<[T]>, H: AsRef<[Term<T>]>> BlendModel<T, S, H> {
    /// The model for rows of length `cols`. The `kernel` is three lists: `low` and `high` for each column; the projection
    /// in at most 8 rows; and each centre's coordinates followed by its weight.
    ///
    /// Nothing is checked here, so that it can be a constant.
    pub const fn new(cols: usize, intercept: T, coefficients: S, terms: H, kernel: [S; 3]) -> Self {
        Self { cols, intercept, coefficients, terms, kernel }
    }

    /// The length of a row.
    pub fn cols(&self) -> usize {
        self.cols
    }

    /// The constant term.
    pub fn intercept(&self) -> T {
        self.intercept
    }

    /// One for each column, or none.
    pub fn coefficients(&self) -> &[T] {
        self.coefficients.as_ref()
    }

    /// The hinges and their products.
    pub fn terms(&self) -> &[Term<T>] {
        self.terms.as_ref()
    }

    /// The three lists of [`new`](Self::new).
    pub fn kernel(&self) -> [&[T]; 3] {
        self.kernel.each_ref().map(S::as_ref)
    }

    /// The rows of the projection.
    pub(crate) fn directions(&self) -> usize {
        self.kernel()[1].len().checked_div(self.cols).unwrap_or(0)
    }

    fn check_lengths(&self) -> Result<(), Error> {
        let ([ranges, projection, centres], cols, directions) = (self.kernel(), self.cols, self.directions());
        let fits = [0, cols].contains(&self.coefficients().len())
            && self.terms().iter().flat_map(Term::hinges).all(|hinge| hinge.column() < cols)
            && directions <= MOST_DIRECTIONS
            && projection.len() == directions * cols
            && ranges.len() == if directions > 0 { 2 * cols } else { 0 }
            && centres.len() % (directions + 1) == 0
            && centres.is_empty() == (directions == 0);
        checks::require(fits, "model", "one whose parts fit its number of columns")
    }

    /// Finds the faults of a model that was loaded or written by hand.
    ///
    /// # Errors
    /// If the parts do not fit the number of columns, or a number is not finite.
    pub fn validate(&self) -> Result<(), Error> {
        self.check_lengths()?;
        checks::require(self.numbers().all(T::is_finite), "model", "one of finite numbers")
    }

    pub(crate) fn numbers(&self) -> impl Iterator<Item = T> {
        let of_term =
            |term: &Term<T>| term.hinges().flat_map(|hinge| [hinge.knot, hinge.end]).chain([term.weight]);
        let lists = self.kernel().into_iter().chain([self.coefficients()]).flatten().copied();
        lists.chain(self.terms().iter().flat_map(of_term)).chain([self.intercept])
    }

    /// The kernel's `s`, followed by zeros.
    pub(crate) fn point(&self, row: &[T]) -> [T; MOST_DIRECTIONS] {
        let ([ranges, projection, _], mut point) = (self.kernel(), [T::ZERO; MOST_DIRECTIONS]);
        for (place, weights) in point.iter_mut().zip(projection.chunks(self.cols.max(1))) {
            for ((&weight, &x), &[low, high]) in weights.iter().zip(row).zip(ranges.as_chunks().0) {
                *place = *place + weight * (min(max(x, low), high) - low);
            }
        }
        point
    }

    /// The prediction for a row. The sums run in order, so every machine gives the same bits.
    ///
    /// # Errors
    /// If the row has the wrong length, the parts do not fit, or the row or the result is not finite.
    pub fn predict(&self, row: &[T]) -> Result<T, Error> {
        checks::vector(Input::Row, row, self.cols)?;
        self.check_lengths()?;
        let sum =
            self.coefficients().iter().zip(row).fold(self.intercept, |sum, (&weight, &x)| sum + weight * x);
        let mut sum = self.terms().iter().fold(sum, |sum, term| sum + term.of(row));
        let point = self.point(row);
        for (&weight, centre) in self.kernel()[2].chunks(self.directions() + 1).filter_map(<[T]>::split_last)
        {
            sum = sum + weight * bump(squared_distance(&point, centre));
        }
        sum.is_finite().then_some(sum).ok_or(Error::Range { input: Input::Row })
    }
}
