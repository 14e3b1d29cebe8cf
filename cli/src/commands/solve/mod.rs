//! `earlystop solve`: a linear inverse problem.

mod advice;
mod agreement;
mod args;
mod inputs;
mod levels;
mod methods;
mod places;
mod report;
mod unheld;
mod values;

pub use args::Args;
use inputs::Inputs;
use report::Report;

use super::problem;
use crate::{
    error::{Result, Status},
    precision::{Precision, Real},
    remarks::Remarks,
};

impl Args {
    pub fn run(self) -> Result<Status> {
        self.check()?;
        self.options.threads.install(|| {
            let remarks = &mut Remarks::default();
            let Some(problem) = self.problem else {
                return match self.options.precision {
                    Precision::F32 => self.solve_files::<f32>(remarks),
                    Precision::F64 => self.solve_files::<f64>(remarks),
                };
            };
            let (instance, level) =
                problem::generate(problem, self.size, self.noise_level, self.seed.unwrap_or(0))?;
            match self.options.precision {
                Precision::F32 => {
                    let design = inputs::narrowed(problem, instance.design())?;
                    self.solve(
                        &Inputs::from_problem(&self, problem, &instance, design, remarks)?,
                        Some(level),
                        remarks,
                    )
                }
                Precision::F64 => {
                    let design = Box::new(instance.design());
                    self.solve(
                        &Inputs::from_problem(&self, problem, &instance, design, remarks)?,
                        Some(level),
                        remarks,
                    )
                }
            }
        })
    }

    fn solve_files<T: Real>(&self, remarks: &mut Remarks) -> Result<Status> {
        match unheld::solve::<T>(self, remarks)? {
            Some(status) => Ok(status),
            None => self.solve(&Inputs::<T>::from_files(self, remarks)?, self.noise_level, remarks),
        }
    }

    fn solve<T: Real>(
        &self,
        inputs: &Inputs<'_, T>,
        noise_level: Option<f64>,
        remarks: &mut Remarks,
    ) -> Result<Status> {
        let solutions = methods::solve(self, inputs, noise_level, remarks)?;
        Report { args: self, inputs, solutions: &solutions }.deliver(remarks)
    }
}
