//! Stops that need no noise level: they take each step of conjugate gradients on pure noise too.
//!
//! ```text
//! d′ ← Aᵀr′ / ‖g‖ + (‖g‖ / ‖g_old‖) d′       the run's own scalars, applied to a probe w of random signs
//! f′ ← f′ + α d′,   r′ = w − A f′
//! ```
//!
//! `W = ‖r′‖²` is then the degrees of freedom that the fit has left, and `R / W` estimates the noise variance.

mod evidence;
mod picture;
mod point;
mod search;
mod texture;

use core::fmt;

pub use picture::PictureTwin;
#[cfg(feature = "alloc")]
pub(crate) use picture::is_picture;
pub(crate) use picture::picture_twin_len;
use point::{Point, Record};
use search::Search;

use super::{Compose, Rule, Verdict};
use crate::backends::Convolution;
use crate::inverse::scatter_signs;
use crate::kernels::{add_scaled, blend, dot, norm};
use crate::noise::statistics::{correlation, distance, is_correlated, square};
use crate::scalar::{max, min, ratio};
use crate::support::checks;
use crate::support::slices::{copy, take};
use crate::support::vectors::vectors;
use crate::{
    Backend, ConjugateGradients, Error, Estimator, Pass, Position, Progress, ResidualVector, Scalar,
};

vectors! {
    struct Vectors(rows, cols) {
        w: rows,
        f: cols,
        d: cols,
        /// The start value of the run that is watched.
        f0: cols,
        /// `r′` and then `Aᵀr′`; scratch at the start.
        r_and_g: rows.saturating_add(cols),
    }
}

pub(crate) const fn twin_len(rows: usize, cols: usize) -> usize {
    Vectors::len((rows, cols))
}

/// What a twin has learnt of the iteration that it would stop at.
#[derive(Debug, Clone, Copy)]
#[cfg_attr(not(feature = "alloc"), expect(dead_code))]
pub(crate) struct Finding<T> {
    pub(crate) iteration: usize,
    /// The noise's standard deviation; zero for an exact fit.
    pub(crate) level: T,
    /// Whether no signal could pass for that noise, as a rough one behind a well-posed design can.
    pub(crate) is_certain: bool,
    /// The degrees of freedom that are left.
    pub(crate) freedom: T,
    /// About how far the estimate may be from the truth, in norm.
    pub(crate) uncertainty: T,
    /// The noise's correlation from row to row, if that decided the stop.
    pub(crate) correlation: Option<T>,
    /// How much more an exact fit magnified its weakest part than its first.
    pub(crate) magnification: Option<T>,
}

/// The residual below which a fit of `response` counts as exact.
fn exact_fit<T: Scalar>(response: &[T]) -> T {
    let root = T::EPSILON.sqrt();
    square(root * root.sqrt() * norm(response))
}

type Start<B, T> = fn(&B, &[T], &mut [T], &mut [T]) -> Result<(), Error>;

/// Stops conjugate gradients where a step gains no more than it does on pure noise. It needs no noise level,
/// and takes rows in any order.
///
/// A step must lower the residual by twice what it takes from noise, and by more if it adds more to the
/// estimate than the steps before. If the rows are in order, the rule also looks for noise that is correlated
/// from row to row. It ends once noise is evident and it has gone half as far again as its best step. If the
/// fit becomes exact before that, as it does for a well-posed system without noise, that is the stop.
///
/// Each step costs one more pass over the design. The rule gives up on a run of another shape.
/// For a photograph use [`PictureTwin`].
///
/// ```
/// use earlystop::{prelude::*, rules::Twin, workspace};
///
/// static A: [[f32; 3]; 3] = [[2.0, 1.0, 0.0], [1.0, 3.0, 1.0], [0.0, 1.0, 4.0]];
/// let y = [4.0, 10.0, 14.0];
/// let mut cg = ConjugateGradients::with_workspace(&A, &y, [0.0; workspace::conjugate_gradients(3, 3)])?;
/// assert!(cg.run(Twin::with_workspace(&A, &y, [0.0; workspace::twin(3, 3)])?).reached());
/// assert!((cg.estimate()[2] - 3.0).abs() < 1e-4);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Clone)]
pub struct Twin<B: Backend, S> {
    design: B,
    memory: S,
    start: Option<Start<B, B::Scalar>>,
    record: Record<B::Scalar>,
    /// The size of the probe's entries, which follows the residual's so that their ranges agree.
    unit: B::Scalar,
    search: Option<Search<B::Scalar>>,
}

#[cfg(feature = "alloc")]
impl<T: Scalar, B: Backend<Scalar = T>> Twin<B, alloc::vec::Vec<T>> {
    /// The rule for a run on this design and response.
    ///
    /// # Errors
    /// If the shapes do not fit, or the response is not finite or is out of range.
    pub fn new(design: B, response: &[T]) -> Result<Self, Error> {
        let (rows, cols) = checks::shape(&design, response)?;
        let len = twin_len(rows, cols).saturating_add(design.scratch_len());
        Self::with_workspace(design, response, crate::support::allocation::allocate(T::ZERO, len)?)
    }
}

impl<T: Scalar, B: Backend<Scalar = T>, S: AsMut<[T]>> Twin<B, S> {
    /// The rule for a run on this design and response, in [`workspace::twin`](crate::workspace::twin) scalars.
    ///
    /// # Errors
    /// If the shapes do not fit, the workspace is too small, or the response is not finite or is out of range.
    pub fn with_workspace(design: B, response: &[T], mut workspace: S) -> Result<Self, Error> {
        let (rows, cols) = checks::shape(&design, response)?;
        checks::room(twin_len(rows, cols), workspace.as_mut().len())?;
        checks::response(response, rows)?;
        Ok(Self {
            design,
            memory: workspace,
            start: None,
            record: Record::of(response),
            unit: T::ONE,
            search: None,
        })
    }

    /// Sets the probe up, or takes on it the step that `run` has just taken. Returns the freedom left.
    fn follow<D: Backend<Scalar = T>, M: AsRef<[T]> + AsMut<[T]>>(
        &mut self,
        run: &ConjugateGradients<D, M>,
    ) -> T {
        let shape = (self.design.rows(), self.design.cols());
        let Vectors { w, f, d, f0, mut r_and_g, rest } = Vectors::of(self.memory.as_mut(), shape);
        if run.iteration() == 0 {
            self.unit = max(norm(run.residual_vector()) / T::from_usize(shape.0).sqrt(), T::MIN_POSITIVE);
            scatter_signs(w, self.unit);
            copy(run.estimate(), f0);
            d.fill(T::ZERO);
            let start = self.start.filter(|_| f0.iter().any(|&value| value != T::ZERO));
            if start.is_none_or(|start| start(&self.design, w, f, r_and_g).is_err()) {
                f.fill(T::ZERO);
            }
        } else {
            let (step, g) = (run.coefficients(), r_and_g.get(shape.0..).unwrap_or_default());
            blend(step.unit, g, step.carry, d);
            add_scaled(step.alpha, d, f);
        }
        let r = take(&mut r_and_g, shape.0);
        self.design.residual_and_gradient(f, w, r, r_and_g, Pass::new(run.iteration() + 1, rest));
        let squares = dot(r, r);
        let freedom = min(T::from_usize(shape.0), squares / self.unit / self.unit);
        // A probe that has swollen along the first singular vector is smooth too, but not small.
        let share = freedom / T::from_usize(shape.0);
        if let Some(search) = self.search.as_mut().filter(|_| share < ratio(4, 5)) {
            let correlation = max(T::ZERO, correlation(r, squares, 1));
            search.probe_correlation = correlation;
            let is_early = search.iteration() < 4 && share < ratio(1, 2);
            search.takes_differences |= is_early && is_correlated(correlation, shape.0);
        }
        freedom
    }
}

impl<T: Scalar, K: AsRef<[T]>, S> Twin<&Convolution<T, K>, S> {
    /// Tells the rule that the response is a measured signal, and that a run which does not begin at zero begins
    /// at [`Convolution::start`].
    ///
    /// A sensor's lag is well posed, so an exact fit is always in reach, and it would magnify the noise. The rule
    /// then takes an even roughness on a smooth response for noise, unless it falls with the gain.
    pub fn for_signal(self) -> Self {
        self.for_signal_from(|design, y, start, scratch| design.start(y, start, scratch))
    }
}

impl<T: Scalar, B: Backend<Scalar = T>, S> Twin<B, S> {
    /// [`for_signal`](Twin::for_signal) for a convolution whose type is hidden, as in the C interface.
    #[doc(hidden)]
    pub fn for_signal_from(mut self, start: Start<B, T>) -> Self {
        (self.start, self.record.is_measured) = (Some(start), true);
        self
    }

    /// The noise's standard deviation, as estimated at the best step so far; zero if the fit is exact.
    pub fn noise_level(&self) -> Option<T> {
        self.finding().map(|finding| finding.level)
    }

    pub(crate) fn finding(&self) -> Option<Finding<T>> {
        self.search.as_ref().map(Search::finding)
    }
}

impl<T, B, S, D, M> Rule<ConjugateGradients<D, M>> for Twin<B, S>
where
    T: Scalar,
    B: Backend<Scalar = T>,
    D: Backend<Scalar = T>,
    S: AsMut<[T]>,
    M: AsRef<[T]> + AsMut<[T]>,
{
    fn observe(&mut self, run: &ConjugateGradients<D, M>) -> Verdict<T> {
        let (iteration, shape) = (run.iteration(), (self.design.rows(), self.design.cols()));
        let fits = (run.residual_vector().len(), run.estimate().len()) == shape;
        match self.search.as_ref().filter(|_| iteration > 0) {
            Some(search) if search.iteration() == iteration => return search.verdict(),
            Some(search) if fits && search.iteration() + 1 == iteration => {}
            None if fits && iteration == 0 => self.search = None,
            _ => return Verdict::GiveUp,
        }
        let freedom = self.follow(run);
        let reach = distance(run.estimate(), Vectors::of(self.memory.as_mut(), shape).f0);
        let point =
            Point::new(iteration, run.residual_vector(), run.residual(), freedom, reach, &self.record);
        match &mut self.search {
            Some(search) => search.advance(point),
            None => self.search.insert(Search::new(point, self.record)).verdict(),
        }
    }

    fn conclude(&mut self, _: &ConjugateGradients<D, M>) -> Option<Position<T>> {
        self.search.as_mut().map(|search| search.conclude().into())
    }

    fn lacks_history(&self, first: &ConjugateGradients<D, M>) -> bool {
        self.search.is_none_or(|search| first.iteration().wrapping_sub(search.iteration()) > 1)
    }
}

impl<B: Backend, S> Compose for Twin<B, S> {}

impl<B: Backend, S> fmt::Debug for Twin<B, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Twin").field("finding", &self.finding()).finish_non_exhaustive()
    }
}
