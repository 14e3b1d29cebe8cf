//! The automatic stop of conjugate gradients on a picture, as a rule that takes little memory.

use core::fmt;

use super::Compose;
use super::lent::{Lent, search_rule};
use crate::auto::method::Inverse;
use crate::auto::problem::Problem;
use crate::auto::search::Linear;
use crate::backends::Convolution;
use crate::support::checks;
use crate::{Backend, ConjugateGradients, Error, Scalar, workspace};

/// Room for a survey in tiles that resolve the kernel.
pub(crate) const fn picture_twin_len(kernel_height: usize, kernel_width: usize) -> usize {
    const fn side(taps: usize) -> usize {
        match taps {
            1 => 1,
            ..16 => 32,
            _ => taps.saturating_mul(2),
        }
    }
    workspace::total(&[(side(kernel_height).saturating_mul(side(kernel_width)), 6), (kernel_width, 2)])
}

/// [`Twin`](super::Twin) for a blurred picture, in memory that does not grow with the picture.
///
/// Begin the run at [`Convolution::start`]. The rule gives up on a run of another shape.
///
/// ```
/// use earlystop::{backends::Convolution, prelude::*, rules::PictureTwin};
///
/// // A bright square under a 3 × 3 blur, rounded to whole numbers.
/// let scene: Vec<f64> = (0..1600).map(|i| if (10..30).contains(&(i / 40)) && i % 40 > 20 { 200.0 } else { 0.0 }).collect();
/// let blur = Convolution::image([1.0 / 9.0; 9], (3, 3), (40, 40))?;
/// let mut photo = vec![0.0; 1600];
/// blur.apply(&scene, &mut photo);
/// photo.iter_mut().for_each(|pixel| *pixel = pixel.round());
///
/// let mut cg = ConjugateGradients::new(&blur, &photo)?;
/// assert!(cg.run(PictureTwin::new(&blur, &photo)?).reached());
/// let error = |image: &[f64]| image.iter().zip(&scene).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
/// assert!(error(cg.estimate()) < error(&photo) / 2.0);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Clone)]
pub struct PictureTwin<'a, T, K, S> {
    blur: &'a Convolution<T, K>,
    memory: S,
    search: Lent<Linear<T>, T>,
}

#[cfg(feature = "alloc")]
impl<'a, T: Scalar, K: AsRef<[T]>> PictureTwin<'a, T, K, alloc::vec::Vec<T>> {
    /// The rule for a run on this blur and picture.
    ///
    /// # Errors
    /// If the picture does not fit the blur, has a side below 32, is not finite or is out of range.
    pub fn new(blur: &'a Convolution<T, K>, picture: &[T]) -> Result<Self, Error> {
        let [_, height, width] = blur.as_blur().kernel_shape();
        let len = picture_twin_len(height, width).max(crate::auto::survey::room_for(&blur.as_blur()));
        let memory = crate::support::allocation::allocate(T::ZERO, len)?;
        Self::with_workspace(blur, picture, memory)
    }
}

impl<'a, T: Scalar, K: AsRef<[T]>, S: AsMut<[T]>> PictureTwin<'a, T, K, S> {
    /// The same in [`workspace::picture_twin`](crate::workspace::picture_twin) scalars. The stop is a little better in
    /// the 16 384 that `new` takes.
    ///
    /// # Errors
    /// As `new`, or if the workspace is too small.
    pub fn with_workspace(
        blur: &'a Convolution<T, K>,
        picture: &[T],
        mut workspace: S,
    ) -> Result<Self, Error> {
        let taps = blur.as_blur().kernel_shape();
        checks::require(blur.as_blur().is_picture(), "picture", "one slice of at least 32 pixels a side")?;
        checks::response(picture, blur.rows())?;
        checks::room(picture_twin_len(taps[1], taps[2]), workspace.as_mut().len())?;
        Ok(Self { blur, memory: workspace, search: Lent::NEW })
    }
}

impl<T: Scalar, K: AsRef<[T]>, S> PictureTwin<'_, T, K, S> {
    /// The noise's standard deviation, once a run has begun; zero if the fit is exact.
    pub fn noise_level(&self) -> Option<T> {
        self.search.found().map(|search| search.finding().level)
    }
}

search_rule! {
    impl[K: AsRef<[T]>, S: AsMut<[T]>] Rule<ConjugateGradients> for PictureTwin<'_, T, K, S>;
    |rule, run, memory| {
        let account = || Problem::plain(rule.blur).survey(run.response(), !run.start().is_empty(), memory);
        let fits = run.shape() == (rule.blur.rows(), rule.blur.cols());
        fits.then(account).map(|account| Linear::new(run, account, memory))
    }
}

impl<T, K, S> Compose for PictureTwin<'_, T, K, S> {}

impl<T: Scalar, K: AsRef<[T]>, S> fmt::Debug for PictureTwin<'_, T, K, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PictureTwin").field("noise_level", &self.noise_level()).finish_non_exhaustive()
    }
}
