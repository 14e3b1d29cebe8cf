//! Fits `|K|² S + N` to the bands, by Whittle's likelihood with heavy tails.
//!
//! ```text
//! S = a (L + corner²)^(−slope)        the signal: a power law
//! N = b exp(−colour L / 2)            the noise: white, or smoothed by a Gaussian
//! cost = Σ (k + ν) ln(1 + k u / ν) − k ln u,     u = power / (|K|² S + N)
//! ```
//!
//! A band's power has `2k` degrees of freedom, and may miss the model by an inverse gamma factor with `2ν`. So no
//! band counts for more than `ν`, and a line of hum does not pull the fit.

use super::bands::{Band, Stored};
use crate::Scalar;
use crate::noise::statistics::square;
use crate::scalar::{max, min, ratio};

/// `ν`.
const TAILS: usize = 4;
/// The signal's slopes in halves, and its corners in fifths of a radian.
const SLOPES: [usize; 5] = [1, 2, 3, 4, 6];
const CORNERS: [usize; 3] = [0, 1, 3];
/// What a signal must gain in cost over noise alone. A quiet sensor's noise can pass for a rough one by chance.
const PRICE_OF_SIGNAL: usize = 4;
/// Over the highest `L`. Noise that falls more steeply is only seen where it has fallen, and takes the signal's place.
const MOST_COLOUR: usize = 24;
const ROUNDS: usize = 8;

/// The spectra of a signal and its noise.
#[derive(Debug, Clone, Copy)]
pub(super) struct Model<T> {
    a: T,
    half_slopes: usize,
    corner_squared: T,
    /// The `L + corner²` at which the signal's power is `a`.
    lowest: T,
    b: T,
    colour: T,
}

impl<T: Scalar> Model<T> {
    pub(super) const NONE: Self = Self {
        a: T::ZERO,
        half_slopes: 0,
        corner_squared: T::ZERO,
        lowest: T::ONE,
        b: T::ZERO,
        colour: T::ZERO,
    };

    #[inline(never)]
    pub(super) fn signal(&self, laplacian: T) -> T {
        let root = (self.lowest / (laplacian + self.corner_squared)).sqrt();
        (0..self.half_slopes).fold(self.a, |power, _| power * root)
    }

    #[inline(always)]
    pub(super) fn noise(&self, laplacian: T) -> T {
        self.b * decay(self.colour * laplacian * ratio(1, 2))
    }
}

/// About `exp(−x)`.
#[inline(always)]
fn decay<T: Scalar>(x: T) -> T {
    (0..5).fold(T::ONE / (T::ONE + x * ratio(1, 32)), |value, _| square(value))
}

/// The bands, and the `k` of them all together.
pub(super) struct Evidence<'a, T> {
    pub(super) bands: &'a [Stored<T>],
    pub(super) freedom: T,
    /// What coloured noise must gain in cost: it can pass for a rough signal.
    pub(super) price_of_colour: T,
}

impl<T: Scalar> Evidence<'_, T> {
    /// Fills `spectra` with each band's `S` and `N`, averaged over the models by their likelihood. Returns the
    /// likeliest. `shape` has a place for each band.
    #[inline(never)]
    pub(super) fn fit(&self, spectra: &mut [[T; 2]], shape: &mut [T]) -> Model<T> {
        let first = self.bands.first().map_or(T::ONE, |band| Band::from(band).laplacian);
        let (mut best, mut least, mut total) = (Model::NONE, T::ONE / T::MIN_POSITIVE, T::ZERO);
        spectra.fill([T::ZERO; 2]);
        let sloped = SLOPES.iter().flat_map(|&slope| CORNERS.iter().map(move |&corner| (slope, corner)));
        // The first has no signal, and the second a white one.
        for (number, (half_slopes, corner)) in [(0, 0); 2].into_iter().chain(sloped).enumerate() {
            let has_signal = T::from_usize(number.min(1));
            let corner_squared = ratio::<T>(corner * corner, 25);
            let lowest = first + corner_squared;
            let plain = Model { a: T::ONE, half_slopes, corner_squared, lowest, b: T::ONE, colour: T::ZERO };
            shape
                .iter_mut()
                .zip(self.bands())
                .for_each(|(shape, band)| *shape = has_signal * plain.signal(band.laplacian));
            for colour in [T::ZERO, T::ONE] {
                let model = self.refined(Model { colour, ..plain }, shape);
                let price = colour * self.price_of_colour + has_signal * T::from_usize(PRICE_OF_SIGNAL);
                let cost = self.cost(&model, shape) + price;
                if !cost.is_finite() {
                    continue;
                }
                let (kept, weight) = (decay(max(least - cost, T::ZERO)), decay(max(cost - least, T::ZERO)));
                total = total * kept + weight;
                for ((means, &shape), band) in spectra.iter_mut().zip(&*shape).zip(self.bands()) {
                    let values = [model.a * shape, model.noise(band.laplacian)];
                    let (new, old) = (weight / total, (total - weight) / total);
                    means.iter_mut().zip(values).for_each(|(mean, value)| *mean = old * *mean + new * value);
                }
                if cost < least {
                    (best, least) = (model, cost);
                }
            }
        }
        best
    }

    pub(super) fn bands(&self) -> impl Iterator<Item = Band<T>> {
        self.bands.iter().map(Band::from)
    }

    /// Fisher's scoring for `ln a`, `ln b` and, unless the noise is white, the colour.
    fn refined(&self, mut model: Model<T>, shape: &[T]) -> Model<T> {
        let (nu, is_free) = (T::from_usize(TAILS), model.colour);
        // Each part begins as large as it could be alone.
        let mut sums = [T::ZERO; 3];
        for (band, &shape) in self.bands().zip(shape) {
            let k = band.share * self.freedom;
            let parts = [band.power, shape * band.gain, model.noise(band.laplacian)];
            sums.iter_mut()
                .zip(parts)
                .for_each(|(sum, part)| *sum = *sum + k / (k + nu) * (part / band.power));
        }
        (model.a, model.b) = (if sums[1] > T::ZERO { sums[0] / sums[1] } else { T::ZERO }, sums[0] / sums[2]);
        // The colour turns the noise about this frequency, so that it hardly changes the level.
        let pivot = self.bands.last().map_or(T::ONE, |band| Band::from(band).laplacian * ratio(1, 2));
        for _ in 0..ROUNDS {
            let mut system = [[T::ZERO; 4]; 3];
            for (band, &shape) in self.bands().zip(shape) {
                let (k, signal) = (band.share * self.freedom, model.a * shape * band.gain);
                let inverse = T::ONE / (signal + model.noise(band.laplacian));
                let (u, p, weight) = (band.power * inverse, signal * inverse, k * nu / (k + nu));
                let turn = is_free * (T::ONE - p) * (pivot - band.laplacian) * ratio(1, 2);
                let terms = [p, T::ONE - p, turn, (u - T::ONE) * (k + nu) / (nu + k * u)];
                for (row, left) in system.iter_mut().zip(terms) {
                    row.iter_mut().zip(terms).for_each(|(sum, right)| *sum = *sum + weight * left * right);
                }
            }
            let [a, b, colour] = solved(system);
            let factor = |step: T| if step > T::ZERO { T::ONE + step } else { T::ONE / (T::ONE - step) };
            let at_pivot = model.noise(pivot) * factor(within(b, 7));
            model.colour =
                min(max(model.colour + within(colour, 1), T::ZERO), ratio::<T>(MOST_COLOUR, 2) / pivot);
            (model.a, model.b) = (model.a * factor(within(a, 7)), T::ONE);
            model.b = at_pivot / model.noise(pivot);
        }
        model
    }

    fn cost(&self, model: &Model<T>, shape: &[T]) -> T {
        let nu = T::from_usize(TAILS);
        self.bands().zip(shape).fold(T::ZERO, |cost, (band, &shape)| {
            let k = band.share * self.freedom;
            let u = band.power / (model.a * shape * band.gain + model.noise(band.laplacian));
            // The same but for a constant, and without the difference of large terms.
            cost + nu * u.ln() + (k + nu) * ((k + nu / u) / (k + nu)).ln()
        })
    }
}

fn within<T: Scalar>(value: T, limit: usize) -> T {
    min(max(value, -T::from_usize(limit)), T::from_usize(limit))
}

/// Gauss–Jordan on three normal equations, damped so that a part which no band shows stays where it is.
fn solved<T: Scalar>(mut system: [[T; 4]; 3]) -> [T; 3] {
    for column in 0..3 {
        let divisor = system[column][column] + ratio(1, 100);
        let pivot = system[column].map(|entry| entry / divisor);
        for row in &mut system {
            let factor = row[column];
            row.iter_mut().zip(pivot).for_each(|(entry, pivot)| *entry = *entry - factor * pivot);
        }
        system[column] = pivot;
    }
    system.map(|row| row[3])
}
