//! Sets up the method and the rule that the flags ask for, and runs them.

use earlystop::{
    Backend, ConjugateGradients, Estimator, Landweber, ResidualVector, TruncatedSvd,
    backends::Convolution,
    rules::{Discrepancy, Gcv, Iterations, Periodogram, TwoStep},
};

use super::{
    Args,
    args::{Method, RuleName},
    inputs::{Channel, Inputs, Operator},
};
use crate::{
    commands::run::{AnyRule, Run},
    error::{Error, Result},
    oracles::{Comparison, Theory},
    output::diagnostic,
    precision::{Real, widen},
};

pub struct Solution<T> {
    pub run: Run<T>,
    pub estimate: Vec<T>,
    /// Landweber's.
    pub learning_rate: Option<T>,
    /// With the truth, if that is known.
    pub comparison: Option<Comparison>,
}

/// A solution for each channel.
pub fn solve<T: Real>(
    args: &Args,
    inputs: &Inputs<'_, T>,
    noise_level: Option<f64>,
) -> Result<Vec<Solution<T>>> {
    let convolution;
    let design: &dyn Backend<Scalar = T> = match &inputs.operator {
        Operator::Design(design) => &**design,
        Operator::Kernel { taps, kernel_shape, response_shape, estimate_shape, window } => {
            convolution = Convolution::image(taps, *kernel_shape, *estimate_shape)?.with_window(*window)?;
            debug_assert_eq!(convolution.output_shape(), *response_shape);
            &convolution
        }
    };
    inputs.channels.iter().map(|channel| Solver::new(args, design, channel, noise_level)?.solve()).collect()
}

struct Solver<'a, T> {
    args: &'a Args,
    design: &'a dyn Backend<Scalar = T>,
    channel: &'a Channel<T>,
    noise_level: Option<f64>,
    /// Present if it is the rule.
    discrepancy: Option<Discrepancy<T>>,
}

impl<'a, T: Real> Solver<'a, T> {
    fn new(
        args: &'a Args,
        design: &'a dyn Backend<Scalar = T>,
        channel: &'a Channel<T>,
        noise_level: Option<f64>,
    ) -> Result<Self> {
        let rows = channel.response.len();
        let discrepancy = match (args.rule(), args.threshold, noise_level) {
            (RuleName::Discrepancy, Some(threshold), _) => Some(Discrepancy::new(T::from_f64(threshold))?),
            (RuleName::Discrepancy, None, Some(level)) => {
                Some(Discrepancy::from_noise_level(T::from_f64(level), rows)?)
            }
            _ => None,
        };
        let safety_factor = T::from_f64(args.safety_factor.unwrap_or(1.0));
        Ok(Self {
            args,
            design,
            channel,
            // A threshold alone stands for the noise level whose default it would be.
            noise_level: noise_level.or(args.threshold.map(|threshold| (threshold / rows as f64).sqrt())),
            discrepancy: discrepancy.map(|rule| rule.with_safety_factor(safety_factor)).transpose()?,
        })
    }

    fn solve(&self) -> Result<Solution<T>> {
        match self.args.method {
            Method::Tsvd => self.truncated_svd(),
            Method::Landweber => self.landweber(),
            Method::Cg => self.conjugate_gradients(),
        }
    }

    fn truncated_svd(&self) -> Result<Solution<T>> {
        let rule: AnyRule<'_, _> = match self.discrepancy.zip(self.noise_level) {
            Some((first, level)) if self.args.two_step => {
                Box::new(TwoStep::truncated_svd(first, T::from_f64(level))?)
            }
            _ if self.args.rule() == RuleName::Gcv => Box::new(Gcv::new()),
            _ => self.common_rule()?,
        };
        let mut svd = TruncatedSvd::new(self.design, &self.channel.response)?;
        if let Some(count) = self.args.iterations {
            svd.compute_triplets(count.min(self.args.options.max_iterations.unwrap_or(count)));
        }
        self.finish(svd, rule, Theory::TruncatedSvd)
    }

    fn landweber(&self) -> Result<Solution<T>> {
        let mut landweber = Landweber::new(self.design, &self.channel.response)?;
        if let Some(rate) = self.args.learning_rate {
            let refused = |error| Error::from(error).about(format!("--learning-rate {rate}"));
            landweber = landweber.with_learning_rate(T::from_f64(rate)).map_err(refused)?;
        }
        let [lower, upper] = self.args.bounds().map(|bound| bound.map(T::from_f64));
        let bounded = lower.or(upper).is_some();
        if bounded {
            landweber = landweber.with_bounds(lower, upper)?;
        }
        if let Some(start) = &self.channel.start {
            landweber.restart_from(&self.channel.response, start)?;
        }
        let (rate, start) = (landweber.learning_rate(), self.channel.start.as_deref().map(widen));
        let theory = if bounded {
            Theory::Nonlinear
        } else {
            Theory::Landweber { learning_rate: rate.to_f64(), start: start.as_deref() }
        };
        Ok(Solution { learning_rate: Some(rate), ..self.finish(landweber, self.common_rule()?, theory)? })
    }

    fn conjugate_gradients(&self) -> Result<Solution<T>> {
        let mut cg = ConjugateGradients::new(self.design, &self.channel.response)?;
        if let Some(start) = &self.channel.start {
            cg.restart_from(&self.channel.response, start)?;
        }
        let rule: AnyRule<'_, _> = match self.discrepancy {
            Some(rule) if self.args.interpolate => Box::new(rule.interpolated()),
            _ => self.common_rule()?,
        };
        self.finish(cg, rule, Theory::Nonlinear)
    }

    /// The rules that suit all three methods.
    fn common_rule<E: ResidualVector<Scalar = T>>(&self) -> Result<AnyRule<'static, E>> {
        Ok(match (self.args.iterations, self.discrepancy) {
            (Some(count), _) => Box::new(Iterations::new(count)),
            (None, Some(rule)) => Box::new(rule),
            (None, None) => Box::new(self.periodogram()?),
        })
    }

    fn periodogram(&self) -> Result<Periodogram<T>> {
        const REMEDY: &str = "pass --noise-level, --threshold or --iterations";
        let response = &self.channel.response;
        let mut rule = Periodogram::new(response.len())
            .map_err(|error| Error::arguments(format!("{error}; {REMEDY}")))?;
        if response.iter().any(|&value| value != T::ZERO) && rule.looks_white(response) {
            diagnostic(
                "warning",
                format_args!(
                    "the response already looks like white noise, as when its rows are in no order, so the \
                     periodogram rule may stop far too early; {REMEDY}, or use --method tsvd"
                ),
            );
        }
        Ok(rule)
    }

    fn finish<E: Estimator<Scalar = T>>(
        &self,
        mut estimator: E,
        rule: AnyRule<'_, E>,
        theory: Theory<'_>,
    ) -> Result<Solution<T>> {
        let threshold = self.discrepancy.map(|rule| rule.threshold());
        let run = Run::of(&mut estimator, rule, threshold, &self.args.options);
        let estimate = estimator.estimate().to_vec();
        let compare = |truth| {
            Comparison::new(
                &mut estimator,
                self.design,
                truth,
                self.noise_level,
                theory,
                self.args.interpolate,
            )
        };
        let comparison = self.channel.truth.as_deref().map(compare).transpose()?;
        Ok(Solution { run, estimate, learning_rate: None, comparison })
    }
}
