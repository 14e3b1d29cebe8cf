//! The automatic stop of conjugate gradients, as a rule.

use core::fmt;

use super::Compose;
use super::lent::{Lent, search_rule};
use crate::auto::method::Inverse;
use crate::auto::problem::Problem;
use crate::auto::search::Linear;
use crate::backends::Convolution;
use crate::support::checks;
use crate::workspace::twin as twin_len;
use crate::{Backend, ConjugateGradients, Error, Scalar};

/// Stops conjugate gradients before they magnify noise. It needs no noise level.
///
/// On a [`Convolution`] the stop is at the gain that a [`Survey`](crate::solve::Survey) allows; begin the run at
/// [`Convolution::start`]. On any other design each step is also taken on pure noise, at one more pass over the
/// design, and must lower the residual by twice what it takes from that. Rows may be in any order. If the fit becomes
/// exact before noise is evident, as it does for a well-posed system without noise, that is the stop.
///
/// [`Auto`](crate::solve::Auto) has the same stop, and also chooses the start, leaves out bad samples and gives notes.
/// The rule gives up on a run of another shape.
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
    search: Lent<Linear<B::Scalar>, B::Scalar>,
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
        Ok(Self { design, memory: workspace, search: Lent::NEW })
    }
}

impl<T: Scalar, K: AsRef<[T]>, S> Twin<&Convolution<T, K>, S> {
    /// Changes nothing: every convolution is taken for that of a measured signal.
    pub fn for_signal(self) -> Self {
        self
    }
}

impl<T: Scalar, B: Backend<Scalar = T>, S> Twin<B, S> {
    /// The noise's standard deviation, as estimated so far; zero if the fit is exact.
    pub fn noise_level(&self) -> Option<T> {
        self.search.found().map(|search| search.finding().level)
    }
}

search_rule! {
    impl[B: Backend<Scalar = T>, S: AsMut<[T]>] Rule<ConjugateGradients> for Twin<B, S>;
    |rule, run, memory| {
        let account = || match rule.design.blur() {
            Some(_) => Problem::plain(&rule.design).survey_kept(run.response(), !run.start().is_empty(), memory),
            None => Problem::plain(run.design()).survey_kept(run.response(), !run.start().is_empty(), memory),
        };
        let fits = run.shape() == (rule.design.rows(), rule.design.cols());
        fits.then(account).map(|account| Linear::new(run, account, memory))
    }
}

impl<B: Backend, S> Compose for Twin<B, S> {}

impl<B: Backend, S> fmt::Debug for Twin<B, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Twin").field("noise_level", &self.noise_level()).finish_non_exhaustive()
    }
}
