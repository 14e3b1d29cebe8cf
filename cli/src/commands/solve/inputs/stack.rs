//! A response that is a stack of slices, blurred across them or each by itself.

use super::{Form, Layout, Operator, Response, in_file, kernel::Files, placement::unknowns};
use crate::{
    error::{Error, Result},
    input::{Extent, Stack},
    precision::{Real, narrow_checked},
};

impl Files<'_> {
    /// The pages of a TIFF file are channels under a kernel of one slice.
    pub(super) fn on_stack<T: Real>(
        &mut self,
        (taps, kernel_shape): (Vec<f64>, Extent),
        stack: Stack,
    ) -> Result<(Operator<'static, T>, String, Response)> {
        let arrangement = &self.args.arrangement;
        if arrangement.axis.is_some() || !arrangement.column.is_empty() {
            return Err(in_file(self.response)(Error::arguments(
                "is a stack of slices, which takes no --axis or --column; give the kernel three axes",
            )));
        }
        let (response_shape, window) = (stack.extent, self.window());
        let (response, kernel) = (Form::Volume(response_shape), Form::Volume(kernel_shape));
        let (observed, reach): ([_; 3], [_; 3]) = (response_shape.into(), kernel_shape.into());
        let [Some(depth), Some(height), Some(width)] =
            [0, 1, 2].map(|axis| unknowns(window, observed[axis], reach[axis]))
        else {
            return Err(Error::data(format!(
                "--window full: the response ({response}) is smaller than the kernel ({kernel})"
            )));
        };
        let (estimate_shape, by_slices) = ((depth, height, width), stack.has_pages && kernel_shape.0 == 1);
        let estimate = Form::Volume(estimate_shape);
        let mut layout = Layout { estimate, by_slices, pixels: stack.pixels, ..Layout::plain(response) };
        self.weigh(&taps, &mut layout);

        let taps = narrow_checked(taps).map_err(in_file(self.kernel))?;
        let (operator, description) = if by_slices {
            let [kernel_shape, response_shape, estimate_shape] =
                [kernel_shape, response_shape, estimate_shape].map(|(_, height, width)| (height, width));
            let (page, kernel) = (Form::Image(estimate_shape), Form::Image(kernel_shape));
            (
                Operator::Kernel { taps, kernel_shape, response_shape },
                format!("convolution of each of {depth} pages of {page} with a kernel of {kernel}"),
            )
        } else {
            (
                Operator::Volume { taps, kernel_shape, response_shape },
                format!("convolution of {} with a kernel of {kernel}", layout.estimate),
            )
        };
        Ok((operator, description, Response { layout, channels: vec![stack.values] }))
    }
}
