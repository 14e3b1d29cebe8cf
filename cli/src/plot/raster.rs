//! Heat maps of matrices.

use plotters::style::RGBColor;

use super::axis::Axis;
use super::{Mark, Panel, Shape};
use crate::output::significant;

/// The most cells along a side. A larger matrix is shown by the means of blocks.
const SIDE: usize = 96;
/// The shades on either side of zero.
const SHADES: i32 = 16;

impl Panel {
    /// A heat map of a `rows` × `cols` matrix, from its `(row, column, value)` entries.
    /// Entries left out are zero.
    pub fn heat_map(
        title: &str,
        rows: usize,
        cols: usize,
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Self {
        let (height, width) = (rows.div_ceil(SIDE).max(1), cols.div_ceil(SIDE).max(1));
        let across = cols.div_ceil(width).max(1);
        let mut means = vec![0.0; rows.div_ceil(height) * across];
        for (row, col, value) in entries.into_iter().filter(|entry| entry.2.is_finite()) {
            let (down, right) = (row / height, col / width);
            // Short blocks at the edges count as full, or one corner entry could set the whole scale.
            means[down * across + right] += value / (height * width) as f64;
        }
        let largest = means.iter().fold(0.0, |largest: f64, mean| largest.max(mean.abs()));
        let shade = |mean: &f64| (mean / largest * f64::from(SHADES)).round() as i32;

        let mut marks: Vec<Mark> = Vec::new();
        let shown = |level: i32| means.iter().any(|mean| shade(mean).signum() == level.signum());
        for level in [-SHADES, -SHADES / 2, 0, SHADES / 2, SHADES] {
            if level == 0 || shown(level) {
                let label = significant(f64::from(level) / f64::from(SHADES) * largest, 2);
                marks.push(Mark::new(label, colour(level), Shape::Cells(Vec::new())));
            }
        }
        for (down, line) in means.chunks(across).enumerate() {
            let mut right = 0;
            for run in line.chunk_by(|a, b| shade(a) == shade(b)) {
                let corner = |right: usize, down: usize| {
                    ((right * width).min(cols) as f64 + 0.5, (down * height).min(rows) as f64 + 0.5)
                };
                let cell = [corner(right, down), corner(right + run.len(), down + 1)];
                marks.push(Mark::new("", colour(shade(&run[0])), Shape::Cells(vec![cell])));
                right += run.len();
            }
        }
        let (x, y) = (Axis::index("column", cols), Axis::index("row", rows).reversed());
        Self { title: title.into(), x, y, marks }
    }
}

/// Near white at zero, blue above and red below.
fn colour(level: i32) -> RGBColor {
    let full = if level < 0 { [165, 30, 20] } else { [8, 62, 125] };
    let [red, green, blue] = full.map(|full| (248 + (full - 248) * level.abs() / SHADES) as u8);
    RGBColor(red, green, blue)
}
