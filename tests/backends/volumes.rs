use earlystop::backends::{Convolution, Window};
use earlystop::prelude::*;
use earlystop::{Error, Input, Scalar};

use crate::convolution::{WINDOWS, geometry, uses_fft};
use support::products::{assert_is_matrix, digits, image, transposed_image};

type Shape = [usize; 3];

fn position(index: usize, [_, height, width]: Shape) -> Shape {
    [index / width / height, index / width % height, index % width]
}

fn len(shape: Shape) -> usize {
    shape.iter().product()
}

/// Checks all windows of one kernel, whose entries are zero where `kept` says no, and counts those that go by FFT.
fn check<T: Scalar>(taps: Shape, shape: Shape, kept: fn(Shape) -> bool) -> usize {
    let kernel = digits::<T>(len(taps), 5).into_iter().enumerate();
    let kernel: Vec<_> = kernel.map(|(i, tap)| if kept(position(i, taps)) { tap } else { T::ZERO }).collect();
    let mut transformed = 0;
    for window in WINDOWS {
        let case = format!("{taps:?} on {shape:?}, {window:?}");
        let made = Convolution::volume(&kernel, taps.into(), shape.into()).unwrap().with_window(window);
        let [Some(deep), Some(down), Some(across)] = [0, 1, 2].map(|a| geometry(window, taps[a], shape[a]))
        else {
            assert!(matches!(made, Err(Error::Parameter { .. })), "{case}");
            continue;
        };
        let (origin, output) = ([deep.0, down.0, across.0], [deep.1, down.1, across.1]);
        let rows: Vec<_> = (0..len(output)).map(|i| position(i, output)).collect();
        let cols: Vec<_> = (0..len(shape)).map(|j| position(j, shape)).collect();
        let entry = |i: usize, j: usize| {
            let lag = |axis: usize| (rows[i][axis] + origin[axis]).wrapping_sub(cols[j][axis]);
            let is_inside = lag(0) < taps[0] && lag(1) < taps[1] && lag(2) < taps[2];
            if is_inside { kernel[(lag(0) * taps[1] + lag(1)) * taps[2] + lag(2)].to_f64() } else { 0.0 }
        };
        let made = made.unwrap();
        assert_eq!(made.output_volume(), output.into(), "{case}");
        assert_is_matrix(&made, (len(output), len(shape)), &entry, &case);
        transformed += usize::from(uses_fft(&made));
    }
    transformed
}

#[test]
fn direct_sums_match_the_definition() {
    for shape in [[1, 4, 5], [6, 1, 1], [5, 1, 7], [4, 6, 1], [3, 4, 35]] {
        for taps in [[1, 1, 1], [4, 1, 1], [1, 3, 2], [2, 2, 3], [7, 2, 1]] {
            assert_eq!(check::<f64>(taps, shape, |_| true) + check::<f32>(taps, shape, |_| true), 0);
        }
    }
}

#[test]
fn transforms_match_the_definition() {
    for (taps, shape) in [
        ([5, 6, 4], [7, 19, 6]),
        ([12, 3, 7], [3, 9, 10]),
        ([1, 9, 8], [5, 11, 9]),
        ([3, 9, 8], [1, 11, 9]),
        ([9, 1, 6], [21, 1, 13]),
        ([6, 7, 1], [10, 37, 1]),
        ([40, 1, 1], [70, 1, 1]),
    ] {
        let transformed = check::<f64>(taps, shape, |_| true).min(check::<f32>(taps, shape, |_| true));
        assert_eq!(transformed > 0, cfg!(feature = "fft"), "{taps:?}");
    }
}

#[test]
fn zeros_at_the_faces_of_a_kernel_shift_nothing() {
    check::<f64>([3, 3, 3], [4, 4, 4], |_| false);
    check::<f64>([5, 4, 3], [4, 5, 6], |[slice, row, col]| slice > 3 && row < 2 && col == 1);
    check::<f64>([15, 7, 6], [9, 8, 7], |[slice, ..]| slice > 11);
    check::<f64>([15, 7, 6], [9, 8, 7], |[slice, row, _]| slice < 3 && row > 0);
}

#[test]
fn open_ends_are_cropped_along_all_axes() {
    let (taps, shape, grown) = ([4, 3, 2], [3, 4, 5], [6, 6, 6]);
    for (window, margins) in [(Window::Same, [2, 1, 1]), (Window::Causal, [3, 2, 1])] {
        let kernel: Vec<_> = digits::<f64>(len(taps), 3).into_iter().map(f64::abs).collect();
        let closed =
            Convolution::volume(&kernel, taps.into(), shape.into()).unwrap().with_window(window).unwrap();
        let open = closed.clone().with_open_ends().unwrap();
        assert_eq!((open.rows(), open.cols()), (len(shape), len(grown)));

        let is_inside =
            |i| (0..3).all(|a| (margins[a]..margins[a] + shape[a]).contains(&position(i, grown)[a]));
        let unknowns: Vec<_> = (0..len(grown)).map(|i| if is_inside(i) { i as f64 } else { 0.0 }).collect();
        let cropped: Vec<_> = open.crop(&unknowns).collect();
        assert!(cropped.iter().eq(unknowns.iter().filter(|&&value| value != 0.0)));
        support::products::assert_close(&image(&open, &unknowns), &image(&closed, &cropped), "open");

        let (level, mut start) = (kernel.iter().sum::<f64>() * 7.0, vec![0.0; len(grown)]);
        open.start(&vec![level; len(shape)], &mut start, &mut vec![0.0; len(shape) + len(grown)]).unwrap();
        assert!(start.iter().all(|value| (value - 7.0).abs() < 1e-11));
    }
}

#[test]
fn the_start_of_a_shift_is_the_shifted_response() {
    let mut kernel = [0.0; 27];
    kernel[(2 * 3) * 3 + 1] = 1.0;
    let shift = Convolution::volume(kernel, (3, 3, 3), (4, 3, 2)).unwrap().with_open_ends().unwrap();
    let (response, mut start) = (digits::<f64>(24, 1), [0.0; 120]);
    shift.start(&response, &mut start, &mut [0.0; 144]).unwrap();
    for (index, value) in start.into_iter().enumerate() {
        let [slice, row, col] = position(index, [6, 5, 4]);
        let nearest = (slice.min(3) * 3 + row.saturating_sub(2).min(2)) * 2 + col.saturating_sub(1).min(1);
        assert_eq!(value, response[nearest], "{index}");
    }
}

#[test]
fn a_large_stack_has_its_adjoint_on_any_threads() {
    for taps in [[2, 2, 3], [9, 12, 11]] {
        let design = Convolution::volume(digits::<f64>(len(taps), 5), taps.into(), (19, 70, 61)).unwrap();
        let design = design.with_open_ends().unwrap();
        assert_eq!(uses_fft(&design), cfg!(feature = "fft") && taps[0] > 2);
        let (x, y) = (digits::<f64>(design.cols(), 1), digits::<f64>(design.rows(), 2));
        let both = || (image(&design, &x), transposed_image(&design, &y));
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let (ax, aty) = both();
        assert!((dot(&ax, &y) - dot(&x, &aty)).abs() < 1e-14 * (dot(&ax, &ax) * dot(&y, &y)).sqrt());
        #[cfg(feature = "parallel")]
        support::products::assert_same_on_any_threads(both);
    }
}

#[test]
fn bad_shapes_are_named() {
    let fault = |taps, shape| Convolution::volume([1.0_f64], taps, shape).unwrap_err();
    assert_eq!(fault((2, 3, 4), (4, 4, 4)), Error::Length { input: Input::Kernel, expected: 24, found: 1 });
    assert_eq!(fault((1, 1, 1), (0, 4, 4)), Error::Empty { rows: 0, cols: 4 });
    assert!(matches!(fault((0, 1, 1), (4, 4, 4)), Error::Parameter { .. }));
    assert!(matches!(fault((1, 1, 1), (usize::MAX / 2, 3, 3)), Error::TooLarge { .. }));
}
