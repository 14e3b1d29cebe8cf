//! The C interface on any shapes, settings, numbers and order of calls, in exactly the memory that it asks for.
#![no_main]

use std::ffi::c_void;
use std::{ptr, slice};

use earlystop_c::{Outcome, Settings, Status};
use earlystop_fuzz::{Bytes, Float};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let bytes = &mut Bytes::new(data);
    // SAFETY: every pointer is one that the interface must refuse, or points to as much as is said.
    unsafe { if bytes.flag() { single::check(bytes) } else { double::check(bytes) } }
});

struct Matrix<T> {
    values: Vec<T>,
    rows: usize,
    cols: usize,
}

unsafe extern "C" fn product<T: Float, const BACK: bool>(context: *mut c_void, input: *const T, out: *mut T) {
    // SAFETY: the context is the matrix, and the interface passes vectors of its shape.
    let Matrix { values, rows, cols } = unsafe { &*context.cast::<Matrix<T>>() };
    let (from, to) = if BACK { (*rows, *cols) } else { (*cols, *rows) };
    let (input, out) = unsafe { (slice::from_raw_parts(input, from), slice::from_raw_parts_mut(out, to)) };
    for (i, out) in out.iter_mut().enumerate() {
        let entry = |j: usize| values[if BACK { j * cols + i } else { i * cols + j }];
        *out = input.iter().enumerate().fold(T::ZERO, |sum, (j, &x)| sum + entry(j) * x);
    }
}

/// Mostly unset, as a method refuses what it does not take.
fn settings<T: Float + Default>(bytes: &mut Bytes<'_>) -> Settings<T> {
    let mut settings = Settings { max_iterations: bytes.below(40), ..Settings::default() };
    for _ in 0..bytes.below(4) {
        match bytes.below(12) {
            0 => settings.noise_level = bytes.number(),
            1 => settings.noise_variance = bytes.number(),
            2 => settings.threshold = bytes.number(),
            3 => settings.iterations = size(bytes),
            4 => settings.capacity = size(bytes),
            5 => settings.min_leaf = size(bytes),
            6 => settings.learning_rate = bytes.number(),
            7 => settings.lower = bytes.number(),
            8 => settings.upper = bytes.number(),
            9 => settings.background = bytes.number(),
            10 => settings.flags |= 1 << bytes.below(5),
            _ => settings.flags |= 1 << bytes.below(32),
        }
    }
    settings
}

/// Small, or near a power of two at which a product overflows.
fn size(bytes: &mut Bytes<'_>) -> usize {
    if bytes.byte() < 248 { bytes.below(20) } else { (usize::MAX >> bytes.below(40)) - bytes.below(3) }
}

/// Where the length is too large to allocate, the first value alone.
fn numbers<T: Float>(bytes: &mut Bytes<'_>, len: usize) -> Vec<T> {
    let mut values = bytes.numbers::<T>(if len <= 1000 { len } else { 1 });
    if bytes.flag() {
        values.iter_mut().for_each(|value| *value = value.abs());
    }
    values
}

macro_rules! precision {
    ($name:ident, $T:ty) => {
        mod $name {
            use earlystop_c::$name as c;

            use super::*;

            #[rustfmt::skip]
            const METHODS: [extern "C" fn() -> *const earlystop_c::Method<$T>; 17] = [
                c::tree_auto, c::landweber, c::landweber_periodogram, c::accelerated, c::cg, c::cg_auto, c::tsvd,
                c::tsvd_gcv, c::rl, c::rl_auto, c::omp, c::omp_auto, c::tree, c::accelerated_auto, c::edges, c::sparse,
                c::smooth,
            ];

            pub unsafe fn check(bytes: &mut Bytes<'_>) {
                if bytes.byte() < 24 {
                    return unsafe { stream(bytes) };
                }
                let (choice, mut settings) = (bytes.below(METHODS.len()), settings::<$T>(bytes));
                // Only the automatic tree ends soon without a cap.
                settings.max_iterations += usize::from(choice > 0);
                let (method, rows, cols) = (METHODS[choice](), size(bytes), size(bytes));
                let (kind, small_cols) = (bytes.below(3), cols.min(20));
                let len = if kind == 1 { small_cols } else { rows.saturating_mul(cols) };
                let matrix = Matrix { values: numbers::<$T>(bytes, len), rows, cols };
                let design = match kind {
                    // A matrix that could exist must, but a size that overflows is refused unread.
                    0 if len > 1000 && len <= isize::MAX as usize / size_of::<$T>() => return,
                    0 => c::dense(matrix.values.as_ptr(), rows, cols),
                    1 => {
                        let (window, ends) = (bytes.below(5) as u32, bytes.below(3) as u32);
                        let (high, height) = (bytes.below(4), 1 + bytes.below(5));
                        match len.checked_div(high) {
                            Some(wide) => c::image(matrix.values.as_ptr(), high, wide, height, rows / height, window, ends),
                            None => c::convolution(matrix.values.as_ptr(), len, rows, window, ends),
                        }
                    }
                    _ => {
                        let context = ptr::from_ref(&matrix).cast_mut().cast();
                        c::callbacks(rows, cols, Some(product::<$T, false>), Some(product::<$T, true>), context)
                    }
                };
                let levels = numbers::<$T>(bytes, rows);
                let design = if bytes.below(4) == 0 && rows <= 1000 { c::weighted(design, levels.as_ptr()) } else { design };

                let (mut needed, mut estimator) = (0, ptr::null_mut());
                let sized = unsafe { c::size(method, &design, &settings, &mut needed) };
                assert!(sized as i32 <= 0 && (sized == Status::Ok) == (needed > 0));
                let y = numbers::<$T>(bytes, rows);
                let lent = if needed < 1 << 20 && bytes.byte() < 248 { needed } else { size(bytes) % 1024 };
                let mut memory = Vec::<u64>::with_capacity(lent.div_ceil(8));
                let skew = if bytes.byte() < 252 { 0 } else { bytes.below(8) };
                let place = memory.as_mut_ptr().wrapping_byte_add(skew).cast();
                let started = unsafe {
                    c::start(method, &design, &settings, y.as_ptr(), y.len(), place, lent, &mut estimator)
                };
                assert_eq!(started == Status::Ok, !estimator.is_null());
                match (sized, skew) {
                    (Status::Ok, 0) => assert_eq!(started == Status::ErrorMemory, lent < needed),
                    (Status::Ok, _) => assert_eq!(started, Status::ErrorAlignment),
                    _ => assert_eq!(started, sized),
                }
                if started == Status::Ok {
                    unsafe { exercise(estimator, &y, bytes) }
                }
            }

            /// In exactly the memory that it takes.
            unsafe fn stream(bytes: &mut Bytes<'_>) {
                let (taps, window, mut handle) = (bytes.below(12), bytes.below(4) as u32, ptr::null_mut());
                let (kernel, lent) = (numbers::<$T>(bytes, taps), 1300 * size_of::<$T>() + 8 * usize::from(bytes.byte()));
                let mut memory = Vec::<u64>::with_capacity(lent / 8);
                if unsafe { c::stream(kernel.as_ptr(), taps, window, memory.as_mut_ptr().cast(), lent, &mut handle) } != Status::Ok {
                    return assert!(handle.is_null());
                }
                for _ in 0..bytes.below(6) {
                    let count = bytes.below(100);
                    let (samples, mut out) = (numbers::<$T>(bytes, count), vec![0.0; count]);
                    let whole = Vec::from_iter(samples.iter().map(|&sample| sample as i32));
                    unsafe {
                        match bytes.below(3) {
                            0 => c::push(handle, samples.as_ptr(), out.as_mut_ptr(), count),
                            1 => c::push_int32(handle, whole.as_ptr(), out.as_mut_ptr(), count),
                            _ => c::note(handle, bytes.below(3), std::mem::MaybeUninit::uninit().as_mut_ptr()),
                        }
                    };
                    assert!(out.iter().all(|value| value.is_finite()));
                }
            }

            /// Whatever happens in between, a restart with the same response gives the same bits, in any slices.
            unsafe fn exercise(estimator: *mut earlystop_c::Estimator<$T>, y: &[$T], bytes: &mut Bytes<'_>) {
                let first = unsafe { finish(estimator, usize::MAX) };
                for _ in 0..bytes.below(6) {
                    let len = if bytes.flag() { y.len() } else { bytes.below(20) };
                    let (mut values, mut value) = (numbers::<$T>(bytes, len), 0.0);
                    let pointer = if bytes.byte() < 248 { values.as_mut_ptr() } else { ptr::null_mut() };
                    let status = unsafe {
                        match bytes.below(7) {
                            5 => c::restart_from(estimator, y.as_ptr(), y.len(), pointer, len),
                            6 => c::note(estimator, bytes.below(3), std::mem::MaybeUninit::uninit().as_mut_ptr()),
                            0 => c::restart(estimator, pointer, len),
                            1 => c::run(estimator, size(bytes), ptr::null_mut()),
                            2 => c::estimate(estimator, pointer, len),
                            3 => c::coefficients(estimator, pointer, len, &mut value),
                            _ => c::predict(estimator, pointer, len, &mut value),
                        }
                    };
                    assert!(!matches!(status, Status::ErrorBusy | Status::ErrorEstimator | Status::ErrorMemory));
                    assert!(value.is_finite());
                }
                assert_eq!(unsafe { c::restart(estimator, y.as_ptr(), y.len()) }, Status::Ok);
                assert_eq!(unsafe { finish(estimator, 1 + bytes.below(3)) }, first);
            }

            unsafe fn finish(estimator: *mut earlystop_c::Estimator<$T>, steps: usize) -> (Status, Outcome<$T>, Vec<$T>) {
                let (mut outcome, mut status) = (Outcome::default(), Status::Running);
                while status == Status::Running {
                    status = unsafe { c::run(estimator, steps, &mut outcome) };
                }
                assert!(status as i32 >= 0 && outcome.stop <= outcome.iterations && outcome.residual.is_finite());
                let estimate = (1..400).find_map(|len| {
                    let mut out = vec![0.0; len];
                    let found = unsafe { c::estimate(estimator, out.as_mut_ptr(), len) };
                    assert!(matches!(found, Status::Ok | Status::ErrorLength));
                    (found == Status::Ok).then_some(out)
                });
                let estimate = estimate.unwrap();
                assert!(estimate.iter().all(|value| value.is_finite()));
                (status, outcome, estimate)
            }
        }
    };
}

precision!(single, f32);
precision!(double, f64);
