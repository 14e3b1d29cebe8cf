//! The stop of conjugate gradients on a general design. Each step is taken on pure noise too, as in Monte Carlo SURE.
//!
//! ```text
//! d′ ← Aᵀr′ / ‖g‖ + (‖g‖ / ‖g_old‖) d′       the run's own scalars, applied to a probe w of random signs
//! f′ ← f′ + α d′,   r′ = w − A f′
//! ```
//!
//! `W = ‖r′‖²` is then the degrees of freedom that the fit has left, and `R / W` estimates the noise variance.

mod evidence;
mod judge;
mod point;
mod repeats;

use judge::Judge;
use point::{Point, Record};

use crate::auto::method::Inverse;
use crate::inverse::{scatter, scatter_signs};
use crate::kernels::{add_scaled, blend, dot, norm};
use crate::noise::statistics::{correlation, distance, is_correlated};
use crate::scalar::{max, min, ratio};
use crate::support::slices::Access;
use crate::support::vectors::vectors;
use crate::{Backend, ConjugateGradients, Estimator, Pass, Progress, ResidualVector, Scalar};

vectors! {
    struct Vectors(rows, cols) {
        w: rows,
        r: rows,
        f: cols,
        d: cols,
        g: cols,
    }
}

pub(crate) const fn probe_len(rows: usize, cols: usize) -> usize {
    Vectors::len((rows, cols))
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Probe<T> {
    /// The size of the probe's entries, which follows the residual's so that their ranges agree.
    unit: T,
    pub(super) judge: Judge<T>,
    /// What the judge made of the latest iteration.
    pub(super) best: usize,
    pub(super) is_over: bool,
}

impl<T: Scalar> Probe<T> {
    /// `averages` says that the design takes means, and so is a blur of a measured signal.
    pub(super) fn new<B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>>(
        run: &ConjugateGradients<B, S>,
        averages: bool,
        memory: &mut [T],
    ) -> Self {
        let (design, r0) = (run.design(), run.residual_vector());
        let (shape, record) = (run.shape(), Record::of(run.response(), averages));
        let unit = max(norm(r0) / record.rows.sqrt(), T::MIN_POSITIVE);
        let Vectors { w, r, rest, .. } = Vectors::of(&mut *memory, (shape.0, 0));
        scatter_signs(w, unit);
        if shape.0 > shape.1 {
            let random = rest.span_mut(0, shape.1);
            scatter(random, 2);
            design.apply(random, r);
            repeats::match_rows(w, [run.response(), r], rest.span_mut(0, 3 * shape.1));
        }
        let Vectors { w, f, d, r, g, rest } = Vectors::of(memory, shape);
        f.fill(T::ZERO);
        d.fill(T::ZERO);
        design.residual_and_gradient(f, w, r, g, Pass::new(1, rest));
        let freedom = T::from_usize(w.iter().filter(|&&sign| sign != T::ZERO).count().max(1));
        let record = Record { rows: freedom, ..record };
        let judge = Judge::new(Point::new(0, r0, run.residual(), freedom, T::ZERO, &record), record);
        Self { unit, judge, best: 0, is_over: judge.is_over() }
    }

    /// Takes on the probe the step that `run` has just taken.
    pub(super) fn advance<B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>>(
        &mut self,
        run: &ConjugateGradients<B, S>,
        memory: &mut [T],
    ) {
        let (design, step, judge) = (run.design(), run.coefficients(), &mut self.judge);
        let Vectors { w, f, d, r, g, rest } = Vectors::of(memory, (design.rows(), design.cols()));
        blend(step.unit, g, step.carry, d);
        add_scaled(step.alpha, d, f);
        design.residual_and_gradient(f, w, r, g, Pass::new(run.iteration() + 1, rest));
        let (squares, rows) = (dot(r, r), judge.record.rows);
        let freedom = min(rows, squares / self.unit / self.unit);
        // A probe that has swollen along the first singular vector is smooth too, but not small.
        if freedom < ratio::<T>(4, 5) * rows {
            judge.probe_correlation = max(T::ZERO, correlation(r, squares, 1));
            let is_early = judge.latest() < 4 && freedom + freedom < rows;
            judge.takes_differences |= is_early && is_correlated(judge.probe_correlation, r.len());
        }
        let (f, f0) = (run.estimate(), run.start());
        let reach = if f0.is_empty() { norm(f) } else { distance(f, f0) };
        judge.advance(Point::new(
            run.iteration(),
            run.residual_vector(),
            run.residual(),
            freedom,
            reach,
            &judge.record,
        ));
        (self.best, self.is_over) = (judge.stop(), judge.is_over());
    }

    pub(super) fn conclude(&mut self) {
        self.judge.conclude();
        self.best = self.judge.stop();
    }
}
