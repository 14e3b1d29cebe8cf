//! The inverse methods on every backend. Building the backend is part of the time.

use earlystop::backends::{Convolution, Sparse};
use earlystop::prelude::*;

use crate::job::{Answer, Job, Number, Result, dense};
use crate::{fastest, report};

pub fn run<T: Number>(job: &Job) -> Result<()> {
    let (values, response) = (job.array::<T>("design")?, job.array::<T>("response")?);
    let (values, rows) = (&values[..], response.len());
    let plan = Plan {
        method: job.text("method")?,
        steps: job.get("steps")?,
        rate: job.optional("rate")?,
        start: job.optional_array("start")?,
        noise_level: job.optional("noise_level")?,
        response: &response,
    };
    let answer = match job.text("layout")? {
        "diagonal" => fastest(job, || plan.solve(&Diagonal::new(values))),
        "toeplitz" => fastest(job, || plan.solve(&Convolution::toeplitz(values, rows, rows)?)),
        "signal" => fastest(job, || plan.solve(&Convolution::new(values, rows)?)),
        "image" => {
            let (taps, side) = (values.len().isqrt(), rows.isqrt());
            fastest(job, || plan.solve(&Convolution::image(values, (taps, taps), (side, side))?))
        }
        "sparse" => {
            let (offsets, indices) = (job.array::<u32>("offsets")?, job.array("indices")?);
            fastest(job, || plan.solve(&Sparse::from_rows(&offsets, &indices, values, rows, rows)?))
        }
        layout => fastest(job, || plan.solve(&dense(layout, values, rows)?)),
    };
    report(job, &answer?)
}

struct Plan<'a, T> {
    method: &'a str,
    steps: usize,
    rate: Option<T>,
    start: Option<Vec<T>>,
    /// If given, the discrepancy rule stops the run, and `steps` caps it.
    noise_level: Option<T>,
    response: &'a [T],
}

impl<T: Number> Plan<'_, T> {
    fn solve(&self, design: &dyn Backend<Scalar = T>) -> Result<Answer<T>> {
        match self.method {
            "tsvd" => self.stop(TruncatedSvd::new(design, self.response)?),
            "tsvd-at-once" => {
                let mut svd = TruncatedSvd::new(design, self.response)?;
                svd.compute_triplets(self.steps);
                self.stop(svd)
            }
            "cg" => self.stop(ConjugateGradients::new(design, self.response)?),
            "landweber" | "leap" => {
                let mut landweber = Landweber::new(design, self.response)?;
                if let Some(rate) = self.rate {
                    landweber = landweber.with_learning_rate(rate)?;
                }
                if let Some(start) = &self.start {
                    landweber.restart_from(self.response, start)?;
                }
                match self.noise_level.filter(|_| self.method == "leap") {
                    Some(level) => {
                        let rule = Discrepancy::from_noise_level(level, self.response.len())?;
                        Ok(Answer::of(landweber.leap(rule.capped(self.steps))?, &landweber))
                    }
                    None => self.stop(landweber),
                }
            }
            other => Err(format!("no inverse method is called {other}").into()),
        }
    }

    fn stop(&self, mut estimator: impl Estimator<Scalar = T>) -> Result<Answer<T>> {
        let outcome = match self.noise_level {
            Some(level) => {
                let rule = Discrepancy::from_noise_level(level, self.response.len())?;
                estimator.run(rule.capped(self.steps))
            }
            None => estimator.run(Iterations::new(self.steps)),
        };
        Ok(Answer::of(outcome, &estimator))
    }
}
