//! Images at full resolution, embedded as PNG in rows above the charts.

use std::{fmt::Write, io};

use base64::{Engine, engine::general_purpose::STANDARD};

use crate::output::{encode_png, extent, share, significant};

/// The room beside each picture, above it for the title and below it for the caption.
const GAP: i32 = 12;
const ABOVE: i32 = 34;
const BELOW: i32 = 28;
/// The most that a picture's longer side is shown times its shorter one.
const LONGEST: f64 = 8.0;

/// A grey or colour image, not yet drawn.
#[derive(Debug, Clone)]
pub struct Picture {
    pub(super) title: String,
    height: usize,
    width: usize,
    planes: Vec<Vec<f64>>,
    /// The values shown as black and as white.
    scale: [f64; 2],
    /// Which row of pictures it stands in.
    row: usize,
}

/// Where a picture goes: its left and top edge, its width and its height.
pub(super) type Frame = [i32; 4];

impl Picture {
    /// From one plane or three, each row after row. It is shown from its least value to its greatest.
    pub fn new(title: &str, width: usize, planes: Vec<Vec<f64>>) -> Self {
        let scale = extent(planes.iter().flatten().copied());
        Self { title: title.into(), height: planes[0].len() / width, width, planes, scale, row: 0 }
    }

    pub fn row(&self) -> usize {
        self.row
    }

    pub fn in_row(self, row: usize) -> Self {
        Self { row, ..self }
    }

    /// Gives the pictures one scale, within the `limits` of their integer type. Eight bits are shown as
    /// they are; deeper pictures seldom fill their range.
    pub fn share_scale(pictures: &mut [Self], limits: Option<[f64; 2]>) {
        let all = extent(pictures.iter().flat_map(|picture| picture.scale));
        let scale = match limits {
            Some([least, most]) if most - least < 256.0 => [least, most],
            Some([least, most]) => all.map(|value| value.clamp(least, most)),
            None => all,
        };
        pictures.iter_mut().for_each(|picture| picture.scale = scale);
    }

    pub(super) fn caption(&self) -> String {
        let [black, white] = self.scale.map(|value| significant(value, 3));
        format!("{} × {}; black {black}, white {white}", self.height, self.width)
    }

    /// The SVG element, in units of `1 / zoom`.
    pub(super) fn embed(&self, frame: Frame, zoom: i32, svg: &mut String) -> io::Result<()> {
        let pixels =
            (0..self.height * self.width).flat_map(|at| self.planes.iter().map(move |plane| plane[at]));
        let samples = Vec::from_iter(pixels.map(|value| (255.0 * share(value, self.scale)).round() as u8));
        let png = encode_png((self.height, self.width), self.planes.len(), 8, &Default::default(), &samples)?;
        // Smoothing an enlarged picture would blur it again.
        let enlarged = frame[2] as usize >= 2 * self.width;
        let style = if enlarged {
            r#" image-rendering="optimizeSpeed" style="image-rendering:pixelated""#
        } else {
            ""
        };
        let [x, y, width, height] = frame.map(|length| length * zoom);
        write!(
            svg,
            r#"<image x="{x}" y="{y}" width="{width}" height="{height}" preserveAspectRatio="none"{style} xmlns:xlink="http://www.w3.org/1999/xlink" xlink:href="data:image/png;base64,"#
        )
        .map_err(io::Error::other)?;
        STANDARD.encode_string(png, svg);
        svg.push_str("\"/>\n");
        Ok(())
    }
}

/// The pictures' frames within `width`, and the height of all their rows.
pub(super) fn rows(pictures: &[Picture], width: i32) -> (Vec<Frame>, i32) {
    let (mut frames, mut top) = (Vec::new(), 0);
    for pictures in pictures.chunk_by(|a, b| a.row == b.row) {
        let (own, height) = row(pictures, width);
        frames.extend(own.into_iter().map(|[x, y, width, height]| [x, top + y, width, height]));
        top += height;
    }
    (frames, top)
}

/// The pictures' frames side by side within `width`, and the height of their row.
fn row(pictures: &[Picture], width: i32) -> (Vec<Frame>, i32) {
    let pitch = (width - GAP) / pictures.len().max(1) as i32;
    let (widest, tallest) = (f64::from(pitch - GAP), f64::from((pitch - GAP).min(width / 2)));
    let frame = |(picture, place): (&Picture, i32)| {
        let aspect = (picture.width as f64 / picture.height as f64).clamp(1.0 / LONGEST, LONGEST);
        let height = tallest.min(widest / aspect);
        [GAP + place * pitch, ABOVE, (height * aspect).round() as i32, height.round() as i32]
    };
    let frames: Vec<Frame> = pictures.iter().zip(0..).map(frame).collect();
    let height = frames.iter().map(|frame| ABOVE + frame[3] + BELOW).max().unwrap_or(0);
    (frames, height)
}
