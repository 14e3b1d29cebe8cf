//! Sets up the method and the rule that the flags ask for, and runs them.

use earlystop::{
    Boosting, Greedy, Omp, Tree,
    rules::{Discrepancy, FirstStep, Iterations, ResidualRatio, Rule, TwoStep},
};

use super::{
    Args, Data,
    args::{Growth, Method, RuleName},
};
use crate::{
    commands::{
        run::{AnyRule, Run},
        summary::short,
    },
    error::Result,
    model::Predictor,
    output::diagnostic,
    precision::Real,
};

/// The residual-ratio rule is worth a warning if a step must remove more of the residual than this.
const STEEP_GAIN: f64 = 0.25;

/// `variance` is ignored by the rules that need none.
pub fn fit<T: Real>(args: &Args, data: &Data<T>, variance: T) -> Result<(Run<T>, Predictor<T>)> {
    let (design, response) = (data.design()?, data.response.as_slice());
    let safety_factor = T::from_f64(args.safety_factor.unwrap_or(1.0));
    let discrepancy = Discrepancy::new(variance)?.with_safety_factor(safety_factor)?;
    let threshold = (args.rule() == RuleName::Discrepancy).then(|| discrepancy.threshold());
    let stopping = Stopping { args, discrepancy, variance, rows: response.len(), columns: data.columns };
    Ok(match args.method {
        Method::Omp => {
            let mut omp = Omp::new(&design, response)?;
            if args.no_intercept {
                omp = omp.without_intercept()?;
            }
            let run = Run::of(&mut omp, stopping.for_boosting()?, threshold, &args.options);
            (run, Predictor::Linear(omp.model().into_owned()))
        }
        Method::Boost => {
            let mut boosting = Boosting::new(&design, response)?;
            if args.no_intercept {
                boosting = boosting.without_intercept()?;
            }
            if let Some(rate) = args.learning_rate {
                boosting = boosting.with_learning_rate(T::from_f64(rate))?;
            }
            let run = Run::of(&mut boosting, stopping.for_boosting()?, threshold, &args.options);
            (run, Predictor::Linear(boosting.model().into_owned()))
        }
        Method::Tree => {
            let mut tree = Tree::new(&design, response)?;
            if args.growth == Some(Growth::BestFirst) {
                tree = tree.with_growth(earlystop::Growth::BestFirst);
            }
            let rule: AnyRule<'_, _> = match args.iterations {
                Some(count) => Box::new(Iterations::new(count)),
                None if args.interpolate => Box::new(discrepancy.interpolated()),
                None => Box::new(discrepancy),
            };
            let run = Run::of(&mut tree, rule, threshold, &args.options);
            (run, Predictor::from_tree(tree.model()))
        }
    })
}

struct Stopping<'a, T> {
    args: &'a Args,
    discrepancy: Discrepancy<T>,
    variance: T,
    rows: usize,
    columns: usize,
}

impl<T: Real> Stopping<'_, T> {
    fn for_boosting<E: Greedy<Scalar = T>>(&self) -> Result<AnyRule<'static, E>> {
        match (self.args.iterations, self.args.rule()) {
            (Some(count), _) => Ok(Box::new(Iterations::new(count))),
            (None, RuleName::ResidualRatio) => self.perhaps_two_step(self.residual_ratio()?),
            (None, _) => self.perhaps_two_step(self.discrepancy),
        }
    }

    fn perhaps_two_step<E: Greedy<Scalar = T>>(
        &self,
        first: impl Rule<E> + FirstStep + 'static,
    ) -> Result<AnyRule<'static, E>> {
        Ok(if self.args.two_step {
            Box::new(TwoStep::boosting(first, self.variance, self.rows, self.columns)?)
        } else {
            Box::new(first)
        })
    }

    fn residual_ratio(&self) -> Result<ResidualRatio<T>> {
        let rule = ResidualRatio::<T>::new(self.rows, self.columns)?;
        let gain = 1.0 - rule.bound().to_f64();
        let effect = if gain >= 1.0 {
            format!("its bound is {}, so it stops at once", short(rule.bound()))
        } else {
            format!("it stops unless a step removes {:.0}% of the residual", 100.0 * gain)
        };
        if gain > STEEP_GAIN {
            let rows = self.rows;
            diagnostic(
                "warning",
                format_args!(
                    "{rows} rows are too few for the residual-ratio rule: {effect}; prefer --rule discrepancy"
                ),
            );
        }
        Ok(rule)
    }
}
