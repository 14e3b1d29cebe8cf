//! Orthogonal matching pursuit, on an updated QR factorisation of the standardised columns taken.
//!
//! ```text
//! j = argmax |⟨r, xⱼ⟩|
//! q = xⱼ − Q Qᵀxⱼ, at unit length        Q gains q, and R its column
//! c = ⟨r, q⟩,   r ← r − c q              the coefficients solve R β = (c₁, …, cₘ)
//! ```

use super::factor::Factor;
use super::selection::{self, Selection, Vectors};
use super::standardise::Scales;
use crate::iteration::shell::{Frame, Method, Shell, Shown, View, estimator};
use crate::kernels::{add_scaled, dot};
use crate::support::checks;
use crate::support::slices::{Access, at};
use crate::support::slots::Slots;
use crate::workspace::{self, least};
use crate::{Columns, Error, Greedy, LinearModel, Progress, Reason, Scalar};

pub(crate) const fn workspace_len(rows: usize, cols: usize, steps: usize) -> usize {
    selection::workspace_len(rows, cols).saturating_add(Factor::len((rows, least(steps, least(rows, cols)))))
}

#[derive(Clone)]
struct OrthogonalPursuit<T> {
    selection: Selection<T>,
    /// The steps that the factor may grow to, and those that it has memory for so far.
    most_steps: usize,
    held: Slots<T>,
}

impl<T: Scalar, B: Columns<Scalar = T>> Method<B> for OrthogonalPursuit<T> {
    fn prepare(&mut self, frame: Frame<'_, B>) -> Result<(), Error> {
        self.selection.measure(frame)
    }

    fn begin(&mut self, frame: Frame<'_, B>) -> Result<T, Error> {
        Ok(self.selection.begin(frame))
    }

    fn advance(&mut self, Frame { design: x, y, m, shape, memory, .. }: Frame<'_, B>) -> Result<T, Reason> {
        let (Self { selection, most_steps, held }, (rows, cols)) = (self, shape);
        if m == cols.min(rows - usize::from(selection.centred)) {
            return Err(Reason::Exhausted);
        }
        held.reserve(m + 1, *most_steps, |steps| Factor::lens((rows, steps)))?;
        let (mut vectors, mut factor) = vectors_and_factor(memory, shape, held);
        loop {
            let (j, _) = selection.choose(x, &mut vectors)?;
            if m == *most_steps {
                return Err(Reason::Capacity);
            }
            vectors.open.put(j, T::ZERO);
            if factor.append(m, j, vectors.x_j, &Scales::of(vectors.scales), selection.centred) {
                break;
            }
        }
        let c = dot(factor.q(m, rows), vectors.r);
        factor.c.put(m, c);
        if !factor.solve(m + 1, &Scales::of(vectors.scales), vectors.beta) {
            return Err(Reason::NotFinite);
        }
        add_scaled(-c, factor.q(m, rows), vectors.r);
        selection.note_residual(vectors.r);
        Ok(selection.publish(y, &mut vectors))
    }

    fn recall(&mut self, Frame { y, shape, memory, .. }: Frame<'_, B>, iteration: usize) -> Option<T> {
        if iteration == 0 {
            return None;
        }
        let (mut vectors, mut factor) = vectors_and_factor(memory, shape, &mut self.held);
        for m in 0..iteration {
            vectors.open.put(at(factor.taken, m).to_usize(), T::ZERO);
            add_scaled(-at(factor.c, m), factor.q(m, shape.0), vectors.r);
            self.selection.note_residual(vectors.r);
        }
        factor.solve(iteration, &Scales::of(vectors.scales), vectors.beta);
        Some(self.selection.publish(y, &mut vectors))
    }

    fn show<'a>(&self, view: View<'a, T>) -> Shown<'a, T> {
        self.selection.show(view)
    }
}

#[inline]
fn vectors_and_factor<'a, T: Scalar>(
    memory: &'a mut [T],
    shape: (usize, usize),
    held: &'a mut Slots<T>,
) -> (Vectors<&'a mut [T]>, Factor<&'a mut [T]>) {
    let (mut vectors, sizes) = (Vectors::of(memory, shape), (shape.0, held.count()));
    let factor = Factor::of(held.memory_mut(core::mem::take(&mut vectors.rest)), sizes);
    (vectors, factor)
}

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
/// assert!(omp.run(Discrepancy::from_noise_variance(0.01)?).reached());
/// assert!(omp.selected().eq([0]));
/// assert!((omp.model().predict(&[6.0, 0.0, 0.0])? - 13.0_f64).abs() < 0.1);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Clone)]
pub struct Omp<B: Columns, S>(Shell<OrthogonalPursuit<B::Scalar>, B, S>);

estimator!(Omp<B: Columns>(OrthogonalPursuit), workspace_len(ROWS, COLS, 1));

#[cfg(feature = "alloc")]
impl<T: Scalar, B: Columns<Scalar = T>> Omp<B, alloc::vec::Vec<T>> {
    /// Starts from the mean. Room for the steps is allocated as in
    /// [`TruncatedSvd::new`](crate::TruncatedSvd::new). For a large design it also keeps a copy at one byte an
    /// entry, which makes steps faster and changes no result.
    ///
    /// # Errors
    /// If the shapes do not fit, or a value is not finite or is out of range.
    pub fn new(design: B, response: &[T]) -> Result<Self, Error> {
        let shape @ (rows, cols) = checks::shape(&design, response)?;
        let most_steps = workspace::step_limit(rows.min(cols), |steps| workspace_len(rows, cols, steps));
        let held = Slots::on_heap(4, most_steps, |steps| Factor::len((rows, steps)))?;
        let pursuit = OrthogonalPursuit { selection: Selection::screened(shape), most_steps, held };
        Shell::allocate(pursuit, design, response, selection::workspace_len, |_| 0).map(Self)
    }
}

impl<T: Scalar, B: Columns<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> Omp<B, S> {
    /// Starts from the mean, in [`workspace::omp`] scalars. The workspace's length sets how many steps
    /// there is room for.
    ///
    /// # Errors
    /// If the shapes do not fit, there is no room for one step, or a value is not finite or is out of range.
    pub fn with_workspace(design: B, response: &[T], workspace: S) -> Result<Self, Error> {
        let (rows, cols) = checks::shape(&design, response)?;
        let len = |steps| workspace_len(rows, cols, steps);
        let most_steps = workspace::capacity(workspace.as_ref().len(), rows.min(cols), len);
        let pursuit = OrthogonalPursuit {
            selection: Selection::NEW,
            most_steps,
            held: Slots::in_workspace(most_steps),
        };
        Shell::new(pursuit, design, response, workspace, |_, _| len(1)).map(Self)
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

    /// The columns taken, in the order taken.
    pub fn selected(&self) -> impl ExactSizeIterator<Item = usize> {
        let (View { memory, shape, .. }, held) = (self.0.view(), &self.0.method.held);
        let factor = Factor::of(held.memory(Vectors::of(memory, shape).rest), (shape.0, held.count()));
        factor.taken.span(0, self.iteration()).iter().map(|col| col.to_usize())
    }

    /// The model at the current iteration.
    pub fn model(&self) -> LinearModel<T, &[T]> {
        self.0.method.selection.model(self.0.view())
    }
}

impl<B: Columns, S> Greedy for Omp<B, S> {}
