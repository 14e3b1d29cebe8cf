//! `--noise-levels` and `--background`: a file that is laid out as the response is, or as one of its channels.

use std::path::Path;

use super::{
    Args,
    inputs::{Form, Inputs},
};
use crate::{
    error::{Error, Result},
    input::{self, Levels, display_name},
    precision::Real,
    remarks::Remarks,
};

/// What a file's values are called, which are fit, and what is said of the others.
pub struct Kind(&'static str, fn(f64) -> bool, &'static str);

pub const LEVELS: Kind = Kind("level", |level| level > 0.0, "above zero; inf leaves a row out");
pub const BACKGROUNDS: Kind = Kind("background", |counts| counts >= 0.0 && counts.is_finite(), "a count");

/// The values of each channel after the other.
pub fn read<T: Real>(
    args: &Args,
    (path, Kind(what, is_fit, requirement)): (&Path, Kind),
    inputs: &Inputs<'_, T>,
    remarks: &mut Remarks,
) -> Result<Vec<T>> {
    let Levels { axes, values } =
        input::read_remarking(path, &args.reading, &[], remarks, |contents, found| {
            contents.into_levels(&mut found.layout)
        })?;
    let (layout, name) = (&inputs.layout, display_name(path));
    let (rows, planes) = (layout.response.count(), layout.names.len());
    let shape: Vec<usize> = match layout.response {
        Form::Volume(extent) => <[usize; 3]>::from(extent).into(),
        ref form => <[usize; 2]>::from(form.shape()).into(),
    };
    let long = |axes: &[usize]| Vec::from_iter(axes.iter().copied().filter(|&len| len != 1));
    let is_like = |wanted: &[usize]| long(&axes) == long(wanted);
    let split: Vec<Vec<f64>> = if is_like(&[rows]) || is_like(&shape) {
        vec![values; planes]
    } else if is_like(&[&shape[..], &[planes]].concat()) {
        (0..planes).map(|plane| values.iter().copied().skip(plane).step_by(planes).collect()).collect()
    } else {
        let found = Vec::from_iter(long(&axes).iter().map(usize::to_string)).join(" x ");
        let found = if found.is_empty() { "1 value".to_owned() } else { format!("{found} values") };
        return Err(Error::data(format!("{name} has {found}, but the response has {}", layout.response)));
    };
    for (plane, levels) in split.iter().enumerate() {
        if let Some(index) = levels.iter().position(|&value| !is_fit(value)) {
            let (place, level) = (super::places::in_plane(layout, plane, index), levels[index]);
            return Err(Error::data(format!(
                "{name}: {place}: the {what} is {level}, but must be {requirement}"
            )));
        }
    }
    let levels = layout.channels(split, &layout.response).concat();
    Ok(T::narrow(levels))
}
