//! The Richardson–Lucy iteration: expectation maximisation for Poisson counts.
//!
//! ```text
//! f ← f ⊙ Aᵀ(y ⊘ m) ⊘ s           s = Aᵀ1, from a flat start
//! m = A f + b,   r = y − m         b is the background
//! ```
//!
//! With momentum, each such result `u` is carried on to about `u (u / u_old)^β`, with Nesterov's `β`. Then `k` steps go as
//! far as `k²/8` plain ones.

use crate::auto::method::inverse;
use crate::iteration::shell::{Frame, Inputs, Method, Shell, Shown, View, estimator};
use crate::kernels::{dot, norm, vectorised};
use crate::noise::statistics::{mean, sum_of};
use crate::scalar::{max, min, ratio, roundings};
use crate::support::slices::{Access, copy};
use crate::support::vectors::vectors;
use crate::support::{checks, diagnosis};
use crate::{Backend, Error, Input, Reason, ResidualVector, Scalar};

vectors! {
    struct Vectors(rows, cols) {
        s: cols,
        f: cols,
        m: rows,
        /// During a step it holds `t = Aᵀ(y ⊘ m)`.
        r: if rows < cols { cols } else { rows },
    }
}

pub(crate) const fn workspace_len(rows: usize, cols: usize) -> usize {
    Inputs::len((rows, 0)).saturating_add(Vectors::len((rows, cols)))
}

pub(crate) const fn momentum_len(rows: usize, cols: usize) -> usize {
    workspace_len(rows, cols).saturating_add(cols)
}

/// The scalars of a step, which a twin shares.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Update<T> {
    pub(crate) background: T,
    /// An `s` below this may be mostly rounding, and its unknown takes a shorter step.
    faint: T,
    /// An `s` below this is that of a column of zeros.
    unseen: T,
    /// An `m` below this is that of a row of zeros, whose counts nothing can explain.
    pub(crate) dark: T,
    /// The start value.
    flat: T,
    pub(crate) has_momentum: bool,
}

impl<T: Scalar> Update<T> {
    /// `m = A f + b`.
    pub(crate) fn expect(&self, a: &impl Backend<Scalar = T>, f: &[T], m: &mut [T]) {
        a.apply(f, m);
        if self.background > T::ZERO {
            m.iter_mut().for_each(|m| *m = *m + self.background);
        }
    }

    /// The step after so many `steps` on the counts `y`, from `f` and its `m` to the next. Returns whether it moved by more
    /// than rounding. Only momentum needs `u_old`.
    pub(crate) fn step(
        &self,
        a: &impl Backend<Scalar = T>,
        [y, s]: [&[T]; 2],
        steps: usize,
        [f, m, t, u_old]: [&mut [T]; 4],
    ) -> bool {
        let (Self { faint, dark, flat, .. }, ratios) = (*self, &mut *m);
        vectorised::<T, _>(
            #[inline(always)]
            move || {
                ratios.iter_mut().zip(y).for_each(|(m, &y)| *m = if *m > dark { y / *m } else { T::ZERO })
            },
        );
        a.apply_transpose(m, t);
        // Entries that decay for ever would become subnormal, and slow.
        let (negligible, rounding, unknowns) = (T::EPSILON * T::EPSILON * flat, roundings::<T>(4), &mut *f);
        let moved = vectorised::<T, _>(
            #[inline(always)]
            move || {
                let mut moved = false;
                for ((f, &t), &s) in unknowns.iter_mut().zip(&*t).zip(s) {
                    let divisor = max(s, faint);
                    let next = *f * ((t + (divisor - s)) / divisor);
                    moved |= (next - *f).abs() > rounding * (*f + flat);
                    *f = if next < negligible { T::ZERO } else { next };
                }
                moved
            },
        );
        if self.has_momentum {
            carry_on(f, u_old, steps);
        }
        self.expect(a, f, m);
        moved
    }
}

/// `u (u / u_old)^β` by Padé's approximant, which is as positive and takes no logarithm.
fn carry_on<T: Scalar>(f: &mut [T], u_old: &mut [T], steps: usize) {
    if steps == 0 {
        return copy(f, u_old.span_mut(0, f.len()));
    }
    let beta = ratio::<T>(steps - 1, steps.saturating_add(2));
    let lag = (T::ONE - beta) / (T::ONE + beta);
    vectorised::<T, _>(
        #[inline(always)]
        move || {
            for (u, old) in f.iter_mut().zip(u_old) {
                (*u, *old) = (*u * ((*u + lag * *old) / max(lag * *u + *old, T::MIN_POSITIVE)), *u);
            }
        },
    );
}

#[derive(Clone)]
pub(crate) struct Maximisation<T> {
    update: Update<T>,
    /// The mean count of the whole record, if this is a tile of it.
    mean: Option<T>,
    stationary: bool,
}

impl<T: Scalar> Maximisation<T> {
    const NEW: Self = Self::with(false, None);

    const fn with(has_momentum: bool, mean: Option<T>) -> Self {
        let zero = T::ZERO;
        let update =
            Update { background: zero, faint: zero, unseen: zero, dark: zero, flat: zero, has_momentum };
        Self { update, mean, stationary: false }
    }
}

impl<T: Scalar, B: Backend<Scalar = T>> Method<B> for Maximisation<T> {
    const FAULTS_SPOIL: bool = true;
    const RESIDUAL_FALLS: bool = false;

    fn prepare(&mut self, Frame { design: a, shape, memory, .. }: Frame<'_, B>) -> Result<(), Error> {
        let Vectors { s, m, .. } = Vectors::of(memory, shape);
        m.fill(T::ONE);
        a.apply_transpose(m, s);
        let size = norm(s);
        if !size.is_finite() || (size > T::ZERO && size * T::EPSILON < T::MIN_POSITIVE) {
            return Err(diagnosis::design_fault(a));
        }
        a.check_non_negative()?;
        let largest = s.iter().fold(T::ZERO, |largest, &s| max(largest, s.abs()));
        let faint = max(min(roundings(4096), T::EPSILON.sqrt()) * largest, T::MIN_POSITIVE);
        (self.update.faint, self.update.unseen) = (faint, roundings::<T>(4) * largest);
        s.iter().position(|&s| s < -faint).map_or(Ok(()), |col| Err(Error::NegativeColumn { col }))
    }

    fn check_response(y: &[T]) -> Result<(), Error> {
        checks::non_negative_entries(Input::Response, y)
    }

    fn begin(&mut self, Frame { design: a, y, shape, memory, .. }: Frame<'_, B>) -> Result<T, Error> {
        let Vectors { s, f, m, r, .. } = Vectors::of(memory, shape);
        let (update, counts, total) =
            (&mut self.update, self.mean.unwrap_or_else(|| mean(y)), sum_of(s, T::abs));
        // A start of zero would stay there, even if some rows rise above the background.
        let excess = max(counts - update.background, counts * ratio(1, 100));
        update.flat = if total > T::ZERO { excess * (T::from_usize(shape.0) / total) } else { T::ZERO };
        update.dark = roundings::<T>(4) * counts;
        f.iter_mut().zip(&*s).for_each(|(f, &s)| *f = if s > update.unseen { update.flat } else { T::ZERO });
        update.expect(a, f, m);
        self.stationary = update.flat == T::ZERO;
        let (residual, vanished) = (residual(y, m, r), update.flat < T::MIN_POSITIVE && excess > T::ZERO);
        if !residual.is_finite() || !total.is_finite() || (vanished && total > T::ZERO) {
            f.fill(T::ZERO);
            copy(y, r.span_mut(0, y.len()));
            return Err(Error::Range { input: Input::Design });
        }
        Ok(residual)
    }

    fn advance(
        &mut self,
        Frame { design: a, y, m: steps, shape, memory, .. }: Frame<'_, B>,
    ) -> Result<T, Reason> {
        if self.stationary {
            return Err(Reason::Exhausted);
        }
        let Vectors { s, f, m, r, rest } = Vectors::of(memory, shape);
        self.stationary = !self.update.step(a, [y, s], steps, [f, m, r.span_mut(0, shape.1), rest]);
        Some(residual(y, m, r)).filter(|after| after.is_finite()).ok_or(Reason::NotFinite)
    }

    fn show<'a>(&self, View { memory, shape, .. }: View<'a, T>) -> Shown<'a, T> {
        let Vectors { f, r, .. } = Vectors::of(memory, shape);
        Shown::inverse(f, r.span(0, shape.0))
    }
}

/// Forms `r = y − m` and returns `‖r‖²`.
fn residual<T: Scalar>(y: &[T], m: &[T], r: &mut [T]) -> T {
    let r = r.span_mut(0, y.len());
    r.iter_mut().zip(y).zip(m).for_each(|((r, &y), &m)| *r = y - m);
    dot(r, r)
}

/// The Richardson–Lucy iteration for counts, `f ← f ⊙ Aᵀ(y ⊘ (A f + b)) ⊘ Aᵀ1`, from a flat start.
///
/// Neither the design nor the response may have a negative entry, and the estimate has none. A column of zeros
/// gets the estimate zero, and a row of zeros has no say. Each step raises the Poisson likelihood; the residual
/// `‖y − A f − b‖²` can rise with it. [`CountsTwin`](crate::rules::CountsTwin) stops it.
///
/// ```
/// use earlystop::{RichardsonLucy, prelude::*};
///
/// let blur = [[0.75, 0.25], [0.25, 0.75]];
/// let mut rl = RichardsonLucy::new(&blur, &[72.0_f64, 52.0])?.with_background(2.0)?;
/// assert!(rl.run(Discrepancy::new(1e-12)?).reached());
/// assert!((rl.estimate()[0] - 80.0).abs() < 1e-5);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Clone)]
pub struct RichardsonLucy<B: Backend, S>(Shell<Maximisation<B::Scalar>, B, S>);

estimator!(RichardsonLucy<B: Backend>(Maximisation), workspace_len(ROWS, COLS));
inverse!(RichardsonLucy(Maximisation));

#[cfg(feature = "alloc")]
impl<T: Scalar, B: Backend<Scalar = T>> RichardsonLucy<B, alloc::vec::Vec<T>> {
    /// Starts with no background.
    ///
    /// # Errors
    /// If the shapes do not fit, or a value is negative, is not finite or is out of range.
    pub fn new(design: B, counts: &[T]) -> Result<Self, Error> {
        Shell::allocate(Maximisation::NEW, design, counts, workspace_len, |_| 0).map(Self)
    }

    /// The same, perhaps with momentum, and from the start that suits another mean count.
    pub(crate) fn chosen(
        design: B,
        counts: &[T],
        has_momentum: bool,
        mean: Option<T>,
    ) -> Result<Self, Error> {
        let len = if has_momentum { momentum_len } else { workspace_len };
        Shell::allocate(Maximisation::with(has_momentum, mean), design, counts, len, |_| 0).map(Self)
    }
}

/// What a twin sees of a run.
pub(crate) struct Exposure<'a, B: Backend> {
    pub(crate) design: &'a B,
    pub(crate) update: Update<B::Scalar>,
    pub(crate) y: &'a [B::Scalar],
    pub(crate) s: &'a [B::Scalar],
    pub(crate) m: &'a [B::Scalar],
}

impl<T: Scalar, B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> RichardsonLucy<B, S> {
    /// Starts with no background, in [`workspace::richardson_lucy`](crate::workspace::richardson_lucy) scalars.
    ///
    /// # Errors
    /// If the shapes do not fit, the workspace is too small, or a value is negative, is not finite or is out of
    /// range.
    pub fn with_workspace(design: B, counts: &[T], workspace: S) -> Result<Self, Error> {
        Shell::new(Maximisation::NEW, design, counts, workspace, workspace_len).map(Self)
    }

    /// The same with momentum, in one more scalar for each column.
    pub(crate) fn with_momentum(design: B, counts: &[T], workspace: S) -> Result<Self, Error> {
        Shell::new(Maximisation::with(true, None), design, counts, workspace, momentum_len).map(Self)
    }

    /// Sets the counts `b` that each row expects without any signal, and returns to iteration 0.
    ///
    /// # Errors
    /// If it is negative, is not finite or is out of range.
    pub fn with_background(mut self, background: T) -> Result<Self, Error> {
        self.0.method.update.background = checks::non_negative("background", background)?;
        let requirement = "small enough for this precision";
        self.0.begin().map_err(|_| Error::Parameter { name: "background", requirement })?;
        Ok(self)
    }

    pub(crate) fn exposure(&self) -> Exposure<'_, B> {
        let (View { memory, shape, .. }, (design, y)) = (self.0.view(), self.0.problem());
        let Vectors { s, m, .. } = Vectors::of(memory, shape);
        Exposure { design, update: self.0.method.update, y, s, m }
    }
}

impl<B: Backend, S: AsRef<[B::Scalar]>> ResidualVector for RichardsonLucy<B, S> {
    fn residual_vector(&self) -> &[B::Scalar] {
        self.0.show().details.residual_vector
    }
}
