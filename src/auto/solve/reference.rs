//! The automatic stop of conjugate gradients: the answer by default, and the yardstick for any other.

use alloc::vec::Vec;

use super::engine::{Design, Engine};
use super::log::size;
use super::policy::Job;
use super::trace::Trace;
use crate::auto::method::Inverse;
use crate::auto::problem::Account;
use crate::auto::search::{Finding, Linear, probe_len};
use crate::kernels::norm;
use crate::noise::statistics::{distance, square};
use crate::scalar::{max, min, ratio};
use crate::support::allocation::allocate;
use crate::{ConjugateGradients, Error, Estimator, Scalar};

pub(super) struct Reference<T> {
    pub(super) trace: Trace<T>,
    pub(super) finding: Finding<T>,
    /// Whether most of the response is taken for noise.
    says_little: bool,
    /// Whether more than one axis is blurred.
    is_picture: bool,
    /// How far from this estimate another may lie and still be as good.
    tolerance: T,
}

impl<T: Scalar> Reference<T> {
    /// Uses `engine` if that is conjugate gradients.
    pub(super) fn find(job: &Job<'_, T>, engine: &mut dyn Engine<'_, T>) -> Result<Self, Error> {
        if let Some(cg) = engine.as_cg() {
            return Self::run(job, cg, job.settings.max_iterations);
        }
        Self::fly(job)
    }

    /// In a run of its own.
    pub(super) fn fly(job: &Job<'_, T>) -> Result<Self, Error> {
        let mut cg = ConjugateGradients::new(job.design, job.response)?;
        cg.load(job.response, job.start)?;
        Self::run(job, &mut cg, None)
    }

    fn run(
        job: &Job<'_, T>,
        cg: &mut ConjugateGradients<Design<'_, T>, Vec<T>>,
        cap: Option<usize>,
    ) -> Result<Self, Error> {
        let (account, (rows, cols)) = (job.account()?, cg.shape());
        let len = match account {
            Account::Surveyed(_) => cols,
            Account::Unseen { .. } => probe_len(rows, cols).saturating_add(job.design.scratch_len()),
        };
        let memory = &mut allocate(T::ZERO, len)?;
        cg.rewind(0)?;
        let mut search = Linear::new(cg, account, memory);
        let (trace, finding) = Trace::of_search(cg, (&mut search, memory), cap, job.observer);
        let (whole, rows) = (square(norm(job.response)), T::from_usize(job.response.len()));
        // Many small steps give a sharp measure of the error; a few large ones do not.
        let (extent, factor) = (
            size(&trace.estimate),
            ratio::<T>(if rows - finding.freedom > T::from_usize(40) { 1 } else { 4 }, 2),
        );
        let doubt =
            if finding.level == T::ZERO { extent * ratio(1, 5) } else { finding.uncertainty * factor };
        Ok(Self {
            says_little: square(finding.level) * rows > whole * ratio(1, 2),
            tolerance: max(min(doubt, ratio::<T>(3, 5) * extent), ratio::<T>(1, 100) * extent),
            is_picture: account.is_picture(),
            trace,
            finding,
        })
    }

    /// Whether it has found white noise, and so can contradict a level.
    pub(super) fn knows_noise(&self) -> bool {
        let Finding { level, correlation, period, freedom, .. } = self.finding;
        // A camera's noise is seldom white, and a picture shows its level all the same.
        let is_plain = period.is_none() && (correlation.is_none() || self.is_picture);
        let has_found = level > T::ZERO && is_plain && freedom >= T::from_usize(16);
        self.trace.outcome.reached() && has_found && !self.says_little
    }

    /// Whether the noise is surely not of this `level`. In ordered rows, the level from their `differences`
    /// must agree, which a rough signal, or noise that is smooth, would not.
    pub(super) fn contradicts(&self, level: T, differences: Option<T>, rows: usize) -> bool {
        let Finding { level: found, freedom, .. } = self.finding;
        let second = differences.unwrap_or(found);
        let (low, high) = (min(found, second), max(found, second));
        let margin = ratio::<T>(9, 10) * (T::ONE - ratio::<T>(7, 4) / freedom.sqrt());
        let sees_floor = high < low + low && freedom >= max(T::from_usize(48), ratio(rows, 4));
        self.knows_noise() && (level < margin * low || (sees_floor && level > T::from_usize(3) * high))
    }

    /// Whether `other` fits more than this does, and has a different estimate for it.
    pub(super) fn finds_late(&self, other: &Trace<T>) -> bool {
        let is_later = other.outcome.residual() < self.trace.outcome.residual();
        self.trace.outcome.reached() && is_later && (!other.outcome.reached() || self.differs(other))
    }

    /// Whether `other`, which met its rule, leaves far more of `response`, or clearly more with a different
    /// estimate.
    pub(super) fn finds_early(&self, other: &Trace<T>, response: &[T]) -> bool {
        let chance = T::from_usize(6) * (T::from_usize(2) / max(self.finding.freedom, T::ONE)).sqrt();
        let mut sound = self.trace.outcome.residual() * (ratio::<T>(6, 5) + chance);
        if self.finding.magnification.is_some_and(|factor| factor > T::from_usize(10)) {
            // Such an exact fit may have missed the noise that the other saw.
            sound = max(sound, square(norm(response)) * ratio(1, 10));
        }
        let both_ended = self.trace.outcome.reached() && other.outcome.reached();
        let leaves_signal = self.knows_noise() && other.outcome.residual() > sound * ratio(3, 1);
        both_ended && other.outcome.residual() > sound && (leaves_signal || self.differs(other))
    }

    fn differs(&self, other: &Trace<T>) -> bool {
        distance(&other.estimate, &self.trace.estimate) > self.tolerance
    }
}
