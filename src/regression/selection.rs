//! What OMP and plain boosting share: the residual, the coefficients, and the choice of the next column.

#[cfg(feature = "alloc")]
use super::screen::Screen;
use super::standardise::{Scales, centred_response};
use crate::backend::subtract_from;
use crate::iteration::estimator::Details;
use crate::iteration::shell::{Frame, Inputs, Shown, View};
use crate::kernels::{dot, vectorised};
use crate::scalar::{max, min, roundings};
use crate::support::slices::{Access, at, copy};
use crate::support::vectors::vectors;
use crate::{Columns, Error, LinearModel, Reason, Scalar};

vectors! {
    pub(super) struct Vectors(rows, cols) {
        fitted: rows,
        /// The coefficients, in the columns' own units.
        beta: cols,
        r: rows,
        /// The column last chosen, standardised.
        x_j: rows,
        /// For [`Scales::of`].
        scales: cols.saturating_mul(2),
        scores: cols,
        /// One for a column that may be chosen, zero for any other.
        open: cols,
    }
}

pub(crate) const fn workspace_len(rows: usize, cols: usize) -> usize {
    Inputs::len((rows, 0)).saturating_add(Vectors::len((rows, cols)))
}

#[derive(Clone)]
pub(super) struct Selection<T> {
    pub(super) centred: bool,
    /// `‖r‖²`, now and at iteration 0.
    squares: T,
    first_squares: T,
    response_mean: T,
    intercept: T,
    #[cfg(feature = "alloc")]
    screen: Option<Screen<T>>,
}

impl<T: Scalar> Selection<T> {
    pub(super) const NEW: Self = Self {
        centred: true,
        squares: T::ZERO,
        first_squares: T::ZERO,
        response_mean: T::ZERO,
        intercept: T::ZERO,
        #[cfg(feature = "alloc")]
        screen: None,
    };

    /// Allocates a screen if one pays.
    #[cfg(feature = "alloc")]
    pub(super) fn screened((rows, cols): (usize, usize)) -> Self {
        Self { screen: Screen::worthwhile(rows, cols), ..Self::NEW }
    }

    /// Does all that depends on the design alone, and overwrites the vectors.
    #[cfg_attr(feature = "std", inline(never))]
    pub(super) fn measure(&mut self, frame: Frame<'_, impl Columns<Scalar = T>>) -> Result<(), Error> {
        let Vectors { scales, x_j, fitted, r, .. } = Vectors::of(frame.memory, frame.shape);
        let (mut scales, buffers) = (Scales::of(scales), &mut [x_j, fitted, r]);
        #[cfg(feature = "alloc")]
        if let Some(screen) = &mut self.screen {
            screen.clear();
            return scales.measure(frame.design, self.centred, buffers, |col, column, length| {
                screen.store(col, column, length)
            });
        }
        scales.measure(frame.design, self.centred, buffers, |_, _, _| {})
    }

    pub(super) fn drop_intercept(&mut self, frame: Frame<'_, impl Columns<Scalar = T>>) -> Result<(), Error> {
        self.centred = false;
        self.measure(frame)
    }

    /// Sets up iteration 0 and returns its residual.
    pub(super) fn begin(&mut self, Frame { y, shape, memory, .. }: Frame<'_, impl Columns<Scalar = T>>) -> T {
        let Vectors { fitted, beta, r, scales, open, .. } = Vectors::of(memory, shape);
        self.response_mean = centred_response(y, self.centred, r);
        fitted.fill(self.response_mean);
        beta.fill(T::ZERO);
        open.iter_mut()
            .zip(Scales::of(scales).lengths)
            .for_each(|(open, length)| *open = T::from_usize((*length > T::ZERO).into()));
        self.squares = dot(r, r);
        (self.first_squares, self.intercept) = (self.squares, self.response_mean);
        self.squares / T::from_usize(r.len())
    }

    /// The open column `j` of largest `|⟨r, xⱼ⟩|`, the lowest within rounding of that, and this product. The
    /// column is left in `x_j`.
    #[cfg_attr(feature = "std", inline(never))]
    pub(super) fn choose(
        &mut self,
        design: &impl Columns<Scalar = T>,
        vectors: &mut Vectors<&mut [T]>,
    ) -> Result<(usize, T), Reason> {
        if self.squares.sqrt() <= roundings::<T>(4) * self.first_squares.sqrt() {
            return Err(Reason::Exhausted);
        }
        let Vectors { r, x_j: column, scales, scores, open, .. } = vectors;
        let (scales, rows) = (Scales::of(scales), r.len());
        self.bound_scores(design, &scales, r, scores);
        let tie = roundings::<T>(8) * self.squares.sqrt();
        let mut loaded = None;
        let mut product = |col: usize, column: &mut [T]| {
            if loaded.replace(col) != Some(col) {
                scales.load(design, col, column);
            }
            dot(column, r)
        };
        // A product that the column's own rounding could give counts for nothing.
        let score = |col: usize, product: T| {
            let noise = max(
                tie,
                T::EPSILON * scales.magnification(col, rows) * self.squares.sqrt()
                    / T::from_usize(rows).sqrt(),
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

    fn bound_scores(
        &mut self,
        design: &impl Columns<Scalar = T>,
        scales: &Scales<'_, T>,
        r: &[T],
        scores: &mut [T],
    ) {
        #[cfg(feature = "alloc")]
        if let Some(screen) = &mut self.screen {
            return screen.bound_scores(r, scores);
        }
        scales.bound_scores(design, r, scores);
    }

    /// Whether a step of this length would be lost in the rounding of the fit.
    pub(super) fn is_rounding(&self, step: T) -> bool {
        step.abs() <= roundings::<T>(2) * self.first_squares.sqrt()
    }

    /// Notes that a step has changed `r`.
    pub(super) fn note_residual(&mut self, r: &[T]) {
        self.squares = min(self.squares, dot(r, r));
    }

    /// Brings the fitted values and the intercept in line with `r` and `β`, and returns the residual.
    pub(super) fn publish(&mut self, y: &[T], vectors: &mut Vectors<&mut [T]>) -> T {
        copy(vectors.r, vectors.fitted);
        subtract_from(y, vectors.fitted);
        self.intercept = self.response_mean - dot(Scales::of(vectors.scales).means, vectors.beta);
        self.squares / T::from_usize(y.len())
    }

    pub(super) fn show<'a>(&self, view: View<'a, T>) -> Shown<'a, T> {
        Shown { estimate: Vectors::of(view.memory, view.shape).fitted, details: Details::NONE }
    }

    pub(super) fn model<'a>(&self, view: View<'a, T>) -> LinearModel<T, &'a [T]> {
        LinearModel::new(Vectors::of(view.memory, view.shape).beta, self.intercept)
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
