//! What [`Proximal`](crate::Proximal) may take a solution to be like.
//!
//! | penalty | the solution | each step |
//! |---|---|---|
//! | [`Edges`] | is flat between a few edges | lowers its total variation |
//! | [`Texture`] | is a photograph or a micrograph | also shrinks its cosine coefficients in small blocks |
//! | [`Sparsity`] | is a few peaks, perhaps on a baseline | draws each entry towards that |
//! | [`Smoothness`] | has a small gradient | diffuses it |
//!
//! Any denoiser can be one: see [`Penalty`].

mod cosines;
mod edges;
mod grid;
mod smoothness;
mod sparsity;
mod splines;
mod texture;

pub use edges::Edges;
#[cfg(feature = "alloc")]
pub(crate) use grid::Grid;
pub use smoothness::Smoothness;
pub use sparsity::Sparsity;
pub use texture::Texture;

use crate::{Error, Scalar};

/// A denoiser whose strength has a `weight`. For a convex penalty it is the proximal map.
///
/// Only [`shrink`](Self::shrink) is needed. The other functions suit a denoiser whose weight is a threshold in the
/// units of the solution.
///
/// ```
/// use earlystop::{Proximal, backends::Convolution, penalties::Penalty, prelude::*, rules::Faded};
///
/// /// Moves each value towards the median of it and its neighbours.
/// struct Median;
///
/// impl Penalty<f64> for Median {
///     fn shrink(&self, f: &mut [f64], weight: f64, _step: usize, _memory: &mut [f64]) {
///         for i in 0..f.len() {
///             let (a, b) = (f[i.saturating_sub(1)], f[(i + 1).min(f.len() - 1)]);
///             f[i] += (f[i].clamp(a.min(b), a.max(b)) - f[i]).clamp(-weight, weight);
///         }
///     }
/// }
///
/// let blur = Convolution::new([0.2; 5], 40)?;
/// let (truth, mut y) = (Vec::from_iter((0..40).map(|i| f64::from(i / 10 % 3 != 0))), [0.0; 40]);
/// blur.apply(&truth, &mut y);
/// let mut proximal = Proximal::new(&blur, &y, Median)?;
/// assert!(proximal.run(Faded::new(0.001)?).reached());
/// assert!(proximal.estimate().iter().zip(&truth).all(|(f, truth)| (f - truth).abs() < 0.05));
/// # Ok::<(), earlystop::Error>(())
/// ```
pub trait Penalty<T: Scalar> {
    /// Denoises `f` in the step number `step`, with a `weight` above zero. `memory` is all zeros in step 0, and is
    /// kept from step to step. The same arguments must give the same result.
    fn shrink(&self, f: &mut [T], weight: T, step: usize, memory: &mut [T]);

    /// The length of that memory, for so many unknowns.
    ///
    /// # Errors
    /// If it is not for so many.
    fn memory_len(&self, unknowns: usize) -> Result<usize, Error> {
        let _ = unknowns;
        Ok(0)
    }

    /// The weight to begin with, which should leave little of this first, rough estimate. Four times as much makes a
    /// run twice as long, and nearer to converged. `column` is the norm of a typical column of the design, over its
    /// largest singular value.
    fn first_weight(&self, f: &[T], column: T) -> T {
        let _ = column;
        grid::Grid::line(f.len()).variation(f) * T::from_usize(8)
    }

    /// The weight that this `noise` calls for, at the estimate `f`. [`Faded`](crate::rules::Faded) stops there.
    fn last_weight(&self, f: &[T], noise: &Noise<T>) -> T {
        let _ = f;
        // Where the record allows a high gain, the detail in doubt is that of which a step passes little.
        noise.level / (noise.gain * noise.gain.sqrt()).sqrt()
    }
}

/// The noise, as a penalty meets it.
#[derive(Debug, Clone, Copy)]
pub struct Noise<T> {
    pub(crate) level: T,
    /// As for [`Penalty::first_weight`]: the part of the noise that one step puts in an entry of the estimate.
    pub(crate) column: T,
    /// The residual's root mean square, in the units of `level`.
    pub(crate) left: T,
    /// The most that the best linear estimate magnifies, and its degrees of freedom for each unknown.
    pub(crate) gain: T,
    pub(crate) share: T,
}

impl<T: Scalar> Noise<T> {
    /// Its standard deviation over the design's largest singular value, and so in the units of the solution.
    pub fn level(&self) -> T {
        self.level
    }
}

/// Enough for any penalty of this module on so many `axes`.
pub(crate) const fn penalty_len(unknowns: usize, axes: usize) -> usize {
    unknowns.saturating_mul(axes.saturating_add(2)).saturating_add(6)
}
