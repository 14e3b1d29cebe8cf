//! Every method on every built-in backend that it takes, from set-up to its stop, on one thread: in `f32`, `f64` and
//! a double-double. At the end it prints their times, stops and errors side by side.
//!
//! `cargo bench -p earlystop-benches -- cg/sparse-rows` runs some of them.

mod designs;
mod inverse;
mod regression;
#[path = "../../examples/wide/mod.rs"]
mod wide;

use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::Criterion;
use earlystop::rules::Rule;
use earlystop::{Error, Estimator, Scalar};

const PRECISIONS: [&str; 3] = ["f32", "f64", "double-double"];

/// Where a run stopped, and its estimate.
type Found<T> = Result<(usize, Vec<T>), Error>;

struct Bench {
    criterion: Criterion,
    /// The number of the precision that is being measured.
    precision: usize,
    /// A method and a backend, and their cell for each precision.
    rows: Vec<([String; 2], [String; 3])>,
}

fn main() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build();
    pool.expect("a thread can be started").install(run);
}

fn run() {
    let criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(30))
        .measurement_time(Duration::from_millis(120))
        .sample_size(10)
        .nresamples(2000)
        .configure_from_args();
    let mut bench = Bench { criterion, precision: 0, rows: Vec::new() };
    bench.all::<f32>();
    bench.all::<f64>();
    bench.all::<wide::Wide>();
    println!("\n| method | backend | {} |\n|---|---|--:|--:|--:|", PRECISIONS.join(" | "));
    bench
        .rows
        .iter()
        .for_each(|(names, cells)| println!("| {} | {} |", names.join(" | "), cells.join(" | ")));
}

impl Bench {
    fn all<T: Scalar>(&mut self) {
        inverse::all::<T>(self);
        regression::all::<T>(self);
        self.precision += 1;
    }

    /// Times `work`, and holds its estimate against the `truth`.
    fn time<T: Scalar>(&mut self, method: &str, backend: &str, truth: &[T], work: &dyn Fn() -> Found<T>) {
        let mut least = None::<Duration>;
        self.criterion.bench_function(
            &format!("{method}/{backend}/{}", PRECISIONS[self.precision]),
            |bencher| {
                bencher.iter_custom(|count| {
                    let start = Instant::now();
                    (0..count).for_each(|_| drop(black_box(work())));
                    let (whole, each) = (start.elapsed(), start.elapsed() / count as u32);
                    least = Some(least.map_or(each, |least| least.min(each)));
                    whole
                });
            },
        );
        let Some(least) = least else { return };
        let (stop, estimate) = work().expect("the input is valid");
        let squares = |term: fn(T, T) -> T| {
            estimate.iter().zip(truth).map(|(&a, &b)| term(a, b).to_f64().powi(2)).sum::<f64>()
        };
        let error = (squares(|found, truth| found - truth) / squares(|_, truth| truth)).sqrt();
        let names = [method, backend].map(str::to_owned);
        let row = self.rows.iter().position(|row| row.0 == names).unwrap_or_else(|| {
            self.rows.push((names, Default::default()));
            self.rows.len() - 1
        });
        self.rows[row].1[self.precision] =
            format!("{:.3} ms; {stop}; {error:.1e}", least.as_secs_f64() * 1e3);
    }
}

fn stopped<E: Estimator>(estimator: Result<E, Error>, rule: impl Rule<E>) -> Found<E::Scalar> {
    let mut estimator = estimator?;
    let stop = estimator.run(rule).stop().iteration();
    Ok((stop, estimator.estimate().to_vec()))
}
