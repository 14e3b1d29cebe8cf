//! What runs without a heap: a stream in any slices, and the automatic runs in memory that holds NaN.
#![no_main]

use earlystop::backends::{Convolution, Window};
use earlystop::solve::{Auto, AutoBounded, AutoCounts};
use earlystop::stream::Stream;
use earlystop::{Backend, Error, workspace};
use earlystop_fuzz::{Bytes, Float, widen};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let bytes = &mut Bytes::new(data);
    if let Err(error) = if bytes.flag() { fuzz::<f32>(bytes) } else { fuzz::<f64>(bytes) } {
        assert!(!matches!(error, Error::Workspace { .. } | Error::Length { .. }), "{error}");
    }
});

fn memory<T: Float>(len: usize) -> Vec<T> {
    vec![T::from_f64(f64::NAN); len]
}

/// Slices of any length give the bits of one run, which are finite.
macro_rules! check_run {
    ($auto:expr, $y:expr, $bytes:expr) => {{
        let (mut auto, steps) = ($auto, 1 + $bytes.below(5));
        let first = (auto.finish(40), Vec::from_iter(auto.estimate()));
        assert!(first.1.iter().all(|value| value.is_finite()) && auto.noise_level().is_finite(), "{first:?}");
        assert!(auto.notes().all(|note| !note.to_string().is_empty()));
        auto.restart($y)?;
        let ended = (0..39 / steps).find_map(|_| auto.advance(steps));
        let outcome = ended.unwrap_or_else(|| auto.finish(40 - 39 / steps * steps));
        assert_eq!((outcome, Vec::from_iter(auto.estimate())), first);
    }};
}

fn fuzz<T: Float>(bytes: &mut Bytes<'_>) -> Result<(), Error> {
    let (job, window, taps) =
        (bytes.below(5), [Window::Same, Window::Causal][bytes.below(2)], 1 + bytes.below(9));
    let (len, is_positive) =
        (1 + bytes.below(if job < 3 { 64 } else { 250 }) * job.max(2) / 2, bytes.below(4) > 0);
    let [kernel, y] = [taps, len].map(|len| {
        Vec::from_iter(
            bytes.numbers::<T>(len).into_iter().map(|value| if is_positive { value.abs() } else { value }),
        )
    });
    if job > 2 {
        return stream(&kernel, window, &y, 1 + bytes.below(40));
    }
    let closed = Convolution::new(&kernel[..], len)?.with_window(window)?;
    let blur = &if bytes.flag() { closed.with_open_ends()? } else { closed };
    let own = &mut memory([workspace::auto, workspace::auto_bounded, workspace::auto_counts][job](
        len,
        blur.cols(),
    ));
    match job {
        0 => check_run!(Auto::new(blur, &y, own)?, &y, bytes),
        1 => check_run!(AutoBounded::new(blur, &y, (Some(bytes.number()), None), own)?, &y, bytes),
        _ => check_run!(AutoCounts::new(blur, &y, bytes.number(), own)?, &y, bytes),
    }
    Ok(())
}

fn stream<T: Float>(kernel: &[T], window: Window, y: &[T], slice: usize) -> Result<(), Error> {
    let run = |slice: usize| {
        let (own, mut found) = (&mut memory(workspace::stream(kernel.len())), memory(y.len()));
        let mut stream = Stream::new(kernel, window, own)?;
        for (samples, estimates) in y.chunks(slice).zip(found.chunks_mut(slice)) {
            // A sample that is too large is told of, and is a gap.
            let _ = stream.push(samples, estimates);
        }
        assert!(stream.noise_level().is_finite() && stream.notes().all(|note| !note.to_string().is_empty()));
        Ok(widen::<T>(&found))
    };
    let whole = run(y.len())?;
    assert!(whole.iter().all(|value| value.is_finite()), "{whole:?}");
    assert_eq!(run(slice)?, whole);
    Ok(())
}
