//! `earlystop problem`: writes a test problem to files.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use earlystop::problems::{Family, Instance, Problem};
use earlystop::{Backend, Columns};

use crate::error::{Error, Result, Status};
use crate::output::{self, printable};
use crate::plot::{self, Panel, Picture};

#[derive(Debug, clap::Args)]
pub struct Args {
    #[arg(value_name = "NAME", value_parser = parser())]
    problem: Problem,
    /// Rows; for blur and tomography, the side of the image [default: the problem's own]
    #[arg(long, value_name = "N")]
    size: Option<usize>,
    /// Standard deviation of the noise in each observation [default: the problem's own]
    #[arg(long, value_name = "δ", value_parser = super::numbers::non_negative, allow_negative_numbers = true)]
    noise_level: Option<f64>,
    /// Decides the noise and a random design
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// The folder to write to
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The files' format. A diagonal, blur or tomography design is always a Matrix Market coordinate file
    #[arg(long, default_value = "csv", value_parser = ["csv", "npy", "mtx"])]
    format: String,
    /// Draw the design, the truth and the response
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
}

/// Parses a problem's name, and lists the names in the help.
pub fn parser() -> impl TypedValueParser<Value = Problem> {
    let names = PossibleValuesParser::new(Problem::ALL.iter().map(|problem| problem.name()));
    names.try_map(|name| named(&name).ok_or("there is no such problem"))
}

pub fn named(name: &str) -> Option<Problem> {
    Problem::ALL.iter().copied().find(|problem| problem.name() == name)
}

/// The problem as `earlystop problem` writes it, and its noise level.
pub fn generate(
    problem: Problem,
    size: Option<usize>,
    noise_level: Option<f64>,
    seed: u64,
) -> Result<(Instance, f64)> {
    let noise_level = noise_level.unwrap_or(problem.default_noise_level());
    let instance = problem.generate(size.unwrap_or(problem.default_size()), noise_level, seed);
    let instance = instance.map_err(|cause| match cause {
        earlystop::Error::TooLarge { .. } => Error::data(cause),
        _ => Error::arguments(cause),
    });
    Ok((instance.map_err(|error| error.about(problem))?, noise_level))
}

/// The height and width of the response and of the truth, if they are images.
pub fn image_shapes(problem: Problem, instance: &Instance) -> Option<[(usize, usize); 2]> {
    let side = instance.truth().len().isqrt();
    matches!(problem, Problem::Blur | Problem::Tomography)
        .then(|| [(instance.response().len() / side, side), (side, side)])
}

/// The largest side of an image whose design is written: about 12 million entries.
fn largest_written(problem: Problem) -> Option<usize> {
    match problem {
        Problem::Blur => Some(256),
        Problem::Tomography => Some(192),
        _ => None,
    }
}

impl Args {
    pub fn run(self) -> Result<Status> {
        if self
            .plot
            .as_ref()
            .is_some_and(|path| !path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("svg")))
        {
            return Err(Error::arguments("--plot writes SVG: name the file FILE.svg"));
        }
        if let Some(largest) = largest_written(self.problem).filter(|&largest| self.size > Some(largest)) {
            return Err(Error::arguments(format!(
                "--size is the image's side, and above {largest} the design is too large to write; `solve --problem {}` needs no files",
                self.problem
            )));
        }
        let (instance, noise_level) = generate(self.problem, self.size, self.noise_level, self.seed)?;
        output::create_directory(&self.out)?;
        output::check_destinations(&[("--plot", &self.plot)], &[])?;
        let file = |name: &str| self.out.join(name).with_extension(&self.format);
        let mut written = vec![self.write_design(&instance, file("design"))?];
        for (name, values) in [("response", instance.response()), ("truth", instance.truth())] {
            output::write_vector(&file(name), values)?;
            written.push(file(name));
        }
        if self.problem.family() != Family::Inverse {
            let table = self.out.join("data.csv");
            write_table(&table, &instance)?;
            written.push(table);
        }
        if let Some(path) = &self.plot {
            self.draw(path, &instance)?;
            written.push(path.clone());
        }
        let (rows, cols) = (instance.design().rows(), instance.design().cols());
        output::print(|out| {
            writeln!(
                out,
                "{}: {rows} × {cols}, noise level {noise_level}, seed {}",
                self.problem, self.seed
            )?;
            written.iter().try_for_each(|path| writeln!(out, "wrote {}", printable(&path.to_string_lossy())))
        })?;
        Ok(Status::Done)
    }

    fn write_design(&self, instance: &Instance, mut path: PathBuf) -> Result<PathBuf> {
        let design = instance.design();
        let (rows, cols) = (design.rows(), design.cols());
        if design.diagonal().is_some() || image_shapes(self.problem, instance).is_some() {
            path.set_extension("mtx");
            output::write_coordinates(&path, rows, cols, Vec::from_iter(design.nonzeros()).into_iter())?;
        } else {
            let entries: Vec<f64> =
                (0..rows * cols).map(|index| design.entry(index / cols, index % cols)).collect();
            output::write_matrix(&path, rows, cols, &entries)?;
        }
        Ok(path)
    }

    fn draw(&self, path: &Path, instance: &Instance) -> Result<()> {
        let (design, truth, response) = (instance.design(), instance.truth(), instance.response());
        let design = Panel::heat_map("Design", design.rows(), design.cols(), design.nonzeros());
        let Some([(_, response_width), (_, side)]) = image_shapes(self.problem, instance) else {
            return plot::write(
                path,
                &[Panel::vector("Truth", truth), Panel::vector("Response", response), design],
            );
        };
        let mut pictures = [
            Picture::new("Truth", side, vec![truth.to_vec()]),
            Picture::new("Response", response_width, vec![response.to_vec()]),
        ];
        if self.problem == Problem::Blur {
            Picture::share_scale(&mut pictures, None);
        }
        plot::write_with_pictures(path, &pictures, &[design])
    }
}

/// The design and the response `y` in one table, as `fit` reads it.
fn write_table(path: &Path, instance: &Instance) -> Result<()> {
    let design = instance.design();
    output::write_file(path, |out| {
        (1..=design.cols()).try_for_each(|col| write!(out, "x{col},"))?;
        writeln!(out, "y")?;
        instance.response().iter().enumerate().try_for_each(|(row, response)| {
            (0..design.cols()).try_for_each(|col| write!(out, "{:?},", design.entry(row, col)))?;
            writeln!(out, "{response:?}")
        })
    })
}
