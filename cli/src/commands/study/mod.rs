//! `earlystop study`: Monte Carlo studies of the stopping rules.

mod args;
mod illustrations;
mod pictures;
mod progress;
mod tables;

use std::path::{Path, PathBuf};

use earlystop::Columns;
use earlystop::backends::{Dense, Diagonal, Sparse};
use earlystop::studies::{Method, Preset, Row, Stopping, Study};

pub use args::Args;

use self::{args::Shard, progress::Progress};
use super::options::refuse_if;
use crate::error::{Error, Result, Status};
use crate::input::{self, Matrix};
use crate::output::{self, printable};
use crate::plot;

/// The name of a study of your own, and of its problem if that comes from files.
const OWN: &str = "custom";
const DEFAULT_RUNS: usize = 100;

/// The rows of one problem at one noise level.
struct Findings {
    problem: &'static str,
    size: usize,
    noise_level: f64,
    rows: Vec<Row>,
}

impl Args {
    pub fn run(self) -> Result<Status> {
        self.threads.start()?;
        if self.name.is_none() {
            self.check_constants(&self.rule)?;
        }
        if let Some(presets) = &self.name {
            let studies = Vec::from_iter(presets.0.iter().flat_map(|preset| preset.studies()));
            self.check_constants(&Vec::from_iter(studies.iter().flat_map(Study::rules).copied()))?;
            for &preset in &presets.0 {
                let studies =
                    Vec::from_iter(preset.studies().into_iter().flat_map(|study| self.variants(study)));
                self.conduct(Some(preset), &studies, 0)?;
            }
        } else if let (Some(design), Some(truth)) = (&self.design, &self.truth) {
            self.study_files(design, truth)?;
        } else {
            let problems = self
                .problem
                .iter()
                .map(|&problem| Study::of_problem(problem, self.size.unwrap_or(problem.default_size())));
            self.conduct(None, &Vec::from_iter(problems.flat_map(|study| self.variants(study))), 0)?;
        }
        Ok(Status::Done)
    }

    /// Refuses a constant that none of the rules has.
    fn check_constants(&self, rules: &[Stopping]) -> Result<()> {
        let lacks = |rule| !(rules.contains(&rule) || rules.contains(&Stopping::TwoStepResidualRatio));
        refuse_if(
            self.constants.tunes_ratio() && lacks(Stopping::ResidualRatio),
            "--ratio-constant and --ratio-alpha are for the residual-ratio rules",
        )?;
        refuse_if(
            self.constants.aic_constant.is_some() && lacks(Stopping::TwoStep),
            "--aic-constant is for the two-step rules",
        )
    }

    fn study_files(&self, design_path: &Path, truth_path: &Path) -> Result<()> {
        let design = backend(input::read_matrix(design_path, &self.read)?)?;
        let mut truth = input::read_vector(truth_path, &self.read)?;
        let is_tree = |method: &Method| matches!(method, Method::Tree | Method::BestFirstTree);
        let trees = self.method.iter().any(is_tree);
        if trees && !self.method.iter().all(is_tree) {
            return Err(Error::arguments(
                "--truth means another thing to a tree than to the other methods: study them apart",
            ));
        }
        let (needed, each) = if trees { (design.rows(), "row") } else { (design.cols(), "column") };
        if truth.len() != needed {
            let message = format!(
                "{} values where {needed} are needed, one for each {each} of the design",
                truth.len()
            );
            return Err(Error::data(message).about(input::display_name(truth_path)));
        }
        let study = if self.method.iter().all(|method| method.is_inverse()) {
            Study::of_inverse_problem(&design, &truth, self.noise_level[0])
        } else {
            if !trees {
                let coefficients = std::mem::replace(&mut truth, vec![0.0; design.rows()]);
                design.apply(&coefficients, &mut truth);
            }
            Study::of_regression(&design, &truth, self.noise_level[0])
        };
        self.conduct(None, &self.variants(study), design.rows())
    }

    /// `study` under the flags, at each noise level.
    fn variants<'a>(&self, mut study: Study<'a>) -> Vec<Study<'a>> {
        if !self.method.is_empty() {
            study = study.with_methods(&self.method);
        }
        if !self.rule.is_empty() {
            study = study.with_rules(&self.rule);
        }
        if let Some(threshold) = self.threshold {
            study = study.with_threshold(threshold);
        }
        if let Some(rate) = self.learning_rate {
            study = study.with_learning_rate(rate);
        }
        if let Some(cap) = self.max_iterations {
            study = study.with_max_iterations(cap);
        }
        if self.estimate_noise {
            study = study.with_estimated_noise();
        }
        if let Some(constant) = self.constants.aic_constant {
            study = study.with_aic_constant(constant);
        }
        study = study.with_ratio_constants(self.constants.ratio_constant, self.constants.ratio_alpha);
        match self.noise_level.as_slice() {
            [] => vec![study],
            levels => levels.iter().map(|&level| study.clone().with_noise_level(level)).collect(),
        }
    }

    /// Runs the studies that share a name and writes their files. `rows` is the size of a design from a file.
    fn conduct(&self, preset: Option<Preset>, studies: &[Study<'_>], rows: usize) -> Result<()> {
        let (name, default_runs) =
            preset.map_or((OWN, DEFAULT_RUNS), |preset| (preset.name(), preset.runs()));
        let files = self.destinations(name, preset.and_then(illustrations::ending))?;
        let Shard { index, count } = self.shard.unwrap_or(Shard { index: 1, count: 1 });
        let runs = (index - 1..self.runs.map_or(default_runs, |runs| runs as usize)).step_by(count);
        let progress = Progress::new(
            name,
            runs.len() * studies.iter().map(|study| study.methods().len()).sum::<usize>(),
        );
        let find = |study: &Study<'_>| {
            let (problem, size) =
                study.problem().map_or((OWN, rows), |(problem, size)| (problem.name(), size));
            let rows =
                study.run_with(self.seed, runs.clone(), || progress.advance()).map_err(|cause| match cause {
                    earlystop::Error::TooLarge { .. } => Error::data(format!(
                        "{cause}; tsvd and landweber need a full SVD here, which --method cg does not"
                    )),
                    _ => cause.into(),
                });
            Ok(Findings {
                problem,
                size,
                noise_level: study.noise_level(),
                rows: rows.map_err(|error| error.about(problem))?,
            })
        };
        let all = studies.iter().map(find).collect::<Result<Vec<_>>>()?;
        drop(progress);

        output::write_file(&files[0], |out| tables::write_rows(out, self.seed, &all))?;
        if let [_, summary, picture, ..] = files.as_slice() {
            output::write_file(summary, |out| tables::write_summary(out, &all))?;
            plot::write(picture, &pictures::panels(&all))?;
        }
        if let (Some(preset), Some(picture)) = (preset, files.get(3)) {
            plot::write(picture, &illustrations::panels(preset, self.seed)?)?;
        }
        let printed = output::print(|out| {
            writeln!(out, "{name}: medians of {} runs, seed {}", runs.len(), self.seed)?;
            tables::print(out, &all)?;
            let files: Vec<_> = files.iter().map(|path| printable(&path.to_string_lossy())).collect();
            writeln!(out, "wrote {}\n", files.join(", "))
        });
        // The files are the result: the studies still to come must not end because `head` has.
        if printed == Err(Error::ClosedPipe) { Ok(()) } else { printed }
    }

    /// The file for the rows and, unless this is a shard, those for the summary and the pictures.
    fn destinations(&self, name: &str, illustration: Option<&str>) -> Result<Vec<PathBuf>> {
        let endings = match self.shard {
            Some(Shard { index, count }) => vec![format!("-{index}-of-{count}.csv")],
            None => {
                [".csv", "-summary.csv", ".svg"].into_iter().chain(illustration).map(String::from).collect()
            }
        };
        let files: Vec<_> = endings.iter().map(|ending| self.out.join(format!("{name}{ending}"))).collect();
        output::create_directory(&self.out)?;
        let inputs: Vec<_> = self.design.iter().chain(&self.truth).collect();
        files
            .iter()
            .try_for_each(|file| output::check_destinations(&[("--out", &Some(file.clone()))], &inputs))?;
        Ok(files)
    }
}

fn backend(matrix: Matrix) -> Result<Box<dyn Columns<Scalar = f64>>> {
    if let Some(diagonal) = matrix.as_diagonal() {
        return Ok(Box::new(Diagonal::new(diagonal)));
    }
    Ok(match matrix {
        Matrix::Dense(dense) => Box::new(Dense::from_rows(dense.values, dense.rows, dense.columns)?),
        Matrix::Sparse(sparse) => Box::new(Sparse::from_rows(
            sparse.row_starts,
            sparse.column_indices,
            sparse.values,
            sparse.rows,
            sparse.columns,
        )?),
    })
}
