//! Stacks of slices: arrays of three axes, and TIFF files of several pages.

use super::{Contents, Dense, Gaps, Image, Pixels, image::split, missing::first_fault};
use crate::error::{Error, Result};

/// Depth, height and width.
pub type Extent = (usize, usize, usize);

#[derive(Debug, Clone, PartialEq)]
pub struct Stack {
    pub extent: Extent,
    /// Slice after slice, each row after row, in the file's own units.
    pub values: Vec<f64>,
    pub pixels: Pixels,
    /// Pages are always slices. An array's axes may also be an image's rows, columns and channels.
    pub has_pages: bool,
}

impl Stack {
    /// The rows and columns that remain of an array with an axis of length one.
    pub fn squeezed(&self) -> Option<(usize, usize)> {
        match self.extent {
            _ if self.has_pages => None,
            (1, 1, len) | (1, len, 1) => Some((len, 1)),
            (1, rows, columns) | (rows, 1, columns) | (rows, columns, 1) => Some((rows, columns)),
            _ => None,
        }
    }

    /// An array as an image whose channels come last.
    pub fn into_image(self) -> Result<Image> {
        if self.has_pages {
            return Err(Error::data(
                "is a TIFF file of several pages, but one image is needed here; a stack needs --kernel",
            ));
        }
        let (height, width, planes) = match (self.squeezed(), self.extent) {
            (Some((height, width)), _) => (height, width, vec![self.values]),
            (None, (height, width, planes)) => (height, width, split(&self.values, planes, |value| value)?),
        };
        Ok(Image { height, width, planes, pixels: self.pixels })
    }

    pub(super) fn check_finite(&mut self, gaps: Gaps) -> Result<()> {
        let Some(at) = first_fault(&mut self.values, gaps) else { return Ok(()) };
        let (_, height, width) = self.extent;
        Err(Error::data(format!(
            "slice {}, row {}, column {}: the value is missing or not finite ({})",
            at / width / height + 1,
            at / width % height + 1,
            at % width + 1,
            self.values[at]
        )))
    }
}

impl Contents {
    /// Finite values and `gaps`. One grey image is a stack of one slice.
    pub fn into_stack(self, gaps: Gaps) -> Result<Stack> {
        let mut stack = match self {
            Self::Stack(stack) => stack,
            Self::Array(image) | Self::Picture(image) if image.planes.len() == 1 => {
                let pixels = Pixels { depth: image.pixels.depth, ..Pixels::default() };
                let Dense { rows, columns, values } = image.into_first_plane();
                Stack { extent: (1, rows, columns), values, pixels, has_pages: false }
            }
            _ => {
                return Err(Error::data(
                    "is not a stack of slices; give a .npy file of three axes, or a TIFF file of grey pages",
                ));
            }
        };
        stack.check_finite(gaps).map(|()| stack)
    }
}
