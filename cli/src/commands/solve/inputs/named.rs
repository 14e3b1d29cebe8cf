//! A problem given by the name of its blur.

use std::path::Path;

use earlystop::backends::{BlurKind, NamedBlur};

use super::{
    Form, Operator, Response, in_file,
    lines::Lines,
    timing::{check_even, follow_time},
};
use crate::{
    commands::solve::Args,
    error::{Error, Result},
    input::{Expected, Stack, display_name, two_columns},
    precision::Real,
    remarks::{Code, Remarks},
};

/// An array whose last axis is no longer than this is a picture in colour.
pub(super) const MOST_COLOURS: usize = 4;

pub(super) fn read<T: Real>(
    args: &Args,
    blur: NamedBlur<f64>,
    path: &Path,
    remarks: &mut Remarks,
) -> Result<(Operator<'static, T>, String, Response)> {
    let (kind, count, axis) = (blur.kind(), blur.sizes().len(), args.arrangement.axis);
    let is_flat = is_flat(blur);
    let expected = if is_flat || matches!(axis, Some(1 | -1)) { Expected::Image } else { Expected::Signals };
    let is_stack = |stack: &Stack| axis.is_none() && (count == 3 || stack.extent.2 > MOST_COLOURS);
    let mut response = Response::read_any(args, path, expected, is_stack, remarks)?;
    let (layout, planes) = (&mut response.layout, response.channels.len());
    layout.same_units = true;
    check_even(path, layout.response.times(), remarks);
    if kind == Some(BlurKind::Lag) {
        follow_time(path, layout, remarks);
    }
    let shape = match (&layout.response, axis) {
        (&Form::Signal(len, _), None | Some(-2..=0)) => vec![len],
        (&Form::Image(shape), Some(axis))
            if (-2..2).contains(&axis) || (planes > 1 && !layout.pixels.rgb && axis == 2) =>
        {
            let axis = axis.rem_euclid(if planes > 1 { 3 } else { 2 }) as usize;
            layout.lines = Some(Lines { axis, shape });
            vec![[shape.0, shape.1, planes][axis]]
        }
        (form, Some(axis)) => {
            return Err(Error::arguments(format!("--axis {axis}: the response has {form}")));
        }
        (form, None) if kind == Some(BlurKind::Lag) => {
            let message = format!(
                "has {form}, but a lag has one axis; pass --axis 0 to run it down, or 1 to run it across"
            );
            return Err(in_file(path)(Error::arguments(message)));
        }
        (&Form::Image((height, 2)), None) if layout.pixels.depth.is_none() => {
            let whole = response.channels[0].iter().all(|value| value.fract() == 0.0);
            return Err(in_file(path)(two_columns(height, whole)));
        }
        (&Form::Image((height, width)), None) => {
            if layout.pixels.depth.is_none() && !is_flat && planes == 1 {
                let message = "the blur runs along both axes; --axis 0 runs it down the columns alone";
                remarks.about(display_name(path), Code::KernelAxis, message);
            }
            vec![height, width]
        }
        (&Form::Volume((depth, height, width)), None) => {
            layout.by_slices = is_flat;
            if is_flat { vec![height, width] } else { vec![depth, height, width] }
        }
    };
    Ok((Operator::Named(narrowed(blur)?, shape), format!("convolution of {}", layout.estimate), response))
}

/// Whether it has two axes, whatever the response has.
pub(super) fn is_flat(blur: NamedBlur<f64>) -> bool {
    matches!(blur.kind(), Some(BlurKind::Disc | BlurKind::Motion)) || blur.sizes().len() == 2
}

pub(super) fn narrowed<T: Real>(blur: NamedBlur<f64>) -> Result<NamedBlur<T>> {
    let sizes = Vec::from_iter(blur.sizes().iter().map(|&size| T::from_f64(size)));
    Ok(blur.kind().map_or(Ok(NamedBlur::AUTO), |kind| NamedBlur::new(kind, &sizes))?)
}
