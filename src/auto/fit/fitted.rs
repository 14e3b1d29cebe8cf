//! The result of a fit.

use alloc::vec::Vec;

use super::job::Noise;
use super::{Method, NoiseSource, Note, Rule};
use crate::{Error, LinearModel, Node, Outcome, Scalar, TreeModel};

/// A fitted model of either kind.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Model<T> {
    /// From OMP or boosting.
    Linear(LinearModel<T, Vec<T>>),
    /// From a tree. It has no node that a prediction cannot reach.
    Tree(TreeModel<T, Vec<Node<T>>>),
}

impl<T: Scalar> Model<T> {
    /// The prediction for a row.
    ///
    /// # Errors
    /// If the row has the wrong length, or it or the result is not finite.
    pub fn predict(&self, row: &[T]) -> Result<T, Error> {
        match self {
            Self::Linear(model) => model.predict(row),
            Self::Tree(model) => model.predict(row),
        }
    }
}

/// A model, how it was chosen, and what its user should know.
#[derive(Debug, Clone)]
#[must_use = "a fit can miss its rule or carry warnings: check `outcome` and `notes`"]
pub struct Fitted<T> {
    pub(super) model: Model<T>,
    pub(super) method: Method,
    pub(super) rule: Rule,
    pub(super) outcome: Outcome<T>,
    pub(super) residuals: Vec<T>,
    pub(super) threshold: Option<T>,
    pub(super) noise: Option<Noise<T>>,
    pub(super) variance_explained: T,
    pub(super) notes: Vec<Note>,
}

impl<T: Scalar> Fitted<T> {
    /// The model.
    pub fn model(&self) -> &Model<T> {
        &self.model
    }

    /// The model alone.
    pub fn into_model(self) -> Model<T> {
        self.model
    }

    /// The method.
    pub fn method(&self) -> Method {
        self.method
    }

    /// The rule that chose the model.
    pub fn rule(&self) -> Rule {
        self.rule
    }

    /// Where it stopped, and why.
    pub fn outcome(&self) -> Outcome<T> {
        self.outcome
    }

    /// The mean squared residual of each iteration computed, from 0. For a pruned tree they are those of
    /// its own levels.
    pub fn residuals(&self) -> &[T] {
        &self.residuals
    }

    /// The discrepancy rule's threshold, if that was the rule.
    pub fn threshold(&self) -> Option<T> {
        self.threshold
    }

    /// The noise variance, if one was given or needed. It includes what the model cannot express.
    pub fn noise_variance(&self) -> Option<T> {
        self.noise.map(|noise| noise.variance)
    }

    /// Where the noise variance came from.
    pub fn noise_source(&self) -> Option<NoiseSource> {
        self.noise.map(|noise| noise.source)
    }

    /// `R²` on the training rows: 1 for an exact fit, and 0 for the mean. New rows give less.
    pub fn variance_explained(&self) -> T {
        self.variance_explained
    }

    /// What was done unasked, and what is in doubt.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }
}
