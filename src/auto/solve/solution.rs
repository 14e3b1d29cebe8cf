//! The answer to an inverse problem.

use alloc::vec::Vec;
use core::fmt;

use super::{Ends, Method, Note, PenaltyKind, Rule};
use crate::backends::NamedBlur;
use crate::{Outcome, Scalar};

/// An estimate, how its run ended, what was chosen on the way, and what there is to say about it.
#[derive(Clone)]
#[must_use = "a solution can come with warnings, or miss its rule: see `notes` and `outcome`"]
pub struct Solution<T> {
    pub(super) estimate: Vec<T>,
    pub(super) fitted: Vec<T>,
    pub(super) blur: Option<NamedBlur<T>>,
    pub(super) background: Option<T>,
    pub(super) outcome: Outcome<T>,
    pub(super) residuals: Vec<T>,
    pub(super) method: Method,
    pub(super) penalty: Option<PenaltyKind>,
    pub(super) lower_bound: Option<T>,
    pub(super) rule: Rule,
    pub(super) ends: Option<Ends>,
    pub(super) noise_level: Option<T>,
    pub(super) threshold: Option<T>,
    pub(super) learning_rate: Option<T>,
    pub(super) notes: Vec<Note>,
    /// The penalty's, which the other tiles of a record take over.
    pub(super) first_weight: T,
    pub(super) is_coupled: bool,
    pub(super) has_momentum: bool,
}

impl<T: Scalar> Solution<T> {
    /// The estimate of `f`.
    pub fn estimate(&self) -> &[T] {
        &self.estimate
    }

    /// The same, owned.
    pub fn into_estimate(self) -> Vec<T> {
        self.estimate
    }

    /// What the estimate makes of the response: `A f`, with any background, and with the unknowns beyond open ends.
    pub fn fitted(&self) -> &[T] {
        &self.fitted
    }

    /// The blur that was named, with the sizes that were estimated.
    pub fn blur(&self) -> Option<NamedBlur<T>> {
        self.blur
    }

    /// The mean of the background that was given or estimated.
    pub fn background(&self) -> Option<T> {
        self.background
    }

    /// Where the run stopped, and whether its rule was met.
    pub fn outcome(&self) -> Outcome<T> {
        self.outcome
    }

    /// The residual's sum of squares, from iteration 0 to the last that was computed.
    pub fn residuals(&self) -> &[T] {
        &self.residuals
    }

    /// The method that ran.
    pub fn method(&self) -> Method {
        self.method
    }

    /// Whether that is Richardson–Lucy with momentum, whose `k` steps go as far as `k²/8` plain ones.
    pub fn has_momentum(&self) -> bool {
        self.has_momentum
    }

    /// The penalty, if that is proximal descent.
    pub fn penalty(&self) -> Option<PenaltyKind> {
        self.penalty
    }

    /// The lower bound that was given, or that was chosen for a picture.
    pub fn lower(&self) -> Option<T> {
        self.lower_bound
    }

    /// The rule that decided the stop.
    pub fn rule(&self) -> Rule {
        self.rule
    }

    /// [`Zero`](Ends::Zero) or [`Open`](Ends::Open), for a convolution whose window has ends.
    pub fn ends(&self) -> Option<Ends> {
        self.ends
    }

    /// The noise's standard deviation: as given if that decided the stop, and otherwise as estimated, where it
    /// can be. It is zero if the fit is exact.
    pub fn noise_level(&self) -> Option<T> {
        self.noise_level
    }

    /// The discrepancy rule's threshold, if that is the rule.
    pub fn threshold(&self) -> Option<T> {
        self.threshold
    }

    /// Landweber's step, if that is the method.
    pub fn learning_rate(&self) -> Option<T> {
        self.learning_rate
    }

    /// Corrections and warnings. Show them to whoever relies on the estimate.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }
}

impl<T: Scalar> fmt::Debug for Solution<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solution")
            .field("method", &self.method)
            .field("penalty", &self.penalty)
            .field("rule", &self.rule)
            .field("ends", &self.ends)
            .field("outcome", &self.outcome)
            .field("noise_level", &self.noise_level)
            .field("notes", &self.notes)
            .finish_non_exhaustive()
    }
}
