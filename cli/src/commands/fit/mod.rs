//! `earlystop fit`: a regression on the columns of a table.

mod args;
mod methods;
mod noise;

use std::io::{self, Write};

pub use args::Args;
use args::{Growth, Method, RuleName};
use earlystop::backends::Dense;
use noise::{Noise, Source};
use serde::Serialize;

use super::{
    run::{Run, RunKeys},
    summary::{line, short, written},
};
use crate::{
    error::{Error, Result, Status},
    input::{self, Dataset, quoted},
    model::{Model, Predictor},
    output::{self, counted},
    plot::{self, Panel},
    precision::{Precision, Real, check_range, widen},
};

impl Args {
    pub fn run(self) -> Result<Status> {
        self.check()?;
        let dataset = input::read(&self.data, &self.reading, &[&self.target], |contents, notes| {
            contents.into_table()?.into_dataset(&self.target, &self.omissions, notes)
        })?;
        self.options.threads.install(|| match self.options.precision {
            Precision::F32 => self.fit(dataset).and_then(|fit: Fit<'_, f32>| fit.report()),
            Precision::F64 => self.fit(dataset).and_then(|fit: Fit<'_, f64>| fit.report()),
        })
    }

    fn fit<T: Real>(&self, dataset: Dataset) -> Result<Fit<'_, T>> {
        Fit::new(self, dataset).map_err(|error| match error {
            Error::Data(_) => error.about(input::display_name(&self.data)),
            _ => error,
        })
    }
}

/// The numbers of a regression, in the precision asked for.
struct Data<T> {
    /// The features, row after row.
    values: Vec<T>,
    columns: usize,
    response: Vec<T>,
}

impl<T: Real> Data<T> {
    fn design(&self) -> Result<Dense<T, &[T]>> {
        Ok(Dense::from_rows(self.values.as_slice(), self.response.len(), self.columns)?)
    }
}

struct Fit<'a, T> {
    args: &'a Args,
    noise: Option<Noise<T>>,
    run: Run<T>,
    model: Model<T>,
    response: Vec<T>,
    fitted: Vec<T>,
}

#[derive(Serialize)]
struct Json<'a, T> {
    method: Method,
    rule: RuleName,
    #[serde(flatten)]
    run: RunKeys<'a, T>,
    noise_variance: Option<T>,
    noise_source: Option<Source>,
    target: &'a str,
    columns: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    intercept: Option<T>,
    #[serde(skip_serializing_if = "Option::is_none")]
    coefficients: Option<&'a [T]>,
    estimate: &'a [T],
}

impl<'a, T: Real> Fit<'a, T> {
    fn new(args: &'a Args, dataset: Dataset) -> Result<Self> {
        let Dataset { features, feature_names, target, target_name } = dataset;
        let in_column = |name: &str, error: Error| error.about(format!("column {}", quoted(name)));
        check_range::<T>(target.iter().copied()).map_err(|error| in_column(&target_name, error))?;
        for (column, name) in feature_names.iter().enumerate() {
            let values = features.values[column..].iter().step_by(features.columns).copied();
            check_range::<T>(values).map_err(|error| in_column(name, error))?;
        }
        if target.len() == 1 && args.needs_noise() && args.noise_variance.is_none() {
            return Err(Error::data(
                "one row is too few to estimate the noise; pass --noise-variance or --iterations",
            ));
        }
        let data = Data {
            values: T::narrow(features.values),
            columns: features.columns,
            response: T::narrow(target),
        };

        let noise = Noise::find(args, &data)?;
        let (run, predictor) = methods::fit(args, &data, noise.map_or(T::ZERO, |noise| noise.variance))?;
        let model = Model { target: target_name, columns: feature_names, predictor };
        // From the model, so that `predict` gives these very bits.
        let fitted = model.predict(&data.values)?;
        Ok(Self { args, noise, run, model, response: data.response, fitted })
    }

    fn report(&self) -> Result<Status> {
        let Args { options, save, .. } = self.args;
        if let Some(path) = save {
            output::write_file(path, |out| self.model.save(out))?;
        }
        if let Some(path) = &options.output {
            output::write_vector(path, &self.fitted)?;
        }
        if let Some(path) = &options.plot {
            let fitted = Panel::fitted(&self.model.target, &widen(&self.response), &widen(&self.fitted));
            plot::write(path, &[self.run.panel(), fitted])?;
        }
        options.report(save, &self.json(), |out| self.summarise(out))?;
        let safety_factor = self.args.safety_factor.unwrap_or(1.0);
        Ok(self.run.conclude(|residual| ("--noise-variance", residual / safety_factor.powi(2))))
    }

    fn json(&self) -> Json<'_, T> {
        let linear = match &self.model.predictor {
            Predictor::Linear(linear) => Some(linear),
            Predictor::Tree(_) => None,
        };
        Json {
            method: self.args.method,
            rule: self.args.rule(),
            run: self.run.keys(),
            noise_variance: self.noise.map(|noise| noise.variance),
            noise_source: self.noise.map(|noise| noise.source),
            target: &self.model.target,
            columns: &self.model.columns,
            intercept: linear.map(|linear| linear.intercept()),
            coefficients: linear.map(|linear| linear.coefficients()),
            estimate: &self.fitted,
        }
    }

    fn summarise(&self, out: &mut dyn Write) -> io::Result<()> {
        let (args, rows) = (self.args, self.response.len());
        let method = match (args.method, args.growth) {
            (Method::Omp, _) => "orthogonal matching pursuit",
            (Method::Boost, _) => "L2-boosting",
            (Method::Tree, Some(Growth::BestFirst)) => "regression tree, grown a split at a time",
            (Method::Tree, _) => "regression tree, grown a level at a time",
        };
        line(
            out,
            "data",
            format!("{}, {}", counted(rows, "row"), counted(self.model.columns.len(), "feature")),
        )?;
        line(out, "method", method)?;
        if let Some(noise) = &self.noise {
            line(out, "noise", noise.describe(rows))?;
        }
        let rule = match (args.rule(), self.run.threshold) {
            (_, Some(threshold)) => format!("discrepancy, with threshold {}", short(threshold)),
            (RuleName::ResidualRatio, _) => "residual ratio".to_owned(),
            _ => "a fixed number of iterations".to_owned(),
        };
        line(out, "rule", rule + if args.two_step { ", then least AIC" } else { "" })?;
        self.run.summarise(out, "mean square")?;
        written(out, "model", &args.save)?;
        written(out, "fitted", &args.options.output)?;
        written(out, "plot", &args.options.plot)?;
        writeln!(out)?;
        self.model.describe(out)
    }
}
