//! What a fit has to tell its user.

use core::fmt;

use crate::noise::Caveat;

/// Something that a fit did on its own, or that casts doubt on it.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Note {
    /// The paper's noise estimate was shown to be too high, so the automatic fit, or only its estimate, is used.
    #[non_exhaustive]
    NoiseCorrected {
        /// The paper's estimate of the variance.
        estimated: f64,
        /// The automatic fit's.
        found: f64,
    },
    /// The same was shown, but the rule was named and so is followed.
    #[non_exhaustive]
    NoiseTooHigh {
        /// The paper's estimate of the variance.
        estimated: f64,
        /// The automatic fit's.
        found: f64,
    },
    /// The paper's noise estimate is not quite what its definition gives.
    NoiseInDoubt(Caveat),
    /// Neighbours were sought among evenly spaced rows only, as all pairs would take too long.
    #[non_exhaustive]
    NoiseFromSample {
        /// How many.
        rows: usize,
    },
    /// A noise variance was given to a rule that needs none.
    NoiseUnused,
    /// Many records are copies of others. Each counts once.
    #[non_exhaustive]
    RepeatsLeftOut {
        /// The rows that repeat an earlier one.
        repeats: usize,
    },
    /// Many records are copies of others, but the rule was named and so sees them all.
    #[non_exhaustive]
    RepeatsKept {
        /// The rows that repeat an earlier one.
        repeats: usize,
    },
    /// There are so few rows that the residual-ratio rule stops far too soon.
    #[non_exhaustive]
    TooFewRows {
        /// The share of the residual that a step must remove.
        least_gain: f64,
    },
    /// No column explains more than chance would, so the model is constant.
    NothingFound,
    /// The table is all but free of noise, so boosting gave way to least squares, which it only approaches.
    LeastSquares,
    /// Boosting leaves far more than OMP does, as happens on nearly collinear columns.
    #[non_exhaustive]
    BoostingStalled {
        /// The noise variance that boosting leaves.
        own: f64,
        /// That which OMP leaves.
        omp: f64,
    },
    /// A number lies too far out to belong to its column, and may be mistyped.
    #[non_exhaustive]
    Outlier {
        /// Its row, from 0.
        row: usize,
        /// Its column, or none for the response.
        column: Option<usize>,
        /// The number.
        value: f64,
        /// Whether the row was left out of the fit.
        is_left_out: bool,
    },
}

impl Note {
    /// A name for programs, which later releases keep.
    pub fn code(&self) -> &'static str {
        match self {
            Self::NoiseCorrected { .. } => "noise_corrected",
            Self::NoiseTooHigh { .. } => "noise_too_high",
            Self::NoiseInDoubt(_) => "noise_in_doubt",
            Self::NoiseFromSample { .. } => "noise_from_sample",
            Self::NoiseUnused => "noise_unused",
            Self::RepeatsLeftOut { .. } => "repeats_left_out",
            Self::RepeatsKept { .. } => "repeats_kept",
            Self::TooFewRows { .. } => "too_few_rows",
            Self::NothingFound => "nothing_found",
            Self::LeastSquares => "least_squares",
            Self::BoostingStalled { .. } => "boosting_stalled",
            Self::Outlier { .. } => "outlier",
        }
    }

    /// Whether the fit may be poor because of it.
    pub fn is_warning(&self) -> bool {
        matches!(
            self,
            Self::NoiseTooHigh { .. }
                | Self::NoiseInDoubt(_)
                | Self::RepeatsKept { .. }
                | Self::TooFewRows { .. }
                | Self::BoostingStalled { .. }
                | Self::Outlier { .. }
        )
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::NoiseCorrected { estimated, found } => write!(
                f,
                "the usual estimate of the noise variance, {}, is too high: the automatic rule finds {}, and is followed",
                Short(estimated),
                Short(found)
            ),
            Self::NoiseTooHigh { estimated, found } => write!(
                f,
                "the estimated noise variance {} is probably too high, as the automatic rule finds only {}",
                Short(estimated),
                Short(found)
            ),
            Self::NoiseInDoubt(caveat) => caveat.fmt(f),
            Self::NoiseFromSample { rows } => {
                write!(f, "nearest neighbours were sought among {rows} of the rows")
            }
            Self::NoiseUnused => f.write_str("the given noise variance is not used, as the rule needs none"),
            Self::RepeatsLeftOut { repeats } => {
                write!(
                    f,
                    "{repeats} rows repeat earlier ones and would hide the noise, so each record counts once"
                )
            }
            Self::RepeatsKept { repeats } => {
                write!(f, "{repeats} rows repeat earlier ones, which makes the estimate of the noise too low")
            }
            Self::TooFewRows { least_gain } => {
                f.write_str("the rows are too few for the residual-ratio rule: ")?;
                if least_gain >= 1.0 {
                    write!(f, "its bound is {}, so it stops at once", Short(1.0 - least_gain))
                } else {
                    write!(f, "it stops unless a step removes {:.0}% of the residual", 100.0 * least_gain)
                }
            }
            Self::NothingFound => {
                f.write_str("no column explains more than chance would, so the model is a constant")
            }
            Self::LeastSquares => {
                f.write_str("the table is all but free of noise, so the columns are fitted by least squares")
            }
            Self::BoostingStalled { own, omp } => write!(
                f,
                "boosting leaves a variance of {} where OMP leaves {}, as happens on nearly collinear columns",
                Short(own),
                Short(omp)
            ),
            Self::Outlier { row, column, value, is_left_out } => {
                match column {
                    Some(column) => write!(f, "column {column}"),
                    None => f.write_str("the response"),
                }?;
                let fate = if is_left_out { "is left out" } else { "may ruin the fit" };
                write!(
                    f,
                    " holds {} at index {row}, far from all its other values; that row {fate}",
                    Short(value)
                )
            }
        }
    }
}

/// About four digits.
struct Short(f64);

impl fmt::Display for Short {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.abs() {
            0.0 => f.write_str("0"),
            size @ 1e-3..1e6 => {
                write!(f, "{:.*}", (4.0 - libm::floor(libm::log10(size)) - 1.0) as usize, self.0)
            }
            _ => write!(f, "{:.3e}", self.0),
        }
    }
}
