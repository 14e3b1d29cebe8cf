//! The geometry of a convolution along one axis: a band of a Toeplitz matrix.

use core::ops::Range;

use super::Window;
use crate::support::checks;
use crate::support::slices::take;
use crate::{Error, Scalar};

/// Output `i` takes input `j` with the weight `kernel[first_tap + t]`, where `t = i − j − least_lag` lies
/// below `taps`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Axis {
    pub(super) input: usize,
    pub(super) output: usize,
    pub(super) kernel_len: usize,
    pub(super) first_tap: usize,
    pub(super) taps: usize,
    pub(super) least_lag: isize,
    /// With open ends, the inputs that lie before the record.
    pub(super) margin: Option<usize>,
}

impl Axis {
    pub(super) fn new(kernel_len: usize, input: usize, window: Window) -> Result<Self, Error> {
        checks::require(kernel_len > 0, "kernel", "at least one value long")?;
        let reach = kernel_len - 1;
        let (origin, output) = match window {
            Window::Same => (reach / 2, input),
            Window::Causal => (0, input),
            Window::Full => (0, input.saturating_add(reach)),
            Window::Valid => (reach, input.saturating_sub(reach)),
        };
        checks::require(output > 0, "kernel", "no larger than the signal when the window is `Valid`")?;
        Ok(Self::band(kernel_len, origin, (output, input)))
    }

    pub(super) fn toeplitz(rows: usize, cols: usize) -> Self {
        Self::band(rows.saturating_add(cols - 1), cols - 1, (rows, cols))
    }

    fn band(kernel_len: usize, origin: usize, (output, input): (usize, usize)) -> Self {
        Self {
            input,
            output,
            kernel_len,
            first_tap: 0,
            taps: kernel_len,
            least_lag: 0_isize.saturating_sub_unsigned(origin),
            margin: None,
        }
    }

    /// The tap that links an output to the input of the same number.
    pub(super) fn origin(&self) -> usize {
        (self.first_tap as isize - self.least_lag) as usize
    }

    /// With an input for all that an output sees.
    pub(super) fn opened(self) -> Result<Self, Error> {
        let valid = Self::new(self.kernel_len, self.extent(), Window::Valid)?;
        Ok(Self { margin: Some(self.kernel_len - 1 - self.origin()), ..valid })
    }

    /// The same only at those of its two ends that are open.
    #[cfg(feature = "alloc")]
    pub(super) fn opened_at(self, [first, last]: [bool; 2]) -> Self {
        let origin = self.origin();
        let (before, after) =
            (if first { self.kernel_len - 1 - origin } else { 0 }, if last { origin } else { 0 });
        let shape = (self.output, self.input + before + after);
        Self { margin: Some(before), ..Self::band(self.kernel_len, origin + before, shape) }
    }

    /// The inputs within the record.
    pub(super) fn kept(&self) -> Range<usize> {
        self.margin.map_or(0..self.input, |margin| margin..margin + self.output)
    }

    /// Whether there is one input and one output, as along the depth of an image.
    #[cfg(feature = "std")]
    pub(super) fn is_flat(&self) -> bool {
        self.input == 1 && self.output == 1
    }

    /// A bound on every position that a product touches.
    pub(super) fn extent(&self) -> usize {
        self.input.saturating_add(self.kernel_len - 1)
    }

    /// Drops the taps at either end that miss the matrix or that do not count.
    pub(super) fn trimmed(self, counts: impl Fn(usize) -> bool) -> Self {
        let lags = 1 - self.input as isize..self.output as isize;
        let needed = |&tap: &usize| lags.contains(&(self.least_lag + tap as isize)) && counts(tap);
        let (first, last) = ((0..self.taps).find(needed), (0..self.taps).rfind(needed));
        let (first_tap, taps) = first.zip(last).map_or((0, 0), |(first, last)| (first, last - first + 1));
        Self { first_tap, taps, least_lag: self.least_lag + first_tap as isize, ..self }
    }

    /// The tap that links an output to an input.
    pub(super) fn tap(&self, output: usize, input: usize) -> Option<usize> {
        usize::try_from(output as isize - input as isize - self.least_lag).ok().filter(|&tap| tap < self.taps)
    }

    /// The lengths of what a product reads and writes.
    #[inline(always)]
    pub(super) fn lengths(&self, transposed: bool) -> (usize, usize) {
        if transposed { (self.output, self.input) } else { (self.input, self.output) }
    }

    /// Where the `taps` values that a product's result `index` reads begin.
    #[inline(always)]
    pub(super) fn first_read(&self, transposed: bool, index: usize) -> isize {
        if transposed {
            index as isize + self.least_lag
        } else {
            index as isize - self.least_lag - self.taps as isize + 1
        }
    }

    /// The values in front of a segment's circular convolution that wrapped taps have spoiled.
    #[cfg(feature = "fft")]
    pub(super) fn wrapped(&self, transposed: bool) -> usize {
        if transposed { 0 } else { self.taps - 1 }
    }

    /// The multiply-adds of a line's direct sums.
    #[cfg(feature = "std")]
    pub(super) fn sums(&self) -> f64 {
        self.output as f64 * self.taps.min(2 * self.input) as f64
    }
}

/// Those of `count` steps from `start` that land in `0..len`.
#[inline(always)]
pub(super) fn overlap(start: isize, count: usize, len: usize) -> Range<usize> {
    let steps_to = |end: isize| ((end - start).max(0) as usize).min(count);
    steps_to(0)..steps_to(len as isize)
}

/// Fills `out` with the values of `source` from `start` on, and zeros where it has none.
#[inline(always)]
pub(super) fn read_padded<T: Scalar>(source: &[T], start: isize, mut out: &mut [T]) {
    let inside = overlap(start, out.len(), source.len());
    let source = source.get(start.max(0) as usize..).unwrap_or_default();
    take(&mut out, inside.start).fill(T::ZERO);
    for (out, &value) in take(&mut out, inside.len()).iter_mut().zip(source) {
        *out = value;
    }
    out.fill(T::ZERO);
}
