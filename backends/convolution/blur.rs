//! What a convolution is, apart from its products: the kernel, the shapes, and what follows from them.

use super::axis::Axis;
use super::{Window, position};
use crate::noise::statistics::{mean, sum_of};
use crate::scalar::{max, ratio};
use crate::support::slices::{Access, at};
use crate::{Backend, Error, Scalar};

/// The kernel and the shapes of a convolution. Axes run deep, down and across.
#[derive(Debug, Clone, Copy)]
pub struct Blur<'a, T> {
    pub(crate) kernel: &'a [T],
    pub(super) axes: &'a [Axis; 3],
}

/// The shapes of a signal with open ends, for a [`Blur`] that takes no products.
pub(crate) struct OpenSignal([Axis; 3]);

impl OpenSignal {
    pub(crate) fn new(taps: usize, len: usize, window: Window) -> Result<Self, Error> {
        let flat = Axis::toeplitz(1, 1).opened()?;
        Ok(Self([flat, flat, Axis::new(taps, len, window)?.opened()?]))
    }

    pub(crate) fn behind<'a, T>(&'a self, kernel: &'a [T]) -> Blur<'a, T> {
        Blur { kernel, axes: &self.0 }
    }
}

impl<T: Scalar> Blur<'_, T> {
    pub(crate) fn kernel_shape(&self) -> [usize; 3] {
        self.axes.map(|axis| axis.kernel_len)
    }

    pub(crate) fn response_shape(&self) -> [usize; 3] {
        self.axes.map(|axis| axis.output)
    }

    /// The tap of a signal's kernel that links an unknown within the record to the observation of its number.
    pub(crate) fn origin(&self) -> usize {
        let across = self.axes[2];
        across.origin() - across.margin.unwrap_or(0)
    }

    /// With those beyond open ends.
    pub(crate) fn unknowns_shape(&self) -> [usize; 3] {
        self.axes.map(|axis| axis.input)
    }

    /// Whether the response is one slice of at least 32 pixels a side.
    pub(crate) fn is_picture(&self) -> bool {
        let [deep, down, across] = self.axes;
        deep.output == 1 && deep.kernel_len == 1 && down.output.min(across.output) >= 32
    }

    /// Whether every row sees the whole kernel.
    pub(crate) fn is_open(&self) -> bool {
        self.axes.iter().all(|axis| axis.input + 1 == axis.output + axis.kernel_len)
    }

    /// The sums of the kernel and of its magnitudes.
    pub(crate) fn sums(&self) -> (T, T) {
        (sum_of(self.kernel, |tap| tap), sum_of(self.kernel, T::abs))
    }

    /// Whether the kernel takes a mean: all but a little of it has one sign.
    pub(crate) fn averages(&self) -> bool {
        let (sum, weight) = self.sums();
        sum.abs() > ratio::<T>(2, 3) * weight
    }

    /// The number of the largest tap, and its magnitude.
    pub(crate) fn peak(&self) -> (usize, T) {
        let taps = self.kernel.iter().map(|tap| tap.abs()).enumerate();
        taps.fold((0, T::ZERO), |best, tap| if tap.1 > best.1 { tap } else { best })
    }

    /// The rows of the unknowns that lie within the record.
    pub(crate) fn cropped_rows<'u>(&self, unknowns: &'u [T]) -> impl Iterator<Item = &'u [T]> + use<'u, T> {
        cropped_rows(self.axes, unknowns)
    }

    pub(crate) fn cropped_len(&self) -> usize {
        self.axes.iter().map(|axis| axis.kept().len()).product()
    }

    /// The opposite of cropping: it repeats the values at the edges.
    #[doc(hidden)]
    pub fn pad(&self, kept: &[T], unknowns: &mut [T]) {
        let [slices, rows, cols] = self.axes.map(|axis| axis.kept());
        let nearest =
            |index, kept: &core::ops::Range<usize>| clamped(index, -(kept.start as isize), kept.len());
        for (index, line) in unknowns.chunks_mut(self.axes[2].input.max(1)).enumerate() {
            let [slice, row, _] = position(index, self.axes[1].input, 1);
            let first = (nearest(slice, &slices) * rows.len() + nearest(row, &rows)) * cols.len();
            for (col, value) in line.iter_mut().enumerate() {
                *value = at(kept, first + nearest(col, &cols));
            }
        }
    }

    /// [`Convolution::start`](super::Convolution::start), by the products of `design`. `image` has a place for each
    /// row, and `cover` for each column.
    pub(crate) fn start(
        &self,
        design: &(impl Backend<Scalar = T> + ?Sized),
        response: &[T],
        [start, image, cover]: [&mut [T]; 3],
    ) {
        let (sum, weight) = self.sums();
        if !self.averages() {
            let shows_baseline = sum.abs() > ratio::<T>(1, 20) * weight;
            return start.fill(if shows_baseline { mean(response) / sum } else { T::ZERO });
        }
        // In units of the kernel's sum, so that no square of it is formed.
        let unit = T::ONE / sum;
        if self.is_open() {
            image.fill(unit);
        } else {
            cover.fill(unit);
            design.apply(cover, image);
            image.iter_mut().for_each(|value| *value = *value * unit);
        }
        design.apply_transpose(image, cover);
        design.apply_transpose(response, start);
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
    }

    /// How far along each axis the response that an unknown weighs most in lies from it.
    fn peak_lags(&self) -> [isize; 3] {
        let taps = position(self.peak().0, self.axes[1].kernel_len, self.axes[2].kernel_len);
        core::array::from_fn(|axis| taps[axis] as isize - self.axes[axis].origin() as isize)
    }
}

pub(super) fn cropped_rows<'u, T>(
    axes: &[Axis; 3],
    unknowns: &'u [T],
) -> impl Iterator<Item = &'u [T]> + use<'u, T> {
    let [deep, down, across] = axes;
    let (slices, rows, cols, height, width) =
        (deep.kept(), down.kept(), across.kept(), down.input, across.input);
    (0..slices.len() * rows.len()).map(move |index| {
        let [slice, row, _] = position(index, rows.len(), 1);
        let first = ((slices.start + slice) * height + rows.start + row) * width;
        unknowns.get(first + cols.start..first + cols.end).unwrap_or_default()
    })
}

fn clamped(index: usize, shift: isize, len: usize) -> usize {
    index.saturating_add_signed(shift).min(len.saturating_sub(1))
}
