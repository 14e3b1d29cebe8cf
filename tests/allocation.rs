//! Nothing allocates after set-up unless it outgrows 2²¹ scalars, and nothing at all in a workspace that is
//! handed in.
#![cfg(feature = "std")]

use std::alloc::System;

use earlystop::backends::{Convolution, Sparse};
use earlystop::noise::{NearestNeighbour, ScaledLasso};
use earlystop::penalties::{Edges, Penalty, Smoothness, Sparsity, Texture};
use earlystop::prelude::*;
use earlystop::rules::{CorrectedAic, Faded, LookAhead};
use earlystop::{Node, Proximal, workspace};

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Counts by thread, as tests run side by side.
struct Counting;

thread_local!(static COUNT: std::cell::Cell<usize> = const { std::cell::Cell::new(0) });
thread_local!(static LARGEST: std::cell::Cell<usize> = const { std::cell::Cell::new(0) });

// SAFETY: every call goes unchanged to the system's allocator, and the counter itself needs no memory.
#[allow(unsafe_code)]
unsafe impl std::alloc::GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: std::alloc::Layout) -> *mut u8 {
        COUNT.set(COUNT.get() + 1);
        LARGEST.set(LARGEST.get().max(layout.size()));
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: std::alloc::Layout) -> *mut u8 {
        COUNT.set(COUNT.get() + 1);
        LARGEST.set(LARGEST.get().max(layout.size()));
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: std::alloc::Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

fn allocations(job: impl FnOnce()) -> usize {
    let before = COUNT.get();
    job();
    COUNT.get() - before
}

/// Runs `job` on one thread. With more, a call from outside the pool makes rayon's queue grow now and then.
fn alone(job: impl FnOnce() + Send) {
    #[cfg(feature = "parallel")]
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(job);
    #[cfg(not(feature = "parallel"))]
    job();
}

/// Large enough for boosting's screen, several chains of triplets and a convolution by FFT.
const SIZE: usize = 300;

fn numbers(len: usize) -> Vec<f64> {
    (0..len).map(|k| ((k * k) as f64).sin()).collect()
}

fn each_design(test: impl Fn(&dyn Columns<Scalar = f64>, &[f64]) + Sync) {
    let (values, y) = (numbers(SIZE * SIZE), &numbers(SIZE * SIZE + SIZE)[SIZE * SIZE..]);
    let dense = Dense::from_rows(&values, SIZE, SIZE).unwrap();
    let offsets: Vec<usize> = (0..=SIZE).collect();
    alone(|| {
        test(&dense, y);
        test(&dense.transposed(), y);
        test(&Diagonal::new(&values[..SIZE]), y);
        test(&Sparse::from_rows(&offsets, &offsets[..SIZE], &values[..SIZE], SIZE, SIZE).unwrap(), y);
        test(&Convolution::new(&values[..SIZE - 1], SIZE).unwrap(), y);
    });
}

/// Steps, goes back, and starts again twice.
fn exercise<E: Estimator<Scalar = f64>>(estimator: &mut E, y: &[f64], rule: impl Rule<E>) {
    assert!(estimator.run(rule).iterations() > 0);
    for _ in 0..2 {
        estimator.restart(y).unwrap();
        let outcome = estimator.run(Iterations::new(20));
        assert!(outcome.iterations() > 3, "{}: {outcome}", std::any::type_name::<E>());
        estimator.rewind(2).unwrap();
    }
}

fn halfway(estimator: &impl Progress<Scalar = f64>) -> Discrepancy<f64> {
    Discrepancy::new(0.7 * estimator.residual()).unwrap()
}

#[test]
fn the_counter_counts() {
    assert_eq!(allocations(|| drop(std::hint::black_box(Box::new(1)))), 1);
}

#[test]
fn no_method_allocates_after_set_up() {
    each_design(|design, y| {
        let mut svd = TruncatedSvd::new(design, y).unwrap();
        let mut landweber = Landweber::new(design, y).unwrap().with_bounds(Some(0.0), None).unwrap();
        let mut cg = ConjugateGradients::new(design, y).unwrap();
        let (mut omp, mut boosting) = (Omp::new(design, y).unwrap(), Boosting::new(design, y).unwrap());
        let new_tree = || Tree::new(design, y).unwrap();
        let mut trees = [new_tree().clone(), new_tree(), new_tree().with_growth(Growth::BestFirst)];
        let (periodogram, inverse, regression) =
            (Periodogram::new(SIZE).unwrap(), halfway(&cg), halfway(&omp));
        let count = allocations(|| {
            exercise(&mut svd, y, TwoStep::truncated_svd(inverse, 0.1).unwrap().or(Gcv::new()));
            exercise(&mut landweber, y, periodogram.capped(5));
            exercise(&mut cg, y, inverse.interpolated());
            exercise(&mut omp, y, TwoStep::boosting(regression, 0.1, SIZE, SIZE).unwrap());
            exercise(&mut boosting, y, ResidualRatio::new(SIZE, SIZE).unwrap());
            assert!(omp.model().predict(y).is_ok() && boosting.model().predict(y).is_ok());
            for tree in &mut trees {
                exercise(tree, y, regression.interpolated());
                assert!(tree.model().predict(y).is_ok());
            }
        });
        assert_eq!(count, 0);
    });
}

#[test]
fn a_stream_never_allocates() {
    let (memory, y, out) = (&mut vec![0.0; workspace::stream(40)], numbers(2000), &mut vec![0.0; 2000]);
    let count = allocations(|| {
        let stream = earlystop::stream::Stream::new(&[0.025; 40], earlystop::backends::Window::Same, memory);
        stream.unwrap().push(&y, out).unwrap();
    });
    assert_eq!(count, 0);
}

#[test]
fn no_penalty_allocates() {
    fn run(design: &dyn Columns<Scalar = f64>, y: &[f64], penalty: impl Penalty<f64>) {
        let memory = &mut vec![0.0; workspace::proximal(SIZE, SIZE, 2)][..];
        let count = allocations(|| {
            let mut proximal = Proximal::with_workspace(design, y, penalty, memory).unwrap();
            exercise(&mut proximal, y, Faded::new(0.1).unwrap().capped(5));
        });
        assert_eq!(count, 0);
    }
    each_design(|design, y| {
        run(design, y, Edges::new(&[15, 20]).unwrap());
        run(design, y, Texture::new(&[10, 10]).unwrap().with_channels(3));
        run(design, y, Sparsity::on_baseline(&[SIZE], 2).unwrap());
        run(design, y, Smoothness::new(&[SIZE]).unwrap());
    });
}

#[test]
fn nothing_allocates_in_a_given_workspace() {
    each_design(|design, y| {
        let values = &mut vec![0.0; workspace::nearest_neighbour_values(SIZE, SIZE)][..];
        let indices = &mut vec![0; workspace::tree_indices(SIZE, SIZE, 99)][..];
        let (nodes, rule) = (&mut [Node::EMPTY; 99], Iterations::new(3));
        let count = allocations(|| {
            exercise(&mut TruncatedSvd::with_workspace(design, y, &mut *values).unwrap(), y, rule);
            exercise(&mut Landweber::with_workspace(design, y, &mut *values).unwrap(), y, rule);
            exercise(&mut ConjugateGradients::with_workspace(design, y, &mut *values).unwrap(), y, rule);
            exercise(&mut Omp::with_workspace(design, y, &mut *values).unwrap(), y, rule);
            exercise(&mut Boosting::with_workspace(design, y, &mut *values).unwrap(), y, rule);
            exercise(
                &mut Tree::with_workspace(design, y, &mut *values, &mut *indices, nodes).unwrap(),
                y,
                rule,
            );
            let mut omp = Omp::with_workspace(design, y, &mut *values).unwrap();
            exercise(&mut omp, y, LookAhead::new(SIZE, SIZE).unwrap());
            let mut boosting = Boosting::with_workspace(design, y, &mut *values).unwrap();
            exercise(&mut boosting, y, CorrectedAic::new(SIZE).unwrap().capped(50));
            for shrinks in [false, true] {
                let tree = Tree::with_workspace(design, y, &mut *values, &mut *indices, [Node::EMPTY; 99]);
                let pruned = if shrinks { tree.unwrap().into_shrunk() } else { tree.unwrap().into_pruned() };
                assert!(pruned.model().predict(y).is_ok());
            }
            assert!(ScaledLasso::new().estimate_with_workspace(design, y, values).is_ok());
            assert!(NearestNeighbour::new().estimate_with_workspace(design, y, values, indices).is_ok());
        });
        assert_eq!(count, 0);
    });
}

#[test]
fn a_leap_needs_no_heap() {
    let (design, y) = (falling_diagonal(SIZE, SIZE), numbers(SIZE));
    let mut landweber = Landweber::new(&design, &y).unwrap();
    let memory = &mut vec![0.0; workspace::leap(SIZE, SIZE, 4)];
    alone(|| {
        let leap = || assert!(landweber.leap_with_workspace(Iterations::new(600), memory).unwrap().reached());
        assert_eq!(allocations(leap), 0);
    });
}

/// Falling entries on the diagonal of a design that does not say so, so that triplets must be computed.
fn falling_diagonal(rows: usize, cols: usize) -> impl Columns<Scalar = f64> + Clone {
    let entries: Vec<f64> = (0..cols).map(|k| 1.0 / (1 + k) as f64).collect();
    Sparse::from_columns(Vec::from_iter(0..=cols), Vec::from_iter(0..cols), entries, rows, cols).unwrap()
}

#[test]
fn a_long_design_takes_little_memory_at_first() {
    let (design, y) = (falling_diagonal(20_000, 20_000), numbers(20_000));
    LARGEST.set(0);
    drop(TruncatedSvd::new(&design, &y).unwrap().clone());
    assert!(LARGEST.get() <= 8 << 21, "{} bytes at once", LARGEST.get());
}

#[test]
fn memory_grows_with_the_steps() {
    // The first memory holds 34 Lanczos vectors a side, and 20 of OMP's columns.
    let (design, mut y) = (falling_diagonal(100_000, 40), vec![0.0; 100_000]);
    (0..40).for_each(|k| y[k] = design.entry(k, k));
    let mut svd = TruncatedSvd::new(&design, &y).unwrap();
    let mut omp = Omp::new(&design, &y).unwrap().without_intercept().unwrap();
    alone(|| {
        assert!(allocations(|| assert!(svd.run(Iterations::new(4)).reached())) > 0);
        assert!(allocations(|| assert!(omp.run(Iterations::new(23)).reached())) > 0);
    });
    svd.rewind(3).unwrap();
    omp.rewind(22).unwrap();
    assert!(omp.selected().eq(0..22));
    for (estimate, steps) in [(svd.estimate(), 3), (omp.model().coefficients(), 22)] {
        let error = |(k, found): (usize, &f64)| (found - f64::from(k < steps)).abs();
        assert!(estimate.iter().enumerate().map(error).all(|error| error < 1e-4), "{estimate:?}");
    }
}

#[test]
fn the_automatic_stops_need_no_heap() {
    use earlystop::rules::{PictureTwin, Twin};
    let y: Vec<f64> =
        numbers(1600).iter().zip(0..).map(|(noise, i)| noise + (i / 200 % 2 * 50) as f64).collect();
    let (memory, twin) = (&mut vec![0.0; 20_000][..], &mut vec![0.0; 20_000][..]);
    let start = &mut vec![0.0; 42 * 42][..];
    alone(|| {
        let count = allocations(|| {
            let blur =
                Convolution::image([1.0 / 9.0; 9], (3, 3), (40, 40)).unwrap().with_open_ends().unwrap();
            blur.start(&y, start, twin).unwrap();
            let mut cg = ConjugateGradients::with_workspace(&blur, &y, memory).unwrap();
            cg.restart_from(&y, start).unwrap();
            assert!(cg.run(PictureTwin::with_workspace(&blur, &y, &mut *twin).unwrap()).reached());
            assert!(cg.run(Twin::with_workspace(&blur, &y, twin).unwrap().for_signal()).reached());
            let level = earlystop::noise::level_from_differences(&y, (40, 40)).unwrap();
            assert!(cg.run(Discrepancy::from_noise_level(level, 1600).unwrap().guarded()).reached());
            assert_eq!(blur.crop(cg.estimate()).count(), 1600);
        });
        assert_eq!(count, 0);
    });
}

#[test]
fn the_automatic_core_needs_no_heap() {
    use earlystop::solve::{Auto, AutoBounded, AutoCounts};
    let sample = |(noise, i): (&f64, usize)| if i == 77 { 9999.0 } else { noise + 50.0 + (i / 200) as f64 };
    let y = Vec::from_iter(numbers(1600).iter().zip(0..).map(sample));
    let memory = &mut vec![0.0; 40_000][..];
    alone(|| {
        let count = allocations(|| {
            let blur =
                Convolution::image([1.0 / 9.0; 9], (3, 3), (40, 40)).unwrap().with_open_ends().unwrap();
            let mut auto = Auto::new(&blur, &y, memory).unwrap();
            assert!(auto.run().reached() && auto.notes().any(|note| note.code() == "bad_samples"));
            assert!(AutoBounded::new(&blur, &y, (Some(0.0), None), memory).unwrap().run().reached());
            assert!(AutoCounts::new(&blur, &y, 0.0, memory).unwrap().run().reached());
        });
        assert_eq!(count, 0);
    });
}

#[test]
fn counts_momentum_weights_and_smoothing_need_no_heap() {
    use earlystop::backends::{Smoothed, Weighted};
    use earlystop::{Accelerated, RichardsonLucy, rules::CountsTwin};
    let [memory, twin, weights, spare] = &mut [(); 4].map(|()| vec![0.0; 8 * SIZE]);
    let counts = &Vec::from_iter(numbers(SIZE).iter().map(|value| (100.0 * value * value).round()));
    let blur = Convolution::new(&counts[..SIZE - 1], SIZE).unwrap();
    alone(|| {
        let count = allocations(|| {
            let mut rl = RichardsonLucy::with_workspace(&blur, counts, &mut memory[..]).unwrap();
            exercise(&mut rl, counts, CountsTwin::with_workspace(SIZE, SIZE, &mut twin[..]).unwrap());
        });
        assert_eq!(count, 0);
    });
    let buffers = std::sync::Mutex::new([memory, weights, spare]);
    each_design(|design, y| {
        let [memory, weights, spare] = &mut *buffers.lock().unwrap();
        let count = allocations(|| {
            let weighted = Weighted::with_workspace(design, &[0.5; SIZE], &mut weights[..]).unwrap();
            let smoothed = Smoothed::with_workspace(&weighted, &[15, 20], &mut spare[..]).unwrap();
            let design: &dyn Backend<Scalar = f64> = &smoothed;
            exercise(
                &mut Accelerated::with_workspace(design, y, &mut memory[..]).unwrap(),
                y,
                Iterations::new(3),
            );
        });
        assert_eq!(count, 0);
    });
}
