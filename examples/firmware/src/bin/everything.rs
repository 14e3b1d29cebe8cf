//! The rest of the allocation-free interface, with shapes and parameters hidden from the optimiser.
//!
//! The other programs know their shapes while compiling, which could hide a bounds check. This one shows
//! that there is none to hide.

#![no_std]
#![no_main]

use core::hint::black_box;

use earlystop::backends::{BlurKind, Convolution, NamedBlur, Projector, Smoothed, Sparse, Weighted, Window};
use earlystop::noise::{NearestNeighbour, ScaledLasso};
use earlystop::penalties::{Edges, Penalty, Smoothness, Sparsity, Texture};
use earlystop::rules::{CountsTwin, Faded};
use earlystop::solve::{Auto, AutoBounded, AutoCounts};
use earlystop::{Accelerated, Error, Node, Outcome, Proximal, RichardsonLucy, prelude::*, workspace};
use firmware::data::{calibration, sensor, sparse, thermometer};
use firmware::{board, report};

const VALUES: usize = workspace::truncated_svd(sensor::SAMPLES, sensor::SAMPLES, 32);
const NODES: usize = 63;
const INDICES: usize = workspace::tree_indices(calibration::POINTS, calibration::INPUTS, NODES);

type Matrix = Dense<f32, &'static [f32]>;

fn hidden<const COLS: usize>(rows: &'static [[f32; COLS]]) -> Result<Matrix, Error> {
    Dense::from_rows(black_box(rows.as_flattened()), black_box(rows.len()), black_box(COLS)).map(black_box)
}

fn show(name: &str, outcome: Outcome<f32>) {
    let stop = outcome.stop();
    report::values(name, &[stop.iteration() as f32 + stop.fraction(), outcome.residual()]);
}

#[inline(never)]
fn inverse(memory: &mut [f32]) -> Result<(), Error> {
    let (a, y) = (hidden(&sensor::DESIGN)?, black_box(&sensor::READINGS[..]));
    let noise = black_box(sensor::NOISE_LEVEL);
    let discrepancy = Discrepancy::from_noise_level(noise, y.len())?;

    let mut landweber = Landweber::with_workspace(a, y, &mut *memory)?
        .with_learning_rate(black_box(1.5))?
        .with_bounds(black_box(Some(0.0)), black_box(None))?;
    let safe = discrepancy.with_safety_factor(black_box(1.1))?;
    show("bounded-landweber", landweber.run(safe.capped(black_box(1000))));
    landweber.restart_from(y, y)?;
    let _ = black_box(landweber.run(safe.or(Iterations::new(black_box(3)))));

    let mut cg = ConjugateGradients::with_workspace(a, y, &mut *memory)?;
    show("periodogram-cg", cg.run(Periodogram::new(y.len())?));
    cg.rewind(black_box(1))?;
    show("interpolated-cg", cg.run(discrepancy.interpolated()));

    let mut svd = TruncatedSvd::with_workspace(a, y, &mut *memory)?;
    show("two-step-tsvd", svd.run(TwoStep::truncated_svd(discrepancy, noise)?));
    svd.restart(y)?;
    let _ = black_box(svd.run(Gcv::new().and(discrepancy)));

    let mut svd = TruncatedSvd::with_workspace(Diagonal::new(y), y, &mut *memory)?;
    let _ = black_box(svd.run(discrepancy));
    Ok(())
}

#[inline(never)]
fn structured(memory: &mut [f32]) -> Result<(), Error> {
    let y = black_box(&sensor::READINGS[..]);
    let rule = Discrepancy::from_noise_level(black_box(sensor::NOISE_LEVEL), y.len())?.interpolated();
    // The slow sensor again: its last row, backwards, and then zeros.
    let mut diagonals = [0.0; 2 * sensor::SAMPLES - 1];
    let last_row = sensor::DESIGN.last().into_iter().flatten();
    diagonals.iter_mut().rev().zip(last_row).for_each(|(to, from)| *to = *from);
    let lag = black_box(Convolution::toeplitz(black_box(&diagonals[..]), y.len(), y.len())?);
    show("toeplitz-cg", ConjugateGradients::with_workspace(lag, y, &mut *memory)?.run(rule));

    let (offsets, indices) = black_box((&[0_u16, 2, 3][..], &[0_u16, 2, 1][..]));
    let a = black_box(Sparse::from_rows(offsets, indices, black_box(&[2.0, 1.0, 3.0][..]), 2, 3)?);
    let y = black_box(&[1.0, 2.0][..]);
    let _ = black_box(ConjugateGradients::with_workspace(a, y, &mut *memory)?.run(rule));
    let _ = black_box(Omp::with_workspace(a, y, &mut *memory)?.run(Iterations::new(1)));
    Ok(())
}

/// The designs that are made from a few numbers.
#[inline(never)]
fn described(memory: &mut [f32]) -> Result<(), Error> {
    let blur = NamedBlur::new(black_box(BlurKind::Disc), black_box(&[1.5_f32][..]))?;
    blur.write_taps(black_box(2), black_box(&mut [0.0; 9][..]))?;
    let scanner = Projector::new(black_box(&[0.0, 30.0, 80.0, 125.0][..]), black_box(sensor::SAMPLES / 4))?;
    let mut cg = ConjugateGradients::with_workspace(scanner, black_box(&sensor::READINGS[..]), memory)?;
    let _ = black_box(cg.run(Iterations::new(black_box(2))));
    Ok(())
}

/// Momentum, counts, unequal noise and smoothness.
#[inline(never)]
fn informed(memory: &mut [f32]) -> Result<(), Error> {
    let (a, y) = (hidden(&sensor::DESIGN)?, black_box(&sensor::READINGS[..]));
    let (memory, spare) = memory.split_at_mut_checked(memory.len() / 2).unwrap_or_default();
    let noise = black_box(sensor::NOISE_LEVEL);
    let rule = Discrepancy::from_noise_level(noise, y.len())?.with_safety_factor(black_box(1.1))?;
    let mut descent =
        Accelerated::with_workspace(a, y, &mut *memory)?.with_bounds(black_box(Some(0.0)), None)?;
    show("accelerated", descent.run(rule));

    let smoothed = Smoothed::with_workspace(a, black_box(&[y.len()][..]), &mut *spare)?;
    let mut cg = ConjugateGradients::with_workspace(&smoothed, y, &mut *memory)?;
    show("smooth-cg", cg.run(Iterations::new(black_box(3))));
    let mut vector = [0.0; sensor::SAMPLES];
    smoothed.smooth(cg.estimate(), black_box(&mut vector[..]))?;

    let weighted = Weighted::with_workspace(a, black_box(&[noise; sensor::SAMPLES][..]), &mut *spare)?;
    weighted.weigh(y, black_box(&mut vector[..]))?;
    let _ = black_box(Accelerated::with_workspace(&weighted, &vector, &mut *memory)?.run(Iterations::new(3)));

    vector.iter_mut().zip(y).for_each(|(count, &y)| *count = 100.0 * y.abs());
    let mut rl = RichardsonLucy::with_workspace(a, &vector, memory)?.with_background(black_box(1.0))?;
    let _ = black_box(rl.run(CountsTwin::with_workspace(a.rows(), a.cols(), spare)?));
    Ok(())
}

#[inline(never)]
fn penalised(memory: &mut [f32]) -> Result<(), Error> {
    fn run(penalty: impl Penalty<f32>, memory: &mut [f32]) -> Result<Outcome<f32>, Error> {
        let (a, y) = (hidden(&sensor::DESIGN)?, black_box(&sensor::READINGS[..]));
        let mut proximal =
            Proximal::with_workspace(a, y, penalty, memory)?.with_bounds(black_box(None), None)?;
        Ok(proximal.run(Faded::new(black_box(sensor::NOISE_LEVEL))?.capped(black_box(40))))
    }
    let (line, square) = black_box((&[sensor::SAMPLES][..], &[8, sensor::SAMPLES / 8][..]));
    let _ = black_box(run(Edges::new(line)?, memory)?);
    let _ = black_box(run(Sparsity::on_baseline(line, black_box(32))?, memory)?);
    let _ = black_box(run(Smoothness::new(line)?, memory)?);
    let _ = black_box(run(Texture::new(square)?, memory)?);
    Ok(())
}

/// The automatic solvers, on a matrix and on a kernel.
#[inline(never)]
fn automatic(memory: &mut [f32]) -> Result<(), Error> {
    let (a, y) = (hidden(&sensor::DESIGN)?, black_box(&sensor::READINGS[..]));
    let mut auto = Auto::new(a, y, memory)?;
    show("auto", auto.run());
    auto.restart_from(y, y)?;
    black_box((auto.advance(black_box(2)), auto.noise_level(), auto.notes().last()));

    let y = black_box(&thermometer::GLITCH[..]);
    let lag = Convolution::new(black_box(&thermometer::KERNEL[..]), y.len())?;
    let lag = black_box(lag.with_window(Window::Causal)?.with_open_ends()?);
    let mut bounded = AutoBounded::new(&lag, y, black_box((Some(0.0), None)), memory)?;
    show("auto-bounded", bounded.run());
    black_box((bounded.estimate().last(), bounded.notes().last()));

    let mut counts = AutoCounts::new(&lag, y, black_box(0.0), memory)?;
    show("auto-counts", counts.run());
    black_box((counts.estimate().last(), counts.notes().last()));
    Ok(())
}

#[inline(never)]
fn linear(memory: &mut [f32]) -> Result<(), Error> {
    let (x, y) = (hidden(&sparse::DESIGN)?, black_box(&sparse::READINGS[..]));
    let (rows, cols) = (x.rows(), x.cols());
    let variance = ScaledLasso::new().estimate_with_workspace(x, y, memory)?.variance();
    report::values("scaled-lasso", &[variance]);

    let mut omp = Omp::with_workspace(x, y, &mut *memory)?;
    let first = Discrepancy::new(variance)?;
    show("two-step-omp", omp.run(TwoStep::boosting(first, variance, rows, cols)?));
    let mut omp = omp.without_intercept()?;
    let _ = black_box(omp.run(ResidualRatio::new(rows, cols)?));
    black_box(omp.model().predict(black_box(&sparse::DESIGN[0][..]))?);

    let mut boosting = Boosting::with_workspace(x, y, &mut *memory)?;
    show("boosting", boosting.run(first));
    let mut boosting = boosting.with_learning_rate(black_box(0.5))?;
    let _ = black_box(boosting.run(first.growing(black_box(1.0), rows, cols)?));
    Ok(())
}

#[inline(never)]
fn tree(values: &mut [f32], indices: &mut [u32], nodes: &mut [Node<f32>]) -> Result<(), Error> {
    let (x, y) = (hidden(&calibration::DESIGN)?, black_box(&calibration::READINGS[..]));
    let variance = NearestNeighbour::new().estimate_with_workspace(x, y, values, indices)?.variance();
    report::values("nearest-neighbour", &[variance]);

    let mut tree =
        Tree::with_workspace(x, y, values, indices, nodes)?.with_growth(black_box(Growth::BestFirst));
    show("best-first-tree", tree.run(Discrepancy::new(black_box(calibration::NOISE_VARIANCE))?));
    tree.rewind(black_box(2))?;
    let model = black_box(tree.model());
    model.validate()?;
    black_box(model.predict(black_box(&calibration::DESIGN[0][..]))?);
    Ok(())
}

#[inline(never)]
fn job(values: &mut [f32], indices: &mut [u32], nodes: &mut [Node<f32>]) -> Result<(), Error> {
    inverse(values)?;
    structured(values)?;
    described(values)?;
    informed(values)?;
    penalised(values)?;
    automatic(values)?;
    linear(values)?;
    tree(values, indices, nodes)
}

firmware::entry!(
    main,
    ([f32; VALUES], [u32; INDICES], [Node<f32>; NODES]) = ([0.0; _], [0; _], [Node::EMPTY; _]),
);

fn main(memory: &mut ([f32; VALUES], [u32; INDICES], [Node<f32>; NODES])) -> ! {
    let (values, indices, nodes) = black_box((&mut memory.0[..], &mut memory.1[..], &mut memory.2[..]));
    board::exit(board::measure(|| job(values, indices, nodes)).is_ok())
}
