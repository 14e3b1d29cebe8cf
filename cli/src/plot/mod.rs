//! Pictures, as SVG. Each constructor of [`Panel`] describes one chart, and [`write`] lays
//! charts out side by side.

mod axis;
mod draw;
mod panels;
mod picture;
mod raster;
mod signals;

pub use draw::{write, write_with_pictures};
pub use panels::{Oracle, RiskPath};
pub use picture::Picture;
pub use signals::Signal;

use axis::Axis;
use plotters::style::RGBColor;

/// The Okabe–Ito colours, which readers with any common colour blindness can tell apart.
const PALETTE: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(213, 94, 0),
    RGBColor(204, 121, 167),
    RGBColor(86, 180, 233),
    RGBColor(120, 120, 120),
];
const INK: RGBColor = RGBColor(40, 40, 40);

type Point = (f64, f64);

/// One chart, not yet drawn.
#[derive(Debug, Clone)]
pub struct Panel {
    title: String,
    x: Axis,
    y: Axis,
    marks: Vec<Mark>,
}

/// Something drawn on a chart, and named in its legend unless the label is empty.
#[derive(Debug, Clone)]
struct Mark {
    label: String,
    colour: RGBColor,
    shape: Shape,
}

#[derive(Debug, Clone)]
enum Shape {
    Line(Vec<Point>),
    Dashes(Point, Point),
    Dots(Vec<Point>),
    /// Boxes of one half-width, each a centre and the 5, 25, 50, 75 and 95 % quantiles.
    Boxes(f64, Vec<(f64, [f64; 5])>),
    /// Rectangles, by opposite corners.
    Cells(Vec<[Point; 2]>),
}

impl Mark {
    fn new(label: impl Into<String>, colour: RGBColor, shape: Shape) -> Self {
        Self { label: label.into(), colour, shape }
    }
}

#[cfg(test)]
mod tests {
    use super::{draw::render, *};

    #[test]
    fn names_stay_text() {
        let panel = Panel::fitted("<script>&\u{7}", &[1.0, 2.0], &[1.5, 2.5]);
        let svg = render(&[], &[panel]).unwrap();
        assert!(svg.contains("&lt;script&gt;&amp;"));
        assert!(!svg.contains("<script>") && !svg.contains('\u{7}'));
    }

    #[test]
    fn degenerate_data_still_gives_a_picture() {
        let cases: [&[f64]; 7] = [
            &[],
            &[0.0],
            &[3.0, 3.0],
            &[1.0, 0.0, 0.0],
            &[f64::MAX, 5e-324, -f64::MAX],
            &[1.0, 1.0 + f64::EPSILON],
            &[f64::NAN, f64::INFINITY, 1.0],
        ];
        for values in cases {
            let entries = values.iter().enumerate().map(|(j, &value)| (0, j, value));
            let panels = [
                Panel::residual_path(values, Some([0.0, 1.0]), 0.0),
                Panel::estimate(values, Some(values)),
                Panel::fitted("y", values, values),
                Panel::heat_map("Design", 1, values.len(), entries),
            ];
            let svg = render(&[Picture::new("Image", 1, vec![[values, &[0.0]].concat()])], &panels).unwrap();
            assert!(svg.trim_end().ends_with("</svg>"), "{values:?}");
            assert!(!svg.lines().any(|line| line.contains("NaN") && !line.contains("base64")), "{values:?}");
        }
    }

    #[test]
    fn a_million_points_make_a_small_file_that_keeps_a_spike() {
        let mut values = vec![0.0; 1_000_000];
        let flat = render(&[], &[Panel::estimate(&values, None)]).unwrap();
        values[123_457] = 1.0;
        let panel = Panel::estimate(&values, None);
        let Shape::Line(points) = &panel.marks[0].shape else { panic!("an estimate is a line") };
        assert!(draw::thin(points, &panel.x).contains(&(123_458.0, 1.0)));
        assert!(flat.len() < 30_000);
    }
}
