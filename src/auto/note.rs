//! What a solution has to tell its user.

use core::fmt;

/// Something that a solver did on its own, or that casts doubt on its estimate.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Note {
    /// Zeros beyond the record do not fit its edges, so the ends are open.
    EndsOpened,
    /// They do not fit, but were asked for.
    ZeroEndsMisfit,
    /// The kernel is taken as centred, but its weight lies to one side, which shifts the estimate.
    #[non_exhaustive]
    KernelOffCentre {
        /// How far its peak lies from its centre, in samples.
        offset: usize,
        /// Whether it wraps around its first value, as one laid out for an FFT does.
        is_wrapped: bool,
    },
    /// Truncated SVD needs a great many triplets for a convolution of this size.
    SlowMethod,
    /// The residual stalled above the threshold while the estimate grew, so the run stopped at the stall.
    StopGuarded,
    /// The method's classical rule stopped far from where the automatic one does, which is used in its place.
    #[non_exhaustive]
    StopCorrected {
        /// Whether it stopped too early.
        was_early: bool,
    },
    /// The data contradict the noise level that was given, so the automatic rule is used.
    #[non_exhaustive]
    NoiseLevelCorrected {
        /// The level that was given.
        given: f64,
        /// The level that the data show.
        estimated: f64,
    },
    /// They contradict it, but it is followed: the rule was named, or a rough signal would look the same.
    #[non_exhaustive]
    NoiseLevelInDoubt {
        /// The level that was given, or that the threshold stands for.
        given: f64,
        /// The level that the data show.
        estimated: f64,
    },
    /// The noise is correlated from row to row, and the stop allows for that.
    #[non_exhaustive]
    CorrelatedNoise {
        /// Between neighbours.
        correlation: f64,
    },
    /// The residual is not white: signal is left in it, or the noise is correlated.
    #[non_exhaustive]
    CorrelatedResidual {
        /// Between neighbours.
        correlation: f64,
    },
    /// The estimate grew while the residual hardly fell.
    #[non_exhaustive]
    BlownUp {
        /// By what factor.
        growth: f64,
    },
    /// The response passes for white noise, so the periodogram rule has nothing to go by.
    ResponseLooksWhite,
    /// The residual never tested white, so the periodogram rule gave up on its best step.
    NeverWhite,
    /// No noise was seen, so the response is fitted exactly, although the design would magnify any.
    #[non_exhaustive]
    ExactFit {
        /// By about what factor.
        magnification: f64,
    },
    /// Most of the response is taken for noise.
    MostlyNoise,
    /// The noise is not that of counts, and the stop allows for that.
    #[non_exhaustive]
    NotCounts {
        /// Its variance over its mean, unless it is correlated.
        dispersion: Option<f64>,
    },
    /// Samples that no signal behind the kernel explains are left out and estimated.
    #[non_exhaustive]
    BadSamples {
        /// How many.
        count: usize,
        /// The index of the first in the response.
        first: usize,
    },
    /// Samples are cut off at the sensor's limit.
    #[non_exhaustive]
    Saturated {
        /// How many.
        count: usize,
    },
    /// Missing samples are left out and estimated.
    #[non_exhaustive]
    Gaps {
        /// How many.
        count: usize,
    },
    /// A line that the kernel all but stops may be hum or a season of the signal. It is taken for hum.
    #[non_exhaustive]
    Periodic {
        /// In samples.
        period: f64,
    },
    /// The record is too short to show how much of it is noise.
    ShortRecord,
    /// The estimate varies far more than the response.
    #[non_exhaustive]
    TooRough {
        /// By what factor.
        growth: f64,
    },
    /// The record's spectrum does not single out the blur that was estimated.
    BlurInDoubt,
    /// The record seems sharp, so the blur that was estimated is next to none.
    NoBlurFound,
    /// The kernel stands on an offset or has noise in its wings, which is taken away. Its sum is kept.
    #[non_exhaustive]
    KernelCleaned {
        /// Over its peak.
        offset: f64,
        /// The standard deviation, over its peak.
        noise: f64,
    },
    /// The kernel's negative values are set to zero, as counts need.
    KernelClipped,
    /// An even kernel is centred on the later of its two middle values, but its origin is the earlier.
    KernelShifted,
    /// The kernel fits better when it is turned by 180°.
    KernelTurned,
    /// The kernel's delay hides the end of the estimate from the record.
    #[non_exhaustive]
    EndUnseen {
        /// How many values.
        count: usize,
    },
    /// The counts seem to stand on a background, which the estimate has turned into spikes.
    #[non_exhaustive]
    BackgroundLeft {
        /// About how high.
        level: f64,
    },
    /// The sinogram turns about another place than its middle, and that is used.
    #[non_exhaustive]
    CentreFound {
        /// On the detector, counted from 0.
        centre: f64,
    },
    /// Each view should hold the whole object, but it is the sinogram's columns that have one sum.
    SinogramTurned,
    /// The instrument's response is shifted to fit the decay.
    #[non_exhaustive]
    ShiftFitted {
        /// By how many samples it is delayed.
        shift: f64,
    },
    /// How the record is cut to fit the memory that was given.
    #[non_exhaustive]
    Tiled {
        /// The tiles of each response; 1 if it is too small to cut.
        count: usize,
        /// About what the work takes.
        bytes: usize,
    },
}

impl Note {
    /// A name for programs, which later releases keep.
    pub fn code(&self) -> &'static str {
        self.facts().0
    }

    /// Whether the estimate may be wrong, or what was given is.
    pub fn is_warning(&self) -> bool {
        self.facts().1
    }

    fn facts(&self) -> (&'static str, bool) {
        match *self {
            Self::EndsOpened => ("ends_opened", false),
            Self::ZeroEndsMisfit => ("zero_ends_misfit", true),
            Self::KernelOffCentre { .. } => ("kernel_off_centre", true),
            Self::SlowMethod => ("slow_method", false),
            Self::StopGuarded => ("stop_guarded", false),
            Self::StopCorrected { .. } => ("stop_corrected", false),
            Self::NoiseLevelCorrected { .. } => ("noise_level_corrected", true),
            Self::NoiseLevelInDoubt { .. } => ("noise_level_in_doubt", true),
            Self::CorrelatedNoise { .. } => ("correlated_noise", false),
            Self::CorrelatedResidual { .. } => ("correlated_residual", true),
            Self::BlownUp { .. } => ("blown_up", true),
            Self::ResponseLooksWhite => ("response_looks_white", true),
            Self::NeverWhite => ("never_white", false),
            Self::ExactFit { .. } => ("exact_fit", false),
            Self::MostlyNoise => ("mostly_noise", true),
            Self::NotCounts { .. } => ("not_counts", false),
            Self::BadSamples { .. } => ("bad_samples", true),
            Self::Saturated { .. } => ("saturated", true),
            Self::Gaps { .. } => ("gaps", false),
            Self::Periodic { .. } => ("periodic", true),
            Self::ShortRecord => ("short_record", true),
            Self::TooRough { .. } => ("too_rough", true),
            Self::BlurInDoubt => ("blur_in_doubt", true),
            Self::NoBlurFound => ("no_blur_found", false),
            Self::KernelCleaned { .. } => ("kernel_cleaned", false),
            Self::KernelClipped => ("kernel_clipped", false),
            Self::KernelShifted => ("kernel_shifted", false),
            Self::KernelTurned => ("kernel_turned", true),
            Self::EndUnseen { .. } => ("end_unseen", true),
            Self::BackgroundLeft { .. } => ("background_left", true),
            Self::CentreFound { .. } => ("centre_found", false),
            Self::SinogramTurned => ("sinogram_turned", true),
            Self::ShiftFitted { .. } => ("shift_fitted", false),
            Self::Tiled { .. } => ("tiled", false),
        }
    }
}

/// Three significant digits.
struct Short(f64);

impl fmt::Display for Short {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match [100.0, 10.0, 1.0, 0.1, 0.01, 0.001].iter().position(|&least| self.0 >= least) {
            Some(decimals) if self.0 < 1e6 => write!(f, "{:.decimals$}", self.0),
            _ => write!(f, "{:.2e}", self.0),
        }
    }
}

/// A count of samples, and its verb.
struct Samples(usize);

impl fmt::Display for Samples {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.0, if self.0 == 1 { "sample is" } else { "samples are" })
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut level = |given: f64, estimated: f64, consequence: &str| {
            let side = if given < estimated { "low" } else { "high" };
            let (given, estimated) = (Short(given), Short(estimated));
            write!(
                f,
                "the noise level {given} seems too {side}, as the data show about {estimated}, so {consequence}"
            )
        };
        match *self {
            Self::NoiseLevelCorrected { given, estimated } => level(given, estimated, "the automatic rule is used"),
            Self::NoiseLevelInDoubt { given, estimated } if given < estimated => {
                level(given, estimated, "the estimate may be fitting noise")
            }
            Self::NoiseLevelInDoubt { given, estimated } => level(given, estimated, "the estimate may be too smooth"),
            Self::EndsOpened => f.write_str("zeros beyond the record do not fit its edges, so its ends are taken as open"),
            Self::ZeroEndsMisfit => {
                f.write_str("zeros beyond the record do not fit its edges, so the estimate rings from its ends")
            }
            Self::KernelOffCentre { is_wrapped: true, .. } => f.write_str(
                "the kernel is off centre: it wraps around its first value, as for an FFT, but its origin is taken \
                 to be its middle",
            ),
            Self::KernelOffCentre { offset, .. } => write!(
                f,
                "the kernel is off centre: its peak lies {offset} samples from its middle, which shifts the estimate"
            ),
            Self::SlowMethod => f.write_str(
                "truncated SVD is very slow on a convolution of this size, which conjugate gradients (CG) suit",
            ),
            Self::StopGuarded => f.write_str(
                "the residual stalled just above the threshold while the estimate grew, so the stop is at the stall",
            ),
            Self::StopCorrected { was_early } => {
                let side = if was_early { "early" } else { "late" };
                write!(f, "the method's own rule stops far too {side} here, so the automatic rule is used")
            }
            Self::CorrelatedNoise { correlation } => {
                write!(f, "the noise is correlated from row to row, by about {correlation:.2}; the stop allows for that")
            }
            Self::CorrelatedResidual { correlation } => write!(
                f,
                "the residual is correlated from row to row, by {correlation:.2}: signal is left in it, or the noise \
                 is not white"
            ),
            Self::BlownUp { growth } => write!(
                f,
                "the estimate has blown up: it grew {} times after the response was all but fitted, so it is \
                 probably magnified noise",
                Short(growth)
            ),
            Self::ResponseLooksWhite => f.write_str(
                "the response already looks like white noise, as when its rows are in no order, so the periodogram \
                 rule has nothing to go by",
            ),
            Self::NeverWhite => f.write_str("the residual never tested white, so the stop is where it came nearest"),
            Self::ExactFit { magnification } => write!(
                f,
                "no noise was seen, so the response is fitted exactly; any that it holds is magnified about {} times",
                Short(magnification)
            ),
            Self::NotCounts { dispersion: Some(dispersion) } => write!(
                f,
                "the noise's variance is about {} times its mean, where counts have 1; the stop allows for that",
                Short(dispersion)
            ),
            Self::NotCounts { dispersion: None } => {
                f.write_str("the noise is correlated, which that of counts is not; the stop allows for that")
            }
            Self::BadSamples { count, .. } => write!(
                f,
                "{} left out and estimated: the kernel cannot explain such outliers as spikes, dropouts or hot pixels",
                Samples(count)
            ),
            Self::Saturated { count } => {
                write!(f, "{} saturated: the record is cut off there, so the estimate is a guess", Samples(count))
            }
            Self::Gaps { count } => write!(f, "{} missing, and estimated from the others", Samples(count)),
            Self::Periodic { period } => write!(
                f,
                "a line with a period of about {period:.1} samples may be hum or a season of the signal; it is taken \
                 for hum, so the estimate is sharpened less"
            ),
            Self::ShortRecord => {
                f.write_str("the record is too short to show how much of it is noise, so the estimate is in doubt")
            }
            Self::TooRough { growth } => write!(
                f,
                "the estimate varies {} times as much as the response, so it may be magnified noise",
                Short(growth)
            ),
            Self::BlurInDoubt => f.write_str(
                "the estimated blur is in doubt: the record's spectrum does not single it out",
            ),
            Self::KernelCleaned { offset, noise } => write!(
                f,
                "the kernel's wings have an offset of {:.2} % of its peak and noise of {:.2} %, which are taken away",
                100.0 * offset,
                100.0 * noise
            ),
            Self::NoBlurFound => f.write_str("the record seems sharp, so it is left nearly as it is"),
            Self::KernelClipped => f.write_str("the kernel's negative values are clipped to zero, as counts need"),
            Self::KernelShifted => f.write_str(
                "the kernel has an even length and is centred as by fftshift, but its origin is the value before, as \
                 in SciPy, which shifts the estimate one sample early",
            ),
            Self::KernelTurned => f.write_str(
                "the kernel fits better when it is turned by 180°, as if it was saved for a correlation",
            ),
            Self::EndUnseen { count } => {
                write!(f, "the end of the estimate is barely seen by the kernel: {} a guess", Samples(count))
            }
            Self::BackgroundLeft { level } => write!(
                f,
                "the counts seem to stand on a background of about {}, which the estimate has turned into spikes",
                Short(level)
            ),
            Self::CentreFound { centre } => {
                write!(f, "the views turn about detector {centre:.2}, counted from 0, which is taken as the centre")
            }
            Self::SinogramTurned => {
                f.write_str("the sinogram needs a row for each view, but seems to have a column for each; transpose it")
            }
            Self::ShiftFitted { shift } => {
                write!(f, "the instrument's response is shifted by {shift:.2} samples to fit the decay")
            }
            Self::Tiled { count: 1, bytes } => write!(f, "the record is solved whole, in about {} MB", bytes.div_ceil(1_000_000)),
            Self::Tiled { count, bytes } => write!(
                f,
                "the record is solved in {count} overlapping tiles with one stop, in about {} MB",
                bytes.div_ceil(1_000_000)
            ),
            Self::MostlyNoise => f.write_str("most of the response is taken for noise, so the estimate says little"),
        }
    }
}
