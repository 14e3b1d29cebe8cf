//! The inverse methods, each on a smooth bump behind a design that has no negative entry.

use earlystop::backends::{Convolution, Projector, Smoothed, Weighted};
use earlystop::penalties::Smoothness;
use earlystop::prelude::*;
use earlystop::problems::Problem;
use earlystop::rules::Faded;
use earlystop::solve::Auto;
use earlystop::{Accelerated, Proximal, RichardsonLucy, Scalar, workspace};

use crate::designs::{array, instance, rounded, stored};
use crate::{Bench, stopped};

const SIZE: usize = 256;
/// The noise, as a share of the response's peak.
const NOISE: f64 = 1e-3;
const CAP: usize = 2000;

pub fn all<T: Scalar>(bench: &mut Bench) {
    let phillips = instance(Problem::Phillips, SIZE);
    let (truth, designs) = (&rounded::<T>(phillips.truth()), stored::<T>(&phillips));
    for (name, design) in &designs {
        methods(bench, name, design, truth);
    }
    let dense = &designs[0].1;
    let closures = Operator::new(
        SIZE,
        SIZE,
        |x: &[T], out: &mut [T]| dense.apply(x, out),
        |y: &[T], out: &mut [T]| dense.apply_transpose(y, out),
    );
    methods(bench, "operator", &closures, truth);
    let levels = Vec::from_iter((0..SIZE).map(|row| T::from_usize(1 + row % 3)));
    methods(bench, "weighted", &Weighted::new(dense, &levels).expect("they fit"), truth);
    methods(bench, "smoothed", &Smoothed::new(dense, &[SIZE]).expect("it fits"), truth);
    let diagonals = Vec::from_iter((1..2 * SIZE).map(|k| dense.entry(0, k.abs_diff(SIZE))));
    methods(bench, "toeplitz", &Convolution::toeplitz(diagonals, SIZE, SIZE).expect("it is square"), truth);
    let entries = Vec::from_iter((1..=SIZE).map(|j| T::ONE / T::from_usize(j).sqrt()));
    methods(bench, "diagonal", &Diagonal::new(entries), truth);

    let bump =
        |index: usize| 1.0 - ((index % 16) as f64 - 8.0).hypot((index / 16) as f64 - 8.0).min(7.0) / 7.0;
    let picture = &rounded::<T>(&Vec::from_iter((0..SIZE).map(bump)));
    for (name, taps, shape, truth) in
        [("signal", (1, 41), (1, SIZE), truth), ("image", (5, 5), (16, 16), picture)]
    {
        let decaying = Vec::from_iter((1..=taps.0 * taps.1).map(|tap| T::ONE / T::from_usize(tap)));
        methods(bench, name, &Convolution::image(decaying, taps, shape).expect("the shape fits"), truth);
    }
    let degrees = Vec::from_iter((0..20).map(|view| T::from_usize(9 * view)));
    methods(bench, "projector", &Projector::new(degrees, 16).expect("there are views"), picture);
    let small = instance(Problem::Phillips, 32);
    methods(bench, "array", &array::<T, 32, 32>(&small), &rounded(small.truth()));
    hilbert::<T>(bench);
}

fn methods<T: Scalar>(bench: &mut Bench, backend: &str, design: &dyn Backend<Scalar = T>, truth: &[T]) {
    let mut y = vec![T::ZERO; design.rows()];
    design.apply(truth, &mut y);
    let level = NOISE * y.iter().map(|y| y.to_f64()).fold(0.0, f64::max);
    // The same noise in every precision, and counts that are not negative.
    let noise = |row: usize| T::from_f64(level * 2_f64.sqrt() * ((row * row) as f64).sin());
    y.iter_mut().enumerate().for_each(|(row, y)| *y = (*y + noise(row)).abs());
    let (y, level) = (&y, T::from_f64(level));
    let rule = Discrepancy::from_noise_level(level * T::from_f64(1.1), y.len()).expect("it is positive");
    let mut time = |method, work: &dyn Fn() -> _| bench.time(method, backend, truth, work);
    time("tsvd", &|| stopped(TruncatedSvd::new(design, y), rule));
    time("landweber", &|| stopped(Landweber::new(design, y), rule.capped(CAP)));
    time("accelerated", &|| stopped(Accelerated::new(design, y), rule.capped(CAP)));
    time("cg", &|| stopped(ConjugateGradients::new(design, y), rule));
    time("rl", &|| stopped(RichardsonLucy::new(design, y), rule.capped(CAP)));
    time("proximal", &|| {
        stopped(Proximal::new(design, y, Smoothness::new(&[truth.len()])?), Faded::new(level)?.capped(CAP))
    });
    time("auto", &|| {
        let mut memory = vec![T::ZERO; workspace::auto(design.rows(), design.cols())];
        let mut auto = Auto::new(design, y, &mut memory)?;
        Ok((auto.run().stop().iteration(), auto.estimate().collect()))
    });
}

/// With no noise but rounding, it is the precision that decides the stop and the error.
fn hilbert<T: Scalar>(bench: &mut Bench) {
    const ORDER: usize = 12;
    let design: [[T; ORDER]; ORDER] =
        std::array::from_fn(|i| std::array::from_fn(|j| T::ONE / T::from_usize(i + j + 1)));
    let (design, truth, mut y): (&dyn Backend<Scalar = T>, _, _) =
        (&design, [T::ONE; ORDER], [T::ZERO; ORDER]);
    design.apply(&truth, &mut y);
    let rule = Discrepancy::from_noise_level(T::EPSILON * T::from_usize(8), ORDER).expect("it is positive");
    bench.time("tsvd", "hilbert", &truth, &|| stopped(TruncatedSvd::new(design, &y), rule));
    bench.time("cg", "hilbert", &truth, &|| stopped(ConjugateGradients::new(design, &y), rule));
}
