//! Puts the channels' estimates and fits back together, as the response had them.

use std::{borrow::Cow, path::Path};

use super::Report;
use crate::{
    commands::solve::inputs::Form,
    error::Result,
    input::{Image, Pixels, Stamps},
    output::{self, Front, PictureFormat},
    precision::Real,
    remarks::{Code, Remarks},
};

/// In the order of the layout's axes: a row's or a pixel's channels stand together.
pub(super) fn interleaved<'a, T: Real>(planes: &'a [Cow<'_, [T]>]) -> Cow<'a, [T]> {
    match planes {
        [only] => Cow::Borrowed(only),
        _ => (0..planes[0].len()).flat_map(|at| planes.iter().map(move |plane| plane[at])).collect(),
    }
}

impl<T: Real> Report<'_, T> {
    pub(super) fn estimated_planes(&self) -> Vec<Cow<'_, [T]>> {
        self.inputs.layout.planes(self.solutions.iter().map(|solution| &solution.estimate[..]).collect())
    }

    pub(super) fn write_estimate(&self, path: &Path, remarks: &mut Remarks) -> Result<()> {
        let layout = &self.inputs.layout;
        let amplitudes = ["amplitude".to_owned()];
        let names = match self.args.decays {
            Some(_) if !layout.named && !self.has_channels() => Some(&amplitudes[..]),
            _ => (layout.named || self.args.decays.is_some()).then_some(&layout.names[..]),
        };
        // Rows of decays are time constants.
        let stamps = if self.args.is_convolution() { &layout.stamps[..] } else { &[] };
        write(
            path,
            (&layout.estimate, &self.estimated_planes()),
            (names, stamps),
            layout.pixels.clone(),
            remarks,
        )
    }

    pub(super) fn write_fit(&self, path: &Path, remarks: &mut Remarks) -> Result<()> {
        let layout = &self.inputs.layout;
        let planes = layout.planes(self.solutions.iter().map(|solution| &solution.fitted[..]).collect());
        let alpha =
            layout.pixels.alpha.clone().filter(|_| layout.estimate.shape() == layout.response.shape());
        let pixels = Pixels { alpha, ..layout.pixels.clone() };
        write(
            path,
            (&layout.response, &planes),
            (layout.named.then_some(&layout.names), &layout.stamps),
            pixels,
            remarks,
        )
    }
}

/// `names` are for a table's header. The `stamps` are kept if there is one for each row.
fn write<T: Real>(
    path: &Path,
    (form, planes): (&Form, &[Cow<'_, [T]>]),
    (names, stamps): (Option<&[String]>, &[Stamps]),
    pixels: Pixels,
    remarks: &mut Remarks,
) -> Result<()> {
    let picture = |pixels| {
        let (height, width) = form.shape();
        Image { height, width, planes: planes.iter().map(|plane| T::as_wide(plane)).collect(), pixels }
    };
    let stamps =
        Vec::from_iter(stamps.iter().filter(|stamps| stamps.rows() == form.count() && output::is_text(path)));
    match (form, PictureFormat::of(path)?) {
        (Form::Image(_), Some(format)) => {
            return output::write_picture(path, format, &picture(pixels), remarks);
        }
        (&Form::Volume((depth, ..)), Some(_)) => {
            return output::write_pages(path, &picture(pixels), depth, remarks);
        }
        (Form::Signal(_, times), _) if times.is_some() || planes.len() > 1 || !stamps.is_empty() => {
            let time_name =
                stamps.iter().map(|stamps| &stamps.name).chain(times.iter().map(|times| &times.name));
            let time_name = time_name.map(|name| name.as_deref().unwrap_or("time"));
            let header = names.map(|names| Vec::from_iter(time_name.chain(names.iter().map(String::as_str))));
            let times = times.as_ref().map(|times| &times.values[..]);
            output::write_table(
                path,
                header.as_deref(),
                Front { stamps: &stamps, times },
                planes.len(),
                &interleaved(planes),
            )?;
        }
        _ => {
            if pixels.alpha.is_some() {
                let message = "the alpha channel is left out; .png and .tif keep it";
                remarks.about(path.display(), Code::AlphaDropped, message);
            }
            output::write_array(path, &form.axes(planes.len()), &interleaved(planes))?;
        }
    }
    output::warn_if_misnamed(path, remarks);
    Ok(())
}
