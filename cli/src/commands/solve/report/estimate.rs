//! Puts the channels' estimates back together, as the response had them.

use std::{borrow::Cow, path::Path};

use super::Report;
use crate::{
    commands::solve::inputs::Form,
    error::Result,
    input::Image,
    output::{self, PictureFormat},
    precision::Real,
    remarks::{Code, Remarks},
};

impl<T: Real> Report<'_, T> {
    /// In the order of the layout's axes: a row's or a pixel's channels stand together.
    pub(super) fn estimate(&self) -> Cow<'_, [T]> {
        match self.solutions {
            [only] => Cow::Borrowed(&only.estimate),
            _ => {
                let planes = self.estimated_planes();
                (0..planes[0].len()).flat_map(|at| planes.iter().map(move |plane| plane[at])).collect()
            }
        }
    }

    pub(super) fn estimated_planes(&self) -> Vec<Cow<'_, [T]>> {
        self.inputs.layout.planes(self.solutions.iter().map(|solution| &solution.estimate[..]).collect())
    }

    pub(super) fn write_estimate(&self, path: &Path, remarks: &mut Remarks) -> Result<()> {
        let layout = &self.inputs.layout;
        match (&layout.estimate, PictureFormat::of(path)?) {
            (&Form::Image((height, width)), Some(format)) => {
                let planes = self.estimated_planes();
                let planes = planes.iter().map(|plane| T::as_wide(plane)).collect();
                output::write_picture(
                    path,
                    format,
                    &Image { height, width, planes, pixels: layout.pixels.clone() },
                    remarks,
                )
            }
            (&Form::Volume((depth, height, width)), Some(_)) => {
                let estimate = self.estimate();
                let (planes, pixels) = (vec![T::as_wide(&estimate)], layout.pixels.clone());
                output::write_pages(
                    path,
                    &Image { height: depth * height, width, planes, pixels },
                    depth,
                    remarks,
                )
            }
            (Form::Signal(_, times), _) if times.is_some() || self.has_channels() => {
                let time_name = times.iter().map(|times| times.name.as_deref().unwrap_or("time"));
                let header = Vec::from_iter(time_name.chain(layout.names.iter().map(String::as_str)));
                let times = times.as_ref().map(|times| &times.values[..]);
                output::write_table(
                    path,
                    layout.named.then_some(&header),
                    times,
                    layout.names.len(),
                    &self.estimate(),
                )
            }
            _ => {
                if layout.pixels.alpha.is_some() {
                    let message = "the alpha channel is left out; .png and .tif keep it";
                    remarks.about(path.display(), Code::AlphaDropped, message);
                }
                output::write_array(path, &layout.axes(), &self.estimate())
            }
        }
    }
}
