//! The core in lent memory does what `Solve` does, and its rules can be lent and capped.

use std::sync::Mutex;

use earlystop::backends::Convolution;
use earlystop::prelude::*;
use earlystop::problems::Problem;
use earlystop::rules::{LookAhead, Twin};
use earlystop::solve::{Auto, AutoBounded, AutoCounts, Ends, Method, Rule, Solution, Solve};
use earlystop::{Error, Reason, workspace};

use crate::support::*;

fn open(kernel: &[f64], taps: (usize, usize), shape: (usize, usize)) -> Convolution<f64, &[f64]> {
    Convolution::image(kernel, taps, shape).unwrap().with_open_ends().unwrap()
}

/// A kernel, a response and their shapes.
type Record = (Vec<f64>, Vec<f64>, [(usize, usize); 2]);

/// A signal and a picture, each also with a bad sample.
fn records() -> Vec<Record> {
    let (line, Shot { kernel, taps, blurred, .. }) = (gaussian(2.0), Shot::new(40, 1.2, 1));
    let signal = noisy(&valid(&line, &trace(312)), 1.0, 0.0, 1);
    let clean = [
        (line, signal, [(1, 13), (1, 300)]),
        (kernel, noisy(&blurred, 2.0, 0.0, 1), [(taps, taps), (40, 40)]),
    ];
    let mut spoilt = clean.clone();
    spoilt.iter_mut().for_each(|record| record.1[215] = 9999.0);
    [clean, spoilt].concat()
}

/// Runs the core in slices, and holds it against a solution.
macro_rules! assert_same {
    ($auto:expr, $found:expr) => {{
        let (mut auto, found): (_, Solution<f64>) = ($auto.unwrap(), $found.unwrap());
        let outcome = std::iter::repeat_with(|| auto.advance(3)).flatten().next().unwrap();
        assert_eq!(outcome.stop().iteration(), found.outcome().stop().iteration(), "{found:?}");
        assert_eq!(Vec::from_iter(auto.notes().map(|note| note.code())), codes(&found));
        let gap = distance(&Vec::from_iter(auto.estimate()), found.estimate()) / size(found.estimate());
        assert!(gap < 1e-9, "{gap} for {auto:?}: {:?}", found.notes());
    }};
}

#[test]
fn the_core_gives_the_estimate_and_the_notes_of_solve() {
    for (kernel, y, [taps, shape]) in records() {
        let blur = open(&kernel, taps, shape);
        let memory = |len: fn(usize, usize) -> usize| vec![f64::NAN; len(blur.rows(), blur.cols())];
        let solve = |solve: Solve<f64>| solve.ends(Ends::Open).deconvolve_image(&kernel, taps, &y, shape);
        let [mut plain, mut bounded, mut counts] =
            [workspace::auto, workspace::auto_bounded, workspace::auto_counts].map(memory);
        // Left to itself, `Solve` gives a picture a penalty.
        let named = |method| Solve::new().method(method).rule(Rule::Auto);
        let open_choice = |method| if shape.0 == 1 { Solve::new() } else { named(method) };
        assert_same!(Auto::new(&blur, &y, &mut plain), solve(open_choice(Method::ConjugateGradients)));
        assert_same!(Auto::new(&blur, &y, &mut plain), solve(named(Method::ConjugateGradients)));
        assert_same!(
            AutoBounded::new(&blur, &y, (Some(0.0), None), &mut bounded),
            solve(open_choice(Method::Accelerated).nonnegative())
        );
        assert_same!(AutoCounts::new(&blur, &y, 0.0, &mut counts), solve(Solve::new().counts()));
    }
    let heat = Problem::Heat.generate(100, 1e-3, 1).unwrap();
    let (design, y, mut memory) = (heat.design(), heat.response(), vec![0.0; workspace::auto(100, 100)]);
    assert_same!(Auto::new(design, y, &mut memory), Solve::new().run(design, y));
}

#[test]
fn a_static_can_own_the_core_and_restart_it() {
    type Blur = Convolution<f64, [f64; 3]>;
    static SHARPENER: Mutex<Option<Auto<'static, Blur>>> = Mutex::new(None);
    let blur = || Blur::new([0.25, 0.5, 0.25], 200).unwrap().with_open_ends().unwrap();
    let memory = || vec![0.0; workspace::auto(200, 202)].leak();
    *SHARPENER.lock().unwrap() = Auto::new(blur(), &[0.0; 200], memory()).ok();

    let (mut held, y) = (SHARPENER.lock().unwrap(), noisy(&trace(200), 1.0, 0.0, 1));
    let (used, mut fresh) = (held.as_mut().unwrap(), Auto::new(blur(), &y, memory()).unwrap());
    assert!(used.run().reached());
    assert!(matches!(used.restart(&[f64::NAN; 200]), Err(Error::NotFinite { .. })) && !used.run().reached());
    used.restart(&y).unwrap();
    assert_eq!(used.run(), fresh.run());
    assert!(used.estimate().eq(fresh.estimate()));
    assert!(matches!(Auto::new(blur(), &y, &mut memory()[1..]), Err(Error::Workspace { .. })));
}

#[test]
fn a_lent_twin_forgets_its_first_response() {
    let kernel = gaussian(3.0);
    let blur = open(&kernel, (1, kernel.len()), (1, 400));
    let (zeros, start) = ([0.0; 400], vec![1000.0; blur.cols()]);
    let y = noisy(&apply(&blur, &trace(blur.cols())), 2.0, 0.0, 1);
    let (mut cg, mut lent) =
        (ConjugateGradients::new(&blur, &zeros).unwrap(), Twin::new(&blur, &zeros).unwrap());
    assert!(cg.run(&mut lent).reached());
    cg.restart_from(&y, &start).unwrap();
    let again = cg.run(&mut lent);
    cg.restart_from(&y, &start).unwrap();
    assert_eq!(cg.run(Twin::new(&blur, &y).unwrap()), again);
    assert!(distance(cg.estimate(), &trace(blur.cols())) < 4.0);
}

#[test]
fn a_cap_gives_the_best_step_so_far() {
    let shaw = Problem::Shaw.generate(100, 1e-2, 1).unwrap();
    let (design, y) = (shaw.design(), shaw.response());
    let twin = || Twin::new(design, y).unwrap();
    let [mut whole, mut cut] = [(); 2].map(|()| ConjugateGradients::new(design, y).unwrap());
    let (end, mut memory) = (whole.run(twin()), vec![0.0; workspace::auto(100, 100)]);
    let capped = cut.run(twin().capped(end.iterations() - 1));
    assert!(end.stop().iteration() < capped.iterations());
    assert_eq!(
        (capped.reason(), capped.stop(), cut.estimate()),
        (Reason::IterationCap, end.stop(), whole.estimate())
    );
    assert_eq!(Auto::new(design, y, &mut memory).unwrap().finish(capped.iterations()).stop(), end.stop());

    let design = Dense::from_rows(normal(1, 100 * 30), 100, 30).unwrap();
    let y = noisy(&apply(&design, &[&[3.0, -2.0][..], &[0.0; 28]].concat()), 0.1, 0.0, 2);
    let capped = Omp::new(&design, &y).unwrap().run(LookAhead::new(100, 30).unwrap().capped(7));
    assert_eq!((capped.reason(), capped.stop().iteration()), (Reason::IterationCap, 2));
}

#[test]
fn a_twin_leaves_a_quiet_frame_flat() {
    let (line, truth) = (gaussian(1.0), [22.0; 32 * 24]);
    let (kernel, y) = (outer(&line, &line), noisy(&truth, 0.1, 0.0, 1));
    let blur = open(&kernel, (7, 7), (24, 32));
    let mut start = vec![0.0; blur.cols()];
    blur.start(&y, &mut start, &mut vec![0.0; blur.rows() + blur.cols()]).unwrap();
    let mut cg = ConjugateGradients::new(&blur, &y).unwrap();
    cg.restart_from(&y, &start).unwrap();
    assert!(cg.run(Twin::new(&blur, &y).unwrap()).reached());
    assert!(distance(&Vec::from_iter(blur.crop(cg.estimate())), &truth) < 0.035);
}
