//! A truth or a start value: a file that is laid out as the estimate is.

use std::path::Path;

use super::{Form, Layout, in_file};
use crate::{
    error::{Error, Result},
    input::{self, Depth, Expected, ReadOptions, Record, display_name},
    output::significant,
    precision::{Real, narrow_checked},
    remarks::{Code, Remarks},
};

/// The values of each channel; none without a file.
pub(super) fn read<T: Real>(
    path: Option<&Path>,
    layout: &Layout,
    options: &ReadOptions,
    remarks: &mut Remarks,
) -> Result<Vec<Vec<T>>> {
    let Some(path) = path else { return Ok(Vec::new()) };
    channels(path, layout, options, remarks)?
        .into_iter()
        .map(|values| narrow_checked(values).map_err(in_file(path)))
        .collect()
}

/// The file must have the estimate's shape, or its values in one row or column.
fn channels(
    path: &Path,
    layout: &Layout,
    options: &ReadOptions,
    remarks: &mut Remarks,
) -> Result<Vec<Vec<f64>>> {
    let (form, depth, mut channels) =
        input::read_remarking(path, options, &[], remarks, |contents, found| {
            let expected = match layout.estimate {
                Form::Signal(..) => Expected::Channels(&layout.names),
                Form::Image(_) => Expected::Image,
                Form::Volume(_) => {
                    let stack = contents.into_stack(options.gaps)?;
                    return Ok((Form::Volume(stack.extent), stack.pixels.depth, vec![stack.values]));
                }
            };
            Ok(match contents.into_record(expected, &[], options, found)? {
                Record::Signals(signals) => {
                    (Form::Signal(signals.columns[0].len(), None), None, signals.columns)
                }
                Record::Image(image) => {
                    (Form::Image((image.height, image.width)), image.pixels.depth, image.planes)
                }
            })
        })?;
    let fits = match form {
        Form::Signal(len, _) => len == layout.estimate.count(),
        Form::Image(shape) => shape == layout.estimate.shape(),
        Form::Volume(extent) => matches!(layout.estimate, Form::Volume(needed) if needed == extent),
    };
    if !fits || channels.len() != layout.names.len() {
        let size = |form: &Form, channels| match channels {
            1 => form.to_string(),
            _ => format!("{channels} channels of {form}"),
        };
        let (found, needed) = (size(&form, channels.len()), size(&layout.estimate, layout.names.len()));
        let hint = match (form, &layout.estimate) {
            (Form::Image((height, width)), Form::Signal(len, _)) if height * width == *len => {
                format!("; pass --shape {height}x{width}")
            }
            _ => String::new(),
        };
        return Err(Error::data(format!(
            "{} has {found}, but the solution has {needed}{hint}",
            display_name(path)
        )));
    }
    if let (Some(own @ Depth::Unsigned(_)), Some(wanted @ Depth::Unsigned(_))) = (depth, layout.pixels.depth)
        && own != wanted
    {
        let factor = wanted.full() / own.full();
        channels.iter_mut().flatten().for_each(|value| *value *= factor);
        let (own, wanted, factor) = (own.bits(), wanted.bits(), significant(factor, 6));
        remarks.about(
            display_name(path),
            Code::DepthRescaled,
            format!("it has {own} bits and the response {wanted}, so it is multiplied by {factor}"),
        );
    }
    Ok(layout.channels(channels, &layout.estimate))
}
