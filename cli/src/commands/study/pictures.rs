//! A study's box plots.

use earlystop::studies::{Row, Score};

use super::Findings;
use super::tables::{STOP, STRONG_EFFICIENCY, STRONG_ERROR, WEAK_EFFICIENCY, WEAK_ERROR, summaries};
use crate::output::significant;
use crate::plot::Panel;

/// The most method and rule pairs in one chart: there are no more colours.
const SERIES: usize = 7;

pub fn panels(all: &[Findings]) -> Vec<Panel> {
    let pairs =
        distinct(summaries(all).map(|(_, summary)| (summary.rows()[0].method, summary.rows()[0].rule)));
    let methods = distinct(pairs.iter().map(|pair| pair.0));
    if pairs.len() <= SERIES {
        return charts(all, "", |_| true, methods.len() > 1);
    }
    methods
        .iter()
        .flat_map(|&method| charts(all, &format!("{method}: "), |row| row.method == method, false))
        .collect()
}

fn charts(all: &[Findings], prefix: &str, wanted: impl Fn(&Row) -> bool, name_methods: bool) -> Vec<Panel> {
    let several_levels =
        all.iter().any(|a| all.iter().any(|b| a.problem == b.problem && a.noise_level != b.noise_level));
    let boxes = |quantity: &dyn Fn(&Row) -> Option<f64>| -> Vec<_> {
        let entries = summaries(all).filter_map(|(findings, summary)| {
            let first = Some(summary.rows()[0]).filter(&wanted)?;
            let level = if several_levels {
                format!("\n{}", significant(findings.noise_level, 2))
            } else {
                String::new()
            };
            let series = if name_methods {
                format!("{} {}", first.method, first.rule)
            } else {
                first.rule.to_string()
            };
            Some((format!("{}{level}", findings.problem), series, summary.quantiles(quantity)?))
        });
        entries.collect()
    };
    let rows = || all.iter().flat_map(|findings| &findings.rows).filter(|row| wanted(row));
    let over_oracle = |norm: &str, score: fn(&Row) -> Option<Score>| {
        // The balanced oracle, if every method in the chart has one.
        let is_balanced = rows().filter_map(score).all(|score| score.balanced_oracle.is_some());
        let ratio = |row: &Row| {
            let oracle = if is_balanced { score(row)?.balanced_oracle? } else { score(row)?.oracle };
            Some(STOP(row)? / oracle).filter(|ratio| ratio.is_finite())
        };
        let kind = if is_balanced { "balanced oracle" } else { "oracle" };
        Panel::ratios(&format!("{prefix}Stop over the {norm} {kind}"), &boxes(&ratio))
    };
    let (weak, strong) = (boxes(&WEAK_EFFICIENCY), boxes(&STRONG_EFFICIENCY));
    let mut panels = vec![
        Panel::efficiencies(&format!("{prefix}Efficiency of prediction (weak)"), &weak),
        Panel::squared_errors(&format!("{prefix}Error of prediction (weak)"), &boxes(&WEAK_ERROR)),
    ];
    if !strong.is_empty() {
        panels.insert(
            1,
            Panel::efficiencies(&format!("{prefix}Efficiency of reconstruction (strong)"), &strong),
        );
        panels.extend([
            Panel::squared_errors(
                &format!("{prefix}Error of reconstruction (strong)"),
                &boxes(&STRONG_ERROR),
            ),
            over_oracle("weak", |row| Some(row.weak)),
            over_oracle("strong", |row| row.strong),
        ]);
    }
    panels.push(Panel::stops(&format!("{prefix}Stop"), &boxes(&STOP)));
    panels
}

fn distinct<T: PartialEq>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut seen = Vec::new();
    for item in items {
        if !seen.contains(&item) {
            seen.push(item);
        }
    }
    seen
}
