//! What `solve` writes and prints.

mod estimate;
mod json;
mod pictures;
mod summary;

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
        if let Some(path) = &options.output {
            self.write_estimate(path, remarks)?;
        }
        if let Some(path) = &options.plot {
            self.write_plot(path, remarks)?;
        }
        options.report(&None, &self.json(remarks), |out| self.summarise(out))?;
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
        solution.run.conclude_in(&place, |residual| {
            let threshold = residual / safety_factor.powi(2);
            match self.args.threshold {
                Some(_) => ("--threshold", threshold),
                None => ("--noise-level", (threshold / channel.response.len() as f64).sqrt()),
            }
        })
    }
}
