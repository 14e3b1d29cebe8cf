//! What can be wrong with an input.

use core::fmt;

/// The argument that an [`Error`] is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Input {
    /// The matrix or operator.
    Design,
    /// The observed vector `y`.
    Response,
    /// The start value of an iteration.
    Start,
    /// The true signal given to an oracle.
    Truth,
    /// A convolution kernel.
    Kernel,
    /// Where each line of a sparse matrix begins.
    Offsets,
    /// The positions of a sparse matrix's values.
    Indices,
    /// A row given to a model to predict.
    Row,
    /// A model's coefficients.
    Coefficients,
    /// The noise level of each row.
    NoiseLevels,
}

impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Design => "design",
            Self::Response => "response",
            Self::Start => "start value",
            Self::Truth => "truth",
            Self::Kernel => "kernel",
            Self::Offsets => "list of offsets",
            Self::Indices => "list of indices",
            Self::Row => "row",
            Self::Coefficients => "coefficient vector",
            Self::NoiseLevels => "list of noise levels",
        })
    }
}

/// An input that cannot be used, and why. Indices count from zero.
///
/// A run that ends without meeting its rule is not an error: see [`Reason`](crate::Reason).
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// The design has no rows or no columns.
    Empty {
        /// Its rows.
        rows: usize,
        /// Its columns.
        cols: usize,
    },
    /// An input's length does not fit the design's shape.
    Length {
        /// Which input.
        input: Input,
        /// The length that fits.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// A buffer is shorter than its function in [`workspace`](crate::workspace) asks.
    Workspace {
        /// The least length.
        needed: usize,
        /// The length given.
        found: usize,
    },
    /// A vector holds NaN or an infinity.
    NotFinite {
        /// Which input.
        input: Input,
        /// The first such entry.
        index: usize,
    },
    /// The design holds NaN or an infinity.
    NotFiniteEntry {
        /// The entry's row.
        row: usize,
        /// The entry's column.
        col: usize,
    },
    /// An input's squares overflow or vanish in this precision, or an operator returned NaN.
    Range {
        /// Which input.
        input: Input,
    },
    /// A parameter lies outside its domain.
    Parameter {
        /// The parameter.
        name: &'static str,
        /// What it must be.
        requirement: &'static str,
    },
    /// Landweber's iteration would diverge.
    LearningRate {
        /// `2 / λ₁²`: the rate must lie between zero and this.
        limit: f64,
    },
    /// A size is more than the index type or the memory can hold.
    TooLarge {
        /// The size asked for.
        size: usize,
    },
    /// A tree's node points backwards or outside the model, or holds a number that is not finite.
    InvalidNode {
        /// The node.
        index: usize,
    },
    /// A sparse matrix's offsets or indices are out of order or out of range.
    InvalidSparse {
        /// The compressed row or column at fault.
        line: usize,
    },
    /// An input is zero everywhere, and cannot be undone.
    Zero {
        /// Which input.
        input: Input,
    },
    /// Counts, or the kernel that spreads them, hold a negative value.
    Negative {
        /// Which input.
        input: Input,
        /// The first such entry.
        index: usize,
    },
    /// A design for counts holds a negative value.
    NegativeEntry {
        /// The entry's row.
        row: usize,
        /// The entry's column.
        col: usize,
    },
    /// An operator for counts, whose entries cannot be read, has a column with a negative sum.
    NegativeColumn {
        /// The first such column.
        col: usize,
    },
    /// A row's noise level is zero, negative or NaN.
    NoiseLevel {
        /// The first such row.
        index: usize,
    },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Empty { rows, cols } => write!(f, "the design is empty: {rows} × {cols}"),
            Self::Length { input, expected, found } => {
                write!(f, "the {input} has {found} values where {expected} are needed")
            }
            Self::Workspace { needed, found } => {
                write!(f, "a workspace has {found} elements where {needed} are needed")
            }
            Self::NotFinite { input, index } => {
                write!(f, "the {input} is not a finite number at index {index}")
            }
            Self::NotFiniteEntry { row, col } => {
                write!(f, "the design is not a finite number at index ({row}, {col})")
            }
            Self::Range { input } => write!(
                f,
                "the {input} gives numbers outside this precision's range; rescale it or use a wider type"
            ),
            Self::Zero { input } => {
                write!(f, "the {input} is zero, so the response says nothing of the solution")
            }
            Self::Negative { input, index } => {
                write!(f, "the {input} is negative at index {index}, which counts do not allow")
            }
            Self::NegativeEntry { row, col } => {
                write!(f, "the design is negative at index ({row}, {col}), which counts do not allow")
            }
            Self::NegativeColumn { col } => {
                write!(f, "the design is negative in column {col}, which counts do not allow")
            }
            Self::NoiseLevel { index } => {
                write!(f, "the noise level at index {index} must be above zero; infinity leaves a row out")
            }
            Self::Parameter { name, requirement } => write!(f, "the {name} must be {requirement}"),
            Self::LearningRate { limit } => {
                f.write_str("the learning rate must lie above 0 and below ")?;
                if (0.01..1e5).contains(&limit) {
                    write!(f, "{limit:.6}")?
                } else {
                    write!(f, "{limit:.5e}")?
                }
                f.write_str(", or the iteration diverges")
            }
            Self::TooLarge { size } => {
                write!(f, "a size of {size} is more than can be indexed or allocated")
            }
            Self::InvalidNode { index } => write!(
                f,
                "tree node {index} is missing, points backwards or outside the model, or is not finite"
            ),
            Self::InvalidSparse { line } => write!(
                f,
                "the sparse matrix's offsets or indices are out of order or range at compressed line {line}"
            ),
        }
    }
}

impl core::error::Error for Error {}
