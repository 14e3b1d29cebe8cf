//! The front door for regression, with all its choosing.

use earlystop::fit::{Fit, Rule};

use crate::job::{Answer, Job, Number, Result, dense};
use crate::{fastest, report};

pub fn run<T: Number>(job: &Job) -> Result<()> {
    let (values, response) = (job.array::<T>("design")?, job.array::<T>("response")?);
    let design = dense(job.text("layout")?, &values, response.len())?;
    let fit = match job.text("method")? {
        "omp" => Fit::omp(),
        "tree" => Fit::tree(),
        other => return Err(format!("no automatic method is called {other}").into()),
    };
    let fitted = fastest(job, || Ok(fit.rule(Rule::Auto).run(design, &response)?))?;
    report(job, &Answer { values: fitted.residuals().to_vec(), outcome: Some(fitted.outcome()) })
}
