//! Truncated SVD, with triplets computed as the steps ask for them.
//!
//! ```text
//! c = ⟨r, u⟩,   f ← f + (c / λ) v,   r ← r − c u        (λ, u, v) the next singular triplet
//! ```

mod basis;
pub(super) mod bidiagonal;
mod chain;
mod diagonal;
mod lanczos;
mod oriented;

use self::lanczos::Lanczos;
use crate::backend::{column_sweep, sweep_room};
use crate::iteration::estimator::{Details, Triplet};
use crate::iteration::shell::{Frame, Inputs, Method, Shell, Shown, View, estimator};
use crate::kernels::{add_scaled, dot, norm};
use crate::support::slices::{Access, at, copy};
use crate::support::vectors::vectors;
use crate::support::{checks, diagnosis};
use crate::{Backend, Error, Reason, ResidualVector, Scalar, Spectral, workspace};

vectors! {
    /// The triplets' memory follows.
    struct Vectors(rows, cols) {
        f: cols,
        r: rows,
    }
}

const fn vectors_len(rows: usize, cols: usize) -> usize {
    Inputs::len((rows, 0)).saturating_add(Vectors::len((rows, cols)))
}

pub(crate) const fn workspace_len(rows: usize, cols: usize, triplets: usize) -> usize {
    vectors_len(rows, cols).saturating_add(lanczos::memory_len(rows, cols, triplets))
}

pub(crate) const fn diagonal_workspace_len(size: usize) -> usize {
    vectors_len(size, size).saturating_add(diagonal::Order::len(size))
}

#[derive(Clone)]
struct Truncation<T> {
    /// Absent for a diagonal design.
    lanczos: Option<Lanczos<T>>,
    latest: Triplet<T>,
    f_norm: T,
}

impl<T: Scalar, B: Backend<Scalar = T>> Method<B> for Truncation<T> {
    fn prepare(&mut self, Frame { design, shape, memory, .. }: Frame<'_, B>) -> Result<(), Error> {
        let rest = Vectors::of(memory, shape).rest;
        design.diagonal().map_or(Ok(()), |entries| diagonal::sort(entries, shape, rest))
    }

    fn begin(&mut self, Frame { y, shape, memory, .. }: Frame<'_, B>) -> Result<T, Error> {
        let Vectors { f, r, rest } = Vectors::of(memory, shape);
        f.fill(T::ZERO);
        copy(y, r);
        if self.lanczos.is_none() {
            diagonal::sum_tails(y, rest);
        }
        (self.latest, self.f_norm) = (Triplet::NONE, T::ZERO);
        Ok(dot(r, r))
    }

    fn advance(&mut self, Frame { design: a, m, shape, memory, .. }: Frame<'_, B>) -> Result<T, Reason> {
        let Vectors { f, r, rest } = Vectors::of(memory, shape);
        let (lambda, c, after);
        if let Some(lanczos) = &mut self.lanczos {
            let (u, v);
            (lambda, u, v) = lanczos.triplet(a, rest, m)?;
            c = dot(r, u);
            add_scaled(weight(c, lambda, &mut self.f_norm)?, v, f);
            add_scaled(-c, u, r);
            after = dot(r, r);
        } else {
            // Here v is the unit vector j, and u the same with the sign of the entry.
            let j;
            let entries = a.diagonal().unwrap_or_default();
            (j, after) = diagonal::next(entries, rest, m)?;
            lambda = at(entries, j).abs();
            c = if at(entries, j) < T::ZERO { -at(r, j) } else { at(r, j) };
            f.put(j, weight(c, lambda, &mut self.f_norm)?);
            r.put(j, T::ZERO);
        }
        self.latest = Triplet { singular_value: lambda, coefficient: c };
        Ok(after)
    }

    fn show<'a>(&self, View { memory, shape, .. }: View<'a, T>) -> Shown<'a, T> {
        let Vectors { f, r, .. } = Vectors::of(memory, shape);
        Shown { estimate: f, details: Details { residual_vector: r, triplet: self.latest, ..Details::NONE } }
    }
}

impl<T: Scalar> Truncation<T> {
    fn new(lanczos: Option<Lanczos<T>>) -> Self {
        Self { lanczos, latest: Triplet::NONE, f_norm: T::ZERO }
    }
}

/// `c / λ`, which is added to `‖f‖`, if that stays finite.
fn weight<T: Scalar>(c: T, lambda: T, f_norm: &mut T) -> Result<T, Reason> {
    let weight = c / lambda;
    let grown = norm(&[*f_norm, weight]);
    if !(grown + grown).is_finite() {
        return Err(Reason::NotFinite);
    }
    *f_norm = grown;
    Ok(weight)
}

/// Truncated SVD: step `m` adds the part of the solution along the `m`-th singular vector.
///
/// Triplets are computed only a little further than the stop, to full precision, in order and with their
/// multiplicities, and are kept for the next response. A diagonal design needs none computed. Singular
/// values below `(8 + √max(n, p)) ε λ₁` count as zero.
///
/// ```
/// use earlystop::prelude::*;
///
/// let blur = [[0.8, 0.2, 0.0], [0.2, 0.6, 0.2], [0.0, 0.2, 0.8]];
/// let mut svd = TruncatedSvd::new(&blur, &[1.01, 0.99, 1.0])?;
/// let outcome = svd.run(Discrepancy::from_noise_level(0.05, 3)?);
/// assert_eq!(outcome.stop().iteration(), 1);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Clone)]
pub struct TruncatedSvd<B: Backend, S>(Shell<Truncation<B::Scalar>, B, S>);

estimator!(TruncatedSvd<B: Backend>(Truncation), workspace_len(ROWS, COLS, 1));

#[cfg(feature = "alloc")]
impl<T: Scalar, B: Backend<Scalar = T>> TruncatedSvd<B, alloc::vec::Vec<T>> {
    /// Starts from zero. Room for the triplets is allocated at once up to 2²¹ scalars. Beyond that it grows
    /// as they are computed, up to 2²⁸ scalars or 32 triplets, whichever is more; if memory runs out, so does
    /// the run, with [`Reason::Capacity`].
    ///
    /// # Errors
    /// If the shapes do not fit, or a value is not finite or is out of range.
    pub fn new(design: B, response: &[T]) -> Result<Self, Error> {
        let shape @ (rows, cols) = checks::shape(&design, response)?;
        let (lanczos, len) = if design.diagonal().is_some() {
            (None, diagonal_workspace_len(rows))
        } else {
            let triplets = workspace::step_limit(rows.min(cols), |k| workspace_len(rows, cols, k));
            let transposed = column_sweep(&design).is_some();
            (
                Some(Lanczos::on_heap(shape, transposed, triplets, design.scratch_len())?),
                vectors_len(rows, cols),
            )
        };
        Self::checked(Shell::allocate(Truncation::new(lanczos), design, response, |_, _| len, |_| 0)?)
    }
}

impl<T: Scalar, B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> TruncatedSvd<B, S> {
    /// Starts from zero, in [`workspace::truncated_svd`] or [`workspace::truncated_svd_diagonal`] scalars.
    /// The workspace's length sets how many steps there is room for.
    ///
    /// # Errors
    /// If the shapes do not fit, there is no room for one step, or a value is not finite or is out of range.
    pub fn with_workspace(design: B, response: &[T], workspace: S) -> Result<Self, Error> {
        let shape @ (rows, cols) = checks::shape(&design, response)?;
        let (lanczos, len) = if design.diagonal().is_some() {
            (None, diagonal_workspace_len(rows))
        } else {
            let len = |triplets| workspace_len(rows, cols, triplets);
            let triplets = workspace::capacity(workspace.as_ref().len(), rows.min(cols), len);
            let has_room = || workspace.as_ref().len() >= len(triplets).saturating_add(sweep_room(rows));
            let transposed = column_sweep(&design).is_some() && has_room();
            (Some(Lanczos::new(shape, transposed, triplets)), len(1))
        };
        Self::checked(Shell::new(Truncation::new(lanczos), design, response, workspace, |_, _| len)?)
    }

    /// Tries the design on the response, so that a fault in it shows before the first triplet.
    fn checked(mut shell: Shell<Truncation<T>, B, S>) -> Result<Self, Error> {
        let (_, Frame { design, shape, memory, .. }) = shell.open();
        let Vectors { f, r, .. } = Vectors::of(memory, shape);
        design.apply_transpose(r, f);
        diagnosis::start(design, &[], r, f)?;
        f.fill(T::ZERO);
        Ok(Self(shell))
    }

    /// Computes the first `count` triplets now, or as many as there are and fit, and takes no step.
    ///
    /// If the number of steps is known, this is faster than letting them ask for batches, and each step
    /// then takes only a few vector operations. The estimates change only by rounding, or by the choice of
    /// basis within a repeated singular value.
    pub fn compute_triplets(&mut self, count: usize) {
        let (truncation, Frame { design, shape, memory, .. }) = self.0.open();
        if let (Some(lanczos), Some(last)) = (&mut truncation.lanczos, count.checked_sub(1)) {
            lanczos.want(count);
            // The step that finds no triplet will report why.
            let _ = lanczos.triplet(design, Vectors::of(memory, shape).rest, last);
        }
    }
}

impl<B: Backend, S: AsRef<[B::Scalar]>> ResidualVector for TruncatedSvd<B, S> {
    fn residual_vector(&self) -> &[B::Scalar] {
        self.0.show().details.residual_vector
    }
}

impl<B: Backend, S: AsRef<[B::Scalar]>> Spectral for TruncatedSvd<B, S> {
    fn singular_value(&self) -> B::Scalar {
        self.0.method.latest.singular_value
    }

    fn coefficient(&self) -> B::Scalar {
        self.0.method.latest.coefficient
    }
}
