//! A response that stays in its file, under a blur along its axes in their order.

use std::path::Path;

use earlystop::{backends::BlurKind, solve::Region};

use super::{
    Channel, Form, Inputs, Layout, Operator, in_file,
    kernel::Files,
    named::{self, MOST_COLOURS},
};
use crate::{
    commands::solve::Args,
    error::{Error, Result},
    input::{Kernel, Pieces},
    precision::{Real, narrow_checked},
    remarks::Remarks,
};

/// The responses in a file.
pub struct Stored {
    pub pieces: Pieces<'static>,
    /// The file's axis that counts them, if there are several.
    across: Option<usize>,
}

impl Stored {
    /// That of one response.
    pub fn shape(&self) -> [usize; 3] {
        match (self.across, self.pieces.shape) {
            (Some(0), [_, height, width]) | (Some(_), [height, width, _]) => [1, height, width],
            (None, shape) => shape,
        }
    }

    pub fn has_colours(&self) -> bool {
        self.across == Some(2)
    }

    /// Where a region of one response lies in the file.
    pub fn place(&self, channel: usize, region: &Region) -> Region {
        let [_, rows, columns] = region.clone();
        match self.across {
            Some(0) => [channel..channel + 1, rows, columns],
            Some(_) => [rows, columns, channel..channel + 1],
            None => region.clone(),
        }
    }
}

impl<T: Real> Inputs<'_, T> {
    /// Their channels hold no values.
    pub fn in_pieces(
        args: &Args,
        path: &Path,
        pieces: Pieces<'static>,
        remarks: &mut Remarks,
    ) -> Result<(Self, Stored)> {
        let read = args
            .kernel
            .as_deref()
            .map(|kernel| Files::read_kernel(args, kernel, path, remarks))
            .transpose()?;
        let (files, kernel) = read.unzip();
        let (shape, has_pages) = (pieces.shape, pieces.has_pages);
        let may_have_colours = pieces.axes == 3 && !has_pages && shape[2] <= MOST_COLOURS;
        let (taps, kernel_shape) = match kernel {
            Some(Kernel::Volume(taps)) => (taps.values, taps.extent),
            Some(Kernel::Plain(taps)) if pieces.axes == 1 && taps.columns == 1 => {
                (taps.values, (1, 1, taps.rows))
            }
            Some(Kernel::Plain(taps)) => (taps.values, (1, taps.rows, taps.columns)),
            _ => (Vec::new(), (0, 0, 0)),
        };
        let axes = match (args.blur, kernel_shape) {
            (Some(blur), _) if blur.kind() == Some(BlurKind::Lag) => 1,
            (Some(blur), _) if named::is_flat(blur) || (may_have_colours && blur.sizes().len() < 3) => 2,
            (Some(_), _) => pieces.axes,
            (_, (2.., ..)) => 3,
            (_, (1, 2.., 2..)) => 2,
            (_, (1, 1, _)) => 1,
            _ => 0,
        };
        let (across, form) = match (pieces.axes, axes) {
            (1, 1) => (None, Form::Signal(shape[2], None)),
            (2, 2) => (None, Form::Image((shape[1], shape[2]))),
            (3, 2) if may_have_colours => (Some(2), Form::Image((shape[0], shape[1]))),
            (3, 2) => (Some(0), Form::Volume(shape.into())),
            (3, 3) => (None, Form::Volume(shape.into())),
            (found, _) => {
                return Err(in_file(path)(Error::arguments(format!(
                    "is read piece by piece under --memory, so the blur needs its {found} axes, or the two of its pages or colours"
                ))));
            }
        };
        let stored = Stored { pieces, across };
        let count = across.map_or(1, |axis| shape[axis]);
        let mut layout = Layout {
            by_slices: across == Some(0),
            pixels: stored.pieces.pixels.clone(),
            ..Layout::plain(form)
        };
        if stored.has_colours() {
            layout.names = super::colour_names(&layout.pixels, count);
        }
        args.options
            .output
            .iter()
            .try_for_each(|path| layout.check_output(path, &layout.estimate, ["--output", "estimate"]))?;
        files.into_iter().for_each(|mut files| files.weigh(&taps, &mut layout));
        let operator = match args.blur {
            Some(blur) => Operator::Named(named::narrowed(blur)?, stored.shape()[3 - axes..].to_vec()),
            None => Operator::Volume {
                taps: narrow_checked(taps)?,
                kernel_shape,
                response_shape: stored.shape().into(),
            },
        };
        let channel = |number| Channel {
            name: layout.channel_name(number),
            response: Vec::new(),
            truth: None,
            start: None,
        };
        let (channels, description) =
            ((0..count).map(channel).collect(), format!("convolution of {}", layout.estimate));
        Ok((Self { operator, description, channels, layout }, stored))
    }
}
