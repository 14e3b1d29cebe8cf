//! A tree without all that a prediction at its stop does not need.

use std::io::{self, Write};

use earlystop::{Node, Scalar, Split, TreeModel};

/// The levels that are written out as code. A split there takes half the instructions of one in the tables, and
/// three times the flash.
const WRITTEN_OUT: usize = 4;

/// The tables' nodes are numbered with the splits first. Each field has a table of its own, so none is padded.
#[derive(Debug)]
pub struct Compact<T> {
    top: Top<T>,
    /// The splits' thresholds, and then the leaves' predictions, already interpolated.
    pub values: Vec<T>,
    pub columns: Vec<usize>,
    pub left: Vec<usize>,
    pub right: Vec<usize>,
}

#[derive(Debug)]
enum Top<T> {
    Split(Split<T>, Box<[Top<T>; 2]>),
    /// A node of the tables.
    Entry(usize),
}

/// How a row comes to a node.
#[derive(Clone, Copy)]
struct Way<T> {
    depth: usize,
    /// The prediction at the last whole iteration.
    before: T,
}

impl<T: Scalar> Compact<T> {
    /// None if two splits share a child or a prediction overflows, as in no tree that `fit` saves.
    pub fn of(tree: &TreeModel<T, Vec<Node<T>>>) -> Option<Self> {
        Self::with_top(tree, WRITTEN_OUT)
    }

    /// With so many `levels` as code. With none, the root is the tables' node 0.
    pub fn with_top(tree: &TreeModel<T, Vec<Node<T>>>, levels: usize) -> Option<Self> {
        let (nodes, whole, fraction) = (tree.nodes(), tree.stop().iteration(), tree.stop().fraction());
        let last = whole.saturating_add(usize::from(fraction > T::ZERO));
        let split_of = |index: usize| nodes[index].split().filter(|split| split.iteration() <= last);

        let mut ways = vec![None; nodes.len()];
        ways[0] = Some(Way { depth: 0, before: nodes[0].value() });
        for index in 0..nodes.len() {
            let (Some(way), Some(split)) = (ways[index], split_of(index)) else { continue };
            for child in split.children() {
                let before = if split.iteration() <= whole { nodes[child].value() } else { way.before };
                if ways[child].replace(Way { depth: way.depth + 1, before }).is_some() {
                    return None;
                }
            }
        }

        let (mut splits, mut leaves) = (Vec::new(), Vec::new());
        for (index, way) in ways.into_iter().enumerate() {
            let Some(Way { depth, before }) = way else { continue };
            match split_of(index) {
                Some(split) => splits.extend((depth >= levels).then_some((index, split))),
                None if fraction == T::ZERO => leaves.push((index, before)),
                None => leaves.push((index, before + fraction * (nodes[index].value() - before))),
            }
        }
        let thresholds = splits.iter().map(|&(index, split)| (index, split.threshold()));
        let (indices, values): (Vec<_>, Vec<_>) = thresholds.chain(leaves).unzip();
        let mut places = vec![0; nodes.len()];
        indices.into_iter().enumerate().for_each(|(place, index)| places[index] = place);

        let children = |side: usize| splits.iter().map(|(_, split)| places[split.children()[side]]).collect();
        values.iter().all(|value| value.is_finite()).then(|| Self {
            top: Top::of(0, levels, &split_of, &places),
            columns: splits.iter().map(|(_, split)| split.column()).collect(),
            left: children(0),
            right: children(1),
            values,
        })
    }

    /// Writes statements of Rust or C that set `node`, and multiply `zero` by what they read. `is_below` spells
    /// the comparison of a column with a threshold.
    pub fn write_top(&self, out: &mut dyn Write, is_below: &dyn Fn(usize, T) -> String) -> io::Result<()> {
        self.top.write(out, "    ", is_below)
    }
}

impl<T: Scalar> Top<T> {
    fn of(
        index: usize,
        levels: usize,
        split_of: &dyn Fn(usize) -> Option<Split<T>>,
        places: &[usize],
    ) -> Self {
        split_of(index).filter(|_| levels > 0).map_or(Self::Entry(places[index]), |split| {
            Self::Split(
                split,
                split.children().map(|child| Self::of(child, levels - 1, split_of, places)).into(),
            )
        })
    }

    fn write(
        &self,
        out: &mut dyn Write,
        indent: &str,
        is_below: &dyn Fn(usize, T) -> String,
    ) -> io::Result<()> {
        match self {
            Self::Entry(node) => writeln!(out, "{indent}node = {node};"),
            Self::Split(split, sides) => {
                let (column, inner) = (split.column(), format!("{indent}    "));
                writeln!(out, "{indent}zero *= row[{column}];")?;
                writeln!(out, "{indent}if {} {{", is_below(column, split.threshold()))?;
                sides[0].write(out, &inner, is_below)?;
                writeln!(out, "{indent}}} else {{")?;
                sides[1].write(out, &inner, is_below)?;
                writeln!(out, "{indent}}}")
            }
        }
    }
}
