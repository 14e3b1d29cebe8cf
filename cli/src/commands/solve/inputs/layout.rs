//! How the channels lay in the response's file, and so how their estimates go back together.

use std::{borrow::Cow, fmt, path::Path};

use super::lines::Lines;
use crate::{
    error::{Error, Result},
    input::{Dense, Extent, Pixels, Stamps, Times},
    output::{self, PictureFormat, counted},
};

/// Height and width.
pub type Shape = (usize, usize);

/// One channel's arrangement.
#[derive(Debug, Clone)]
pub enum Form {
    /// So many values, and when each was taken.
    Signal(usize, Option<Times>),
    Image(Shape),
    Volume(Extent),
}

#[derive(Debug)]
pub struct Layout {
    pub response: Form,
    pub estimate: Form,
    /// Those of the estimate's columns or planes.
    pub names: Vec<String>,
    /// Whether the names come from a header.
    pub named: bool,
    /// Present if the channels are not an image's planes, but its lines.
    pub lines: Option<Lines>,
    /// Whether the channels are the slices of a volume.
    pub by_slices: bool,
    /// Whether the channels run from the last row to the first.
    pub is_reversed: bool,
    pub stamps: Vec<Stamps>,
    /// How to write the estimate as a picture.
    pub pixels: Pixels,
    /// Whether the operator keeps a constant's size, so that response and estimate can share a scale.
    pub same_units: bool,
}

impl Form {
    /// A signal is one row, and a volume's slices stand one above the other.
    pub fn shape(&self) -> Shape {
        match *self {
            Self::Signal(len, _) => (1, len),
            Self::Image(shape) => shape,
            Self::Volume((depth, height, width)) => (depth * height, width),
        }
    }

    pub fn count(&self) -> usize {
        self.shape().0 * self.shape().1
    }

    /// The lengths of the axes of so many `channels`, which come last if there are several.
    pub fn axes(&self, channels: usize) -> Vec<usize> {
        let mut axes = match *self {
            Self::Signal(len, _) => vec![len],
            Self::Image((height, width)) => vec![height, width],
            Self::Volume((depth, height, width)) => vec![depth, height, width],
        };
        axes.extend(Some(channels).filter(|&channels| channels > 1));
        axes
    }

    /// The form of a kernel that lies on this.
    pub(super) fn like(&self, kernel: &Dense) -> Self {
        match self {
            Self::Signal(..) => Self::Signal(kernel.columns, None),
            Self::Image(_) | Self::Volume(_) => Self::Image((kernel.rows, kernel.columns)),
        }
    }

    pub fn times(&self) -> Option<&Times> {
        if let Self::Signal(_, times) = self { times.as_ref() } else { None }
    }
}

/// `128 values`, or `64 x 64 values`.
impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Signal(len, _) => f.write_str(&counted(len, "value")),
            Self::Image((height, width)) => write!(f, "{height} x {width} values"),
            Self::Volume((depth, height, width)) => write!(f, "{depth} x {height} x {width} values"),
        }
    }
}

impl Layout {
    /// One channel of mere numbers, whose estimate has the response's form.
    pub(super) fn plain(response: Form) -> Self {
        let (estimate, names) = (response.clone(), vec!["1".to_owned()]);
        Self {
            response,
            estimate,
            names,
            named: false,
            lines: None,
            by_slices: false,
            is_reversed: false,
            stamps: Vec::new(),
            pixels: Pixels::default(),
            same_units: false,
        }
    }

    /// The columns or planes that the `channels` make up.
    pub fn planes<'a, T: Copy>(&self, channels: Vec<&'a [T]>) -> Vec<Cow<'a, [T]>> {
        match self.lines.filter(|_| !channels.is_empty()) {
            Some(lines) => lines.join(&channels).into_iter().map(Cow::Owned).collect(),
            None if self.by_slices && !channels.is_empty() => vec![Cow::Owned(channels.concat())],
            None if self.is_reversed => {
                channels.iter().map(|channel| channel.iter().rev().copied().collect()).collect()
            }
            None => channels.into_iter().map(Cow::Borrowed).collect(),
        }
    }

    /// The channels of `planes` that have this `form`.
    pub fn channels<T: Copy>(&self, planes: Vec<Vec<T>>, form: &Form) -> Vec<Vec<T>> {
        match (self.lines, form) {
            (Some(lines), _) => lines.split(&planes, form.shape()),
            (None, &Form::Volume((_, height, width))) if self.by_slices => {
                planes[0].chunks(height * width).map(<[T]>::to_vec).collect()
            }
            _ if self.is_reversed => {
                planes.into_iter().map(|plane| plane.into_iter().rev().collect()).collect()
            }
            _ => planes,
        }
    }

    pub(super) fn channel_name(&self, channel: usize) -> String {
        if self.by_slices {
            return format!("page {}", channel + 1);
        }
        self.lines.map_or_else(|| self.names[channel].clone(), |lines| lines.name(channel))
    }

    /// Refuses, before the work is done, a format that cannot hold values of this `form`.
    pub(super) fn check_output(&self, path: &Path, form: &Form, [flag, what]: [&str; 2]) -> Result<()> {
        let channels = self.names.len();
        let fault = match (PictureFormat::of(path)?, form) {
            (Some(_), Form::Signal(len, _)) => format!(
                "the {what} is a signal of {}, not an image; write .csv or .npy, or give a --design its --shape",
                counted(*len, "value")
            ),
            (None | Some(PictureFormat::Png), Form::Volume(_)) if !output::is_npy(path) => {
                format!("the {what} is a stack of slices; write .tif or .npy")
            }
            (Some(PictureFormat::Png), _) if channels != 1 && channels != 3 => {
                format!("PNG is grey or RGB, but the {what} has {channels} channels; write .tif or .npy")
            }
            (None, Form::Image(_)) if channels > 1 && !output::is_npy(path) => {
                format!("a table cannot hold an image of {channels} channels; write .png, .tif or .npy")
            }
            _ => return Ok(()),
        };
        Err(Error::arguments(format!("{flag} {}: {fault}", path.display())))
    }
}
