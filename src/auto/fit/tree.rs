//! A tree under each rule.

use alloc::{vec, vec::Vec};

use super::job::{Design, Job, Noise};
use super::{Fitted, Model, NoiseSource, Rule};
use crate::rules::{Discrepancy, Iterations};
use crate::scalar::{max, ratio};
use crate::{Error, Growth, Node, Outcome, Position, Reason, Scalar, Split, Tree, TreeModel};

type Owned<T> = TreeModel<T, Vec<Node<T>>>;
type Growing<'a, T> = Tree<Design<'a, T>, Vec<T>, Vec<u32>, Vec<Node<T>>, usize>;

impl<'a, T: Scalar> Job<'a, T> {
    pub(super) fn literal_tree(
        &self,
        rule: Rule,
        mut discrepancy: Discrepancy<T>,
        variance: Option<T>,
    ) -> Result<Fitted<T>, Error> {
        let mut tree = self.tree()?;
        let (outcome, residuals) = match rule {
            Rule::Iterations(count) => self.drive(&mut tree, &mut Iterations::new(count)),
            _ if self.fit.interpolated => self.drive(&mut tree, &mut discrepancy.interpolated()),
            _ => self.drive(&mut tree, &mut discrepancy),
        };
        let mut model = up_to(outcome.stop(), tree.model());
        let mut residual = outcome.residual();
        if self.fit.shrinks {
            let (rows, leaves) = (self.response.len(), model.nodes().len().div_ceil(2));
            model.shrink(
                variance.unwrap_or(residual * ratio(rows, (rows - leaves).max(1))),
                self.variance(),
            )?;
            let path = self.residuals_of(&model);
            let stop = outcome.stop();
            residual = stop.residual_between(path[stop.iteration()], path[stop.ceiling()]);
        }
        let variance_explained = self.explained_by(residual);
        Ok(Fitted { variance_explained, ..self.fitted(rule, Model::Tree(model), (outcome, residuals)) })
    }

    pub(super) fn automatic_tree(&self) -> Result<Fitted<T>, Error> {
        let tree = self.tree()?;
        let pruned = if self.fit.shrinks { tree.into_shrunk() } else { tree.into_pruned() };
        let mut outcome = pruned.outcome();
        if let Some(cap) = self.fit.max_iterations.filter(|&cap| cap < outcome.iterations) {
            outcome = Outcome { stop: cap.into(), iterations: cap, reason: Reason::IterationCap, ..outcome };
        }
        let model = up_to(outcome.stop, pruned.model());
        let residuals = self.residuals_of(&model);
        outcome.residual = residuals[outcome.iterations];
        let noise = Noise { variance: pruned.noise_variance(), source: NoiseSource::Residual };
        Ok(Fitted { noise: Some(noise), ..self.fitted(Rule::Auto, Model::Tree(model), (outcome, residuals)) })
    }

    fn tree(&self) -> Result<Growing<'a, T>, Error> {
        let tree = Tree::new(self.design, self.response)?.with_min_leaf(self.fit.min_leaf.unwrap_or(0));
        Ok(tree.with_growth(self.fit.growth.unwrap_or(Growth::BreadthFirst)))
    }

    /// The mean squared residual at each iteration that the model draws on.
    fn residuals_of(&self, model: &Owned<T>) -> Vec<T> {
        let nodes = model.nodes();
        let mut errors = vec![T::ZERO; nodes.len()];
        for (row, &y) in self.response.iter().enumerate() {
            let mut next = Some(0);
            while let Some(index) = next {
                let miss = y - nodes[index].value();
                errors[index] = errors[index] + miss * miss;
                let side = |split: Split<T>| {
                    usize::from(self.design.entry(row, split.column()) >= split.threshold())
                };
                next = nodes[index].split().map(|split| split.children()[side(split)]);
            }
        }
        // Summed from the last iteration back, so that a small residual is not lost beside a large one.
        let last = model.stop().ceiling();
        let mut path = vec![T::ZERO; last + 1];
        for (node, &error) in nodes.iter().zip(&errors) {
            let (iteration, part) = node.split().map_or((last, error), |split| {
                let [left, right] = split.children();
                (split.iteration() - 1, error - errors[left] - errors[right])
            });
            path[iteration] = path[iteration] + part;
        }
        path.iter_mut().rev().fold(T::ZERO, |later, residual| {
            let sum = later + *residual;
            *residual = max(T::ZERO, sum) / T::from_usize(self.response.len());
            sum
        });
        path
    }
}

/// A copy that stops at `stop`, without the nodes that lie past it.
fn up_to<T: Scalar>(stop: Position<T>, model: TreeModel<T, &[Node<T>]>) -> Owned<T> {
    let nodes = model.nodes();
    let split_in_use = |node: &Node<T>| node.split().filter(|split| split.iteration() <= stop.ceiling());
    let mut is_reached = vec![false; nodes.len()];
    is_reached[0] = true;
    for child in nodes.iter().filter_map(split_in_use).flat_map(|split| split.children()) {
        is_reached[child] = true;
    }
    let count_before =
        |count: &mut u32, &is_reached| Some(core::mem::replace(count, *count + u32::from(is_reached)));
    let places: Vec<u32> = is_reached.iter().scan(0, count_before).collect();
    let moved = |split: Split<T>| {
        Split::new(
            split.column() as u32,
            split.threshold(),
            places[split.children()[0]],
            split.iteration() as u32,
        )
    };
    let kept = nodes.iter().zip(is_reached).filter(|&(_, is_reached)| is_reached);
    let kept =
        kept.map(|(node, _)| Node::new(node.value(), node.rows() as u32, split_in_use(node).map(moved)));
    TreeModel::new(kept.collect(), model.cols(), stop.iteration(), stop.fraction())
}
