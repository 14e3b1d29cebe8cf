//! Convolution of a signal or an image with a kernel.

mod axis;
#[cfg(feature = "fft")]
mod circulant;
mod direct;
mod ends;
#[cfg(feature = "fft")]
mod fourier;

use core::marker::PhantomData;

use crate::support::checks;
use crate::support::slices::{Access, at};
use crate::{Backend, Columns, Error, Input, Scalar};
use axis::Axis;

/// The part of the full convolution that is observed, along each axis, for `n` unknowns and `k` taps.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Window {
    /// `n` values from the origin `(k − 1) / 2`, rounded down: a centred blur. SciPy's `mode="same"`.
    #[default]
    Same,
    /// `n` values from the origin 0: the kernel is an impulse response. SciPy's `lfilter(kernel, 1, x)`.
    Causal,
    /// All `n + k − 1` values, from the origin 0. SciPy's `mode="full"`.
    Full,
    /// The `n − k + 1` values from the origin `k − 1`, which assume nothing about what lies outside the
    /// signal. SciPy's `mode="valid"`.
    Valid,
}

/// The convolution `(A x)ᵢ = Σⱼ kernel[i + origin − j] · xⱼ` of a signal or an image, with zeros outside
/// unless its ends are [open](Self::with_open_ends).
///
/// The [`Window`] sets the origin and the number of values; by default the result is centred and as large
/// as `x`. Only the kernel is stored, borrowed or owned.
///
/// Products are direct sums, which need no memory. With the feature `fft`, `f32` and `f64` go through
/// Fourier transforms in their own precision where that is faster; other types never do. The constructor
/// then allocates the buffers, and a product allocates another set only if other threads hold them all.
///
/// ```
/// use earlystop::backends::{Convolution, Window};
/// use earlystop::prelude::*;
///
/// let sensor = Convolution::new([0.5, 0.3, 0.2], 4)?.with_window(Window::Causal)?;
/// let mut cg = ConjugateGradients::new(&sensor, &[0.0_f64, 1.0, 0.6, 0.4])?;
/// assert!(cg.run(Discrepancy::from_noise_level(1e-6, 4)?).reached());
/// assert!((cg.estimate()[1] - 2.0).abs() < 1e-5);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Convolution<T, S> {
    kernel: S,
    /// Down and across. A signal is an image of one row.
    axes: [Axis; 2],
    #[cfg(feature = "fft")]
    fourier: Option<fourier::Fourier>,
    scalar: PhantomData<T>,
}

impl<T: Scalar, S: AsRef<[T]>> Convolution<T, S> {
    /// The convolution of a signal of `len` values.
    ///
    /// # Errors
    /// If the signal or the kernel is empty, or the kernel is not finite.
    pub fn new(kernel: S, len: usize) -> Result<Self, Error> {
        let taps = kernel.as_ref().len();
        Self::image(kernel, (1, taps), (1, len))
    }

    /// The convolution of an image. Shapes are `(height, width)`; the kernel, the image and the result
    /// are stored row after row.
    ///
    /// # Errors
    /// If the image or the kernel is empty, or the kernel does not fill its shape or is not finite.
    pub fn image(kernel: S, kernel_shape: (usize, usize), shape: (usize, usize)) -> Result<Self, Error> {
        checks::not_empty(shape.0, shape.1)?;
        let down = Axis::new(kernel_shape.0, shape.0, Window::Same)?;
        let across = Axis::new(kernel_shape.1, shape.1, Window::Same)?;
        Self::from_axes(kernel, [down, across])
    }

    /// The Toeplitz matrix whose entry `(i, j)` is `diagonals[i − j + cols − 1]`: they run from the top
    /// right corner to the bottom left.
    ///
    /// # Errors
    /// If the shape is empty, or `diagonals` are not `rows + cols − 1` finite numbers.
    pub fn toeplitz(diagonals: S, rows: usize, cols: usize) -> Result<Self, Error> {
        checks::not_empty(rows, cols)?;
        let axes = [Axis::toeplitz(1, 1), Axis::toeplitz(rows, cols)];
        Self::from_axes(diagonals, axes)
    }

    /// The same kernel and unknowns, observed in another window, with zero ends.
    ///
    /// # Errors
    /// If the window is [`Valid`](Window::Valid) and the kernel is longer than the signal.
    pub fn with_window(self, window: Window) -> Result<Self, Error> {
        let [down, across] = self.axes.map(|axis| Axis::new(axis.kernel_len, axis.kept().len(), window));
        Self::from_axes(self.kernel, [down?, across?])
    }

    /// The height and width of `A x`. A signal has the height 1.
    pub fn output_shape(&self) -> (usize, usize) {
        (self.axes[0].output, self.axes[1].output)
    }

    fn from_axes(kernel: S, [down, across]: [Axis; 2]) -> Result<Self, Error> {
        let (values, width) = (kernel.as_ref(), across.kernel_len);
        checks::vector(Input::Kernel, values, down.kernel_len.saturating_mul(width))?;
        let size = down.extent().saturating_mul(across.extent());
        // Positions are signed, and padding may double each side.
        if size > isize::MAX as usize / 4 {
            return Err(Error::TooLarge { size });
        }
        let counts = |row: usize, col: usize| at(values, row * width + col) != T::ZERO;
        let axes = [
            down.trimmed(|row| (0..width).any(|col| counts(row, col))),
            across.trimmed(|col| (0..down.kernel_len).any(|row| counts(row, col))),
        ];
        Ok(Self {
            #[cfg(feature = "fft")]
            fourier: fourier::Fourier::if_faster(Taps { values, axes })?,
            kernel,
            axes,
            scalar: PhantomData,
        })
    }

    fn taps(&self) -> Taps<'_, T> {
        Taps { values: self.kernel.as_ref(), axes: self.axes }
    }

    fn product(&self, transposed: bool, x: &[T], out: &mut [T]) {
        #[cfg(feature = "fft")]
        if let Some(fourier) = &self.fourier {
            return fourier.product(transposed, x, out);
        }
        direct::product(self.taps(), transposed, x, out);
    }
}

/// The part of a kernel that enters the matrix.
#[derive(Clone, Copy)]
struct Taps<'a, T> {
    values: &'a [T],
    axes: [Axis; 2],
}

impl<'a, T> Taps<'a, T> {
    #[inline(always)]
    fn row(&self, index: usize) -> &'a [T] {
        let [down, across] = &self.axes;
        let start = (down.first_tap + index) * across.kernel_len + across.first_tap;
        self.values.span(start, across.taps)
    }
}

impl<T: Scalar, S: AsRef<[T]>> Backend for Convolution<T, S> {
    type Scalar = T;

    fn rows(&self) -> usize {
        self.axes[0].output * self.axes[1].output
    }

    fn cols(&self) -> usize {
        self.axes[0].input * self.axes[1].input
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        self.product(false, x, out);
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        self.product(true, y, out);
    }
}

impl<T: Scalar, S: AsRef<[T]> + Sync> Columns for Convolution<T, S> {
    fn entry(&self, row: usize, col: usize) -> T {
        let [down, across] = &self.axes;
        let (out_width, in_width) = (across.output.max(1), across.input.max(1));
        down.tap(row / out_width, col / in_width)
            .zip(across.tap(row % out_width, col % in_width))
            .map_or(T::ZERO, |(i, j)| at(self.taps().row(i), j))
    }
}
