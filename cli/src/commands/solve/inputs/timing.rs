//! What the times of a kernel and of a response say about their convolution.

use std::{iter, path::Path};

use super::{Layout, kernel::Files};
use crate::{
    commands::solve::args::Window,
    input::{Dense, Pitch, Times, display_name},
    output::significant,
    remarks::{Code, Remarks},
};

/// How far a time may lie from its place on an even grid, in steps. A lost sample makes about a half.
const JITTER: f64 = 0.3;
/// By what share the kernel's step may differ from the response's.
const STEP_TOLERANCE: f64 = 0.02;

pub(super) fn check_even(path: &Path, times: Option<&Times>, remarks: &mut Remarks) {
    if let Some(times) = times.filter(|times| times.values.len() > 1 && !times.is_even(JITTER)) {
        let ([from, to], step) = (times.oddest_step(), significant(times.step(), 4));
        let message = format!(
            "the times go from {from} to {to} where the mean step is {step}, but a convolution takes them to \
                 be evenly spaced; resample first"
        );
        remarks.about(display_name(path), Code::UnevenTimes, message);
    }
}

/// A lag acts forwards in time, whichever way the rows run.
pub(super) fn follow_time(path: &Path, layout: &mut Layout, remarks: &mut Remarks) {
    let Some(times) = layout.response.times().filter(|times| times.step() < 0.0) else { return };
    layout.is_reversed = times.run_backwards();
    let message = match layout.is_reversed {
        true => "its times fall, so the lag is taken to act from the last row to the first",
        false => {
            "its axis falls, and the lag is taken to act from the first row to the last; if that is time, name it so"
        }
    };
    remarks.about(display_name(path), Code::TimeColumn, message);
}

impl Files<'_> {
    /// `response` is the size of its pixels.
    pub(super) fn check_pitch(&mut self, response: Pitch) {
        for ((own, other), what) in self.pitch.into_iter().zip(response).zip(["pixels", "slices"]) {
            if let Some((own, other)) =
                own.zip(other).filter(|(own, other)| (own - other).abs() > STEP_TOLERANCE * other)
            {
                let [own, other] = [own, other].map(|step| significant(step, 4));
                let message = format!(
                    "its {what} are {own} µm apart and the response's {other} µm, but each is taken as one of the \
                     response; resample it"
                );
                self.remark_on_kernel(Code::StepMismatch, message);
            }
        }
    }

    /// Makes a column of `taps` run the way that the response is solved, and compares their steps.
    pub(super) fn align(&mut self, (taps, kernel): (&mut Dense, &mut Times), layout: &Layout) {
        let response = layout
            .response
            .times()
            .map(|times| if layout.is_reversed { -times.step() } else { times.step() });
        if response.map_or(kernel.run_backwards(), |step| step * kernel.step() < 0.0) {
            taps.values.reverse();
            kernel.values.reverse();
            self.remark_on_kernel(
                Code::TimeColumn,
                "its axis runs against the response's, so it is read from the last row",
            );
        }
        self.check_steps(kernel, response);
    }

    pub(super) fn check_steps(&mut self, kernel: &Times, response: Option<f64>) {
        check_even(self.kernel, Some(kernel), self.remarks);
        let differs = |step: &f64| (kernel.step() - step).abs() > STEP_TOLERANCE * step.abs();
        if let Some(step) = response.filter(differs) {
            let [own, step] = [kernel.step(), step].map(|step| significant(step, 4));
            let message = format!(
                "its time step is {own} and the response's is {step}, but each of its values is taken as one \
                 step of the response; unless only the units differ, resample it"
            );
            self.remark_on_kernel(Code::StepMismatch, message);
        }
    }

    /// Pads a column of taps so that its time 0 is its centre, unless `--window` says where the origin is.
    pub(super) fn centre(&mut self, kernel: &mut Dense, times: &Times) {
        let origin = match self.window() {
            Window::Same => (kernel.rows - 1) / 2,
            Window::Causal => 0,
            Window::Full | Window::Valid => return,
        };
        // Times that start at 0 may only count the values. Time 0 may also lie between two of them.
        let is_off = times.values[origin].abs() > 0.6 * times.step().abs();
        let Some(zero) = times.zero().filter(|&zero| zero > 0 && is_off) else { return };
        if self.args.window.is_some() {
            let message = format!(
                "its time 0 is at value {}, but --window takes value {} as the origin, which shifts the \
                 estimate; without --window the times decide",
                zero + 1,
                origin + 1
            );
            return self.remark_on_kernel(Code::KernelOriginIgnored, message);
        }
        let reach = zero.max(kernel.rows - 1 - zero);
        kernel.rows = 2 * reach + 1;
        kernel.values.splice(..0, iter::repeat_n(0.0, reach - zero));
        kernel.values.resize(kernel.rows, 0.0);
        let message = format!("value {} is at time 0, and is taken as the kernel's origin", zero + 1);
        self.remark_on_kernel(Code::KernelOrigin, message);
    }
}
