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
    precision::Real,
    remarks::Remarks,
};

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
        let statuses =
            Vec::from_iter(self.channels().map(|(channel, solution)| self.conclude(channel, solution)));
        Ok(statuses.into_iter().find(|&status| status != Status::Done).unwrap_or(Status::Done))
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
