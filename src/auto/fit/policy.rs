//! Who chooses: the caller's rule is followed, and a rule left open is checked and corrected.

use alloc::vec::Vec;

use super::job::{Job, Noise};
use super::stray::Stray;
use super::{Fit, Fitted, Method, NoiseSource, Note, Outliers, Rule};
use crate::scalar::{ratio, roundings};
use crate::{Error, Scalar};

impl<T: Scalar> Fit<T> {
    /// The rule that the settings name or imply, if any.
    fn named_rule(&self) -> Option<Rule> {
        let has_level = self.noise_variance.or(self.threshold).is_some();
        self.rule
            .or(self.method.is_blend_or_part().then_some(Rule::Auto))
            .or(has_level.then_some(Rule::Discrepancy))
            .or((self.shrinks && !self.tunes_discrepancy()).then_some(Rule::Auto))
    }

    fn needs_noise(&self, rule: Rule) -> bool {
        self.two_step || (rule == Rule::Discrepancy && self.threshold.is_none())
    }
}

impl<T: Scalar> Job<'_, T> {
    pub(super) fn choose(&self) -> Result<Fitted<T>, Error> {
        let is_left_to_us = matches!(self.fit.named_rule(), None | Some(Rule::Auto));
        let is_left_out = is_left_to_us || self.fit.outliers == Some(Outliers::Auto);
        let strays = if self.fit.outliers == Some(Outliers::Keep) { Vec::new() } else { self.strays() };
        let sound;
        let mut job = *self;
        if is_left_out && !strays.is_empty() {
            let is_sound = |row: &usize| strays.binary_search_by_key(row, |stray| stray.row).is_err();
            sound = self.select(&Vec::from_iter((0..self.response.len()).filter(is_sound)))?;
            (job.design, job.response) = (&sound.0, &sound.1);
        }
        let mut fitted = job.with_distinct_rows()?;
        let note = |&Stray { row, column, value }: &Stray<T>| Note::Outlier {
            row,
            column,
            value: value.to_f64(),
            is_left_out,
        };
        fitted.notes.splice(..0, strays.iter().map(note));
        Ok(fitted)
    }

    fn with_distinct_rows(&self) -> Result<Fitted<T>, Error> {
        let named = self.fit.named_rule();
        let rule = named.unwrap_or(Rule::Discrepancy);
        let mut notes = Vec::new();
        let (given, needs_noise) = (self.fit.noise_variance, self.fit.needs_noise(rule));
        if given.is_some() && !needs_noise && rule != Rule::Discrepancy {
            notes.push(Note::NoiseUnused);
        }
        let distinct;
        let mut job = *self;
        if (rule == Rule::Auto || (needs_noise && given.is_none()))
            && let Some(rows) = self.originals()
        {
            let repeats = self.response.len() - rows.len();
            if matches!(named, None | Some(Rule::Auto)) {
                distinct = self.select(&rows)?;
                (job.design, job.response) = (&distinct.0, &distinct.1);
                notes.push(Note::RepeatsLeftOut { repeats });
            } else {
                notes.push(Note::RepeatsKept { repeats });
            }
        }
        let mut fitted = if rule == Rule::Auto {
            job.automatic()?
        } else if needs_noise && given.is_none() {
            job.at_estimated_noise(rule, named.is_some())?
        } else {
            job.literal(rule, given.map(|variance| Noise { variance, source: NoiseSource::Given }))?
        };
        notes.append(&mut fitted.notes);
        let experience = job.experience(&fitted.model, fitted.experience.errors);
        Ok(Fitted { notes, experience, ..fitted })
    }

    fn automatic(&self) -> Result<Fitted<T>, Error> {
        let mut fitted = match self.fit.method {
            Method::Omp => self.automatic_omp(),
            Method::Boosting => self.automatic_boosting(),
            Method::Tree => self.automatic_tree(),
            Method::Linear | Method::Hinge | Method::Kernel | Method::Blend => self.blend_or_part(Rule::Auto),
        }?;
        let outcome = fitted.outcome;
        if outcome.reached() && outcome.stop().iteration() == 0 && outcome.residual() > T::ZERO {
            fitted.notes.push(Note::NothingFound);
        }
        Ok(fitted)
    }

    fn literal(&self, rule: Rule, noise: Option<Noise<T>>) -> Result<Fitted<T>, Error> {
        let variance = noise.map(|noise| noise.variance);
        let discrepancy = self.discrepancy(variance.unwrap_or(T::ZERO))?;
        let fitted = match self.fit.method {
            Method::Tree => self.literal_tree(rule, discrepancy, variance),
            Method::Omp | Method::Boosting => {
                self.literal_linear(rule, discrepancy, variance.unwrap_or(T::ZERO))
            }
            Method::Linear | Method::Hinge | Method::Kernel | Method::Blend => self.blend_or_part(rule),
        }?;
        Ok(Fitted {
            noise,
            threshold: (rule == Rule::Discrepancy).then(|| discrepancy.threshold()),
            ..fitted
        })
    }

    /// The paper's procedure, checked against the automatic rule's estimate of the noise.
    fn at_estimated_noise(&self, rule: Rule, is_named: bool) -> Result<Fitted<T>, Error> {
        let mut notes = Vec::new();
        let noise = self.papers_noise(&mut notes)?;
        let mut fitted = self.literal(rule, Some(noise))?;
        fitted.notes.splice(..0, notes);

        let method = if self.fit.method == Method::Tree { Method::Tree } else { Method::Omp };
        let plain = Fit { method, max_iterations: None, shrinks: false, ..self.fit };
        let check = Job { fit: plain, ..*self }.automatic()?;
        let Some(lower) = check.noise.filter(|lower| shows_up(lower.variance, noise.variance, &fitted))
        else {
            return Ok(fitted);
        };
        let (estimated, found) = (noise.variance.to_f64(), lower.variance.to_f64());
        if is_named {
            fitted.notes.push(Note::NoiseTooHigh { estimated, found });
            return Ok(fitted);
        }
        let mut corrected = if self.fit.two_step || self.fit.tunes_discrepancy() {
            self.literal(rule, Some(lower))?
        } else if method == self.fit.method && self.fit.max_iterations.is_none() {
            check
        } else {
            self.automatic()?
        };
        corrected.notes.insert(0, Note::NoiseCorrected { estimated, found });
        Ok(corrected)
    }
}

/// Whether the variance `found` shows `estimated` to be too high, and the fit to have suffered from it.
fn shows_up<T: Scalar>(found: T, estimated: T, fitted: &Fitted<T>) -> bool {
    let (first, residual) = (fitted.residuals[0], fitted.outcome.residual());
    let is_exact = residual <= roundings::<T>(1 << 10) * roundings(1 << 10) * first;
    found < ratio::<T>(7, 10) * estimated && found < ratio::<T>(9, 10) * residual && !is_exact
}
