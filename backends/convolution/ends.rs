//! A record whose signal goes on beyond its ends, and a start value that fits its baseline.

use super::axis::Axis;
use super::{Convolution, position};
use crate::noise::statistics::{mean, sum_of};
use crate::scalar::{max, ratio};
use crate::support::checks;
use crate::support::slices::{Access, at, take};
use crate::{Backend, Error, Input, Scalar};

impl<T: Scalar, S: AsRef<[T]>> Convolution<T, S> {
    /// Takes what lies beyond the record as unknown, in place of zero.
    ///
    /// A photograph is cut from a larger scene, and a trace from a longer signal. Zeros outside then misfit
    /// the edges, and a solver answers with ripples. With open ends the unknowns grow by the kernel's reach.
    /// Begin at [`start`](Self::start), and [`crop`](Self::crop) the estimate.
    ///
    /// ```
    /// use earlystop::{backends::Convolution, prelude::*};
    ///
    /// let blur = Convolution::new([0.25, 0.5, 0.25], 8)?.with_open_ends()?;
    /// let (response, mut start) = ([100.0_f64; 8], [0.0; 10]);
    /// blur.start(&response, &mut start, &mut [0.0; 8 + 10])?;
    /// let mut cg = ConjugateGradients::new(&blur, &response)?;
    /// cg.restart_from(&response, &start)?;
    /// assert!(cg.run(Discrepancy::from_noise_level(0.01, 8)?).reached());
    /// assert!(blur.crop(cg.estimate()).eq([100.0; 8]));
    /// # Ok::<(), earlystop::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless the window is [`Same`](super::Window::Same) or [`Causal`](super::Window::Causal) and the ends are zero.
    pub fn with_open_ends(self) -> Result<Self, Error> {
        let is_closed = |axis: &Axis| axis.input == axis.output && axis.origin() < axis.kernel_len;
        let suits = self.axes.iter().all(is_closed);
        checks::require(suits, "window", "`Same` or `Causal` for open ends")?;
        let [deep, down, across] = self.axes.map(Axis::opened);
        Self::from_axes(self.kernel, [deep?, down?, across?])
    }

    /// A volume of `shape` seen through `window`, set up in one go, as each set-up plans its transforms.
    #[cfg(feature = "alloc")]
    pub(crate) fn observed_volume(
        kernel: S,
        kernel_shape: (usize, usize, usize),
        shape: (usize, usize, usize),
        window: super::Window,
        is_open: bool,
    ) -> Result<Self, Error> {
        let axis = |taps, len| {
            Axis::new(taps, len, window).and_then(|axis| if is_open { axis.opened() } else { Ok(axis) })
        };
        Self::from_axes(
            kernel,
            [axis(kernel_shape.0, shape.0)?, axis(kernel_shape.1, shape.1)?, axis(kernel_shape.2, shape.2)?],
        )
    }

    #[cfg(feature = "alloc")]
    pub(crate) fn cropped_len(&self) -> usize {
        self.axes.iter().map(|axis| axis.kept().len()).product()
    }

    /// The unknowns that lie within the record: all of them, unless the ends are
    /// [open](Self::with_open_ends).
    pub fn crop<'a>(&self, unknowns: &'a [T]) -> impl Iterator<Item = T> + use<'a, T, S> {
        self.cropped_rows(unknowns).flatten().copied()
    }

    pub(crate) fn cropped_rows<'a>(
        &self,
        unknowns: &'a [T],
    ) -> impl Iterator<Item = &'a [T]> + use<'a, T, S> {
        let [slices, rows, cols] = self.axes.map(|axis| axis.kept());
        let (height, width) = (self.axes[1].input, self.axes[2].input);
        let slices = unknowns.chunks((height * width).max(1)).skip(slices.start).take(slices.len());
        let lines =
            slices.flat_map(move |slice| slice.chunks(width.max(1)).skip(rows.start).take(rows.len()));
        lines.map(move |line| line.get(cols.clone()).unwrap_or_default())
    }

    /// The opposite of [`crop`](Self::crop): it repeats the values at the edges.
    #[cfg(feature = "alloc")]
    pub(crate) fn pad(&self, kept: &[T], unknowns: &mut [T]) {
        let [slices, rows, cols] = self.axes.map(|axis| axis.kept());
        let nearest =
            |index, kept: &core::ops::Range<usize>| clamped(index, -(kept.start as isize), kept.len());
        for (index, line) in unknowns.chunks_mut(self.axes[2].input).enumerate() {
            let [slice, row, _] = position(index, self.axes[1].input, 1);
            let first = (nearest(slice, &slices) * rows.len() + nearest(row, &rows)) * cols.len();
            for (col, value) in line.iter_mut().enumerate() {
                *value = at(kept, first + nearest(col, &cols));
            }
        }
    }

    /// Fills `start` with a start value that already fits the baseline of `response`, using `rows + cols`
    /// scalars of `scratch`.
    ///
    /// It is the local mean `Aᵀy ⊘ AᵀA1`, passing into the nearest response where an unknown is hardly
    /// seen. A kernel with large parts of either sign takes no means, and gets a constant; one that sums to
    /// about zero hides the baseline, and gets zero.
    ///
    /// # Errors
    /// If a slice has the wrong length, or the response is not finite.
    pub fn start(&self, response: &[T], start: &mut [T], mut scratch: &mut [T]) -> Result<(), Error> {
        checks::vector(Input::Response, response, self.rows())?;
        checks::length(Input::Start, self.cols(), start.len())?;
        checks::room(self.rows().saturating_add(self.cols()), scratch.len())?;
        let (sum, weight) = self.sums();
        if self.averages().is_none() {
            let shows_baseline = sum.abs() > ratio::<T>(1, 20) * weight;
            start.fill(if shows_baseline { mean(response) / sum } else { T::ZERO });
            return Ok(());
        }
        // In units of the kernel's sum, so that no square of it is formed.
        let (image, cover) = (take(&mut scratch, self.rows()), take(&mut scratch, self.cols()));
        let unit = T::ONE / sum;
        if self.axes.iter().all(|axis| axis.margin.is_some()) {
            image.fill(unit);
        } else {
            cover.fill(unit);
            self.apply(cover, image);
            image.iter_mut().for_each(|value| *value = *value * unit);
        }
        self.apply_transpose(image, cover);
        self.apply_transpose(response, start);
        let (shifts, least) = (self.peak_lags(), ratio::<T>(1, 50));
        let [deep, down, across] = self.axes;
        let lines = start.chunks_mut(across.input.max(1)).zip(cover.chunks(across.input.max(1)));
        for (index, (line, cover)) in lines.enumerate() {
            let [slice, row, _] = position(index, down.input, 1);
            let row =
                clamped(slice, shifts[0], deep.output) * down.output + clamped(row, shifts[1], down.output);
            let nearest = response.span(row * across.output, across.output);
            for (col, (value, &cover)) in line.iter_mut().zip(cover).enumerate() {
                let near = at(nearest, clamped(col, shifts[2], across.output));
                *value = (near + (*value * unit - near * cover) / max(cover, least)) * unit;
            }
        }
        Ok(())
    }

    /// The kernel, and its height and width. Its slices count as one above the other.
    pub(crate) fn kernel(&self) -> (&[T], (usize, usize)) {
        let (kernel, (depth, height, width)) = self.volume_kernel();
        (kernel, (depth * height, width))
    }

    /// The kernel, and its depth, height and width.
    pub(crate) fn volume_kernel(&self) -> (&[T], (usize, usize, usize)) {
        (self.kernel.as_ref(), self.axes.map(|axis| axis.kernel_len).into())
    }

    /// The kernel's sum, if it takes a mean: all but a little of it has one sign.
    pub(crate) fn averages(&self) -> Option<T> {
        let (sum, weight) = self.sums();
        (sum.abs() > ratio::<T>(2, 3) * weight).then_some(sum)
    }

    /// The sums of the kernel and of its magnitudes.
    fn sums(&self) -> (T, T) {
        (sum_of(self.kernel.as_ref(), |tap| tap), sum_of(self.kernel.as_ref(), T::abs))
    }

    /// How far along each axis the response that an unknown weighs most in lies from it.
    fn peak_lags(&self) -> [isize; 3] {
        let taps = self.kernel.as_ref().iter().map(|tap| tap.abs()).enumerate();
        let peak = taps.fold((0, T::ZERO), |best, tap| if tap.1 > best.1 { tap } else { best }).0;
        let taps = position(peak, self.axes[1].kernel_len, self.axes[2].kernel_len);
        core::array::from_fn(|axis| taps[axis] as isize - self.axes[axis].origin() as isize)
    }
}

fn clamped(index: usize, shift: isize, len: usize) -> usize {
    index.saturating_add_signed(shift).min(len.saturating_sub(1))
}
