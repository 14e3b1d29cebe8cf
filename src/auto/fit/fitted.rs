//! The result of a fit.

use alloc::vec::Vec;

use super::job::Noise;
use super::{Experience, Method, NoiseSource, Note, Rule};
use crate::{BlendModel, Error, LinearModel, Node, Outcome, Scalar, Term, TreeModel};

/// A fitted model of any kind.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Model<T> {
    /// From OMP, boosting or the linear method.
    Linear(LinearModel<T, Vec<T>>),
    /// From a tree. It has no node that a prediction cannot reach.
    Tree(TreeModel<T, Vec<Node<T>>>),
    /// From hinges, a kernel or the blend.
    Blend(BlendModel<T, Vec<T>, Vec<Term<T>>>),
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
            Self::Blend(model) => model.predict(row),
        }
    }

    /// For each column, whether a prediction can depend on it. The model must be valid.
    pub(crate) fn columns_in_use(&self) -> Vec<bool> {
        let marked = |cols: usize, used: &mut dyn Iterator<Item = usize>| {
            let mut marks = alloc::vec![false; cols];
            used.for_each(|place| marks[place % cols] = true);
            marks
        };
        match self {
            Self::Linear(model) => model.coefficients().iter().map(|&weight| weight != T::ZERO).collect(),
            Self::Tree(model) => marked(
                model.cols(),
                &mut model.nodes().iter().filter_map(Node::split).map(|split| split.column()),
            ),
            Self::Blend(model) => {
                let weights = model.coefficients().iter().chain(model.kernel()[1]).enumerate();
                let weighted = weights.filter(|(_, weight)| **weight != T::ZERO).map(|(place, _)| place);
                let hinged = model.terms().iter().flat_map(Term::hinges).map(|hinge| hinge.column());
                marked(model.cols(), &mut weighted.chain(hinged))
            }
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
    pub(super) parts: Vec<(Method, T)>,
    pub(super) importances: Vec<T>,
    pub(super) experience: Experience<T>,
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

    /// The methods in a blend, with their weights. OMP, boosting and trees have none.
    pub fn parts(&self) -> &[(Method, T)] {
        &self.parts
    }

    /// Each column's share in the mean square of the model's gradient, in units of the columns' spreads. OMP, boosting
    /// and trees have none.
    pub fn importances(&self) -> &[T] {
        &self.importances
    }

    /// A prediction is off by at most this for the share `level` of new rows, if they are like the training rows.
    ///
    /// # Errors
    /// Unless the level lies between 0 and 1.
    pub fn half_width(&self, level: T) -> Result<T, Error> {
        self.experience.half_width(level)
    }

    /// The first column that the model uses in which a row leaves the training range by over a tenth of it.
    pub fn first_outside(&self, row: &[T]) -> Option<usize> {
        self.experience.first_outside(row)
    }

    #[doc(hidden)]
    pub fn experience(&self) -> &Experience<T> {
        &self.experience
    }
}
