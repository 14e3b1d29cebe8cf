//! A freshly fitted model as a person reads it.

use std::{
    io::{self, Write},
    slice::ChunksExact,
};

use earlystop::{BlendModel, Hinge, LinearModel, Node, Term, TreeModel};

use super::{Model, Predictor, digits};
use crate::{
    output::{counted, extent, printable},
    precision::Real,
};

/// The most terms shown.
const LINES: usize = 64;
/// The most leaves of a tree that is shown whole. It takes two lines for each.
const LEAVES: usize = LINES / 2;
/// The levels shown of a larger tree.
const LEVELS: usize = 4;

/// A weight, the greatest size of its factor, and that factor in words.
type Summand = (f64, f64, String);

/// How much of a tree is shown.
struct Detail {
    levels: usize,
    /// By node.
    gaps: Vec<[f64; 2]>,
    /// How far a leaf's printed value may be off.
    slack: f64,
}

impl<T: Real> Model<T> {
    /// Numbers have digits enough to give the `fitted` values again from the training `rows`.
    pub fn describe(&self, out: &mut dyn Write, rows: &[T], fitted: &[T]) -> io::Result<()> {
        let [least, most] = extent(fitted.iter().map(|value| value.to_f64()));
        let slack = if most > least { 1e-4 * most - 1e-4 * least } else { f64::INFINITY };
        let rows = rows.chunks_exact(self.columns.len());
        match &self.predictor {
            Predictor::Linear(linear) => self.describe_linear(out, linear, rows, slack),
            Predictor::Tree(tree) => self.describe_tree(out, tree, rows, slack),
            Predictor::Blend(blend) => self.describe_blend(out, blend, rows, slack),
        }
    }

    /// A kernel has no formula that could be read.
    fn describe_blend(
        &self,
        out: &mut dyn Write,
        blend: &BlendModel<T, Vec<T>, Vec<Term<T>>>,
        rows: ChunksExact<'_, T>,
        slack: f64,
    ) -> io::Result<()> {
        let (target, [_, projection, centres]) = (shown(&self.target), blend.kernel());
        if !centres.is_empty() {
            let directions = projection.len() / blend.cols();
            let linear = if blend.coefficients().is_empty() { "" } else { ", a linear part" };
            let (centres, hinges) =
                (counted(centres.len() / (directions + 1), "centre"), blend.terms().len());
            let hinges =
                if hinges > 0 { format!(", {} of hinges", counted(hinges, "term")) } else { String::new() };
            return writeln!(
                out,
                "{target} = a kernel on {centres} in {}{hinges}{linear}",
                counted(directions, "direction")
            );
        }
        let hinged = blend.terms().iter().map(|term| {
            let size = term.hinges().map(|hinge| (hinge.end() - hinge.knot()).to_f64().abs()).product();
            let factors = Vec::from_iter(term.hinges().map(|hinge| self.describe_hinge(hinge)));
            (term.weight().to_f64(), size, factors.join(" * "))
        });
        let terms = Vec::from_iter(self.linear_terms(blend.coefficients(), rows).into_iter().chain(hinged));
        self.describe_sum(out, blend.intercept(), &terms, slack)?;
        match blend.terms() {
            [] => Ok(()),
            _ => writeln!(out, "(each hinge is level from a tenth beyond its column's training range)"),
        }
    }

    fn describe_hinge(&self, hinge: Hinge<T>) -> String {
        let (knot, rises) = (hinge.knot().to_f64(), hinge.end() > hinge.knot());
        if let Some((name, value)) = self.category_of(hinge.column()) {
            return format!("({name} {} {value})", if rises { "=" } else { "!=" });
        }
        let (name, slack) =
            (shown(&self.columns[hinge.column()]), 1e-6 * (hinge.end().to_f64() - knot).abs());
        match rises {
            true => format!("max(0, {name} {} {})", sign(-knot), digits::within(knot.abs(), slack)),
            false => format!("max(0, {} - {name})", digits::within(knot, slack)),
        }
    }

    fn describe_linear(
        &self,
        out: &mut dyn Write,
        linear: &LinearModel<T, Vec<T>>,
        rows: ChunksExact<'_, T>,
        slack: f64,
    ) -> io::Result<()> {
        let terms = self.linear_terms(linear.coefficients(), rows);
        self.describe_sum(out, linear.intercept(), &terms, slack)?;
        writeln!(out, "({} of {} used)", terms.len(), counted(self.columns.len(), "column"))
    }

    fn linear_terms(&self, coefficients: &[T], rows: ChunksExact<'_, T>) -> Vec<Summand> {
        let used =
            Vec::from_iter((0..coefficients.len()).filter(|&feature| coefficients[feature] != T::ZERO));
        let factor = |feature: usize| match self.category_of(feature) {
            Some((name, value)) => format!("({name} = {value})"),
            None => shown(&self.columns[feature]),
        };
        let mut terms =
            Vec::from_iter(used.iter().map(|&at| (coefficients[at].to_f64(), 0.0_f64, factor(at))));
        for row in rows {
            for ((_, size, _), &feature) in terms.iter_mut().zip(&used).take(LINES) {
                *size = size.max(row[feature].to_f64().abs());
            }
        }
        terms
    }

    fn describe_sum(
        &self,
        out: &mut dyn Write,
        intercept: T,
        terms: &[Summand],
        slack: f64,
    ) -> io::Result<()> {
        // The terms' rounding errors add up as independent ones do.
        let slack = slack / (terms.len().max(1) as f64).sqrt();
        let weights =
            terms.iter().take(LINES).map(|(weight, size, _)| digits::within(weight.abs(), slack / size));
        let weights = Vec::from_iter(weights);
        writeln!(out, "{} = {}", shown(&self.target), digits::within(intercept.to_f64(), slack))?;
        let width = weights.iter().map(String::len).max().unwrap_or(0);
        for ((weight, _, factor), size) in terms.iter().zip(weights) {
            writeln!(out, "    {} {size:width$} * {factor}", sign(*weight))?;
        }
        if terms.len() > LINES {
            writeln!(out, "    ... and {} more, which --json and --save give", terms.len() - LINES)?;
        }
        Ok(())
    }

    fn describe_tree(
        &self,
        out: &mut dyn Write,
        tree: &TreeModel<T, Vec<Node<T>>>,
        rows: ChunksExact<'_, T>,
        slack: f64,
    ) -> io::Result<()> {
        let leaves = tree.nodes().len().div_ceil(2);
        if leaves == 1 {
            return writeln!(
                out,
                "{} = {} (one leaf)",
                shown(&self.target),
                digits::within(tree.nodes()[0].value().to_f64(), slack)
            );
        }
        writeln!(out, "{}, in {leaves} leaves:", shown(&self.target))?;
        let levels = if leaves > LEAVES { LEVELS } else { LINES };
        let detail = Detail { levels, gaps: gaps(tree.nodes(), rows, levels), slack };
        self.describe_branches(out, tree, 0, 0, &detail)?;
        if leaves > LEAVES {
            writeln!(out, "(the first {LEVELS} levels; --save gives all)")?;
        }
        Ok(())
    }

    fn describe_branches(
        &self,
        out: &mut dyn Write,
        tree: &TreeModel<T, Vec<Node<T>>>,
        parent: usize,
        level: usize,
        detail: &Detail,
    ) -> io::Result<()> {
        let (gap, parent) = (detail.gaps[parent], &tree.nodes()[parent]);
        let Some(split) = parent.split() else {
            return Ok(());
        };
        let ((name, value), relations) = match self.category_of(split.column()) {
            Some(category) => (category, ["!=", "="]),
            None => (
                (shown(&self.columns[split.column()]), digits::between(split.threshold().to_f64(), gap)),
                ["<", ">="],
            ),
        };
        for (index, relation) in split.children().into_iter().zip(relations) {
            let child = &tree.nodes()[index];
            write!(out, "  {}{name} {relation} {value}", "|   ".repeat(level))?;
            let rows = counted(child.rows(), "row");
            if child.split().is_none() {
                // An interpolated tree goes only part of the way in its last step.
                let share =
                    if split.iteration() > tree.stop().iteration() { tree.stop().fraction() } else { T::ONE };
                let value = (T::ONE - share) * parent.value() + share * child.value();
                writeln!(out, ": {} ({rows})", digits::within(value.to_f64(), detail.slack))?;
            } else if level + 1 == detail.levels {
                writeln!(out, ": ... ({rows})")?;
            } else {
                writeln!(out)?;
                self.describe_branches(out, tree, index, level + 1, detail)?;
            }
        }
        Ok(())
    }

    /// The category and the value that a feature stands for, as they are shown.
    fn category_of(&self, feature: usize) -> Option<(String, String)> {
        let category = self.categories.iter().find(|category| category.features().contains(&feature))?;
        Some((shown(&category.column), printable(&category.values[feature - category.first])))
    }
}

fn sign(value: f64) -> char {
    if value.is_sign_negative() { '-' } else { '+' }
}

/// A name that is a number must not be read as a factor.
fn shown(name: &str) -> String {
    if name.starts_with(|first: char| first.is_ascii_digit()) && name.parse::<f64>().is_ok() {
        format!("column {name}")
    } else {
        printable(name)
    }
}

/// For each split in the first `levels`, the values among its `rows` that are nearest below and above it.
fn gaps<T: Real>(nodes: &[Node<T>], rows: ChunksExact<'_, T>, levels: usize) -> Vec<[f64; 2]> {
    let mut gaps = vec![[f64::NEG_INFINITY, f64::INFINITY]; nodes.len()];
    for row in rows {
        let mut node = 0;
        for _ in 0..levels {
            let Some(split) = nodes[node].split() else { break };
            let (value, [below, above]) = (row[split.column()], &mut gaps[node]);
            let is_below = value < split.threshold();
            match is_below {
                true => *below = below.max(value.to_f64()),
                false => *above = above.min(value.to_f64()),
            }
            node = split.children()[usize::from(!is_below)];
        }
    }
    gaps
}
