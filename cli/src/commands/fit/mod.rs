//! `earlystop fit`: a regression on the columns of a table.

mod args;
mod codes;
mod report;

pub use args::Args;
use earlystop::{backends::Dense, fit::Note};
use report::Report;

use crate::{
    error::{Error, Result, Status},
    input::{self, Dataset, Omissions, quoted},
    model::Model,
    output::{counted, significant},
    precision::{Precision, Real, check_range, is_blurred_by_rounding, rounding_warning},
    progress::ProgressLine,
    remarks::{Code, Remarks},
};

impl Args {
    pub fn run(self) -> Result<Status> {
        self.check()?;
        self.options.threads.install(|| self.read_and_fit())
    }

    fn read_and_fit(&self) -> Result<Status> {
        let (file, mut remarks) = (input::display_name(&self.data), Remarks::default());
        let omissions = Omissions { drop_missing: self.drops_missing(), ..self.omissions.clone() };
        let dataset = input::read_remarking(
            &self.data,
            &self.reading,
            &[&self.target],
            &mut remarks,
            |contents, found| {
                contents.into_table()?.into_dataset(&self.target, &omissions, &mut found.layout)
            },
        )?;
        if !dataset.categories.is_empty() {
            let described = dataset.categories.iter().map(|category| {
                format!("{} ({})", quoted(&category.column), counted(category.values.len(), "value"))
            });
            let list = input::listed(described);
            remarks.say(
                "categories",
                false,
                format_args!("{file}: used as categories: {list}; --drop-text leaves them out"),
            );
        }
        codes::warn_of_codes(&dataset, &file, &mut remarks);
        match self.options.precision {
            Precision::F32 => self.fit_and_report::<f32>(dataset, remarks),
            Precision::F64 => self.fit_and_report::<f64>(dataset, remarks),
        }
    }

    fn fit_and_report<T: Real>(&self, dataset: Dataset, remarks: Remarks) -> Result<Status> {
        let mut report = self.fit::<T>(dataset, remarks).map_err(|error| match error {
            Error::Data(_) => error.about(input::display_name(&self.data)),
            _ => error,
        })?;
        report.deliver()
    }

    fn fit<T: Real>(&self, dataset: Dataset, mut remarks: Remarks) -> Result<Report<'_, T>> {
        let Dataset { features, feature_names, categories, width, target, target_name } = dataset;
        let columns = (feature_names.iter().enumerate())
            .map(|(column, name)| (name, features.values[column..].iter().step_by(features.columns)));
        let mut blurred = Vec::new();
        for (name, values) in [(&target_name, target.iter().step_by(1))].into_iter().chain(columns) {
            check_range::<T>(values.clone().copied())
                .map_err(|error| error.about(format!("column {}", quoted(name))))?;
            blurred.extend(is_blurred_by_rounding::<T>(values.copied()).then(|| quoted(name)));
        }
        if !blurred.is_empty() {
            let message = format!("{}: {}", input::listed(blurred.into_iter()), rounding_warning());
            remarks.about(input::display_name(&self.data), Code::ValuesMerged, message);
        }
        if target.len() == 1 && self.estimates_noise() {
            return Err(Error::data(
                "one row is too few to estimate the noise; pass --noise-variance or --iterations",
            ));
        }
        let (values, response) = (T::narrow(features.values), T::narrow(target));
        let design = Dense::from_rows(values.as_slice(), response.len(), features.columns)?;

        let progress = ProgressLine::start();
        let fitted = self.settings().run_with(design, &response, |iteration, residual: T| {
            progress.show(iteration, residual.to_f64())
        })?;
        drop(progress);
        let (predictor, experience) = (fitted.model().clone().into(), fitted.experience().clone());
        let model =
            Model { target: target_name, columns: feature_names, categories, width, predictor, experience };
        for note in fitted.notes() {
            remarks.say(note.code(), note.is_warning(), self.worded(note, &model));
        }
        // From the model, so that `predict` gives these very bits.
        let estimate = model.predict(&values)?;
        Ok(Report { args: self, fitted, model, features: values, response, estimate, remarks })
    }

    /// With the table's names, and the flag that answers it.
    fn worded<T>(&self, note: &Note, model: &Model<T>) -> String {
        let &Note::Outlier { row, column, value, is_left_out, .. } = note else {
            return format!("{note}{}", advice(note));
        };
        let name = quoted(column.map_or(&model.target, |column| &model.columns[column]));
        let rows = if self.drops_missing() { "the complete rows" } else { "the data" };
        let fate = if is_left_out {
            "the row is left out, unless you pass --outliers keep"
        } else {
            "--outliers auto leaves the row out"
        };
        format!(
            "row {} of {rows} holds {} in column {name}, far from all its other values; {fate}",
            row + 1,
            significant(value, 6)
        )
    }

    /// Whoever names a code for missing values knows that there are some.
    fn drops_missing(&self) -> bool {
        self.omissions.drop_missing || !self.reading.missing.is_empty()
    }
}

/// The flag that answers a note.
fn advice(note: &Note) -> &'static str {
    match note {
        Note::NoiseCorrected { .. } => "; --rule discrepancy keeps the usual estimate",
        Note::NoiseTooHigh { .. } | Note::RepeatsKept { .. } => {
            "; prefer --rule auto, or pass --noise-variance"
        }
        Note::NoiseInDoubt(_) => "; pass --noise-variance if you know it",
        Note::NoiseUnused => "; --noise-variance is for --rule discrepancy and --two-step",
        Note::RepeatsLeftOut { .. } => "; --rule discrepancy keeps all rows",
        Note::TooFewRows { .. } => "; prefer --rule auto",
        Note::BoostingStalled { .. } => "; prefer --method omp",
        _ => "",
    }
}
