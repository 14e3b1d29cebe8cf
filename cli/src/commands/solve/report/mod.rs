//! What `solve` writes and prints.

mod estimate;
mod filter;
mod json;
mod pictures;
mod summary;

use earlystop::{Reason, solve::Rule};
pub use filter::Filter;

use super::{
    Args,
    inputs::{Channel, Inputs},
    methods::Solution,
};
use crate::{
    error::{Result, Status},
    input::quoted,
    output::{counted, diagnostic},
    precision::Real,
    remarks::Remarks,
};

/// The most channels that get a line, or a warning, of their own.
const LISTED: usize = 8;

pub struct Report<'a, T> {
    pub args: &'a Args,
    pub inputs: &'a Inputs<'a, T>,
    /// One for each channel.
    pub solutions: &'a [Solution<T>],
}

impl<T: Real> Report<'_, T> {
    pub fn deliver(&self, remarks: &mut Remarks) -> Result<Status> {
        let options = &self.args.options;
        if let Some(path) = options.output.as_ref().filter(|_| self.holds_estimate()) {
            self.write_estimate(path, remarks)?;
        }
        if let Some(path) = &self.args.fitted {
            self.write_fit(path, remarks)?;
        }
        if let Some((path, filter)) = self.args.filter.as_ref().zip(self.solutions[0].filter.as_ref()) {
            filter.write(path, self.args.integers)?;
        }
        if let Some(path) = &options.plot {
            self.write_plot(path, remarks)?;
        }
        options.report(&[&self.args.fitted, &self.args.filter], &self.json(remarks), |out| {
            self.summarise(out)
        })?;
        let mut missed = self.channels().filter(|(_, solution)| !solution.run.outcome.reached());
        let told = missed.by_ref().take(LISTED).map(|(channel, solution)| self.conclude(channel, solution));
        let status = told.fold(Status::Done, |_, status| status);
        if let more @ 1.. = missed.count() {
            diagnostic("warning", format_args!("nor was the rule met in {}", counted(more, "other channel")));
        }
        Ok(status)
    }

    fn channels(&self) -> impl Iterator<Item = (&Channel<T>, &Solution<T>)> {
        self.inputs.channels.iter().zip(self.solutions)
    }

    /// The solution whose rule stands for all: one that was corrected, if any was.
    fn telling(&self) -> &Solution<T> {
        self.solutions.iter().find(|solution| solution.rule == Rule::Auto).unwrap_or(&self.solutions[0])
    }

    /// The channels' root mean square.
    fn noise_level(&self) -> Option<f64> {
        let mut levels = self.solutions.iter().map(|solution| solution.noise_level.map(T::to_f64));
        let given = self
            .args
            .noise_level
            .filter(|&given| levels.clone().all(|level| level == Some(T::from_f64(given).to_f64())));
        let total = levels.try_fold(0.0, |total: f64, level| Some(total.hypot(level?)))?;
        given.or(Some(total / (self.solutions.len() as f64).sqrt()))
    }

    /// The channels' mean.
    fn background(&self) -> Option<f64> {
        let sum: Option<f64> = self.solutions.iter().map(|solution| solution.background.map(T::to_f64)).sum();
        Some(sum? / self.solutions.len() as f64)
    }

    fn holds_estimate(&self) -> bool {
        !self.solutions[0].estimate.is_empty()
    }

    fn has_channels(&self) -> bool {
        self.solutions.len() > 1
    }

    fn conclude(&self, channel: &Channel<T>, solution: &Solution<T>) -> Status {
        let safety_factor = self.args.safety_factor.unwrap_or(1.0);
        let place = if self.has_channels() {
            format!(" in channel {}", quoted(&channel.name))
        } else {
            String::new()
        };
        let run = &solution.run;
        let outcome = run.outcome;
        // A periodogram that never tested white only gets worse with more steps.
        let is_stuck = matches!(outcome.reason(), Reason::IterationCap | Reason::Exhausted);
        if solution.rule == Rule::Periodogram
            && is_stuck
            && self.args.options.max_iterations != Some(outcome.iterations())
        {
            return run.miss(
                &place,
                "the residual never tested white, and the estimate probably fits the noise; pass --rule auto",
            );
        }
        let layout = &self.inputs.layout;
        let rows = layout.response.count() * layout.names.len() / self.solutions.len();
        run.conclude_in(&place, |residual| {
            let threshold = residual / safety_factor.powi(2);
            match self.args.threshold {
                Some(_) => ("--threshold", threshold),
                None if self.args.noise_levels.is_some() => ("--threshold", threshold),
                None => ("--noise-level", (threshold / rows as f64).sqrt()),
            }
        })
    }
}
