use std::ops::{Add, Div, Mul, Neg, Sub};

use earlystop::backends::{Convolution, Window};
use earlystop::{Error, Input, Scalar};

use support::products::{assert_is_matrix, digits, image, transposed_image};

pub const WINDOWS: [Window; 4] = [Window::Same, Window::Causal, Window::Full, Window::Valid];

/// The documented origin and number of results, if there are any.
pub fn geometry(window: Window, taps: usize, len: usize) -> Option<(usize, usize)> {
    match window {
        Window::Same => Some(((taps - 1) / 2, len)),
        Window::Causal => Some((0, len)),
        Window::Full => Some((0, len + taps - 1)),
        _ => (taps <= len).then(|| (taps - 1, len - taps + 1)),
    }
}

/// Checks all windows of one kernel, whose entries are zero where `kept` says no.
fn check<T: Scalar>(taps: (usize, usize), shape: (usize, usize), kept: impl Fn(usize, usize) -> bool) {
    let mut kernel = digits::<T>(taps.0 * taps.1, 5);
    for (index, tap) in kernel.iter_mut().enumerate() {
        if !kept(index / taps.1, index % taps.1) {
            *tap = T::ZERO;
        }
    }
    for window in WINDOWS {
        let case = format!("{taps:?} on {shape:?}, {window:?}");
        let made = Convolution::image(&kernel, taps, shape).unwrap();
        let made = made.with_window(window);
        let Some(((top, height), (left, width))) =
            geometry(window, taps.0, shape.0).zip(geometry(window, taps.1, shape.1))
        else {
            assert!(matches!(made, Err(Error::Parameter { .. })), "{case}");
            continue;
        };
        let entry = |i: usize, j: usize| {
            let row = (i / width + top).wrapping_sub(j / shape.1);
            let col = (i % width + left).wrapping_sub(j % shape.1);
            if row < taps.0 && col < taps.1 { kernel[row * taps.1 + col].to_f64() } else { 0.0 }
        };
        let made = made.unwrap();
        assert_eq!(made.output_shape(), (height, width), "{case}");
        assert_is_matrix(&made, (height * width, shape.0 * shape.1), &entry, &case);
    }
}

pub fn uses_fft<T: Scalar>(design: &Convolution<T, impl std::fmt::Debug>) -> bool {
    format!("{design:?}").contains("Fourier")
}

#[test]
fn signals_match_the_definition() {
    for len in [1, 2, 7, 64, 65, 129, 300] {
        for taps in [1, 2, 5, 16, 37, 131, 400] {
            check::<f64>((1, taps), (1, len), |_, _| true);
            check::<f32>((1, taps), (1, len), |_, _| true);
        }
    }
}

#[test]
fn images_match_the_definition() {
    for shape in [(1, 9), (9, 1), (4, 70), (17, 12)] {
        for taps in [(1, 4), (4, 1), (3, 3), (2, 19), (20, 15)] {
            check::<f64>(taps, shape, |_, _| true);
            check::<f32>(taps, shape, |_, _| true);
        }
    }
}

#[test]
fn long_kernels_match_the_definition_by_either_route() {
    for (taps, shape) in
        [((1, 700), (1, 901)), ((1, 150), (1, 4100)), ((600, 1), (500, 1)), ((25, 28), (27, 30))]
    {
        let design = Convolution::image(digits::<f64>(taps.0 * taps.1, 5), taps, shape).unwrap();
        assert_eq!(uses_fft(&design), cfg!(feature = "fft"), "{taps:?}");
        check::<f64>(taps, shape, |_, _| true);
        check::<f32>(taps, shape, |_, _| true);
    }
}

#[test]
fn zeros_at_the_ends_of_a_kernel_shift_nothing() {
    check::<f64>((1, 9), (1, 20), |_, _| false);
    check::<f64>((1, 9), (1, 20), |_, col| col > 5);
    check::<f64>((1, 31), (1, 4), |_, col| col < 3);
    check::<f64>((7, 6), (9, 8), |row, col| row > 4 && col < 2);
    check::<f64>((1, 1400), (1, 800), |_, col| col > 750);
    check::<f64>((1, 1400), (1, 800), |_, col| col < 650);
    check::<f64>((3, 700), (2, 600), |row, _| row == 1);
    check::<f64>((3, 700), (1, 600), |_, _| true);
}

#[test]
fn toeplitz_matrices_of_any_shape() {
    for (rows, cols) in [(1, 1), (1, 6), (6, 1), (5, 9), (500, 700), (900, 400)] {
        let diagonals = digits::<f64>(rows + cols - 1, 6);
        let design = Convolution::toeplitz(&diagonals, rows, cols).unwrap();
        let entry = |i, j| diagonals[i + cols - 1 - j];
        assert_is_matrix(&design, (rows, cols), &entry, "Toeplitz");
    }
}

#[test]
fn bad_kernels_and_shapes_are_named() {
    let (input, one) = (Input::Kernel, [1.0_f64]);
    let length = |expected| Error::Length { input, expected, found: 1 };
    assert_eq!(Convolution::new([1.0, f32::INFINITY], 4).unwrap_err(), Error::NotFinite { input, index: 1 });
    let fault = |taps, shape| Convolution::image(one, taps, shape).unwrap_err();
    assert_eq!(fault((2, 3), (4, 4)), length(6));
    assert_eq!(fault((usize::MAX, 3), (4, 4)), length(usize::MAX));
    assert_eq!(fault((1, 1), (4, 0)), Error::Empty { rows: 4, cols: 0 });
    assert!(matches!(fault((0, 1), (4, 4)), Error::Parameter { .. }));
    for shape in [(1, usize::MAX), (usize::MAX / 2, 3)] {
        assert!(matches!(fault((1, 1), shape), Error::TooLarge { .. }));
    }
    let fault = |rows, cols| Convolution::toeplitz(one, rows, cols).unwrap_err();
    assert_eq!(fault(2, 3), length(4));
    assert_eq!(fault(usize::MAX, usize::MAX), length(usize::MAX));
    assert_eq!(fault(2, 0), Error::Empty { rows: 2, cols: 0 });
}

/// Whole numbers beyond `f64`: a stand-in for any type that an `f64` transform would round.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
struct Exact(i128);

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Exact {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl Neg for Exact {
    type Output = Self;
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl Scalar for Exact {
    const ZERO: Self = Self(0);
    const ONE: Self = Self(1);
    const EPSILON: Self = Self(0);
    const MIN_POSITIVE: Self = Self(1);

    fn from_f64(value: f64) -> Self {
        Self(value as i128)
    }
    fn to_f64(self) -> f64 {
        self.0 as f64
    }
    fn sqrt(self) -> Self {
        Self(self.0.isqrt())
    }
}

#[test]
fn a_wider_scalar_keeps_its_digits() {
    let large = (1 << 80) + 1;
    let sums = Convolution::new([Exact(large); 900], 900).unwrap();
    let sums = sums.with_window(Window::Causal).unwrap();
    assert!(!uses_fft(&sums));
    let expected: Vec<_> = (1..=900).map(|count| Exact(count * large)).collect();
    assert_eq!(image(&sums, &[Exact(1); 900]), expected);
}

#[test]
fn threads_and_clones_share_a_design() {
    let (square, line) = ((200, 181), (1, 200 * 181));
    for (taps, shape) in [((3, 5), square), ((12, 21), square), ((1, 252), line)] {
        let kernel: Vec<_> = (1..=taps.0 * taps.1).map(|tap| 1.0 / tap as f64).collect();
        let design = Convolution::image(kernel, taps, shape).unwrap();
        assert_eq!(uses_fft(&design), cfg!(feature = "fft") && taps.1 > 6);
        let x = digits::<f64>(200 * 181, 7);
        let both = |design| (image(design, &x), transposed_image(design, &x));
        let (alone, copy) = (both(&design), design.clone());
        std::thread::scope(|scope| {
            for design in [&design, &design, &copy] {
                scope.spawn(|| assert!(both(design) == alone));
            }
        });
        #[cfg(feature = "parallel")]
        support::products::assert_same_on_any_threads(|| both(&design));
    }
}
