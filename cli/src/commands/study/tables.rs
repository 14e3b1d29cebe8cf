//! A study's rows and its summary, as CSV and for the terminal.
//!
//! No field needs quoting: each is a number or one of our own names.

use std::io::{self, Write};

use earlystop::studies::{Row, Score, Summary};

use super::Findings;
use crate::output::significant;

const KEYS: &str = "problem,size,noise_level,method,rule";

type Quantity = fn(&Row) -> Option<f64>;

pub const STOP: Quantity = |row| Some(row.outcome.stop().to_f64());
pub const WEAK_EFFICIENCY: Quantity = |row| Some(row.weak.efficiency());
pub const STRONG_EFFICIENCY: Quantity = |row| Some(row.strong?.efficiency());
pub const WEAK_ERROR: Quantity = |row| Some(row.weak.error);
pub const STRONG_ERROR: Quantity = |row| Some(row.strong?.error);
const WEAK_ORACLE: Quantity = |row| Some(row.weak.oracle);
const STRONG_ORACLE: Quantity = |row| Some(row.strong?.oracle);

/// The fewest digits that read back as the same number; nothing for a value that does not exist.
fn cell(value: Option<f64>) -> String {
    value.map_or_else(String::new, |value| format!("{value:?}").trim_end_matches(".0").to_owned())
}

fn keys(findings: &Findings, row: &Row) -> String {
    format!(
        "{},{},{},{},{}",
        findings.problem,
        findings.size,
        cell(Some(findings.noise_level)),
        row.method,
        row.rule
    )
}

pub fn write_rows(out: &mut dyn Write, seed: u64, all: &[Findings]) -> io::Result<()> {
    write!(out, "{KEYS},seed,run,reached,reason,stop,residual")?;
    for norm in ["weak", "strong"] {
        write!(
            out,
            ",{norm}_error,{norm}_oracle,{norm}_oracle_error,{norm}_balanced_oracle,{norm}_efficiency"
        )?;
    }
    writeln!(out)?;
    for (findings, row) in
        all.iter().flat_map(|findings| findings.rows.iter().map(move |row| (findings, row)))
    {
        let (reached, reason) = (row.outcome.reached(), serde_json::to_value(row.outcome.reason())?);
        write!(
            out,
            "{},{seed},{},{reached},{}",
            keys(findings, row),
            row.run,
            reason.as_str().unwrap_or_default()
        )?;
        let cells = |score: Score| {
            [
                Some(score.error),
                Some(score.oracle),
                Some(score.oracle_error),
                score.balanced_oracle,
                Some(score.efficiency()),
            ]
        };
        let scores = cells(row.weak).into_iter().chain(row.strong.map(cells).unwrap_or_default());
        [STOP(row), Some(row.outcome.residual())]
            .into_iter()
            .chain(scores)
            .try_for_each(|value| write!(out, ",{}", cell(value)))?;
        writeln!(out)?;
    }
    Ok(())
}

pub fn write_summary(out: &mut dyn Write, all: &[Findings]) -> io::Result<()> {
    let quantities = [
        ("stop", STOP),
        ("weak_oracle", WEAK_ORACLE),
        ("weak_error", WEAK_ERROR),
        ("weak_efficiency", WEAK_EFFICIENCY),
        ("strong_oracle", STRONG_ORACLE),
        ("strong_error", STRONG_ERROR),
        ("strong_efficiency", STRONG_EFFICIENCY),
    ];
    writeln!(out, "{KEYS},runs,missed,quantity,q05,q25,median,q75,q95")?;
    for (findings, summary) in summaries(all) {
        for (name, quantity) in quantities {
            let Some(quantiles) = summary.quantiles(quantity) else {
                continue;
            };
            let (keys, runs) = (keys(findings, &summary.rows()[0]), summary.rows().len());
            writeln!(
                out,
                "{keys},{runs},{},{name},{}",
                summary.missed(),
                quantiles.map(|value| cell(Some(value))).join(",")
            )?;
        }
    }
    Ok(())
}

pub fn summaries(all: &[Findings]) -> impl Iterator<Item = (&Findings, Summary<'_>)> {
    all.iter().flat_map(|findings| Summary::of(&findings.rows).map(move |summary| (findings, summary)))
}

/// The medians, in columns for a person.
pub fn print(out: &mut dyn Write, all: &[Findings]) -> io::Result<()> {
    let top = ["", "", "", "", "", "", "weak", "", "", "strong", "", ""];
    let names = [
        "problem",
        "noise",
        "method",
        "rule",
        "missed",
        "stop",
        "oracle",
        "error",
        "efficiency",
        "oracle",
        "error",
        "efficiency",
    ];
    let mut lines = vec![top.map(String::from), names.map(String::from)];
    for (findings, summary) in summaries(all) {
        let median = |quantity, show: fn(f64) -> String| {
            summary.quantiles(quantity).map_or_else(String::new, |quantiles| show(quantiles[2]))
        };
        let (brief, fixed) = (|value| significant(value, 3), |value| format!("{value:.2}"));
        let first = summary.rows()[0];
        lines.push([
            findings.problem.to_owned(),
            brief(findings.noise_level),
            first.method.to_string(),
            first.rule.to_string(),
            summary.missed().to_string(),
            median(STOP, brief),
            median(WEAK_ORACLE, brief),
            median(WEAK_ERROR, brief),
            median(WEAK_EFFICIENCY, fixed),
            median(STRONG_ORACLE, brief),
            median(STRONG_ERROR, brief),
            median(STRONG_EFFICIENCY, fixed),
        ]);
    }
    let shown = (0..names.len()).filter(|&column| lines[2..].iter().any(|line| !line[column].is_empty()));
    let widths: Vec<_> = shown
        .map(|column| (column, lines.iter().map(|line| line[column].len()).max().unwrap_or(0)))
        .collect();
    lines.iter().try_for_each(|line| {
        let cells: Vec<_> =
            widths.iter().map(|&(column, width)| format!("{:width$}", line[column])).collect();
        writeln!(out, "{}", cells.join("  ").trim_end())
    })
}
