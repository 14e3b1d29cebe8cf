//! Landweber's iteration: gradient descent on the residual.
//!
//! ```text
//! f ← P(f + ω g)                  P projects on the bounds, if there are any
//! r = y − A f,   g = Aᵀ r
//! ```

use super::{first_residual, spectral_norm};
use crate::iteration::shell::{Frame, Inputs, Method, Shell, Shown, View, estimator};
use crate::kernels::{dot, norm, vectorised};
use crate::scalar::{max, min, roundings};
use crate::support::vectors::vectors;
use crate::support::{checks, diagnosis};
use crate::{Backend, Error, Pass, Reason, ResidualVector, Scalar};

vectors! {
    struct Vectors(rows, cols) {
        f: cols,
        r: rows,
        g: cols,
        /// Only the search for `λ₁` needs these two.
        spare_f: cols,
        spare_r: rows,
    }
}

pub(crate) const fn workspace_len(rows: usize, cols: usize) -> usize {
    Inputs::len((rows, cols)).saturating_add(Vectors::len((rows, cols)))
}

#[derive(Clone)]
struct Descent<T> {
    bounds: Bounds<T>,
    /// Found when first needed, as a rate that is given takes less work to check.
    rate: Option<Rate<T>>,
    /// The larger of `‖y‖` and the first `‖r‖`: what rounding is relative to.
    scale: T,
    /// The next step would move `f` by no more than rounding.
    stationary: bool,
}

#[derive(Clone, Copy)]
struct Rate<T> {
    omega: T,
    /// `λ₁`, estimated from below.
    lambda: T,
}

impl<T: Scalar, B: Backend<Scalar = T>> Method<B> for Descent<T> {
    const TAKES_START: bool = true;
    const FAULTS_SPOIL: bool = true;

    fn begin(&mut self, Frame { design: a, y, f0, shape, memory, .. }: Frame<'_, B>) -> Result<T, Error> {
        let Vectors { f, r, g, rest, .. } = Vectors::of(memory, shape);
        f.iter_mut().zip(f0).for_each(|(f, &f0)| *f = self.bounds.project(f0));
        let residual = first_residual(a, y, [f, r, g], rest)?;
        (self.scale, self.stationary) = (max(norm(y), residual.sqrt()), false);
        Ok(residual)
    }

    #[inline]
    fn catch_up(&mut self, frame: Frame<'_, B>) {
        self.rate(frame);
    }

    fn advance(&mut self, frame: Frame<'_, B>) -> Result<T, Reason> {
        let Frame { design: a, y, m, residual: before, shape, memory, .. } = frame;
        let Vectors { f, r, g, rest, .. } = Vectors::of(memory, shape);
        let usable = |rate: &Rate<T>| rate.omega.is_finite() && rate.omega > T::ZERO;
        let Rate { omega, lambda } = self.rate.filter(usable).ok_or(Reason::NotFinite)?;
        if self.stationary {
            return Err(Reason::Exhausted);
        }
        // Entries that decay for ever would become subnormal, and slow.
        let negligible = T::EPSILON * T::EPSILON * self.scale * omega * lambda;
        descend(f, g, omega, negligible, self.bounds);
        a.residual_and_gradient(f, y, r, g, Pass::new(m + 1, rest));
        let after = dot(r, r);

        if !after.is_finite() {
            return Err(Reason::NotFinite);
        }
        if after >= before * (T::ONE - roundings(8)) {
            let (f_norm, r_norm) = (norm(f), after.sqrt());
            let rounding = roundings::<T>(64) * (self.scale + lambda * f_norm);
            if r_norm > before.sqrt() * (T::ONE + T::EPSILON.sqrt()) + rounding {
                return Err(Reason::Diverged);
            }
            let noise = roundings::<T>(2) * (omega * lambda * r_norm + f_norm);
            self.stationary = is_stationary(f, g, omega, noise, self.bounds);
        }
        Ok(after)
    }

    fn show<'a>(&self, View { memory, shape, .. }: View<'a, T>) -> Shown<'a, T> {
        let Vectors { f, r, .. } = Vectors::of(memory, shape);
        Shown::inverse(f, r)
    }
}

impl<T: Scalar> Descent<T> {
    const NEW: Self =
        Self { bounds: Bounds { lower: None, upper: None }, rate: None, scale: T::ZERO, stationary: false };

    /// The rate that was given, or else `1 / λ₁²`.
    #[inline]
    fn rate(&mut self, mut frame: Frame<'_, impl Backend<Scalar = T>>) -> Rate<T> {
        self.rate.unwrap_or_else(|| {
            let squared = squared_norm(&mut frame, None);
            // That used the vectors of iteration 0, which were checked when first filled.
            let _ = self.begin(frame);
            let omega = if squared == T::ZERO { T::ONE } else { T::ONE / squared };
            *self.rate.insert(Rate { omega, lambda: squared.sqrt() })
        })
    }
}

/// [`spectral_norm::squared`], which overwrites the vectors.
fn squared_norm<T: Scalar>(frame: &mut Frame<'_, impl Backend<Scalar = T>>, limit: Option<T>) -> T {
    let Vectors { f, r, g, spare_f, spare_r, rest } = Vectors::of(&mut *frame.memory, frame.shape);
    spectral_norm::squared(frame.design, limit, [f, g, spare_f], [r, spare_r], rest)
}

#[derive(Clone, Copy)]
struct Bounds<T> {
    lower: Option<T>,
    upper: Option<T>,
}

impl<T: Scalar> Bounds<T> {
    #[inline(always)]
    fn project(self, value: T) -> T {
        let value = self.lower.map_or(value, |lower| max(value, lower));
        self.upper.map_or(value, |upper| min(value, upper))
    }
}

/// `f ← P(f + ω g)`, with entries below `negligible` set to zero.
fn descend<T: Scalar>(f: &mut [T], g: &[T], omega: T, negligible: T, bounds: Bounds<T>) {
    vectorised::<T, _>(
        #[inline(always)]
        move || {
            for (f, &g) in f.iter_mut().zip(g) {
                let moved = *f + omega * g;
                *f = bounds.project(if moved.abs() < negligible { T::ZERO } else { moved });
            }
        },
    );
}

/// Whether the next step would move `f` by no more than `noise`.
fn is_stationary<T: Scalar>(f: &[T], g: &[T], omega: T, noise: T, bounds: Bounds<T>) -> bool {
    let mut moved = T::ZERO;
    f.iter().zip(g).all(|(&f, &g)| {
        let change = bounds.project(f + omega * g) - f;
        if change != T::ZERO {
            moved = moved + (change / noise) * (change / noise);
        }
        moved <= T::ONE
    })
}

/// Landweber's iteration, `f ← f + ω Aᵀ(y − A f)`, optionally projected on bounds.
///
/// It is the slowest and gentlest of the inverse methods: a stop that is late by half costs little.
///
/// ```
/// use earlystop::prelude::*;
///
/// let blur = [[0.6, 0.4, 0.0], [0.2, 0.6, 0.2], [0.0, 0.4, 0.6]];
/// let mut landweber = Landweber::new(&blur, &[0.41, 0.59, 0.40])?.with_bounds(Some(0.0), None)?;
/// let outcome = landweber.run(Discrepancy::from_noise_level(0.01, 3)?);
/// assert!(outcome.reached() && landweber.estimate()[1] > 0.85);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Clone)]
pub struct Landweber<B: Backend, S>(Shell<Descent<B::Scalar>, B, S>);

estimator!(Landweber<B: Backend>(Descent), workspace_len(ROWS, COLS));

#[cfg(feature = "alloc")]
impl<T: Scalar, B: Backend<Scalar = T>> Landweber<B, alloc::vec::Vec<T>> {
    /// Starts from zero, with the learning rate `1 / λ₁²`.
    ///
    /// # Errors
    /// If the shapes do not fit, or a value is not finite or is out of range.
    pub fn new(design: B, response: &[T]) -> Result<Self, Error> {
        Shell::allocate(Descent::NEW, design, response, workspace_len, B::scratch_len).map(Self)
    }
}

impl<T: Scalar, B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> Landweber<B, S> {
    /// Starts from zero, with the learning rate `1 / λ₁²`, in
    /// [`workspace::landweber`](crate::workspace::landweber) scalars.
    ///
    /// # Errors
    /// If the shapes do not fit, the workspace is too small, or a value is not finite or is out of range.
    pub fn with_workspace(design: B, response: &[T], workspace: S) -> Result<Self, Error> {
        Shell::new(Descent::NEW, design, response, workspace, workspace_len).map(Self)
    }

    /// Sets the learning rate `ω` and returns to iteration 0.
    ///
    /// `λ₁` is estimated from below, so a rate a hair above the limit may pass here. The run then ends
    /// with [`Reason::Diverged`] as soon as the residual rises.
    ///
    /// # Errors
    /// Unless `0 < ω < 2 / λ₁²`. The error gives that limit.
    pub fn with_learning_rate(mut self, rate: T) -> Result<Self, Error> {
        checks::positive("learning rate", rate)?;
        let (descent, mut frame) = self.0.open();
        let squared = squared_norm(&mut frame, Some(T::from_usize(2) / rate));
        if !squared.is_finite() {
            return Err(diagnosis::design_fault(frame.design));
        }
        if rate * squared >= T::from_usize(2) {
            return Err(Error::LearningRate { limit: (T::from_usize(2) / squared).reported() });
        }
        descent.rate = Some(Rate { omega: rate, lambda: squared.sqrt() });
        self.0.begin()?;
        Ok(self)
    }

    /// Keeps every entry of the estimate within the bounds, and returns to iteration 0, which is the start
    /// value projected on them.
    ///
    /// # Errors
    /// If a bound is not finite, or the lower exceeds the upper.
    pub fn with_bounds(mut self, lower: Option<T>, upper: Option<T>) -> Result<Self, Error> {
        checks::require(lower.is_none_or(T::is_finite), "lower bound", "finite")?;
        checks::require(upper.is_none_or(T::is_finite), "upper bound", "finite")?;
        checks::require(
            lower.zip(upper).is_none_or(|(lower, upper)| lower <= upper),
            "lower bound",
            "at most the upper bound",
        )?;
        self.0.method.bounds = Bounds { lower, upper };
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

    /// `ω`. Unless it was given, the first call or step estimates it with at most 32 passes over the design.
    pub fn learning_rate(&mut self) -> T {
        let (descent, frame) = self.0.open();
        descent.rate(frame).omega
    }
}

impl<B: Backend, S: AsRef<[B::Scalar]>> ResidualVector for Landweber<B, S> {
    fn residual_vector(&self) -> &[B::Scalar] {
        self.0.show().details.residual_vector
    }
}
