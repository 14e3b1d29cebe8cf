//! `earlystop predict`: a saved model applied to new rows.

use std::path::{Path, PathBuf};

use crate::{
    error::{Error, Result, Status},
    input::{self, ReadOptions},
    model::{self, Loaded, Model, Predicted},
    output,
    precision::Real,
    remarks::Remarks,
    threads::Threads,
};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A model saved by `fit --save`
    model: PathBuf,

    /// A table with the columns that the model uses, in any order; - for standard input. If it also has the
    /// target, the error is reported
    data: PathBuf,

    /// Write the predictions here (.csv, .tsv, .npy or .mtx) in place of printing them
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Add the columns lower and upper, between which this share of new rows lies, such as 0.9
    #[arg(long, value_name = "P", value_parser = share, allow_hyphen_values = true)]
    interval: Option<f64>,

    #[command(flatten)]
    reading: ReadOptions,
}

fn share(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|&share| share > 0.0 && share < 1.0)
        .ok_or("must lie between 0 and 1, as 0.9 does")
}

impl Args {
    pub fn run(self) -> Result<Status> {
        output::check_destinations(&[("--output", &self.output)], &[&self.model, &self.data])?;
        Threads::default().start()?;
        match model::read(&self.model)? {
            Loaded::F32(model) => self.predict(&model),
            Loaded::F64(model) => self.predict(&model),
        }
    }

    fn predict<T: Real>(&self, model: &Model<T>) -> Result<Status> {
        let names = model.origin().column_names();
        let half_width = self.interval.map(|level| {
            let unknown = "was saved without its errors, so it has no intervals; fit it again";
            // The nearest number below 1 keeps its meaning in single precision.
            let level = T::from_f64(level.min(1.0 - T::EPSILON.to_f64()).max(T::EPSILON.to_f64()));
            model
                .experience
                .half_width(level)
                .map_err(|_| Error::data(unknown).about(input::display_name(&self.model)))
        });
        let half_width = half_width.transpose()?;
        let Predicted { values, score, outside } =
            input::read(&self.data, &self.reading, &names, |contents, notes| {
                model.predict_table(contents.into_table()?, notes)
            })?;
        let path = self.output.as_deref().unwrap_or(Path::new("-"));
        match half_width {
            Some(half) => {
                let cells =
                    Vec::from_iter(values.iter().flat_map(|&value| [value, value - half, value + half]));
                output::write_table(
                    path,
                    Some(&["prediction", "lower", "upper"]),
                    Default::default(),
                    3,
                    &cells,
                )
            }
            None => output::write_column(path, "prediction", &values),
        }?;
        if let Some(&(row, column)) = outside.first() {
            let (count, all, name) =
                (outside.len(), output::counted(values.len(), "row"), input::quoted(&model.columns[column]));
            output::diagnostic(
                "warning",
                format_args!(
                    "outside the training range, where predictions may be far off: {count} of {all}, first row {} of the data in {name}",
                    row + 1
                ),
            );
        }
        output::warn_if_misnamed(path, &mut Remarks::default());
        if let Some(score) = score {
            output::diagnostic(
                "note",
                format_args!("against the file's {}: {score}", input::quoted(&model.target)),
            );
        }
        Ok(Status::Done)
    }
}
