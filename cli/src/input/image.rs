//! Images as they come out of files: a plane of numbers for each channel.

use super::{Dense, Gaps, limits, missing::first_fault};
use crate::error::{Error, Result};

#[derive(Debug, Clone, PartialEq)]
pub struct Image<Plane = Vec<f64>> {
    pub height: usize,
    pub width: usize,
    /// Each row after row, in the file's own units.
    pub planes: Vec<Plane>,
    pub pixels: Pixels,
}

/// What it takes to write planes back as the picture that they came from.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Pixels {
    /// None for mere numbers.
    pub depth: Option<Depth>,
    /// Whether the planes are red, green and blue.
    pub rgb: bool,
    pub alpha: Option<Vec<f64>>,
    /// Whether the colours are already multiplied by the alpha.
    pub premultiplied: bool,
    /// An ICC colour profile.
    pub profile: Option<Vec<u8>>,
    pub pitch: Pitch,
    pub resolution: Option<Resolution>,
    /// The lines in which ImageJ gives its unit and the spacing of slices.
    pub calibration: String,
    /// What a PNG file says of its colours, if it has no profile.
    pub gamma: Option<png::ScaledFloat>,
    pub chromaticities: Option<png::SourceChromaticities>,
    pub srgb: Option<png::SrgbRenderingIntent>,
}

/// Pixels to a unit of length, as TIFF has them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Resolution {
    /// Across and down, each as a numerator and a denominator.
    pub fractions: [[u32; 2]; 2],
    pub unit: u16,
}

impl Resolution {
    /// What a file says that has to say something.
    pub const UNKNOWN: Self = Self { fractions: [[1; 2]; 2], unit: Self::NO_UNIT };
    pub const NO_UNIT: u16 = 1;
    pub const INCH: u16 = 2;
    pub const CENTIMETRE: u16 = 3;
}

/// From pixel to pixel and from slice to slice, in micrometres, where a microscope's file says so.
pub type Pitch = [Option<f64>; 2];

/// The type of a picture's samples, with its bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    Unsigned(u8),
    Signed(u8),
    Float(u8),
}

impl Depth {
    pub fn bits(self) -> u8 {
        let (Self::Unsigned(bits) | Self::Signed(bits) | Self::Float(bits)) = self;
        bits
    }

    /// The least and the greatest value of an integer type.
    pub fn range(self) -> Option<[f64; 2]> {
        let count = 2f64.powi(self.bits().into());
        match self {
            Self::Unsigned(_) => Some([0.0, count - 1.0]),
            Self::Signed(_) => Some([-count / 2.0, count / 2.0 - 1.0]),
            Self::Float(_) => None,
        }
    }

    /// The value of white, and of an opaque alpha.
    pub fn full(self) -> f64 {
        self.range().map_or(1.0, |[_, most]| most)
    }
}

impl From<Dense> for Image {
    fn from(Dense { rows, columns, values }: Dense) -> Self {
        Self { height: rows, width: columns, planes: vec![values], pixels: Pixels::default() }
    }
}

impl Image {
    pub(super) fn into_first_plane(mut self) -> Dense {
        Dense { rows: self.height, columns: self.width, values: self.planes.swap_remove(0) }
    }

    /// Whether all planes are the same.
    pub fn is_grey(&self) -> bool {
        self.planes.iter().skip(1).all(|plane| *plane == self.planes[0])
    }

    /// Makes one plane of the three that a palette of greys gave.
    pub(super) fn merge_grey_palette(&mut self) {
        if self.is_grey() {
            self.planes.truncate(1);
            // A palette's profile is one for colour.
            (self.pixels.rgb, self.pixels.profile) = (false, None);
        }
    }

    /// Refuses a value that is not finite, unless it may be a gap.
    pub(super) fn check_finite(&mut self, gaps: Gaps) -> Result<()> {
        let planes = self.planes.iter_mut().map(|plane| (plane, gaps));
        for (channel, (plane, gaps)) in
            planes.chain(self.pixels.alpha.as_mut().zip(Some(Gaps::None))).enumerate()
        {
            if let Some(at) = first_fault(plane, gaps) {
                return Err(Error::data(format!(
                    "row {}, column {}, channel {}: the value is missing or not finite ({})",
                    at / self.width + 1,
                    at % self.width + 1,
                    channel + 1,
                    plane[at]
                )));
            }
        }
        Ok(())
    }
}

/// The planes of samples that come pixel after pixel.
pub(super) fn split<S: Copy>(
    samples: &[S],
    planes: usize,
    widen: impl Fn(S) -> f64,
) -> Result<Vec<Vec<f64>>> {
    let plane = |first: usize| {
        let mut plane = Vec::new();
        limits::reserve(&mut plane, samples.len() / planes)?;
        plane.extend(samples[first..].iter().step_by(planes).map(|&sample| widen(sample)));
        Ok(plane)
    };
    (0..planes).map(plane).collect()
}
