//! The Rust side of `benches/peers/run`: times one job on arrays that Python wrote.
//!
//! Arguments are `key=value`. An array is the path of a file of raw numbers. The answer goes to the file
//! `answer`, as `f64`, and the measurements to standard output, as `key=value`.

mod bare_read;
mod inverse;
mod job;
mod oracles;
mod regression;
mod small;
mod tables;

use std::time::Instant;

use job::{Answer, Job, Number, Result};

/// A first run that is shorter than this owes much of its time to fresh memory, so a second follows.
const COLD_SECONDS: f64 = 1.0;

fn main() -> Result<()> {
    let job = Job::from_arguments()?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(job.get("threads")?).build()?;
    pool.install(|| match job.text("precision")? {
        "float32" => run::<f32>(&job),
        _ => run::<f64>(&job),
    })
}

fn run<T: Number>(job: &Job) -> Result<()> {
    match job.text("family")? {
        "inverse" => inverse::run::<T>(job),
        "regression" => regression::run::<T>(job),
        "tables" => tables::run::<T>(job),
        "oracles" => oracles::run(job),
        "small" => small::run(job),
        "bare-read" => bare_read::run(job),
        other => Err(format!("no family of jobs is called {other}").into()),
    }
}

/// Repeats `work` for the job's budget, as `measure.python` does. Prints the best time and returns the last result.
fn fastest<R>(job: &Job, mut work: impl FnMut() -> Result<R>) -> Result<R> {
    let (budget, begun): (f64, _) = (job.get("budget")?, Instant::now());
    let (mut best, mut is_first) = (f64::INFINITY, budget > 0.0);
    loop {
        let start = Instant::now();
        let result = std::hint::black_box(work()?);
        best = best.min(start.elapsed().as_secs_f64());
        let is_cold = std::mem::take(&mut is_first) && best < COLD_SECONDS;
        if begun.elapsed().as_secs_f64() >= budget && !is_cold {
            println!("seconds={best:e}");
            if let Some(bytes) = peak_memory() {
                println!("peak_bytes={bytes}");
            }
            return Ok(result);
        }
    }
}

/// The most memory the process has held, inputs included. Only Linux tells.
fn peak_memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(1024 * line.split_whitespace().next()?.parse::<u64>().ok()?)
}

fn report<T: Number>(job: &Job, answer: &Answer<T>) -> Result<()> {
    let values: Vec<f64> = answer.values.iter().map(|value| value.to_f64()).collect();
    std::fs::write(job.text("answer")?, bytemuck::cast_slice(&values))?;
    if let Some(outcome) = answer.outcome {
        println!("stop={}", outcome.stop().iteration());
        println!("reached={}", u8::from(outcome.reached()));
    }
    Ok(())
}
