//! The stop of conjugate gradients on a kernel: where the run's reach is the one that the survey allows.
//!
//! The residual is a polynomial in `A Aᵀ` times the first one. Its slope at zero, the reach, is the square of the
//! gain on all that the kernel hardly passes, and follows from the steps' own scalars:
//!
//! ```text
//! lead ← unit + carry · lead,     reach ← reach + α · lead
//! ```
//!
//! A spectrum knows nothing of the record's edges, which settle more slowly. So the run goes on while its residual is
//! far above what the spectrum explains, up to the gain that any kernel's own error allows.
//!
//! Where the survey sees no noise, the record may have none. The run then goes on to an exact fit, and comes back
//! if that strays further from the surveyed stop than the missing signal could explain.

use super::{Finding, exact_fit};
use crate::auto::survey::Bound;
use crate::inverse::cgls::Coefficients;
use crate::kernels::norm;
use crate::noise::statistics::{distance, square};
use crate::scalar::max;
use crate::support::slices::copy;
use crate::{Position, Scalar};

const MOST_REACH: usize = 10_000;
/// The steps within which a blurred signal, and a picture, must be fitted exactly.
const MOST_STEPS: [usize; 2] = [2000, 200];

#[derive(Debug, Clone, Copy)]
pub(crate) struct Surveyed<T> {
    bound: Bound<T>,
    rows: T,
    exact_fit: T,
    /// How far an exact fit may stray, if one is to be tried.
    leeway: Option<T>,
    lead: T,
    reach: T,
    pub(super) latest: usize,
    /// Where the reach was met.
    surveyed: Option<Position<T>>,
    pub(super) is_over: bool,
    is_exact: bool,
    /// Whether much of the exact fit is flat, which noise would not leave it.
    is_vindicated: bool,
}

impl<T: Scalar> Coefficients<T> {
    /// What this step adds to the reach, for a design whose gain is divided by `weight`.
    #[inline(always)]
    pub(crate) fn stride(self, weight: T, lead: &mut T) -> T {
        *lead = self.unit * weight + self.carry * *lead;
        self.alpha * weight * *lead
    }
}

impl<T: Scalar> Surveyed<T> {
    /// `memory` keeps the estimate at the surveyed stop. Without room for that, no exact fit is tried.
    pub(super) fn new(bound: Bound<T>, [y, f]: [&[T]; 2], residual: T, memory: &mut [T]) -> Self {
        // With more unknowns than rows, even an exact fit is not the truth.
        let may_be_exact = bound.is_short || (y.len() >= f.len() && bound.may_be_exact);
        // Only a mean bounds what the kernel can hide.
        let leeway = match bound.averages {
            true => {
                bound.error
                    * T::from_usize(y.len()).sqrt()
                    * T::from_usize(if bound.is_short { 4 } else { 2 })
            }
            false => T::ONE / T::MIN_POSITIVE,
        };
        let mut search = Self {
            bound,
            rows: T::from_usize(y.len()),
            exact_fit: exact_fit(y),
            leeway: (may_be_exact && memory.len() >= f.len()).then_some(leeway),
            lead: T::ZERO,
            reach: T::ZERO,
            latest: 0,
            surveyed: None,
            is_over: false,
            is_exact: false,
            is_vindicated: false,
        };
        search.judge(T::ZERO, f, residual, memory);
        search
    }

    pub(super) fn advance(&mut self, step: Coefficients<T>, f: &[T], residual: T, memory: &mut [T]) {
        let stride = step.stride(self.bound.weight, &mut self.lead);
        self.latest += 1;
        self.judge(stride, f, residual, memory);
    }

    /// Takes in an iteration whose step added `stride` to the reach.
    #[inline(never)]
    fn judge(&mut self, stride: T, f: &[T], residual: T, memory: &mut [T]) {
        let (missing, kept) = (self.bound.reach - self.reach, memory.get_mut(..f.len()).unwrap_or_default());
        self.reach = self.reach + stride;
        let is_settled = residual <= square(self.bound.residual) * self.rows * T::from_usize(2);
        if self.surveyed.is_none()
            && stride >= missing
            && (is_settled || self.reach > T::from_usize(MOST_REACH))
        {
            let fraction = missing / stride;
            let within = || Position::unchecked(self.latest - 1, fraction);
            self.surveyed =
                Some(if missing > T::ZERO && fraction < T::ONE { within() } else { self.latest.into() });
            self.leeway.inspect(|_| copy(f, kept));
        }
        self.is_over = self.surveyed.is_some() && self.leeway.is_none_or(|leeway| distance(f, kept) > leeway);
        if !self.is_over {
            let rounding = T::EPSILON.sqrt() * norm(f);
            let flats = f.iter().zip(f.iter().skip(1)).filter(|&(&a, &b)| (a - b).abs() <= rounding);
            self.is_vindicated = self.bound.is_short && 5 * flats.count() >= f.len();
            self.is_exact = residual <= self.exact_fit;
            self.is_over = self.is_exact;
            if self.bound.averages
                && self.surveyed.is_some()
                && self.latest >= MOST_STEPS[usize::from(self.bound.is_picture)]
            {
                (self.is_over, self.surveyed) = (true, None);
            }
        }
    }

    /// The least-squares solution is reached, and has not strayed.
    pub(super) fn conclude(&mut self) {
        self.surveyed = None;
    }

    pub(super) fn best(&self) -> Position<T> {
        self.surveyed.filter(|_| !self.is_exact).unwrap_or(self.latest.into())
    }

    pub(super) fn finding(&self) -> Finding<T> {
        let Self { bound, rows, is_exact, .. } = *self;
        let magnification = max(self.reach, T::ONE).sqrt();
        let is_harmless =
            is_exact && (self.is_vindicated || !bound.averages || magnification < T::from_usize(3));
        Finding {
            level: if is_exact { T::ZERO } else { bound.level },
            is_certain: bound.is_certain,
            freedom: bound.freedom * rows,
            uncertainty: bound.error * rows.sqrt(),
            gain: bound.gain(),
            correlation: (!is_exact && bound.is_coloured()).then_some(bound.correlation),
            magnification: is_exact.then_some(magnification),
            period: bound.period.filter(|_| !is_exact),
            is_short: bound.is_short && !is_harmless && self.surveyed.is_some(),
            ..Finding::NOTHING
        }
    }
}
