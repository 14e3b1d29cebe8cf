//! The paper's pictures of what a study is about, beside its box plots.

use std::ops::Range;

use earlystop::problems::{Family, Problem};
use earlystop::solve::{Method, Rule, Solve};
use earlystop::studies::{Preset, Study};
use earlystop::theory::Svd;

use crate::{error::Result, plot::Panel};

/// The points at which a component is drawn.
const POINTS: usize = 500;
/// The singular vectors that are shown: the truth has next to nothing along the later ones.
const LEADING: usize = 20;

/// The ending of the file of a study's picture, if it has one.
pub fn ending(preset: Preset) -> Option<&'static str> {
    let ending = if preset == Preset::Phillips { "-estimates.svg" } else { "-signals.svg" };
    Preset::PAPER.contains(&preset).then_some(ending)
}

pub fn panels(preset: Preset, seed: u64) -> Result<Vec<Panel>> {
    let problems = Vec::from_iter(preset.studies().iter().filter_map(|study| Some(study.problem()?.0)));
    Ok(match problems.first() {
        Some(Problem::Phillips) => estimates(seed, preset.studies().iter().find_map(Study::learning_rate))?,
        Some(first) if first.family() == Family::Additive => problems.into_iter().map(components).collect(),
        Some(first) if first.family() == Family::Linear => {
            let (decaying, blocks) = problems.split_at(problems.len() / 2);
            vec![signals("Decaying signals", decaying, 0..30)?, signals("Sparse signals", blocks, 0..120)?]
        }
        _ => {
            vec![signals("Signals", &problems, 0..400)?, signals("Their tails", &problems, 400..10_000)?]
        }
    })
}

fn numbered(values: &[f64], count: usize) -> Vec<(f64, f64)> {
    (1..=count).map(|index| index as f64).zip(values.iter().copied()).collect()
}

/// These entries of each truth.
fn signals(title: &str, problems: &[Problem], entries: Range<usize>) -> Result<Panel> {
    let curve = |problem: &Problem| {
        let exact = problem.generate(problem.default_size(), 0.0, 0)?;
        Ok((problem.to_string(), numbered(exact.truth(), entries.end).split_off(entries.start)))
    };
    Ok(Panel::curves(
        title,
        ["index", "coefficient"],
        None,
        problems.iter().map(curve).collect::<Result<_>>()?,
    ))
}

fn components(problem: Problem) -> Panel {
    let curve = |feature: usize| {
        let grid = (0..=POINTS).map(|point| 5.0 * point as f64 / POINTS as f64 - 2.5);
        let points = grid.filter_map(|x| Some((x, problem.components([x; 4])?[feature])));
        (format!("g{}", feature + 1), points.collect())
    };
    Panel::curves(problem.name(), ["x", "component"], None, (0..4).map(curve).collect())
}

/// The three methods at their discrepancy stops, on the data of run 0.
fn estimates(seed: u64, rate: Option<f64>) -> Result<Vec<Panel>> {
    let (size, level) = (Problem::Phillips.default_size(), Problem::Phillips.default_noise_level());
    let phillips = Problem::Phillips.generate(size, level, seed)?;
    let svd = Svd::new(phillips.design())?;
    let told = Solve::new().noise_level(level).rule(Rule::Discrepancy).max_iterations(10_000);
    let (mut values, mut coefficients) = (Vec::new(), Vec::new());
    let truth = svd.coordinates(phillips.truth())?;
    // A singular vector's sign is arbitrary, so each is turned to agree with the truth.
    let turned =
        |parts: &[f64]| Vec::from_iter(parts.iter().zip(&truth).map(|(part, sign)| part * sign.signum()));
    for (name, settings) in [
        ("tsvd", told.clone().method(Method::TruncatedSvd)),
        ("landweber", rate.into_iter().fold(told.clone().method(Method::Landweber), Solve::learning_rate)),
        ("cg", told.method(Method::ConjugateGradients)),
    ] {
        let found = settings.run(phillips.design(), phillips.response())?;
        let ending = if found.outcome().reached() { "stop" } else { "missed at" };
        let label = format!("{name}, {ending} {}", found.outcome().stop());
        values.push((label.clone(), numbered(found.estimate(), size)));
        coefficients.push((label, numbered(&turned(&svd.coordinates(found.estimate())?), LEADING)));
    }
    let [truth, its_coefficients] =
        [numbered(phillips.truth(), size), numbered(&turned(&truth), LEADING)].map(Some);
    Ok(vec![
        Panel::curves("Estimates on phillips", ["index", "value"], truth, values),
        Panel::curves(
            "In the singular basis",
            ["singular vector", "coefficient"],
            its_coefficients,
            coefficients,
        ),
    ])
}
