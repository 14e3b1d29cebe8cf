//! Turns panels into SVG through `plotters`.

use std::path::Path;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axis::Axis;
use super::{INK, Mark, Panel, Picture, Point, Shape, picture};
use crate::error::{Error, Result};
use crate::output::{printable, write_file};

/// `plotters` rounds to whole units. Drawing larger than the picture is shown keeps curves smooth.
const ZOOM: i32 = 3;
const PANEL_WIDTH: i32 = 480;
const CHART_HEIGHT: i32 = 280;
const TITLE_HEIGHT: i32 = 30;
const LEGEND_ROW: i32 = 17;
const LEFT: i32 = 72;
const RIGHT: i32 = 16;
const BELOW: i32 = 38;
/// The width given to each name on an axis of names.
const NAME_WIDTH: i32 = 56;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a> = DrawingArea<SVGBackend<'a>, Cartesian2d<Axis, Axis>>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// Writes the panels as one SVG file, two to a row; wide box plots get a row each.
pub fn write(path: &Path, panels: &[Panel]) -> Result<()> {
    write_with_pictures(path, &[], panels)
}

/// [`write()`], under rows of pictures.
pub fn write_with_pictures(path: &Path, pictures: &[Picture], panels: &[Panel]) -> Result<()> {
    let svg = render(pictures, panels).map_err(|cause| Error::writing(path.display(), &cause))?;
    write_file(path, |out| out.write_all(svg.as_bytes()))
}

pub(super) fn render(pictures: &[Picture], panels: &[Panel]) -> std::io::Result<String> {
    let names = panels.iter().map(|panel| panel.x.names().len()).max().unwrap_or(0) as i32;
    let width = PANEL_WIDTH.max(LEFT + RIGHT + names * NAME_WIDTH);
    let (columns, width) = match panels.len() {
        0 | 1 => (1, width.max(if pictures.is_empty() { 640 } else { 2 * PANEL_WIDTH })),
        _ if width > PANEL_WIDTH => (1, width.max(2 * PANEL_WIDTH)),
        _ => (2, width),
    };
    let rows = panels.len().div_ceil(columns).max(1);
    let legend_rows = panels.iter().filter_map(|panel| Some(legend(panel, width).last()?.1 + 1));
    let head = TITLE_HEIGHT + LEGEND_ROW * legend_rows.max().unwrap_or(0) + 4;
    let (frames, top) = picture::rows(pictures, width * columns as i32);
    let shown = (width * columns as i32, top + (head + CHART_HEIGHT) * rows as i32);
    let drawn = ((shown.0 * ZOOM) as u32, (shown.1 * ZOOM) as u32);

    let mut svg = String::new();
    let mut draw = || -> Drawn {
        let root = SVGBackend::with_string(&mut svg, drawn).into_drawing_area();
        root.fill(&WHITE)?;
        let anchor = Pos::new(HPos::Left, VPos::Center);
        for (picture, &[x, y, _, height]) in pictures.iter().zip(&frames) {
            root.draw_text(&printable(&picture.title), &font(18).pos(anchor), (x * ZOOM, (y - 15) * ZOOM))?;
            root.draw_text(&picture.caption(), &font(13).pos(anchor), (x * ZOOM, (y + height + 13) * ZOOM))?;
        }
        let charts = root.margin(top * ZOOM, 0, 0, 0);
        for (panel, area) in panels.iter().zip(charts.split_evenly((rows, columns))) {
            let (above, below) = area.split_vertically(head * ZOOM);
            draw_head(panel, &above, width)?;
            draw_chart(panel, &below)?;
        }
        root.present()
    };
    draw().map_err(|error| std::io::Error::other(error.to_string()))?;
    let size = |width: u32, height: u32| format!("width=\"{width}\" height=\"{height}\"");
    let svg = svg.replacen(&size(drawn.0, drawn.1), &size(shown.0 as u32, shown.1 as u32), 1);
    // Defaults only add bulk, and XML has no way to write the last two characters.
    let svg = svg.replace(" opacity=\"1\"", "").replace(" stroke=\"none\"", "");
    let mut svg = svg.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    let end = svg.split_off(svg.rfind("</svg>").unwrap_or(svg.len()));
    pictures.iter().zip(frames).try_for_each(|(picture, frame)| picture.embed(frame, ZOOM, &mut svg))?;
    Ok(svg + &end)
}

fn font(size: i32) -> TextStyle<'static> {
    ("sans-serif", size * ZOOM).into_font().color(&INK)
}

/// The left edge and row of each labelled mark. The legend sits above the chart, clear of the data.
fn legend(panel: &Panel, width: i32) -> Vec<(i32, i32, &Mark)> {
    let (mut left, mut row) = (LEFT, 0);
    let labelled = panel.marks.iter().filter(|mark| !mark.label.is_empty());
    labelled
        .map(|mark| {
            let needed = 32 + 13 * mark.label.chars().count().min(200) as i32 / 2;
            if left > LEFT && left + needed > width {
                (left, row) = (LEFT, row + 1);
            }
            left += needed;
            (left - needed, row, mark)
        })
        .collect()
}

fn draw_head(panel: &Panel, area: &Area<'_>, width: i32) -> Drawn {
    let at = |x: i32, y: i32| (x * ZOOM, y * ZOOM);
    let anchor = Pos::new(HPos::Left, VPos::Center);
    area.draw_text(&printable(&panel.title), &font(18).pos(anchor), at(LEFT, TITLE_HEIGHT - 13))?;
    for (x, row, mark) in legend(panel, width) {
        let y = TITLE_HEIGHT + row * LEGEND_ROW + LEGEND_ROW / 2;
        let stroke = mark.colour.stroke_width(5);
        let dash =
            |from: i32, to: i32| area.draw(&PathElement::new([at(x + from, y), at(x + to, y)], stroke));
        match mark.shape {
            Shape::Line(_) => dash(0, 16)?,
            Shape::Dashes(..) => dash(0, 6).and_then(|()| dash(10, 16))?,
            Shape::Dots(_) => area.draw(&Circle::new(at(x + 10, y), 3 * ZOOM, mark.colour.filled()))?,
            Shape::Boxes(..) | Shape::Cells(_) => {
                let corners = [at(x + 5, y - 5), at(x + 16, y + 5)];
                area.draw(&Rectangle::new(corners, mark.colour.filled()))?;
                area.draw(&Rectangle::new(corners, INK))?;
            }
        }
        area.draw_text(&printable(&mark.label), &font(14).pos(anchor), at(x + 21, y))?;
    }
    Ok(())
}

/// The width that a heat map leaves empty, to keep its cells square as far as it can.
fn spare_width(panel: &Panel, area: &Area<'_>) -> i32 {
    let (cols, rows) = (panel.x.end - panel.x.start, panel.y.start - panel.y.end);
    // Only a heat map's rows run downwards.
    if rows <= 0.0 {
        return 0;
    }
    let width = f64::from((CHART_HEIGHT - BELOW - 10) * ZOOM) * (cols / rows).clamp(0.6, 4.0);
    (area.dim_in_pixel().0 as i32 - (LEFT + RIGHT) * ZOOM - width as i32).max(0)
}

fn draw_chart(panel: &Panel, area: &Area<'_>) -> Drawn {
    let mut chart = ChartBuilder::on(area)
        .margin_top(4 * ZOOM)
        .margin_left(6 * ZOOM)
        .margin_right(RIGHT * ZOOM + spare_width(panel, area))
        .margin_bottom(6 * ZOOM)
        .x_label_area_size(BELOW * ZOOM)
        .y_label_area_size((LEFT - 6) * ZOOM)
        .build_cartesian_2d(panel.x.clone(), panel.y.clone())?;
    let mut mesh = chart.configure_mesh();
    if !panel.x.names().is_empty() {
        mesh.disable_x_mesh();
    }
    mesh.x_desc(printable(&panel.x.label))
        .y_desc(printable(&panel.y.label))
        .label_style(font(13))
        .axis_desc_style(font(15))
        .axis_style(INK.stroke_width(2))
        .bold_line_style(RGBColor(228, 228, 228).stroke_width(2))
        .set_all_tick_mark_size(3 * ZOOM)
        .draw()?;
    let (left, top) = area.get_base_pixel();
    let centred = font(13).pos(Pos::new(HPos::Center, VPos::Top));
    for (position, name) in panel.x.names().iter().enumerate() {
        let (x, y) = chart.backend_coord(&(position as f64, panel.y.start));
        for (line, text) in (0..).zip(name.lines()) {
            area.draw_text(&printable(text), &centred, (x - left, y - top + (7 + 13 * line) * ZOOM))?;
        }
    }
    panel.marks.iter().try_for_each(|mark| draw_mark(mark, panel, chart.plotting_area()))
}

fn draw_mark(mark: &Mark, panel: &Panel, chart: &Chart<'_>) -> Drawn {
    let visible = |&(x, y): &Point| {
        let inside = |position: f64| (-1e-9..=1.0 + 1e-9).contains(&position);
        inside(panel.x.position(x)) && inside(panel.y.position(y))
    };
    let fill = mark.colour.filled();
    match &mark.shape {
        Shape::Line(points) => {
            for piece in points.split(|point| !visible(point)) {
                match piece {
                    [] => {}
                    [point] => chart.draw(&Circle::new(*point, 2 * ZOOM, fill))?,
                    _ => chart.draw(&PathElement::new(thin(piece, &panel.x), mark.colour.stroke_width(5)))?,
                }
            }
        }
        Shape::Dashes(from, to) if visible(from) && visible(to) => {
            let style = mark.colour.stroke_width(4);
            chart.draw(&plotters::element::DashedPathElement::new(
                [*from, *to],
                8 * ZOOM,
                5 * ZOOM,
                style,
            ))?;
        }
        Shape::Dashes(..) => {}
        Shape::Dots(points) => {
            let (radius, style) =
                if points.len() > 30 { (2 * ZOOM, mark.colour.mix(0.5).filled()) } else { (4 * ZOOM, fill) };
            for point in points.iter().filter(|point| visible(point)) {
                chart.draw(&Circle::new(*point, radius, style))?;
            }
        }
        Shape::Boxes(half_width, boxes) => {
            for &(x, [low, lower, median, upper, high]) in boxes {
                let (left, right) = (x - half_width, x + half_width);
                chart.draw(&PathElement::new([(x, low), (x, high)], mark.colour.stroke_width(4)))?;
                chart.draw(&Rectangle::new([(left, upper), (right, lower)], fill))?;
                // A box of no height must still show its colour.
                chart.draw(&PathElement::new(
                    [(left, median), (right, median)],
                    mark.colour.stroke_width(13),
                ))?;
                chart.draw(&PathElement::new([(left, median), (right, median)], INK.stroke_width(4)))?;
            }
        }
        Shape::Cells(cells) => {
            for &[from, to] in cells {
                // Cells overlap a little, or smoothing would show the seams between them.
                let (from_pixel, to_pixel) = (chart.map_coordinate(&from), chart.map_coordinate(&to));
                let size = (to_pixel.0 - from_pixel.0 + ZOOM, to_pixel.1 - from_pixel.1 + ZOOM);
                chart.draw(&(EmptyElement::at(from) + Rectangle::new([(-1, -1), size], fill)))?;
            }
        }
    }
    Ok(())
}

/// Keeps the lowest and highest point of each pixel column, which draws the same picture.
pub(super) fn thin(points: &[Point], x: &Axis) -> Vec<Point> {
    let column = |point: &Point| (x.position(point.0) * f64::from(PANEL_WIDTH)) as i32;
    let mut kept = Vec::new();
    for group in points.chunk_by(|a, b| column(a) == column(b)) {
        let low = group.iter().fold(group[0], |low, &point| if point.1 < low.1 { point } else { low });
        let high = group.iter().fold(group[0], |high, &point| if point.1 > high.1 { point } else { high });
        kept.extend(if low.0 <= high.0 { [low, high] } else { [high, low] });
    }
    kept.dedup();
    kept
}
