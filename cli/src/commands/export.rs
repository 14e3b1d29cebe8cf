//! `earlystop export`: a saved model as Rust or C source.

use std::path::{Path, PathBuf};

use crate::{
    error::{Error, Result, Status},
    model::{self, Header, Loaded, Model},
    output,
    precision::Real,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Language {
    Rust,
    C,
}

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
        let extension = self.output.as_deref().and_then(Path::extension);
        let is_header = extension.is_some_and(|extension| extension.eq_ignore_ascii_case("h"));
        self.language.unwrap_or(if is_header { Language::C } else { Language::Rust })
    }

    fn write<T: Real>(&self, model: &Model<T>) -> Result<()> {
        let name = self.name.as_deref().unwrap_or("model");
        let header = (self.language() == Language::C).then(|| Header::new(model, name)).transpose()?;
        output::write_file(self.output.as_deref().unwrap_or(Path::new("-")), |out| match &header {
            Some(header) => header.write(out),
            None => model.export(out),
        })
    }
}
