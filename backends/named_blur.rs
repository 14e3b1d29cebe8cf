//! Common blurs by name and size, and their taps.

use core::{fmt, str::FromStr};

use super::Window;
use crate::noise::statistics::{square, sum_of};
use crate::scalar::{max, min, ratio};
use crate::support::checks;
use crate::support::elementary::{decay, direction};
use crate::{Error, Input, Scalar};

/// A shape of blur. Sizes are in samples.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BlurKind {
    /// Its size is the standard deviation: one for all axes, or one for each.
    Gaussian,
    /// A lens out of focus. Its size is the radius.
    Disc,
    /// A straight streak. Its sizes are the length, and the degrees anticlockwise from the horizontal.
    Motion,
    /// A causal first-order lag along the last axis. Its size is the time constant.
    Lag,
    /// A moving mean. Its size is the width: one for all axes, or one for each.
    Mean,
}

const NAMES: [(BlurKind, &str); 5] = [
    (BlurKind::Gaussian, "gaussian"),
    (BlurKind::Disc, "disc"),
    (BlurKind::Motion, "motion"),
    (BlurKind::Lag, "lag"),
    (BlurKind::Mean, "mean"),
];

/// The points along each side of a pixel at which an outline is tested.
const POINTS: usize = 8;

/// A blur such as `gaussian:1.5`, `disc:3`, `motion:11,30`, `lag:8` or `mean:5`, which is how it prints and parses.
///
/// One without sizes, or `auto`, is for `Solve::plan_blur` to estimate.
///
/// ```
/// use earlystop::backends::{Convolution, NamedBlur};
///
/// let lag: NamedBlur<f32> = "lag:2".parse()?;
/// assert_eq!(lag.shape(1)?, (1, 1, 15));
/// let mut taps = [0.0; 15];
/// lag.write_taps(1, &mut taps)?;
/// assert!((taps[2] / taps[0] - (-1.0_f32).exp()).abs() < 1e-6);
/// let sensor = Convolution::new(taps, 100)?.with_window(lag.window())?;
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct NamedBlur<T> {
    kind: Option<BlurKind>,
    sizes: [T; 3],
    count: usize,
}

impl<T: Scalar> NamedBlur<T> {
    /// Both the kind and the size are left open.
    pub const AUTO: Self = Self { kind: None, sizes: [T::ZERO; 3], count: 0 };

    /// With no `sizes` they are left open.
    ///
    /// # Errors
    /// If there are more than the kind takes, or one is not above zero.
    pub fn new(kind: BlurKind, sizes: &[T]) -> Result<Self, Error> {
        let (most, lengths, requirement) = match kind {
            BlurKind::Gaussian | BlurKind::Mean => (3, 3, "one number, or one for each of up to three axes"),
            BlurKind::Motion => (2, 1, "a length and an angle of at most 360 degrees"),
            BlurKind::Disc | BlurKind::Lag => (1, 1, "one number"),
        };
        let are_angles = sizes.iter().skip(lengths).all(|angle| angle.abs() <= T::from_usize(360));
        checks::require(sizes.len() <= most && are_angles, "size of the blur", requirement)?;
        sizes
            .iter()
            .take(lengths)
            .try_for_each(|&size| checks::positive("size of the blur", size).map(drop))?;
        let padded = core::array::from_fn(|index| sizes.get(index).copied().unwrap_or(T::ZERO));
        Ok(Self { kind: Some(kind), sizes: padded, count: sizes.len() })
    }

    /// Its kind, unless that is left open.
    pub fn kind(&self) -> Option<BlurKind> {
        self.kind
    }

    /// Its sizes; none if they are left open.
    pub fn sizes(&self) -> &[T] {
        self.sizes.get(..self.count).unwrap_or_default()
    }

    /// How its taps line up with a response.
    pub fn window(&self) -> Window {
        if self.kind == Some(BlurKind::Lag) { Window::Causal } else { Window::Same }
    }

    /// The depth, height and width of its taps, on a record of so many `axes`.
    ///
    /// # Errors
    /// If its sizes are left open, or it does not suit so many axes.
    pub fn shape(&self, axes: usize) -> Result<(usize, usize, usize), Error> {
        let side = |width: T| match self.kind {
            _ if width == T::ZERO => 1,
            // Four standard deviations either way, and seven time constants, leave out a thousandth or less.
            Some(BlurKind::Gaussian) => 2 * (width + width + ratio(1, 2)).to_usize() + 1,
            Some(BlurKind::Lag) => (width * T::from_usize(7)).to_usize() + 1,
            Some(BlurKind::Mean) if T::from_usize(width.to_usize()) == width => width.to_usize(),
            _ => 2 * (width * ratio(1, 2) + ratio(7, 16)).to_usize() + 1,
        };
        let widths = self.widths(axes)?;
        let is_small = widths.iter().all(|&width| width < T::from_usize(1 << 24));
        checks::require(is_small, "size of the blur", "no larger than the record")?;
        Ok(widths.map(side).into())
    }

    /// How wide it is along each axis; zero where it does not blur.
    pub(crate) fn widths(&self, axes: usize) -> Result<[T; 3], Error> {
        let (Some(kind), [size, degrees, _], zero) =
            (self.kind.filter(|_| self.count > 0), self.sizes, T::ZERO)
        else {
            return Err(Error::Parameter { name: "size of the blur", requirement: "given" });
        };
        checks::require((1..=3).contains(&axes), "number of axes", "from 1 to 3")?;
        let is_flat = matches!(kind, BlurKind::Disc | BlurKind::Motion);
        checks::require(axes > 1 || !is_flat, "blur", "a Gaussian, a lag or a mean for a signal")?;
        let fits = is_flat || self.count == 1 || self.count == axes;
        checks::require(fits, "size of the blur", "one number, or one for each axis of the record")?;
        let each = |factor: usize| {
            let along = |axis: usize| {
                self.sizes.get(axis.min(self.count - 1)).map(|&size| size * T::from_usize(factor))
            };
            core::array::from_fn(|axis| (axis + axes).checked_sub(3).and_then(along).unwrap_or(zero))
        };
        let (cos, sin) = direction(degrees);
        Ok(match kind {
            BlurKind::Gaussian => each(2),
            BlurKind::Mean => each(1),
            BlurKind::Disc => [zero, size + size, size + size],
            BlurKind::Motion => [zero, size * sin.abs() + cos.abs(), size * cos.abs() + sin.abs()],
            BlurKind::Lag => [zero, zero, size],
        })
    }

    /// Writes its taps, which sum to 1, slice after slice and row after row.
    ///
    /// # Errors
    /// As [`shape`](Self::shape), or if `taps` has another length.
    pub fn write_taps(&self, axes: usize, taps: &mut [T]) -> Result<(), Error> {
        let ((depth, height, width), widths) = (self.shape(axes)?, self.widths(axes)?);
        checks::length(Input::Kernel, depth.saturating_mul(height).saturating_mul(width), taps.len())?;
        let (half, [size, degrees, _]) = (ratio::<T>(1, 2), self.sizes);
        let (cos, sin) = direction(degrees);
        let places = |len: usize| (0..len).map(move |index| T::from_usize(index) - ratio(len - 1, 2));
        let flat = |z| places(height).flat_map(move |y| places(width).map(move |x| [z, y, x]));
        for (tap, place @ [_, y, x]) in taps.iter_mut().zip(places(depth).flat_map(flat)) {
            let product = |factor: fn(T, T) -> T| {
                let blurred = place.into_iter().zip(widths).filter(|&(_, width)| width > T::ZERO);
                blurred.fold(T::ONE, |product, (at, width)| product * factor(at, width))
            };
            *tap = match self.kind {
                Some(BlurKind::Gaussian) => product(|at, width| decay(square(at / width) * T::from_usize(2))),
                Some(BlurKind::Mean) => {
                    product(|at, width| max(T::ZERO, min(T::ONE, (width + T::ONE) * ratio(1, 2) - at.abs())))
                }
                Some(BlurKind::Disc) => {
                    covered(x, y, |x, y| square(x) + square(y) <= square(max(size, half)))
                }
                Some(BlurKind::Motion) => covered(x, y, |x, y| {
                    (x * cos - y * sin).abs() <= max(size, half) * half && (x * sin + y * cos).abs() <= half
                }),
                _ => decay((x + ratio(width - 1, 2)) / size),
            };
        }
        let sum = sum_of(taps, |tap| tap);
        taps.iter_mut().for_each(|tap| *tap = *tap / sum);
        Ok(())
    }
}

/// How much of a pixel lies inside an outline.
fn covered<T: Scalar>(x: T, y: T, is_inside: impl Fn(T, T) -> bool) -> T {
    let offsets = || (0..POINTS).map(|point| ratio::<T>(2 * point + 1, 2 * POINTS) - ratio(1, 2));
    T::from_usize(
        offsets().map(|down| offsets().filter(|&across| is_inside(x + across, y + down)).count()).sum(),
    )
}

impl<T: Scalar> FromStr for NamedBlur<T> {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (name, given) = text.split_once(':').map_or((text, None), |(name, sizes)| (name, Some(sizes)));
        if text == "auto" {
            return Ok(Self::AUTO);
        }
        let requirement =
            "auto, or gaussian, disc, motion, lag or mean with or without sizes, as in gaussian:1.5";
        let kind = NAMES
            .iter()
            .find(|named| named.1 == name)
            .ok_or(Error::Parameter { name: "blur", requirement })?
            .0;
        let (mut sizes, mut count) = ([T::ZERO; 4], 0);
        for (size, word) in sizes.iter_mut().zip(given.into_iter().flat_map(|given| given.split(','))) {
            let unread = Error::Parameter {
                name: "size of the blur",
                requirement: "numbers with commas between them",
            };
            (*size, count) = (T::from_f64(word.trim().parse().map_err(|_| unread)?), count + 1);
        }
        Self::new(kind, sizes.get(..count).unwrap_or_default())
    }
}

impl<T: Scalar> fmt::Display for NamedBlur<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(NAMES.iter().find(|named| Some(named.0) == self.kind).map_or("auto", |named| named.1))?;
        let mut sizes = self.sizes().iter().zip([':', ',', ',']);
        sizes.try_for_each(|(size, mark)| write!(f, "{mark}{}", size.to_f64() as f32))
    }
}
