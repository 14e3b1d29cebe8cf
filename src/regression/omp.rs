//! Orthogonal matching pursuit, on an updated QR factorisation of the standardised columns taken.
//!
//! ```text
//! j = argmax |⟨r, xⱼ⟩|
//! q = xⱼ − Q Qᵀxⱼ, at unit length        Q gains q, and R its column
//! c = ⟨r, q⟩,   r ← r − c q              the coefficients solve R β = (c₁, …, cₘ)
//! ```

use super::selection::{Parts, Selection};
use crate::iteration::estimator::{Internal, from_arrays};
use crate::kernels::{add_scaled, centre, divide, dot, orthogonalise};
use crate::scalar::{ratio, roundings};
use crate::support::checks;
use crate::support::slices::{Access, at, copy, take};
use crate::{Columns, Error, Estimator, Greedy, LinearModel, Position, Progress, Reason, Scalar, workspace};

/// Orthogonal L2-boosting, or orthogonal matching pursuit: each step takes the column most correlated with
/// the residual, then refits all columns taken.
///
/// The lowest column wins a tie within rounding. Zero, constant and dependent columns are never taken.
/// There is an intercept unless [`without_intercept`](Self::without_intercept) removes it.
///
/// ```
/// use earlystop::prelude::*;
///
/// let x = [[1.0, 5.0, 0.0], [2.0, 3.0, 1.0], [3.0, 4.0, 0.0], [4.0, 1.0, 0.0], [5.0, 2.0, 1.0]];
/// let mut omp = Omp::new(&x, &[3.1, 4.9, 7.0, 9.1, 10.9])?;
/// assert!(omp.run(Discrepancy::new(0.01)?).reached());
/// assert!(omp.selected().eq([0]));
/// assert!((omp.model().predict(&[6.0, 0.0, 0.0])? - 13.0_f64).abs() < 0.1);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Omp<B: Columns, S> {
    design: B,
    memory: S,
    selection: Selection<B::Scalar>,
    capacity: usize,
}

struct Factor<'a, T> {
    /// The columns taken, in order.
    taken: &'a mut [T],
    /// `Qᵀ y`.
    projections: &'a mut [T],
    work: &'a mut [T],
    /// `R`, column after column without the zeros.
    triangle: &'a mut [T],
    /// `Q`, column after column.
    basis: &'a mut [T],
}

fn triangle_len(columns: usize) -> usize {
    columns * (columns + 1) / 2
}

/// Overwrites `values` with `R⁻¹ values`, for the leading block of that size.
fn solve<T: Scalar>(triangle: &[T], mut values: &mut [T]) {
    while let Some((last, above)) = values.split_last_mut() {
        let start = triangle_len(above.len());
        *last = *last / at(triangle, start + above.len());
        let (solved, column) = (*last, triangle.span(start, above.len()));
        above.iter_mut().zip(column).for_each(|(value, &entry)| *value = *value - solved * entry);
        values = above;
    }
}

impl<'a, T: Scalar> Factor<'a, T> {
    fn of(mut memory: &'a mut [T], capacity: usize) -> Self {
        let mut next = |len| take(&mut memory, len);
        Self {
            taken: next(capacity),
            projections: next(capacity),
            work: next(capacity),
            triangle: next(triangle_len(capacity)),
            basis: memory,
        }
    }

    /// Makes `parts.column` the next column of the factor, unless it depends on those before.
    fn append(&mut self, col: usize, parts: &Parts<'_, T>, selection: &Selection<T>) -> bool {
        let (rows, count) = (selection.shape.0, selection.iteration);
        let mut vectors = &mut *self.basis;
        let (basis, vector) = (take(&mut vectors, count * rows), take(&mut vectors, rows));
        let (above, work) =
            (self.triangle.span_mut(triangle_len(count), count), self.work.span_mut(0, count));
        copy(parts.column, vector);
        above.fill(T::ZERO);
        let length = orthogonalise(basis, vector, work, |removed| add_scaled(-T::ONE, removed, above));
        if length < ratio(1, 4) {
            // What is left must exceed the rounding in this column and in the combination that matches it.
            copy(above, work);
            solve(self.triangle, work);
            let noise = |col| roundings::<T>(4) * parts.scales.magnification(col, rows);
            let terms = work.iter().zip(&*self.taken);
            if length
                <= terms
                    .fold(noise(col), |sum, (&weight, taken)| sum + weight.abs() * noise(taken.to_usize()))
            {
                return false;
            }
            if selection.centred {
                centre(vector);
            }
        }
        divide(vector, length);
        self.triangle.put(triangle_len(count) + count, length);
        self.taken.put(count, T::from_usize(col));
        self.projections.put(count, dot(vector, parts.residual));
        true
    }

    /// Solves for the first `count` coefficients into `work`, in the columns' own units. Returns whether
    /// they, and so the intercept, are finite.
    fn solve_coefficients(&mut self, count: usize, parts: &Parts<'_, T>) -> bool {
        let work = self.work.span_mut(0, count);
        copy(self.projections.span(0, count), work);
        solve(self.triangle, work);
        let mut size = T::ZERO;
        for (value, taken) in work.iter_mut().zip(&*self.taken) {
            *value = *value / at(parts.scales.lengths, taken.to_usize());
            size = size + (*value * at(parts.scales.means, taken.to_usize())).abs();
        }
        (size + size).is_finite()
    }

    /// Takes the next column of the factor out of the residual.
    fn absorb(&self, parts: &mut Parts<'_, T>, selection: &mut Selection<T>) {
        let (rows, index) = (selection.shape.0, selection.iteration);
        add_scaled(-at(self.projections, index), self.basis.span(index * rows, rows), parts.residual);
        parts.open.put(at(self.taken, index).to_usize(), T::ZERO);
        selection.count_step(parts.residual);
    }

    /// Shows the coefficients solved for last.
    fn publish(&self, parts: &mut Parts<'_, T>, selection: &mut Selection<T>) {
        for (&value, taken) in self.work.iter().zip(&*self.taken).take(selection.iteration) {
            parts.coefficients.put(taken.to_usize(), value);
        }
        selection.publish(parts);
    }
}

#[cfg(feature = "alloc")]
impl<T: Scalar, B: Columns<Scalar = T>> Omp<B, alloc::vec::Vec<T>> {
    /// Starts from the mean, with room for all steps or as many as fit 2²⁸ scalars, 32 at least. For a
    /// large design it also keeps a copy at one byte an entry, which makes steps faster and changes no result.
    ///
    /// # Errors
    /// If the shapes do not fit, or a value is not finite or is out of range.
    pub fn new(design: B, response: &[T]) -> Result<Self, Error> {
        let shape @ (rows, cols) = checks::shape(&design, response)?;
        let len = workspace::generous(rows.min(cols), |steps| workspace::omp(rows, cols, steps));
        Self::build(
            design,
            response,
            crate::support::allocation::allocate(T::ZERO, len)?,
            Selection::screened(shape),
        )
    }
}

from_arrays!(Omp, workspace::omp(ROWS, COLS, 1));

impl<T: Scalar, B: Columns<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> Omp<B, S> {
    /// Starts from the mean, in [`workspace::omp`] scalars. The workspace's length sets how many steps
    /// there is room for.
    ///
    /// # Errors
    /// If the shapes do not fit, there is no room for one step, or a value is not finite or is out of range.
    pub fn with_workspace(design: B, response: &[T], workspace: S) -> Result<Self, Error> {
        let shape = checks::shape(&design, response)?;
        Self::build(design, response, workspace, Selection::new(shape))
    }

    fn build(design: B, response: &[T], mut memory: S, mut selection: Selection<T>) -> Result<Self, Error> {
        let ((rows, cols), len) = (selection.shape, memory.as_ref().len());
        let size = |steps| workspace::omp(rows, cols, steps);
        checks::room(size(1), len)?;
        selection.measure(&design, memory.as_mut())?;
        selection.restart(response, memory.as_mut())?;
        Ok(Self { design, memory, selection, capacity: workspace::capacity(len, rows.min(cols), size) })
    }

    /// Fits without an intercept, and returns to iteration 0, which is then zero.
    ///
    /// # Errors
    /// If a column's length is out of range.
    pub fn without_intercept(mut self) -> Result<Self, Error> {
        self.selection.drop_intercept(&self.design, self.memory.as_mut())?;
        Ok(self)
    }

    /// The columns taken, in the order taken.
    pub fn selected(&self) -> impl ExactSizeIterator<Item = usize> {
        let (rows, cols) = self.selection.shape;
        let taken = self.memory.as_ref().span(workspace::boosting(rows, cols), self.selection.iteration);
        taken.iter().map(|col| col.to_usize())
    }

    /// The model at the current iteration.
    pub fn model(&self) -> LinearModel<T, &[T]> {
        self.selection.model(self.memory.as_ref())
    }
}

impl<T: Scalar, B: Columns<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> Estimator for Omp<B, S> {
    fn step(&mut self) -> Result<(), Reason> {
        let selection = &mut self.selection;
        let mut parts = selection.parts(self.memory.as_mut());
        let mut factor = Factor::of(core::mem::take(&mut parts.rest), self.capacity);
        let (rows, cols) = selection.shape;
        if selection.iteration == cols.min(rows - usize::from(selection.centred)) {
            return Err(Reason::Exhausted);
        }
        loop {
            let (col, _) = selection.choose(&self.design, &mut parts)?;
            if selection.iteration == self.capacity {
                return Err(Reason::Capacity);
            }
            if factor.append(col, &parts, selection) {
                break;
            }
            parts.open.put(col, T::ZERO);
        }
        if !factor.solve_coefficients(selection.iteration + 1, &parts) {
            return Err(Reason::NotFinite);
        }
        factor.absorb(&mut parts, selection);
        factor.publish(&mut parts, selection);
        Ok(())
    }

    fn estimate(&self) -> &[T] {
        self.memory.as_ref().span(0, self.selection.shape.0)
    }

    fn restart(&mut self, response: &[T]) -> Result<(), Error> {
        self.selection.restart(response, self.memory.as_mut())
    }
}

impl<T: Scalar, B: Columns<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> Internal for Omp<B, S> {
    fn go_back(&mut self, to: Position<T>) {
        let (selection, count) = (&mut self.selection, to.iteration());
        selection.begin(self.memory.as_mut());
        let mut parts = selection.parts(self.memory.as_mut());
        let mut factor = Factor::of(core::mem::take(&mut parts.rest), self.capacity);
        if count > 0 {
            (0..count).for_each(|_| factor.absorb(&mut parts, selection));
            factor.solve_coefficients(count, &parts);
            factor.publish(&mut parts, selection);
        }
    }
}

impl<B: Columns, S> Progress for Omp<B, S> {
    type Scalar = B::Scalar;

    fn iteration(&self) -> usize {
        self.selection.iteration
    }

    fn residual(&self) -> B::Scalar {
        self.selection.residual()
    }
}

impl<B: Columns, S> Greedy for Omp<B, S> {}
