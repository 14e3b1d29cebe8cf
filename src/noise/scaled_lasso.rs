//! The scaled Lasso of Sun and Zhang.
//!
//! Its objective, `‖y − Xβ‖²ₙ / (2σ) + σ / 2 + λ₀ ‖β‖₁`, is jointly convex, so `σ` is updated after every
//! sweep of coordinate descent rather than after every full solve. Sweeps run over a working set; one
//! product with the whole design then finds the columns that should join it.

use super::{Caveat, Estimate};
use crate::kernels::{add_scaled, dot, norm};
use crate::regression::standardise::{Scales, centred_response};
use crate::rules::selection_cost;
use crate::scalar::{max, ratio, roundings};
use crate::support::checks;
use crate::support::slices::{Access, at, take};
use crate::{Columns, Error, Scalar, workspace};

const SWEEPS: usize = 10_000;

/// The noise estimate of the scaled Lasso, with `λ₀ = √(K log p / n)` on standardised columns.
///
/// ```
/// use earlystop::noise::ScaledLasso;
///
/// // With one column there is no penalty, and this is the least-squares residual.
/// let estimate = ScaledLasso::new().estimate(&[[0.0], [0.0], [1.0], [1.0]], &[0.5, 1.5, 4.5, 5.5])?;
/// assert!((estimate.variance() - 0.25_f64).abs() < 1e-12);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct ScaledLasso<T> {
    penalty: T,
    centred: bool,
}

impl<T: Scalar> Default for ScaledLasso<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Scalar> ScaledLasso<T> {
    /// The estimate with `K = 1` and an intercept.
    pub const fn new() -> Self {
        Self { penalty: T::ONE, centred: true }
    }

    /// Sets `K`.
    ///
    /// # Errors
    /// Unless it is finite and positive.
    pub fn with_penalty(self, penalty: T) -> Result<Self, Error> {
        Ok(Self { penalty: checks::positive("penalty", penalty)?, ..self })
    }

    /// Fits without an intercept.
    #[must_use]
    pub fn without_intercept(self) -> Self {
        Self { centred: false, ..self }
    }

    /// Estimates the noise variance.
    ///
    /// # Errors
    /// If the shapes do not fit, or a value is not finite or is out of range.
    #[cfg(feature = "alloc")]
    pub fn estimate(&self, design: impl Columns<Scalar = T>, response: &[T]) -> Result<Estimate<T>, Error> {
        let (rows, cols) = checks::shape(&design, response)?;
        let size = |kept: usize| {
            workspace::total(&[(1, workspace::scaled_lasso(rows, cols)), (kept.min(cols), rows)])
        };
        // Columns at hand change only the speed, and a working set is seldom larger.
        let kept = workspace::capacity(1 << 24, cols.min(rows), size).max(32);
        let mut memory = crate::support::allocation::allocate(T::ZERO, size(kept))?;
        self.estimate_with_workspace(design, response, &mut memory)
    }

    /// Estimates the noise variance in [`workspace::scaled_lasso`] scalars.
    ///
    /// # Errors
    /// If the shapes do not fit, the workspace is too small, or a value is not finite or is out of range.
    #[cfg_attr(feature = "std", inline(never))]
    pub fn estimate_with_workspace(
        &self,
        design: impl Columns<Scalar = T>,
        response: &[T],
        mut workspace: &mut [T],
    ) -> Result<Estimate<T>, Error> {
        let (rows, cols) = checks::shape(&design, response)?;
        checks::room(workspace::scaled_lasso(rows, cols), workspace.len())?;
        checks::response(response, rows)?;
        let mut next = |len| take(&mut workspace, len);
        let mut descent = Descent {
            design: &design,
            level: (self.penalty * selection_cost(rows, cols)?).sqrt(),
            residual: next(rows),
            column: next(rows),
            scales: Scales { means: next(cols), lengths: next(cols) },
            scores: next(cols),
            members: next(cols),
            coefficients: next(cols),
            count: 0,
            kept: workspace,
        };
        descent.scales.measure(&design, self.centred, &mut [descent.column], |_, _, _| {})?;
        centred_response(response, self.centred, descent.residual);
        let first = norm(descent.residual);
        let caveat = (!descent.settle()).then_some(Caveat::Unsettled);
        // Without a penalty this is the residual at which boosting ends, and rounding must not decide
        // whether that is reached.
        let allowance = if cols == 1 { roundings::<T>(16) * first } else { T::ZERO };
        let squares =
            dot(descent.residual, descent.residual) + allowance * (norm(descent.residual) + allowance);
        Ok(Estimate { variance: squares / T::from_usize(rows), caveat })
    }
}

/// With columns of unit length, the soft threshold is `λ₀ ‖r‖`.
struct Descent<'a, T, B> {
    design: &'a B,
    level: T,
    residual: &'a mut [T],
    column: &'a mut [T],
    scales: Scales<'a, T>,
    scores: &'a mut [T],
    /// The first `count` are the working set's columns, with their coefficients.
    members: &'a mut [T],
    coefficients: &'a mut [T],
    count: usize,
    /// As many of its columns, standardised, as fit.
    kept: &'a mut [T],
}

impl<T: Scalar, B: Columns<Scalar = T>> Descent<'_, T, B> {
    /// Returns whether it converged.
    fn settle(&mut self) -> bool {
        let floor = roundings::<T>(16) * norm(self.residual);
        let root = T::EPSILON.sqrt();
        let (fine, coarse) = (root * root.sqrt(), ratio::<T>(1, 1000));
        let (mut sweeps, mut exact) = (0, false);
        loop {
            // While columns still join, a rough solution is enough to find the next ones.
            let grew = self.admit();
            if (exact && !grew) || norm(self.residual) <= floor {
                return true;
            }
            exact = !grew;
            while self.sweep() > max(floor, if exact { fine } else { coarse } * norm(self.residual)) {
                sweeps += 1;
                if sweeps >= SWEEPS {
                    return false;
                }
                // A long crawl may be for want of a column that is not yet in.
                if sweeps % 64 == 0 {
                    self.admit();
                }
            }
        }
    }

    /// Adds the columns that most exceed the threshold. Returns whether there were any.
    fn admit(&mut self) -> bool {
        let rows = self.residual.len();
        self.scales.bound_scores(self.design, self.residual, self.scores);
        for member in self.members.span(0, self.count) {
            self.scores.put(member.to_usize(), T::ZERO);
        }
        let largest = self.scores.iter().fold(T::ZERO, |largest, &score| max(largest, score));
        let bar = max(self.level * norm(self.residual), largest * ratio(1, 2));
        let before = self.count;
        for (col, _) in self.scores.iter().enumerate().filter(|(_, score)| **score > bar) {
            self.members.put(self.count, T::from_usize(col));
            self.coefficients.put(self.count, T::ZERO);
            if let Some(slot) =
                self.kept.get_mut(self.count.saturating_mul(rows)..).and_then(|rest| rest.get_mut(..rows))
            {
                self.scales.load(self.design, col, slot);
            }
            self.count += 1;
        }
        self.count > before
    }

    /// One sweep over the working set. Returns the largest change.
    fn sweep(&mut self) -> T {
        let (rows, threshold) = (self.residual.len(), self.level * norm(self.residual));
        let mut largest = T::ZERO;
        for (index, coefficient) in self.coefficients.span_mut(0, self.count).iter_mut().enumerate() {
            let column =
                self.kept.get(index.saturating_mul(rows)..).and_then(|rest| rest.get(..rows)).unwrap_or_else(
                    || {
                        self.scales.load(self.design, at(self.members, index).to_usize(), self.column);
                        self.column
                    },
                );
            let free = *coefficient + dot(column, self.residual);
            let shrunk = max(T::ZERO, free.abs() - threshold);
            let change = if free < T::ZERO { -shrunk } else { shrunk } - *coefficient;
            if change != T::ZERO {
                add_scaled(-change, column, self.residual);
                *coefficient = *coefficient + change;
                largest = max(largest, change.abs());
            }
        }
        largest
    }
}
