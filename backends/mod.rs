//! Ready-made [`Backend`](crate::Backend)s.
//!
//! Besides the types here, an array of rows `[[T; COLS]; ROWS]` is a backend, and can be a `static` in
//! flash. So is a reference to any backend, and a `Box` or an `Arc` of one.

#[cfg(any(feature = "ndarray", feature = "nalgebra", feature = "faer", feature = "sprs"))]
mod adapters;
mod array;
#[cfg(feature = "alloc")]
mod channels;
mod compressed;
mod convolution;
mod dense;
mod diagonal;
mod masked;
mod named_blur;
mod one_read;
mod operator;
mod products;
mod projector;
mod smoothed;
mod sparse;
mod weighted;

#[cfg(any(feature = "ndarray", feature = "nalgebra", feature = "faer", feature = "sprs"))]
pub use adapters::Adapter;
#[cfg(feature = "alloc")]
pub(crate) use channels::Channels;
pub use compressed::SparseIndex;
pub(crate) use convolution::{Blur, OpenSignal};
pub use convolution::{Convolution, Window};
pub use dense::Dense;
pub use diagonal::Diagonal;
pub(crate) use masked::Masked;
pub use named_blur::{BlurKind, NamedBlur};
pub use operator::Operator;
pub use projector::Projector;
pub use smoothed::Smoothed;
pub(crate) use smoothed::{diffuse, longest_smoothing, smoothed_len, smoothing_gain};
pub use sparse::Sparse;
pub use weighted::Weighted;
pub(crate) use weighted::weighted_len;
