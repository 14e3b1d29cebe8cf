//! The front door for inverse problems under any settings, and the rules that watch a run in a workspace.
#![no_main]

use earlystop::backends::{BlurKind, Convolution, NamedBlur, Window};
use earlystop::prelude::*;
use earlystop::rules::{CountsTwin, PictureTwin, Twin};
use earlystop::solve::{self, Decays, Ends, Method, Outliers, Solution, Solve};
use earlystop::{Error, Input, Outcome, RichardsonLucy, workspace};
use earlystop_fuzz::{Bytes, Float};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let bytes = &mut Bytes::new(data);
    if bytes.flag() { fuzz::<f32>(bytes) } else { fuzz::<f64>(bytes) }
});

const CAP: usize = 60;

fn fuzz<T: Float>(bytes: &mut Bytes<'_>) {
    let (job, is_positive) = (bytes.below(4), bytes.flag());
    let shape = if bytes.byte() < 2 { (32, 33) } else { ([1, 1, 2, 9][bytes.below(4)], 1 + bytes.below(48)) };
    let (rows, taps) = (shape.0 * shape.1, (1 + bytes.below(2), 1 + bytes.below(5)));
    let cols = if job == 0 && rows < 100 { 1 + bytes.below(8) } else { 0 };
    let [y, kernel, entries] = [rows, taps.0 * taps.1, rows * cols].map(|len| {
        let numbers = bytes.numbers::<T>(len);
        if is_positive { numbers.into_iter().map(T::abs).collect() } else { numbers }
    });
    if job == 3 {
        let _ = watch(&kernel, taps, &y, shape, bytes);
        return;
    }
    let (solve, bounds) = settings(bytes, rows);
    let found = match Dense::from_rows(&entries, rows, cols) {
        Ok(design) => solve.run(design, &y),
        Err(_) if job == 2 => described(&solve, &kernel, &y, shape, bytes),
        Err(_) => solve.deconvolve_image(&kernel, taps, &y, shape),
    };
    match found {
        Ok(found) => {
            let floor = bounds[0].or((found.method() == Method::RichardsonLucy).then_some(T::ZERO));
            let is_sound = |&value: &T| {
                value.is_finite()
                    && floor.is_none_or(|floor| value >= floor)
                    && bounds[1].is_none_or(|top| value <= top)
            };
            assert!(found.estimate().iter().all(is_sound), "{found:?} for {solve:?}");
            assert!(found.residuals().iter().all(|residual| residual.is_finite()), "{found:?} for {solve:?}");
            assert!(found.notes().iter().all(|note| !note.to_string().is_empty()));
        }
        Err(Error::Negative { input: Input::Response, index }) => assert!(y[index] < T::ZERO),
        Err(_) if job == 2 => {}
        Err(Error::Negative { index, .. }) => assert!(kernel[index] < T::ZERO),
        Err(Error::NegativeEntry { row, col }) => assert!(entries[row * cols + col] < T::ZERO),
        Err(Error::NotFiniteEntry { row, col }) => assert!(!entries[row * cols + col].is_finite()),
        Err(error) => {
            assert!(!matches!(error, Error::Workspace { .. } | Error::Length { .. }), "{error} for {solve:?}")
        }
    }
}

/// A named blur, a scan or decays, whose sizes, angles or instrument are the `numbers`.
fn described<T: Float>(
    solve: &Solve<T>,
    numbers: &[T],
    y: &[T],
    shape: (usize, usize),
    bytes: &mut Bytes<'_>,
) -> Result<Solution<T>, Error> {
    use BlurKind::{Disc, Gaussian, Lag, Mean, Motion};
    let decays = Decays::new(Vec::from_iter((0..y.len()).map(T::from_usize))).count(6);
    let plan = match bytes.below(4) {
        0 => {
            let blur = NamedBlur::new(
                [Gaussian, Disc, Motion, Lag, Mean][bytes.below(5)],
                &numbers[..bytes.below(3).min(numbers.len())],
            )?;
            solve.plan_blur(blur, &[y], &[shape.0, shape.1])
        }
        // A slice has the square of the detectors for its pixels.
        1 => solve.plan_scan(numbers, None, &[&y[..y.len().min(48 * numbers.len())]]),
        2 => solve.plan_decays(&decays, &[y]),
        _ => solve.plan_decays(&decays.kernel(numbers), &[y]),
    };
    Ok(plan?.run()?.remove(0))
}

/// Each setting is seldom given, so that most runs get past the checks.
fn settings<T: Float>(bytes: &mut Bytes<'_>, rows: usize) -> (Solve<T>, [Option<T>; 2]) {
    use solve::Rule::{Auto, Discrepancy, Gcv, Iterations, Periodogram};
    let (mut solve, mut bounds) = (Solve::new().max_iterations(CAP), [None; 2]);
    for _ in 0..bytes.below(4) {
        solve = match bytes.below(19) {
            0 => solve.method(Method::ALL[bytes.below(Method::ALL.len())]),
            1 => solve.rule([Auto, Discrepancy, Periodogram, Gcv, Iterations(3)][bytes.below(5)]),
            2 => solve.ends([Ends::Zero, Ends::Open][bytes.below(2)]),
            3 => solve.window([Window::Causal, Window::Full, Window::Valid][bytes.below(3)]),
            4 => solve.noise_level(bytes.number::<T>().abs()),
            5 => solve.counts(),
            6 => solve.background(bytes.number::<T>().abs()),
            7 => solve.smooth(),
            8 => {
                let level =
                    |value: T| if value == T::ZERO { T::from_f64(f64::INFINITY) } else { value.abs() };
                solve.noise_levels(Vec::from_iter(bytes.numbers(rows).into_iter().map(level)))
            }
            9 => solve.drop_missing(),
            10 => solve.outliers([Outliers::Auto, Outliers::Keep][bytes.below(2)]),
            11 => solve.edges(),
            12 => solve.sparse(),
            13 => solve.shape([1 + bytes.below(3), 1 + bytes.below(4)]),
            14 => solve.estimate_background(),
            15 | 16 => solve.memory(1),
            _ => {
                bounds = [(); 2].map(|()| bytes.flag().then(|| bytes.number()));
                solve.bounds(bounds[0], bounds[1])
            }
        };
    }
    (solve, bounds)
}

fn watch<T: Float>(
    kernel: &[T],
    taps: (usize, usize),
    y: &[T],
    shape: (usize, usize),
    bytes: &mut Bytes<'_>,
) -> Result<(), Error> {
    let (blur, rows) = (&Convolution::image(kernel, taps, shape)?, y.len());
    let memory = |len| vec![T::from_f64(f64::NAN); len];
    let cg =
        || ConjugateGradients::with_workspace(blur, y, memory(workspace::conjugate_gradients(rows, rows)));
    match bytes.below(4) {
        0 => repeat(cg()?, Twin::with_workspace(blur, y, memory(workspace::twin(rows, rows)))?, y),
        1 => repeat(
            cg()?,
            PictureTwin::with_workspace(blur, y, memory(workspace::picture_twin(taps.0, taps.1)))?,
            y,
        ),
        2 => repeat(cg()?, Discrepancy::new(bytes.number::<T>().abs())?.guarded(), y),
        _ => repeat(
            RichardsonLucy::with_workspace(blur, y, memory(workspace::richardson_lucy(rows, rows)))?,
            CountsTwin::with_workspace(rows, rows, memory(workspace::counts_twin(rows, rows)))?,
            y,
        ),
    }
}

/// A stop lies on the path and is finite, and a rule that is lent again finds it again.
fn repeat<T: Float, E: Estimator<Scalar = T>>(
    mut run: E,
    mut rule: impl Rule<E>,
    y: &[T],
) -> Result<(), Error> {
    let first: Outcome<T> = run.run((&mut rule).capped(CAP));
    assert!(first.stop().iteration() <= first.iterations() && first.iterations() <= CAP, "{first:?}");
    assert!(run.estimate().iter().all(|value| value.is_finite()), "{first:?}");
    run.restart(y)?;
    assert_eq!(run.run((&mut rule).capped(CAP)), first);
    Ok(())
}
