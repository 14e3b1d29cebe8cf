//! Plain L2-boosting, on standardised columns.
//!
//! ```text
//! j = argmax |⟨r, xⱼ⟩|,   βⱼ ← βⱼ + ν ⟨r, xⱼ⟩,   r ← r − ν ⟨r, xⱼ⟩ xⱼ
//! ```

use super::selection::{Selection, Vectors, workspace_len};
use super::standardise::Scales;
use crate::iteration::estimator::Details;
use crate::iteration::shell::{Frame, Method, Shell, Shown, View, estimator};
use crate::kernels::add_scaled;
use crate::support::checks;
use crate::support::slices::{Access, at};
use crate::{Columns, Error, Greedy, LinearModel, Reason, Scalar};

#[derive(Clone)]
struct Pursuit<T> {
    selection: Selection<T>,
    nu: T,
}

impl<T: Scalar, B: Columns<Scalar = T>> Method<B> for Pursuit<T> {
    fn prepare(&mut self, frame: Frame<'_, B>) -> Result<(), Error> {
        self.selection.measure(frame)
    }

    fn begin(&mut self, frame: Frame<'_, B>) -> Result<T, Error> {
        Ok(self.selection.begin(frame))
    }

    fn advance(&mut self, Frame { design: x, y, shape, memory, .. }: Frame<'_, B>) -> Result<T, Reason> {
        let mut vectors = Vectors::of(memory, shape);
        let (j, r_dot_x) = self.selection.choose(x, &mut vectors)?;
        let Vectors { beta, r, x_j, scales, .. } = &mut vectors;
        let Scales { means, lengths } = Scales::of(scales);
        let step = self.nu * r_dot_x;
        if self.selection.is_rounding(step) {
            return Err(Reason::Exhausted);
        }
        let beta_j = at(beta, j) + step / at(lengths, j);
        // The intercept sums one such product for each column.
        if !(beta_j * at(means, j) * T::from_usize(shape.1 + 1)).is_finite() {
            return Err(Reason::NotFinite);
        }
        beta.put(j, beta_j);
        add_scaled(-step, x_j, r);
        self.selection.note_residual(r);
        Ok(self.selection.publish(y, &mut vectors))
    }

    fn show<'a>(&self, view: View<'a, T>) -> Shown<'a, T> {
        Shown {
            details: Details { step_gain: self.step_gain(), ..Details::NONE },
            ..self.selection.show(view)
        }
    }
}

impl<T: Scalar> Pursuit<T> {
    fn step_gain(&self) -> T {
        self.nu * (T::from_usize(2) - self.nu)
    }
}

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
#[derive(Clone)]
pub struct Boosting<B: Columns, S>(Shell<Pursuit<B::Scalar>, B, S>);

estimator!(Boosting<B: Columns>(Pursuit), workspace_len(ROWS, COLS));

#[cfg(feature = "alloc")]
impl<T: Scalar, B: Columns<Scalar = T>> Boosting<B, alloc::vec::Vec<T>> {
    /// Starts from the mean, with `ν = 1`. For a large design it also keeps a copy at one byte an entry,
    /// which makes steps faster and changes no result.
    ///
    /// # Errors
    /// If the shapes do not fit, or a value is not finite or is out of range.
    pub fn new(design: B, response: &[T]) -> Result<Self, Error> {
        let selection = Selection::screened(checks::shape(&design, response)?);
        Shell::allocate(Pursuit { selection, nu: T::ONE }, design, response, workspace_len, |_| 0).map(Self)
    }
}

impl<T: Scalar, B: Columns<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> Boosting<B, S> {
    /// Starts from the mean, with `ν = 1`, in [`workspace::boosting`](crate::workspace::boosting) scalars.
    ///
    /// # Errors
    /// If the shapes do not fit, the workspace is too small, or a value is not finite or is out of range.
    pub fn with_workspace(design: B, response: &[T], workspace: S) -> Result<Self, Error> {
        let pursuit = Pursuit { selection: Selection::NEW, nu: T::ONE };
        Shell::new(pursuit, design, response, workspace, workspace_len).map(Self)
    }

    /// Sets `ν` and returns to iteration 0.
    ///
    /// # Errors
    /// Unless `0 < ν ≤ 1`.
    pub fn with_learning_rate(mut self, rate: T) -> Result<Self, Error> {
        checks::require(rate > T::ZERO && rate <= T::ONE, "learning rate", "above 0 and at most 1")?;
        self.0.method.nu = rate;
        self.0.begin()?;
        Ok(self)
    }

    /// Fits without an intercept, and returns to iteration 0, which is then zero.
    ///
    /// # Errors
    /// If a column's length is out of range.
    pub fn without_intercept(mut self) -> Result<Self, Error> {
        let (method, frame) = self.0.open();
        method.selection.drop_intercept(frame)?;
        self.0.begin()?;
        Ok(self)
    }

    /// The model at the current iteration.
    pub fn model(&self) -> LinearModel<T, &[T]> {
        self.0.method.selection.model(self.0.view())
    }
}

impl<B: Columns, S> Greedy for Boosting<B, S> {
    fn step_gain(&self) -> B::Scalar {
        self.0.method.step_gain()
    }
}
