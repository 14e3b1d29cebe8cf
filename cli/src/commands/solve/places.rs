//! Where a value lies in the user's file, counted from 1.

use super::inputs::{Form, Inputs, Layout};
use crate::{input::quoted, precision::Real};

/// The place of a value in one column or plane of the response.
pub fn in_plane(layout: &Layout, plane: usize, index: usize) -> String {
    let place = match layout.response {
        Form::Image((_, width)) => format!("row {}, column {}", index / width + 1, index % width + 1),
        Form::Volume((_, height, width)) => {
            let line = index / width;
            format!("slice {}, row {}, column {}", line / height + 1, line % height + 1, index % width + 1)
        }
        Form::Signal(..) => format!("value {}", index + 1),
    };
    match layout.names.len() {
        1 => place,
        _ => format!("{place} of channel {}", quoted(&layout.names[plane])),
    }
}

/// The place and the value of the response's first negative entry.
pub fn of_negative_count<T: Real>(inputs: &Inputs<'_, T>) -> Option<(String, T)> {
    let planes = inputs.channels.iter().map(|channel| &channel.response[..]).enumerate();
    let (number, index, value) = planes
        .filter_map(|(number, values)| {
            let index = values.iter().position(|&value| value < T::ZERO)?;
            Some((number, index, values[index]))
        })
        .next()?;
    Some((in_channel(inputs, number, index), value))
}

/// The place of a value in one of the responses that are solved.
pub fn in_channel<T>(inputs: &Inputs<'_, T>, number: usize, index: usize) -> String {
    match inputs.layout.lines {
        Some(_) => format!("value {} of {}", index + 1, inputs.channels[number].name),
        None if inputs.layout.by_slices => in_plane(
            &inputs.layout,
            0,
            number * (inputs.layout.response.count() / inputs.channels.len()) + index,
        ),
        None if inputs.layout.is_reversed => {
            in_plane(&inputs.layout, number, inputs.layout.response.count() - 1 - index)
        }
        None => in_plane(&inputs.layout, number, index),
    }
}
