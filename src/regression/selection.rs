//! What OMP and plain boosting share: the residual, the coefficients, and the choice of the next column.

#[cfg(feature = "alloc")]
use super::screen::Screen;
use super::standardise::{Scales, centred_response};
use crate::backend::subtract_from;
use crate::kernels::{dot, vectorised};
use crate::scalar::{max, min, roundings};
use crate::support::checks;
use crate::support::slices::{Access, at, copy, take};
use crate::{Columns, Error, LinearModel, Reason, Scalar};

/// The front of a boosting workspace.
pub(super) struct Parts<'a, T> {
    pub(super) fitted: &'a mut [T],
    pub(super) coefficients: &'a mut [T],
    pub(super) residual: &'a mut [T],
    pub(super) response: &'a mut [T],
    /// The column last chosen, standardised.
    pub(super) column: &'a mut [T],
    pub(super) scales: Scales<'a, T>,
    scores: &'a mut [T],
    /// One for a column that may be chosen, zero for any other.
    pub(super) open: &'a mut [T],
    pub(super) rest: &'a mut [T],
}

#[derive(Debug, Clone)]
pub(super) struct Selection<T> {
    pub(super) shape: (usize, usize),
    pub(super) centred: bool,
    pub(super) iteration: usize,
    /// `‖r‖²`, now and at iteration 0.
    squares: T,
    first_squares: T,
    response_mean: T,
    intercept: T,
    #[cfg(feature = "alloc")]
    screen: Option<Screen<T>>,
}

impl<T: Scalar> Selection<T> {
    pub(super) fn new(shape: (usize, usize)) -> Self {
        let zero = T::ZERO;
        Self {
            shape,
            centred: true,
            iteration: 0,
            squares: zero,
            first_squares: zero,
            response_mean: zero,
            intercept: zero,
            #[cfg(feature = "alloc")]
            screen: None,
        }
    }

    /// Allocates a screen if one pays.
    #[cfg(feature = "alloc")]
    pub(super) fn screened(shape: (usize, usize)) -> Self {
        Self { screen: Screen::worthwhile(shape.0, shape.1), ..Self::new(shape) }
    }

    #[inline]
    pub(super) fn parts<'a>(&self, mut memory: &'a mut [T]) -> Parts<'a, T> {
        let ((rows, cols), mut next) = (self.shape, |len| take(&mut memory, len));
        Parts {
            fitted: next(rows),
            coefficients: next(cols),
            residual: next(rows),
            response: next(rows),
            column: next(rows),
            scales: Scales { means: next(cols), lengths: next(cols) },
            scores: next(cols),
            open: next(cols),
            rest: memory,
        }
    }

    /// Does all that depends on the design alone.
    pub(super) fn measure(
        &mut self,
        design: &impl Columns<Scalar = T>,
        memory: &mut [T],
    ) -> Result<(), Error> {
        let Parts { mut scales, column, .. } = self.parts(memory);
        #[cfg(feature = "alloc")]
        if let Some(screen) = &mut self.screen {
            screen.clear();
            return scales.measure(design, self.centred, column, |col, column, length| {
                screen.store(col, column, length)
            });
        }
        scales.measure(design, self.centred, column, |_, _, _| {})
    }

    pub(super) fn drop_intercept(
        &mut self,
        design: &impl Columns<Scalar = T>,
        memory: &mut [T],
    ) -> Result<(), Error> {
        self.centred = false;
        self.measure(design, memory)?;
        self.begin(memory);
        Ok(())
    }

    pub(super) fn restart(&mut self, response: &[T], memory: &mut [T]) -> Result<(), Error> {
        checks::response(response, self.shape.0)?;
        copy(response, self.parts(memory).response);
        self.begin(memory);
        Ok(())
    }

    /// Sets up iteration 0.
    pub(super) fn begin(&mut self, memory: &mut [T]) {
        let Parts { fitted, coefficients, residual, response, scales, open, .. } = self.parts(memory);
        self.response_mean = centred_response(response, self.centred, residual);
        fitted.fill(self.response_mean);
        coefficients.fill(T::ZERO);
        open.iter_mut()
            .zip(scales.lengths)
            .for_each(|(open, length)| *open = T::from_usize((*length > T::ZERO).into()));
        self.squares = dot(residual, residual);
        (self.iteration, self.first_squares, self.intercept) = (0, self.squares, self.response_mean);
    }

    /// The open column of largest `|⟨r, xⱼ⟩|`, the lowest within rounding of that, and this product. The
    /// column is left in `parts.column`.
    pub(super) fn choose(
        &mut self,
        design: &impl Columns<Scalar = T>,
        parts: &mut Parts<'_, T>,
    ) -> Result<(usize, T), Reason> {
        if self.squares.sqrt() <= roundings::<T>(4) * self.first_squares.sqrt() {
            return Err(Reason::Exhausted);
        }
        self.bound_scores(design, parts);
        let Parts { residual, column, scales, scores, open, .. } = parts;
        let tie = roundings::<T>(8) * self.squares.sqrt();
        let mut loaded = None;
        let mut product = |col: usize, column: &mut [T]| {
            if loaded.replace(col) != Some(col) {
                scales.load(design, col, column);
            }
            dot(column, residual)
        };
        // A product that the column's own rounding could give counts for nothing.
        let score = |col: usize, product: T| {
            let noise = max(
                tie,
                T::EPSILON * scales.magnification(col, self.shape.0) * self.squares.sqrt()
                    / T::from_usize(self.shape.0).sqrt(),
            );
            if product.abs() > noise { product.abs() } else { T::ZERO }
        };

        // Only columns whose bound reaches the best exact score so far need reading.
        let first = mask_and_find_largest(scores, open);
        let mut best =
            if at(scores, first) > T::ZERO { score(first, product(first, column)) } else { T::ZERO };
        scores.put(first, best);
        for (col, bound) in scores.iter_mut().enumerate() {
            if *bound >= best - tie && *bound > T::ZERO && col != first {
                *bound = score(col, product(col, column));
                best = max(best, *bound);
            }
        }
        let col = scores
            .iter()
            .position(|&score| score >= best - tie && score > T::ZERO)
            .ok_or(Reason::Exhausted)?;
        Ok((col, product(col, column)))
    }

    fn bound_scores(&mut self, design: &impl Columns<Scalar = T>, parts: &mut Parts<'_, T>) {
        #[cfg(feature = "alloc")]
        if let Some(screen) = &mut self.screen {
            return screen.bound_scores(parts.residual, parts.scores);
        }
        parts.scales.bound_scores(design, parts.residual, parts.scores);
    }

    /// Whether a step of this length would be lost in the rounding of the fit.
    pub(super) fn is_rounding(&self, step: T) -> bool {
        step.abs() <= roundings::<T>(2) * self.first_squares.sqrt()
    }

    /// Counts a step that has changed the residual.
    pub(super) fn count_step(&mut self, residual: &[T]) {
        self.squares = min(self.squares, dot(residual, residual));
        self.iteration += 1;
    }

    /// Brings the fitted values and the intercept in line with the residual and the coefficients.
    pub(super) fn publish(&mut self, parts: &mut Parts<'_, T>) {
        copy(parts.residual, parts.fitted);
        subtract_from(parts.response, parts.fitted);
        self.intercept = self.response_mean - dot(parts.scales.means, parts.coefficients);
    }

    pub(super) fn residual(&self) -> T {
        self.squares / T::from_usize(self.shape.0)
    }

    pub(super) fn model<'a>(&self, memory: &'a [T]) -> LinearModel<T, &'a [T]> {
        LinearModel::new(memory.span(self.shape.0, self.shape.1), self.intercept)
    }
}

/// Zeroes the scores of columns that are not open, and returns where the largest stands.
fn mask_and_find_largest<T: Scalar>(scores: &mut [T], open: &[T]) -> usize {
    vectorised::<T, _>(
        #[inline(always)]
        || scores.iter_mut().zip(open).for_each(|(score, &open)| *score = *score * open),
    );
    let mut best = (0, T::ZERO);
    for (col, &score) in scores.iter().enumerate() {
        if score > best.1 {
            best = (col, score);
        }
    }
    best.0
}
