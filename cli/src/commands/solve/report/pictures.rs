//! What `--plot` shows.

use std::{borrow::Cow, path::Path};

use super::Report;
use crate::{
    commands::solve::{
        inputs::{Channel, Form},
        methods::Solution,
    },
    error::Result,
    input::Depth,
    oracles::Comparison,
    plot::{self, Panel, Picture, Signal},
    precision::{Real, widen},
    remarks::{Code, Remarks},
};

/// The most channels that get charts.
const CHANNELS: usize = 6;

impl<T: Real> Report<'_, T> {
    pub(super) fn write_plot(&self, path: &Path, remarks: &mut Remarks) -> Result<()> {
        if self.solutions.len() > CHANNELS {
            let message = format!("its charts show {CHANNELS} of the {} channels", self.solutions.len());
            remarks.about(path.display(), Code::PlotPartial, message);
        }
        let shown = || self.channels().take(CHANNELS);
        let mut panels = vec![match self.solutions {
            [only] => only.run.panel(),
            all => {
                let paths = shown().map(|(channel, Solution { run, .. })| {
                    (channel.name.as_str(), widen(&run.residuals), run.outcome.stop().to_f64())
                });
                let threshold = all[0]
                    .run
                    .threshold
                    .filter(|&first| all.iter().all(|one| one.run.threshold == Some(first)));
                Panel::residual_paths(&Vec::from_iter(paths), threshold.map(T::to_f64))
            }
        }];
        for (channel, solution) in shown() {
            let oracles = solution.comparison.iter().flat_map(Comparison::panels).cloned();
            let own = self.signal_panels(channel, solution).into_iter().chain(oracles);
            panels.extend(
                own.map(|panel| if self.has_channels() { panel.about(&channel.name) } else { panel }),
            );
        }
        plot::write_with_pictures(path, &self.pictures(), &panels)
    }

    /// The response and the estimate share a chart if they share their units and their axis.
    fn signal_panels(&self, channel: &Channel<T>, solution: &Solution<T>) -> Vec<Panel> {
        let layout = &self.inputs.layout;
        let signal = |form: &'_ Form, values: &[T]| {
            matches!(form, Form::Signal(..))
                .then(|| Signal { times: form.times().cloned(), values: widen(values) })
        };
        let response = signal(&layout.response, &channel.response);
        let estimate = signal(&layout.estimate, &solution.estimate);
        let truth = channel.truth.as_ref().and_then(|truth| signal(&layout.estimate, truth));
        let same_axis =
            layout.estimate.times().is_some() || layout.estimate.count() == layout.response.count();
        let fit = response.clone().and_then(|response| Panel::fit(response, widen(&solution.fitted)));
        let charts = match () {
            () if layout.same_units && same_axis => Panel::signals(response, truth, estimate),
            () if self.args.decays.is_some() => Panel::signals(None, truth, estimate).map(Panel::on_log_axis),
            () => Panel::signals(None, truth, estimate),
        };
        charts.into_iter().chain(fit.into_iter().flatten()).collect()
    }

    fn pictures(&self) -> Vec<Picture> {
        let layout = &self.inputs.layout;
        let channels = || self.inputs.channels.iter();
        let responses = layout.planes(channels().map(|channel| &channel.response[..]).collect());
        let truths = layout.planes(channels().filter_map(|channel| channel.truth.as_deref()).collect());
        let shown = [
            ("Response", &layout.response, responses),
            ("Estimate", &layout.estimate, self.estimated_planes()),
            ("Truth", &layout.estimate, truths),
            (
                "Fit",
                &layout.response,
                layout.planes(self.solutions.iter().map(|solution| &solution.fitted[..]).collect()),
            ),
        ];
        let [mut responses, estimates, truths, fits] =
            shown.map(|(title, form, planes)| views(title, form, &planes));
        let limits = layout.pixels.depth.and_then(Depth::range).filter(|_| layout.same_units);
        let count = responses.len();
        responses.extend(fits);
        Picture::share_scale(&mut responses, None);
        let apart = if layout.same_units { 0 } else { responses.len() };
        let mut pictures = Vec::from_iter([responses, estimates, truths].into_iter().flatten());
        Picture::share_scale(&mut pictures[apart..], limits);
        let residual = |(channel, solution): (&Channel<T>, &Solution<T>)| {
            let gaps_as_zero = |left: T| if left.is_finite() { left } else { T::ZERO };
            Vec::from_iter(
                channel.response.iter().zip(&solution.fitted).map(|(&y, &fit)| gaps_as_zero(y - fit)),
            )
        };
        let residuals = Vec::from_iter(self.channels().map(residual));
        let mut residuals = views(
            "Residual",
            &layout.response,
            &layout.planes(residuals.iter().map(Vec::as_slice).collect()),
        );
        Picture::share_scale(&mut residuals, None);
        // The fit shares the response's scale, but stands beside the residual.
        pictures[count..].rotate_left(count);
        pictures.extend(residuals);
        pictures.sort_by_key(Picture::row);
        pictures
    }
}

/// An image; or of a volume the middle slice along each axis, each in a row of its own.
fn views<T: Real>(title: &str, form: &Form, planes: &[Cow<'_, [T]>]) -> Vec<Picture> {
    match (form, planes) {
        (&Form::Image((_, width)), [_, ..]) => {
            let shown = if planes.len() == 3 { 3 } else { 1 };
            let title = if planes.len() > shown { format!("{title}, plane 1") } else { title.into() };
            vec![Picture::new(&title, width, planes[..shown].iter().map(|plane| widen(plane)).collect())]
        }
        (&Form::Volume((depth, height, width)), [values]) => {
            // Each axis's name, length and stride.
            let axes = [("slice", depth, height * width), ("row", height, width), ("column", width, 1)];
            let view = |(row, [cut, down, across]): (usize, [usize; 3])| {
                let [(name, len, stride), (_, rows, down), (_, columns, across)] =
                    [cut, down, across].map(|axis| axes[axis]);
                let pixel = |at: usize| {
                    values[len / 2 * stride + at / columns * down + at % columns * across].to_f64()
                };
                let title = format!("{title}, {name} {} of {len}", len / 2 + 1);
                Picture::new(&title, columns, vec![(0..rows * columns).map(pixel).collect()]).in_row(row)
            };
            [[0, 1, 2], [1, 0, 2], [2, 0, 1]].into_iter().enumerate().map(view).collect()
        }
        _ => Vec::new(),
    }
}
