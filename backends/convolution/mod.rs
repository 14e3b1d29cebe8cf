//! Convolution of a signal, an image or a volume with a kernel.

#[cfg(feature = "std")]
mod ahead;
mod axis;
mod blur;
#[cfg(feature = "fft")]
mod circulant;
mod direct;
mod ends;
#[cfg(feature = "std")]
mod factors;
#[cfg(feature = "fft")]
mod fourier;
#[cfg(feature = "fft")]
mod grid;
#[cfg(feature = "std")]
mod route;
#[cfg(feature = "std")]
mod separable;
#[cfg(feature = "fft")]
mod spectra;
#[cfg(feature = "fft")]
mod strips;
#[cfg(feature = "std")]
mod workers;

use core::any::TypeId;
use core::marker::PhantomData;

use crate::support::checks;
use crate::support::slices::{Access, at};
use crate::{Backend, Columns, Error, Input, Scalar};
use axis::Axis;
pub(crate) use blur::{Blur, OpenSignal};

/// The part of the full convolution that is observed, along each axis, for `n` unknowns and `k` taps.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "model-file", derive(serde::Serialize, serde::Deserialize))]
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

/// The convolution `(A x)ᵢ = Σⱼ kernel[i + origin − j] · xⱼ` of a signal, an image or a volume, with zeros
/// outside unless its ends are [open](Self::with_open_ends).
///
/// The [`Window`] sets the origin and the number of values; by default the result is centred and as large
/// as `x`. Only the kernel is stored, borrowed or owned.
///
/// Products are direct sums, which need no memory. `f32` and `f64` take other routes where those are faster. With
/// the feature `std`, a kernel that is a product of one factor for each axis, to within rounding, runs as a short
/// pass along each. With `fft`, any kernel can go through Fourier transforms in its own precision. The constructor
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
    /// Deep, down and across. An image is a volume of one slice, and a signal an image of one row.
    axes: [Axis; 3],
    #[cfg(feature = "std")]
    route: route::Choice<T>,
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
        Self::volume(kernel, (1, kernel_shape.0, kernel_shape.1), (1, shape.0, shape.1))
    }

    /// The convolution of a stack of slices. Shapes are `(depth, height, width)`; the kernel, the volume and
    /// the result are stored slice after slice, and each slice row after row.
    ///
    /// ```
    /// use earlystop::{backends::Convolution, prelude::*};
    ///
    /// let across_slices = Convolution::volume([0.25, 0.5, 0.25], (3, 1, 1), (3, 1, 2))?;
    /// let mut blurred = [0.0; 6];
    /// across_slices.apply(&[0.0, 0.0, 4.0, 8.0, 0.0, 0.0], &mut blurred);
    /// assert_eq!(blurred, [1.0, 2.0, 2.0, 4.0, 1.0, 2.0]);
    /// # Ok::<(), earlystop::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the volume or the kernel is empty, or the kernel does not fill its shape or is not finite.
    pub fn volume(
        kernel: S,
        kernel_shape: (usize, usize, usize),
        shape: (usize, usize, usize),
    ) -> Result<Self, Error> {
        checks::not_empty(shape.0.saturating_mul(shape.1), shape.2)?;
        let deep = Axis::new(kernel_shape.0, shape.0, Window::Same)?;
        let down = Axis::new(kernel_shape.1, shape.1, Window::Same)?;
        let across = Axis::new(kernel_shape.2, shape.2, Window::Same)?;
        Self::from_axes(kernel, [deep, down, across])
    }

    /// The Toeplitz matrix whose entry `(i, j)` is `diagonals[i − j + cols − 1]`: they run from the top
    /// right corner to the bottom left.
    ///
    /// # Errors
    /// If the shape is empty, or `diagonals` are not `rows + cols − 1` finite numbers.
    pub fn toeplitz(diagonals: S, rows: usize, cols: usize) -> Result<Self, Error> {
        checks::not_empty(rows, cols)?;
        let axes = [Axis::toeplitz(1, 1), Axis::toeplitz(1, 1), Axis::toeplitz(rows, cols)];
        Self::from_axes(diagonals, axes)
    }

    /// The same kernel and unknowns, observed in another window, with zero ends.
    ///
    /// # Errors
    /// If the window is [`Valid`](Window::Valid) and the kernel is longer than the signal.
    pub fn with_window(self, window: Window) -> Result<Self, Error> {
        let [deep, down, across] =
            self.axes.map(|axis| Axis::new(axis.kernel_len, axis.kept().len(), window));
        Self::from_axes(self.kernel, [deep?, down?, across?])
    }

    /// The height and width of `A x`. A signal has the height 1, and a volume that of all its slices together.
    pub fn output_shape(&self) -> (usize, usize) {
        let (depth, height, width) = self.output_volume();
        (depth * height, width)
    }

    /// The depth, height and width of `A x`. A signal or an image has the depth 1.
    pub fn output_volume(&self) -> (usize, usize, usize) {
        self.axes.map(|axis| axis.output).into()
    }

    fn from_axes(kernel: S, axes: [Axis; 3]) -> Result<Self, Error> {
        Self::unrouted(kernel, axes)?.routed()
    }

    /// Chooses the fastest way to take products, which may plan transforms.
    pub(crate) fn routed(self) -> Result<Self, Error> {
        Ok(Self {
            #[cfg(feature = "std")]
            route: route::choose(self.taps())?,
            ..self
        })
    }

    fn unrouted(kernel: S, [deep, down, across]: [Axis; 3]) -> Result<Self, Error> {
        let (values, height, width) = (kernel.as_ref(), down.kernel_len, across.kernel_len);
        checks::vector(Input::Kernel, values, deep.kernel_len.saturating_mul(height).saturating_mul(width))?;
        let size = deep.extent().saturating_mul(down.extent()).saturating_mul(across.extent());
        // Positions are signed, and padding may double each side.
        if size > isize::MAX as usize / 4 {
            return Err(Error::TooLarge { size });
        }
        // Another type may hold more than it compares, as a dual number holds a derivative.
        let is_plain = TypeId::of::<T>() == TypeId::of::<f32>() || TypeId::of::<T>() == TypeId::of::<f64>();
        // Whether a tap is not zero among those at `index` along an axis whose steps are `stride` apart.
        let counts = |index: usize, len: usize, stride: usize| {
            let mut runs = values.chunks(stride.max(1)).skip(index).step_by(len.max(1));
            runs.any(|run| run.iter().any(|&tap| tap != T::ZERO || !is_plain))
        };
        let axes = [(deep, height * width), (down, width), (across, 1)]
            .map(|(axis, stride)| axis.trimmed(|index| counts(index, axis.kernel_len, stride)));
        Ok(Self {
            #[cfg(feature = "std")]
            route: None,
            kernel,
            axes,
            scalar: PhantomData,
        })
    }

    pub(crate) fn as_blur(&self) -> Blur<'_, T> {
        Blur { kernel: self.kernel.as_ref(), axes: &self.axes }
    }

    fn taps(&self) -> Taps<'_, T> {
        Taps { values: self.kernel.as_ref(), axes: self.axes }
    }

    fn product(&self, transposed: bool, x: &[T], out: &mut [T]) {
        #[cfg(feature = "std")]
        if let Some(chosen) = &self.route {
            return chosen.route.product(transposed, x, out);
        }
        direct::product(self.taps(), transposed, x, out);
    }
}

/// The part of a kernel that enters the matrix.
#[derive(Clone, Copy)]
struct Taps<'a, T> {
    values: &'a [T],
    axes: [Axis; 3],
}

impl<'a, T> Taps<'a, T> {
    #[inline(always)]
    fn row(&self, slice: usize, row: usize) -> &'a [T] {
        self.values.span(self.start(slice, row), self.axes[2].taps)
    }

    /// Where a row begins among the values.
    #[inline(always)]
    fn start(&self, slice: usize, row: usize) -> usize {
        let [deep, down, across] = &self.axes;
        let row = (deep.first_tap + slice) * down.kernel_len + down.first_tap + row;
        row * across.kernel_len + across.first_tap
    }
}

impl<T: Scalar, S: AsRef<[T]>> Backend for Convolution<T, S> {
    type Scalar = T;

    fn rows(&self) -> usize {
        self.axes.iter().map(|axis| axis.output).product()
    }

    fn cols(&self) -> usize {
        self.axes.iter().map(|axis| axis.input).product()
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        self.product(false, x, out);
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        self.product(true, y, out);
    }

    #[cfg(feature = "std")]
    fn residual_and_gradient(
        &self,
        x: &[T],
        y: &[T],
        residual: &mut [T],
        gradient: &mut [T],
        _: crate::Pass<'_, T>,
    ) {
        // A run from zero begins with one product.
        if crate::kernels::is_zero(x) {
            crate::support::slices::copy(y, residual);
        } else {
            self.product(false, x, residual);
            crate::backend::subtract_from(y, residual);
        }
        self.product(true, residual, gradient);
    }

    fn work(&self) -> usize {
        #[cfg(feature = "std")]
        if let Some(chosen) = &self.route {
            return chosen.cost;
        }
        self.axes.iter().fold(self.rows(), |work, axis| work.saturating_mul(axis.taps.min(axis.input)))
    }

    #[inline(always)]
    fn blur(&self) -> Option<Blur<'_, T>> {
        Some(self.as_blur())
    }

    fn check_non_negative(&self) -> Result<(), Error> {
        checks::non_negative_entries(Input::Kernel, self.kernel.as_ref())
    }
}

impl<T: Scalar, S: AsRef<[T]> + Sync> Columns for Convolution<T, S> {
    fn entry(&self, row: usize, col: usize) -> T {
        let [deep, down, across] = &self.axes;
        let (i, j) = (position(row, down.output, across.output), position(col, down.input, across.input));
        match (deep.tap(i[0], j[0]), down.tap(i[1], j[1]), across.tap(i[2], j[2])) {
            (Some(slice), Some(row), Some(col)) => at(self.taps().row(slice, row), col),
            _ => T::ZERO,
        }
    }
}

/// The slice, row and column of the value number `index`.
#[inline(always)]
fn position(index: usize, height: usize, width: usize) -> [usize; 3] {
    let (height, width) = (height.max(1), width.max(1));
    let (row, col) = if index < width { (0, index) } else { (index / width, index % width) };
    if row < height { [0, row, col] } else { [row / height, row % height, col] }
}
