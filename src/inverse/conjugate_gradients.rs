//! Conjugate gradients on the normal equations (CGLS).
//!
//! ```text
//! g = Aᵀ r                              r = y − A f
//! d ← g / ‖g‖ + (‖g‖ / ‖g_old‖) d       the textbook direction over ‖g‖, so that no λ⁴ arises
//! q = A d,   α = ⟨r, q⟩ / ‖q‖²
//! f ← f + α d,   r ← r − α q
//! ```
//!
//! A backend that can forms `q`, `Aᵀq` and `Aᵀr` in one read; the next gradient is then `Aᵀr − α Aᵀq`.
//! As `Aᵀr` is fresh in each step, no error builds up.

use super::rank_tolerance;

use crate::iteration::estimator::{Internal, from_arrays};
use crate::kernels::{blend, dot, norm, norm_from};
use crate::scalar::{max, min, ratio, roundings};
use crate::support::slices::{Access, copy, take};
use crate::support::{checks, diagnosis};
use crate::workspace;
use crate::{
    Backend, Error, Estimator, Input, Interpolates, Pass, Position, Progress, Reason, ResidualVector, Scalar,
};

/// Conjugate gradients on the normal equations, which can stop between two iterations.
///
/// It needs the fewest passes over the design of the inverse methods. From zero it tends to the
/// least-squares solution of least norm.
///
/// ```
/// use earlystop::prelude::*;
///
/// let a = Dense::from_rows([0.6, 0.4, 0.0, 0.2, 0.6, 0.2, 0.0, 0.4, 0.6], 3, 3)?;
/// let mut cg = ConjugateGradients::new(&a, &[0.41, 0.59, 0.40])?;
/// let outcome = cg.run(Discrepancy::from_noise_level(0.01, 3)?.interpolated());
/// assert!(outcome.reached() && (outcome.residual() - 3e-4_f64).abs() < 1e-12);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct ConjugateGradients<B: Backend, S> {
    design: B,
    memory: S,
    shape: (usize, usize),
    state: State<B::Scalar>,
    /// A point within the last step, whose vectors stand in `normal` and `image`.
    between: Option<Position<B::Scalar>>,
    halt: Option<Reason>,
}

#[derive(Debug, Clone, Copy)]
struct State<T> {
    iteration: usize,
    /// `‖r‖²` and `‖g‖`, before and after the last step.
    residuals: [T; 2],
    slopes: [T; 2],
    last_step: T,
    carry: T,
    /// `‖f‖`.
    size: T,
    /// The largest, and the root of the sum of squares, of the gains `‖A d‖ / ‖d‖` so far.
    gains: [T; 2],
    response_norm: T,
}

impl<T: Scalar> State<T> {
    fn new(residual: T, [response_norm, slope, size]: [T; 3]) -> Self {
        let zero = T::ZERO;
        Self {
            iteration: 0,
            residuals: [residual; 2],
            last_step: zero,
            carry: zero,
            slopes: [slope; 2],
            size,
            gains: [zero; 2],
            response_norm,
        }
    }
}

/// The scalars of one step: `d ← g / gradient_norm + carry d`, `f ← f + alpha d`, `r ← r − alpha A d`.
#[derive(Debug, Clone, Copy)]
#[allow(dead_code)]
pub(crate) struct Coefficients<T> {
    pub(crate) gradient_norm: T,
    /// Zero in the first step.
    pub(crate) carry: T,
    pub(crate) alpha: T,
}

struct Parts<'a, T> {
    estimate: &'a mut [T],
    residual: &'a mut [T],
    normal: &'a mut [T],
    image: &'a mut [T],
    gradient: &'a mut [T],
    direction: &'a mut [T],
    response: &'a mut [T],
    start: &'a mut [T],
    scratch: &'a mut [T],
}

impl<'a, T> Parts<'a, T> {
    #[inline]
    fn of(mut memory: &'a mut [T], (rows, cols): (usize, usize)) -> Self {
        let mut next = |len| take(&mut memory, len);
        Self {
            estimate: next(cols),
            residual: next(rows),
            normal: next(cols),
            image: next(rows),
            gradient: next(cols),
            direction: next(cols),
            response: next(rows),
            start: next(cols),
            scratch: memory,
        }
    }
}

#[cfg(feature = "alloc")]
impl<T: Scalar, B: Backend<Scalar = T>> ConjugateGradients<B, alloc::vec::Vec<T>> {
    /// Starts from zero.
    ///
    /// # Errors
    /// If the shapes do not fit, or a value is not finite or is out of range.
    pub fn new(design: B, response: &[T]) -> Result<Self, Error> {
        let (rows, cols) = checks::shape(&design, response)?;
        let len = workspace::conjugate_gradients(rows, cols).saturating_add(design.scratch_len());
        Self::with_workspace(design, response, crate::support::allocation::allocate(T::ZERO, len)?)
    }
}

from_arrays!(ConjugateGradients, workspace::conjugate_gradients(ROWS, COLS));

impl<T: Scalar, B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> ConjugateGradients<B, S> {
    /// Starts from zero, in [`workspace::conjugate_gradients`] scalars.
    ///
    /// # Errors
    /// If the shapes do not fit, the workspace is too small, or a value is not finite or is out of range.
    pub fn with_workspace(design: B, response: &[T], workspace: S) -> Result<Self, Error> {
        let shape = checks::shape(&design, response)?;
        checks::room(workspace::conjugate_gradients(shape.0, shape.1), workspace.as_ref().len())?;
        let mut this = Self {
            design,
            memory: workspace,
            shape,
            state: State::new(T::ZERO, [T::ZERO; 3]),
            between: None,
            halt: None,
        };
        this.restart(response)?;
        Ok(this)
    }

    /// [`restart`](Estimator::restart) from the start value `f₀` in place of zero.
    ///
    /// # Errors
    /// If a vector has the wrong length, is not finite or is out of range.
    pub fn restart_from(&mut self, response: &[T], start: &[T]) -> Result<(), Error> {
        checks::vector(Input::Start, start, self.shape.1)?;
        self.load(response)?;
        copy(start, Parts::of(self.memory.as_mut(), self.shape).start);
        self.begin()
    }

    fn load(&mut self, response: &[T]) -> Result<(), Error> {
        checks::response(response, self.shape.0)?;
        let parts = Parts::of(self.memory.as_mut(), self.shape);
        copy(response, parts.response);
        parts.start.fill(T::ZERO);
        Ok(())
    }

    /// Sets up iteration 0.
    fn begin(&mut self) -> Result<(), Error> {
        let Parts { estimate, residual, gradient, direction, response, start, scratch, .. } =
            Parts::of(self.memory.as_mut(), self.shape);
        copy(start, estimate);
        direction.fill(T::ZERO);
        self.design.residual_and_gradient(estimate, response, residual, gradient, Pass::new(0, scratch));
        let checked = diagnosis::start(&self.design, estimate, residual, gradient);
        if checked.is_err() {
            estimate.fill(T::ZERO);
            copy(response, residual);
        }
        self.state = State::new(dot(residual, residual), [&*response, gradient, estimate].map(norm));
        (self.between, self.halt) = (None, checked.err().map(|_| Reason::NotFinite));
        checked
    }

    /// Takes a step. If it fails, the estimate and residual are untouched.
    fn advance(&mut self) -> Result<(), Reason> {
        let Parts { estimate, residual, normal, image, gradient, direction, scratch, .. } =
            Parts::of(self.memory.as_mut(), self.shape);
        let state = &mut self.state;
        let ([last_slope, slope], before) = (state.slopes, state.residuals[1]);
        let rounding = T::EPSILON * (state.response_norm + state.gains[0] * state.size);
        if slope < T::MIN_POSITIVE || before.sqrt() <= rounding {
            return Err(Reason::Exhausted);
        }
        let kept = if state.iteration == 0 { T::ZERO } else { slope / last_slope };
        let length = blend(T::ONE / slope, gradient, kept, direction).sqrt();
        let pass = Pass::new(state.iteration + 1, scratch);
        let fused = self.design.image_and_gradients(direction, residual, image, normal, gradient, pass);
        if !fused {
            self.design.apply(direction, image);
        }
        let step = state.step_length(length, norm(image), dot(residual, image), self.shape)?;

        let size = norm_from(blend(step, direction, T::ONE, estimate), estimate);
        let after = min(before, blend(-step, image, T::ONE, residual));
        // After a steep fall the difference would be mostly rounding.
        let squares = if fused && after > ratio::<T>(1, 1024) * before {
            blend(-step, normal, T::ONE, gradient)
        } else {
            self.design.apply_transpose(residual, gradient);
            dot(gradient, gradient)
        };
        (state.residuals, state.slopes) = ([before, after], [slope, norm_from(squares, gradient)]);
        (state.iteration, state.last_step, state.size) = (state.iteration + 1, step, size);
        state.carry = kept;
        Ok(())
    }

    /// The scalars of the step just taken.
    #[allow(dead_code)]
    pub(crate) fn coefficients(&self) -> Coefficients<T> {
        let State { slopes, carry, last_step, .. } = self.state;
        Coefficients { gradient_norm: slopes[0], carry, alpha: last_step }
    }

    /// Where the current estimate and residual vector begin in the workspace.
    fn offset(&self) -> usize {
        if self.between.is_some() { self.shape.0 + self.shape.1 } else { 0 }
    }
}

impl<T: Scalar> State<T> {
    /// `α`, from `‖d‖`, `‖q‖` and `⟨r, q⟩`, unless the direction is made of rounding.
    fn step_length(
        &mut self,
        length: T,
        image: T,
        descent: T,
        (rows, cols): (usize, usize),
    ) -> Result<T, Reason> {
        let (slope, gain) = (self.slopes[1], image / length);
        if !(gain.is_finite() && descent.is_finite()) {
            return Err(Reason::NotFinite);
        }
        let gains = [self.gains[1], gain];
        self.gains = [max(self.gains[0], gain), norm_from(gains[0] * gains[0] + gain * gain, &gains)];
        let scale = self.gains[1] * self.residuals[1].sqrt();
        let vanishes = slope <= roundings::<T>(4) * scale;
        // In exact arithmetic ⟨r, q⟩ = ‖g‖; they part when g is noise, or is not Aᵀr at all.
        let inconsistent = (descent - slope).abs() > ratio::<T>(1, 2) * slope;
        if inconsistent && slope > T::EPSILON.sqrt() * scale {
            return Err(Reason::Diverged);
        }
        if vanishes || inconsistent || gain <= rank_tolerance::<T>(rows, cols) * self.gains[0] {
            return Err(Reason::Exhausted);
        }
        let step = descent / image / image;
        if (self.size + step * length).is_finite() { Ok(step) } else { Err(Reason::NotFinite) }
    }
}

impl<T: Scalar, B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> Estimator for ConjugateGradients<B, S> {
    fn step(&mut self) -> Result<(), Reason> {
        if self.between.take().is_some() {
            // The view overwrote the last step's image, so there is no way back into this step but a replay.
            self.state.last_step = T::ZERO;
            return Ok(());
        }
        self.halt.map_or(Ok(()), Err)?;
        self.advance().inspect_err(|&reason| self.halt = Some(reason))
    }

    fn estimate(&self) -> &[T] {
        self.memory.as_ref().span(self.offset(), self.shape.1)
    }

    fn restart(&mut self, response: &[T]) -> Result<(), Error> {
        self.load(response)?;
        self.begin()
    }
}

impl<T: Scalar, B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> Internal for ConjugateGradients<B, S> {
    const INTERPOLATES: bool = true;

    fn go_back(&mut self, to: Position<T>) {
        let intact = self.between.is_none() && self.halt.is_none() && self.state.last_step != T::ZERO;
        if !(intact && to.ceiling() == self.state.iteration) && self.begin().is_ok() {
            while self.state.iteration < to.ceiling() && self.step().is_ok() {}
        }
        if !to.is_whole() && to.ceiling() == self.state.iteration {
            let Parts { estimate, residual, normal, image, direction, .. } =
                Parts::of(self.memory.as_mut(), self.shape);
            let back = (T::ONE - to.fraction()) * self.state.last_step;
            copy(estimate, normal);
            blend(-back, direction, T::ONE, normal);
            blend(T::ONE, residual, back, image);
            self.between = Some(to);
        }
    }

    fn fraction(&self) -> T {
        self.between.map_or(T::ZERO, Position::fraction)
    }

    fn details(&self) -> (&[T], [T; 2]) {
        (self.residual_vector(), [T::ZERO; 2])
    }
}

impl<B: Backend, S> Progress for ConjugateGradients<B, S> {
    type Scalar = B::Scalar;

    fn iteration(&self) -> usize {
        self.between.map_or(self.state.iteration, Position::iteration)
    }

    fn residual(&self) -> B::Scalar {
        let [before, after] = self.state.residuals;
        self.between.map_or(after, |between| between.residual_between(before, after))
    }
}

impl<B: Backend, S> Interpolates for ConjugateGradients<B, S> {}

impl<T: Scalar, B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> ResidualVector
    for ConjugateGradients<B, S>
{
    fn residual_vector(&self) -> &[T] {
        self.memory.as_ref().span(self.offset() + self.shape.1, self.shape.0)
    }
}
