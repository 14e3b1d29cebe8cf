//! The choice between the direct sums and the routes that need memory.
//!
//! Each route estimates its cost from the shapes alone, in multiply-adds of the direct sums, so that the choice
//! and with it the result's bits do not depend on the machine's load or threads.

use alloc::sync::Arc;
use core::any::Any;
use core::fmt;
use core::panic::RefUnwindSafe;

use super::separable::{self, Separable};
use super::{Taps, direct, factors};
use crate::{Error, Scalar};

/// A way to take products, with all that it has prepared.
pub(super) trait Route<T>: Send + Sync + RefUnwindSafe {
    fn name(&self) -> &'static str;

    /// `out = A x`, or `Aᵀ x` if `transposed`.
    fn product(&self, transposed: bool, x: &[T], out: &mut [T]);
}

impl<T> fmt::Debug for dyn Route<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// A route, and what a product costs by it.
#[derive(Debug, Clone)]
pub(super) struct Chosen<T> {
    pub(super) route: Arc<dyn Route<T>>,
    pub(super) cost: usize,
}

/// `None` stands for the direct sums.
pub(super) type Choice<T> = Option<Chosen<T>>;
type Chooser<T> = fn(Taps<'_, T>) -> Result<Choice<T>, Error>;

/// The fastest route for `f32` and `f64`, and the direct sums for any other type.
pub(super) fn choose<T: Scalar>(taps: Taps<'_, T>) -> Result<Choice<T>, Error> {
    let choosers: [&dyn Any; 2] = [&(single as Chooser<f32>), &(double as Chooser<f64>)];
    let chooser = choosers.into_iter().find_map(|chooser| chooser.downcast_ref::<Chooser<T>>());
    chooser.map_or(Ok(None), |choose| choose(taps))
}

// These two are not generic, so that the routes are compiled here and not again in each user's crate.
#[inline(never)]
fn single(taps: Taps<'_, f32>) -> Result<Choice<f32>, Error> {
    fastest(taps)
}

#[inline(never)]
fn double(taps: Taps<'_, f64>) -> Result<Choice<f64>, Error> {
    fastest(taps)
}

#[cfg(not(feature = "fft"))]
use Scalar as Float;
#[cfg(feature = "fft")]
trait Float: Scalar + rustfft::FftNum {}
#[cfg(feature = "fft")]
impl<F: Scalar + rustfft::FftNum> Float for F {}

fn fastest<F: Float + RefUnwindSafe>(taps: Taps<'_, F>) -> Result<Choice<F>, Error> {
    let axes = taps.axes;
    // A few taps are summed exactly as written, whatever the shape.
    if axes.iter().map(|axis| axis.taps).product::<usize>() <= 16 {
        return Ok(None);
    }
    let least = direct::cost(axes);
    #[cfg(feature = "fft")]
    let (circulant, strips) = (super::circulant::Circulant::around(axes), super::strips::Cut::of(axes));
    #[cfg(feature = "fft")]
    let least = least.min(circulant.cost(axes)).min(strips.cost);

    let chosen = |route: Arc<dyn Route<F>>, cost: f64| Ok(Some(Chosen { route, cost: cost as usize }));
    let passes = separable::cost(axes);
    if passes < least
        && let Some(factors) = factors::find(taps)
    {
        return chosen(Arc::new(Separable::new(axes, factors)), passes);
    }
    #[cfg(feature = "fft")]
    if strips.cost == least {
        return chosen(Arc::new(super::strips::Strips::new(taps, strips)?), least);
    } else if circulant.cost(axes) == least {
        return chosen(Arc::new(super::fourier::Plan::new(taps, circulant)?), least);
    }
    Ok(None)
}
