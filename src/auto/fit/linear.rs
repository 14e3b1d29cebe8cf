//! OMP and plain boosting under each rule.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::compress::Compressed;
use super::job::{Design, Job, Noise, Run};
use super::{Fit, Fitted, Method, Model, NoiseSource, Note, Rule};
use crate::rules::{
    self, CorrectedAic, Discrepancy, FirstStep, Iterations, LookAhead, ResidualRatio, TwoStep,
};
use crate::scalar::ratio;
use crate::{Boosting, Error, Estimator, Greedy, LinearModel, Omp, Outcome, Scalar};

/// The residual-ratio rule is worth a warning if a step must remove more of the residual than this.
const STEEP_GAIN: f64 = 0.25;
/// A share of the response's variance below which noise is of no account.
const NEGLIGIBLE_NOISE: f64 = 1e-8;
/// Boosting has stalled if it leaves this many times the noise that OMP does.
const STALLED: f64 = 3.0;

type Linear<T> = LinearModel<T, Vec<T>>;

impl<'a, T: Scalar> Job<'a, T> {
    pub(super) fn literal_linear(
        &self,
        rule: Rule,
        discrepancy: Discrepancy<T>,
        variance: T,
    ) -> Result<Fitted<T>, Error> {
        let (run, model) = if self.fit.method == Method::Omp {
            let mut omp = self.omp()?;
            let run = self.drive(&mut omp, &mut *self.greedy_rule(rule, discrepancy, variance)?);
            (run, omp.model().into_owned())
        } else {
            let mut boosting = self.boosting(self.fit.learning_rate.unwrap_or(T::ONE))?;
            let run = self.drive(&mut boosting, &mut *self.greedy_rule(rule, discrepancy, variance)?);
            (run, boosting.model().into_owned())
        };
        let mut fitted = self.fitted(rule, Model::Linear(model), run);
        let least_gain = 1.0 - self.residual_ratio()?.bound().to_f64();
        if rule == Rule::ResidualRatio && least_gain > STEEP_GAIN {
            fitted.notes.push(Note::TooFewRows { least_gain });
        }
        Ok(fitted)
    }

    pub(super) fn automatic_omp(&self) -> Result<Fitted<T>, Error> {
        let ((rows, cols), mut omp) = (self.shape(), self.omp()?);
        let run = self.drive_to_best(&mut omp, &mut LookAhead::new(rows, cols)?)?;
        Ok(self.with_own_noise(omp.model().into_owned(), run))
    }

    pub(super) fn automatic_boosting(&self) -> Result<Fitted<T>, Error> {
        // OMP tells in a few steps whether there is no signal, or nothing else.
        let mut scout = Job { fit: Fit { max_iterations: None, ..self.fit }, ..*self }.automatic_omp()?;
        let steps = scout.outcome.stop().iteration();
        let is_noiseless =
            scout.outcome.residual().to_f64() <= NEGLIGIBLE_NOISE * scout.residuals[0].to_f64();
        if steps == 0 || (is_noiseless && self.fit.max_iterations.is_none_or(|cap| steps <= cap)) {
            scout.notes.extend((steps > 0).then_some(Note::LeastSquares));
            return Ok(scout);
        }
        let (rows, cols) = self.shape();
        let (model, run) =
            if rows / 4 >= cols { self.boost_compressed()? } else { self.boost_to_least_aic(rows)? };
        let mut fitted = self.with_own_noise(model, run);
        let [own, omp] = [&fitted, &scout].map(|fit| fit.noise_variance().unwrap_or(T::ZERO).to_f64());
        if fitted.outcome.reached() && own > STALLED * omp {
            fitted.notes.push(Note::BoostingStalled { own, omp });
        }
        Ok(fitted)
    }

    /// `rows` are those of the table, even if this job's design stands for it in fewer.
    fn boost_to_least_aic(&self, rows: usize) -> Result<(Linear<T>, Run<T>), Error> {
        let mut boosting = self.boosting(self.fit.learning_rate.unwrap_or(ratio(1, 10)))?;
        let run = self.drive_to_best(&mut boosting, &mut CorrectedAic::new(rows)?)?;
        Ok((boosting.model().into_owned(), run))
    }

    /// The same path at `O(p²)` a step, which matters as there are thousands.
    fn boost_compressed(&self) -> Result<(Linear<T>, Run<T>), Error> {
        let table = Compressed::of(self.design, self.response, self.fit.has_intercept)?;
        let scale: T = ratio(table.response.len(), self.response.len());
        let small = Job {
            fit: self.fit.without_intercept(),
            design: &table.design,
            response: &table.response,
            progress: &|iteration, residual| (self.progress)(iteration, residual * scale),
        };
        let (model, (outcome, mut residuals)) = small.boost_to_least_aic(self.response.len())?;
        residuals.iter_mut().for_each(|residual| *residual = *residual * scale);
        let outcome = Outcome { residual: outcome.residual * scale, ..outcome };
        Ok((table.in_own_units(model.coefficients())?, (outcome, residuals)))
    }

    /// A search that is cut short still ends at its best step.
    fn drive_to_best<E: Estimator<Scalar = T>>(
        &self,
        estimator: &mut E,
        rule: &mut dyn rules::Rule<E>,
    ) -> Result<Run<T>, Error> {
        let (mut outcome, residuals) = self.drive(estimator, rule);
        if let Some(best) = rule.conclude(estimator).filter(|_| !outcome.reached()) {
            estimator.rewind(best)?;
            (outcome.stop, outcome.residual) = (best, estimator.residual());
        }
        Ok((outcome, residuals))
    }

    fn with_own_noise(&self, model: Linear<T>, run: Run<T>) -> Fitted<T> {
        let used = model.coefficients().iter().filter(|&&value| value != T::ZERO).count();
        let rows = self.response.len();
        let freedom = rows.saturating_sub(used + usize::from(self.fit.has_intercept)).max(1);
        let noise =
            Noise { variance: run.0.residual() * ratio(rows, freedom), source: NoiseSource::Residual };
        Fitted { noise: Some(noise), ..self.fitted(Rule::Auto, Model::Linear(model), run) }
    }

    fn omp(&self) -> Result<Omp<Design<'a, T>, Vec<T>>, Error> {
        let omp = Omp::new(self.design, self.response)?;
        if self.fit.has_intercept { Ok(omp) } else { omp.without_intercept() }
    }

    fn boosting(&self, rate: T) -> Result<Boosting<Design<'a, T>, Vec<T>>, Error> {
        let boosting = Boosting::new(self.design, self.response)?.with_learning_rate(rate)?;
        if self.fit.has_intercept { Ok(boosting) } else { boosting.without_intercept() }
    }

    fn residual_ratio(&self) -> Result<ResidualRatio<T>, Error> {
        let ((rows, cols), [constant, alpha]) = (self.shape(), self.fit.ratio_constants);
        ResidualRatio::new(rows, cols)?.with_any_constants(constant, alpha)
    }

    fn greedy_rule<E: Greedy<Scalar = T>>(
        &self,
        rule: Rule,
        discrepancy: Discrepancy<T>,
        variance: T,
    ) -> Result<Box<dyn rules::Rule<E>>, Error> {
        let (rows, cols) = self.shape();
        match (rule, self.fit.growing) {
            (Rule::Iterations(count), _) => Ok(Box::new(Iterations::new(count))),
            (Rule::ResidualRatio, _) => self.perhaps_two_step(self.residual_ratio()?, variance),
            (_, Some(constant)) => {
                self.perhaps_two_step(discrepancy.growing(constant, rows, cols)?, variance)
            }
            (_, None) => self.perhaps_two_step(discrepancy, variance),
        }
    }

    fn perhaps_two_step<E: Greedy<Scalar = T>>(
        &self,
        first: impl rules::Rule<E> + FirstStep + 'static,
        variance: T,
    ) -> Result<Box<dyn rules::Rule<E>>, Error> {
        let (rows, cols) = self.shape();
        Ok(if self.fit.two_step {
            let rule = TwoStep::boosting(first, variance, rows, cols)?;
            Box::new(self.fit.aic_constant.into_iter().try_fold(rule, TwoStep::with_penalty)?)
        } else {
            Box::new(first)
        })
    }
}
