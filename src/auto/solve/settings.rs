//! What the settings imply, and whether they agree.

use super::{Method, PenaltyKind, Rule, Solve};
use crate::support::checks;
use crate::{Error, Input, Scalar};

impl<T: Scalar> Solve<T> {
    /// The rule that was named, in so many words or by a setting that only it has.
    pub(super) fn named_rule(&self) -> Option<Rule> {
        self.rule.or(self.sets_discrepancy().then_some(Rule::Discrepancy))
    }

    fn sets_discrepancy(&self) -> bool {
        self.threshold.or(self.safety_factor).is_some() || self.interpolates || self.takes_second_step
    }

    pub(super) fn is_automatic(&self) -> bool {
        let has_no_rule = !self.has_classical_method() && self.named_rule().is_none();
        self.method.is_none() || self.rule == Some(Rule::Auto) || has_no_rule
    }

    /// Whether the run is that of [`Auto`](super::Auto), or would be with other weights.
    pub(super) fn leaves_all_to_us(&self) -> bool {
        let is_named = self
            .named_rule()
            .map_or(self.method.is_some() || self.level().is_some(), |rule| rule != Rule::Auto);
        let method = self.choose_method();
        method == Ok(Method::Proximal)
            || (!is_named && !self.is_smooth && method == Ok(Method::ConjugateGradients))
    }

    /// Whether the inputs may be mended. A named rule is followed to the letter, and a level of zero trusts all.
    pub(super) fn is_left_to_us(&self) -> bool {
        !self.is_literal() && self.noise_level != Some(T::ZERO)
    }

    /// Whether a rule other than the automatic one is named.
    pub(super) fn is_literal(&self) -> bool {
        self.named_rule().is_some_and(|rule| rule != Rule::Auto)
    }

    /// Whether nothing speaks against trying a penalty that was not asked for.
    pub(super) fn may_get_penalty(&self) -> bool {
        let is_plain = matches!(self.choose_method(), Ok(Method::ConjugateGradients | Method::Accelerated));
        let is_open = self.method.is_none() && !self.is_literal() && !self.is_smooth;
        is_plain && is_open && self.noise_level != Some(T::ZERO)
    }

    pub(super) fn named_penalties(&self) -> impl Iterator<Item = PenaltyKind> + use<T> {
        let penalties = [
            (self.has_edges, PenaltyKind::Edges),
            (self.is_sparse, PenaltyKind::Sparse),
            (self.is_smooth, PenaltyKind::Smooth),
        ];
        penalties.into_iter().filter_map(|(is_named, penalty)| is_named.then_some(penalty))
    }

    /// Whether the design is [smoothed](crate::backends::Smoothed).
    pub(super) fn is_smoothed(&self) -> bool {
        self.is_smooth && self.choose_method() != Ok(Method::Proximal)
    }

    pub(super) fn has_counts(&self) -> bool {
        self.counts
            || self.background.is_some()
            || self.method.is_some_and(|method| method.row().is_for_counts)
    }

    /// Whether Richardson–Lucy is the method by our choice, and so need not keep to its textbook iterates.
    pub(super) fn has_momentum(&self) -> bool {
        self.method.is_none() && !self.is_literal() && self.choose_method() == Ok(Method::RichardsonLucy)
    }

    /// Whether a method is named that has a classical rule for an unknown noise level.
    pub(super) fn has_classical_method(&self) -> bool {
        self.method.is_some_and(|method| method.row().has_own_rule)
    }

    /// The noise level of the rows, once they are weighted.
    pub(super) fn level(&self) -> Option<T> {
        self.noise_level.or(self.noise_levels.as_ref().filter(|_| !self.has_counts()).map(|_| T::ONE))
    }

    /// The noise levels of one response of so many rows.
    pub(super) fn levels_of(&self, channel: usize, rows: usize) -> Option<&[T]> {
        self.noise_levels.as_deref().map(|all| all.chunks(rows).nth(channel).unwrap_or(all))
    }

    pub(super) fn check_levels(&self, responses: usize, rows: usize) -> Result<(), Error> {
        let Some(all) = &self.noise_levels else { return Ok(()) };
        if all.len() != rows.saturating_mul(responses) {
            checks::length(Input::NoiseLevels, rows, all.len())?;
        }
        checks::noise_levels(all)?;
        let first = all.iter().find(|level| level.is_finite());
        let is_mask = all.iter().all(|level| !level.is_finite() || Some(level) == first);
        checks::require(is_mask || !self.has_counts(), "noise levels", "all equal or infinite for counts")?;
        all.chunks(rows.max(1)).try_for_each(|levels| checks::noise_levels(levels).map(drop))
    }

    pub(super) fn is_bounded(&self) -> bool {
        self.bounds.iter().any(Option::is_some)
    }

    /// The method, once the settings are found to agree.
    pub(super) fn choose_method(&self) -> Result<Method, Error> {
        let (needs_landweber, needs_rl) =
            (self.learning_rate.is_some(), self.counts || self.background.is_some());
        let needs_svd = self.takes_second_step || self.rule == Some(Rule::Gcv);
        let needs_penalty =
            self.has_edges || self.is_sparse || (self.is_smooth && (self.is_bounded() || needs_rl));
        checks::require(
            self.named_penalties().count() < 2,
            "solution",
            "only one of edges, sparse and smooth",
        )?;
        let method = self.method.unwrap_or(match () {
            () if needs_penalty => Method::Proximal,
            () if needs_rl => Method::RichardsonLucy,
            () if needs_landweber => Method::Landweber,
            () if self.is_bounded() => Method::Accelerated,
            () if needs_svd => Method::TruncatedSvd,
            () => Method::ConjugateGradients,
        });
        let needs = |needed: bool, wanted, what| checks::require(!needed || method == wanted, "method", what);
        needs(needs_landweber, Method::Landweber, "Landweber for a learning rate")?;
        needs(
            needs_penalty,
            Method::Proximal,
            "proximal for edges, sparsity, or smoothness with bounds or counts",
        )?;
        let needs_rl = needs_rl && !method.row().has_penalty;
        needs(needs_rl, Method::RichardsonLucy, "Richardson–Lucy or proximal for counts or a background")?;
        needs(needs_svd, Method::TruncatedSvd, "truncated SVD for GCV or a second step")?;
        needs(self.interpolates, Method::ConjugateGradients, "conjugate gradients to interpolate")?;
        self.check_for(method)?;
        let is_used = self.takes_second_step || self.aic_constant.is_none();
        checks::require(is_used, "AIC constant", "left out without a second step")?;
        self.aic_constant.map(|constant| checks::non_negative("AIC constant", constant)).transpose()?;

        let is_discrepancy = self.named_rule() == Some(Rule::Discrepancy);
        let requirement = "discrepancy for a threshold, a safety factor, interpolation or a second step";
        checks::require(is_discrepancy || !self.sets_discrepancy(), "rule", requirement)?;
        let knows_noise = self.level().or(self.threshold).is_some();
        checks::require(knows_noise || !is_discrepancy, "noise level", "given for the discrepancy rule")?;
        self.noise_level.map(|level| checks::non_negative("noise level", level)).transpose()?;
        Ok(method)
    }

    /// Refuses what `method` cannot do.
    fn check_for(&self, method: Method) -> Result<(), Error> {
        let row = method.row();
        let is_kept_anyway = row.is_for_counts && self.bounds == [Some(T::ZERO), None];
        let keeps_bounds = row.takes_bounds || !self.is_bounded() || is_kept_anyway;
        checks::require(
            keeps_bounds,
            "method",
            "Landweber for bounds, with momentum or without, or proximal",
        )?;
        let takes_start = self.start.is_none() || row.takes_start;
        checks::require(takes_start, "start value", "left out for truncated SVD and Richardson–Lucy")?;
        let requirement = "other than Richardson–Lucy for a smooth solution";
        checks::require(!(row.is_for_counts && self.is_smooth), "method", requirement)?;
        let has_two = self.noise_level.is_some() && (self.noise_levels.is_some() || self.counts);
        checks::require(!has_two, "noise level", "left out for counts, or if each row has its own")
    }
}
