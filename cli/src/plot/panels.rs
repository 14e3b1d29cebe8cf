//! The charts: paths, estimates and box plots.

use super::axis::Axis;
use super::{INK, Mark, PALETTE, Panel, Point, Shape};
use crate::output::significant;

/// The most points of a scatter plot. More would only hide each other.
const DOTS: usize = 2000;

/// Rows of `(iteration, bias², variance)`, by rising iteration. Iterations may be skipped.
pub type RiskPath<'a> = &'a [(f64, f64, f64)];
/// The name of an oracle and its iteration.
pub type Oracle<'a> = (&'a str, f64);

impl Panel {
    /// The squared residuals from iteration 0, with the stop and the threshold. The threshold
    /// grows linearly from its first value, at iteration 0, to its second, at the last residual.
    pub fn residual_path(residuals: &[f64], threshold: Option<[f64; 2]>, stop: f64) -> Self {
        let x = Axis::count("iteration", residuals.len().saturating_sub(1) as f64);
        let y = Axis::log("squared residual", residuals.iter().chain(threshold.iter().flatten()).copied());
        let mut marks = vec![Mark::new("residual", PALETTE[0], Shape::Line(numbered(residuals, 0)))];
        match threshold {
            Some([first, last]) if first == last => {
                let line = Shape::Dashes((x.start, first), (x.end, first));
                marks.push(Mark::new(format!("threshold {}", significant(first, 3)), INK, line));
            }
            Some([first, last]) => {
                let slope = (last - first) / (residuals.len().max(2) - 1) as f64;
                let points = (0..residuals.len()).map(|m| (m as f64, first + slope * m as f64));
                marks.push(Mark::new("threshold", INK, Shape::Line(points.collect())));
            }
            None => {}
        }
        marks.push(upright("stop", stop, 3, &y));
        Self { title: "Residual path".into(), x, y, marks }
    }

    /// Bias², variance and their sum, with the oracles and the stop, if any, marked.
    pub fn risk(title: &str, path: RiskPath<'_>, oracles: &[Oracle<'_>], stop: Option<f64>) -> Self {
        let curve = |value: fn(f64, f64) -> f64| {
            path.iter().map(move |&(m, bias, variance)| (m, value(bias, variance)))
        };
        let risks = curve(|bias, variance| bias + variance).map(|point| point.1);
        // Bias² falls without bound; what matters is where it crosses the variance.
        let floor = risks.clone().fold(f64::INFINITY, f64::min) / 100.0;
        let x = Axis::count("iteration", last_iteration(path.last().map(|row| row.0), oracles, stop));
        let y = Axis::log("expected squared error", risks.chain([floor]));
        let mut marks = vec![
            Mark::new("bias²", PALETTE[0], Shape::Line(curve(|bias, _| bias).collect())),
            Mark::new("variance", PALETTE[1], Shape::Line(curve(|_, variance| variance).collect())),
            Mark::new("risk", INK, Shape::Line(curve(|bias, variance| bias + variance).collect())),
        ];
        marks.extend(milestones(oracles, stop, &y));
        Self { title: title.into(), x, y, marks }
    }

    /// The squared errors of one run from iteration 0, with the oracles and the stop marked.
    pub fn errors(title: &str, errors: &[f64], oracles: &[Oracle<'_>], stop: Option<f64>) -> Self {
        let last = errors.len().saturating_sub(1) as f64;
        let x = Axis::count("iteration", last_iteration(Some(last), oracles, stop));
        let y = Axis::log("squared error", errors.iter().copied());
        let mut marks = vec![Mark::new("error", INK, Shape::Line(numbered(errors, 0)))];
        marks.extend(milestones(oracles, stop, &y));
        Self { title: title.into(), x, y, marks }
    }

    /// The entries of one vector.
    pub fn vector(title: &str, values: &[f64]) -> Self {
        let mut panel = Self { title: title.into(), ..Self::estimate(values, None) };
        panel.marks[0].label.clear();
        panel
    }

    /// The entries of an estimate, over those of the truth if it is known.
    pub fn estimate(estimate: &[f64], truth: Option<&[f64]>) -> Self {
        let x = Axis::index("index", estimate.len());
        let y = Axis::linear("value", estimate.iter().chain(truth.unwrap_or_default()).copied());
        let truth = truth.map(|truth| Mark::new("truth", PALETTE[1], Shape::Line(numbered(truth, 1))));
        let title = if truth.is_some() { "Estimate against truth" } else { "Estimate" };
        let estimate = Mark::new("estimate", PALETTE[0], Shape::Line(numbered(estimate, 1)));
        Self { title: title.into(), x, y, marks: truth.into_iter().chain([estimate]).collect() }
    }

    /// Named curves over one another, and over the truth if there is one.
    pub fn curves(
        title: &str,
        [x, y]: [&str; 2],
        truth: Option<Vec<Point>>,
        curves: Vec<(String, Vec<Point>)>,
    ) -> Self {
        let points = || truth.iter().chain(curves.iter().map(|curve| &curve.1)).flatten();
        let (x, y) =
            (Axis::linear(x, points().map(|point| point.0)), Axis::linear(y, points().map(|point| point.1)));
        let coloured = curves.into_iter().zip(PALETTE.into_iter().cycle());
        let marks = coloured.map(|((label, points), colour)| Mark::new(label, colour, Shape::Line(points)));
        let truth = truth.map(|truth| Mark::new("truth", INK, Shape::Line(truth)));
        Self { title: title.into(), x, y, marks: truth.into_iter().chain(marks).collect() }
    }

    /// Fitted values against the observed values of the column `target`.
    pub fn fitted(target: &str, observed: &[f64], fitted: &[f64]) -> Self {
        let values = || observed.iter().chain(fitted).copied();
        let x = Axis::linear(&format!("observed {target}"), values());
        let y = Axis::linear("fitted", values());
        let stride = observed.len().div_ceil(DOTS).max(1);
        let rows = observed.iter().copied().zip(fitted.iter().copied()).step_by(stride);
        let label = if stride == 1 { "rows".into() } else { format!("one row in {stride}") };
        let marks = vec![
            Mark::new(label, PALETTE[0], Shape::Dots(rows.collect())),
            Mark::new("perfect fit", INK, Shape::Dashes((x.start, y.start), (x.end, y.end))),
        ];
        Self { title: "Fitted against observed".into(), x, y, marks }
    }

    /// What those fitted values leave, against them.
    pub fn misses(target: &str, observed: &[f64], fitted: &[f64]) -> Self {
        let rows = || fitted.iter().zip(observed).map(|(&fitted, &observed)| (fitted, observed - fitted));
        let x = Axis::linear(&format!("fitted {target}"), fitted.iter().copied());
        let y = Axis::linear("observed less fitted", rows().map(|row| row.1).chain([0.0]));
        let dots = Shape::Dots(rows().step_by(observed.len().div_ceil(DOTS).max(1)).collect());
        let marks = vec![
            Mark::new("rows", PALETTE[0], dots),
            Mark::new("perfect fit", INK, Shape::Dashes((x.start, 0.0), (x.end, 0.0))),
        ];
        Self { title: "Residuals".into(), x, y, marks }
    }

    /// Box plots of relative efficiencies, from `(group, series, quantiles)` with the 5, 25, 50,
    /// 75 and 95 % quantiles. Groups run along the axis and each series has a colour.
    pub fn efficiencies(title: &str, boxes: &[(String, String, [f64; 5])]) -> Self {
        let values = boxes.iter().flat_map(|entry| entry.2).chain([0.0, 1.0]);
        Self::boxes(title, Axis::linear("relative efficiency", values), boxes, Some(1.0))
    }

    /// Box plots of stopping iterations, given as for [`Self::efficiencies`].
    pub fn stops(title: &str, boxes: &[(String, String, [f64; 5])]) -> Self {
        let last = boxes.iter().map(|entry| entry.2[4]).fold(0.0, f64::max);
        let mut axis = Axis::count("iteration", last);
        // Room for boxes at iteration 0.
        axis.start = -(0.03 * axis.end).min(0.3);
        Self::boxes(title, axis, boxes, None)
    }

    /// Box plots of a stop divided by an oracle, given as for [`Self::efficiencies`].
    pub fn ratios(title: &str, boxes: &[(String, String, [f64; 5])]) -> Self {
        let values = boxes.iter().flat_map(|entry| entry.2).chain([1.0]);
        Self::boxes(title, Axis::log("stop / oracle", values), boxes, Some(1.0))
    }

    /// Box plots of squared errors, given as for [`Self::efficiencies`].
    pub fn squared_errors(title: &str, boxes: &[(String, String, [f64; 5])]) -> Self {
        Self::boxes(title, Axis::log("squared error", boxes.iter().flat_map(|entry| entry.2)), boxes, None)
    }

    fn boxes(title: &str, y: Axis, boxes: &[(String, String, [f64; 5])], level: Option<f64>) -> Self {
        let groups = distinct(boxes.iter().map(|entry| &entry.0));
        let series = distinct(boxes.iter().map(|entry| &entry.1));
        let x = Axis::of_names(&groups);
        let pitch = (0.8 / series.len() as f64).min(0.3);
        let level =
            level.map(|level| Mark::new("", PALETTE[6], Shape::Dashes((x.start, level), (x.end, level))));
        let mut marks = Vec::from_iter(level);
        for (index, name) in series.iter().enumerate() {
            let offset = pitch * (index as f64 - (series.len() - 1) as f64 / 2.0);
            let placed = groups.iter().enumerate().filter_map(|(position, group)| {
                let entry = boxes.iter().find(|entry| entry.0 == *group && entry.1 == *name)?;
                Some((position as f64 + offset, entry.2))
            });
            let shape = Shape::Boxes(0.4 * pitch, placed.collect());
            marks.push(Mark::new(name, PALETTE[index % PALETTE.len()], shape));
        }
        Self { title: title.into(), x, y, marks }
    }
}

pub(super) fn numbered(values: &[f64], first: usize) -> Vec<Point> {
    values.iter().enumerate().map(|(index, &value)| ((first + index) as f64, value)).collect()
}

fn distinct<'a>(names: impl Iterator<Item = &'a String>) -> Vec<String> {
    let mut seen = Vec::new();
    for name in names {
        if !seen.contains(name) {
            seen.push(name.clone());
        }
    }
    seen
}

fn last_iteration(path: Option<f64>, oracles: &[Oracle<'_>], stop: Option<f64>) -> f64 {
    oracles.iter().map(|oracle| oracle.1).chain(path).chain(stop).fold(0.0, f64::max)
}

fn upright(name: &str, iteration: f64, colour: usize, y: &Axis) -> Mark {
    let digits = if iteration.fract() == 0.0 { 15 } else { 3 };
    let line = Shape::Dashes((iteration, y.start), (iteration, y.end));
    Mark::new(format!("{name} {}", significant(iteration, digits)), PALETTE[colour], line)
}

fn milestones(oracles: &[Oracle<'_>], stop: Option<f64>, y: &Axis) -> Vec<Mark> {
    let colours = [2, 4, 5].into_iter().cycle();
    let oracles =
        oracles.iter().zip(colours).map(|(&(name, iteration), colour)| upright(name, iteration, colour, y));
    oracles.chain(stop.map(|stop| upright("stop", stop, 3, y))).collect()
}
