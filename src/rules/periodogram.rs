//! The normalised cumulative periodogram rule.

use super::memory::Minimum;
use super::spectrum::Spectrum;
use super::{Compose, Rule, Verdict};
use crate::scalar::{max, ratio, roundings};
use crate::support::checks;
use crate::{Error, Position, ResidualVector, Scalar};

/// Stops where the residual looks most like white noise. It needs no noise level.
///
/// White noise has equal power at all frequencies, so its cumulative periodogram, normalised to end at 1,
/// is a straight line. The rule minimises the squared distance from that line. It needs rows in their
/// natural order, as of time or space, and noise that is white: see [`looks_white`](Self::looks_white).
///
/// An iteration displaces the best so far only by gaining 10 %, since fitting noise whitens the residual a
/// little too. The search ends a quarter as far again as the best iteration, but not before that one passes
/// the Kolmogorov–Smirnov test for whiteness at the 5 % level, or the periodogram has crossed to the other
/// side of the line: until then a plateau only means that signal is left. If neither
/// happens, the rule is not met, unless it may settle [for the best](Self::or_best).
///
/// An observation takes `n²` operations, or `n log n` with the feature `fft`.
///
/// ```
/// use earlystop::prelude::*;
///
/// // The mean of a constant 5, seen through noise whose spectrum is flat.
/// let mut response = [5.0; 16];
/// response[3] += 1.0;
/// let mut cg = ConjugateGradients::new([[1.0]; 16], &response)?;
/// assert!(cg.run(Periodogram::new(16)?).reached());
/// assert_eq!(cg.iteration(), 1);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Periodogram<T> {
    spectrum: Spectrum,
    search: Minimum<T>,
    best_is_white: bool,
    first_residual: Option<T>,
    /// Whether the first periodogram lay above the line, and whether one since has lain on the other side.
    began_above: Option<bool>,
    crossed: bool,
    /// Whether to settle for the best iteration, and that one's score.
    settles: bool,
    best_score: T,
}

/// How a cumulative periodogram lies beside the straight line.
struct Gaps<T> {
    mean_square: T,
    above: bool,
    white: bool,
}

impl<T: Scalar> Periodogram<T> {
    /// The rule for residuals of length `rows`.
    ///
    /// # Errors
    /// With fewer than 4 rows, which have no spectrum to judge.
    pub fn new(rows: usize) -> Result<Self, Error> {
        checks::require(rows >= 4, "number of rows", "at least 4 for the periodogram rule")?;
        Ok(Self {
            spectrum: Spectrum::new(rows)?,
            search: Minimum::NONE,
            best_is_white: false,
            first_residual: None,
            began_above: None,
            crossed: false,
            settles: false,
            best_score: T::ZERO,
        })
    }

    /// Settles for the best iteration `b` if the residual never tests white, as that of a scan does not: once
    /// `b > 0`, `2b + 5` steps are taken and the score has doubled, or when no step is left.
    #[must_use]
    pub fn or_best(self) -> Self {
        Self { settles: true, ..self }
    }

    /// Whether the best iteration so far fails the rule's own tests.
    #[cfg(feature = "alloc")]
    pub(crate) fn gave_up(&self) -> bool {
        !self.may_end()
    }

    /// Whether `values` pass the rule's test for white noise. Ask it of the response: if that is white
    /// already, because its rows are in no order or its signal is weak, the rule has nothing to go by and
    /// stops at once. Values that are not finite do not pass.
    pub fn looks_white(&mut self, values: &[T]) -> bool {
        values.iter().all(|&value| value == T::ZERO) || self.gaps(values).white
    }

    fn may_end(&self) -> bool {
        self.best_is_white || self.crossed
    }

    /// The mean counts as a frequency: a constant left in the residual is signal too.
    fn gaps(&mut self, residual: &[T]) -> Gaps<T> {
        let rows = residual.len();
        let (mut cumulative, mut bins) = (T::ZERO, 0);
        let (mut sum, mut squares, mut widest) = (T::ZERO, T::ZERO, T::ZERO);
        self.spectrum.for_each_share(residual, |share, width| {
            cumulative = cumulative + share;
            bins += width;
            let gap = cumulative - ratio(bins, rows);
            (sum, squares, widest) = (sum + gap, squares + gap * gap, max(widest, gap * gap));
        });
        Gaps {
            mean_square: squares / T::from_usize(rows / 2 + 1),
            above: sum > T::ZERO,
            // The shares sum to 1 unless a value is not finite. The band is 1.36 / √(n / 2), and 2 · 1.36² is 3.7.
            white: cumulative > ratio(1, 2) && widest * T::from_usize(rows) <= ratio(37, 10),
        }
    }
}

impl<T: Scalar, P: ResidualVector<Scalar = T> + ?Sized> Rule<P> for Periodogram<T> {
    fn observe(&mut self, progress: &P) -> Verdict<T> {
        let iteration = progress.iteration();
        if iteration == 0 {
            (self.search, self.first_residual, self.began_above) = (Minimum::NONE, None, None);
            (self.best_is_white, self.crossed) = (false, false);
        }
        let (rounding, first) = (roundings::<T>(32), *self.first_residual.get_or_insert(progress.residual()));
        if progress.residual() <= rounding * rounding * first {
            // An exact fit has no spectrum. It beats any residual that still showed signal.
            let best = self.search.iteration().filter(|_| self.best_is_white);
            return Verdict::Stop(best.unwrap_or(iteration).into());
        }
        let gaps = self.gaps(progress.residual_vector());
        let best = self.search.advance(iteration, gaps.mean_square, ratio(9, 10));
        if best == iteration {
            (self.best_is_white, self.best_score) = (gaps.white, gaps.mean_square);
        }
        self.crossed |= *self.began_above.get_or_insert(gaps.above) != gaps.above;
        let far_enough = iteration.saturating_sub(best) >= (best / 4).max(1);
        let is_hopeless =
            best > 0 && iteration >= 2 * best + 5 && gaps.mean_square >= self.best_score + self.best_score;
        Verdict::stop_if((self.may_end() && far_enough) || (self.settles && is_hopeless), best)
    }

    fn conclude(&mut self, _: &P) -> Option<Position<T>> {
        self.search.iteration().filter(|_| self.may_end() || self.settles).map(Position::from)
    }

    fn lacks_history(&self, first: &P) -> bool {
        self.search.lacks_history(first.iteration())
    }
}

impl<T> Compose for Periodogram<T> {}
