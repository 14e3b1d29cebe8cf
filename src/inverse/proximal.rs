//! Proximal gradient descent with Nesterov's momentum (FISTA), under a penalty that fades.
//!
//! ```text
//! u = f + ω g
//! f ← P(shrink(u + β (u − u_old), λ))       β = (k − 1)/(k + 2),   λ = λ₀ / (1 + k/8)²,   after k steps
//! r = y − A f,   g = Aᵀ r
//! ```
//!
//! `k` such steps go as far as `k²/8` plain ones, so the iterates keep up with a weight that falls as `1/k²`.

use super::descent::{Bounds, Vectors, workspace_len};
use super::{first_residual, scatter, set_start, spectral_norm};
use crate::auto::method::inverse;
use crate::iteration::shell::{Frame, Method, Shell, Shown, View, shelled};
use crate::kernels::{dot, norm, vectorised};
use crate::noise::statistics::square;
use crate::penalties::{Noise, Penalty};
use crate::scalar::{max, ratio};
use crate::support::slices::take;
use crate::{Backend, Error, Pass, Reason, ResidualVector, Scalar};

/// The steps in which the weight falls to a quarter.
const PACE: usize = 8;

#[derive(Clone)]
pub(crate) struct Fading<T, P> {
    penalty: P,
    memory_len: usize,
    bounds: Bounds<T>,
    /// `λ₁`, which gives `ω = 1/λ₁²`, and the root mean square of the columns' norms over that.
    largest: T,
    column: T,
    /// `λ₀`, from the first step on.
    first_weight: T,
}

impl<T: Scalar, P> Fading<T, P> {
    /// `λ` for the step that follows `m` others.
    fn weight(&self, m: usize) -> T {
        self.first_weight * square(ratio::<T>(PACE, m.saturating_add(PACE)))
    }
}

impl<T: Scalar, B: Backend<Scalar = T>, P: Penalty<T>> Method<B> for Fading<T, P> {
    const TAKES_START: bool = true;
    const FAULTS_SPOIL: bool = true;
    const RESIDUAL_FALLS: bool = false;

    fn prepare(&mut self, Frame { design: a, shape, memory, .. }: Frame<'_, B>) -> Result<(), Error> {
        let Vectors { f, r, g, u_old, spare_r, rest } = Vectors::of(memory, shape);
        scatter(f, 1);
        a.apply(f, r);
        let column = norm(r);
        if self.largest == T::ZERO {
            self.largest = spectral_norm::squared(a, None, [f, g, u_old], [r, spare_r], rest).sqrt();
        }
        self.largest = if self.largest > T::ZERO { self.largest } else { T::ONE };
        self.column = column / self.largest;
        Ok(())
    }

    fn begin(&mut self, Frame { design: a, y, f0, shape, memory, .. }: Frame<'_, B>) -> Result<T, Error> {
        let Vectors { f, r, g, u_old, mut rest, .. } = Vectors::of(memory, shape);
        take(&mut rest, self.memory_len).fill(T::ZERO);
        u_old.fill(T::ZERO);
        set_start(f0, f);
        f.iter_mut().for_each(|f| *f = self.bounds.project(*f));
        self.first_weight = T::ZERO;
        first_residual(a, y, [f, r, g], rest).map(|_| dot(r, r))
    }

    #[inline(never)]
    fn advance(&mut self, Frame { design: a, y, m, shape, memory, .. }: Frame<'_, B>) -> Result<T, Reason> {
        let Vectors { f, r, g, u_old, mut rest, .. } = Vectors::of(memory, shape);
        let (kept, bounds) = (take(&mut rest, self.memory_len), self.bounds);
        let (omega, beta) =
            (T::ONE / square(self.largest), ratio::<T>(m.saturating_sub(1), m.saturating_add(2)));
        vectorised::<T, _>(
            #[inline(always)]
            || {
                for ((f, &g), u_old) in f.iter_mut().zip(&*g).zip(u_old) {
                    let u = *f + omega * g;
                    (*f, *u_old) = (u + beta * (u - *u_old), u);
                }
            },
        );
        if m == 0 {
            self.first_weight = self.penalty.first_weight(f, self.column);
        }
        if self.weight(m) > T::MIN_POSITIVE {
            self.penalty.shrink(f, self.weight(m), m, kept);
        }
        // Bounds would hide a NaN.
        if !norm(f).is_finite() {
            return Err(Reason::NotFinite);
        }
        f.iter_mut().for_each(|f| *f = bounds.project(*f));
        a.residual_and_gradient(f, y, r, g, Pass::new(m + 1, rest));
        Some(dot(r, r)).filter(|after| after.is_finite()).ok_or(Reason::NotFinite)
    }

    fn show<'a>(&self, View { memory, shape, .. }: View<'a, T>) -> Shown<'a, T> {
        let Vectors { f, r, .. } = Vectors::of(memory, shape);
        Shown::inverse(f, r)
    }
}

/// [`Accelerated`](crate::Accelerated) descent with a [`Penalty`] whose weight fades, as `1/k²` after `k` steps.
///
/// One run passes near the penalised solutions of all weights, so its stop chooses the weight.
/// [`Faded`](crate::rules::Faded) is the rule for that. The residual can rise from one step to the next.
///
/// ```
/// use earlystop::{Proximal, backends::Convolution, penalties::Sparsity, prelude::*, rules::Faded, workspace};
///
/// let blur = Convolution::new([0.25, 0.5, 0.25_f32], 8)?;
/// let y = [0.01, 0.24, 0.51, 0.25, -0.01, -0.51, -0.99, -0.5];
/// let memory = [0.0; workspace::proximal(8, 8, 1)];
/// let mut proximal = Proximal::with_workspace(blur, &y, Sparsity::new(), memory)?;
/// assert!(proximal.run(Faded::new(0.01)?).reached());
/// let peaks = proximal.estimate().iter().map(|value| value.round());
/// assert!(peaks.eq([0.0, 0.0, 1.0, 0.0, 0.0, 0.0, -2.0, 0.0]));
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Clone)]
pub struct Proximal<B: Backend, S, P>(Shell<Fading<B::Scalar, P>, B, S>);

shelled!(Proximal<B: Backend, P: Penalty>(Fading));
inverse!(Proximal<P: Penalty>(Fading));

impl<T: Scalar, P: Penalty<T>> Fading<T, P> {
    /// `largest` is zero if `λ₁` is yet to be found.
    fn new(penalty: P, cols: usize, largest: T) -> Result<Self, Error> {
        let (memory_len, zero) = (penalty.memory_len(cols)?, T::ZERO);
        Ok(Self { penalty, memory_len, bounds: Bounds::NONE, largest, column: zero, first_weight: zero })
    }

    fn workspace_len(&self) -> impl Fn(usize, usize) -> usize + use<T, P> {
        let kept = self.memory_len;
        move |rows, cols| workspace_len(rows, cols).saturating_add(kept)
    }
}

/// `λ₁` for a kernel that takes means, and otherwise zero.
pub(crate) fn known_norm<T: Scalar>(design: &(impl Backend<Scalar = T> + ?Sized)) -> T {
    design.blur().filter(|blur| blur.averages()).map_or(T::ZERO, |blur| blur.sums().1)
}

#[cfg(feature = "alloc")]
impl<T: Scalar, B: Backend<Scalar = T>, P: Penalty<T>> Proximal<B, alloc::vec::Vec<T>, P> {
    /// Starts from zero.
    ///
    /// # Errors
    /// If the shapes do not fit, or a value is not finite or is out of range.
    pub fn new(design: B, response: &[T], penalty: P) -> Result<Self, Error> {
        let largest = known_norm(&design);
        Self::with_norm(design, response, penalty, largest)
    }

    /// With a bound on `λ₁`, or zero.
    pub(crate) fn with_norm(design: B, response: &[T], penalty: P, largest: T) -> Result<Self, Error> {
        let fading = Fading::new(penalty, design.cols(), largest)?;
        let len = fading.workspace_len();
        Shell::allocate(fading, design, response, len, B::scratch_len).map(Self)
    }
}

impl<T: Scalar, B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>, P: Penalty<T>> Proximal<B, S, P> {
    /// The same in [`workspace::proximal`](crate::workspace::proximal) scalars.
    ///
    /// # Errors
    /// If the shapes do not fit, the workspace is too small, or a value is not finite or is out of range.
    pub fn with_workspace(design: B, response: &[T], penalty: P, workspace: S) -> Result<Self, Error> {
        let fading = Fading::new(penalty, design.cols(), known_norm(&design))?;
        let len = fading.workspace_len();
        Shell::new(fading, design, response, workspace, len).map(Self)
    }

    /// Keeps every entry of the estimate within the bounds, and returns to iteration 0.
    ///
    /// # Errors
    /// If a bound is not finite, or the lower exceeds the upper.
    pub fn with_bounds(mut self, lower: Option<T>, upper: Option<T>) -> Result<Self, Error> {
        self.0.method.bounds = Bounds::new(lower, upper)?;
        self.0.begin()?;
        Ok(self)
    }

    /// [`restart`](crate::Estimator::restart) from the start value `f₀` in place of zero.
    ///
    /// # Errors
    /// If a vector has the wrong length, is not finite or is out of range.
    pub fn restart_from(&mut self, response: &[T], start: &[T]) -> Result<(), Error> {
        self.0.restart(response, Some(start))
    }

    /// The penalty's weight in the latest step, whose length is `1/λ₁²`; zero at iteration 0.
    pub fn weight(&self) -> T {
        self.0.method.weight(self.0.position().iteration().saturating_sub(1))
    }

    #[cfg(feature = "alloc")]
    pub(crate) fn first_weight(&self) -> T {
        self.0.method.first_weight
    }

    /// The weight that the penalty wants for noise of this `level` in the response. Without any noise, it is what
    /// 8000 steps reach.
    pub(crate) fn last_weight(&self, level: T, gain: T, share: T) -> T {
        let Fading { penalty, largest, column, first_weight, .. } = &self.0.method;
        let left = (self.0.residual() / T::from_usize(self.0.view().shape.0)).sqrt();
        let noise = Noise { level: level / *largest, column: *column, left: left / *largest, gain, share };
        max(penalty.last_weight(self.0.show().estimate, &noise), *first_weight * square(ratio::<T>(1, 1000)))
    }
}

impl<B: Backend, S: AsRef<[B::Scalar]>, P: Penalty<B::Scalar>> ResidualVector for Proximal<B, S, P> {
    fn residual_vector(&self) -> &[B::Scalar] {
        self.0.show().details.residual_vector
    }
}
