//! Where a convolution's unknowns lie beside its observations.

use earlystop::backends;

use super::{Form, Layout};
use crate::{
    commands::solve::args::Window,
    error::{Error, Result},
    input::{Dense, Times},
};

impl Layout {
    /// Gives the estimate its form, with the times or the alpha that go with it. Where it is larger or smaller
    /// than the response, an unknown lies where the tap at `time_zero`, or else the kernel's peak, puts it.
    pub(super) fn place_estimate(
        &mut self,
        window: Window,
        kernel: &Dense,
        time_zero: Option<usize>,
    ) -> Result<()> {
        let (height, width) = self.response.shape();
        if self.lines.is_some_and(|lines| lines.axis == 2) {
            let (planes, taps) = (self.names.len(), kernel.values.len());
            let fault =
                format!("--window full: the response ({planes} planes) is smaller than the kernel ({taps})");
            let planes = unknowns(window, planes, taps).ok_or(Error::data(fault))?;
            self.names = (1..=planes).map(|number| number.to_string()).collect();
            return Ok(());
        }
        let Some(shape) = unknowns(window, height, kernel.rows).zip(unknowns(window, width, kernel.columns))
        else {
            return Err(Error::data(format!(
                "--window full: the response ({}) is smaller than the kernel ({})",
                self.response,
                self.response.like(kernel)
            )));
        };
        let anchor = time_zero.unwrap_or_else(|| peak(kernel));
        let down = shift(window, anchor / kernel.columns, kernel.rows);
        let across = shift(window, anchor % kernel.columns, kernel.columns);

        self.estimate = match &self.response {
            Form::Image(_) | Form::Volume(_) => Form::Image(shape),
            Form::Signal(_, times) => {
                let shifted = |times: &Times| Times {
                    name: times.name.clone(),
                    values: (across..).take(shape.1).map(|row| times.at(row)).collect(),
                };
                Form::Signal(shape.1, times.as_ref().map(shifted))
            }
        };
        if let Some(alpha) = &mut self.pixels.alpha {
            let near = |at: usize, shift, len: usize| at.saturating_add_signed(shift).min(len - 1);
            let source = |at| near(at / shape.1, down, height) * width + near(at % shape.1, across, width);
            *alpha = (0..shape.0 * shape.1).map(|at| alpha[source(at)]).collect();
        }
        Ok(())
    }
}

/// The largest tap; of a flat top, as a box or a disc has, the middle one.
fn peak(kernel: &Dense) -> usize {
    let largest = kernel.values.iter().fold(0.0, |largest: f64, tap| largest.max(tap.abs()));
    let top = Vec::from_iter((0..kernel.values.len()).filter(|&at| kernel.values[at].abs() == largest));
    top[(top.len() - 1) / 2]
}

/// Along one axis, how far on in the response an unknown shows through the tap `anchor`.
fn shift(window: Window, anchor: usize, taps: usize) -> isize {
    match window {
        Window::Same | Window::Causal => 0,
        Window::Full => anchor as isize,
        Window::Valid => anchor as isize - (taps as isize - 1),
    }
}

/// Along one axis, the unknowns that give so many observations.
pub(super) fn unknowns(window: Window, observations: usize, taps: usize) -> Option<usize> {
    match window {
        Window::Same | Window::Causal => Some(observations),
        Window::Full => Some(observations.checked_sub(taps)? + 1),
        Window::Valid => Some(observations + taps - 1),
    }
}

impl From<Window> for backends::Window {
    fn from(window: Window) -> Self {
        match window {
            Window::Same => Self::Same,
            Window::Causal => Self::Causal,
            Window::Full => Self::Full,
            Window::Valid => Self::Valid,
        }
    }
}
