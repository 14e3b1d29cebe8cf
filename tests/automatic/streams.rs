//! Endless signals, and stops as filters.

use earlystop::backends::{Convolution, Window};
use earlystop::prelude::*;
use earlystop::solve::{Ends, Method, Note, Rule, Solve};
use earlystop::stream::Stream;
use earlystop::{Error, workspace};

use crate::support::*;

/// The estimates, in blocks of this length and without the delay, and the notes at the end.
fn streamed(kernel: &[f64], window: Window, y: &[f64], block: usize) -> (Vec<f64>, Vec<Note>) {
    let (mut memory, mut estimates) = (vec![f64::NAN; workspace::stream(kernel.len())], y.to_vec());
    let mut stream = Stream::new(kernel, window, &mut memory).unwrap();
    y.chunks(block).zip(estimates.chunks_mut(block)).for_each(|(y, out)| stream.push(y, out).unwrap());
    (estimates.split_off(stream.delay()), stream.notes().collect())
}

/// Each with the place of its first unknown within the record.
fn sensors() -> [(Vec<f64>, Window, usize); 3] {
    [(lag(8.0), Window::Causal, 39), (gaussian(2.0), Window::Same, 6), (vec![0.25; 4], Window::Same, 2)]
}

#[test]
fn a_stream_is_near_the_whole_record_whatever_the_blocks() {
    for ((kernel, window, first), whole) in sensors()
        .into_iter()
        .flat_map(|sensor| [trace(3000), vec![12_000.0; 3000]].map(|whole| (sensor.clone(), whole)))
    {
        let y = noisy(&valid(&kernel, &whole), 1.0, 0.0, 1);
        let (found, notes) = streamed(&kernel, window, &y, 1);
        assert!(found == streamed(&kernel, window, &y, 777).0 && notes.is_empty(), "{notes:?}");
        let record = Solve::new().window(window).deconvolve(&kernel, &y).unwrap();
        let error =
            |estimate: &[f64]| distance(&estimate[300..found.len()], &whole[first..][300..found.len()]);
        assert!(
            error(&found) < 1.3 * error(record.estimate()),
            "{} for {}",
            error(&found),
            error(record.estimate())
        );
    }
}

#[test]
fn a_stream_follows_the_noise_and_leaves_out_spikes_and_gaps() {
    let (kernel, whole) = (lag(8.0), trace(6039));
    let clean = valid(&kernel, &whole);
    let mut y = [noisy(&clean[..3000], 0.1, 0.0, 1), noisy(&clean[3000..], 3.0, 0.0, 2)].concat();
    let late = Solve::new().window(Window::Causal).deconvolve(&kernel, &y[3000..]).unwrap();
    (y[0], y[5000], y[5001], y[5400]) = (f64::NAN, -999.0, -999.0, f64::INFINITY);
    let (found, notes) = streamed(&kernel, Window::Causal, &y, 64);
    assert!(
        matches!(notes[..], [Note::BadSamples { count: 2, first: 5000, .. }, Note::Gaps { count: 2, .. }]),
        "{notes:?}"
    );
    assert!(
        distance(&found[4500..5900], &whole[4539..5939])
            < 1.3 * distance(&late.estimate()[1500..2900], &whole[4539..5939])
    );
}

#[test]
fn a_stream_refuses_what_it_cannot_do() {
    let memory = &mut vec![0.0_f32; workspace::stream(2)];
    assert!(matches!(Stream::new(&[0.5, 0.5], Window::Same, &mut memory[1..]), Err(Error::Workspace { .. })));
    for (kernel, window) in [
        (&[1.0, -1.0][..], Window::Same),
        (&[], Window::Same),
        (&[f32::NAN], Window::Same),
        (&[1.0], Window::Full),
    ] {
        assert!(Stream::new(kernel, window, memory).is_err());
    }
    let (mut stream, mut out) = (Stream::new(&[2.0], Window::Same, memory).unwrap(), [0.0; 3]);
    assert!(stream.push(&[1_i16, 2], &mut out).is_err() && stream.push(&[-6_i32; 3], &mut out).is_ok());
    assert!(matches!(stream.push(&[3e38_f32; 3], &mut out), Err(Error::Range { .. })) && out == [-3.0; 3]);
}

fn filtered(taps: &[f64], delay: usize, y: &[f64], part: std::ops::Range<usize>) -> Vec<f64> {
    part.map(|i| taps.iter().enumerate().map(|(j, tap)| tap * y[i + delay - j]).sum()).collect()
}

#[test]
fn landweber_has_the_taps_of_its_series() {
    // Two steps of 1 are 2 Aᵀ − Aᵀ A Aᵀ.
    let blur = Convolution::new([0.5, 0.5], 20).unwrap().with_window(Window::Causal).unwrap();
    let mut run = Landweber::new(blur, &trace(20)).unwrap().with_learning_rate(1.0).unwrap();
    let (_, mut taps) = (run.run(Iterations::new(2)), [0.0; 5]);
    run.write_filter(2, &mut taps, &mut [0.0; workspace::filter(5)]).unwrap();
    assert!(distance(&taps, &[-0.125, 0.625, 0.625, -0.125, 0.0]) < 1e-12, "{taps:?}");
}

#[test]
fn a_plan_has_the_filter_of_its_stop() {
    let landweber = Solve::new().method(Method::Landweber).rule(Rule::Iterations(30)).ends(Ends::Zero);
    for ((kernel, window, _), solve) in sensors()
        .into_iter()
        .flat_map(|sensor| [Solve::new(), landweber.clone()].map(|solve| (sensor.clone(), solve)))
    {
        let (y, solve) = (noisy(&valid(&kernel, &trace(1000)), 1.0, 0.0, 1), solve.window(window));
        let plan = solve.plan_deconvolution(&kernel, (1, kernel.len()), &[&y], (1, y.len())).unwrap();
        let found = plan.run().unwrap().remove(0);
        let (delay, taps) = plan.filter(0, &found).unwrap();
        let gap = distance(&filtered(&taps, delay, &y, 250..700), &found.estimate()[250..700]);
        assert!(gap < 0.1 && taps.len() <= 201, "{gap} with {} taps for {found:?}", taps.len());
    }
    let (solve, y) = (Solve::new().edges(), trace(100));
    let plan = solve.plan_deconvolution(&[0.5, 0.5], (1, 2), &[&y], (1, 100)).unwrap();
    assert!(plan.filter(0, &plan.run().unwrap()[0]).is_err());
}

#[test]
fn a_kernel_or_a_sample_beyond_the_precision_is_an_error() {
    let (mut memory, mut found) = ([0.0_f32; workspace::stream(2)], [0.0; 40]);
    for tap in [1e-30, 1e25] {
        assert!(matches!(Stream::new(&[tap; 2], Window::Causal, &mut memory), Err(Error::Range { .. })));
    }
    let mut stream = Stream::new(&[5e-13; 2], Window::Causal, &mut memory).unwrap();
    stream.push(&[3e-12_f32; 40], &mut found).unwrap();
    assert!(matches!(stream.push(&[1e15_f32; 40], &mut found), Err(Error::Range { .. })));
    assert!(found.iter().all(|value| (value - 3.0).abs() < 1e-4), "{found:?}");
}
