//! A record whose signal goes on beyond its ends, and a start value that fits its baseline.

use super::Convolution;
use super::axis::Axis;
use crate::support::checks;
use crate::support::slices::take;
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

    /// A volume of `shape` seen through `window`, with direct sums until it is routed. It needs no heap.
    #[doc(hidden)]
    pub fn observed_volume(
        kernel: S,
        kernel_shape: (usize, usize, usize),
        shape: (usize, usize, usize),
        window: super::Window,
        is_open: bool,
    ) -> Result<Self, Error> {
        let axis = |taps, len| {
            Axis::new(taps, len, window).and_then(|axis| if is_open { axis.opened() } else { Ok(axis) })
        };
        Self::unrouted(
            kernel,
            [axis(kernel_shape.0, shape.0)?, axis(kernel_shape.1, shape.1)?, axis(kernel_shape.2, shape.2)?],
        )
    }

    /// A part of a volume, whose two ends along each axis are open or not. It is not yet routed.
    #[cfg(feature = "alloc")]
    pub(crate) fn part(
        (kernel, kernel_shape): (S, [usize; 3]),
        shape: [usize; 3],
        window: super::Window,
        open: [[bool; 2]; 3],
    ) -> Result<Self, Error> {
        let axis = |axis: usize| {
            Axis::new(kernel_shape[axis], shape[axis], window).map(|closed| closed.opened_at(open[axis]))
        };
        Self::unrouted(kernel, [axis(0)?, axis(1)?, axis(2)?])
    }

    /// The unknowns that lie within the record: all of them, unless the ends are
    /// [open](Self::with_open_ends).
    pub fn crop<'a>(&self, unknowns: &'a [T]) -> impl Iterator<Item = T> + use<'a, T, S> {
        super::blur::cropped_rows(&self.axes, unknowns).flatten().copied()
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
        let image = take(&mut scratch, self.rows());
        self.as_blur().start(self, response, [start, image, take(&mut scratch, self.cols())]);
        Ok(())
    }
}
