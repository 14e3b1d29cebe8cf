//! What ImageJ, OME and `tifffile` say of a TIFF file: its axes, and the size of its pixels.

use tiff::{decoder::ifd::Value, tags::Tag};

use super::tiff::Reader;
use crate::{
    error::{Error, Result},
    input::{Notes, Pitch, Pixels, Resolution},
};

#[derive(Default)]
pub(super) struct Description {
    /// Empty if there is none, or it cannot be read.
    text: String,
    resolution: Option<Resolution>,
}

fn leading_number(text: &str) -> Option<usize> {
    text.trim().split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
}

impl Description {
    /// From the page that `reader` stands at.
    pub fn read(reader: &mut Reader<'_>) -> Self {
        let mut fraction = |tag| match reader.get_tag(tag) {
            Ok(Value::Rational(above @ 1.., below @ 1..)) => Some([above, below]),
            _ => None,
        };
        let fractions =
            fraction(Tag::XResolution).map(|across| [across, fraction(Tag::YResolution).unwrap_or(across)]);
        let unit = reader.get_tag_unsigned(Tag::ResolutionUnit).unwrap_or(Resolution::INCH);
        // It need not be UTF-8, which the decoder's own strings must be.
        let mut bytes = vec![0; 1 << 20];
        let length = reader.image_ifd().find_tag_bytes(Tag::ImageDescription, &mut bytes, 0);
        bytes.truncate(length.ok().flatten().unwrap_or(0));
        Self {
            text: String::from_utf8_lossy(&bytes).into_owned(),
            resolution: fractions.map(|fractions| Resolution { fractions, unit }),
        }
    }

    /// ImageJ's palettes and inverted greys only say how to show the numbers.
    pub fn is_imagej(&self) -> bool {
        self.text.starts_with("ImageJ=")
    }

    fn after(&self, key: &str) -> Option<&str> {
        self.text.split_once(key).and_then(|(_, rest)| rest.split(['\n', '"', '\0']).next())
    }

    /// Adds the size of the pixels, and for a stack that of its slices.
    pub fn calibrate(&self, pixels: &mut Pixels, is_stack: bool) {
        let [across, deep] = self.pitch();
        pixels.pitch = [across, deep.filter(|_| is_stack)];
        pixels.resolution = self.resolution.filter(|&resolution| resolution != Resolution::UNKNOWN);
        let kept = ["unit", "yunit", "zunit", "spacing"]
            .map(|key| Some(format!("{key}={}\n", self.after(&format!("\n{key}="))?)));
        match across {
            _ if self.is_imagej() => pixels.calibration = kept.into_iter().flatten().collect(),
            Some(across) => {
                let fraction = |length: f64| [1_000_000, (length * 1e6).round().max(1.0) as u32];
                let fractions = [across, self.physical_size("Y").unwrap_or(across)].map(fraction);
                pixels.resolution = Some(Resolution { fractions, unit: Resolution::NO_UNIT });
                pixels.calibration =
                    format!("unit=um\n{}", deep.map(|deep| format!("spacing={deep}\n")).unwrap_or_default());
            }
            None => {}
        }
    }

    fn pitch(&self) -> Pitch {
        let Some(unit) = self.after("\nunit=") else {
            return ["X", "Z"].map(|axis| self.physical_size(axis));
        };
        let across = self
            .resolution
            .map(|Resolution { fractions: [[pixels, units], _], .. }| f64::from(units) / f64::from(pixels));
        [across, self.after("\nspacing=").and_then(|spacing| spacing.parse().ok())]
            .map(|length| in_micrometres(length?, unit))
    }

    fn physical_size(&self, axis: &str) -> Option<f64> {
        let unit = self.after(&format!(" PhysicalSize{axis}Unit=\"")).unwrap_or("um");
        in_micrometres(self.after(&format!(" PhysicalSize{axis}=\""))?.parse().ok()?, unit)
    }

    /// The lengths of the axes that the pages run through, with their names if they have any.
    fn axes(&self) -> Vec<(usize, &'static str)> {
        let named = |keys: [&str; 3]| {
            let lengths = keys.into_iter().zip(["slices", "channels", "times"]);
            Vec::from_iter(lengths.filter_map(|(key, name)| Some((leading_number(self.after(key)?)?, name))))
        };
        if self.is_imagej() {
            return named(["\nslices=", "\nchannels=", "\nframes="]);
        }
        // What `tifffile` writes: the whole array's shape, which ends in a page's.
        let Some(shape) = self.after("{\"shape\": [") else {
            return named([" SizeZ=\"", " SizeC=\"", " SizeT=\""]);
        };
        let lengths = shape.split(']').next().unwrap_or_default().split(',').filter_map(leading_number);
        let mut axes = Vec::from_iter(lengths.map(|length| (length, "")));
        axes.truncate(axes.len().saturating_sub(2));
        axes
    }

    /// The pages of a file that has so many `directories`. A long stack may have one only, and its pages end to end.
    pub fn pages(&self, directories: usize) -> usize {
        let is_truncated = self.text.contains("\"truncated\": true");
        let in_all =
            is_truncated.then(|| self.axes().iter().fold(1, |all: usize, axis| all.saturating_mul(axis.0)));
        let images = self.after("\nimages=").and_then(leading_number).filter(|_| self.is_imagej());
        in_all.or(images).unwrap_or(0).max(directories)
    }

    /// Pages that run through channels or times as well as slices must not be blurred into each other.
    pub fn check_axes(&self, pages: usize, notes: &mut Notes) -> Result<()> {
        let mut axes = self.axes();
        axes.retain(|&(length, _)| length > 1);
        match axes.iter().find(|&&(length, _)| length == pages) {
            Some(&(_, name)) if !matches!(name, "slices" | "") => {
                notes.push(format!("its {pages} pages are described as {name}, and are read as slices"));
            }
            None if pages > 1 && !axes.is_empty() => {
                let axes = Vec::from_iter(
                    axes.iter()
                        .take(4)
                        .map(|(length, name)| format!("{length} {name}").trim_end().to_owned()),
                );
                return Err(Error::data(format!(
                    "its {pages} pages are described as {}; save one stack, of one channel at one time",
                    axes.join(" x ")
                )));
            }
            _ => {}
        }
        Ok(())
    }
}

fn in_micrometres(length: f64, unit: &str) -> Option<f64> {
    let factor = match unit {
        "nm" => 1e-3,
        "micron" | "microns" | "um" | "µm" | "\\u00B5m" => 1.0,
        "mm" => 1e3,
        _ => return None,
    };
    Some(length * factor).filter(|length| length.is_normal())
}
