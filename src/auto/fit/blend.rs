//! The methods that stop by their leave-one-out errors, and their blend.

use alloc::vec::Vec;

use super::experience::Experience;
use super::job::Job;
use super::{Fitted, Method, Model, Rule};
use crate::regression::blend::{self, Stop};
use crate::{Error, LinearModel, Scalar};

impl Method {
    pub(super) fn is_blend_or_part(self) -> bool {
        matches!(self, Self::Linear | Self::Hinge | Self::Kernel | Self::Blend)
    }
}

impl<T: Scalar> Job<'_, T> {
    pub(super) fn blend_or_part(&self, rule: Rule) -> Result<Fitted<T>, Error> {
        let given = if let Rule::Iterations(count) = rule { Some(count) } else { None };
        let (stop, variance) = (Stop { given, cap: self.fit.max_iterations }, self.variance());
        let found = blend::fit(self.fit.method, (self.design, self.response), stop, &|| {
            (self.progress)(0, variance)
        })?;
        let model = match self.fit.method {
            Method::Linear => {
                Model::Linear(LinearModel::new(found.model.coefficients().to_vec(), found.model.intercept()))
            }
            _ => Model::Blend(found.model),
        };
        Ok(Fitted {
            parts: found.parts,
            importances: found.importances,
            experience: Experience { errors: found.errors, ranges: Vec::new() },
            ..self.fitted(rule, model, (found.outcome, found.residuals))
        })
    }
}
