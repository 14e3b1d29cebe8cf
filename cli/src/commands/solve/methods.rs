//! Hands the flags to the library's front door, and takes its solutions back.

use earlystop::{
    backends::NamedBlur,
    solve::{self, Ends, Method, Note, PenaltyKind, Plan, Rule, Solve},
};

use super::{
    Args,
    advice::Advice,
    inputs::{Channel, Inputs, Operator},
    levels,
    report::Filter,
    values::Background,
};
use crate::{
    commands::{options::refuse_if, run::Run, summary::short},
    error::{Error, Result},
    oracles::{Comparison, Stopped, Theory},
    precision::{Real, widen},
    progress::ProgressLine,
    remarks::Remarks,
};

pub struct Solution<T> {
    pub run: Run<T>,
    /// Empty if it was written piece by piece.
    pub estimate: Vec<T>,
    /// Empty unless it is to be written or drawn.
    pub fitted: Vec<T>,
    pub filter: Option<Filter>,
    pub blur: Option<NamedBlur<T>>,
    pub background: Option<T>,
    pub method: Method,
    pub has_momentum: bool,
    pub penalty: Option<PenaltyKind>,
    pub lower: Option<T>,
    pub rule: Rule,
    pub ends: Option<Ends>,
    pub noise_level: Option<T>,
    /// Landweber's.
    pub learning_rate: Option<T>,
    pub notes: Vec<Note>,
    /// With the truth, if that is known.
    pub comparison: Option<Comparison>,
}

impl<T: Real> Solution<T> {
    /// Without the notes that have been `said`.
    pub fn new(found: solve::Solution<T>, said: &[Note]) -> Self {
        Self {
            run: Run {
                outcome: found.outcome(),
                residuals: found.residuals().to_vec(),
                threshold: found.threshold(),
            },
            fitted: found.fitted().to_vec(),
            filter: None,
            comparison: None,
            blur: found.blur(),
            background: found.background(),
            method: found.method(),
            has_momentum: found.has_momentum(),
            penalty: found.penalty(),
            lower: found.lower(),
            rule: found.rule(),
            ends: found.ends(),
            noise_level: found.noise_level(),
            learning_rate: found.learning_rate(),
            notes: found.notes().iter().filter(|note| !said.contains(note)).copied().collect(),
            estimate: found.into_estimate(),
        }
    }
}

/// A solution for each channel. `noise_level` is the one that was given, or the test problem's.
pub fn solve<T: Real>(
    args: &Args,
    inputs: &Inputs<'_, T>,
    noise_level: Option<f64>,
    remarks: &mut Remarks,
) -> Result<Vec<Solution<T>>> {
    let is_one_signal = inputs.channels.len() == 1 && inputs.layout.response.shape().0 == 1;
    refuse_if(
        args.filter.is_some() && !is_one_signal,
        "--filter is for one signal; --column picks it from a table",
    )?;
    let mut settings = args.settings(noise_level);
    let starts = Vec::from_iter(inputs.channels.iter().filter_map(|channel| channel.start.as_deref()));
    if !starts.is_empty() {
        settings = settings.initial(starts.concat());
    }
    if let Some(path) = &args.noise_levels {
        settings = settings.noise_levels(levels::read(args, (path, levels::LEVELS), inputs, remarks)?);
    }
    if let Some(Background::File(path)) = &args.background {
        settings = settings.backgrounds(levels::read(args, (path, levels::BACKGROUNDS), inputs, remarks)?);
    }
    if let (Operator::Design(_), (height, width)) = (&inputs.operator, inputs.layout.estimate.shape()) {
        settings = settings.shape([height, width]);
    }
    if let Some(memory) = args.memory {
        let held = 2 * size_of::<T>() * inputs.channels.len() * inputs.channels[0].response.len();
        settings = settings.memory(memory.saturating_sub(held).max(memory / 2));
    }
    let responses = Vec::from_iter(inputs.channels.iter().map(|channel| &channel.response[..]));
    let progress = ProgressLine::start();
    let plan = plan(args, &settings, &inputs.operator, &responses)
        .map_err(|error| explained(args, inputs, error))?;
    let advice = Advice { args, inputs };
    plan.notes().iter().for_each(|note| advice.say(note, (0, ""), remarks));

    let solutions = plan.run_with(|iteration, residual| progress.show(iteration, residual.to_f64()));
    drop(progress);
    let judge = Judge { args, plan: &plan, noise_level };
    let taken = |(number, (found, channel)): (usize, (solve::Solution<T>, _))| {
        let filter = args.filter.as_ref().map(|_| plan.filter(number, &found)).transpose();
        let filter = filter.map_err(|error| Error::from(error).about("--filter"))?;
        Ok(Solution {
            comparison: judge.compare(number, channel, &found)?,
            filter: filter.map(|(delay, taps)| Filter { delay, taps: widen(&taps) }),
            ..Solution::new(found, plan.notes())
        })
    };
    let solutions = solutions.map_err(|error| explained(args, inputs, error))?;
    let solutions =
        solutions.into_iter().zip(&inputs.channels).enumerate().map(taken).collect::<Result<Vec<_>>>()?;
    advice.say_all(&solutions, remarks);
    Ok(solutions)
}

fn plan<'a, T: Real>(
    args: &Args,
    settings: &'a Solve<T>,
    operator: &'a Operator<'_, T>,
    responses: &[&'a [T]],
) -> Result<Plan<'a, T>, earlystop::Error> {
    match operator {
        Operator::Design(design) => settings.plan(&**design, responses),
        Operator::Kernel { taps, kernel_shape, response_shape } => {
            settings.plan_deconvolution(taps, *kernel_shape, responses, *response_shape)
        }
        Operator::Volume { taps, kernel_shape, response_shape } => {
            settings.plan_volume(taps, *kernel_shape, responses, *response_shape)
        }
        Operator::Named(blur, shape) => settings.plan_blur(*blur, responses, shape),
        Operator::Scan(degrees) => settings.plan_scan(degrees, args.centre.map(T::from_f64), responses),
        Operator::Decays(decays) => settings.plan_decays(decays, responses),
    }
}

/// The library's error, with the flag or file that it is about.
pub fn explained<T: Real>(args: &Args, inputs: &Inputs<'_, T>, error: earlystop::Error) -> Error {
    use earlystop::Error::{LearningRate, Negative, NegativeEntry, Parameter, Range, Zero};
    use earlystop::Input;
    let in_file = |error: Error, path: &Option<std::path::PathBuf>| match path {
        Some(path) => error.about(crate::input::display_name(path)),
        None => error,
    };
    match (error, args.learning_rate, &args.kernel) {
        (LearningRate { .. } | Parameter { name: "learning rate", .. }, Some(rate), _) => {
            Error::from(error).about(format!("--learning-rate {rate}"))
        }
        (Parameter { name: "size of the blur" | "blur", .. }, ..) => {
            let blur = args.blur.map(|blur| blur.to_string()).unwrap_or_default();
            Error::arguments(format!("--blur {blur}: {error}; the response has {}", inputs.layout.response))
        }
        (Parameter { name: "number of rows", .. }, ..) => {
            Error::arguments(format!("{error}; pass --noise-level, --threshold, --iterations or --rule auto"))
        }
        (Negative { input: Input::Response, .. }, ..) => {
            let found = super::places::of_negative_count(inputs);
            let fault = found.map_or(error.to_string(), |(place, value)| {
                format!("{place}: the count {} is negative", short(value))
            });
            let remedy = "if a background was subtracted, add it again and pass --background";
            in_file(Error::data(format!("{fault}; {remedy}")), &args.response)
        }
        (Negative { input: Input::Kernel, index }, ..) => {
            let message = format!(
                "value {} is negative, which counts do not allow; set such values to zero",
                index + 1
            );
            in_file(Error::data(message), &args.kernel)
        }
        (NegativeEntry { row, col }, ..) => {
            let (row, column) = (row + 1, col + 1);
            in_file(
                Error::data(format!("row {row}, column {column} is negative, which counts do not allow")),
                &args.design,
            )
        }
        (Parameter { name: "noise levels", .. } | Range { input: Input::NoiseLevels }, ..) => {
            in_file(Error::data(error), &args.noise_levels)
        }
        (Zero { .. }, _, Some(kernel)) => Error::from(error).about(crate::input::display_name(kernel)),
        _ => error.into(),
    }
}

/// Compares solutions with the truth.
struct Judge<'a, T> {
    args: &'a Args,
    plan: &'a Plan<'a, T>,
    noise_level: Option<f64>,
}

impl<T: Real> Judge<'_, T> {
    fn compare(
        &self,
        number: usize,
        channel: &Channel<T>,
        found: &solve::Solution<T>,
    ) -> Result<Option<Comparison>> {
        let (Some(truth), args) = (channel.truth.as_deref(), self.args) else { return Ok(None) };
        let start = channel.start.as_deref().map(widen);
        let theory = match (found.method(), found.learning_rate()) {
            _ if self.plan.chooses_start() || args.bounds().iter().any(Option::is_some) => Theory::Nonlinear,
            _ if args.smooth || args.noise_levels.is_some() || found.lower().is_some() => Theory::Nonlinear,
            (Method::TruncatedSvd, _) => Theory::TruncatedSvd,
            (_, Some(rate)) => Theory::Landweber { learning_rate: rate.to_f64(), start: start.as_deref() },
            _ => Theory::Nonlinear,
        };
        // A threshold alone stands for the noise level whose default it would be.
        let level = self
            .noise_level
            .or(args.threshold.map(|threshold| (threshold / channel.response.len() as f64).sqrt()));
        let stopped = Stopped {
            estimate: found.estimate(),
            stop: found.outcome().stop(),
            error_paths: &|iterations| self.plan.error_paths(number, truth, iterations),
        };
        Ok(Some(self.plan.with_design(|design| {
            Comparison::new(&stopped, design, truth, level, theory, args.interpolate)
        })??))
    }
}
