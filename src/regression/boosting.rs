//! Plain L2-boosting, on standardised columns.
//!
//! ```text
//! j = argmax |⟨r, xⱼ⟩|,   βⱼ ← βⱼ + ν ⟨r, xⱼ⟩,   r ← r − ν ⟨r, xⱼ⟩ xⱼ
//! ```

use super::selection::Selection;
use crate::iteration::estimator::{Internal, from_arrays};
use crate::kernels::add_scaled;
use crate::support::checks;
use crate::support::slices::{Access, at};
use crate::{Columns, Error, Estimator, Greedy, LinearModel, Position, Progress, Reason, Scalar, workspace};

/// Plain L2-boosting, or matching pursuit: each step adds `ν` times the fit on the one column most
/// correlated with the residual. A column can be taken many times.
///
/// Ties, constant columns and the intercept are treated as in [`Omp`](crate::Omp).
///
/// ```
/// use earlystop::prelude::*;
///
/// let x = [[-1.0, 0.0], [0.0, 1.0], [1.0, 0.0]];
/// let mut boosting = Boosting::new(&x, &[-2.0, 0.0, 2.0])?.with_learning_rate(0.5)?;
/// assert!(boosting.run(Iterations::new(2)).reached());
/// assert!((boosting.model().coefficients()[0] - 1.5_f64).abs() < 1e-12);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Boosting<B: Columns, S> {
    design: B,
    memory: S,
    selection: Selection<B::Scalar>,
    rate: B::Scalar,
}

#[cfg(feature = "alloc")]
impl<T: Scalar, B: Columns<Scalar = T>> Boosting<B, alloc::vec::Vec<T>> {
    /// Starts from the mean, with `ν = 1`. For a large design it also keeps a copy at one byte an entry,
    /// which makes steps faster and changes no result.
    ///
    /// # Errors
    /// If the shapes do not fit, or a value is not finite or is out of range.
    pub fn new(design: B, response: &[T]) -> Result<Self, Error> {
        let shape @ (rows, cols) = checks::shape(&design, response)?;
        let memory = crate::support::allocation::allocate(T::ZERO, workspace::boosting(rows, cols))?;
        Self::build(design, response, memory, Selection::screened(shape))
    }
}

from_arrays!(Boosting, workspace::boosting(ROWS, COLS));

impl<T: Scalar, B: Columns<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> Boosting<B, S> {
    /// Starts from the mean, with `ν = 1`, in [`workspace::boosting`] scalars.
    ///
    /// # Errors
    /// If the shapes do not fit, the workspace is too small, or a value is not finite or is out of range.
    pub fn with_workspace(design: B, response: &[T], workspace: S) -> Result<Self, Error> {
        let shape = checks::shape(&design, response)?;
        Self::build(design, response, workspace, Selection::new(shape))
    }

    fn build(design: B, response: &[T], mut memory: S, mut selection: Selection<T>) -> Result<Self, Error> {
        checks::room(workspace::boosting(selection.shape.0, selection.shape.1), memory.as_ref().len())?;
        selection.measure(&design, memory.as_mut())?;
        selection.restart(response, memory.as_mut())?;
        Ok(Self { design, memory, selection, rate: T::ONE })
    }

    /// Sets `ν` and returns to iteration 0.
    ///
    /// # Errors
    /// Unless `0 < ν ≤ 1`.
    pub fn with_learning_rate(mut self, rate: T) -> Result<Self, Error> {
        checks::require(rate > T::ZERO && rate <= T::ONE, "learning rate", "above 0 and at most 1")?;
        self.selection.begin(self.memory.as_mut());
        Ok(Self { rate, ..self })
    }

    /// Fits without an intercept, and returns to iteration 0, which is then zero.
    ///
    /// # Errors
    /// If a column's length is out of range.
    pub fn without_intercept(mut self) -> Result<Self, Error> {
        self.selection.drop_intercept(&self.design, self.memory.as_mut())?;
        Ok(self)
    }

    /// The model at the current iteration.
    pub fn model(&self) -> LinearModel<T, &[T]> {
        self.selection.model(self.memory.as_ref())
    }
}

impl<T: Scalar, B: Columns<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> Estimator for Boosting<B, S> {
    fn step(&mut self) -> Result<(), Reason> {
        let mut parts = self.selection.parts(self.memory.as_mut());
        let (col, product) = self.selection.choose(&self.design, &mut parts)?;
        let step = self.rate * product;
        if self.selection.is_rounding(step) {
            return Err(Reason::Exhausted);
        }
        let coefficient = at(parts.coefficients, col) + step / at(parts.scales.lengths, col);
        if !(coefficient * at(parts.scales.means, col) * T::from_usize(self.selection.shape.1 + 1))
            .is_finite()
        {
            return Err(Reason::NotFinite);
        }
        parts.coefficients.put(col, coefficient);
        add_scaled(-step, parts.column, parts.residual);
        self.selection.count_step(parts.residual);
        self.selection.publish(&mut parts);
        Ok(())
    }

    fn estimate(&self) -> &[T] {
        self.memory.as_ref().span(0, self.selection.shape.0)
    }

    fn restart(&mut self, response: &[T]) -> Result<(), Error> {
        self.selection.restart(response, self.memory.as_mut())
    }
}

impl<T: Scalar, B: Columns<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> Internal for Boosting<B, S> {
    fn go_back(&mut self, to: Position<T>) {
        self.selection.begin(self.memory.as_mut());
        while self.iteration() < to.iteration() && self.step().is_ok() {}
    }
}

impl<B: Columns, S> Progress for Boosting<B, S> {
    type Scalar = B::Scalar;

    fn iteration(&self) -> usize {
        self.selection.iteration
    }

    fn residual(&self) -> B::Scalar {
        self.selection.residual()
    }
}

impl<B: Columns, S> Greedy for Boosting<B, S> {}
