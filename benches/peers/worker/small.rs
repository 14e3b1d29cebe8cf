//! Designs whose size is known while compiling, in this crate and as plain `nalgebra` loops.

use std::hint::black_box;

use earlystop::prelude::*;
use earlystop::{Outcome, workspace};
use nalgebra::{SMatrix, SVector};

use crate::job::{Answer, Job, Result};
use crate::{fastest, report};

pub fn run(job: &Job) -> Result<()> {
    let answer = match job.array::<f64>("response")?.len() {
        16 => sized::<16, { workspace::conjugate_gradients(16, 16) }>(job),
        32 => sized::<32, { workspace::conjugate_gradients(32, 32) }>(job),
        64 => sized::<64, { workspace::conjugate_gradients(64, 64) }>(job),
        other => Err(format!("the size {other} is not compiled in").into()),
    };
    report(job, &answer?)
}

fn sized<const N: usize, const MEMORY: usize>(job: &Job) -> Result<Answer<f64>> {
    let (values, response) = (job.array::<f64>("design")?, job.array::<f64>("response")?);
    let (steps, rate): (usize, f64) = (job.get("steps")?, job.get("rate")?);
    let rows: [[f64; N]; N] = values.as_chunks().0.try_into()?;
    let response: [f64; N] = response[..].try_into()?;
    let (a, y) = (SMatrix::from_row_slice(&values), SVector::from(response));
    let (a, y, rows, response) = (black_box(&a), black_box(&y), black_box(&rows), black_box(&response));
    let (rate, steps) = black_box((rate, steps));
    let plain = |solved: Result<Vector<N>>| Ok(Answer::plain(solved?.as_slice()));
    let ours =
        |run: Result<Run<N>>| run.map(|(outcome, f)| Answer { values: f.into(), outcome: Some(outcome) });

    match (job.text("method")?, job.text("written")?) {
        ("landweber", "earlystop") => ours(fastest(job, || {
            let mut memory = [0.0; MEMORY];
            let mut landweber =
                Landweber::from_arrays(black_box(rows), response, &mut memory)?.with_learning_rate(rate)?;
            Ok((landweber.run(Iterations::new(steps)), landweber.estimate().try_into()?))
        })),
        ("cg", "earlystop") => ours(fastest(job, || {
            let mut memory = [0.0; MEMORY];
            let mut cg = ConjugateGradients::from_arrays(black_box(rows), response, &mut memory)?;
            Ok((cg.run(Iterations::new(steps)), cg.estimate().try_into()?))
        })),
        ("landweber", "tr_mul") => {
            plain(fastest(job, || Ok(landweber(black_box(a), |residual| a.tr_mul(residual), y, rate, steps))))
        }
        ("landweber", "transpose") => plain(fastest(job, || {
            let transpose = black_box(a).transpose();
            Ok(landweber(a, |residual| transpose * residual, y, rate, steps))
        })),
        ("cg", "tr_mul") => {
            plain(fastest(job, || Ok(cg(black_box(a), |residual| a.tr_mul(residual), y, steps))))
        }
        ("cg", "transpose") => plain(fastest(job, || {
            let transpose = black_box(a).transpose();
            Ok(cg(a, |residual| transpose * residual, y, steps))
        })),
        other => Err(format!("no small job is called {other:?}").into()),
    }
}

type Matrix<const N: usize> = SMatrix<f64, N, N>;
type Vector<const N: usize> = SVector<f64, N>;
type Run<const N: usize> = (Outcome<f64>, [f64; N]);

// Both loops form the squared residual in each step, as any stopping rule needs it.

fn landweber<const N: usize>(
    a: &Matrix<N>,
    adjoint: impl Fn(&Vector<N>) -> Vector<N>,
    y: &Vector<N>,
    rate: f64,
    steps: usize,
) -> Vector<N> {
    let (mut estimate, mut residual) = (Vector::zeros(), *y);
    for _ in 0..steps {
        estimate += adjoint(&residual) * rate;
        residual = y - a * estimate;
        black_box(residual.norm_squared());
    }
    estimate
}

fn cg<const N: usize>(
    a: &Matrix<N>,
    adjoint: impl Fn(&Vector<N>) -> Vector<N>,
    y: &Vector<N>,
    steps: usize,
) -> Vector<N> {
    let (mut estimate, mut residual) = (Vector::zeros(), *y);
    let mut direction = adjoint(&residual);
    let mut slope = direction.norm_squared();
    for _ in 0..steps {
        let image = a * direction;
        let step = slope / image.norm_squared();
        estimate += direction * step;
        residual -= image * step;
        black_box(residual.norm_squared());
        let gradient = adjoint(&residual);
        let before = std::mem::replace(&mut slope, gradient.norm_squared());
        direction = gradient + direction * (slope / before);
    }
    estimate
}
