//! Charts of a solved signal: against time, and for several channels at once.

use plotters::style::RGBColor;

use super::{INK, Mark, PALETTE, Panel, Shape, axis::Axis, panels::numbered};
use crate::{input::Times, output::significant};

/// Pale, so that the estimate stands out.
const RESPONSE: RGBColor = RGBColor(170, 170, 170);

#[derive(Debug, Clone)]
pub struct Signal {
    /// Without them the values are numbered from 1.
    pub times: Option<Times>,
    pub values: Vec<f64>,
}

impl Panel {
    /// Those that are given, over one another; nothing if none is.
    pub fn signals(
        response: Option<Signal>,
        truth: Option<Signal>,
        estimate: Option<Signal>,
    ) -> Option<Self> {
        let title = match (&response, &truth, &estimate) {
            (_, _, None) => "Response",
            (_, Some(_), _) => "Estimate against truth",
            (Some(_), ..) => "Response and estimate",
            _ => "Estimate",
        };
        let given = [
            ("response", RESPONSE, response),
            ("truth", PALETTE[1], truth),
            ("estimate", PALETTE[0], estimate),
        ];
        let given = Vec::from_iter(
            given.into_iter().filter_map(|(label, colour, signal)| Some((label, colour, signal?))),
        );
        let signals = || given.iter().map(|(_, _, signal)| signal);
        let first = signals().next()?;
        let (name, origin) = first.times.as_ref().map(time_axis).unwrap_or_default();
        let x = match first.times {
            Some(_) => {
                let times = signals().flat_map(|signal| &signal.times).flat_map(|times| &times.values);
                Axis::linear(&name, times.map(|time| time - origin))
            }
            None => Axis::index("index", first.values.len()),
        };
        let y = Axis::linear("value", signals().flat_map(|signal| &signal.values).copied());
        let marks = given.iter().map(|(label, colour, Signal { times, values })| {
            let points = match times {
                Some(times) => {
                    times.values.iter().zip(values).map(|(time, &value)| (time - origin, value)).collect()
                }
                None => numbered(values, 1),
            };
            Mark::new(*label, *colour, Shape::Line(points))
        });
        Some(Self { title: title.into(), x, y, marks: marks.collect() })
    }

    /// The response with the `fitted` values over it, and what those leave.
    pub fn fit(response: Signal, fitted: Vec<f64>) -> Option<[Self; 2]> {
        let like = |values| Some(Signal { times: response.times.clone(), values });
        let left = like(response.values.iter().zip(&fitted).map(|(y, fit)| y - fit).collect());
        let fit = like(fitted);
        let (mut both, mut left) =
            (Self::signals(Some(response), None, fit)?, Self::signals(None, None, left)?);
        (both.title, both.marks[1].label) = ("Response and fit".into(), "fit".into());
        (left.title, left.marks[0].label) = ("Residual".into(), String::new());
        Some([both, left])
    }

    #[must_use]
    pub fn on_log_axis(self) -> Self {
        let lines = self
            .marks
            .iter()
            .filter_map(|mark| if let Shape::Line(points) = &mark.shape { Some(points) } else { None });
        Self { x: Axis::log(&self.x.label, lines.flatten().map(|point| point.0)), ..self }
    }

    /// The squared residuals of several channels, from `(name, residuals, stop)`.
    pub fn residual_paths(paths: &[(&str, Vec<f64>, f64)], threshold: Option<f64>) -> Self {
        let last = paths.iter().map(|path| path.1.len()).max().unwrap_or(1).saturating_sub(1);
        let x = Axis::count("iteration", last as f64);
        let y =
            Axis::log("squared residual", paths.iter().flat_map(|path| &path.1).copied().chain(threshold));
        let mut marks = Vec::new();
        for ((name, residuals, stop), &other) in paths.iter().zip(PALETTE.iter().cycle()) {
            let colour = match *name {
                "red" => PALETTE[3],
                "green" => PALETTE[2],
                "blue" => PALETTE[0],
                _ => other,
            };
            let label = format!("{name:.24}: stop {}", significant(*stop, 6));
            marks.push(Mark::new(label, colour, Shape::Line(numbered(residuals, 0))));
            marks.push(Mark::new("", colour, Shape::Dashes((*stop, y.start), (*stop, y.end))));
        }
        marks.extend(threshold.map(|level| {
            let label = format!("threshold {}", significant(level, 3));
            Mark::new(label, INK, Shape::Dashes((x.start, level), (x.end, level)))
        }));
        Self { title: "Residual paths".into(), x, y, marks }
    }

    /// Puts a channel's name in front of the title.
    #[must_use]
    pub fn about(self, channel: &str) -> Self {
        Self { title: format!("{channel:.16}: {}", self.title.to_lowercase()), ..self }
    }
}

/// The axis's label and the time at its zero. Ticks could not tell apart times far from 0, such as dates.
fn time_axis(times: &Times) -> (String, f64) {
    let (name, start) = (times.name.as_deref().unwrap_or("time"), times.values[0]);
    if start.abs() > 100.0 * (times.step() * times.values.len() as f64).abs() {
        (format!("{name:.40} after {start}"), start)
    } else {
        (format!("{name:.60}"), 0.0)
    }
}
