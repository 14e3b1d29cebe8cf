//! What a blurred record shows before any step is taken.

pub(crate) mod bad_samples;
mod bands;
#[cfg(feature = "alloc")]
pub(crate) mod blur_size;
mod fourier;
pub(crate) mod gaps;
mod model;
mod reach;
#[cfg(feature = "alloc")]
mod spectrum;
mod tiles;

use bands::Band;
use model::{Evidence, Model};
use reach::Outlook;
pub(crate) use reach::left_by;
use tiles::Tiles;

use crate::backends::{Blur, Convolution};
use crate::kernels::norm;
use crate::noise::statistics::{spread, square};
use crate::rules::unit_root;
use crate::scalar::{max, min, ratio};
use crate::support::checks;
use crate::support::slices::take;
use crate::{Backend, Error, Scalar};

/// The scalars that a survey takes for each value of a tile.
const TILE_COPIES: usize = 4;
/// A record with fewer samples cannot show which part of it is noise.
const LEAST_SAMPLES: usize = 16;

/// What differs between signals and records of more axes.
struct Terms {
    /// Behind a lag, coloured noise and a rough signal look alike. A picture has enough bands to tell.
    price_of_colour: usize,
    /// A picture's edges raise whole bands far above the model.
    line_factor: usize,
    /// In hundredths of the kernel's sum. A kernel of more axes has more taps to be wrong.
    kernel_error: usize,
}

const SIGNAL: Terms = Terms { price_of_colour: 10, line_factor: 4, kernel_error: 1 };
const PICTURE: Terms = Terms { price_of_colour: 1, line_factor: 20, kernel_error: 3 };

pub(crate) const fn survey_len(rows: usize, cols: usize) -> usize {
    crate::workspace::least(rows, cols).saturating_mul(TILE_COPIES)
}

/// The spectra of signal and noise in a blurred signal, picture or stack, and the gain that they allow.
///
/// It fits `|K|² S + N` to the response's periodogram, with a power law for the signal's `S` and white or smoothed
/// noise `N`. Every automatic stop on a kernel begins with it.
///
/// ```
/// use earlystop::{backends::Convolution, solve::Survey, workspace};
///
/// // Two slow waves, rounded to tenths: that is noise of 0.1 / √12.
/// let waves = |t: f32| 5.0 * (t / 7.0).sin() + 3.0 * (t / 31.0).sin();
/// let record: [f32; 500] = core::array::from_fn(|i| (10.0 * waves(i as f32)).round() / 10.0);
/// let blur = Convolution::new([0.25, 0.5, 0.25], 500)?.with_open_ends()?;
/// let survey = Survey::with_workspace(&blur, &record, &mut [0.0; workspace::survey(500, 502)])?;
/// assert!((survey.noise_level() / 0.0289 - 1.0).abs() < 0.25 && survey.gain() < 3.0);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Survey<T> {
    pub(crate) bound: Bound<T>,
    model: Model<T>,
    /// What the model's unit of amplitude is in the response.
    size: T,
}

/// What a run and its checks keep of a survey.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Bound<T> {
    /// The slope at zero of the best residual polynomial, for a design whose gain is divided by `weight`.
    pub(crate) reach: T,
    pub(crate) weight: T,
    pub(crate) level: T,
    /// The noise's correlation between neighbours.
    pub(crate) correlation: T,
    /// The share of the degrees of freedom that the stop leaves.
    pub(crate) freedom: T,
    /// The root mean square error that is expected.
    pub(crate) error: T,
    /// The most that the residual should have there.
    pub(crate) residual: T,
    pub(crate) period: Option<T>,
    pub(crate) is_short: bool,
    /// Whether the record may have no noise at all.
    pub(crate) may_be_exact: bool,
    /// Whether the noise shows where the kernel passes next to nothing, so that no signal could pass for it.
    pub(crate) is_certain: bool,
    pub(crate) averages: bool,
    /// Whether more than one axis is blurred.
    pub(crate) is_picture: bool,
}

impl<T: Scalar> Bound<T> {
    /// For a design whose gain is divided by `weight`.
    pub(crate) fn gain(&self) -> T {
        max(self.reach, T::ONE).sqrt()
    }

    /// Whether the noise is independent from row to row, and has no hum.
    pub(crate) fn is_white(&self) -> bool {
        !self.is_coloured() && self.period.is_none()
    }

    pub(crate) fn is_coloured(&self) -> bool {
        self.correlation > ratio(1, 5)
    }
}

/// How a run goes through the frequencies.
#[derive(Clone, Copy)]
pub(crate) struct Course {
    /// Whether it begins at the local means.
    pub(crate) is_started: bool,
    /// The longest side of unknowns that are [smoothed](crate::backends::Smoothed).
    pub(crate) smoothed_side: Option<usize>,
}

#[cfg(feature = "alloc")]
impl<T: Scalar> Survey<T> {
    /// Surveys a response of `blur`.
    ///
    /// # Errors
    /// If the response does not fit, is not finite or is out of range, or the kernel is zero.
    pub fn new(blur: &Convolution<T, impl AsRef<[T]>>, response: &[T]) -> Result<Self, Error> {
        let mut memory = crate::support::allocation::allocate(T::ZERO, room_for(&blur.as_blur()))?;
        Self::checked(blur, response, &mut memory)
    }
}

impl<T: Scalar> Survey<T> {
    /// Surveys a response of `blur`, in [`workspace::survey`](crate::workspace::survey) scalars.
    ///
    /// # Errors
    /// If the workspace is too small, the response does not fit, is not finite or is out of range, or the kernel is
    /// zero.
    pub fn with_workspace(
        blur: &Convolution<T, impl AsRef<[T]>>,
        response: &[T],
        workspace: &mut [T],
    ) -> Result<Self, Error> {
        checks::room(survey_len(blur.rows(), blur.cols()), workspace.len())?;
        Self::checked(blur, response, workspace)
    }

    fn checked(
        blur: &Convolution<T, impl AsRef<[T]>>,
        response: &[T],
        memory: &mut [T],
    ) -> Result<Self, Error> {
        checks::response(response, blur.rows())?;
        if blur.as_blur().peak().1 == T::ZERO {
            return Err(Error::Zero { input: crate::Input::Kernel });
        }
        Ok(Self::of(&blur.as_blur(), response, Course { is_started: true, smoothed_side: None }, memory))
    }

    /// The noise's standard deviation, without any hum.
    pub fn noise_level(&self) -> T {
        self.bound.level
    }

    /// The `1 / |K|` beyond which mostly noise is left: about the most that a frequency should be magnified.
    pub fn gain(&self) -> T {
        self.bound.gain() / self.bound.weight
    }

    /// The spectral densities of the signal before the blur and of the noise, at a `frequency` above 0 and up to
    /// 0.5 cycles a sample. White noise has its variance at all of them.
    pub fn spectra(&self, frequency: T) -> (T, T) {
        let turns = min(frequency.abs(), ratio(1, 2)) * T::from_usize(1 << 14);
        let laplacian = T::from_usize(4) * square(unit_root::<T>(turns.to_usize().max(1), 1 << 15).1);
        let signal = self.model.signal(laplacian) * square(self.size / self.bound.weight);
        (signal, self.model.noise(laplacian) * square(self.size))
    }

    /// The period in samples of a line that may be a season or hum, if the gain depends on which. It is then the
    /// gain for hum.
    pub fn doubtful_period(&self) -> Option<T> {
        self.bound.period
    }

    /// With less `memory` than [`room_for`] asks, the tiles are smaller.
    #[inline(never)]
    pub(crate) fn of(blur: &Blur<'_, T>, record: &[T], course: Course, mut memory: &mut [T]) -> Self {
        let (tiles, root) =
            (Tiles::new(blur, memory.len() / TILE_COPIES), T::from_usize(record.len()).sqrt());
        let (weight, averages, len) = (max(blur.sums().1, T::MIN_POSITIVE), blur.averages(), tiles.len());
        let rounding = T::EPSILON * norm(record) / root;
        let size = max(spread(record) / root + rounding, T::MIN_POSITIVE);
        let (error, zero) = (size / weight, T::ZERO);
        // A record too short to survey gets the gain that undoes only the blur of its start value.
        let mut bound = Bound {
            reach: T::from_usize(2),
            weight,
            level: zero,
            correlation: zero,
            freedom: zero,
            error,
            residual: size,
            period: None,
            is_short: record.len() < LEAST_SAMPLES || len < 8,
            may_be_exact: true,
            is_certain: false,
            averages,
            is_picture: tiles.axes() > 1,
        };
        if bound.is_short {
            return Self { bound, model: Model::NONE, size };
        }

        let (mut early, late) = (take(&mut memory, 2 * len), take(&mut memory, 2 * len));
        early.iter_mut().chain(&mut *late).for_each(|value| *value = zero);
        let (power, gain) = early.split_at_mut_checked(len).unwrap_or_default();
        let im = late.get_mut(..len).unwrap_or_default();
        let samples = tiles.periodogram(record, T::ONE / size, [power, gain, im]);
        tiles.gain((blur.kernel, blur.kernel_shape()), T::ONE / weight, [gain, im]);
        let floor = square(rounding / size + T::EPSILON);
        let bands = bands::collect(&tiles, [power, gain], floor, late.as_chunks_mut().0);

        let terms = if tiles.axes() == 1 { &SIGNAL } else { &PICTURE };
        // Half the frequencies mirror the others, and the taper costs a third of the rest.
        let freedom = ratio::<T>(samples, 3);
        // In a long record, colour also gains by making up for a power law that does not quite fit.
        let price_of_colour = ratio(terms.price_of_colour * (1000 + samples.min(2000)), 1000);
        let evidence = &Evidence { bands, freedom, price_of_colour };
        let spectra = take(&mut early, 2 * bands.len()).as_chunks_mut().0;
        let model = evidence.fit(spectra, take(&mut early, bands.len()));

        let (mut variance, mut roughness, mut noisy, mut hidden) = (zero, zero, zero, zero);
        for (Band { share, gain, laplacian, .. }, &[signal, noise]) in evidence.bands().zip(&*spectra) {
            (variance, roughness) = (variance + share * noise, roughness + share * noise * laplacian);
            let share = if noise > signal * gain { share } else { zero };
            (noisy, hidden) = (noisy + share, hidden + if gain < ratio(1, 1000) { share } else { zero });
        }
        // Differences make a smooth signal as rough as noise.
        let differentiates = !averages && evidence.bands().last().is_some_and(|band| band.gain > ratio(1, 2));
        // The smoothing passes about `1 / ω` of a frequency, over its longest length.
        let length = course.smoothed_side.map(crate::backends::longest_smoothing::<T>);
        let pace = |laplacian| {
            length
                .map_or(T::ONE, |length| square(length * crate::backends::smoothing_gain(length, laplacian)))
        };
        let (choice, period) = Outlook {
            evidence,
            spectra,
            line_factor: T::from_usize(terms.line_factor),
            kernel_error: ratio(terms.kernel_error, 100),
            is_started: course.is_started && averages,
            pace,
        }
        .choose();
        bound = Bound {
            reach: choice.reach,
            weight: weight / length.unwrap_or(T::ONE),
            level: variance.sqrt() * size,
            correlation: T::ONE
                - roughness / max(variance * T::from_usize(2 * tiles.axes()), T::MIN_POSITIVE),
            freedom: choice.freedom,
            error: choice.errors[0].sqrt() * error,
            residual: choice.residual.sqrt() * size,
            period,
            may_be_exact: noisy < ratio(1, 10) || differentiates,
            is_certain: hidden > ratio(1, 10),
            ..bound
        };
        Self { bound, model, size }
    }
}

/// The scalars with which a survey has the tiles that it wants. It is at most [`survey_len`].
#[cfg(feature = "alloc")]
pub(crate) fn room_for<T: Scalar>(blur: &Blur<'_, T>) -> usize {
    Tiles::new(blur, usize::MAX).len() * TILE_COPIES
}
