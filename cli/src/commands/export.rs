//! `earlystop export`: a saved model as Rust or C source.

use std::path::{Path, PathBuf};

use crate::{
    error::{Error, Result, Status},
    model::{self, Header, Integers, Loaded, Model},
    output::{
        self,
        source::{Language, check_name},
    },
    precision::Real,
};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A model saved by `fit --save`; fit with `--precision f32` for a microcontroller
    model: PathBuf,

    /// Write the source here in place of printing it
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// The language of the source [default: c if the output ends in .h, else rust]
    #[arg(long, value_enum)]
    language: Option<Language>,

    /// What the names in a C header begin with, so that a program can hold several models [default: model]
    #[arg(long)]
    name: Option<String>,

    /// Write source with no floating point: a row is 32-bit integers, and the prediction is in fixed point
    #[arg(long)]
    integers: bool,

    /// What those integers are the row's values multiplied by, such as 1000 for volts in millivolts [default: 1]
    #[arg(long, value_name = "N", requires = "integers", value_parser = clap::value_parser!(u32).range(1..))]
    input_scale: Option<u32>,
}

impl Args {
    pub fn run(self) -> Result<Status> {
        if self.name.is_some() && self.language() == Language::Rust {
            return Err(Error::arguments("--name is for --language c; in Rust, give each model a module"));
        }
        output::check_destinations(&[("--output", &self.output)], &[&self.model])?;
        match model::read(&self.model)? {
            Loaded::F32(model) => self.write(&model),
            Loaded::F64(model) => self.write(&model),
        }?;
        Ok(Status::Done)
    }

    fn language(&self) -> Language {
        self.language.or(self.output.as_deref().and_then(Language::of)).unwrap_or(Language::Rust)
    }

    fn write<T: Real>(&self, model: &Model<T>) -> Result<()> {
        let name = self.name.as_deref().unwrap_or("model");
        let path = self.output.as_deref().unwrap_or(Path::new("-"));
        if self.integers {
            check_name(name)?;
            let integers = Integers::new(model, self.input_scale.unwrap_or(1))?;
            return output::write_file(path, |out| match self.language() {
                Language::C => integers.write_c(out, name),
                Language::Rust => integers.write_rust(out),
            });
        }
        let header = (self.language() == Language::C).then(|| Header::new(model, name)).transpose()?;
        output::write_file(path, |out| match &header {
            Some(header) => header.write(out),
            None => model.export(out),
        })
    }
}
