//! How far a run should go: the reach `ρ` of least expected error.
//!
//! ```text
//! r = (1 − ρ |K|² / 4)₊⁴                            what a run leaves of a frequency; ρ is the slope of r
//! error = Σ S r² + (N + e² S) (1 − r)² / |K|²       e is the kernel's own error
//! ```
//!
//! A line that stands above the model where the kernel passes little has two readings: a season of the signal, or
//! hum. The run goes as far as suits a season, unless hum would then leave it worse than the response itself. If
//! that costs a season much, the reach is the one for hum, and the line is named.

use super::bands::Band;
use super::fourier::Circle;
use super::model::Evidence;
use crate::Scalar;
use crate::noise::statistics::square;
use crate::scalar::{max, ratio};

/// Reaches are tried in this many steps to a doubling, from a quarter to `2^OCTAVES`.
const STEPS: usize = 4;
const OCTAVES: usize = 20;

/// `r`, for `ρ |K|²`.
pub(crate) fn left_by<T: Scalar>(progress: T) -> T {
    square(square(max(T::ZERO, T::ONE - progress * ratio(1, 4))))
}

/// What is to be made of a fit.
pub(super) struct Outlook<'a, T, F> {
    pub(super) evidence: &'a Evidence<'a, T>,
    /// Each band's `S` and `N`.
    pub(super) spectra: &'a [[T; 2]],
    /// By what factor a band must exceed the model to be a line.
    pub(super) line_factor: T,
    /// `e`.
    pub(super) kernel_error: T,
    /// Whether the run begins at the local means, which pass `|K|²` of a frequency.
    pub(super) is_started: bool,
    /// The factor on `|K|²` with which a run takes up the frequency of a given `L`.
    pub(super) pace: F,
}

/// A reach, and what the model expects of it for each sample.
#[derive(Clone, Copy)]
pub(super) struct Choice<T> {
    pub(super) reach: T,
    /// The squared error, if lines are hum and if they are signal.
    pub(super) errors: [T; 2],
    /// The share of the degrees of freedom that is left.
    pub(super) freedom: T,
    /// The most residual that the record's spectrum explains.
    pub(super) residual: T,
}

impl<T: Scalar, F: Fn(T) -> T> Outlook<'_, T, F> {
    /// The best reach, and the period of a line that leaves it in doubt.
    #[inline(never)]
    pub(super) fn choose(&self) -> (Choice<T>, Option<T>) {
        let (mut unsharpened, mut fastest) = (T::ZERO, T::ONE);
        for (band, [signal, noise, line]) in self.parts() {
            unsharpened =
                unsharpened + band.share * (signal * square(T::ONE - band.gain.sqrt()) + noise + line);
            fastest = max(fastest, band.gain * (self.pace)(band.laplacian));
        }
        let step = (0..STEPS.ilog2()).fold(T::from_usize(2), |step, _| step.sqrt());
        let (mut cautious, mut reach) = (self.at(T::ZERO), ratio::<T>(1, 4) / fastest);
        let (mut bold, mut safe) = (cautious, cautious);
        while reach < T::from_usize(1 << OCTAVES) {
            let choice = self.at(reach);
            if choice.errors[0] < cautious.errors[0] {
                cautious = choice;
            }
            if choice.errors[1] < bold.errors[1] {
                bold = choice;
            }
            if choice.errors[1] < safe.errors[1] && choice.errors[0] <= max(unsharpened, cautious.errors[0]) {
                safe = choice;
            }
            reach = reach * step;
        }
        if safe.errors[1] > square(ratio::<T>(4, 3)) * bold.errors[1] {
            return (cautious, Some(self.period(safe.reach)));
        }
        (safe, None)
    }

    /// Each band with its `S`, its `N`, and the power of a line whose reading matters.
    fn parts(&self) -> impl Iterator<Item = (Band<T>, [T; 3])> {
        let peak = self.evidence.bands().fold(T::ZERO, |peak, band| max(peak, band.gain));
        self.evidence.bands().zip(self.spectra).map(move |(band, &[signal, noise])| {
            let (model, k) = (signal * band.gain + noise, band.share * self.evidence.freedom);
            let is_line = band.power * k > model * (self.line_factor * k + T::from_usize(4));
            let line = if is_line { band.power - model } else { T::ZERO };
            // Hum that is at most doubled does little harm.
            match band.gain > peak * ratio(1, 4) {
                true => (band, [signal + line / band.gain, noise, T::ZERO]),
                false => (band, [signal, noise, line]),
            }
        })
    }

    /// What a run of this reach leaves of a band.
    fn left(&self, band: &Band<T>, reach: T) -> T {
        left_by(reach * band.gain * (self.pace)(band.laplacian))
            * if self.is_started { T::ONE - band.gain } else { T::ONE }
    }

    #[inline(never)]
    fn at(&self, reach: T) -> Choice<T> {
        let mut choice = Choice { reach, errors: [T::ZERO; 2], freedom: T::ZERO, residual: T::ZERO };
        for (band, [signal, noise, line]) in self.parts() {
            let left = self.left(&band, reach);
            let (lost, magnified) =
                (band.share * square(left), band.share * square(T::ONE - left) / band.gain);
            let sure = signal * lost
                + (noise + signal * square(self.kernel_error * (T::ONE - band.gain))) * magnified;
            let [hum, season] = choice.errors;
            choice.errors = [hum + sure + line * magnified, season + sure + line / band.gain * lost];
            choice.freedom = choice.freedom + lost;
            choice.residual = choice.residual + band.power * lost + band.share * (noise + line);
        }
        choice
    }

    /// The period, in samples, of the line of which this reach loses most.
    fn period(&self, reach: T) -> T {
        let mut worst = (T::ZERO, 0);
        for (index, (band, [.., line])) in self.parts().enumerate() {
            let lost = band.share * line / band.gain * square(self.left(&band, reach));
            worst = if lost > worst.0 { (lost, index) } else { worst };
        }
        // The taper spreads a line over its neighbours.
        let (mut sum, mut weight) = (T::ZERO, T::ZERO);
        for (band, [.., line]) in self.parts().skip(worst.1.saturating_sub(2)).take(5) {
            (sum, weight) = (sum + line * band.share * band.laplacian.sqrt(), weight + line * band.share);
        }
        let mut circle = Circle::<T>::new(4096);
        let below = (0..1024).take_while(|_| T::from_usize(2) * circle.next().1 < sum / weight).count();
        ratio(2048, below.max(1))
    }
}
