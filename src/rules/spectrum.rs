//! The power spectrum of a real vector: by FFT with the feature `fft`, and otherwise without memory.

use crate::kernels::norm;
use crate::scalar::ratio;
use crate::{Error, Scalar};

#[derive(Debug, Clone)]
pub(super) struct Spectrum {
    #[cfg(feature = "fft")]
    plan: fast::Plan,
}

impl Spectrum {
    pub(super) fn new(len: usize) -> Result<Self, Error> {
        let _ = len;
        Ok(Self {
            #[cfg(feature = "fft")]
            plan: fast::Plan::new(len)?,
        })
    }

    /// Calls `visit(share, width)` for the frequencies `0..=n/2` of a vector that is not zero: the share
    /// of the power there, and how many of the `n` Fourier coefficients hold it.
    pub(super) fn for_each_share<T: Scalar>(&mut self, values: &[T], mut visit: impl FnMut(T, usize)) {
        let len = values.len();
        let scale = T::ONE / (norm(values) * T::from_usize(len).sqrt());
        let mut report = |frequency: usize, power: T| {
            let width = if frequency == 0 || 2 * frequency == len { 1 } else { 2 };
            visit(power * T::from_usize(width), width);
        };
        #[cfg(feature = "fft")]
        if let Some(coefficients) = self.plan.transform(values.iter().map(|&value| (value * scale).to_f64()))
        {
            return coefficients.iter().enumerate().for_each(|(k, z)| report(k, T::from_f64(z.norm_sqr())));
        }
        for frequency in 0..=len / 2 {
            let (cos, sin) = unit_root::<T>(frequency, len);
            let (re, im) = values.iter().fold((T::ZERO, T::ZERO), |(re, im), &value| {
                (re * cos - im * sin + value * scale, re * sin + im * cos)
            });
            report(frequency, re * re + im * im);
        }
    }
}

/// The cosine and sine of `2π k / n ≤ π` by their series; `libm`'s would pull `f64` into an `f32` build.
#[inline(never)]
pub(crate) fn unit_root<T: Scalar>(k: usize, n: usize) -> (T, T) {
    // Continued fractions of 2π: one good to 10⁻¹⁶, and one that half precision can hold.
    let turn = ratio::<T>(491_701_844, 78_256_779);
    let angle = if turn.is_finite() { turn } else { ratio(710, 113) } * ratio(k, n);
    let (mut cos, mut sin, mut term) = (T::ZERO, T::ZERO, T::ONE);
    for power in (1..32).step_by(2) {
        cos = cos + term;
        term = term * angle / T::from_usize(power);
        sin = sin + term;
        term = -term * angle / T::from_usize(power + 1);
    }
    (cos, sin)
}

#[cfg(feature = "fft")]
mod fast {
    use alloc::sync::Arc;
    use alloc::vec::Vec;

    use realfft::num_complex::Complex;
    use realfft::{RealFftPlanner, RealToComplex};

    #[derive(Clone)]
    pub(super) struct Plan {
        fft: Arc<dyn RealToComplex<f64>>,
        input: Vec<f64>,
        output: Vec<Complex<f64>>,
        scratch: Vec<Complex<f64>>,
    }

    impl Plan {
        pub(super) fn new(len: usize) -> Result<Self, crate::Error> {
            let input = crate::support::allocation::allocate(0.0, len)?;
            let fft = RealFftPlanner::new().plan_fft_forward(len);
            Ok(Self { input, output: fft.make_output_vec(), scratch: fft.make_scratch_vec(), fft })
        }

        /// The transform, if `values` has the planned length.
        pub(super) fn transform(
            &mut self,
            values: impl ExactSizeIterator<Item = f64>,
        ) -> Option<&[Complex<f64>]> {
            if values.len() != self.input.len() {
                return None;
            }
            self.input.iter_mut().zip(values).for_each(|(slot, value)| *slot = value);
            self.fft.process_with_scratch(&mut self.input, &mut self.output, &mut self.scratch).ok()?;
            Some(&self.output)
        }
    }

    impl core::fmt::Debug for Plan {
        fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
            f.debug_struct("Plan").field("len", &self.input.len()).finish_non_exhaustive()
        }
    }
}
