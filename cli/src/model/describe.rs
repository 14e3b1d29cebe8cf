//! A freshly fitted model as a person reads it.

use std::io::{self, Write};

use earlystop::{LinearModel, Node, TreeModel};

use super::{Model, Predictor};
use crate::{
    output::{counted, printable, significant},
    precision::Real,
};

/// The most terms shown.
const LINES: usize = 64;
/// The most leaves of a tree that is shown whole. It takes two lines for each.
const LEAVES: usize = LINES / 2;
/// The levels shown of a larger tree.
const LEVELS: usize = 4;

impl<T: Real> Model<T> {
    pub fn describe(&self, out: &mut dyn Write) -> io::Result<()> {
        match &self.predictor {
            Predictor::Linear(linear) => self.describe_linear(out, linear),
            Predictor::Tree(tree) => self.describe_tree(out, tree),
        }
    }

    fn describe_linear(&self, out: &mut dyn Write, linear: &LinearModel<T, Vec<T>>) -> io::Result<()> {
        let terms: Vec<_> = (linear.coefficients().iter().map(|weight| weight.to_f64()).zip(0..))
            .filter(|&(weight, _)| weight != 0.0)
            .collect();
        writeln!(out, "{} = {}", shown(&self.target), number(linear.intercept().to_f64()))?;
        let width = terms.iter().take(LINES).map(|(weight, _)| number(weight.abs()).len()).max().unwrap_or(0);
        for &(weight, feature) in terms.iter().take(LINES) {
            let sign = if weight < 0.0 { '-' } else { '+' };
            let factor = match self.category_of(feature) {
                Some((name, value)) => format!("({name} = {value})"),
                None => shown(&self.columns[feature]),
            };
            writeln!(out, "    {sign} {:width$} * {factor}", number(weight.abs()))?;
        }
        if terms.len() > LINES {
            writeln!(out, "    ... and {} more, which --json and --save give", terms.len() - LINES)?;
        }
        writeln!(out, "({} of {} used)", terms.len(), counted(self.columns.len(), "column"))
    }

    fn describe_tree(&self, out: &mut dyn Write, tree: &TreeModel<T, Vec<Node<T>>>) -> io::Result<()> {
        let leaves = tree.nodes().len().div_ceil(2);
        if leaves == 1 {
            return writeln!(
                out,
                "{} = {} (one leaf)",
                shown(&self.target),
                number(tree.nodes()[0].value().to_f64())
            );
        }
        writeln!(out, "{}, in {leaves} leaves:", shown(&self.target))?;
        let levels = if leaves > LEAVES { LEVELS } else { LINES };
        self.describe_branches(out, tree, 0, 0, levels)?;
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
        levels: usize,
    ) -> io::Result<()> {
        let parent = &tree.nodes()[parent];
        let Some(split) = parent.split() else {
            return Ok(());
        };
        let ((name, value), relations) = match self.category_of(split.column()) {
            Some(category) => (category, ["!=", "="]),
            None => ((shown(&self.columns[split.column()]), number(split.threshold().to_f64())), ["<", ">="]),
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
                writeln!(out, ": {} ({rows})", number(value.to_f64()))?;
            } else if level + 1 == levels {
                writeln!(out, ": ... ({rows})")?;
            } else {
                writeln!(out)?;
                self.describe_branches(out, tree, index, level + 1, levels)?;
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

/// A name that is a number must not be read as a factor.
fn shown(name: &str) -> String {
    if name.starts_with(|first: char| first.is_ascii_digit()) && name.parse::<f64>().is_ok() {
        format!("column {name}")
    } else {
        printable(name)
    }
}

/// Six digits, or more where a large offset would hide a difference of one.
fn number(value: f64) -> String {
    let whole_digits = (value.abs().log10() + 1.0) as usize;
    significant(value, if (5..14).contains(&whole_digits) { whole_digits + 2 } else { 6 })
}
