//! `earlystop predict`: a saved model applied to new rows.

use std::path::{Path, PathBuf};

use crate::{
    error::{Result, Status},
    input::{self, ReadOptions},
    model::{self, Loaded, Model},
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

    #[command(flatten)]
    reading: ReadOptions,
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
        let (predictions, score) = input::read(&self.data, &self.reading, &names, |contents, notes| {
            model.predict_table(contents.into_table()?, notes)
        })?;
        let path = self.output.as_deref().unwrap_or(Path::new("-"));
        output::write_column(path, "prediction", &predictions)?;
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
