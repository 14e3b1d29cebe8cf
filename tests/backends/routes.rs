//! Each route through a convolution, at sizes that cross its blocks, against sums written from the definition.

use earlystop::Scalar;
use earlystop::backends::Convolution;
use earlystop::prelude::*;

use crate::convolution::{WINDOWS, geometry};
use support::products::{assert_close, digits, image, transposed_image};

type Shape = [usize; 3];

fn len(shape: Shape) -> usize {
    shape.iter().product()
}

fn route<T: Scalar>(design: &Convolution<T, impl std::fmt::Debug>) -> String {
    let text = format!("{design:?}");
    let names = ["Separable", "FourierStrips", "Fourier"];
    names.into_iter().find(|name| text.contains(name)).unwrap_or("direct").into()
}

fn product_of(factors: [Vec<f64>; 3]) -> Vec<f64> {
    let outer = |a: Vec<f64>, b: Vec<f64>| a.iter().flat_map(|a| b.iter().map(move |b| a * b)).collect();
    factors.into_iter().reduce(outer).unwrap()
}

fn separable(taps: Shape) -> Vec<f64> {
    product_of([0, 1, 2].map(|axis| digits(taps[axis], 3 + axis as u64)))
}

/// `A x` and `Aᵀ y`, exact for whole numbers.
fn by_definition(
    kernel: &[f64],
    [taps, origin, shape, output]: [Shape; 4],
    (x, y): (&[f64], &[f64]),
) -> (Vec<f64>, Vec<f64>) {
    let (mut ax, mut aty) = (vec![0.0; y.len()], vec![0.0; x.len()]);
    for (index, &weight) in kernel.iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
        let tap = [index / taps[2] / taps[1], index / taps[2] % taps[1], index % taps[2]];
        let [slices, rows, cols] = [0, 1, 2].map(|a| {
            tap[a].saturating_sub(origin[a])..output[a].min((shape[a] + tap[a]).saturating_sub(origin[a]))
        });
        let read = |axis: usize, index: usize| index + origin[axis] - tap[axis];
        for (slice, row) in slices.flat_map(|slice| rows.clone().map(move |row| (slice, row))) {
            let (i, j) = (slice * output[1] + row, read(0, slice) * shape[1] + read(1, row));
            for col in cols.clone() {
                let (i, j) = (i * output[2] + col, j * shape[2] + read(2, col));
                ax[i] += weight * x[j];
                aty[j] += weight * y[i];
            }
        }
    }
    (ax, aty)
}

/// Checks the first `windows` windows in both precisions, and that the first takes the route `expected`.
fn check(kernel: &[f64], taps: Shape, shape: Shape, windows: usize, expected: &str) {
    for window in WINDOWS.into_iter().take(windows) {
        let [Some(deep), Some(down), Some(across)] = [0, 1, 2].map(|a| geometry(window, taps[a], shape[a]))
        else {
            continue;
        };
        let case = format!("{taps:?} on {shape:?}, {window:?}");
        let (origin, output) = ([deep.0, down.0, across.0], [deep.1, down.1, across.1]);
        let (x, y) = (digits::<f64>(len(shape), 1), digits::<f64>(len(output), 2));
        let (ax, aty) = by_definition(kernel, [taps, origin, shape, output], (&x, &y));

        let double =
            Convolution::volume(kernel, taps.into(), shape.into()).unwrap().with_window(window).unwrap();
        assert!(window != WINDOWS[0] || route(&double) == expected, "{case}: {}", route(&double));
        let both = || (image(&double, &x), transposed_image(&double, &y));
        let found = both();
        assert_close(&found.0, &ax, &case);
        assert_close(&found.1, &aty, &case);
        #[cfg(feature = "parallel")]
        if window == WINDOWS[0] {
            support::products::assert_same_on_any_threads(both);
        }

        let narrow = |values: &[f64]| values.iter().map(|&value| value as f32).collect::<Vec<_>>();
        let single = Convolution::volume(narrow(kernel), taps.into(), shape.into()).unwrap();
        let single = single.with_window(window).unwrap();
        assert_close(&image(&single, &narrow(&x)), &ax, &case);
        assert_close(&transposed_image(&single, &narrow(&y)), &aty, &case);
    }
}

/// A few taps and the two far corners: quick to sum by definition, and not separable.
#[cfg(feature = "fft")]
fn scattered(taps: Shape) -> Vec<f64> {
    let last = len(taps) - 1;
    let kept = |(index, tap)| if index == last || index % (last / 7) == 0 { tap } else { 0.0 };
    digits::<f64>(last + 1, 5).into_iter().enumerate().map(kept).collect()
}

#[test]
fn short_passes_match_the_definition() {
    for (taps, shape) in [
        ([1, 5, 4], [1, 70, 600]),
        ([1, 9, 8], [1, 9, 13]),
        ([1, 37, 3], [1, 131, 65]),
        ([1, 3, 53], [1, 21, 130]),
        ([1, 20, 21], [1, 8, 9]),
        ([4, 3, 5], [19, 37, 30]),
        ([11, 4, 3], [7, 9, 70]),
    ] {
        check(&separable(taps), taps, shape, 4, "Separable");
    }
}

#[test]
#[cfg(feature = "fft")]
fn strips_match_the_definition() {
    for (taps, shape) in
        [([1, 9, 8], [1, 150, 230]), ([1, 6, 31], [1, 37, 700]), ([1, 35, 12], [1, 200, 530])]
    {
        check(&scattered(taps), taps, shape, 4, "FourierStrips");
    }
}

#[test]
#[cfg(feature = "fft")]
fn large_transforms_in_segments_match_the_definition() {
    for (taps, shape) in [([1, 150, 40], [1, 420, 1000]), ([6, 9, 8], [17, 130, 301])] {
        check(&scattered(taps), taps, shape, 1, "Fourier");
    }
}

#[test]
fn a_rounded_bell_is_separable_and_a_nearly_separable_kernel_is_not() {
    let bell =
        |i: usize| (-((i / 25) as f64 - 12.0).powi(2) / 9.0 - ((i % 25) as f64 - 12.0).powi(2) / 30.0).exp();
    let mut kernel: Vec<_> = (0..625).map(bell).collect();
    let single: Vec<_> = kernel.iter().map(|&tap| tap as f32).collect();
    assert_eq!(route(&Convolution::image(single, (25, 25), (200, 200)).unwrap()), "Separable");
    for scale in [1.0, 1e-150, -1e150] {
        let scaled: Vec<_> = kernel.iter().map(|tap| tap * scale).collect();
        assert_eq!(route(&Convolution::image(scaled, (25, 25), (200, 200)).unwrap()), "Separable");
    }
    kernel[30] += 1e-11;
    assert_ne!(route(&Convolution::image(kernel, (25, 25), (200, 200)).unwrap()), "Separable");
}

#[test]
fn a_product_leaves_nothing_behind_for_the_next() {
    let taps = [1, 9, 8];
    for kernel in [separable(taps), digits(len(taps), 5)] {
        let design = Convolution::image(kernel, (9, 8), (75, 230)).unwrap();
        let x = digits::<f64>(design.cols(), 1);
        let before = image(&design, &x);
        transposed_image(&design, &vec![f64::NAN; design.rows()]);
        assert!(image(&design, &x) == before, "{}", route(&design));
    }
}
