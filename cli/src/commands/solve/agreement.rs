//! Which flags of `solve` go together.

use earlystop::{problems::Family, solve::Method};

use super::{
    Args,
    args::{Ends, RuleName, Window},
    values::{Background, Scan},
};
use crate::{
    commands::options::refuse_if,
    error::{Error, Result},
    output::source::Language,
};

impl Args {
    pub(super) fn check(&self) -> Result<()> {
        self.check_method()?;
        self.check_rule()?;
        self.arrangement.check(self)?;
        refuse_if(self.window.is_some() && !self.has_kernel(), "--window is for --kernel, without --decays")?;
        refuse_if(self.ends.is_some() && !self.is_convolution(), "--ends is for --kernel and --blur")?;
        refuse_if(self.filter.is_some() && !self.is_convolution(), "--filter is for --kernel and --blur")?;
        let is_source = self.filter.as_deref().and_then(Language::of).is_some();
        refuse_if(
            self.integers && !is_source,
            "--integers is for source: name the filter FILE.h or FILE.rs",
        )?;
        refuse_if(self.centre.is_some() && self.scan.is_none(), "--centre is for --scan")?;
        refuse_if(self.time_step.is_some() && self.decays.is_none(), "--time-step is for --decays")?;
        refuse_if(
            matches!(
                (self.ends, self.window),
                (Some(Ends::Zero | Ends::Open), Some(Window::Full | Window::Valid))
            ),
            "--ends is for --window same and causal",
        )?;
        refuse_if(
            self.problem.is_none() && (self.size.is_some() || self.seed.is_some()),
            "--size and --seed are for --problem",
        )?;
        refuse_if(
            self.problem.is_some_and(|problem| problem.family() != Family::Inverse),
            "--problem names a regression: write it with `earlystop problem`, and use `earlystop fit`",
        )?;
        let inputs =
            [&self.design, &self.kernel, &self.response, &self.truth, &self.initial, &self.noise_levels];
        let mut inputs = Vec::from_iter(inputs.into_iter().flatten());
        if let Some(Scan::File(path)) = &self.scan {
            inputs.push(path);
        }
        if let Some(Background::File(path)) = &self.background {
            inputs.push(path);
        }
        self.options.check_destinations(&[("--fitted", &self.fitted), ("--filter", &self.filter)], &inputs)
    }

    fn check_method(&self) -> Result<()> {
        let [lower, upper] = self.bounds();
        let mut needed = self.method;
        let mut only_for = |method, given: bool, message| {
            refuse_if(given && *needed.get_or_insert(method) != method, message)
        };
        only_for(
            Method::Proximal,
            self.is_penalised(),
            "--edges, --sparse, and --smooth with bounds or counts are for --method proximal",
        )?;
        only_for(Method::TruncatedSvd, self.two_step, "--two-step is for --method tsvd")?;
        only_for(
            Method::TruncatedSvd,
            self.classical_rule() == RuleName::Gcv,
            "--rule gcv is for --method tsvd",
        )?;
        only_for(Method::ConjugateGradients, self.interpolate, "--interpolate is for --method cg")?;
        only_for(
            Method::Landweber,
            self.learning_rate.is_some(),
            "--learning-rate is for --method landweber",
        )?;
        only_for(
            Method::RichardsonLucy,
            (self.counts || self.background.is_some()) && !self.is_penalised(),
            "--counts and --background are for --method rl and proximal",
        )?;
        let keeps_bounds = match needed {
            None | Some(Method::Landweber | Method::Accelerated | Method::Proximal) => true,
            Some(method) => method == Method::RichardsonLucy && [lower, upper] == [Some(0.0), None],
        };
        refuse_if(
            lower.or(upper).is_some() && !keeps_bounds,
            "--nonnegative, --lower and --upper are for --method landweber and accelerated, and for proximal",
        )?;
        refuse_if(
            matches!(needed, Some(Method::TruncatedSvd | Method::RichardsonLucy)) && self.initial.is_some(),
            "--initial is for --method landweber and cg, and for accelerated and proximal",
        )?;
        refuse_if(
            lower.zip(upper).is_some_and(|(lower, upper)| lower > upper),
            "--upper is below the lower bound",
        )
    }

    fn check_rule(&self) -> Result<()> {
        let discrepancy = self.classical_rule() == RuleName::Discrepancy;
        refuse_if(
            discrepancy && !self.knows_noise(),
            "--rule discrepancy needs --noise-level or --threshold",
        )?;
        refuse_if(!discrepancy && self.threshold.is_some(), "--threshold is for --rule discrepancy")?;
        for (flag, given) in [
            ("--two-step", self.two_step),
            ("--interpolate", self.interpolate),
            ("--safety-factor", self.safety_factor.is_some()),
        ] {
            refuse_if(
                given && !discrepancy,
                &format!("{flag} needs the discrepancy rule, with --noise-level or --threshold"),
            )?;
        }
        // The noise level also serves the oracles, a test problem and the second of two steps.
        let has_other_use = self.truth.is_some() || self.problem.is_some() || self.two_step;
        let rival = match self.classical_rule() {
            RuleName::Iterations => Some("--iterations"),
            RuleName::Periodogram => Some("--rule periodogram"),
            RuleName::Gcv => Some("--rule gcv"),
            RuleName::Auto => None,
            RuleName::Discrepancy => self.threshold.map(|_| "--threshold"),
        };
        match rival.filter(|_| self.noise_level.is_some() && !has_other_use) {
            Some(rival) => {
                Err(Error::arguments(format!("--noise-level has no effect with {rival}: give only one")))
            }
            None => Ok(()),
        }
    }
}
